"""From a claims file to next year's frequency and severity, with the checks that this needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments, display
from actkit.aggregate.limits import limit_doubts, read_limits, under_limits
from actkit.arguments import Floats
from actkit.distributions import Distribution, NegativeBinomial, Poisson
from actkit.distributions.base import require_distribution
from actkit.doubts import Doubt, collect_doubts, warn
from actkit.fitting import fit_quietly
from actkit.losses import LossTable
from actkit.losses.trends import YEARLY_RARITY, drift, is_rare, slope_of, thin_year


@dataclass(frozen=True, repr=False, eq=False)
class Experience:
    """The result of `experience`: `amounts` in next year's money, and `counts` of them by year.

    `censored` is True for each amount that stopped at its policy limit: pass it to a fit.
    """

    amounts: pd.Series
    counts: pd.Series
    count_fit: Any
    notes: tuple[str, ...]
    _trend: bool
    _set_aside: str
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

    def __repr__(self) -> str:
        first, last = self.counts.index[[0, -1]]
        lines = [
            f"Claims a year: {', '.join(map('{:,}'.format, self.counts.tail(30)))}",
            f"Next year: {self.next_count()!r}",
            self._set_aside,
            f"Claims at their limit: {self.censored.sum():,}." * bool(self.censored.any()),
        ]
        return display.as_text(f"{self.amounts.size:,} claims, {first} to {last}", lines)


def experience(
    amounts: Any,
    when: Any,
    *,
    events: Any = None,
    above: float = 0.0,
    inflation: float = 0.0,
    exposure: Mapping[int, float] | pd.Series | None = None,
    trend: bool = False,
    limit: Any = None,
) -> Experience:
    """Restate past claims for the year after the last, and fit the number of them in a year.

    `when` holds each claim's date or year, and rows with one label in `events` make one claim.
    Amounts grow by the yearly rate `inflation`; those that then exceed `above` are kept, and the
    rest are counted as set aside. `exposure` gives the size of the book in each year and in the
    next (which is otherwise the last's). With `trend`, the claim rate changes by a fitted
    percentage each year. The count is Poisson or negative binomial, whichever has the lower AIC.
    `limit` is the policy limit, one number or a column in which a blank is none. An amount that
    equals it is censored, and one above it is taken to be the whole loss.

    Counts or amounts that drift, and a year with far too few claims, raise a doubt.

    >>> record = experience([5, 8, 3, 9, 4, 7], [2021, 2021, 2022, 2022, 2023, 2023], above=3)
    >>> record.counts.tolist(), round(record.next_count().mean(), 2)
    ([2, 1, 2], 1.67)
    """
    above, growth = arguments.non_negative("above", above), arguments.number("inflation", inflation)
    if not -0.5 < growth < 1:
        raise ValueError(f"inflation is a yearly rate, not {growth:g}. For 5%, write 0.05.")
    arguments.one_of("trend", trend, [True, False])
    with collect_doubts() as doubts:
        claims, years, unusable = _claims(amounts, when, events, limit)
    restated = claims["amount"] * (1 + growth) ** (years[-1] + 1 - claims["year"])
    kept = claims.assign(amount=restated)[restated > above]
    if kept.empty:
        raise ValueError(f"No claim exceeds above={above:g}. Lower it, or check the amounts.")
    counts = kept.groupby("year").size().reindex(years, fill_value=0).rename("claims")
    sizes = _sizes(exposure, years)
    capped = kept.assign(amount=np.minimum(kept["amount"], kept["limit"]))  # alike in every year

    # A trend is looked for below, in counts and amounts apart. Exposure allows for a part year.
    answered = {"trend", "thin_year"} | (set() if exposure is None else {"part_year"})
    doubts = [_with_cure(doubt) for doubt in doubts if doubt.code not in answered]
    doubts += _count_doubts(counts, sizes, trend) + _amount_doubts(capped, growth)
    doubts += limit_doubts(claims, bool(growth))
    count_fit = _fit_counts(counts, None if exposure is None else sizes, trend)
    warn(*doubts)
    small = f"no larger than {above:g}" if above else "for nothing"
    reasons = {"missing, undated or negative": unusable, small: len(claims) - len(kept)}
    listed = "; ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
    set_aside = f"Claims set aside: {listed or 'none'}."
    column = kept["amount"].rename(arguments.name_of(amounts, "amount")).reset_index(drop=True)
    limits = kept["censored"].reset_index(drop=True), kept["limit"].to_numpy()
    return Experience(column, counts, count_fit, tuple(doubts), trend, set_aside, *limits)


def _claims(amounts: Any, when: Any, events: Any, limit: Any) -> tuple[pd.DataFrame, Any, int]:
    """Return the claims, every year of the record, and the rows left out."""
    given = {"when": when} | ({} if events is None else {"events": events})
    values = arguments.floats("amounts", amounts)
    for name, column in given.items():
        if np.ndim(column) != 1 or np.shape(column) != values.shape:
            raise ValueError(f"{name} must be a column as long as amounts ({values.size:,}).")
    arguments.refuse_mismatch(amounts=amounts, **given)
    rows = pd.DataFrame({name: pd.Series(column).array for name, column in given.items()})
    usable = (values >= 0) & rows["when"].notna()
    # A table keeps only its own columns, and may reorder the rows: the limits go as a label.
    table = LossTable.from_years(
        rows.assign(amount=values, policy=read_limits(limit, amounts))[usable],
        year="when",
        event=None if events is None else "events",
    )
    units, frame = table._units("loss" if events is None else "event"), table.frame
    years = frame["year"].iloc[0] - frame["scenario"].iloc[0] + np.arange(table.n_scenarios)
    paid, limits = frame["amount"].to_numpy(), frame["policy"].to_numpy(dtype=float)
    claims = pd.DataFrame({"year": years[units.scenario], "amount": units.sums(paid)})
    claims["limit"] = units.sums(limits)
    claims["censored"] = units.sums(np.isclose(paid, limits, rtol=1e-6, atol=0) * 1.0) > 0
    return claims, years, int((~usable).sum())


def _sizes(exposure: Any, years: Any) -> Floats:
    """Return each year's exposure, as a share of next year's."""
    if exposure is None:
        return np.ones(years.size)
    given = pd.Series(exposure)
    if absent := [int(year) for year in years if year not in given.index]:
        raise ValueError(
            f"exposure has nothing for {absent[0]}. Give a dict or a Series with the size of the "
            f"book in each year from {years[0]} to {years[-1]}, and in {years[-1] + 1} if known."
        )
    following = years[-1] + 1 if years[-1] + 1 in given.index else years[-1]
    sizes = np.array([arguments.positive("exposure", given[y]) for y in (*years, following)])
    return sizes[:-1] / sizes[-1]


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
    # A negative binomial at its Poisson limit loses on AIC, so its doubt need not be heard.
    fits = [fit_quietly(counts.to_numpy(), family, **terms) for family in families]
    return min(fits, key=lambda fitted: fitted.aic)


def _with_cure(doubt: Doubt) -> Doubt:
    if doubt.code != "part_year":
        return doubt
    return Doubt(doubt.code, f"{doubt} Or give exposure for each year and the next, in years.")


def _count_doubts(counts: pd.Series, sizes: Floats, trend: bool) -> list[Doubt]:
    rates = (counts.to_numpy() + 0.5) / sizes
    slope, p_value = slope_of(counts.index.to_numpy(dtype=float), np.log(rates))
    # Three years cannot prove a trend against their own scatter, but a steep one is plain.
    steady = counts.size > 1 and abs(np.sign(np.diff(rates)).sum()) == counts.size - 1
    steep = abs(np.log(rates[-1] / rates[0])) > max(0.4, 5 * np.sqrt(2 / (counts.min() + 0.5)))
    matters = (
        abs(slope) * (counts.size + 1) / 2 > 0.05
    )  # from the middle of the record to next year
    if not trend and ((p_value < YEARLY_RARITY and matters) or (steady and steep)):
        sentence = (
            f"The number of claims {'rises' if slope > 0 else 'falls'} by about "
            f"{abs(np.expm1(slope)):.0%} a year, and is taken as level, so next year's is too "
            f"{'low' if slope > 0 else 'high'} and too variable. If the book changed size, give "
            "exposure; if small claims were not always recorded, raise above; or set trend=True."
        )
        return [Doubt("trend", sentence)]
    if trend and (bent := _bent_trend(np.log(rates))):
        return bent
    return thin_year(counts, sizes, "give each year's exposure")


def _bent_trend(logs: Floats) -> list[Doubt]:
    """Doubt a steady percentage where growth is plainly slowing or quickening."""
    time: Floats = np.arange(logs.size, dtype=np.float64) - (logs.size - 1) / 2
    slope, bend = slope_of(time, logs)[0], time**2 - np.mean(time**2)
    curvature, p_value = slope_of(bend, logs - slope * time)
    miss = curvature * ((time[-1] + 1) ** 2 - np.mean(time**2))
    if logs.size < 5 or p_value > YEARLY_RARITY or abs(miss) < 0.1:
        return []
    sentence = (
        "The number of claims does not change by a steady percentage, so the trend makes next "
        f"year's too {'high' if miss < 0 else 'low'}. Give exposure in place of trend, or keep "
        "only the latest years."
    )
    return [Doubt("trend", sentence)]


def _amount_doubts(claims: pd.DataFrame, inflation: float) -> list[Doubt]:
    year, amounts = claims["year"].to_numpy(dtype=float), claims["amount"].to_numpy()
    slope = slope_of(year, np.log(amounts))[0]
    if abs(slope) < 0.01 or not is_rare(drift(amounts, year)):
        return []
    smallest = claims.groupby("year")["amount"].min()
    low, high = (f"{float(f'{value:.3g}'):,.10g}" for value in (smallest.min(), smallest.max()))
    sentence = (
        f"Claims get {'larger' if slope > 0 else 'smaller'} by about {abs(np.expm1(slope)):.1%} a "
        "year, so old ones are not like next year's. If prices moved, set "
        f"inflation={(1 + inflation) * np.exp(slope) - 1:.3f}. If the smallest claim that is "
        f"recorded moved (it runs from {low} to {high}), raise above."
    )
    return [Doubt("inflation", sentence)]
