import math

import mpmath
import numpy as np
import pytest
from pytest import approx

import actkit as ak


# R 4.2, actuar 3.3-2: dzmpois, dzmnbinom, dztbinom.
@pytest.mark.parametrize(
    ("count", "p0", "from_r"),
    [
        (ak.Poisson(2), 0.4, [0.1878211713, 0.1878211713, 0.1252141142]),
        (ak.NegativeBinomial(3, 2.5), 0.1, [0.198623812140, 0.189595457043, 0.155123555762]),
        (ak.Binomial(6, 0.3), 0, [0.3428635542998, 0.3673538081784, 0.2099164618162]),
    ],
)
def test_probabilities_against_r(count, p0, from_r):
    modified = ak.ZeroModified(count, p0)
    assert modified.pmf(range(4)) == approx([p0, *from_r], rel=1e-9)
    assert modified.cdf(range(4)) == approx(np.cumsum([p0, *from_r]), rel=1e-9)
    shares = np.bincount(modified.sample(100_000, rng=1))[:4] / 100_000
    assert shares == approx([p0, *from_r], abs=0.006)


@pytest.mark.parametrize("p0", [0, 0.01, 0.7, 1])
@pytest.mark.parametrize(
    "count", [ak.Poisson(1e-9), ak.Poisson(3), ak.Poisson(900), ak.Binomial(4, 1)]
)
def test_generating_function_is_the_sum_that_defines_it(count, p0):
    modified, k = ak.ZeroModified(count, p0), np.arange(1300)
    for z in (0, 0.3, -0.8, 1, 0.999 + 0.01j, 1.01):
        assert modified.pgf(z) == approx(modified.pmf(k) @ z**k, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(
    "count",
    [
        ak.Poisson(3),
        ak.NegativeBinomial(3, 2),
        ak.Binomial(9, 0.4),
        ak.ZeroModified(ak.Poisson(3), 0),
    ],
    ids=repr,
)
def test_thinning_keeps_each_claim_at_random(count):
    mixed = sum(count.pmf(n) * ak.Binomial(n, 0.3).pmf(range(5)) for n in range(80))
    assert count.thinned(0.3).pmf(range(5)) == approx(mixed, rel=1e-10)
    assert count.thinned(0).mean() == 0


def test_far_tails_of_a_truncated_count():
    assert ak.ZeroModified(ak.Poisson(1000), 0).logcdf([0, 1]) == approx(
        [-math.inf, math.log(1000) - 1000]
    )
    expected = ak.Poisson(2).logsf(400) + math.log(0.6 / -math.expm1(-2))
    assert ak.ZeroModified(ak.Poisson(2), 0.4).logsf(400) == approx(expected, rel=1e-12)


@pytest.mark.parametrize("count", [ak.Gamma(2, 1), ak.Poisson(0)])
def test_only_a_count_with_claims_can_be_modified(count):
    with pytest.raises(ValueError, match="count must be a Poisson"):
        ak.ZeroModified(count, 0.3)


@pytest.mark.parametrize("p0", [0, 1e-9, 0.3, 1])
@pytest.mark.parametrize(
    "count",
    [
        *map(ak.Poisson, [1e-9, 0.5, 3, 1e6, 1e8]),
        ak.NegativeBinomial(1e6, 1e9),
        ak.NegativeBinomial(1.5, 0.01),
        ak.Binomial(10**7, 0.999),
        ak.Binomial(5, 1),
        ak.Binomial(1, 0.3),
    ],
    ids=repr,
)
def test_variance_and_skewness_keep_their_digits(count, p0):
    with mpmath.workdps(80):
        m = mpmath.mpf(count.params.get("mu") or count.n) * count.params.get("p", 1)
        c = 1 / mpmath.mpf(count.params.get("r", -count.params.get("n", mpmath.inf)))
        none = (1 + c * m) ** (-1 / c) if c else mpmath.exp(-m)
        factor = (1 - mpmath.mpf(p0)) / (1 - none.real)
        f1, f2, f3 = factor * m, factor * m**2 * (1 + c), factor * m**3 * (1 + c) * (1 + 2 * c)
        variance = f2 + f1 - f1**2
        third = f3 + 3 * f2 + f1 - 3 * f1 * variance - f1**3
        skewness = third / variance**1.5 if variance > 1e-40 else 0
    modified = ak.ZeroModified(count, p0)
    assert modified.var() == pytest.approx(float(variance), rel=1e-6, abs=1e-20)
    assert modified.skewness() == pytest.approx(float(skewness), rel=1e-5)
    assert modified.quantile(0.9) <= count.isf(1e-12) + 1
