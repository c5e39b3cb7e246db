"""Treaties on a distribution, against enumeration, closed forms and the Danish reference values."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes, collect_doubts
from actkit.losses.slices import Slices
from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, Tower, cede, frontier
from actkit.reinsurance.inexact import Inexact

LEVELS = [0.3013, 0.7013, 0.9513]
YEAR = ak.compound(ak.Poisson(4), ak.Pareto(2.5, 10))


def every_year():
    """A model small enough to list: up to three claims of four sizes, as a total and as a table."""
    count, size = ak.Binomial(3, 0.6), ak.GridDistribution(8, [0, 0.4, 0.3, 0, 0.2, 0, 0, 0.1])
    years = [y for n in range(4) for y in itertools.product([8, 16, 32, 56], repeat=n)]
    weights = [count.pmf(len(year)) * size.pmf(np.array(year)).prod() for year in years]
    rows = [(scenario, amount) for scenario, year in enumerate(years) for amount in year]
    frame = pd.DataFrame(rows, columns=["scenario", "amount"])
    return ak.compound(count, size), ak.LossTable(frame, len(years), weights)


def random_programme(rng):
    def terms(scale):
        return scale * rng.integers(1, 5), scale * rng.integers(1, 5), rng.choice([1, 0.5])

    def layers(make, scale):
        (d, w, share), (gap, v, other) = terms(scale), terms(scale)
        lower, upper = make(d, w, share=share), make(d + w + gap - scale, v, share=other)
        return Tower([lower, upper]) if rng.random() < 0.5 else lower

    half = QuotaShare(0.5)
    order = [half, layers(ExcessOfLoss, 4), layers(ExcessOfLoss, 2), half]
    if rng.random() < 0.3:
        annual = {
            "reinstatements": int(rng.integers(2)),
            "aggregate_deductible": rng.choice([0, 4]),
        }
        last = ExcessOfLoss(4, 6, share=0.5, **annual)
        return [*(treaty for treaty in order if rng.random() < 0.3), last]
    order += [layers(StopLoss, 6), half, layers(StopLoss, 2)]
    return [treaty for treaty in order if rng.random() < 0.4]


@pytest.mark.parametrize("seed", range(40))
def test_any_programme_agrees_with_listing_every_year(seed):
    programme = random_programme(np.random.default_rng(seed))
    exact, listed = (cede(book, programme, loading=0.2, sd_loading=0.1) for book in every_year())
    with collect_doubts() as doubts:
        tables = [split.layers.drop(columns="stderr").to_numpy() for split in (exact, listed)]
        assert tables[0] == pytest.approx(tables[1], abs=1e-8, nan_ok=True)
        for name in ("retained", "ceded", "net", "reinstatement_premiums"):
            ours, truth = getattr(exact, name), getattr(listed, name)
            assert ours.mean() == pytest.approx(truth.mean(), abs=1e-8)
            if isinstance(ours, Inexact):
                assert "inexact" in codes(exact.notes)
                continue
            assert ours.std() == pytest.approx(truth.std(), abs=1e-6)
            for method in ("quantile", "tvar", "cte"):
                assert getattr(ours, method)(LEVELS) == pytest.approx(
                    getattr(truth, method)(LEVELS)
                )
    assert codes(doubts) <= {"layer_not_reached", "few_scenarios"}


def test_the_danish_capitals():
    # By FFT in independent code: TVaR less the mean at 99%, net of a layer from d up to 1,000.
    tail = ak.evt.peaks_over_threshold(ak.datasets.load("danish_fire")["total"], 10)
    year = ak.compound(ak.Poisson(197), tail.whole_loss)
    table = frontier(year, [[], *(ExcessOfLoss(d, 1000 - d) for d in (10, 50, 100))], loading=0.4)
    assert table["capital"].tolist() == pytest.approx([883, 300, 403, 461], abs=0.5)
    split = cede(year, ExcessOfLoss(10, limit=990))
    assert split.retained.mean() + split.ceded.mean() == pytest.approx(664.7, abs=0.05)
    assert split.notes == () and "Exact mean" in repr(split)


def test_a_coverage_applies_before_the_treaties():
    cover, loss = ak.Coverage(5, 100, franchise=True, inflation=0.1), ak.Pareto(2.5, 10)
    split = cede(ak.compound(ak.Poisson(4), loss, cover), ExcessOfLoss(22))
    assert split.ceded.mean() == pytest.approx(4.4 * np.ptp(loss.limited_mean([20, 100 / 1.1])))


def test_a_vasicek_book_takes_whole_year_treaties():
    book = ak.vasicek.Portfolio(0.05, 1.0, np.full(50, 100.0), 0.2).exact()
    split = cede(book, [QuotaShare(0.25), StopLoss(300, limit=450)])
    kept = 0.75 * book.points - np.clip(0.75 * book.points - 300, 0, 450)
    assert split.retained.mean() == pytest.approx(kept @ book.probabilities)
    assert split.retained.sf(300) == pytest.approx(book.sf(1000))
    assert split.ceded.quantile(0.99) + split.retained.quantile(0.99) == book.quantile(0.99)
    with pytest.raises(ValueError, match="needs single losses.*Use StopLoss"):
        cede(book, ExcessOfLoss(300))


def test_a_simulated_total_keeps_its_scenarios():
    total = ak.SimulatedDistribution([0, 10, 30, 50], weights=[0.4, 0.3, 0.2, 0.1])
    split = cede(total, StopLoss(20, 20))
    assert split.retained.values.tolist() == [0, 10, 20, 30]
    assert split.ceded.mean() == pytest.approx(4) and split.layers["stderr"].iloc[0] > 0


@pytest.mark.parametrize("loss", [ak.Gamma(2, 10), ak.Pareto(3.5, 30)], ids=repr)
def test_slices_of_a_loss_match_quadrature(loss):
    kept, _ = Slices().times(0.9).split([(5, 10, 1.0), (20, 30, 0.4)])
    ours, frozen = kept.of(loss), loss.to_scipy()

    def expect(g):
        edges = itertools.pairwise([*kept.edges, np.inf])
        return sum(frozen.expect(lambda x: g(kept(np.array(x))), lb=a, ub=b) for a, b in edges)

    assert ours.mean() == pytest.approx(expect(lambda y: y))
    assert ours.moment(2) == pytest.approx(expect(np.square))
    assert ours.limited_mean(12) == pytest.approx(expect(lambda y: min(y, 12)), rel=1e-6)
    assert ours.stop_loss(12) + ours.limited_mean(12) == pytest.approx(ours.mean())
    assert ours.cdf(5) - ours.cdf(5 - 1e-9) == pytest.approx(np.ptp(loss.cdf([5 / 0.9, 15 / 0.9])))
    assert ours.pdf(12) == pytest.approx((ours.cdf(12.001) - ours.cdf(11.999)) / 0.002, rel=1e-5)


def test_a_variance_that_barely_converges_is_whole():
    alpha, theta, top = 2.01, 10, 1000  # beyond `top`, the excess is Pareto(alpha, theta + top)
    loss = ak.Pareto(alpha, theta)
    excess = loss.sf(top) * 2 * (theta + top) ** 2 / ((alpha - 1) * (alpha - 2))
    year = ak.compound(ak.Poisson(1), loss)
    assert cede(year, ExcessOfLoss(top)).ceded.var() == pytest.approx(excess)
    assert cede(year, ExcessOfLoss(0, top)).retained.var() == pytest.approx(excess)


def test_the_occurrence_curve_of_a_poisson_count():
    table = cede(YEAR, ExcessOfLoss(20, 30, share=0.5)).exceedance([10, 200])
    largest = stats.lomax(2.5, scale=10).isf(-np.log1p(-1 / table.index.to_numpy()) / 4)
    assert table["OEP_gross"].to_numpy() == pytest.approx(largest)
    assert table["OEP_retained"].to_numpy() == pytest.approx(
        largest - np.clip(largest - 20, 0, 30) / 2
    )


@pytest.mark.parametrize(
    "ask",
    [
        lambda year: cede(year, ExcessOfLoss(5, 10, reinstatements=1)).retained.quantile(0.9),
        lambda year: cede(year, [ExcessOfLoss(5), StopLoss(20)]).ceded.tvar(0.9),
        lambda year: cede(year, [StopLoss(40), ExcessOfLoss(5)]).retained.mean(),
        lambda year: cede(year, [ExcessOfLoss(5, 10, aggregate_deductible=3), StopLoss(40)]).cost,
        lambda year: frontier(year, [ExcessOfLoss(5, 10, reinstatements=0)], level=0.9)["capital"],
        lambda year: cede(year, StopLoss(40)).exceedance([10]),
        lambda year: cede(year, QuotaShare(0.5)).recoveries,
    ],
)
def test_what_is_not_exact_names_the_simulation_that_answers_it(ask):
    with pytest.raises(ValueError, match=r"ak\.aggregate\.simulate\(year\.count, year\.severity"):
        ask(YEAR)
    years = ak.aggregate.simulate(YEAR.count, YEAR.severity, 20_000, rng=1, variance_reduction=True)
    assert np.max(np.asarray(ask(years))) >= 0


def test_an_infinite_mean_has_no_capital_and_an_unlimited_layer_no_price():
    with collect_doubts():
        year = ak.compound(ak.Poisson(1), ak.Pareto(0.9, 10))
    with pytest.raises(ValueError, match="infinite mean.*Coverage"):
        frontier(year, [ExcessOfLoss(5)])
    split = cede(year, ExcessOfLoss(5), loading=0.1)
    assert codes(split.notes) == {"infinite_mean"} and split.cost == np.inf
    assert split.retained.mean() == pytest.approx(year.severity.limited_mean(5))
