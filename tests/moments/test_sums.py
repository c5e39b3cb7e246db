import math

import numpy as np
import pytest
from scipy import special

import actkit as ak
from actkit.moments import IndependentSum


def test_gammas_of_one_scale_add_up_to_a_gamma():
    book = IndependentSum([ak.Gamma(2, 0.5), ak.Exponential(0.5)], counts=[10, 3])
    total, t = ak.Gamma(23, 0.5), np.array([[-3, 0, 1.5], [2, 7, np.nan]])
    assert book.mgf(t) == pytest.approx(total.mgf(t), nan_ok=True)
    assert isinstance(book.mgf(1), float)
    assert book.log_mgf(1) == pytest.approx(23 * math.log(2))
    for name in ("mean", "var", "std", "skewness"):
        assert getattr(book, name)() == pytest.approx(getattr(total, name)())


def test_unlike_risks_agree_with_their_convolution():
    first, second = [0.7, 0.2, 0, 0.1], ak.Binomial(3, 0.4)
    book = IndependentSum([ak.GridDistribution(1, first), second], counts=[2, 1])
    total = ak.GridDistribution(1, np.convolve(np.convolve(first, first), second.pmf(range(4))))
    assert book.mgf([-1, 0.3]) == pytest.approx(total.mgf([-1, 0.3]))
    assert book.skewness() == pytest.approx(total.skewness())
    for x in range(10):
        assert total.sf(x - 0.5) <= book.tail_bound(x) * (1 + 1e-9) <= 1 + 1e-9
    assert book.tail_bound(9) == pytest.approx(total.pmf(9))
    assert book.tail_bound(9.01) == 0


@pytest.mark.parametrize("count", [ak.Poisson(3), ak.NegativeBinomial(3, 2), ak.Binomial(4, 0.3)])
def test_the_mgf_of_a_count(count):
    t = [-2, 0, 0.4, 3]
    assert IndependentSum([count], [2]).mgf(t) == pytest.approx(count.mgf(t) ** 2)


@pytest.mark.parametrize("theta", [1e-3, 1e9])
@pytest.mark.parametrize(("alpha", "n"), [(0.01, 1), (2, 100), (1e8, 1), (0.5, 10**9)])
def test_chernoffs_bound_for_gammas(alpha, n, theta):
    shape = n * alpha
    x = shape + 4 * math.sqrt(shape)
    best = math.exp(shape - x + shape * math.log1p(4 / math.sqrt(shape)))
    bound = IndependentSum([ak.Gamma(alpha, theta)], [n]).tail_bound(x * theta)
    assert bound == pytest.approx(best, rel=1e-6)
    assert bound > special.gammaincc(shape, x)


def test_chernoffs_bound_where_the_mgf_overflows():
    mu, x = 1e6, 1.004e6
    best = math.exp(x - mu - x * math.log(x / mu))
    assert IndependentSum([ak.Poisson(mu)]).tail_bound(x) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("heavy", [ak.Lognormal(0, 1), ak.Pareto(1.5, 1)])
def test_one_heavy_tail_leaves_the_bound_empty(heavy):
    book = IndependentSum([ak.Exponential(1), heavy], [1000, 1])
    assert book.mgf(1e-6) == math.inf
    assert book.tail_bound(1e6) == 1


def test_infinite_and_zero_spread():
    assert IndependentSum([ak.Pareto(2.5, 1)], [9]).skewness() == math.inf
    constant = IndependentSum([ak.SimulatedDistribution([2])], [3])
    assert (constant.skewness(), constant.tail_bound(6), constant.tail_bound(6.1)) == (0, 1, 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([],), "risks is empty"),
        (([ak.Gamma],), "not the family Gamma"),
        (([ak.Exponential(1)], [1, 2]), "counts has 2 values for 1 risks"),
        (([ak.Exponential(1)], [2.5]), "counts must be a whole number"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        IndependentSum(*arguments)
