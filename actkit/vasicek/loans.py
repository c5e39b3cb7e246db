"""Check a loan book's columns, and bring them to one length."""

import re
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.vasicek.one_factor import HIGHEST_RHO


def checked_columns(given: dict[str, Any]) -> tuple[pd.Index, dict[str, Floats]]:
    """Return the loans' labels and a read-only array for each of the `given` numeric inputs."""
    columns = {name: _checked(name, values) for name, values in given.items()}
    lengths = {name: values.size for name, values in columns.items() if values.ndim}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise ValueError(f"Give one value for each loan, or a single number for all: {listed}.")
    n_loans = max(lengths.values(), default=1)
    indexes = {name: v.index for name, v in given.items() if isinstance(v, pd.Series)}
    labels = next(iter(indexes.values()), pd.RangeIndex(n_loans))
    for name, index in indexes.items():
        arguments.refuse_other_labels(name, index, next(iter(indexes)), labels)
    return labels, {name: np.broadcast_to(v.copy(), n_loans) for name, v in columns.items()}


def checked_segments(segment: Any, labels: pd.Index, labelled: bool) -> pd.Series:
    """Return each loan's segment. `labelled` says that the loans came with their own index."""
    if np.ndim(segment) != 1 or len(segment) != labels.size:
        raise ValueError(
            f"segment must hold one label for each of the {labels.size:,} loans, "
            f"but has shape {np.shape(segment)}."
        )
    if labelled and isinstance(segment, pd.Series):
        arguments.refuse_other_labels("segment", segment.index, "loans", labels)
    name = arguments.name_of(segment, "segment")
    segments = pd.Series(segment, name=name, copy=True).set_axis(labels)
    cure = 'Give them a label, as with .fillna("unknown").'
    arguments.refuse_rows("segment", segments, segments.isna(), "is missing", cure)
    return segments


def _checked(name: str, given: Any) -> Floats:
    if np.ndim(given) == 0:
        value = (arguments.non_negative if name == "ead" else arguments.probability)(name, given)
        if name == "rho" and value > HIGHEST_RHO:
            raise ValueError(f"rho must lie from 0 to {HIGHEST_RHO}, not {value:g}.")
        return np.array(value)

    values = arguments.sample(name, given)
    cure = "Remove credit balances, or set them to zero." if name == "ead" else "Give 0 to 1."
    arguments.refuse_rows(name, given, values < 0, "is negative", cure)
    if name != "ead":
        cure = f"The largest is {values.max():g}. If these are percentages, divide them by 100."
        arguments.refuse_rows(name, given, values > 1, "is above 1", cure)
        heading = arguments.name_of(given, "")
        if re.search(r"%|per ?cent|pct", str(heading), re.IGNORECASE):
            sentence = (
                f"{name} comes from the column {heading!r}, whose name suggests percentages, but "
                f"its values were read as fractions: {values.max():g} means {values.max():.0%}. If "
                "they are percentages, divide them by 100. In either case, rename the column."
            )
            warn(Doubt("percentages", sentence))
    if name == "rho":
        problem = f"is above {HIGHEST_RHO}"
        arguments.refuse_rows(name, given, values > HIGHEST_RHO, problem, "Lower it.")
    return values
