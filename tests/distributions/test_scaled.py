"""A number times a distribution, and a number added to one."""

import math

import numpy as np
import pytest
from pytest import approx

import actkit as ak

GAMMA = ak.Gamma(2, 500)


@pytest.mark.parametrize(
    ("made", "truth"),
    [
        (1.1 * GAMMA, ak.Gamma(2, 550)),
        (np.float64(3) * GAMMA * 2, ak.Gamma(2, 3000)),
        (ak.Pareto(2.5, 2000) / 1000, ak.Pareto(2.5, 2)),
        (100 + 2 * ak.GPD(3, 0.15), ak.GPD(6, 0.15, 100)),
        ((ak.GEV(5, 2, -0.2) - 7) / 2, ak.GEV(-1, 1, -0.2)),
        (ak.GPD(1, 1.2) + 3, ak.GPD(1, 1.2, 3)),
    ],
    ids=repr,
)
def test_every_answer_matches_the_family_that_it_stays_in(made, truth):
    p = np.array([0, 0.01, 0.5, 0.999, 1])
    x = np.append(truth.quantile(p[1:-1]), [-50, math.inf])
    for name in ("quantile", "isf", "tvar", "cte"):
        assert getattr(made, name)(p) == approx(getattr(truth, name)(p))
    for name in ("pdf", "cdf", "sf", "logsf", "logcdf", "limited_mean", "stop_loss", "mean_excess"):
        assert getattr(made, name)(x) == approx(getattr(truth, name)(x)), name
    for name in ("mean", "var", "skewness"):
        assert getattr(made, name)() == approx(getattr(truth, name)())
    assert [made.moment(k) for k in range(6)] == approx([truth.moment(k) for k in range(6)])
    assert made.mgf([-1e-3, 1e-4]) == approx(truth.mgf([-1e-3, 1e-4]))
    assert made.support == approx(truth.support)
    assert np.median(made.sample(4000, rng=1)) == approx(truth.quantile(0.5), rel=0.15)


@pytest.mark.parametrize(("factor", "shift"), [(0.1, 0), (1 / 3, 0.7), (1e-3, 1e3), (7, -21)])
def test_rounding_moves_no_atom(factor, shift):
    count, k = ak.Poisson(20), np.arange(50)
    made = factor * count + shift
    assert made.cdf(factor * k + shift) == approx(count.cdf(k))
    assert made.pmf(factor * k + shift) == approx(count.pmf(k))
    assert made.pmf(factor * 2.5 + shift) == 0
    capped = factor * ak.Coverage(limit=777).per_loss(GAMMA) + shift
    assert capped.sf(capped.quantile(0.9)) == 0
    assert capped.pmf(capped.quantile(0.9)) == approx(GAMMA.sf(777))


def test_a_scaled_simulation_keeps_its_weights_and_its_errors():
    rng = np.random.default_rng(1)
    loss = ak.SimulatedDistribution(rng.gamma(2, size=500), rng.dirichlet(np.full(500, 50)))
    made = loss / 1000 + 2
    assert made.mean() == approx(loss.mean() / 1000 + 2)
    assert made.tvar_stderr(0.8) == approx(loss.tvar_stderr(0.8) / 1000)


def test_nothing_is_wrapped_needlessly():
    assert sum([GAMMA]) is GAMMA and 1 * GAMMA is GAMMA and GAMMA + 5 - 5 is GAMMA
    assert repr(2 * (GAMMA - 3)) == "2 * Gamma(alpha=2, theta=500) - 6"
    assert (0 * ak.Pareto(0.5, 1)).support == (0, 0)


@pytest.mark.parametrize(
    ("expression", "error"),
    [
        (lambda: -1 * GAMMA, ValueError),
        (lambda: -GAMMA, ValueError),
        (lambda: 100 - GAMMA, ValueError),
        (lambda: GAMMA - GAMMA, ValueError),
        (lambda: GAMMA / 0, ValueError),
        (lambda: GAMMA + math.nan, ValueError),
        (lambda: GAMMA * math.inf, ValueError),
        (lambda: GAMMA * GAMMA, TypeError),
        (lambda: GAMMA + "1", TypeError),
        (lambda: np.ones(3) * GAMMA, TypeError),
    ],
)
def test_what_is_no_loss_distribution_is_refused(expression, error):
    with pytest.raises(error):
        expression()
