"""Each family against its textbook survival function, evaluated and integrated by mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx

import actkit as ak


def gev_sf(mu, sigma, xi):
    def sf(x):
        z = (x - mu) / sigma
        t = mp.exp(-z) if xi == 0 else max(1 + mp.mpf(xi) * z, mp.mpf(1e-200)) ** (-1 / mp.mpf(xi))
        return -mp.expm1(-min(t, 1e4))

    return sf


def gb2_sf(mu, sigma, a, b):
    return lambda x: mp.betainc(
        b, a, 0, 1 / (1 + mp.exp((mp.log(x) - mu) / sigma)), regularized=True
    )


SURVIVAL = {
    ak.Exponential(500): lambda x: mp.exp(-x / 500),
    ak.Gamma(2, 500): lambda x: mp.gammainc(2, x / 500, regularized=True),
    ak.Gamma(0.5, 3e8): lambda x: mp.erfc(mp.sqrt(x / 3e8)),
    ak.Weibull(0.7, 800): lambda x: mp.exp(-((x / 800) ** 0.7)),
    ak.Weibull(3, 2): lambda x: mp.exp(-((x / 2) ** 3)),
    ak.Lognormal(6, 1.5): lambda x: mp.ncdf(-(mp.log(x) - 6) / 1.5),
    ak.Pareto(3, 2000): lambda x: (2000 / (x + 2000)) ** 3,
    ak.Pareto(1, 2000): lambda x: 2000 / (x + 2000),
    ak.SinglePareto(1.8, 1e6): lambda x: min(1, (1e6 / mp.mpf(x)) ** 1.8),
    ak.SinglePareto(1, 3): lambda x: min(1, 3 / mp.mpf(x)),
    ak.Burr(2, 1.5, 10): lambda x: (1 + (x / 10) ** 1.5) ** -2,
    ak.Burr(0.4, 2, 10): lambda x: (1 + (x / 10) ** 2) ** -0.4,
    ak.GB2(2, 0.5, 1.5, 3): gb2_sf(2, 0.5, 1.5, 3),
    ak.GB2(2, 1.2, 2, 1.1): gb2_sf(2, 1.2, 2, 1.1),
    ak.GPD(7, 0.4, 10): lambda x: (1 + mp.mpf(0.4) * (x - 10) / 7) ** (-1 / mp.mpf(0.4)),
    ak.GPD(7, 1e-8): lambda x: (1 + mp.mpf(1e-8) * x / 7) ** (-1 / mp.mpf(1e-8)),
    ak.GEV(50, 30, 0.3): gev_sf(50, 30, 0.3),
    ak.GEV(50, 30, 0): gev_sf(50, 30, 0),
    ak.GEV(50, 30, 1e-8): gev_sf(50, 30, 1e-8),
    ak.GEV(50, 30, -0.02): gev_sf(50, 30, -0.02),
    ak.GEV(50, 30, 1.3): gev_sf(50, 30, 1.3),
}
each_family = pytest.mark.parametrize("loss", SURVIVAL, ids=repr)


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(25):
        yield


def integral(f, knots):
    return float(mp.quad(f, [float(knot) for knot in knots], method="gauss-legendre", maxdegree=4))


@each_family
def test_tail_density_and_quantile_far_out(loss):
    sf = SURVIVAL[loss]
    for q in (0.9, 0.3, 1e-3, 1e-12, 1e-40):
        x = mp.mpf(loss.isf(q))
        assert float(sf(x)) == approx(q, rel=1e-10, abs=0)
        assert loss.sf(float(x)) == approx(q, rel=1e-10, abs=0)
        slope = float(-mp.diff(sf, x, h=x * 1e-9))
        assert loss.pdf(float(x)) == approx(slope, rel=1e-8, abs=0)


@each_family
def test_limited_mean(loss):
    knots = loss.quantile([1e-18, *np.geomspace(1e-12, 0.1, 12), 0.4, 0.7, 0.9, 0.97, 0.99])
    assert loss.limited_mean(knots[-1]) == approx(
        knots[0] + integral(SURVIVAL[loss], knots), rel=1e-9
    )


@each_family
@pytest.mark.parametrize("p", [0.001, 1 - 1e-9])
def test_tvar(loss, p):
    if math.isinf(loss.mean()):
        assert loss.tvar(p) == loss.cte(p) == math.inf
        return
    knots = loss.isf((1 - p) * np.array([1, 0.99, 0.8, 0.4, *np.geomspace(0.1, 1e-20, 20)]))
    expected = knots[0] + integral(SURVIVAL[loss], knots) / (1 - p)
    assert loss.tvar(p) == approx(expected, rel=1e-8)
    assert loss.cte(p) == approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("loss", "x"),
    [(ak.Gamma(2, 500), 1e7), (ak.Lognormal(6, 1.5), 1e40), (ak.GB2(2, 0.5, 1.5, 3), 1e90)],
)
def test_log_survival_where_survival_underflows(loss, x):
    assert loss.sf(x) == 0
    assert loss.logsf(x) == approx(float(mp.log(SURVIVAL[loss](mp.mpf(x)))), rel=1e-12)


@pytest.mark.parametrize(
    "loss", [ak.Pareto(3, 2000), ak.Lognormal(6, 1.5), ak.Weibull(0.7, 800), ak.Burr(2, 1.5, 10)]
)
def test_heavy_tail_has_an_mgf_only_for_negative_t(loss):
    t = -1 / loss.mean()
    knots = [0, *loss.mean() * np.geomspace(1e-9, 64, 30)]
    expected = 1 + t * integral(lambda x: mp.exp(t * x) * SURVIVAL[loss](x), knots)
    assert loss.mgf([t, 0, 1e-12]) == approx([expected, 1, math.inf], rel=1e-9)


def test_mgf_by_quadrature_matches_closed_forms():
    t = np.array([-1.0, 0.5, 4.0])
    rayleigh = [
        1 + s * math.sqrt(math.pi) / 2 * math.exp(s * s / 4) * (1 + math.erf(s / 2)) for s in t
    ]
    assert ak.Weibull(2, 1).mgf(t) == approx(rayleigh, rel=1e-11)
    assert ak.GPD(1, -1).mgf(t) == approx(np.expm1(t) / t, rel=1e-11)


# R 4.2, actuar 3.3-2: levgamma, levpareto, levweibull, levlnorm, levtrbeta.
@pytest.mark.parametrize(
    ("loss", "from_r"),
    [
        (ak.Gamma(2, 500), 729.32943),
        (ak.Pareto(3, 2000), 555.55556),
        (ak.Weibull(0.7, 800), 528.17654),
        (ak.Lognormal(6, 1.5), 502.96844),
        (ak.GB2(math.log(900), 0.5, 1.5, 3), 619.13519),
    ],
)
def test_limited_mean_against_r(loss, from_r):
    assert loss.limited_mean(1000) == approx(from_r, abs=1e-5)


def test_positive_xi_is_the_heavy_tail():
    assert ak.GEV(0, 1, 0.3).quantile(0.99) == approx(9.917, abs=5e-4)


@pytest.mark.parametrize("family", [lambda xi: ak.GEV(3, 2, xi), lambda xi: ak.GPD(2, xi, 3)])
@pytest.mark.parametrize("xi", [1e-8, -1e-8, 1e-200])
def test_tiny_xi_gives_the_limit_in_every_method(family, xi):
    near, limit = family(xi), family(0)
    at = {"quantile": 0.99, "isf": 1e-5, "tvar": 0.99, "cte": 0.2, "moment": 4, "mgf": -0.3}
    at |= dict.fromkeys(["pdf", "cdf", "sf", "limited_mean", "stop_loss", "mean_excess"], 9.0)
    for method, argument in at.items():
        assert getattr(near, method)(argument) == approx(getattr(limit, method)(argument), rel=1e-6)
    for method in ("mean", "std", "skewness"):
        assert getattr(near, method)() == approx(getattr(limit, method)(), rel=1e-6)


def test_gumbel_moments():
    gumbel = ak.GEV(0, 1, 0)
    assert gumbel.mean() == approx(np.euler_gamma, rel=1e-13)
    assert gumbel.var() == approx(math.pi**2 / 6, rel=1e-13)
    assert gumbel.skewness() == approx(float(12 * mp.sqrt(6) * mp.zeta(3) / mp.pi**3), rel=1e-12)


@pytest.mark.parametrize(
    "loss",
    [
        ak.Pareto(2, 5),
        ak.Burr(1, 2, 5),
        ak.GB2(0, 0.5, 3, 1),
        ak.GEV(0, 1, 0.5),
        ak.GPD(1, 0.5),
        ak.LognormalPareto(0.5, 2, 3),
        ak.Mixture([ak.Gamma(2, 1), ak.Pareto(1.5, 1)], [0.999, 0.001]),
    ],
    ids=repr,
)
def test_divergent_moments_are_infinite(loss):
    assert math.isfinite(loss.mean())
    assert loss.moment(2) == loss.moment(5) == loss.std() == loss.skewness() == math.inf
    assert loss.mgf(1e-9) == math.inf


def test_mgf_is_infinite_past_its_radius():
    assert ak.Gamma(2, 500).mgf([0.001, 0.002, 5]) == approx([4, math.inf, math.inf])
    assert ak.NegativeBinomial(2, 2).mgf([math.log(1.5), 0.7]) == approx([4, math.inf])
    assert ak.GEV(0, 2, 0).mgf([0.25, 0.5]) == approx([math.sqrt(math.pi), math.inf])


def test_negative_binomial_reaches_the_poisson_limit():
    counts, limit, k = ak.NegativeBinomial(3, 1e13), ak.Poisson(3), np.arange(20)
    assert counts.pmf(k) == approx(limit.pmf(k), rel=1e-9, abs=0)
    assert counts.sf(k) == approx(limit.sf(k), rel=1e-9, abs=0)
    assert counts.pgf(0.3 + 0.4j) == approx(limit.pgf(0.3 + 0.4j), rel=1e-10)
