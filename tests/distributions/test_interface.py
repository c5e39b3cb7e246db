"""Identities that hold for every kind of distribution."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import actkit as ak
from tests.doubting import doubted

FAMILIES = [
    ak.Exponential(500),
    ak.Gamma(0.2, 1e9),
    ak.Weibull(0.7, 800),
    ak.Lognormal(6, 0.8),
    ak.Pareto(7, 2000),
    ak.SinglePareto(7, 2000),
    ak.Burr(4, 2, 1e-3),
    ak.GB2(31.9, 18.6, 69.8, 392.5),
    ak.GB2(1, 0.05, 0.05, 0.4),
    ak.GEV(50, 30, 0.12),
    ak.GEV(50, 30, -0.6),
    ak.GEV(50, 30, -1.5),
    ak.GPD(7, -0.3, 10),
    ak.GPD(7, 0.1, 10),
]
COUNTS = [ak.Poisson(0.1), ak.Poisson(800), ak.NegativeBinomial(5, 0.6), ak.Binomial(12, 0.3)]
COUNTS += [ak.ZeroModified(ak.NegativeBinomial(5, 0.6), 0.1), ak.ZeroModified(ak.Poisson(0.4), 0)]
BUILT = [
    ak.Mixture([ak.Gamma(2, 100), ak.Lognormal(7, 0.5)], [0.8, 0.2]),
    ak.Mixture([ak.Poisson(0), ak.Poisson(4)], [0.3, 0.7]),
    ak.Spliced(ak.Lognormal(0, 1), ak.GPD(2, 0.1, 4), 4, 0.9),
    ak.Spliced(ak.GEV(0, 1, 0), ak.Gamma(2, 2), 2, 0.7),
    ak.LognormalPareto(0.4, 7, 3),
    ak.WeibullPareto(2, 7, 3),
    ak.Tweedie(40, 9, 1.4),
    ak.GridDistribution(0.1, [0.5, 0, 0.2, 0.3, 0]),
    ak.SimulatedDistribution([3, 0, 0, 8, 1.5, 8]),
    ak.Coverage(200, 3000, 0.8).per_loss(ak.Pareto(0.8, 1000)),
    ak.Coverage(200, 3000, 0.8, franchise=True, inflation=0.1).per_loss(ak.Pareto(0.8, 1000)),
    ak.Coverage(200, franchise=True, inflation=-0.2).per_payment(ak.Gamma(2, 300)),
    ak.Coverage(200, coinsurance=0.5).per_payment(ak.Gamma(2, 300)),
]


def each(*groups):
    return pytest.mark.parametrize("loss", sum(groups, []), ids=lambda loss: repr(loss)[:50])


P = np.array([0.001, 0.03, 0.25, 0.55, 0.77, 0.95, 0.9999])


@each(FAMILIES, COUNTS, BUILT)
def test_quantile_is_the_smallest_value_that_reaches_p(loss):
    x = loss.quantile(P)
    assert (loss.cdf(x) >= P - 1e-9).all()
    assert (loss.cdf(x - 1e-7 * np.abs(x) - 1e-300 - 1e-6 * (x == 0)) < P).all()
    assert loss.cdf(x) + loss.sf(x) == approx(1)
    assert loss.isf(1 - P) == approx(x, rel=1e-8)
    assert tuple(loss.quantile([0, 1])) == approx(loss.support)


@each(FAMILIES, COUNTS, BUILT)
def test_a_loss_is_its_limited_part_plus_its_excess(loss):
    x = np.append(loss.quantile(P), [-5, loss.mean()])
    assert loss.limited_mean(x) + loss.stop_loss(x) == approx(loss.mean(), rel=1e-9)
    assert loss.limited_mean(math.inf) == approx(loss.mean()) == loss.tvar(0)
    assert loss.stop_loss(math.inf) == 0
    assert (loss.cte(P) >= loss.tvar(P) * (1 - 1e-9)).all()
    assert (loss.tvar(P) >= loss.quantile(P)).all()


@each(FAMILIES, COUNTS, BUILT)
def test_samples_agree_with_the_formulas(loss):
    draws = loss.sample(20_000, rng=5).astype(float)
    middle = loss.quantile(0.55)
    for values, expected in [
        (draws, loss.mean()),
        (draws**2, loss.moment(2)),
        (draws <= middle, loss.cdf(middle)),
        (np.minimum(draws, middle), loss.limited_mean(middle)),
        (np.exp(-0.1 * draws / loss.mean()), loss.mgf(-0.1 / loss.mean())),
    ]:
        if math.isfinite(expected):
            assert (
                abs(values.mean() - expected) <= 4.5 * values.std() / math.sqrt(draws.size) + 1e-12
            )
    assert loss.var() == approx(loss.moment(2) - loss.mean() ** 2)
    assert np.array_equal(loss.sample(9, rng=1), loss.sample(9, rng=np.random.default_rng(1)))


@each(FAMILIES, COUNTS)
def test_scipy_gives_the_same_distribution(loss):
    theirs, x = loss.to_scipy(), loss.quantile(P)
    density = theirs.pmf if loss in COUNTS else theirs.pdf
    assert loss.cdf(x) == approx(theirs.cdf(x), rel=1e-8)
    assert loss.pdf(x) == approx(density(x), rel=1e-7)
    assert [loss.mean(), loss.var(), loss.skewness()] == approx(theirs.stats("mvs"), rel=1e-7)


@each(FAMILIES, COUNTS, BUILT)
def test_shapes_edges_and_missing_values(loss):
    assert type(loss.cdf(1)) is float
    assert loss.sf(np.ones((2, 3))).shape == (2, 3)
    assert loss.quantile([]).size == 0
    assert loss.cdf(pd.Series([-np.inf, None, np.inf])) == approx([0, np.nan, 1], nan_ok=True)
    assert loss.pdf([-np.inf, np.inf]).tolist() == [0, 0]
    assert pickle.loads(pickle.dumps(loss)).mean() == loss.mean()


@each(FAMILIES, COUNTS, BUILT)
def test_every_kind_of_plot_is_labelled(loss):
    from matplotlib.figure import Figure

    for kind, ax in zip(("pdf", "cdf", "sf"), Figure().subplots(3), strict=True):
        assert loss.plot(ax, kind=kind) is ax
        assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()


@each(COUNTS)
def test_counts_against_direct_sums(loss):
    k = np.arange(3000)
    chance, z = loss.pmf(k), 0.995 * np.exp(0.01j)
    assert loss.pgf(z) == approx(chance @ z**k)
    assert loss.moment(3) == approx(chance @ k**3)
    assert loss.moment(0.5) == approx(chance @ k**0.5)
    assert loss.limited_mean(2.5) == approx(chance @ np.minimum(k, 2.5))
    assert loss.pmf(1.5) == 0


@pytest.mark.parametrize("loss", [ak.LognormalPareto(0.4, 1.5, 3), ak.WeibullPareto(2, 1.5, 3)])
def test_smooth_splices_have_no_jump_and_no_kink(loss):
    left, middle, right = loss.logpdf([3 - 1e-6, 3, 3 + 1e-6])
    assert middle - left == approx(right - middle, rel=1e-4)
    assert loss.sf(300) / loss.sf(30) == approx(10**-1.5)


def test_a_moment_that_barely_converges():
    loss = ak.Spliced(ak.Exponential(1), ak.GPD(1 / 2.001, 1 / 2.001, 1), 1, 0.5)
    body = (2 - 5 / math.e) / (1 - 1 / math.e)
    assert loss.moment(2) == approx(0.5 * body + 0.5 * 2001)


def test_var_tvar_and_cte_differ_at_an_atom():
    loss = ak.SimulatedDistribution([0] * 90 + [100] * 8 + [200] * 2)
    assert loss.quantile([0.9, 0.95, 0.98]).tolist() == [0, 100, 100]
    with doubted("few_scenarios"):
        assert (loss.tvar(0.95), loss.cte(0.95), loss.cte(0.99)) == approx((140, 200, 200))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ak.Gamma(-1, 2), "alpha must be above zero, not -1"),
        (lambda: ak.Pareto(3, math.nan), "theta must be a finite number"),
        (lambda: ak.Lognormal("6", 1), "mu must be a single number"),
        (lambda: ak.Binomial(2.5, 0.1), "n must be a whole number"),
        (lambda: ak.Exponential(1).quantile(99), "For 99%, write 0.99"),
        (lambda: ak.Exponential(1).sample(5, rng="x"), "rng must be"),
        (lambda: ak.GEV(0, 1, 0).moment(0.5), "can be negative"),
        (lambda: ak.Mixture([ak.Poisson(1)] * 2, [0.5, 0.6]), "add up to 1, not 1.1"),
        (lambda: ak.Mixture([ak.Gamma], [1]), "not the family Gamma"),
        (lambda: ak.Spliced(ak.Gamma(2, 1), ak.GPD(1, -1), 5, 0.9), "no values between 5"),
        (lambda: ak.GridDistribution(1, [0.5, 0.4]), "add up to 1, not 0.9"),
        (lambda: ak.SimulatedDistribution([1, math.nan]), r"missing \(NaN\) in row 1"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_distributions_cannot_be_changed():
    with pytest.raises(AttributeError):
        ak.Gamma(2, 1).alpha = 3
    with pytest.raises(ValueError, match="read-only"):
        ak.SimulatedDistribution([1.0, 2.0]).values[0] = 5


def test_a_wrapped_scipy_distribution_can_be_pickled():
    loss = ak.GB2(1, 0.5, 1.5, 3)
    again = pickle.loads(pickle.dumps(loss.to_scipy()))
    assert [again.cdf(2), again.mean()] == approx([loss.cdf(2), loss.mean()])


@pytest.mark.parametrize("tau", [1e5, 1e9])
def test_a_narrow_weibull_keeps_its_spread_and_skewness(tau):
    """Its logarithm is a reversed Gumbel of scale 1 / tau."""
    loss = ak.Weibull(tau, 1.0)
    assert loss.std() == pytest.approx(np.pi / np.sqrt(6) / tau, rel=1e-3)
    assert loss.skewness() == pytest.approx(-1.139547, rel=1e-3)
