"""GEV and GPD fits against R's evd, a many-start search, and their own nominal test size."""

import numpy as np
import pytest
from scipy.optimize import minimize

import actkit as ak
from actkit.doubts import collect_doubts
from tests.doubting import doubted


def simulated(family, n, xi, rng):
    draws = rng.standard_exponential(n)
    return np.expm1(xi * (-np.log(draws) if family is ak.GEV else draws)) / xi


def quiet_fit(*arguments, **options):
    with collect_doubts():
        return ak.fit(*arguments, **options)


def many_start_loglik(x, gev, rng, starts):
    """The best regular maximum that Nelder-Mead finds, on a likelihood written out afresh."""

    def cost(point):
        xi, log_sigma, mu = point if gev else (*point, 0.0)
        t = xi * (x - mu) / np.exp(log_sigma)
        if t.min() <= -1 or xi == 0 or not -1 < xi < 8:
            return 1e100
        logs = np.log1p(t)
        return x.size * log_sigma + (1 + 1 / xi) * logs.sum() + gev * np.exp(-logs / xi).sum()

    best = -np.inf
    for xi in np.linspace(-0.8, 2, starts):
        mu = np.quantile(x, rng.uniform(0.2, 0.6)) * gev
        sigma = max(np.exp(rng.normal(0, 0.7)), 1.2 * (xi * (mu - x)).max())
        start = np.array([xi, np.log(sigma), mu][: 2 + gev])
        simplex = start + 0.1 * np.eye(start.size + 1, start.size)
        options = {"xatol": 1e-5, "fatol": 1e-7, "initial_simplex": simplex}
        with np.errstate(all="ignore"):
            found = minimize(cost, start, method="Nelder-Mead", options=options)
        if found.success and -0.98 < found.x[0] < 7:
            best = max(best, -found.fun)
    return best


def search_against_many_starts(family, seeds, starts):
    """Count the samples where we match the search, and those where we say we have no maximum."""
    tally = {"matched": 0, "neither found one": 0, "said so, search found one": 0, "worse": 0}
    for seed in seeds:
        rng = np.random.default_rng(seed)
        n = round(np.exp(rng.uniform(np.log(30), np.log(2000))))
        xi, unit = rng.uniform(-0.4, 1), 10 ** rng.uniform(-3, 9)
        x = simulated(family, n, xi, rng)
        fixed = {"threshold": 3 * unit} if family is ak.GPD else None
        fit = quiet_fit((x + 3) * unit, family, fixed=fixed)
        best = many_start_loglik(x, family is ak.GEV, rng, starts) - n * np.log(unit)
        if fit.converged:
            tally["matched" if fit.loglik > best - 1e-5 else "worse"] += 1
        else:
            assert fit.notes
            tally["neither found one" if best == -np.inf else "said so, search found one"] += 1
    return tally


def test_port_pirie_agrees_with_evd():
    fit = ak.fit(ak.datasets.load("port_pirie")["sea_level"], ak.GEV)
    assert fit.params == pytest.approx(
        {"mu": 3.874751, "sigma": 0.198049, "xi": -0.050117}, abs=2e-5
    )
    assert list(fit.stderr) == pytest.approx([0.0279, 0.0202, 0.0983], abs=6e-5)
    assert 4.3390575 <= fit.loglik < 4.33906
    assert fit.distribution.quantile(0.99) == pytest.approx(4.6884, abs=1e-4)


def test_danish_tail_agrees_with_evd():
    totals = ak.datasets.load("danish_fire")["total"]
    fit = ak.fit(totals[totals > 10], ak.GPD, fixed={"threshold": 10})
    assert fit.n == 109
    assert fit.params == pytest.approx({"sigma": 6.97545, "xi": 0.49699, "threshold": 10}, rel=1e-4)
    assert list(fit.stderr) == pytest.approx([1.113, 0.136], abs=6e-4)
    assert fit.loglik == pytest.approx(-374.89299, abs=1e-5)


def test_indian_fits_have_one_shape_in_any_unit():
    table = ak.datasets.published("india_fits").query("family == 'gev'")
    for seed, row in enumerate(table.itertuples()):
        x = ak.GEV(row.mu, row.sigma, row.xi).sample(177, rng=seed)
        crore, hundreds = quiet_fit(x, ak.GEV), quiet_fit(x * 1e5, ak.GEV)
        assert crore.converged and hundreds.converged
        assert hundreds.params["xi"] == pytest.approx(crore.params["xi"], abs=1e-8)
        best = many_start_loglik(x / row.sigma, True, np.random.default_rng(seed), 3)
        assert crore.loglik > best - 177 * np.log(row.sigma) - 1e-6


@pytest.mark.parametrize("family", [ak.GEV, ak.GPD])
def test_no_regular_maximum_is_said(family):
    x = simulated(family, 30, -1.5, np.random.default_rng(1))
    with doubted("no_maximum"):
        fit = ak.fit(x, family)
    assert not fit.converged
    assert fit.stderr.isna().all()
    assert "No regular maximum" in repr(fit)


@pytest.mark.parametrize("family", [ak.GEV, ak.GPD])
def test_exact_and_general_searches_agree(family):
    x = simulated(family, 200, 0.3, np.random.default_rng(2))
    exact, general = ak.fit(x, family), ak.fit(x, family, truncation=-100)
    assert general.params == pytest.approx(exact.params, abs=1e-5)
    assert general.covariance.to_numpy() == pytest.approx(exact.covariance.to_numpy(), abs=1e-6)


def test_a_fixed_shape_of_zero_gives_the_exponential():
    x = simulated(ak.GPD, 100, 0.2, np.random.default_rng(3))
    assert ak.fit(x, ak.GPD, fixed={"xi": 0}).params["sigma"] == pytest.approx(x.mean(), rel=1e-5)


@pytest.mark.parametrize("family", [ak.GEV, ak.GPD])
def test_a_few_samples_match_a_many_start_search(family):
    assert search_against_many_starts(family, range(12), 4)["matched"] == 12


@pytest.mark.slow
@pytest.mark.parametrize("family", [ak.GEV, ak.GPD])
def test_no_fit_in_two_hundred_is_silently_worse(family):
    tally = search_against_many_starts(family, range(200), 10)
    print(family.__name__, tally)
    assert tally["worse"] == 0
    assert tally["matched"] >= 196


@pytest.mark.slow
@pytest.mark.parametrize("family", [ak.GEV, ak.GPD, ak.Lognormal])
def test_five_percent_tests_reject_five_percent(family):
    rejected = 0
    for seed in range(1000):
        rng = np.random.default_rng(seed)
        n, xi = round(np.exp(rng.uniform(np.log(30), np.log(2000)))), rng.uniform(-0.4, 1)
        x = rng.lognormal(size=n) if family is ak.Lognormal else simulated(family, n, xi, rng)
        with collect_doubts():
            table = ak.fit(x * 10 ** rng.uniform(-3, 9), family).test(199, rng=rng)
        rejected += table[["p_value", "textbook_p_value"]] <= 0.05
    print(family.__name__, rejected, sep="\n")
    assert rejected["p_value"].between(35, 65).all()
