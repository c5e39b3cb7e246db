"""Turn a file of losses by year or by date into the columns of a loss table."""

from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.losses.trends import thin_year, trend_in_totals
from actkit.losses.units import is_blank
from actkit.periods import Times, read_times

_MOST_YEARS = 10_000_000
_PAUSE = pd.Timedelta(days=31)  # a label that returns after longer than this names another event
_LONGEST_EVENT = pd.Timedelta(days=92)
_LEAVE_OUT = (
    "leave that year out. To do so, pass weight=, a Series indexed by year, with 0 for that year "
    "and 1 for the others"
)
_IF_NUMBERED = " If they number simulated years, give first_year and last_year."


def by_year(
    rows: pd.DataFrame, when: pd.Series, first_year: Any, last_year: Any, weighted: bool
) -> tuple[pd.DataFrame, range]:
    """Return the rows with their scenarios, in date order if dated, and the years."""
    name, times = str(when.name), _times(when, first_year, last_year)
    arguments.refuse_rows(name, when, np.isnan(times.position), "is missing", "Date every loss.")
    year, dated = times.whole_years(_IF_NUMBERED), times.dates is not None
    if dated:
        when = pd.Series(times.dates, index=when.index)
    if year.size == 0 and None in (first_year, last_year):
        raise ValueError("The table has no rows. Give first_year and last_year, or some losses.")
    first = year.min() if first_year is None else _year("first_year", first_year)
    last = year.max() if last_year is None else _year("last_year", last_year)
    if not 0 <= last - first < _MOST_YEARS:
        raise ValueError(
            f"The years run from {first:.0f} to {last:.0f}, but there must be from 1 to "
            f"{_MOST_YEARS:,} of them. Check the column {name!r}, first_year and last_year."
        )
    arguments.refuse_rows(
        name,
        when,
        (year < first) | (year > last),
        f"is outside the years {first:.0f} to {last:.0f}",
        "Remove those rows, or widen first_year and last_year.",
    )
    _doubt_stray_year(name, year)
    if "event" in rows:
        _doubt_placeholder(rows["event"], year, when if dated else None)
    if "event" in rows and dated:
        year = _year_event_began(rows["event"], when)
    elif "event" in rows:
        _doubt_split_events(rows["event"], year)
    part_years = _part_years(times) if dated and year.size else []
    if year.size and last - first < 100:  # Longer tables are simulated.
        warn(*trend_in_totals(year, rows["amount"].to_numpy()))
        if not (weighted or part_years):
            warn(*thin_year(_claims_by_year(rows, year), 1.0, _LEAVE_OUT))
    warn(*part_years)
    rows = rows.assign(scenario=(year - first).astype(np.int64), year=year.astype(np.int64))
    if dated and year.size:
        rows = rows.iloc[when.argsort(kind="stable").to_numpy()]
    return rows, range(int(first), int(last) + 1)


def year_weights(given: pd.Series, years: range, with_loss: pd.Series) -> Floats:
    """Return a weight for each year, from weights indexed by year, in which a year may repeat."""
    values = arguments.sample("weight", given)
    arguments.refuse_rows("weight", given, values < 0, "is negative", "Weights are zero or more.")
    span = f"the years {years[0]} to {years[-1]}"
    cure = "Index the weights by year, or widen first_year and last_year."
    arguments.refuse_rows("weight", given, ~given.index.isin(years), f"is outside {span}", cure)
    place = given.index.to_numpy(dtype=np.int64) - years[0]
    weights = np.full(len(years), np.nan)
    weights[place] = values
    differs = ~np.isclose(weights[place], values, rtol=1e-6, atol=0)
    if differs.any():
        raise ValueError(
            f"weight differs between the rows of the year {given.index[differs][0]}. It is the "
            "year's weight, not the event's rate: give every row of a year the same one."
        )
    absent, total = np.isnan(weights), np.nansum(weights)
    unweighted = with_loss[absent[with_loss.to_numpy() - years[0]]]
    if len(unweighted):
        raise ValueError(f"weight has no entry for {unweighted.iloc[0]}, which has a loss. Add it.")
    if absent.any() and total > 1 + 1e-6:
        raise ValueError(
            f"weight is unknown for {absent.sum():,} of {span}, such as "
            f"{years[absent.argmax()]}, and the rest add up to {total:g}, so they are not "
            "probabilities. Pass a Series with a weight for every year, indexed by year."
        )
    if absent.any():
        weights[absent] = max(1 - total, 0) / absent.sum()
    elif total < 0.99:
        sentence = (
            f"The weights of {span} add up to {total:.3g}, and were rescaled to 1. If the rest "
            f"belongs to years without a loss, figures are too high: pass last_year={years.stop}."
        )
        warn(Doubt("weights_incomplete", sentence))
    return weights


def _claims_by_year(rows: pd.DataFrame, year: Floats) -> pd.Series:
    """Count the claims in each year from the first with one to the last. An event is one claim."""
    counted = np.ones(year.size, dtype=bool)
    if "event" in rows:
        again = pd.DataFrame({"event": rows["event"].array, "year": year}).duplicated()
        counted = is_blank(rows["event"]) | ~again.to_numpy()
    counts = np.bincount((year - year.min()).astype(int)[counted])
    return pd.Series(counts, index=int(year.min()) + np.arange(counts.size))


def _doubt_placeholder(events: pd.Series, year: Floats, dates: pd.Series | None) -> None:
    """A label on many of the rows, all year round or year after year, names no one event."""
    codes, labels = pd.factorize(events)
    sizes = np.bincount(codes[~is_blank(events)], minlength=1)
    if sizes.max() < max(20, 0.25 * year.size) or len(labels) < 2:
        return
    own = codes == sizes.argmax()
    years = np.unique(year[own]).size
    lasts = dates is not None and dates[own].max() - dates[own].min() > 3 * _LONGEST_EVENT
    if sizes.max() >= 5 * years and (lasts or years >= max(3, 0.8 * np.unique(year).size)):
        sentence = (
            f"The event '{labels[sizes.argmax()]}' has {sizes.max() / year.size:.0%} of the rows, "
            "which are added up into one loss a year. If that label means that there was no "
            "event, figures by event are far too high. Make it blank, as with "
            ".mask(events == label)."
        )
        warn(Doubt("placeholder_event", sentence))


def _year_event_began(events: pd.Series, dates: pd.Series) -> Floats:
    """Return each row's year: that of its event's first loss, where the event is a short spell."""
    rows = pd.DataFrame({"label": pd.factorize(events)[0], "date": dates.array})
    rows = rows[~is_blank(events)].sort_values(["label", "date"])
    spell = (rows["label"].diff().ne(0) | rows["date"].diff().gt(_PAUSE)).cumsum()
    start, end = (rows["date"].groupby(spell).transform(which) for which in ("min", "max"))
    short = end - start <= _LONGEST_EVENT
    year = dates.dt.year.to_numpy(dtype=float, copy=True)
    year[rows.index[short]] = start[short].dt.year
    split = rows.index[~short & (start.dt.year < end.dt.year)]
    if split.size:
        how = f"lasts over {_LONGEST_EVENT.days} days and past New Year"
        cure = "give its rows the date it began. If it is a peril, label each occurrence separately"
        _doubt_split(events.iloc[split[0]], how, cure)
    return year


def _doubt_split_events(events: pd.Series, year: Floats) -> None:
    """A catalogue reuses many labels. A few labels in adjacent years are probably split events."""
    labelled = ~is_blank(events)
    seen = pd.Series(year[labelled]).groupby(
        events[labelled].reset_index(drop=True), observed=True, sort=False
    )
    span = seen.max() - seen.min()
    split = span.index[span == 1]
    if 0 < split.size <= max(1, span.size / 2) and span.max() == 1:
        cure = "pass dates in place of years, or give its rows the year it began"
        _doubt_split(split[0], "has losses in two consecutive years", cure)


def _doubt_split(label: Any, how: str, cure: str) -> None:
    sentence = f"The event '{label}' {how}, so it counts once in each year. If it is one event, "
    warn(Doubt("split_event", f"{sentence}{cure}."))


def _times(when: pd.Series, first_year: Any, last_year: Any) -> Times:
    """Numbers that lie between the years given are years, whatever else they look like."""
    if when.dtype.kind in "iuf" and first_year is not None and last_year is not None:
        year = arguments.floats(str(when.name), when)
        inside = (year >= _year("first_year", first_year)) & (year <= _year("last_year", last_year))
        if (inside & (year % 1 == 0)).all():
            return Times(str(when.name), year, year)
    return read_times(when.name, when)


def _doubt_stray_year(name: str, year: Floats) -> None:
    seen = np.unique(year)
    gaps = np.diff(seen)
    if year.size >= 10 and gaps.max(initial=0) > max(10, (seen[-1] - seen[0]) / 2):
        before, after = seen[gaps.argmax() :][:2]
        sentence = (
            f"{name} has no loss between the years {before:.0f} and {after:.0f}. Those years count "
            "as free of loss, so if a year is mistyped, yearly figures are far too low."
        )
        warn(Doubt("stray_year", sentence))


def _year(name: str, value: Any) -> int:
    return arguments.whole_number(name, value, minimum=0)


def _part_years(times: Times) -> list[Doubt]:
    """Doubt dates that begin late in the first year, or end early in the last."""
    dates: Any = times.dates
    start, end = dates.min(), dates.max()
    if times.days > 360 or ((dates.month == start.month) & (dates.day == start.day)).all():
        return []  # Such dates only label the year.
    # At the file's own rate, a quiet spell of seven mean gaps has about one chance in a thousand.
    quiet = max(45.0, 7 * (end - start).days / len(dates))
    if max(start.day_of_year, 366 - end.day_of_year - times.days) > quiet:
        sentence = (
            f"{times.name} runs from {start:%d %B %Y} to {end:%d %B %Y}, so the first or last year "
            "looks incomplete, which makes yearly figures too low. Keep whole calendar years only."
        )
        return [Doubt("part_year", sentence)]
    return []
