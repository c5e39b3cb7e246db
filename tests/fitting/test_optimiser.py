import numpy as np
import pytest
from scipy import optimize, stats

import actkit as ak
from actkit.fitting._redrawing.protocol import Surface
from actkit.fitting._search.optimiser import maximise
from actkit.fitting._search.profile import profile_interval

FREE = np.full(3, np.inf)


def test_a_curved_ridge_is_followed_by_differences():
    top = maximise(lambda w: -optimize.rosen(w), np.array([-1.2, 1.0]))
    assert top.converged
    assert top.point == pytest.approx([1, 1], abs=1e-4)


def test_differences_stay_within_bounds():
    def loglik(w):
        assert w[0] >= 0 and w[2] == 5
        return -((w[0] + 1) ** 2) - (w[1] - w[0] - 2) ** 2

    top = maximise(loglik, np.ones(3), np.array([0, -np.inf, 5]), np.array([np.inf, np.inf, 5]))
    assert top.converged and top.free.tolist() == [False, True, False]
    assert top.point == pytest.approx([0, 2, 5], abs=1e-6)
    assert top.covariance()[1, 1] == pytest.approx(0.5, rel=1e-5)


@pytest.mark.parametrize("n", [10, 1e5, 1e9])
def test_the_verdict_is_the_same_for_any_number_of_rows(n):
    top = maximise(lambda w: -n * (w[0] + 7 * np.exp(-w[0]) + 20), np.zeros(1))
    assert top.converged
    assert abs(top.point[0] - np.log(7)) * np.sqrt(n) < 0.02


def test_many_parameters():
    counts = np.random.default_rng(0).poisson(30, 400)
    top = maximise(
        lambda w: (counts @ w - np.exp(w).sum(), counts - np.exp(w), -np.diag(np.exp(w))),
        np.zeros(400),
    )
    assert np.exp(top.point) == pytest.approx(counts, rel=1e-5)
    assert top.covariance().diagonal() == pytest.approx(1 / counts, rel=1e-5)


def test_an_impossible_start_is_no_maximum():
    assert not maximise(lambda w: -np.inf, np.zeros(2)).converged


def surface_of(loglik, start, lower=-FREE, upper=FREE):
    lower, upper = lower[: len(start)], upper[: len(start)]
    top = maximise(lambda w: loglik(w[None])[0], np.array(start), lower, upper)
    return Surface(top.point, top.hessian, lower, upper, loglik, "flat")


def test_profile_of_return_levels_agrees_with_evd():
    x = ak.datasets.load("port_pirie").iloc[:, -1].to_numpy()

    def loglik(w):
        return stats.genextreme.logpdf(x, -w[:, 2:], w[:, :1], np.exp(w[:, 1:2])).sum(axis=1)

    def level(w, period):
        return stats.genextreme.isf(1 / period, -w[:, 2], w[:, 0], np.exp(w[:, 1]))

    found = profile_interval(surface_of(loglik, [3.9, -1.6, 0.01]), level, at=[10, 100])
    assert (found.lower[1], found.upper[1]) == pytest.approx((4.490, 5.261), abs=1e-3)
    assert found.upper[0] < found.upper[1]


def test_profile_stops_at_a_bound_and_sees_an_infinite_end():
    surface = surface_of(lambda w: -((w[:, 0] - 0.5) ** 2) / 2, [1.0], lower=np.zeros(1))
    assert profile_interval(surface, lambda w: w[:, 0])[:2] == pytest.approx(
        (0, 2.459964), abs=1e-6
    )
    mean = profile_interval(surface, lambda w: 1 / np.maximum(2 - w[:, 0], 0))
    assert mean[:2] == pytest.approx((0.5, np.inf))


def test_profile_from_a_maximum_on_a_bound():
    surface = surface_of(lambda w: -3 * w[:, 0] - w[:, 1] ** 2, [1.0, 1], np.array([0, -np.inf]))
    found = profile_interval(surface, lambda w: w[:, 0] ** 2)
    assert found[:2] == pytest.approx((0, (1.920729 / 3) ** 2), abs=1e-5)
