import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import actkit as ak
from tests.doubting import doubted


def test_pareto_excess_is_again_pareto():
    paid = ak.Coverage(deductible=500).per_payment(ak.Pareto(3, 2000))
    same = ak.Pareto(3, 2500)
    for method, at in [("cdf", 700), ("pdf", 700), ("moment", 2), ("tvar", 0.99), ("mgf", -1e-3)]:
        assert getattr(paid, method)(at) == approx(getattr(same, method)(at), rel=1e-10)
    assert paid.moment(3) == paid.mgf(1e-6) == math.inf


def test_a_deductible_far_in_the_tail_keeps_its_digits():
    cover, loss = ak.Coverage(100, 101), ak.Exponential(1)
    assert cover.per_loss(loss).mean() == approx(math.exp(-100) - math.exp(-101), rel=1e-12, abs=0)
    assert ak.Coverage(100).per_payment(loss).std() == approx(1)


@pytest.mark.parametrize("loss", [ak.Lognormal(7, 1.5), ak.Pareto(0.7, 900), ak.GB2(7, 2, 1, 1)])
@pytest.mark.parametrize("k", [1, 2, 3])
def test_moments_of_a_limited_payment(loss, k):
    cover = ak.Coverage(250, 25_000, 0.8)
    inside = quad(lambda x: (0.8 * (x - 250)) ** k * loss.pdf(x), 250, 25_000)[0]
    assert cover.per_loss(loss).moment(k) == approx(inside + 19_800**k * loss.sf(25_000))
    assert cover.per_payment(loss).moment(k) * loss.sf(250) == approx(
        cover.per_loss(loss).moment(k)
    )


def test_coverage_on_observed_losses():
    cover, losses = ak.Coverage(2, 8, 0.5), ak.SimulatedDistribution([1, 2, 4, 8, 20])
    assert cover.per_loss(losses).mean() == approx(7 / 5)
    assert cover.per_payment(losses).moment(2) == approx(19 / 3)


@pytest.mark.parametrize("limit", [4000, math.inf])
@pytest.mark.parametrize("franchise", [False, True])
def test_new_terms_against_quadrature(limit, franchise):
    cover, loss = ak.Coverage(500, limit, 0.8, franchise, inflation=0.1), ak.Gamma(2, 700)
    paid = cover.per_loss(loss)

    def expect(f):
        def weighted(x):
            return f(0.8 * (min(1.1 * x, limit) - (0 if franchise else 500))) * loss.pdf(x)

        return quad(weighted, 500 / 1.1, 40_000, points=[4000 / 1.1], epsrel=1e-8)[0]

    assert paid.mean() == approx(expect(lambda y: y))
    assert paid.moment(2) == approx(expect(lambda y: y**2))
    assert paid.mgf(1e-4) == approx(1 + expect(lambda y: math.expm1(1e-4 * y)))
    for at in (300, 1500):
        assert paid.limited_mean(at) == approx(expect(lambda y, at=at: min(y, at)))
        assert paid.limited_mean(at) + paid.stop_loss(at) == approx(paid.mean())
    assert paid.sf(paid.quantile(0.6)) == approx(0.4)
    assert cover.per_payment(loss).support[0] == approx(400 if franchise else 0)
    assert cover.per_payment(loss).mean() * paid.sf(0) == approx(paid.mean())
    twice = cover.per_loss(ak.Gamma(2, 1400)).mean()
    assert cover._expected(loss, np.array([1.0, 2.0])) == approx([paid.mean(), twice])


def test_a_loss_inflated_exactly_to_a_franchise_is_not_paid():
    for percent in range(1, 60):
        cover = ak.Coverage(1000 + 10 * percent, franchise=True, inflation=percent / 100)
        assert cover.pay(1000) == 0 < cover.pay(1000.01)


def test_a_payment_far_in_the_tail():
    paid = ak.Coverage(100, 902).per_loss(ak.Exponential(1))
    assert paid.logsf(800) == approx(-900)
    assert paid.mean_excess(800) == approx(1 - math.exp(-2))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ak.Coverage(500, 400), "set limit=900"),
        (lambda: ak.Coverage(franchise=500), "Give its amount as the deductible"),
        (lambda: ak.Coverage(inflation=-5), "write -0.05"),
        (lambda: ak.Coverage(-1), "deductible must be zero or more"),
        (lambda: ak.Coverage(coinsurance=80), "For 80%, write 0.8"),
        (lambda: ak.Coverage(5).per_payment(ak.GPD(1, -1)), "No loss from"),
    ],
)
def test_bad_terms(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_inflation_in_percent_is_doubted():
    with doubted("inflation"):
        ak.Coverage(500, inflation=5)
    assert ak.Coverage(500, inflation=0.05).pay(1000) == 550
