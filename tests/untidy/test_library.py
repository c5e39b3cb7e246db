"""The main calls on simulated untidy books. Each task uses only what it has been told."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import collect_doubts
from actkit.reinsurance import ExcessOfLoss, cede, frontier
from tests.doubting import doubted
from tests.untidy.books import BASE_RATE, LAST, NEXT, YEARS, ZONES, simulate
from tests.untidy.verdicts import (
    EXACT,
    FAR_QUANTILE,
    MEAN,
    QUANTILE,
    RELATIVITY,
    Outcome,
    Told,
    attempt,
    audit,
    beside_twin,
    cases,
    twin_of,
)


def censored(book, told):
    return book.claims["amount"] >= book.claims[told.limit] if told.limit else None


def recording(book, told):
    options = {"truncation": told.deductible, "rounded_to": told.rounded_to}
    options |= {"censored": censored(book, told), "table": book.claims}
    return options | {"formula": "year" if told.inflation else None}


def shape_of(loss, truth):
    return {
        "median": (loss.quantile(0.5), truth.ppf(0.5), MEAN),
        "mean": (loss.mean(), truth.mean(), MEAN),
        "99%": (loss.quantile(0.99), truth.ppf(0.99), QUANTILE),
    }


def fit(book, told):
    fitted = ak.fit("amount", getattr(ak, book.family), **recording(book, told))
    return shape_of(fitted.at({"year": LAST}), book.loss())


def compare(book, told):
    families = [ak.Gamma, ak.Weibull, ak.Lognormal, ak.Pareto, ak.Burr]
    best = ak.compare("amount", families, **recording(book, told))["bic"].idxmin()
    fitted = ak.fit("amount", getattr(ak, best), **recording(book, told))
    return shape_of(fitted.at({"year": LAST}), book.loss())


def frequency(book, told):
    formula = "C(zone)" if told.codes else "zone"
    fitted = ak.fit("claims", ak.Poisson, formula=formula, table=book.policies, exposure="exposure")
    rates = fitted.predict(book.policies[: len(ZONES)], exposure=1) / book.recorded()[1]
    pairs = zip(ZONES.items(), rates, strict=True)
    return {zone: (rate, BASE_RATE * truth, RELATIVITY) for (zone, truth), rate in pairs}


def tail_of(book, told):
    dated = {"formula": "year", "table": book.claims} if told.inflation else {}
    options = {"censored": censored(book, told), "rounded_to": told.rounded_to}
    return ak.evt.peaks_over_threshold(book.claims["amount"], **options, **dated)


def peaks(book, told):
    loss = tail_of(book, told).at({"year": LAST})
    truth = np.quantile(book.recorded()[0], [0.99, 0.999])
    return {
        "99%": (loss.quantile(0.99), truth[0], QUANTILE),
        "99.9%": (loss.quantile(0.999), truth[1], FAR_QUANTILE),
    }


def maxima(book, told):
    """The loss exceeded in one month of twelve, at the last year's size and prices."""
    claims = book.claims
    chance = -np.log(11 / 12) * 12 * book.exposure[NEXT] / book.exposure[LAST] / book.next_count
    if told.limit:  # Most maxima stop at a limit, so the doubt advises the peaks instead.
        level = tail_of(book, told).at({"year": LAST}).isf(chance)
        return {"level": (level, book.loss().isf(chance), FAR_QUANTILE)}
    if told.exposure and "thin_year" in book.flaws:
        claims = claims[claims["year"] != 2021]
    tops = ak.evt.block_maxima(claims["amount"], dates=claims["date"], period="month")
    months = pd.DataFrame({"top": tops.to_numpy(), "year": tops.index.year - LAST})
    moving = bool(told.inflation) or (bool(told.exposure) and "growth" in book.flaws)
    options = {"formula": {"mu": "year", "sigma": "year"}} if moving else {}
    fitted = ak.fit("top", ak.GEV, table=months, rounded_to=told.rounded_to, **options)
    level = ak.evt.return_levels(fitted, [12], row={"year": 0} if moving else None).iloc[0, 0]
    return {"level": (level, book.loss().isf(chance), FAR_QUANTILE)}


def record_of(book, told):
    options = {"inflation": told.inflation, "exposure": told.exposure}
    return ak.aggregate.experience(book.claims["amount"], book.claims["date"], **options)


def compound(book, told):
    record = record_of(book, told)
    year = ak.compound(record.next_count(), ak.SimulatedDistribution(record.amounts))
    mean, bad = book.next_total(0.995)
    return {"mean": (year.mean(), mean, MEAN), "99.5%": (year.quantile(0.995), bad, MEAN)}


def loss_table(book, told):
    """What the past years cost, and what they would have ceded by event."""
    claims = book.claims
    table = ak.LossTable.from_years(claims, year="date")
    by_event = claims["amount"].astype(float).groupby(book.events).sum()
    ceded = cede(table, ExcessOfLoss(10_000, limit=40_000)).ceded.mean()
    return {
        "total": (table.total().mean(), by_event.sum() / 8, EXACT),
        "ceded": (ceded, (by_event - 10_000).clip(0, 40_000).sum() / 8, EXACT),
    }


def treaty(book, told):
    """Next year's cost of a layer on the ground-up losses, with the count of recorded ones."""
    fitted = ak.fit("amount", getattr(ak, book.family), **recording(book, told))
    count = record_of(book, told).next_count()
    if told.inflation or told.rounded_to:  # The count leaves out what rounded to nothing, too.
        loss, rows = fitted.at({"year": NEXT}), book.policies
        floors = rows["deductible"].clip(lower=(told.rounded_to or 0) / 2)
        sizes = rows.groupby(["year", floors])["exposure"].sum()
        shares = [fitted.at({"year": year}).sf(floor) for year, floor in sizes.index]
        count = ak.Poisson(count.mean() / np.average(shares, weights=sizes))
    else:
        loss = fitted.recorded
    layer = ExcessOfLoss(10_000, limit=40_000)
    year = ak.compound(count, loss)
    values, share = book.recorded(NEXT)
    truth = book.next_count * share * np.clip(values - 10_000, 0, 40_000).mean()
    cost = frontier(year, [layer], loading=0.4)["cost"].iloc[-1]
    return {
        "ceded": (cede(year, layer).ceded.mean(), truth, QUANTILE),
        "cost": (cost, 0.4 * truth, QUANTILE),
    }


def fitted_hierarchy(book, told):
    claims = book.claims[book.claims["amount"] > 0]  # as it asks, if any were rounded to nothing
    return ak.hierarchical.fit(
        book.policies,
        claims[["policy", "year", "event", "amount"]],
        frequency="C(zone)" if told.codes else "zone",
        severity="year" if told.inflation else "1",
        severity_family=getattr(ak, book.family),
        counts="poisson",
        claim_type=None,
        deductible=told.deductible,
        limit=told.limit,
        rounded_to=told.rounded_to,
    )


def hierarchy(book, told):
    return premiums(fitted_hierarchy(book, told).price(new_policies(book))["total"], book)


def new_policies(book):
    return book.policies[: len(ZONES)].assign(year=LAST, exposure=1.0)


def premiums(found, book):
    truths = BASE_RATE * np.array(list(ZONES.values())) * book.loss().mean()
    by_zone = dict(
        zip(ZONES, zip(found, truths, [RELATIVITY] * len(ZONES), strict=True), strict=True)
    )
    return by_zone | {"all": (sum(found), truths.sum(), MEAN)}


def limit_factors(book, told):
    fitted = ak.fit("amount", getattr(ak, book.family), **recording(book, told))
    return factors(
        ak.pricing.increased_limit_factors(fitted.at({"year": LAST}), [1000, 50_000], basic=5000),
        5000,
        book,
    )


def factors(found, basic, book):
    def limited_mean(limit):
        return book.loss().sf((np.arange(4000) + 0.5) * limit / 4000).mean() * limit

    return {u: (got, limited_mean(u) / limited_mean(basic), MEAN) for u, got in found.items()}


def by_zone(book):
    return book.policies.groupby(["zone", "year"], as_index=False)[["cost", "exposure"]].sum()


def zone_costs(found, book, year):
    values, share = book.recorded(year, capped=True)
    truths = BASE_RATE * np.array(list(ZONES.values())) * share * values.mean()
    return {"all": (sum(found), truths.sum(), MEAN), "B": (found.iloc[1], truths[1], RELATIVITY)}


def credibility(book, told):
    zones = by_zone(book)
    prices = (1 + told.inflation) ** (NEXT - zones["year"])
    zones["ratio"] = zones["cost"] / zones["exposure"] * prices
    found = ak.credibility.buhlmann_straub(zones, "zone", "ratio", "exposure", period="year")
    return zone_costs(found.premiums, book, NEXT)


def held(sure, truth):
    """The truth must lie in the 99% interval, stretched by a half for the few draws."""
    low, high = sure.interval(0.99)
    return {"interval": (sure.estimate, truth, 0.75 * (high - low) / truth)}


def propagate(book, told):
    def far(tail):
        return tail.at({"year": LAST}).quantile(0.999)

    sure = ak.propagate(far, tail_of(book, told), n=200, rng=1)
    return held(sure, np.quantile(book.recorded()[0], 0.999))


TASKS = [fit, compare, frequency, peaks, maxima, compound, loss_table, treaty, hierarchy]
TASKS += [limit_factors, credibility, propagate]

QUICK = {
    fit: ["rounded", "limit", "limits", "deductibles", "inflation", "float32"],
    compare: ["rounded", "limit", "deductibles", "inflation"],
    frequency: ["codes"],
    peaks: ["inflation", "float32"],
    maxima: ["inflation", "thin_year"],
    compound: ["inflation", "growth", "thin_year"],
    loss_table: ["blank_events"],
    treaty: ["limit", "deductibles"],
    hierarchy: ["rounded", "limits", "deductibles", "inflation", "codes", "blank_events"],
    credibility: ["inflation"],
}
TOGETHER = ("rounded", "limits", "deductibles", "inflation", "growth", "thin_year", "codes")
TOGETHER += ("blank_events", "float32")


@pytest.mark.parametrize(("task", "flaws"), cases(TASKS, QUICK))
def test_right_or_doubted(task, flaws):
    audit(task, *flaws)


@pytest.mark.parametrize("task", [fit, frequency, hierarchy, treaty])
def test_every_flaw_at_once(task):
    audit(task, *TOGETHER)


@pytest.mark.slow
@pytest.mark.parametrize("task", [fit, compare, peaks, hierarchy])
@pytest.mark.parametrize("flaw", ["rounded", "limits", "deductibles", "inflation"])
def test_lognormal_books(task, flaw):
    audit(task, flaw, family="Lognormal", seed=1)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["Pareto", "Lognormal"])
def test_clean_books_are_seldom_doubted(family):
    tasks = [fit, frequency, peaks, compound, loss_table, hierarchy, credibility]
    books = [simulate(seed=seed, family=family) for seed in range(100, 125)]
    said = [attempt(task, book, Told()).said for book in books for task in tasks]
    assert np.mean([bool(each) for each in said]) <= 0.02, list(filter(None, said))


@pytest.mark.slow
@pytest.mark.parametrize("task", [fit, peaks, compound, treaty, hierarchy, credibility])
@pytest.mark.parametrize("flaw", ["rounded", "limits", "deductibles", "inflation", "growth"])
def test_cures_leave_no_bias(task, flaw):
    """Over eight books, the mean gap from the clean twin is under 2%, or within its own noise."""
    gaps = []
    for seed in range(1, 9):
        book = simulate(flaw, seed=seed)
        cured = beside_twin(attempt(task, book, Told.after(book, "")), twin_of(task, seed), 1)
        gaps.append({name: np.log(got / truth) for name, (got, truth, _) in cured.figures.items()})
    gaps = pd.DataFrame(gaps)
    print(task.__name__, flaw, gaps.mean().round(3).to_dict(), gaps.sem().max().round(3))
    assert gaps.notna().all(axis=None) and gaps.size
    assert (gaps.mean().abs() < np.maximum(0.02, 3.5 * gaps.sem())).all(), gaps.mean()


def test_bands_under_a_ceiling():
    book, edges = simulate(), np.array([0, 1000, 3000, 5000, 9000, 15_000, 30_000])
    counts = np.histogram(book.claims["amount"], edges)[0]
    fitted = ak.fit(edges[:-1], ak.Pareto, upper=edges[1:], weights=counts, right_truncation=30_000)
    assert Outcome(shape_of(fitted.distribution, book.loss())).right


@pytest.mark.parametrize("flaw", ["inflation", "growth"])
def test_a_table_of_unlike_years_says_so(flaw):
    with doubted("trend"):
        ak.LossTable.from_years(simulate(flaw).claims, year="date")


def test_growth_by_a_steady_number_is_not_taken_for_a_percentage():
    years = np.repeat(np.arange(2011, 2021), np.arange(100, 1001, 100))
    amounts = np.random.default_rng(1).lognormal(size=years.size)
    with doubted("trend"):
        ak.aggregate.experience(amounts, years, trend=True)
    sizes = {year: year - 2010 for year in range(2011, 2022)}
    record = ak.aggregate.experience(amounts, years, exposure=sizes)
    assert record.next_count().mean() == pytest.approx(1100)


def test_amounts_rounded_to_nothing_and_left_out_are_missed():
    book = simulate("rounded")
    amounts = book.claims["amount"].loc[lambda x: x > 0]
    with doubted("truncated"):
        ak.fit(amounts, ak.Pareto, rounded_to=2000)
    fitted = ak.fit(amounts, ak.Pareto, rounded_to=2000, truncation=1000)
    assert Outcome(shape_of(fitted.distribution, book.loss())).right


@pytest.mark.parametrize("flaws", [["thin_year"], ["thin_year", "growth"], []])
def test_a_table_with_a_thin_or_missing_year_says_so(flaws):
    claims = simulate(*flaws).claims
    claims = claims if flaws else claims[claims["year"] != 2021]
    with collect_doubts() as doubts:
        ak.LossTable.from_years(claims, year="date")
    assert any(doubt.code == "thin_year" and "2021" in doubt for doubt in doubts)
    if "growth" not in flaws:
        weight = pd.Series(YEARS != 2021, index=YEARS).astype(int)
        cured = ak.LossTable.from_years(claims, year="date", weight=weight).total().mean()
        assert cured == pytest.approx(claims.query("year != 2021")["amount"].sum() / 7)


def test_a_placeholder_is_not_taken_for_an_event():
    claims = simulate("blank_events").claims
    filled = claims.fillna({"event": "none"})
    with doubted("placeholder_event"):
        ak.LossTable.from_years(filled)
    cured = filled.assign(event=filled["event"].mask(filled["event"] == "none"))
    layer = ExcessOfLoss(10_000, limit=40_000)
    ceded = [cede(ak.LossTable.from_years(rows), layer).ceded.mean() for rows in (cured, claims)]
    assert ceded[0] == ceded[1]
