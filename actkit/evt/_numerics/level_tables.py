"""What the return levels of a GEV and of a GPD share: their arguments and their table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn

NO_MAXIMUM = Doubt(
    "no_maximum",
    "The likelihood has no regular maximum for this data, so these figures are not estimates and "
    "have no intervals.",
)


def checked_periods(periods: ArrayLike, per_period: float) -> tuple[pd.Index, Floats]:
    """Return the periods as an index, and the number of values that each spans."""
    spans = arguments.sample("periods", np.atleast_1d(periods))
    counts = spans * arguments.positive("per_period", per_period)
    if counts.min() <= 1:
        raise ValueError(
            f"periods must each span more than one value, but {spans.min():g} spans "
            f"{counts.min():g}. For the level exceeded with probability 0.01, write 100."
        )
    return pd.Index(np.atleast_1d(periods), name="period"), counts


def checked_row(row: Any, *, needed: bool) -> pd.DataFrame | None:
    """Return the covariates as a table of one row, or None for a fit with no formula."""
    if not needed:
        if row is not None:
            raise ValueError("row has no effect on a fit with no formula. Leave it out.")
        return None
    table = pd.DataFrame([dict(row)]) if isinstance(row, Mapping | pd.Series) else row
    if not isinstance(table, pd.DataFrame) or len(table) != 1:
        raise ValueError(
            "With a formula, each row has its own levels. Pass row=, the covariates of one row, "
            "as in row={'year': 2030} or row=table.iloc[-1]."
        )
    return table


def level_table(
    figures: Sequence[Any], index: pd.Index, columns: list[str], converged: bool
) -> pd.DataFrame:
    """Return the figures as columns, with a doubt if an end of an interval is missing."""
    table = pd.DataFrame(dict(zip(columns, figures, strict=True)), index=index)
    missing = index[table.isna().any(axis=1)]
    if converged and len(missing):
        sentence = (
            f"No profile interval was found at the {index.name} {missing[0]:g}, so an end is NaN. "
            "Ask for a rarer level, or use ak.propagate."
        )
        warn(Doubt("no_interval", sentence))
    return table
