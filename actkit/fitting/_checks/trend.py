"""When each row happened, as far as the file tells, and whether the values drift with that."""

import re
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting import prediction
from actkit.fitting._search.optimum import Optimum
from actkit.losses.trends import drift, is_rare, sorted_by_size

_FEWEST_ROWS, _MOST_DATED, _MOST_UNDATED = 30, 30_000, 5000
_CALENDAR = re.compile("year|yr|date|period|^[auc]y$")
_OF_THE_LOSS = re.compile("^$|^year$|^date$|^ay$|accident|loss|occur|event")
# Large claims are settled late, and old houses burn differently, with no trend in either.
_OF_OTHER_THINGS = re.compile(
    "birth|born|dob|buil|construct|manufact|model|veh|car|licen|regist|settle|clos|pa[iy]|final"
)
_ORDINAL = re.compile("month|quarter|week|day|time|period|year|date")


def drift_in_rows(optimum: Optimum, table: pd.DataFrame | None) -> list[Doubt]:
    """Doubt amounts that rise or fall with time, beyond what is modelled."""
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    # Block maxima are checked when their return levels are asked for.
    if likelihood.family.counts or likelihood.family.lowest == -np.inf:
        return []
    if optimum.degenerate or len(data) < _FEWEST_ROWS or data.weights is not None:
        return []
    rows = np.arange(0, len(data), len(data) // _MOST_DATED + 1)
    if clock := _clock(data.index, table, rows):
        name, when = clock
        designs = [formula.design for formula in likelihood.model.formulas if formula.design]
        if any(arguments.fold(v) == arguments.fold(name) for d in designs for v in d.variables):
            return []
        score = drift(_alike(optimum, rows[when.notna()]), when.dropna())
        how, unless = f"with {name!r}" if name else "with their dates", "So"
    else:
        rows = np.arange(0, len(data), len(data) // _MOST_UNDATED + 1)
        if not is_rare(drift(x := data.values[rows])) or sorted_by_size(x):
            return []
        score = drift(_alike(optimum, rows), _places(x, table, rows))
        how, unless = "from the first rows to the last", "If the rows are in order of time,"
    if not is_rare(score):
        return []
    sentence = (
        f"The values {'rise' if score > 0 else 'fall'} {how} ({abs(score):.1f} standard errors). "
        f"{unless} the fit is not that of any one year: restate them for inflation, or put the "
        "year in formula=. If the smallest loss on record changed, give each row's truncation=."
    )
    return [Doubt("trend", sentence)]


def _alike(optimum: Optimum, rows: Any) -> Floats:
    """Return what the model takes to be alike in every row: the values, or else their residuals."""
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    if not (likelihood.by_row or np.ptp(np.fmax(data.truncation, 0)) or data.censored.any()):
        return data.values[rows]
    some = optimum if rows.size == len(data) else optimum.for_rows(rows)
    return prediction.residuals(some, "quantile", np.random.default_rng(0))


def _clock(index: Any, table: pd.DataFrame | None, rows: Any) -> tuple[Any, pd.Series] | None:
    """Return the name and the times of the column or index level that best dates the losses."""
    columns = [] if table is None else list(table.items())
    if index is not None and not isinstance(index, pd.RangeIndex):
        columns[:0] = [(n or "", index.get_level_values(i)) for i, n in enumerate(index.names)]
    columns.sort(key=lambda named: not _OF_THE_LOSS.search(arguments.fold(named[0])))
    for name, column in columns:
        folded = arguments.fold(name)
        dated = column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)
        if (dated or _CALENDAR.search(folded)) and not _OF_OTHER_THINGS.search(folded):
            when = _times(pd.Series(column.array[rows]))
            if when.count() >= 0.5 * rows.size and when.min() < when.max():
                return name, when
    return None


def _times(column: pd.Series) -> pd.Series:
    """Return dates or calendar years as numbers, and anything else as missing."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    elif column.dtype.kind == "O":
        text = column.astype(str)
        column = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        if column.count() < 0.9 * column.size:  # The year is plain in 31/01/2024 and in 2023-24.
            column = text.str.extract(r"(?<!\d)((?:19|20)\d\d)(?!\d)")[0]
    if column.dtype.kind == "M":
        return (column - column.min()).dt.total_seconds()
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    packed = [numbers.between(1900 * unit, 2200 * unit) for unit in (1, 100, 10_000)]  # 20240131
    return numbers.where(max(packed, key=np.count_nonzero))


def _places(x: Floats, table: pd.DataFrame | None, rows: Any) -> Floats:
    """Return each row's place in the file: if it is sorted by some columns, among its equals."""
    keys = [] if table is None else _sort_keys(table.iloc[rows])
    tied = np.ones(x.size - 1, dtype=bool)  # whether nothing yet orders a row and the next
    for _ in range(3):
        for steps in keys:
            changes = steps[tied & (steps != 0)]
            if changes.size >= (1 if tied.all() else 10) and abs(changes.sum()) == changes.size:
                tied &= steps == 0
    if tied.sum() < _FEWEST_ROWS or sorted_by_size(np.diff(x)[tied].cumsum()):
        return np.zeros(x.size)
    groups = np.append(0, np.cumsum(~tied))
    return (np.arange(x.size) - np.searchsorted(groups, groups) + 0.5) / np.bincount(groups)[groups]


def _sort_keys(table: pd.DataFrame) -> list[Floats]:
    """Return the sign of the change from row to row, for each column that does not follow time."""
    keys = []
    for name, column in table.items():
        if _ORDINAL.search(arguments.fold(name)) or column.dtype.kind == "M":
            continue
        numeric = column.dtype.kind in "iuf"
        codes = pd.factorize(column.fillna(0) if numeric else column.astype(str), sort=numeric)[0]
        # A claim's number rises with time, and is a label or whole number that seldom repeats.
        if codes.max() < 0.5 * codes.size or (numeric and (column % 1 > 0).any()):
            keys.append(np.sign(np.diff(codes)).astype(float))
    return keys
