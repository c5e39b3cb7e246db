import math

import mpmath
import numpy as np
import pytest
from scipy import integrate

import actkit as ak
from actkit.pricing import MBBEFD, exposure_rate, swiss_re_curve

CURVES = [swiss_re_curve(c) for c in (0.5, 3, 5, 10)] + [MBBEFD(1, 9), MBBEFD(0.25, 4)]


def test_the_swiss_re_curves():
    assert swiss_re_curve(1.5)([0.1, 0.5]) == pytest.approx([0.209297, 0.634937], abs=5e-7)
    assert swiss_re_curve(3)([0.1, 0.5]) == pytest.approx([0.405560, 0.776881], abs=5e-7)
    assert swiss_re_curve(3).sf(1 - 1e-12) == pytest.approx(0.032712, abs=5e-7)
    assert swiss_re_curve(0)([0, 0.3, 1, 7]) == pytest.approx([0, 0.3, 1, 1])
    assert swiss_re_curve(0).quantile([0, 0.5, 1]).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("b", "g"), [(1 + 1e-12, 9), (0.25, 4 + 1e-11), (1e-30, 20), (1e9, 1e9), (1e-7, 4e8)]
)
def test_the_curve_keeps_its_digits_near_its_special_cases(b, g):
    with mpmath.workdps(80):
        big_b, big_g = mpmath.mpf(b), mpmath.mpf(g)
        for x in (1e-9, 0.3, 1 - 1e-9):
            inner = ((big_g - 1) * big_b + (1 - big_g * big_b) * big_b**x) / (1 - big_b)
            exact, curve = mpmath.log(inner) / mpmath.log(big_g * big_b), MBBEFD(b, g)
            assert curve(x) == pytest.approx(float(exact), rel=1e-11, abs=0)
            above = curve.stop_loss(x) / curve.mean()
            assert above == pytest.approx(float(1 - exact), rel=1e-11, abs=0)


@pytest.mark.parametrize("curve", CURVES, ids=repr)
def test_the_distribution_agrees_with_its_curve(curve):
    cuts = np.geomspace(1e-9, 0.1, 9)
    area = integrate.quad(curve.sf, 0, 0.4, points=cuts, epsabs=0)[0]
    assert area / curve.mean() == pytest.approx(curve(0.4), rel=1e-7)
    second = integrate.quad(lambda x: 2 * x * curve.sf(x), 0, 1, points=cuts, epsabs=0)[0]
    assert curve.moment(2) == pytest.approx(second, rel=1e-7)
    assert curve.quantile(curve.cdf([0.001, 0.2])) == pytest.approx([0.001, 0.2], rel=1e-6)
    assert curve.quantile(1 - 0.5 / curve.g) == 1


@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
def test_a_profile_of_sums_insured_by_hand(unit):
    # With b = 1/4 and g = 4, G(x) = (1 - 4^-x) / (3/4). The layer is 100 xs 100.
    sums = unit * np.array([80, 200, 400])
    book = exposure_rate(
        MBBEFD(0.25, 4), sums, [50, 30, 12], retention=100 * unit, limit=100 * unit
    )
    assert book["to_layer"].tolist() == pytest.approx([0, 10, 16 * (math.sqrt(0.5) - 0.5)])


def test_a_scaled_curve_is_a_severity_that_gives_the_same_price():
    size = 500 * swiss_re_curve(3)
    year = ak.compound(ak.Poisson(2), size)
    book = exposure_rate(swiss_re_curve(3), 500, 2 * size.mean(), retention=100, limit=200)
    ceded = ak.reinsurance.cede(year, ak.reinsurance.ExcessOfLoss(100, 200)).ceded
    assert ceded.mean() == pytest.approx(book["to_layer"].sum())
    assert year.var() == pytest.approx(2 * size.moment(2), rel=1e-4)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="g must be at least 1"):
        MBBEFD(2, 0.03)
    with pytest.raises(ValueError, match="x is negative"):
        swiss_re_curve(3)(-0.1)
    for sum_insured in (0, math.inf):
        with pytest.raises(ValueError, match="policy_limits"):
            exposure_rate(swiss_re_curve(3), [sum_insured], [1], retention=1, limit=1)


def test_an_empty_risk_profile_is_refused():
    with pytest.raises(ValueError, match="no policies"):
        ak.pricing.exposure_rate(ak.pricing.swiss_re_curve(3), [], [], retention=1, limit=2)
