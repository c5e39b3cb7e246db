"""From the rows of a claims file to its claims, with a count of every row that is left out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.aggregate.limits import read_limits
from actkit.arguments import Floats
from actkit.doubts import Doubt, left_out
from actkit.losses import LossTable
from actkit.losses.units import is_blank
from actkit.periods import read_times


class Claims(NamedTuple):
    """`table` has each claim's year, amount, limit and censored. `years` is the whole record."""

    table: pd.DataFrame
    years: Any
    doubts: list[Doubt]
    reversals: int
    starts_on_time: bool


def read_claims(
    amounts: Any, when: Any, events: Any, limit: Any, first_year: Any, last_year: Any
) -> Claims:
    """Add up the rows of each event, less its reversals."""
    given = {"when": when} | ({} if events is None else {"events": events})
    values = arguments.floats("amounts", amounts)
    for name, column in given.items():
        if np.ndim(column) != 1 or np.shape(column) != values.shape:
            raise ValueError(f"{name} must be a column as long as amounts ({values.size:,}).")
    arguments.refuse_mismatch(amounts=amounts, **given)
    arguments.refuse_rows("amounts", amounts, np.isinf(values), "is infinite", "Correct them.")
    rows = pd.DataFrame({name: pd.Series(column).array for name, column in given.items()})
    first, last = _one_year("first_year", first_year), _one_year("last_year", last_year)
    times = read_times("when", when)
    year = times.whole_years()
    net, matched = _less_reversals(values, times.position, rows.get("events"))
    outside = (year < (first or -np.inf)) | (year > (np.inf if last is None else last))
    usable, doubts = ~matched, []
    too_few = "So the number of claims is too low."
    for bad, why, cure in [
        (
            outside,
            "the year is before first_year or after last_year",
            "Check those years and the dates.",
        ),
        (np.isnan(year), "the date is missing", f"{too_few} Give each one its date or its year."),
        (np.isnan(values), "the amount is missing", f"{too_few} Give each one an estimate."),
        (values < 0, "the amount is negative, and belongs to no claim", _REVERSALS),
    ]:
        doubts += left_out((usable & bad).sum(), values.size, "rows", why, cure)
        usable &= ~bad
    if not usable.any():
        raise ValueError(" ".join(["There are no claims to work from.", *doubts]))
    # A table keeps only its own columns, and may reorder the rows: their numbers go as a label.
    table = LossTable.from_years(
        rows.assign(amount=values, policy=np.arange(values.size))[usable],
        year="when",
        event=None if events is None else "events",
        first_year=first,
        last_year=last,
    )
    units, frame = table._units("loss" if events is None else "event"), table.frame
    years = frame["year"].iloc[0] - frame["scenario"].iloc[0] + np.arange(table.n_scenarios)
    order = frame["policy"].to_numpy()
    paid, limits = net[order], read_limits(limit, amounts)[order]
    total, gross = units.sums(paid), units.sums(values[order])
    claims = pd.DataFrame({"year": years[units.scenario], "amount": total})
    claims["limit"] = units.sums(limits)
    claims["censored"] = units.sums(np.isclose(paid, limits, rtol=1e-6, atol=0) * 1.0) > 0
    cancelled = (gross > 0) & (np.abs(total) <= 1e-9 * gross)
    overdrawn = (total < 0) & ~cancelled
    why = "the reversals exceed the payments"
    cure = "Check that all payments are in the file."
    doubts += left_out(overdrawn.sum(), total.size, "claims", why, cure)
    on_time = times.dates is None or times.dates[usable].min().day_of_year <= 45
    return Claims(claims[~(cancelled | overdrawn)], years, doubts, int(matched.sum()), on_time)


_REVERSALS = (
    "If such rows reverse earlier payments, the amounts are too high. Pass each row's claim number "
    "as events=, so that each reversal is subtracted from its claim."
)


def _less_reversals(values: Floats, time: Floats, events: pd.Series | None) -> tuple[Floats, Any]:
    """Subtract each negative row from its event's latest payment up to then, or else its first.

    Return the amounts, and which rows were subtracted.
    """
    net, matched = values.copy(), np.zeros(values.size, bool)
    if events is None or not (values < 0).any():
        return net, matched
    payment = (values > 0) & ~np.isnan(time)
    rows = pd.DataFrame({"event": pd.factorize(events)[0], "time": time, "later": ~payment})
    rows["payment"] = np.where(payment, np.arange(values.size), np.nan)
    rows = rows[~is_blank(events)].sort_values(["event", "time", "later"])
    by_event = rows.groupby("event")["payment"]
    target = by_event.ffill().fillna(by_event.transform("first")).dropna()
    target = target[values[target.index] < 0]
    np.add.at(net, target.to_numpy(dtype=int), values[target.index])
    matched[target.index] = True
    return net, matched


def _one_year(name: str, year: Any) -> int | None:
    return None if year is None else int(_years(name, [year])[0])


def _years(name: str, labels: Any) -> Floats:
    years = read_times(name, labels).whole_years()
    if np.isnan(years).any():
        raise ValueError(f"{name} has a missing year. Fill it in.")
    return years


def by_year(name: str, given: Any) -> pd.Series:
    """Read a dict or a Series that has a number for each year. A blank is left out."""
    if not isinstance(given, Mapping | pd.Series):
        raise ValueError(
            f"{name} must be a dict or a Series indexed by year, such as {{2024: 1.0}}, not a "
            f"{type(given).__name__}."
        )
    given = given if isinstance(given, pd.Series) else pd.Series(dict(given))
    years = read_times(f"The index of {name}", given.index, skip_unreadable=True).whole_years()
    found = pd.Series(arguments.floats(name, given), index=years)[~np.isnan(years)].dropna()
    found.index = found.index.astype(int)
    if not found.index.is_unique:
        year = found.index[found.index.duplicated()][0]
        raise ValueError(f"{name} has several values for {year}. Give one for each year.")
    return found.sort_index()
