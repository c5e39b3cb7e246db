import numpy as np
import pytest
from pytest import approx

import actkit as ak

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
