import pickle

import numpy as np
import pytest
from scipy import optimize, stats

from actkit.doubts import collect_doubts
from actkit.fitting._redrawing.protocol import Redrawable
from actkit.vasicek import basel_capital, conditional_default_prob, fit_defaults
from tests.doubting import doubted

HISTORY = [2, 9, 1, 0, 14, 3, 5, 1]


def history(chance, rho, firms, years, seed):
    rng = np.random.default_rng(seed)
    return rng.binomial(firms, conditional_default_prob(chance, rho, rng.standard_normal(years)))


# Maximum likelihood by direct quadrature, in independent software.
@pytest.mark.parametrize(
    ("grade", "chance", "rho", "loglik"),
    [
        ("BB", 0.010588, 0.05848, -46.2241),
        ("B", 0.050167, 0.04924, -69.7676),
        ("C", 0.202932, 0.07498, -52.8812),
    ],
)
def test_the_sp_grades_match_the_reference(downloaded, grade, chance, rho, loglik):
    years = downloaded("sp_defaults").query("rating == @grade")
    fit = fit_defaults(years["defaults"], years["firms"])
    assert (fit.default_prob, fit.rho) == pytest.approx((chance, rho), rel=3e-4)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)


@pytest.mark.parametrize(("firms", "rho"), [(20, 0.1), (400, 0.9), (1_000_000, 0.3), (5000, 0.98)])
def test_the_likelihood_matches_a_very_fine_sum(firms, rho):
    defaults = [0, 1, firms // 50, firms // 4]
    economy = np.linspace(-9, 9, 60_001)
    chances = np.maximum(conditional_default_prob(0.02, rho, economy), 1e-200)
    years = stats.binom.pmf(np.c_[defaults], firms, chances)
    truth = np.log(np.average(years, axis=1, weights=stats.norm.pdf(economy))).sum()
    assert fit_defaults(defaults, firms).loglik_at(0.02, rho) == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize(
    ("defaults", "firms"),
    [([0, 0, 1], [5, 0, 9]), ([0, 40, 3e5], [1e6] * 3), ([9, 9, 8], [9] * 3), ([1, 0], [2, 1e7])],
)
def test_awkward_histories_reach_the_top(defaults, firms):
    with collect_doubts():
        fit = fit_defaults(defaults, firms)
    found = optimize.minimize(
        lambda x: -fit.loglik_at(stats.norm.cdf(x[0]), x[1]),
        [-1, 0.5],
        method="Nelder-Mead",
        bounds=[(-7, 7), (0, 0.99)],
    )
    assert fit.loglik >= -found.fun - 1e-5
    table = fit.intervals()
    assert table["estimate"].between(table["lower"], table["upper"]).all()
    estimate, lower, upper = fit.capital()
    assert 0 <= lower <= estimate <= upper < 1


def test_it_has_what_every_fit_has():
    fit = fit_defaults(HISTORY, 400)
    point, steps = np.array(list(fit.params.values())), np.diag([1e-5, 1e-4])

    def second(a, b):
        corners = [(i * j, point + i * a + j * b) for i in (1, -1) for j in (1, -1)]
        return sum(sign * fit.loglik_at(*at) for sign, at in corners) / (4 * a.sum() * b.sum())

    information = [[-second(a, b) for a in steps] for b in steps]
    np.testing.assert_allclose(fit.covariance, np.linalg.inv(information), rtol=1e-3)
    assert fit.converged and fit.aic == 4 - 2 * fit.loglik
    assert fit.summary()["stderr"].tolist() == fit.stderr.tolist()
    assert (fit.summary()["lower"] > 0).all()


def test_it_can_be_drawn_again():
    fit = pickle.loads(pickle.dumps(fit_defaults(HISTORY, 400)))
    [surface] = pickle.loads(pickle.dumps(fit._surfaces()))
    assert isinstance(fit, Redrawable)
    assert surface.loglik(np.array([surface.point, [0, 1.5]])) == pytest.approx(
        [fit.loglik, -np.inf]
    )
    assert fit._moved([np.array([0, 0.5])]).params == {"default_prob": 0.5, "rho": 0.25}
    again = fit._resampled(np.random.default_rng(1))
    assert (again.firms == fit.firms).all() and again.rho != fit.rho


def test_a_long_history_recovers_the_truth():
    table = fit_defaults(history(0.02, 0.15, 2000, 150, seed=1), 2000).intervals(0.99)
    assert (table["lower"] < [0.02, 0.15]).all()
    assert (table["upper"] > [0.02, 0.15]).all()
    assert (table["upper"] / table["lower"] < 2).all()


def test_intervals_are_the_extent_of_the_likelihood_region():
    fit = fit_defaults(HISTORY, 400)
    floor = fit.loglik - stats.chi2.ppf(0.95, 1) / 2
    inside = {"type": "ineq", "fun": lambda x: fit.loglik_at(*np.exp(x)) - floor}
    table = fit.intervals()
    for measure, row in [
        (lambda x: x[0], table.loc["default_prob"]),
        (lambda x: x[1], table.loc["rho"]),
        (lambda x: np.log(basel_capital(np.exp(x[0]), 0.45, np.exp(x[1]))), fit.capital(0.45)),
    ]:
        for sign, end in [(1, "lower"), (-1, "upper")]:
            found = optimize.minimize(
                lambda x, f=measure, sign=sign: sign * f(x),
                np.log([fit.default_prob, fit.rho]),
                bounds=[(-7, -2), (-6, -0.3)],
                constraints=inside,
            )
            assert row[end] == pytest.approx(np.exp(sign * found.fun), rel=1e-3)


def test_steady_counts_give_the_binomial_fit_and_say_so():
    with doubted("at_limit"):
        fit = fit_defaults([5, 6, 5, 4, 5], 500)
    assert fit.params == {"default_prob": 0.01, "rho": 0}
    assert fit.loglik == pytest.approx(stats.binom.logpmf([5, 6, 5, 4, 5], 500, 0.01).sum())
    assert fit.intervals().loc["rho", "lower"] == 0 < fit.intervals().loc["rho", "upper"]
    assert fit.capital()["lower"] == 0 < fit.capital()["upper"]
    assert not fit.converged and np.isnan(fit.stderr["rho"])
    assert fit.stderr["default_prob"] == pytest.approx(np.sqrt(0.01 * 0.99 / 2500), rel=1e-4)
    assert "estimated at zero" in repr(fit)
    assert "estimated at zero" in fit._repr_html_()


def test_all_or_nothing_years_reach_the_limit_and_say_so():
    with doubted("at_limit"):
        assert fit_defaults([0, 0, 50, 0], 50).rho == 0.99


@pytest.mark.parametrize(
    ("defaults", "firms", "message"),
    [
        ([0.01, 0.02], 100, "defaults is not a count in 2 rows"),
        ([1, np.nan], 100, "defaults is missing"),
        ([100, 100], [1, 200], "more than firms in row 0"),
        ([1, 2, 3], [100, 100], "3 years but firms has 2"),
        ([0, 0, 0], 100, "says nothing about rho"),
        ([0, 1, 0], 1, "never above 1"),
        ([3], 100, "at least 2"),
    ],
)
def test_bad_histories_are_named(defaults, firms, message):
    with pytest.raises(ValueError, match=message):
        fit_defaults(defaults, firms)


@pytest.mark.slow
def test_the_interval_for_rho_covers_about_as_often_as_it_claims():
    with collect_doubts():
        fits = [fit_defaults(history(0.05, 0.05, 400, 20, seed), 400) for seed in range(400)]
    ends = np.array([fit.intervals().loc["rho", ["lower", "upper"]] for fit in fits])
    coverage = np.mean((ends[:, 0] <= 0.05) & (ends[:, 1] >= 0.05))
    print(f"coverage {coverage:.3f}, mean estimate {np.mean([fit.rho for fit in fits]):.4f}")
    assert 0.9 < coverage < 0.98


def test_running_totals_are_doubted_and_a_few_quiet_years_are_not():
    with doubted("cumulative"):
        fit_defaults(totals := np.cumsum(HISTORY), 400)
    assert fit_defaults(np.diff(totals, prepend=0), 400).notes == ()
    assert fit_defaults([0, 0, 0, 0, 0, 0, 1, 6], 400).notes == ()
