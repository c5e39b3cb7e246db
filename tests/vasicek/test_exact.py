import numpy as np
import pytest
from scipy import integrate, stats

from actkit.vasicek import Portfolio, conditional_default_prob, paper_portfolio
from actkit.vasicek._numerics.groups import Groups
from actkit.vasicek._numerics.lattice import mean_square
from tests.doubting import doubted


def test_the_papers_portfolio_matches_direct_quadrature():
    loss = paper_portfolio().exact()
    assert (loss.step, loss.grid_error, loss.notes) == (500_000, 0, ())
    assert loss.mean() == pytest.approx(11_276_250, rel=1e-12)
    assert loss.std() == pytest.approx(7_320_835, abs=1)
    assert loss.cdf(0) == pytest.approx(0.00110187, abs=5e-9)
    assert loss.quantile([0.95, 0.99, 0.999]).tolist() == [25.5e6, 35.5e6, 49e6]
    assert loss.tvar(0.99) == pytest.approx(41_355_399, abs=1)
    assert loss.cte(0.99) == pytest.approx(41_787_875, abs=1)


def awkward_book(n, rho):
    rng = np.random.default_rng(n)
    chances = rng.choice([0, 1, 0.5, 0.499, 0.9, 0.3, 0.01, 1e-5], n)
    chances[0] = 0.5
    rho = rng.choice([0, 0.05, 0.5, 0.99], n) if rho == "mixed" else rho
    return Portfolio(chances, 1, np.r_[1, rng.integers(0, 6, n - 1)], rho)


@pytest.mark.parametrize("rho", [0, 1e-9, 0.09, 0.6, 0.99, "mixed"])
@pytest.mark.parametrize("n", [1, 6, 40])
def test_every_probability_matches_the_recursion(n, rho, by_recursion):
    book = awkward_book(n, rho)
    truth = by_recursion(book.loans)
    assert book.exact().pmf(np.arange(truth.size)) == pytest.approx(truth, abs=1e-13)


@pytest.mark.parametrize(("n", "rho"), [(5000, 0.2), (1000, 0.99), (50, 0.999)])
def test_identical_loans_match_adaptive_quadrature(n, rho):
    loss = Portfolio(0.02, 1, np.ones(n), rho).exact()
    for k in [0, 1, n // 50, n // 3]:
        peak = (stats.norm.ppf(0.02) - np.sqrt(1 - rho) * stats.norm.ppf((k + 0.5) / n)) / rho**0.5
        truth, _ = integrate.quad(
            lambda z, k=k: (
                stats.binom.cdf(k, n, conditional_default_prob(0.02, rho, z)) * stats.norm.pdf(z)
            ),
            -9,
            9,
            points=peak + np.array([-0.3, -0.03, 0, 0.03, 0.3]),
            epsabs=1e-13,
        )
        assert loss.cdf(k) == pytest.approx(truth, abs=1e-11)


def test_independent_loans_are_binomial():
    loss = Portfolio(0.3, 1, np.ones(100_000), 0).exact()
    assert loss.probabilities == pytest.approx(stats.binom.pmf(loss.points, 1e5, 0.3), abs=1e-13)


@pytest.mark.parametrize(
    ("chances", "ead", "certain"),
    [(0, [3, 4], 0), (1, [3, 4], 7), ([0, 1], [np.pi, 4], 4), (0.3, 0, 0)],
)
def test_a_certain_outcome_is_one_point(chances, ead, certain):
    book = Portfolio(chances, 1, ead, 0.3)
    assert book.exact().support == (certain, certain)
    assert book.large_portfolio().quantile(0.9) == certain
    assert set(book.simulate(50, 1).values) == {certain}
    assert book.contributions()["tvar"].sum() == pytest.approx(certain)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_a_unit_is_found_through_floating_point_noise(scale):
    loss = Portfolio(0.1, 0.45, scale * np.array([0.6, 1.0, 1.5, 123.4]), 0.2).exact()
    assert loss.step == pytest.approx(0.045 * scale)
    assert loss.grid_error == 0


def test_grid_error_is_the_root_mean_square_gap():
    with doubted("coarse_grid"):
        loss = Portfolio(0.25, 1, 13, 0.3).exact(step=10)
    assert loss.grid_error == pytest.approx(3 * np.sqrt(0.25))
    assert "grid error 1.5" in repr(loss)
    assert loss.notes[0] in repr(loss)


def test_rounding_keeps_the_mean_and_stays_within_its_error(unlike_book):
    book = unlike_book(300, rho="mixed")
    loss = book.exact()
    true_square = mean_square(Groups(*book._lines, book._loss, np.ones(300, int)))
    assert loss.mean() == pytest.approx(book.expected_loss(), rel=1e-10)
    assert 0 < loss.grid_error < 1e-3 * loss.std()
    assert abs(loss.std() - np.sqrt(true_square - loss.mean() ** 2)) < loss.grid_error
    coarse = book.exact(step=10 * loss.step)
    assert abs(coarse.tvar(0.99) - loss.tvar(0.99)) < 10 * (coarse.grid_error + loss.grid_error)


def test_loans_smaller_than_a_step_are_not_lost():
    ead = np.r_[1e6 * np.pi, np.full(20_000, 100.0)]
    book = Portfolio(0.05, 1, ead, 0)
    assert book.exact(step=1000).quantile(0.5) == pytest.approx(100_000, rel=0.01)


def test_one_giant_that_hides_the_rest_is_doubted():
    book = Portfolio(np.r_[1e-4, np.full(50, 0.1)], 1, np.r_[1e9 * np.pi, np.full(50, 1e3)], 0)
    for call in (book.exact, book.exact, book.contributions):
        with doubted("coarse_grid"):
            call()


@pytest.mark.parametrize("step", [0, -1, 1e-3, "fine"])
def test_a_bad_step_is_named(step):
    with pytest.raises(ValueError, match="step"):
        paper_portfolio().exact(step=step)


@pytest.mark.parametrize("rho", [0, 0.2, "mixed"])
@pytest.mark.parametrize("n", [5, 24])
def test_contributions_match_the_recursion(n, rho, by_recursion):
    book, level = awkward_book(n, rho), 0.9
    loans = book.loans
    whole = by_recursion(loans)
    in_tail = np.clip((np.cumsum(whole) - level) / np.maximum(whole, 1e-300), 0, 1)
    truth = []
    for loan, size in loans["ead"].head(6).items():
        # Give the loan a loss so large that its default can be read off the total.
        marked = loans.assign(ead=loans["ead"].mask(loans.index == loan, whole.size))
        with_default = by_recursion(marked, 2 * whole.size)[whole.size :]
        truth.append(size * np.roll(with_default, int(size)) @ in_tail / (1 - level))
    table = book.contributions(level)
    assert table["tvar"].iloc[:6].tolist() == pytest.approx(truth, abs=1e-9)
    assert table["tvar"].sum() == pytest.approx(book.exact().tvar(level))


def test_segment_contributions_match_plain_simulation(unlike_book, plain_losses):
    book = unlike_book(60, top=0.3).replace(segment=["a", "b", "c"] * 20)
    losses = plain_losses(book, 60_000, seed=1)
    worst = losses[np.argsort(losses.sum(axis=1))[-6000:]].reshape(6000, 20, 3).sum(axis=1)
    table = book.contributions(0.9)
    assert table.index.tolist() == ["a", "b", "c"]
    assert table["tvar"].to_numpy() == pytest.approx(worst.mean(axis=0), rel=0.04)
    assert table["tvar_share"].sum() == pytest.approx(1)


def test_the_florida_book_agrees_with_its_simulation(downloaded):
    policies = downloaded("florida_portfolio")
    chances = np.where(policies["construction"] == "Wood", 0.05, 0.02)
    book = Portfolio(chances, 0.2, policies["tiv_2012"], 0.09)
    exact, simulated = book.exact(), book.simulate(5000, rng=1, aim_at=0.99)
    assert exact.mean() == pytest.approx(book.expected_loss(), rel=1e-9)
    assert abs(exact.tvar(0.99) - simulated.tvar(0.99)) < 4 * simulated.tvar_stderr(0.99)
    stressed = stats.norm.cdf((stats.norm.ppf(chances) + 0.3 * stats.norm.ppf(0.99)) / 0.91**0.5)
    assert book.bad_year_loss(0.99) == pytest.approx(0.2 * stressed @ policies["tiv_2012"])
    assert book.bad_year_loss(0.99) < exact.quantile(0.99)
    true_square = mean_square(Groups(*book._lines, book._loss, np.ones(len(book), int)))
    assert exact.moment(2) == pytest.approx(true_square, rel=1e-4)
