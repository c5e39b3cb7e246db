"""Values that rise or fall with time, beyond what the model allows for."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting import prediction
from actkit.fitting._search.optimum import Optimum
from actkit.losses.trends import doubt_drift, drift
from actkit.periods import YEAR, read_times, times_of_rows

_FEWEST_ROWS, _MOST_ROWS = 30, 30_000
# Among several columns of times, those with such a heading are preferred.
_OF_THE_LOSS = re.compile("^$|^year$|^date$|^ay$|accident|loss|occur|event")


def trend_in_time(optimum: Optimum, table: pd.DataFrame | None, time: Any) -> list[Doubt]:
    """Doubt a drift along `time`. If it is None, look for dates or years in the index and table.

    The order of the rows is never taken for time.
    """
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    if time is False or (time is None and table is None and data.index is None):
        return []
    rows = slice(None, None, len(data) // _MOST_ROWS + 1)
    advice = "So the fit does not describe any one year. Put the year in formula=."
    if not likelihood.family.counts:
        advice += (
            " Or restate the amounts for inflation. If the smallest loss that was recorded "
            "changed, give each row's truncation=."
        )
    if time is not None:
        name, when = _named(time, table, data.index, len(data))
        columns = [(name, when[rows])]
    else:
        # Block maxima are checked when their return levels are asked for.
        amounts = not likelihood.family.counts and likelihood.family.lowest > -np.inf
        if not amounts or len(data) < _FEWEST_ROWS or data.weights is not None:
            return []
        columns = list(_columns_of_times(data.index, table, rows))
        columns = [c for c in columns if _OF_THE_LOSS.search(arguments.fold(c[0]))][:1] or columns
        advice += (
            " If that is not when the losses happened, name the right column with time=, or turn "
            "this check off with time=False."
        )
    if optimum.degenerate or not columns:
        return []
    designs = [formula.design for formula in likelihood.model.formulas if formula.design]
    modelled = {arguments.fold(variable) for design in designs for variable in design.variables}
    if not (columns := [c for c in columns if arguments.fold(c[0]) not in modelled]):
        return []
    values, scores = _alike(optimum, np.arange(len(data))[rows]), []
    for name, when in columns:
        known = ~np.isnan(when) & (data.frequencies[rows] > 0)
        scores.append((drift(values[known], when[known]), name))
    score, name = max(scores, key=lambda found: abs(found[0]))
    return doubt_drift("The values", score, f"with {name!r}" if name else "with time", advice)


def _named(time: Any, table: pd.DataFrame | None, index: Any, size: int) -> tuple[str, Floats]:
    if isinstance(time, str):
        if table is None:
            raise ValueError(
                f"time={time!r} names a column, so it needs table=. Or pass the column."
            )
        time = arguments.column(table, time)
    rows = range(size) if index is None else pd.Series(0, index=index)
    return arguments.name_of(time, ""), times_of_rows("time", time, rows).position


def _columns_of_times(
    index: Any, table: pd.DataFrame | None, rows: slice
) -> Iterator[tuple[Any, Floats]]:
    """Yield each column or index level that holds dates or calendar years."""
    columns: list[tuple[Any, Any]] = [] if table is None else list(table.items())
    if index is not None and not isinstance(index, pd.RangeIndex):
        columns[:0] = [(n or "", index.get_level_values(i)) for i, n in enumerate(index.names)]
    for name, column in columns:
        cells = column.array[rows]
        # Most columns are ruled out by a few cells, which is far quicker than reading them.
        if not any(re.search(YEAR, str(cell)[:24]) for cell in cells[:: len(cells) // 8]):
            continue
        with suppress(ValueError):
            times = read_times(name, pd.Series(cells), skip_unreadable=True)
            known = times.position[~np.isnan(times.position)]
            if times.on_the_calendar and 2 * known.size >= len(cells) and np.ptp(known):
                yield name, times.position


def _alike(optimum: Optimum, rows: Any) -> Floats:
    """Return what the model takes to be alike in every row: the values, or else their residuals."""
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    varied = likelihood.by_row or np.ptp(np.fmax(data.truncation, 0)) or data.censored.any()
    if not varied:
        return data.values[rows]
    some = optimum if rows.size == len(data) else optimum.for_rows(rows)
    return prediction.residuals(some, "quantile", np.random.default_rng(0))
