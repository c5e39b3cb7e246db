import mpmath
import numpy as np
import pytest

from actkit.vasicek import Portfolio, basel_capital, basel_correlation, conditional_default_prob
from tests.doubting import doubted


def test_capital_matches_the_formula_in_high_precision():
    def inverse(p):
        return mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1)

    for chance in (0.0003, 0.01, 0.2):
        weight = (1 - mpmath.exp(-50 * chance)) / (1 - mpmath.exp(-50))
        rho = 0.12 * weight + 0.24 * (1 - weight)
        stressed = mpmath.ncdf((inverse(chance) + rho**0.5 * inverse(0.999)) / (1 - rho) ** 0.5)
        b = (0.11852 - 0.05478 * mpmath.log(chance)) ** 2
        truth = 0.45 * (stressed - chance) * (1 + 1.5 * b) / (1 - 1.5 * b)
        assert basel_capital(chance, 0.45, maturity=4) == pytest.approx(float(truth), rel=1e-10)


def test_capital_adds_up_to_the_large_portfolio_var_less_the_mean():
    chances, ead = np.array([0, 1e-7, 0.01, 0.3, 1]), np.arange(1.0, 6)
    book = Portfolio(chances, 0.4, ead, basel_correlation(chances))
    unexpected = book.large_portfolio().quantile(0.999) - book.expected_loss()
    assert basel_capital(chances, 0.4) @ ead == pytest.approx(unexpected)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: basel_capital(2, 0.4), "default_prob"),
        (lambda: basel_capital(1e-7, 0.4, maturity=3), "too small"),
        (lambda: basel_capital(0.01, 0.4, maturity=-1), "maturity"),
        (lambda: basel_capital(0.01, 0.4, level=99.9), "level"),
        (lambda: conditional_default_prob(0.01, 1, 0), "rho"),
        (lambda: conditional_default_prob(0.01, 0.1, np.nan), "economy"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()


def test_a_maturity_in_months_is_doubted():
    with doubted("long_maturity"):
        basel_capital(0.01, 0.45, maturity=[12, 30])
    assert 12.5 * basel_capital(0.01, 0.45, maturity=30 / 12) == pytest.approx(0.9232, abs=1e-4)
