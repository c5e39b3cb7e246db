"""Signs that the large values of a series are not independent and alike."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Flags, Floats, Rows
from actkit.doubts import Doubt
from actkit.evt._numerics.record import mostly_censored
from actkit.fitting import pile
from actkit.losses.trends import RARITY, doubt_drift, drift
from actkit.periods import Times, index_times

RESTATE = (
    "Restate amounts in one year's money, and keep only those above a level at which every year's "
    "losses were recorded."
)
_NOT_IN_ORDER = (
    "If the rows are in another order, give the data an index of dates, or turn this check off "
    "with ak.ignore_doubts({!r})."
)


def time_order(times: Times | None, size: int) -> Rows:
    """Return the rows that have a time, in order. With no times, they are taken as they come."""
    if times is None or (np.diff(times.position) > 0).all():
        return np.arange(size)
    rows = np.flatnonzero(~np.isnan(times.position))
    if not (np.diff(times.position) >= 0).all() or times.days > 1 or times.dates is None:
        # Rows that share a time may be sorted by something else, such as their size.
        rows = np.random.default_rng(0).permutation(rows)
    return rows[np.argsort(times.position[rows], kind="stable")]


def before_plotting(values: Floats, index: Any) -> Iterator[Doubt]:
    """Doubt what would mislead a reader of the plots of a tail."""
    distinct, ties = np.unique(values[values > np.median(values)], return_counts=True)
    if distinct.size > 1:
        yield from pile(distinct, ties.astype(float))
    times = index_times(index)
    yield from trend(
        values[time_order(times, values.size)], np.quantile(values, 0.75), RESTATE, times
    )


def trend(values: Floats, threshold: float, cure: str, times: Times | None = None) -> list[Doubt]:
    """Doubt a drift in how often the values pass the threshold, or in how far.

    `values` are in the order of `times`, or else in the order of the rows.
    """
    if times is None and _in_order_of_size(values):
        return []
    above = values > threshold
    score = max(drift(above), drift(values[above]), key=abs)
    advice = f"So the tail of all the values is not the tail of any one year. {cure}"
    if times is not None:
        return doubt_drift("The large values", score, "with time", advice)
    advice = f"This check takes the rows to be in order of time. {advice} "
    advice += _NOT_IN_ORDER.format("trend")
    return doubt_drift("The large values", score, "from the first rows to the last", advice)


def _in_order_of_size(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.size == 0 or min(np.mean(steps < 0), np.mean(steps > 0)) < 0.02)


def censoring(censored: Flags, what: str, cure: str) -> Iterator[Doubt]:
    """Doubt extremes of which most stop at a limit."""
    if mostly_censored(censored):
        yield Doubt(
            "mostly_censored",
            f"{censored.sum():,} of the {censored.size:,} {what} are censored, as at a policy "
            f"limit, so the data says little about larger losses. {cure}",
        )


def clustering(values: Floats, threshold: float) -> Iterator[Doubt]:
    """Doubt exceedances that follow one another far more often than independent ones would."""
    above = values > threshold
    count, pairs = int(above.sum()), int(np.sum(above[1:] & above[:-1]))
    expected = count * (count - 1) / values.size
    beyond_luck = pairs > 0 and special.pdtrc(pairs - 1, expected) < RARITY
    if beyond_luck and pairs - expected > 0.1 * count and not _in_order_of_size(values):
        yield Doubt(
            "clustered",
            f"{pairs:,} of the {count:,} exceedances directly follow another, where independent "
            f"values would give about {expected:.0f}. The intervals are too narrow. If the rows "
            "are in order of time, pass run=, the number of ordinary values that ends a cluster. "
            + _NOT_IN_ORDER.format("clustered"),
        )
