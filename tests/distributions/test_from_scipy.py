"""SciPy's distributions as losses, against actkit's closed forms and SciPy's own."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import actkit as ak
from actkit.distributions import from_scipy
from tests.doubting import doubted

SAME = [
    *(ak.Gamma(0.05, 1e7), ak.Gamma(400, 1e-3), ak.Weibull(0.4, 800), ak.Weibull(3, 2)),
    *(ak.Lognormal(6, 2.5), ak.Pareto(3, 2000), ak.Pareto(1, 5), ak.Pareto(1.02, 5)),
    *(ak.SinglePareto(0.6, 1e6), ak.Burr(0.7, 3, 10), ak.GPD(7, -1.6, 10), ak.GEV(50, 30, 0.3)),
]


@pytest.mark.parametrize("truth", SAME, ids=repr)
def test_every_answer_matches_the_closed_forms(truth):
    loss, q = from_scipy(truth.to_scipy()), np.array([0.999, 0.5, 0.01, 1e-4])
    x = truth.isf(q)
    assert loss.support == approx(truth.support)
    assert loss.isf([*q, 1e-30]) == approx(truth.isf([*q, 1e-30]), rel=1e-7, abs=0)
    for name in ("pdf", "cdf", "sf", "limited_mean", "stop_loss"):
        assert getattr(loss, name)(x) == approx(getattr(truth, name)(x), rel=1e-7), name
    assert loss.tvar(0.99) == approx(truth.tvar(0.99), rel=1e-7)
    for k in (1, 2, 3, 4):
        assert loss.moment(k) == approx(truth.moment(k), rel=1e-7)
    t = np.array([-0.5, 1e-3, 0.3]) / truth.quantile(0.99)
    assert loss.mgf(t) == approx(truth.mgf(t), rel=1e-6)


@pytest.mark.parametrize(
    ("frozen", "index"),
    [
        (stats.fisk(2), 2),
        (stats.invgamma(1.5, scale=9), 1.5),
        (stats.invweibull(3), 3),
        (stats.burr(1, 4), 1),
        (stats.betaprime(5, 2), 2),
        (stats.f(7, 4), 2),
        (stats.halfcauchy(), 1),
        (stats.levy(), 0.5),
        (stats.mielke(3, 2), 2),
        (stats.zipf(3), 2),
        (stats.yulesimon(2), 2),
    ],
)
def test_a_moment_that_diverges_is_infinite(frozen, index):
    loss = from_scipy(frozen)
    assert loss.moment(index) == loss.moment(index + 1) == loss.mgf(1e-9) == math.inf
    assert math.isfinite(loss.moment(index - 0.01))


class BarelyDivergent(stats.rv_continuous):
    """S(x) = e / (x ln x) from e on. Its mean diverges, but only as ln ln x."""

    def _logpdf(self, x):
        return 1 + np.log1p(np.log(x)) - 2 * np.log(x * np.log(x))

    def _cdf(self, x):
        return 1 - math.e / (x * np.log(x))


def test_a_moment_that_the_density_cannot_settle_is_doubted():
    with doubted("beyond_reach"):
        from_scipy(BarelyDivergent(a=math.e, name="barely")).mean()


def test_an_inverse_gaussian_is_compounded_and_ceded():
    loss = from_scipy(stats.invgauss(0.5, scale=2000))
    year = ak.compound(ak.Binomial(4, 1), loss)  # a sum of inverse Gaussians is one too
    truth = stats.invgauss(0.5 / 4, scale=2000 * 16)
    assert year.quantile(0.995) == approx(truth.ppf(0.995), abs=year.step)
    assert not year.notes
    ceded = ak.reinsurance.cede(year, ak.reinsurance.ExcessOfLoss(2000)).ceded
    assert ceded.mean() == approx(4 * loss.to_scipy().expect(lambda x: x - 2000, lb=2000))
    assert loss.mgf([9e-4, 1.1e-3]) == approx([math.exp(2 * (1 - 0.1**0.5)), math.inf])
    assert pickle.loads(pickle.dumps(loss)).tvar(0.9) == loss.tvar(0.9)
    assert np.mean(loss.sample(20_000, rng=1)) == approx(1000, rel=0.02)


def test_corners_gaps_and_negative_values():
    histogram = from_scipy(stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3])))
    assert histogram.cdf([0.5, 1.5, 2.5]) == approx([0.125, 0.25, 0.625])
    assert histogram.mean() == approx(2)
    normal = from_scipy(stats.norm(loc=10, scale=3))
    assert normal.tvar(0.99) == approx(10 + 3 * stats.norm.pdf(special.ndtri(0.99)) / 0.01)
    assert (normal + normal).quantile(0.99) == approx(20 + 18**0.5 * special.ndtri(0.99), abs=1e-3)


def test_discrete_distributions():
    assert from_scipy(stats.nbinom(3, 0.01, loc=5)).tvar(0.99) == approx(
        5 + ak.NegativeBinomial(297, 3).tvar(0.99)
    )
    assert from_scipy(stats.rv_discrete(values=([1, 2.5], [0.6, 0.4]))).mean() == approx(1.6)
    assert from_scipy(stats.zipf(2.2)).mean() == approx(special.zeta(1.2) / special.zeta(2.2))


def test_our_own_wrapper_is_unwrapped():
    loss = ak.GB2(2, 0.5, 1.5, 3)
    assert from_scipy(loss.to_scipy()) is loss


@pytest.mark.parametrize(
    ("frozen", "words"),
    [
        (stats.gamma, "with its parameters given"),
        (ak.Gamma(1, 1), "with its parameters given"),
        (stats.gamma(-1), "not one distribution"),
        (stats.gamma([1, 2]), "not one distribution"),
        (stats.cauchy(), "negative values is infinite"),
        (stats.geom(1e-9), "too many different values"),
    ],
)
def test_what_cannot_be_a_loss(frozen, words):
    with pytest.raises(ValueError, match=words):
        from_scipy(frozen)
