"""Exceedances that come together, such as the days of one storm, counted as one event."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Rows
from actkit.doubts import Doubt
from actkit.evt.extremes import runs
from actkit.periods import Times


def checked_run(run: Any, times: Times | None) -> tuple[float, Floats | None]:
    """Return the run in rows. For a length of time, return it in days, with each row's day."""
    if times is not None and not (np.diff(times.position) >= 0).all():
        raise ValueError(
            f"run={run!r} needs data in order of time, with no date missing. Sort the rows, as "
            "with data.sort_index()."
        )
    if not isinstance(run, str | datetime.timedelta | np.timedelta64):
        return arguments.whole_number("run", run), None
    try:  # pandas would read a bare number as nanoseconds.
        days = 0.0 if str(run).isdigit() else pd.Timedelta(run) / pd.Timedelta(days=1)
    except ValueError:
        days = 0.0
    if not days > 0:
        raise ValueError(f"run must be a number of rows or a time such as '3 days', not {run!r}.")
    if times is None or times.dates is None:
        raise ValueError(f"run={run!r} is a length of time, so it needs dates. Pass them as time=.")
    return days, _days(times)


def peak_positions(values: Floats, threshold: float, run: Any, days: Floats | None = None) -> Rows:
    """Return the position of each cluster's peak or, with no `run`, of every exceedance.

    A cluster ends once `run` values in a row have stayed at or below the threshold. With `days`,
    it ends once more than `run` days have passed with no exceedance.
    """
    if run is None:
        return np.flatnonzero(values > threshold)
    positions, cluster = runs(values, threshold, run)
    if days is not None:
        cluster = np.cumsum(np.diff(days[positions], prepend=-np.inf) > run + 1e-9) - 1
    highest_first = np.lexsort((-values[positions], cluster))
    return positions[highest_first[np.diff(cluster, prepend=-1) > 0]]


def rows_are_not_days(values: Floats, threshold: float, run: Any, times: Times) -> Iterator[Doubt]:
    """Doubt a run of rows, unless the dates are daily. Weekends and holidays may be absent."""
    days, (positions, cluster) = _days(times), runs(values, threshold, run)
    longest = np.diff(days[positions])[np.diff(cluster) == 0].max(initial=0)
    if np.mean(np.round(np.diff(days)) == 1) < 0.7 or longest > 2 * run + 7:
        joined = f" Values {longest:,.4g} days apart were put in one cluster." * bool(longest > run)
        yield Doubt(
            "uneven_run",
            f"run={run} counts rows, but the rows are not one day apart.{joined} Give the run as "
            f"a length of time, such as run='{run} days'.",
        )


def _days(times: Times) -> Floats:
    dates: Any = times.dates
    return np.asarray((dates - dates[0]) / pd.Timedelta(days=1))
