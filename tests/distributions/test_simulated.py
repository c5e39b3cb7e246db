import numpy as np
import pytest
from pytest import approx

import actkit as ak
from actkit.doubts import codes, collect_doubts
from tests.doubting import doubted

TRUTH = ak.Exponential(1)


def plain(rng):
    return ak.SimulatedDistribution(TRUTH.sample(2000, rng))


def importance_sampled(rng):
    proposal = ak.Exponential(3)
    values = proposal.sample(2000, rng)
    return ak.SimulatedDistribution(values, TRUTH.pdf(values) / proposal.pdf(values))


@pytest.mark.parametrize("simulate", [plain, importance_sampled])
def test_stated_errors_match_the_spread_over_repeated_runs(simulate):
    rng = np.random.default_rng(3)
    runs = [simulate(rng) for _ in range(300)]
    intervals = np.array([run.quantile_interval(0.95) for run in runs])
    covered = (intervals[:, 0] <= TRUTH.quantile(0.95)) & (TRUTH.quantile(0.95) <= intervals[:, 1])
    assert 0.92 <= covered.mean() <= 0.985
    estimates = [run.tvar(0.95) for run in runs]
    assert np.mean(estimates) == approx(TRUTH.tvar(0.95), rel=0.01)
    assert np.mean([run.tvar_stderr(0.95) for run in runs]) == approx(np.std(estimates), rel=0.12)
    assert runs[0].cte_stderr(0.95) == approx(runs[0].tvar_stderr(0.95), rel=0.02)


def test_quantiles_match_numpy_at_every_step():
    values = np.random.default_rng(1).integers(0, 40, 200)
    p = (np.arange(200) + 0.5) / 200
    loss = ak.SimulatedDistribution(values)
    assert np.array_equal(loss.quantile(p), np.quantile(values, p, method="inverted_cdf"))
    assert np.array_equal(loss.quantile(np.arange(1, 201) / 200), np.sort(values))
    assert np.array_equal(loss.values, values)
    assert loss.mean_stderr() == approx(values.std(ddof=1) / np.sqrt(200))


def test_histogram_density_integrates_to_one():
    x = np.linspace(-1, 15, 32_001)
    assert plain(1).pdf(x).sum() * (x[1] - x[0]) == approx(1, abs=1e-3)


@pytest.mark.parametrize("weights", [[0.7, 0.2, 0.1], [70, 20, 10], [7, 2, 1], [10.5, 3, 1.5]])
def test_probabilities_and_frequencies_are_rescaled(weights):
    loss = ak.SimulatedDistribution([100, 200, 500], weights=weights)
    assert loss.mean() == approx(160)
    assert loss.quantile([0.7, 0.71, 0.9, 0.91]).tolist() == [100, 200, 200, 500]


def test_a_value_of_no_weight_is_impossible():
    assert ak.SimulatedDistribution([1, 2, 3, 4], [0, 0.1, 0.2, 0.7]).support == (2, 4)


def test_likelihood_ratios_are_not_rescaled():
    run = importance_sampled(np.random.default_rng(0))
    assert run.weights.mean() != approx(1, abs=1e-4)
    assert run.sf(3) == approx(np.mean(run.weights * (run.values > 3)))


def test_weights_of_unclear_kind_are_doubted_and_the_cure_works():
    weights = np.array([0.35, 0.1, 0.05])
    with doubted("weights_not_ratios"):
        ak.SimulatedDistribution([100, 200, 500], weights)
    assert ak.SimulatedDistribution([100, 200, 500], weights / weights.sum()).mean() == approx(160)


def is_doubted(loss, level):
    with collect_doubts() as doubts:
        loss.tvar(level)
    return "few_scenarios" in codes(doubts)


@pytest.mark.parametrize(
    ("loss", "n", "fewest", "most"),
    [
        (ak.Exponential(1), 5000, 0, 1),
        (ak.Gamma(0.5, 1), 20_000, 0, 1),
        (ak.Coverage(limit=3).per_loss(ak.Pareto(1.5, 1)), 500, 0, 0),
        (ak.Pareto(1.8, 1), 20_000, 36, 40),
        (ak.Pareto(1.8, 1), 5000, 36, 40),
        (ak.Exponential(1), 300, 30, 40),
        (ak.Exponential(1), 50, 40, 40),
    ],
)
def test_a_tvar_that_rests_on_few_scenarios_is_doubted(loss, n, fewest, most):
    runs = (ak.SimulatedDistribution(loss.sample(n, rng=seed)) for seed in range(40))
    assert fewest <= sum(is_doubted(run, 0.99) for run in runs) <= most


def test_a_quantile_beyond_the_sample_is_doubted_unless_it_is_a_limit():
    years, many = ak.SimulatedDistribution(np.arange(10)), ak.SimulatedDistribution(np.arange(100))
    paid = ak.Coverage(deductible=5).per_loss(many)
    for ask, level in [(years.quantile, 0.995), (years.tvar, 0.99), (paid.isf, 0.005)]:
        with doubted("few_scenarios"):
            ask(level)
    assert many.quantile([0.99, 1]).tolist() == [98, 99]
    assert ak.SimulatedDistribution(np.minimum(many.values, 90)).quantile(0.999) == 90
    assert ak.Coverage(limit=90).per_loss(many).quantile(0.999) == 90
    assert ak.SimulatedDistribution([1, 5], weights=[9, 1]).quantile(0.999) == 5
    total = ak.aggregate.simulate(ak.Poisson(3), paid, 2000, rng=1, variance_reduction=True).total()
    assert total.mean() == approx(3 * paid.mean(), rel=0.05)
