"""Exceedances that come together, such as the days of one storm, counted as one event."""

from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Rows
from actkit.evt.extremes import runs


def checked_run(data: Any, run: int) -> int:
    """Return the run length, if the data may be in order of time."""
    dates = getattr(data, "index", None)
    if isinstance(dates, pd.DatetimeIndex | pd.PeriodIndex) and not dates.is_monotonic_increasing:
        raise ValueError(f"run={run!r} needs data in order of time. Use data.sort_index().")
    return arguments.whole_number("run", run)


def peak_positions(values: Floats, threshold: float, run: int | None) -> Rows:
    """Return the position of each cluster's peak or, with no `run`, of every exceedance.

    A cluster ends once `run` values in a row have stayed at or below the threshold.
    """
    if run is None:
        return np.flatnonzero(values > threshold)
    positions, cluster = runs(values, threshold, run)
    highest_first = np.lexsort((-values[positions], cluster))
    return positions[highest_first[np.diff(cluster, prepend=-1) > 0]]
