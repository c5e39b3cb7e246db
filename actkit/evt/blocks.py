"""The largest value in each block of a series."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.doubts import Doubt, left_out, warn
from actkit.fitting import pile
from actkit.periods import index_times, times_of_rows

LAST_YEAR = 2250
PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}
MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


def block_maxima(
    data: ArrayLike,
    *,
    size: int | None = None,
    n_blocks: int | None = None,
    dates: Any = None,
    period: str | None = None,
    year_starts: int = 1,
    shuffle: bool = False,
    rng: Seed = None,
) -> pd.Series:
    """Cut the data into blocks and return the largest value of each. Choose one way to cut:

    - `size`: consecutive blocks of that many values. Values left over at the end make no block,
      and a doubt says so.
    - `n_blocks`: that many consecutive blocks, whose sizes differ by at most one.
    - `period`: the calendar "year", "quarter", "month", "week" or "day" of `dates` (by default
      the index of `data`). `year_starts=4` gives years from April, named by the year they end in.
      Whole numbers such as 72 or 1972 name years. An empty, partial or thin block raises a doubt.

    With `shuffle`, values are dealt into the blocks at random instead of in order.

    >>> block_maxima([3, 1, 4, 1, 5, 9], size=2).tolist()
    [3.0, 4.0, 9.0]
    """
    values = arguments.sample("data", data)
    if period is None and dates is not None:
        period = "year"
    ways = {"size": size, "n_blocks": n_blocks, "period": period}
    chosen = [name for name, value in ways.items() if value is not None]
    if len(chosen) != 1:
        raise ValueError(
            "Give exactly one of size, n_blocks, or dates with a period, "
            f"not {' and '.join(chosen) or 'none of them'}."
        )
    if rng is not None and not shuffle:
        raise ValueError(f"rng={rng!r} has no effect on blocks taken in order. Add shuffle=True.")
    if year_starts != 1 and period not in ("year", "quarter"):
        raise ValueError(f"year_starts={year_starts!r} needs period='year' or 'quarter'.")
    if period is not None:
        if shuffle:
            raise ValueError("shuffle=True needs size or n_blocks: calendar blocks are not random.")
        maxima = _by_period(values, _dates_or_years(data, dates, period), period, year_starts)
    else:
        ordered = arguments.generator(rng).permutation(values) if shuffle else values
        maxima = _by_count(ordered, size, n_blocks)
    warn(*_lower_limits(values))
    return maxima.rename(getattr(data, "name", None))


def _dates_or_years(data: Any, dates: Any, period: str) -> pd.Index:
    if dates is None:
        dates = getattr(data, "index", None)
        if index_times(dates) is None:
            raise ValueError(f"period={period!r} needs dates. Pass dates=, or use size= instead.")
    times = times_of_rows("dates", dates, data)
    missing = np.isnan(times.position)
    arguments.refuse_rows("dates", data, missing, "is missing", "Fill in or remove those rows.")
    if times.dates is not None:
        return times.dates
    years = times.whole_years()
    if period != "year" or years.min() < 0 or years.max() > LAST_YEAR:
        raise ValueError(
            f"dates holds numbers such as {years.max():g}, not dates. Only years from 0 to "
            f"{LAST_YEAR} can name blocks, with period='year'. Shorter periods need dates."
        )
    return pd.Index(years.astype("int64"))


def _lower_limits(values: Floats) -> Iterator[Doubt]:
    """A fit sees a pile at the highest limit in the maxima, but not what lower limits hid."""
    inner = values[(values > np.median(values)) & (values < values.max())]
    distinct, ties = np.unique(inner, return_counts=True)
    if distinct.size > 1 and pile(distinct, ties.astype(float)):
        yield Doubt(
            "pile_at_maximum",
            "Many values equal one amount, and some values are larger. If policy limits vary, a "
            "loss that stopped at a low limit may have been the largest in its block. The maxima "
            "are then too low, even with censored=. Use peaks_over_threshold on all the values, "
            "with censored=.",
        )


def _by_count(values: Floats, size: int | None, n_blocks: int | None) -> pd.Series:
    name = "n_blocks" if size is None else "size"
    count = arguments.whole_number(name, n_blocks if size is None else size)
    if count > values.size:
        raise ValueError(f"{name} is {count:,}, but data has {values.size:,} values. Lower it.")
    if size is None:
        maxima = np.maximum.reduceat(values, np.arange(count) * values.size // count)
    else:
        used = values.size - values.size % count
        maxima = values[:used].reshape(-1, count).max(axis=1)
        if used < values.size:
            why = f"the last block of {count:,} is not full"
            cure = f"The largest is {values[used:].max():g}. n_blocks={maxima.size} uses them all."
            warn(*left_out(values.size - used, values.size, "values", why, cure))
    return pd.Series(maxima, index=pd.RangeIndex(maxima.size, name="block"))


def _by_period(values: Floats, when: pd.Index, period: str, year_starts: int) -> pd.Series:
    code = PERIODS[arguments.one_of("period", period, PERIODS)]
    if period in ("year", "quarter"):
        code += "-" + MONTHS[int(arguments.one_of("year_starts", year_starts, range(1, 13))) - 2]
    dated = isinstance(when, pd.DatetimeIndex)
    blocks = when.to_period(code) if isinstance(when, pd.DatetimeIndex) else when
    grouped = pd.Series(values).groupby(blocks)
    maxima, counts = grouped.max(), grouped.size()
    partial = _partial_ends(when, blocks) if dated and len(maxima) > 1 else []
    warn(*_empty_blocks(counts, period))
    for block in partial:
        sentence = (
            f"The dates cover only part of the {period} {block}, so its maximum may be too low. "
            "Consider leaving it out."
        )
        warn(Doubt("partial_block", sentence))
    warn(*_thin_blocks(counts.drop(partial), period))
    labels = maxima.index.year if dated and period == "year" else maxima.index
    return maxima.set_axis(labels.rename(period))


def _empty_blocks(counts: pd.Series, period: str) -> Iterator[Doubt]:
    first, last = counts.index[[0, -1]]
    is_period = isinstance(first, pd.Period)
    span = pd.period_range(first, last) if is_period else pd.RangeIndex(first, last + 1)
    if len(empty := span.difference(counts.index)):
        yield Doubt(
            "empty_blocks",
            f"No value falls in {len(empty):,} of the {len(span):,} {period}s (the first is "
            f"{empty[0]}). They have no maximum, so a fit describes only the others.",
        )


def _partial_ends(dates: Any, blocks: Any) -> list[pd.Period]:
    """A silence far longer than is usual means that the record starts or stops mid-block."""
    order = dates.argsort()
    usual = pd.Series(dates[order]).diff().groupby(blocks[order]).max().median()
    first, last = blocks.min(), blocks.max()
    allowed = max(2 * usual, (first.end_time - first.start_time) / 4)
    unseen = {first: dates.min() - first.start_time, last: last.end_time - dates.max()}
    return [block for block, gap in unseen.items() if gap > allowed]


def _thin_blocks(counts: pd.Series, period: str) -> Iterator[Doubt]:
    if len(counts) < 2:
        return
    usual = float(counts.quantile(0.5, interpolation="higher"))
    # Readings taken by the clock fill nearly every block alike. Claims arrive at random.
    by_the_clock = min(usual, len(counts)) >= 4 and (abs(counts / usual - 1) < 0.1).mean() >= 0.75
    beyond_luck = special.pdtr(counts, usual) < 0.001 / len(counts)
    thin = counts[counts < 0.75 * usual if by_the_clock else (counts < usual / 2) & beyond_luck]
    if len(thin):
        listed = ", ".join(f"{block} has {count:,}" for block, count in thin.head(5).items())
        yield Doubt(
            "thin_blocks",
            f"A {period} usually has {usual:,.0f} values, but {listed}"
            f"{f' and {len(thin) - 5:,} more have as few' * (len(thin) > 5)}. The maximum of so "
            "few values is likely to be too low. Leave those rows out, or use peaks over a "
            "threshold.",
        )
