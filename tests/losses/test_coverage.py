import math

import pytest
from pytest import approx
from scipy.integrate import quad

import actkit as ak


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


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ak.Coverage(500, 400), "set limit=900"),
        (lambda: ak.Coverage(-1), "deductible must be zero or more"),
        (lambda: ak.Coverage(coinsurance=80), "For 80%, write 0.8"),
        (lambda: ak.Coverage(5).per_payment(ak.GPD(1, -1)), "No loss from"),
    ],
)
def test_bad_terms(make, words):
    with pytest.raises(ValueError, match=words):
        make()
