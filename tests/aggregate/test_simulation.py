from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import actkit as ak
from actkit.aggregate import simulate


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
