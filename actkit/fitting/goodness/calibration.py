"""Are a model's predictions the right size? Observed against expected, in groups of rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats, Rows


def calibration(
    observed: ArrayLike, expected: ArrayLike, *, groups: int = 10, exposure: ArrayLike | None = None
) -> pd.DataFrame:
    """Compare observed and expected totals in groups of rising expectation per unit of exposure.

    The groups have about equal exposure, and tied rows stay together. `ratio` is observed over
    expected. Its `stderr` comes from the scatter within the group, so it assumes no family, but
    it is too small for a group that happens to lack a large loss.

    >>> calibration([0, 2, 3, 6], [1, 1, 3, 3], groups=2)["ratio"].tolist()
    [1.0, 1.5]
    """
    sizes = np.ones(np.shape(expected)) if exposure is None else exposure
    actual, mean, size = paired({"observed": observed}, {"expected": expected, "exposure": sizes})
    group = ranked_groups(mean / size, size, groups)
    total, predicted = np.bincount(group, actual), np.bincount(group, mean)
    ratio = total / predicted
    scatter = np.bincount(group, (actual - ratio[group] * mean) ** 2)
    columns = {
        "rows": np.bincount(group),
        "expected": predicted,
        "observed": total,
        "ratio": ratio,
        "stderr": np.sqrt(scatter) / predicted,
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(total) + 1, name="group"))


def ranks(values: Floats) -> Rows:
    """Number the distinct values from 0 upwards. Values that differ only by rounding are tied."""
    order = np.argsort(values)
    rises = np.diff(values[order]) > 1e-11 * np.abs(values[order][1:])
    found = np.empty(len(values), np.intp)
    found[order] = np.append(0, np.cumsum(rises))
    return found


def ranked_groups(score: Floats, exposure: Floats, groups: int) -> Rows:
    """Split rows by rising score into groups of about equal exposure. Ties stay together."""
    count, rank = arguments.whole_number("groups", groups), ranks(score)
    each = np.bincount(rank, exposure)
    below = (np.cumsum(each) - each) / each.sum()
    group = np.minimum(np.floor(below * count + 1e-9), count - 1)
    return np.unique(group, return_inverse=True)[1][rank]


def paired(non_negative: Mapping[str, Any], positive: Mapping[str, Any]) -> list[Floats]:
    """Check named columns that have one value for each policy, and return them as arrays."""
    columns = {**non_negative, **positive}
    arrays = {name: arguments.sample(name, values) for name, values in columns.items()}
    if len({len(array) for array in arrays.values()}) > 1:
        sizes = {name: len(array) for name, array in arrays.items()}
        raise ValueError(f"Give one value for each policy. The lengths differ: {sizes}.")
    arguments.refuse_mismatch(**columns)
    for name, array in arrays.items():
        arguments.refuse_rows(name, columns[name], array < 0, "is negative", "Correct those rows.")
        if name in positive:
            cure = "It must be above zero."
            arguments.refuse_rows(name, columns[name], array == 0, "is zero", cure)
    return list(arrays.values())
