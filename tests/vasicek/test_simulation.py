import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import stats

from actkit.vasicek import Portfolio, paper_comparison, paper_portfolio
from tests.doubting import doubted


@pytest.fixture(params=["pooled", "thinned", "mixed rho", "crowded", "risky", "both"])
def book(request, unlike_book):
    if request.param == "pooled":
        return Portfolio(np.resize([1e-5, 0.01, 0.08, 1, 0], 150), 0.5, 1e6, 0.09)
    if request.param == "both":
        rng = np.random.default_rng(1)
        chances = np.r_[np.full(60, 0.1), 0, 1, 0.9, np.repeat(rng.uniform(0, 0.1, 40), 2)]
        return Portfolio(chances, 1, np.r_[np.full(63, 3), np.repeat(np.arange(40), 2)], 0.3)
    if request.param == "risky":
        return Portfolio(np.linspace(0.1, 1, 50), 1, np.arange(50) % 7, np.linspace(0.6, 0, 50))
    rho, top = {"thinned": (0.15, 0.1), "mixed rho": ("mixed", 0.2), "crowded": (0.9, 0.5)}[
        request.param
    ]
    book = unlike_book(150, rho, top)
    return book.replace(lgd=1, ead=np.ceil(book.loans["ead"] / 20_000))


def test_each_path_matches_the_plain_simulation(book, plain_losses):
    plain, fast = plain_losses(book, 20_000, seed=2), book.simulate(40_000, rng=3)
    assert stats.ks_2samp(plain.sum(axis=1), fast.values).pvalue > 0.001


def test_each_path_matches_the_exact_distribution(book):
    n = 100_000
    exact, fast = book.exact(), book.simulate(n, rng=4)
    assert np.abs(exact.cdf(exact.points) - fast.cdf(exact.points)).max() < 1.95 / np.sqrt(n)
    assert abs(fast.tvar(0.99) - exact.tvar(0.99)) < 4 * fast.tvar_stderr(0.99)
    defaults = fast.scenarios["defaults"]
    assert abs(defaults.mean() - book.loans["default_prob"].sum()) < 4 * defaults.sem()


def test_thinning_gives_each_loan_its_own_chance_and_never_two_defaults():
    chances = np.linspace(0.02, 0.45, 30)
    run = Portfolio(chances, 1, 2.0 ** np.arange(30), 0.4).simulate(100_000, rng=5)
    defaulted = run.values.astype(np.int64)[:, None] >> np.arange(30) & 1
    assert np.array_equal(defaulted.sum(axis=1), run.scenarios["defaults"])
    assert np.abs(defaulted.mean(axis=0) - chances).max() < 4 * 0.5 / np.sqrt(100_000)


def test_scenarios_tie_loss_to_the_economy():
    book = paper_portfolio()
    table = book.simulate(20_000, rng=1).scenarios
    assert np.array_equal(table["loss"], table["defaults"] * 500_000)
    assert np.array_equal(table["default_rate"], table["defaults"] / 1000)
    residual = table["loss"] - book.expected_loss(table["economy"])
    assert abs(residual.corr(table["economy"])) < 0.04


def test_importance_sampling_is_unbiased_sharper_and_honest():
    book = paper_portfolio()
    truth = book.exact().tvar(0.999)
    aimed = [book.simulate(5000, rng=seed, aim_at=0.999) for seed in range(100)]
    estimates = np.array([run.tvar(0.999) for run in aimed])
    with doubted("few_scenarios"):
        plain = [book.simulate(5000, rng=seed).tvar(0.999) for seed in range(100)]
    assert abs(estimates.mean() - truth) < 4 * estimates.std() / 10
    assert estimates.std() < np.std(plain) / 8
    assert np.mean([run.tvar_stderr(0.999) for run in aimed]) == pytest.approx(
        estimates.std(), 0.25
    )
    assert aimed[0].scenarios["weight"].max() <= 2
    assert abs(aimed[0].mean() - book.expected_loss()) < 4 * aimed[0].mean_stderr()


def test_processes_give_the_same_numbers(unlike_book):
    book = unlike_book(500)
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        there = book.simulate(25_000, rng=1, executor=pool)
    assert there.scenarios.equals(book.simulate(25_000, rng=1).scenarios)


def test_memory_does_not_grow_with_loans_times_scenarios(unlike_book):
    book, peaks = unlike_book(20_000), []
    for n_scenarios in (8000, 32_000):
        tracemalloc.start()
        book.simulate(n_scenarios, rng=1, progress=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0] < 30e6


def test_the_published_figures_lie_within_simulation_error():
    table = paper_comparison()
    for figures in (table["published"], table["ours"]):
        assert (abs(figures - table["exact"]) <= 3 * table["stderr"] + 1e-4).all()


@pytest.mark.parametrize("options", [{"n_scenarios": 0}, {"n_scenarios": 9, "aim_at": 99.9}])
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=list(options)[-1]):
        paper_portfolio().simulate(**options)


@pytest.mark.parametrize(("n", "chance"), [(1, 0.05), (3, 0.01), (250, 1e-4)])
def test_rare_pools_default_as_often_as_they_should_in_every_economy(n, chance):
    book = Portfolio(chance, 1, np.ones(n), 0.2)
    table = book.simulate(400_000, rng=6).scenarios
    table["expected"] = book.expected_loss(table["economy"])
    sums = table.groupby(np.digitize(table["economy"], [-2.5, -1.75, -1, 0, 1])).sum()
    assert (abs(sums["loss"] - sums["expected"]) < 4 * np.sqrt(sums["expected"])).all()
    assert table["defaults"].max() <= n
