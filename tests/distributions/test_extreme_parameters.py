"""Enormous shapes, and factors that overflow, against mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx

import actkit as ak

each_size = pytest.mark.parametrize("size", [9e4, 2e5, 1e7, 1e12, 1e15])


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(40):
        yield


def log_poisson(k, mu):
    return k * mp.log(mu) - mu - mp.loggamma(k + 1)


@each_size
@pytest.mark.parametrize("score", [-6, 0, 1, 200])
def test_log_densities(size, score):
    x = round(size + score * math.sqrt(size))
    n, k, half = mp.mpf(size), mp.mpf(x), mp.log(0.5)
    for loss, expected in [
        (ak.Gamma(size, 1), log_poisson(n - 1, k)),
        (ak.Poisson(size), log_poisson(k, n)),
        (ak.NegativeBinomial(size, size), mp.log(mp.binomial(n + k - 1, k)) + (n + k) * half),
        (ak.Binomial(2 * size, 0.5), mp.log(mp.binomial(2 * n, k)) + 2 * n * half),
    ]:
        assert loss.logpdf(x) == approx(float(expected), rel=1e-8)


@each_size
@pytest.mark.parametrize("score", [4.1, 5, 30])
def test_the_tail_where_scipys_series_stops_short(size, score):
    spread = math.sqrt(size)
    x = round(size - score * spread)
    top = log_poisson(mp.mpf(size) - 1, mp.mpf(x))
    pieces = [x - width * spread for width in (12, 3, 1, 0.2, 0)]
    area = mp.quad(lambda s: mp.exp(log_poisson(mp.mpf(size) - 1, s) - top), pieces)
    chance, loss = float(area * mp.exp(top)), ak.Gamma(size, 1)
    assert loss.cdf(x) == approx(chance, rel=1e-6, abs=0)
    assert loss.sf(x) == approx(1 - chance, abs=1e-10)
    assert loss.quantile(chance) == approx(x, abs=1e-6 * spread)
    assert ak.Poisson(x).sf(size - 1) == approx(chance, rel=1e-6, abs=0)


def test_a_huge_gamma_keeps_its_edges():
    loss = ak.Gamma(1e12, 1)
    assert loss.cdf([-1, 0, 1, np.inf]).tolist() == [0, 0, 0, 1]
    assert loss.pdf([-1, 0, 1, np.inf]).tolist() == [0, 0, 0, 0]
    assert loss.quantile([0, 1]).tolist() == [0, np.inf]
    assert loss.logcdf(1) == approx(float(log_poisson(mp.mpf(1e12), 1)))


def test_a_moment_whose_factors_overflow():
    assert ak.Gamma(300, 1e-3).moment(150) == approx(
        float(mp.rf(300, 150) / 10**450), abs=0, rel=1e-9
    )
    assert ak.Weibull(0.004, 1e-300).mean() == approx(float(mp.factorial(250) / 10**300))


@pytest.mark.parametrize(
    ("loss", "sf"),
    [
        (ak.Lognormal(0, 40), lambda x: mp.ncdf(-mp.log(x) / 40)),
        (ak.Weibull(0.005, 1), lambda x: mp.exp(-(x**0.005))),
    ],
    ids=["lognormal", "weibull"],
)
def test_a_limited_mean_when_the_mean_overflows(loss, sf):
    assert loss.limited_mean(5) == approx(float(mp.quad(sf, [0, 5])), rel=1e-8)
