"""Moments and cumulants against mpmath's derivatives of the generating functions."""

import math

import mpmath
import numpy as np
import pytest

import actkit as ak
from actkit.moments import cumulants, moment_from_mgf
from tests.doubting import doubted

MGFS = [
    (ak.Exponential(3e9), lambda t: 1 / (1 - 3e9 * t)),
    (ak.Gamma(2.5, 1e-3), lambda t: (1 - mpmath.mpf(1e-3) * t) ** -2.5),
    (ak.Gamma(0.01, 1), lambda t: (1 - t) ** -0.01),
    (ak.Poisson(4), lambda t: mpmath.exp(4 * mpmath.expm1(t))),
    (ak.NegativeBinomial(3, 1.5), lambda t: (1 - 2 * mpmath.expm1(t)) ** -1.5),
    (ak.Binomial(7, 0.25), lambda t: (1 + mpmath.expm1(t) / 4) ** 7),
    (
        ak.Mixture([ak.Exponential(1), ak.Exponential(8)], [0.75, 0.25]),
        lambda t: 0.75 / (1 - t) + 0.25 / (1 - 8 * t),
    ),
    (ak.GEV(-2, 1, 0), lambda t: mpmath.exp(-2 * t) * mpmath.gamma(1 - t)),
    (ak.SimulatedDistribution([0, 0, 0, 10]), lambda t: (3 + mpmath.exp(10 * t)) / 4),
]
each_mgf = pytest.mark.parametrize(("risk", "mgf"), MGFS, ids=[type(r).__name__ for r, _ in MGFS])


def derivatives(function, order):
    with mpmath.workdps(60):
        return [float(mpmath.diff(function, 0, k)) for k in range(1, order + 1)]


@each_mgf
def test_moments_are_derivatives_of_the_mgf(risk, mgf):
    found = [moment_from_mgf(risk, k) for k in range(1, 7)]
    assert found == pytest.approx(derivatives(mgf, 6), rel=1e-5, abs=0)


@each_mgf
def test_cumulants_are_derivatives_of_its_logarithm(risk, mgf):
    expected = derivatives(lambda t: mpmath.log(mgf(t)), 6)
    assert list(cumulants(risk, 6)) == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_heavy_tail_has_cumulants_as_far_as_its_moments_go():
    assert list(cumulants(ak.Pareto(3, 2))) == pytest.approx([1, 3, math.inf, math.inf])
    assert list(cumulants(ak.Pareto(0.8, 2), 2)) == [math.inf, math.inf]
    lognormal = cumulants(ak.Lognormal(0, 1))
    excess_kurtosis = np.exp(4) + 2 * np.exp(3) + 3 * np.exp(2) - 6
    assert lognormal[4] / lognormal[2] ** 2 == pytest.approx(excess_kurtosis)


def test_a_compound_poisson_has_the_rate_times_the_claims_moments():
    claim = ak.Gamma(2, 500)
    found = cumulants(ak.compound(ak.Poisson(10), claim), 5)
    assert list(found) == pytest.approx([10 * claim.moment(k) for k in range(1, 6)])


def test_a_constant_has_only_a_mean():
    assert list(cumulants(ak.SimulatedDistribution([0.1, 0.1]))) == [0.1, 0, 0, 0]
    assert moment_from_mgf(ak.SimulatedDistribution([0]), 1) == pytest.approx(0, abs=1e-12)


def test_a_cumulant_lost_to_cancellation_says_so():
    with doubted("lost_digits"):
        cumulants(ak.Lognormal(0, 1e-4))


@pytest.mark.parametrize("risk", [ak.Lognormal(0, 0.1), ak.Pareto(1.5, 1), ak.Weibull(0.9, 1)])
def test_a_heavy_tail_has_no_derivative_to_take(risk):
    with pytest.raises(ValueError, match=r"infinite MGF.*moment\(1\)"):
        moment_from_mgf(risk, 1)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (moment_from_mgf, (ak.Exponential(1), 7), "k must be at most 6, not 7"),
        (moment_from_mgf, (ak.Exponential(1), 1.5), "k must be a whole number"),
        (cumulants, (ak.Exponential(1), 21), "order must be at most 20, not 21"),
        (cumulants, ([1, 2, 3],), "distribution must be a distribution"),
    ],
)
def test_bad_arguments(function, arguments, words):
    with pytest.raises(ValueError, match=words):
        function(*arguments)
