"""Trend and season of monthly series, which must go before the months can be called alike."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments


def trend_and_season(
    monthly: pd.DataFrame, *, degree: int = 3, steps: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Return the level that trend and season predict for each month of each column.

    The logarithm of a column is fitted by least squares with a polynomial of `degree` in time and
    one effect for each calendar month. `steps` maps a column to a month from which its level may
    jump, as at a merger. Missing months take no part in the fit but get a prediction.
    `monthly / trend_and_season(monthly)` is the adjusted series: 1.2 is 20% above expectation.
    """
    if not isinstance(monthly, pd.DataFrame):
        raise ValueError("monthly must be a DataFrame. For one Series, use .to_frame().")
    if monthly.empty or not monthly.columns.is_unique:
        raise ValueError(
            "monthly must have at least one row, and a different name for each column."
        )
    if not isinstance(monthly.index, pd.DatetimeIndex | pd.PeriodIndex) or monthly.index.hasnans:
        raise ValueError("monthly must have a date for every row as its index. Use .set_index().")
    degree = arguments.whole_number("degree", degree, minimum=0)
    clock = np.asarray(12 * monthly.index.year + monthly.index.month)
    repeated = pd.Index(clock).duplicated()
    arguments.refuse_rows("monthly", monthly, repeated, "repeats a month", "Sum it by month.")
    time = 2 * (clock - clock.min()) / max(np.ptp(clock), 1) - 1
    seasons = clock[:, None] % 12 == np.unique(clock % 12)
    design = np.column_stack([seasons, np.polynomial.legendre.legvander(time, degree)[:, 1:]])
    jumps = {arguments.column(monthly, name).name: month for name, month in (steps or {}).items()}
    levels = {}
    for name, series in monthly.items():
        terms = design
        if name in jumps:
            start = _month(f"steps[{name!r}]", jumps[name])
            terms = np.column_stack([design, clock >= 12 * start.year + start.month])
        levels[name] = _least_squares_level(series, terms)
    return pd.DataFrame(levels, index=monthly.index).rename_axis(columns=monthly.columns.name)


def _month(name: str, value: Any) -> pd.Period:
    with suppress(TypeError, ValueError):
        if isinstance(month := pd.Period(value, "M"), pd.Period):
            return month
    raise ValueError(f"{name} must be a month such as '2020-12', not {value!r}.")


def _least_squares_level(series: pd.Series, terms: np.ndarray) -> arguments.Floats:
    label = f"Column {series.name!r}"
    values = arguments.floats(label, series)
    unusable = (values <= 0) | np.isinf(values)
    arguments.refuse_rows(label, series, unusable, "has no logarithm", "Set such months to NaN.")
    seen = ~np.isnan(values)
    coefficients, _, rank, _ = np.linalg.lstsq(terms[seen], np.log(values[seen]))
    if rank < terms.shape[1] or seen.sum() < max(24, rank + 1):
        raise ValueError(
            f"{label} has {seen.sum()} months, too few to estimate its trend and season. It needs "
            "at least 24, with every calendar month seen and months on both sides of any step."
        )
    return np.exp(terms @ coefficients)
