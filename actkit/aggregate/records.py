"""From a claims file to next year's frequency and severity, with the checks that this needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from actkit import arguments, display
from actkit.aggregate import record_checks
from actkit.aggregate.limits import limit_doubts, under_limits
from actkit.aggregate.record_rows import by_year, read_claims
from actkit.arguments import Floats
from actkit.distributions import Distribution, NegativeBinomial, Poisson
from actkit.distributions.base import require_distribution
from actkit.doubts import Doubt, about, codes, collect_doubts, left_out, warn
from actkit.fitting import fit_quietly

ByYear: TypeAlias = Mapping[Any, float] | pd.Series


@dataclass(frozen=True, repr=False, eq=False)
class Experience(display.Shown):
    """The result of `experience`: `amounts` in next year's money, and `counts` of them by year.

    `censored` is True for each amount that stopped at its policy limit: pass it to a fit.
    """

    amounts: pd.Series
    counts: pd.Series
    count_fit: Any
    notes: tuple[str, ...]
    _trend: bool
    _remarks: tuple[str, ...]
    censored: pd.Series
    _limits: Floats

    def next_count(self, count_fit: Any = None) -> Distribution:
        """Return next year's number of claims, from `count_fit` or from a redrawn copy of it."""
        fitted = self.count_fit if count_fit is None else count_fit
        return fitted.at({"year": 0.0}) if self._trend else fitted.distribution

    def capped(self, loss: Distribution) -> Distribution:
        """Return next year's payment on a `loss`, under the limits that the claims had.

        The limits do not grow with prices, and are taken to be unrelated to the size of the loss.
        More than 20 different ones are put into bands, each at its median.
        """
        return under_limits(require_distribution("loss", loss), self._limits)

    def _shown(self) -> tuple[str, list[str], tuple[str, ...]]:
        first, last = self.counts.index[[0, -1]]
        with collect_doubts():  # The notes have them.
            following = self.next_count()
        lines = [
            f"Claims a year: {', '.join(map('{:,}'.format, self.counts.tail(30)))}",
            f"Next year: {following!r}",
            *self._remarks,
            f"Claims at their limit: {self.censored.sum():,}." * bool(self.censored.any()),
            *(f"Doubt: {note}" for note in self.notes),
        ]
        return f"{self.amounts.size:,} claims, {first} to {last}", lines, ()


def experience(
    amounts: Any,
    when: Any,
    *,
    events: Any = None,
    above: float = 0.0,
    inflation: float = 0.0,
    exposure: ByYear | None = None,
    trend: bool = False,
    limit: Any = None,
    first_year: int | str | None = None,
    last_year: int | str | None = None,
    price_index: ByYear | None = None,
    reported: ByYear | None = None,
) -> Experience:
    """Restate past claims for the year after the last, and fit the number of them in a year.

    A year's expected count is rate * exposure * reported. The count is Poisson or negative
    binomial, whichever has the lower AIC. Counts or amounts that drift raise a doubt, and so does
    any row that is left out for a reason other than `above`.

    Parameters
    ----------
    when : each row's date or year.
    events : rows with one label make one claim. A negative row is a reversal, which is subtracted
        from its claim in the claim's own year.
    above : keep only the claims that exceed this after restating.
    inflation : the yearly rate at which amounts grow. With `price_index`, it is the rate after
        the index ends.
    exposure : the size of the book in each year, and in the next (by default, the last year's).
    trend : let the claim rate change by a fitted percentage each year.
    limit : the policy limit, one number or a column in which a blank is none. An amount that
        equals it is censored, and one above it is taken to be the whole loss.
    first_year, last_year : the years that the record covers, if the first or last had no claim.
    price_index : the level of prices in each year and in the next. An amount is multiplied by
        next year's level over its own year's.
    reported : the share of a year's claims that is known so far. It is 1 for a year not given.

    >>> record = experience([5, 8, 3, 9, 4, 7], [2021, 2021, 2022, 2022, 2023, 2023], above=3)
    >>> record.counts.tolist(), round(record.next_count().mean(), 2)
    ([2, 1, 2], 1.67)
    >>> late = experience([5, 8, 3], [2021, 2021, 2022], first_year=2020, reported={2022: 0.5})
    >>> round(late.next_count().mean(), 2)  # 3 claims in 2.5 years
    1.2
    """
    above, growth = arguments.non_negative("above", above), arguments.number("inflation", inflation)
    if not -0.5 < growth < 1:
        raise ValueError(f"inflation is a yearly rate, not {growth:g}. For 5%, write 0.05.")
    arguments.one_of("trend", trend, [True, False])
    with collect_doubts() as of_rows:
        claims, years, doubts, reversals, starts_on_time = read_claims(
            amounts, when, events, limit, first_year, last_year
        )
    with collect_doubts() as of_arguments:
        factors = _price_factors(claims["year"].to_numpy(), years[-1], growth, price_index)
        shares = _shares(reported, years)
        sizes = _sizes(exposure, years, first_year, last_year) * shares
    restated = claims["amount"] * factors
    kept = claims.assign(amount=restated)[restated > above]
    if kept.empty:
        raise ValueError(f"No claim exceeds above={above:g}. Lower it, or check the amounts.")
    counts = kept.groupby("year").size().reindex(years, fill_value=0).rename("claims")
    adjusted = exposure is not None or reported is not None
    count_fit = _fit_counts(counts, sizes if adjusted else None, trend)

    # Counts and amounts get their own checks below. A year's size allows for a part year.
    answered = {"trend", "thin_year"}
    if exposure is not None or shares[0] < 1 or (shares[-1] < 1 and starts_on_time):
        answered.add("part_year")
    doubts += [_with_cure(doubt) for doubt in of_rows if doubt.code not in answered] + of_arguments
    if not above:
        cure = "The count is of the other claims. If that is what you want, remove those rows."
        doubts += left_out((restated == 0).sum(), len(claims), "claims", "the amount is zero", cure)
    doubts += record_checks.restated_threshold(claims, factors, above)
    if "truncated" not in codes(doubts):  # That would explain a drift in both.
        capped = kept.assign(amount=np.minimum(kept["amount"], kept["limit"]))
        doubts += record_checks.count_doubts(counts, sizes, trend)
        doubts += record_checks.amount_doubts(capped, growth if price_index is None else None)
    doubts += limit_doubts(claims, bool((factors != 1).any()))
    doubts += about("The fit of the yearly counts", count_fit.notes)
    warn(*doubts)
    small = len(claims) - len(kept) if above else 0
    remarks = (
        f"Claims left out because they are no larger than {above:g}: {small:,}." * bool(small),
        f"Reversals subtracted from their claims: {reversals:,}." * bool(reversals),
    )
    column = kept["amount"].rename(arguments.name_of(amounts, "amount")).reset_index(drop=True)
    limits = kept["censored"].reset_index(drop=True), kept["limit"].to_numpy()
    return Experience(column, counts, count_fit, tuple(doubts), trend, remarks, *limits)


def _positive_in(name: str, given: pd.Series, wanted: Any, needed: str) -> Floats:
    if absent := sorted(set(wanted) - set(given.index)):
        raise ValueError(f"{name} has nothing for {absent[0]}. Give {needed}.")
    for year in set(wanted):
        arguments.positive(f"{name} for {year}", given[year])
    return given[list(wanted)].to_numpy()


def _price_factors(year: Any, last: int, growth: float, price_index: Any) -> Floats:
    """Return what turns each claim's amount into next year's money."""
    if price_index is None:
        return (1 + growth) ** (last + 1 - year)
    index = by_year("price_index", price_index).loc[: last + 1]
    end = index.index.max() if len(index) and (growth or index.index.max() > last) else last
    if growth and end > last:
        raise ValueError(f"price_index reaches {end}, so inflation has no effect. Leave it out.")
    needed = f"the level of prices in each year from {year.min()} to {last + 1}"
    levels = _positive_in("price_index", index, [*np.minimum(year, end), end], needed)
    if (changes := index.loc[year.min() :].pct_change()).min() < -0.3:
        sentence = (
            f"price_index falls by {-changes.min():.0%} in {changes.idxmin()}. If it holds rates "
            "of inflation, give levels of prices instead, as from (1 + rates).cumprod()."
        )
        warn(Doubt("inflation", sentence))
    if end == last and not growth:
        sentence = (
            f"price_index ends in {last}, so the amounts are in that year's money and not next "
            f"year's. Add a forecast for {last + 1}, or give inflation= for that one year."
        )
        warn(Doubt("inflation", sentence))
    return levels[-1] / levels[:-1] * (1 + growth) ** (last + 1 - np.maximum(year, end))


def _sizes(exposure: Any, years: Any, first_year: Any, last_year: Any) -> Floats:
    """Return each year's exposure, as a share of next year's."""
    if exposure is None:
        return np.ones(years.size)
    given, (first, last) = by_year("exposure", exposure), years[[0, -1]]
    needed = f"the size of the book in each year from {first} to {last}, and {last + 1} if known"
    following = last + 1 if last + 1 in given.index else last
    sizes = _positive_in("exposure", given, [*years, following], needed)
    start, end = given.index[given > 0][[0, -1]]
    if (first_year is None and start < first) or (last_year is None and end > last + 1):
        sentence = (
            f"exposure runs from {start} to {end}, but the record is taken to run from {first} to "
            f"{last}. If the other years had no claims, next year's count is too high. Give "
            "first_year and last_year, the years that the record covers."
        )
        warn(Doubt("unused_years", sentence))
    return sizes[:-1] / sizes[-1]


def _shares(reported: Any, years: Any) -> Floats:
    """Return the share of each year's claims that is known."""
    given = by_year("reported", {} if reported is None else reported)
    arguments.probabilities("reported", given)
    if (outside := given.index[(given < 1) & (given > 0) & ~given.index.isin(years)]).size:
        raise ValueError(
            f"reported has a share for {outside[0]}, but the record runs from {years[0]} to "
            f"{years[-1]}. Give first_year and last_year if it covers years with no claim."
        )
    shares = given.reindex(years, fill_value=1.0)
    if not shares.all():
        raise ValueError(
            f"reported is 0 for {shares.idxmin()}, so that year says nothing. Set last_year to the "
            "last year in which a claim could have been reported."
        )
    return shares.to_numpy()


def _fit_counts(counts: pd.Series, sizes: Floats | None, trend: bool) -> Any:
    terms: dict[str, Any] = {} if sizes is None else {"exposure": sizes}
    if trend:
        if counts.size < 3:
            raise ValueError(f"trend needs 3 years or more, not {counts.size}. Give exposure.")
        terms |= {"formula": "year", "table": pd.DataFrame({"year": np.arange(-counts.size, 0.0)})}
    if counts.size == 1:  # a fit needs two rows, and two half years have the same likelihood
        halves = (counts.iloc[0] + np.arange(2)) // 2
        return fit_quietly(
            halves, Poisson, exposure=np.full(2, 0.5 if sizes is None else sizes[0] / 2)
        )
    families: list[Any] = [Poisson, NegativeBinomial][: 2 if counts.size > 2 + trend else 1]
    # A negative binomial at its Poisson limit loses on AIC, so its doubt does not matter.
    fits = [fit_quietly(counts.to_numpy(), family, **terms) for family in families]
    return min(fits, key=lambda fitted: fitted.aic)


def _with_cure(doubt: Doubt) -> Doubt:
    if doubt.code != "part_year":
        return doubt
    return Doubt(
        doubt.code, f"{doubt} Or give reported=, the share of each year that the file covers."
    )
