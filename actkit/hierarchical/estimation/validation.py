"""Checks of predictions on held-out data: are they the right size, and in the right order?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.hierarchical.estimation.experience import refuse_other_index


def calibration(observed: ArrayLike, expected: ArrayLike, *, groups: int = 10) -> pd.DataFrame:
    """Compare observed and expected totals in groups of rising expectation.

    The groups have about equal numbers of rows, and tied rows stay together. `ratio` is observed
    over expected. Its `stderr` comes from the scatter within the group, so it assumes no family,
    but it is too small for a group that happens to lack a large loss.

    >>> calibration([0, 2, 3, 6], [1, 1, 3, 3], groups=2)["ratio"].tolist()
    [1.0, 1.5]
    """
    actual, mean = _paired(observed=observed, expected=expected)
    _refuse_zero("expected", expected, mean)
    count = arguments.whole_number("groups", groups)
    rank = np.searchsorted(np.sort(mean), mean)
    group = np.unique(rank * min(count, len(mean)) // len(mean), return_inverse=True)[1]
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


@dataclass(frozen=True, eq=False, repr=False)
class LorenzCurve:
    """An ordered Lorenz curve, with its Gini index and that index's standard error."""

    premium_share: Floats
    loss_share: Floats
    gini: float
    stderr: float

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draw the curve against the diagonal, and return the axes."""
        from actkit.hierarchical.plots.fitting import plot_lorenz

        return plot_lorenz(self, ax=ax, label=label)

    def __repr__(self) -> str:
        return f"Ordered Lorenz curve: Gini index {self.gini:.3f} (s.e. {self.stderr:.3f})"


def ordered_lorenz(
    losses: ArrayLike, score: ArrayLike, *, premium: ArrayLike | None = None
) -> LorenzCurve:
    """Sort policies by score / premium, and set their share of losses against that of premium.

    `score` is the new model's expected loss and `premium` the price it challenges (by default the
    same for all). The Gini index is twice the area between the diagonal and the curve: zero if
    the score knows nothing that the premium does not. Its standard error is the large-sample one,
    which needs losses of finite variance.

    >>> ordered_lorenz([0, 0, 0, 8], [1, 2, 3, 4]).gini
    0.75
    """
    flat = np.ones(np.shape(score)) if premium is None else premium
    loss, scores, price = _paired(losses=losses, score=score, premium=flat)
    _refuse_zero("premium", flat, price)
    if not loss.any():
        raise ValueError("losses is zero in every row, so there are no losses to share out.")
    # Relativities that differ only by rounding are ties.
    fraction, exponent = np.frexp(scores / price)
    step = np.unique(np.ldexp(fraction.round(11), exponent), return_inverse=True)[1]
    loss, price = loss / loss.sum(), price / price.sum()
    x, y = (np.append(0.0, np.cumsum(np.bincount(step, share))) for share in (price, loss))
    x_middle, y_middle = ((edges[1:] + edges[:-1])[step] / 2 for edges in (x, y))
    area = price @ y_middle
    influence = price * (y_middle - area) + loss * (1 - x_middle - area)
    x.flags.writeable = y.flags.writeable = False
    return LorenzCurve(x, y, float(1 - 2 * area), float(2 * np.linalg.norm(influence)))


def _paired(**columns: Any) -> list[Floats]:
    arrays = [arguments.sample(name, values) for name, values in columns.items()]
    if len({len(array) for array in arrays}) > 1:
        sizes = {name: len(array) for name, array in zip(columns, arrays, strict=True)}
        raise ValueError(f"Give one value for each policy. The lengths differ: {sizes}.")
    labelled = [values for values in columns.values() if isinstance(values, pd.Series)]
    for (name, values), array in zip(columns.items(), arrays, strict=True):
        arguments.refuse_rows(name, values, array < 0, "is negative", "Correct those rows.")
        if isinstance(values, pd.Series):
            refuse_other_index(name, values, labelled[0])
    return arrays


def _refuse_zero(name: str, values: Any, array: Floats) -> None:
    arguments.refuse_rows(name, values, array == 0, "is zero", "It must be above zero.")
