import numpy as np
import pytest
from scipy import integrate
from scipy.stats import norm

from actkit.vasicek import Portfolio


@pytest.mark.parametrize("rho", [0.01, 0.2, 0.5, 0.9])
@pytest.mark.parametrize("chance", [0.001, 0.5])
def test_identical_loans_follow_the_closed_form(chance, rho):
    loss = Portfolio(chance, 1, 1, rho).large_portfolio()
    x = np.array([1e-6, 0.001, 0.02, 0.5, 0.7])
    z = (np.sqrt(1 - rho) * norm.ppf(x) - norm.ppf(chance)) / np.sqrt(rho)
    density = np.sqrt((1 - rho) / rho) * norm.pdf(z) / norm.pdf(norm.ppf(x))
    assert loss.cdf(x) == pytest.approx(norm.cdf(z), rel=1e-8, abs=1e-250)
    assert loss.sf(x) == pytest.approx(norm.sf(z), rel=1e-8, abs=1e-250)
    assert loss.pdf(x) == pytest.approx(density, rel=1e-8, abs=1e-250)
    assert loss.cdf([-1, 2]).tolist() == [0, 1]
    assert loss.pdf([-1, 2]).tolist() == [0, 0]


@pytest.mark.parametrize("rho", [0.1, [0, 0.3, 0.2, 0.9, 0.1], 0.99])
def test_unlike_loans_agree_with_integrals_over_the_economy(rho):
    book = Portfolio([0.2, 1, 0, 0.01, 0.5], 1, [1, 2, 3, 4, 5], rho)
    loss = book.large_portfolio()

    def integral(power, top):
        return integrate.quad(lambda z: book.expected_loss(z) ** power * norm.pdf(z), -9, top)[0]

    for level in (0.5, 0.99):
        assert loss.cdf(loss.quantile(level)) == pytest.approx(level, rel=1e-9)
        assert loss.tvar(level) == pytest.approx(integral(1, -norm.ppf(level)) / (1 - level))
    assert loss.mean() == pytest.approx(book.expected_loss())
    assert loss.moment(2) == pytest.approx(integral(2, 9))


def test_a_growing_portfolio_approaches_the_limit_like_one_over_n():
    books = [Portfolio(0.02, 1, np.full(n, 1 / n), 0.15) for n in (500, 5000)]
    gaps = [book.exact().tvar(0.99) - book.large_portfolio().tvar(0.99) for book in books]
    assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.03)
