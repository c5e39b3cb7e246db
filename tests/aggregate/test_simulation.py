from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import actkit as ak
from actkit.aggregate import simulate
from actkit.doubts import collect_doubts


def test_simulation_agrees_with_the_grid():
    model, cover = (ak.NegativeBinomial(4, 2), ak.Pareto(1.5, 900)), ak.Coverage(250, 25_000)
    simulated, exact = simulate(*model, 100_000, rng=1).total(cover), ak.compound(*model, cover)
    assert abs(simulated.mean() - exact.mean()) < 4 * simulated.mean_stderr()
    assert abs(simulated.tvar(0.99) - exact.tvar(0.99)) < 4 * simulated.tvar_stderr(0.99)


def test_same_table_on_an_executor():
    model = ak.Poisson(500), ak.Exponential(1)
    with ThreadPoolExecutor(2) as pool:
        shared = simulate(*model, 1200, rng=3, executor=pool).frame
    assert shared.equals(simulate(*model, 1200, rng=3).frame)
    assert shared["event"].is_unique and shared["scenario"].is_monotonic_increasing


def test_years_without_a_claim_count():
    losses = simulate(ak.Poisson(1e-9), ak.Exponential(1), 50, rng=1)
    assert len(losses) == 0
    assert np.array_equal(losses.total().values, np.zeros(50))


def test_a_table_too_large_is_refused():
    with pytest.raises(ValueError, match="n_scenarios=10,000 years.*use compound"):
        simulate(ak.Poisson(1e6), ak.Exponential(1), 10_000, rng=1)


LOSSES = {
    "heavy": (ak.Poisson(3), ak.Pareto(1.5, 10)),
    "light": (ak.NegativeBinomial(10, 5), ak.Gamma(2, 500)),
    "one claim": (ak.Binomial(1, 1.0), ak.Lognormal(0, 2)),
    "atoms": (ak.Binomial(30, 0.4), ak.SimulatedDistribution([0, 1, 1, 1, 2, 2, 5, 5, 9, 40])),
    "limited": (ak.Poisson(20), ak.Coverage(5, 200).per_loss(ak.Pareto(1.2, 10))),
    "observed counts": (ak.SimulatedDistribution([0, 0, 1, 30]), ak.Weibull(0.5, 3)),
}


@pytest.mark.parametrize("name", LOSSES)
def test_variance_reduction_keeps_the_whole_distribution(name):
    losses = simulate(*LOSSES[name], 40_000, rng=1, variance_reduction=True)
    simulated, exact = losses.total(), ak.compound(*LOSSES[name])
    assert losses.weights.mean() == pytest.approx(1) and losses.weights.max() < 1.3
    assert abs(simulated.mean() - exact.mean()) < 4 * simulated.mean_stderr()
    for p in (0.5, 0.9, 0.99):
        assert abs(simulated.tvar(p) - exact.tvar(p)) < 4 * simulated.tvar_stderr(p)


def test_the_largest_claim_has_its_distribution_far_beyond_one_in_n():
    size = ak.Pareto(2, 10)
    largest = simulate(ak.Poisson(50), size, 10_000, rng=1, variance_reduction=True)._largest()
    rate = np.array([1, 1e-2, 1e-4, 1e-6])
    assert largest.sf(size.isf(rate / 50)) == pytest.approx(-np.expm1(-rate), rel=0.1)


def test_the_giant_may_come_anywhere_in_the_year():
    losses = simulate(ak.Binomial(4, 1.0), ak.Pareto(2, 1), 8000, rng=1, variance_reduction=True)
    place = losses.frame["amount"].to_numpy().reshape(-1, 4).argmax(axis=1)
    assert np.bincount(place) / 8000 == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize(("name", "most"), [("heavy", 0.15), ("light", 1.12)])
def test_stated_errors_are_right_and_no_worse_than_plain(name, most):
    exact = ak.compound(*LOSSES[name]).tvar(0.99)

    def runs(reduced):
        for seed in range(150):
            total = simulate(*LOSSES[name], 4000, rng=seed, variance_reduction=reduced).total()
            with collect_doubts() as doubts:
                yield total.tvar(0.99) - exact, total.tvar_stderr(0.99), len(doubts)

    (error, stderr, doubts), (plain_error, _, _) = (np.array([*runs(r)]).T for r in (True, False))
    assert np.sqrt(np.mean(error**2) / np.mean(plain_error**2)) < most
    assert 0.9 <= np.mean(np.abs(error) < 1.96 * stderr) <= 0.99
    assert doubts.mean() < 0.03


def test_variance_reduction_is_the_same_on_an_executor():
    model, options = (ak.Poisson(500), ak.Pareto(2, 1)), {"rng": 3, "variance_reduction": True}
    with ThreadPoolExecutor(2) as pool:
        shared = simulate(*model, 1200, executor=pool, **options)
    alone = simulate(*model, 1200, **options)
    assert shared.frame.equals(alone.frame) and np.array_equal(shared.weights, alone.weights)


def test_variance_reduction_needs_some_years_and_no_claims():
    with pytest.raises(ValueError, match="at least 100"):
        simulate(ak.Poisson(1), ak.Exponential(1), 50, variance_reduction=True)
    assert not len(simulate(ak.Poisson(1e-9), ak.Exponential(1), 100, variance_reduction=True))


@pytest.mark.parametrize(("alpha", "doubted"), [(0.9, True), (1.1, True), (1.3, False)])
def test_a_tail_beyond_the_reach_of_the_strata_is_doubted(alpha, doubted):
    losses = simulate(ak.Poisson(5), ak.Pareto(alpha, 1), 20_000, rng=1, variance_reduction=True)
    with collect_doubts() as doubts:
        losses.total().tvar(0.99)
    assert bool(doubts) == doubted
    cover = ak.Coverage(limit=10_000)
    exact = ak.compound(ak.Poisson(5), ak.Pareto(alpha, 1), cover).tvar(0.99)
    assert losses.total(cover).tvar(0.99) == pytest.approx(exact, rel=0.03)
