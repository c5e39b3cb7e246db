import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import actkit as ak
from actkit import evt
from actkit.evt.india import published_gev
from actkit.evt.levels import residuals
from tests.doubting import doubted


@pytest.fixture(scope="module")
def sea():
    return ak.datasets.load("port_pirie")["sea_level"]


def test_port_pirie_matches_r(sea):
    # R 4.2, evd 2.3-6.1: fgev(x), and confint(profile(fgev(x, prob = 1 / period))).
    fit = ak.fit(sea, ak.GEV)
    assert list(fit.params.values()) == pytest.approx([3.874751, 0.198049, -0.050117], abs=2e-5)
    assert fit.stderr.tolist() == pytest.approx([0.0279, 0.0202, 0.0983], abs=6e-5)
    assert fit.loglik == pytest.approx(4.339058, abs=1e-6)
    expected = [[4.29626, 4.20461, 4.44508], [4.68844, 4.49044, 5.26062]]
    np.testing.assert_allclose(evt.return_levels(fit, [10, 100]), expected, atol=2e-4)


@pytest.mark.parametrize(("xi", "n"), [(-0.3, 60), (0.0, 30), (0.4, 40), (1.0, 177)])
def test_limits_are_where_a_direct_profile_falls_by_the_chi_square_point(xi, n):
    x = ak.GEV(0, 1, xi).sample(n, rng=n)
    with ak.show_doubts():
        fit = ak.fit(x, ak.GEV)

    def minus_loglik(point, level):
        mu, shape = point
        sigma = (level - mu) / stats.genextreme.isf(0.02, -shape)
        return min(1e9, stats.genextreme.nnlf((-shape, mu, sigma), x))

    for level in evt.return_levels(fit, 50, confidence=0.9).loc[50, ["lower", "upper"]]:
        starts = [(fit.params["mu"], fit.params["xi"] + step) for step in (-0.1, 0.2)]
        least = min(optimize.minimize(minus_loglik, s, (level,), "Nelder-Mead").fun for s in starts)
        assert 2 * (fit.loglik + least) == pytest.approx(2.7055, abs=5e-3)


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_levels_follow_the_unit(sea, unit):
    plain, scaled = (evt.return_levels(ak.fit(sea * u, ak.GEV)) for u in (1, unit))
    np.testing.assert_allclose(scaled / unit, plain, rtol=1e-5)


def test_a_fixed_shape_stays_fixed_in_the_profile(sea):
    gumbel = evt.return_levels(ak.fit(sea, ak.GEV, fixed={"xi": 0}), 100).loc[100]
    # evd: confint(profile(fgev(x, shape = 0, prob = 0.01))).
    assert gumbel[["lower", "upper"]].tolist() == pytest.approx([4.59609, 4.98584], abs=3e-5)
    level = stats.gumbel_r(*stats.gumbel_r.fit(sea)).isf(0.01)
    assert gumbel["return_level"] == pytest.approx(level)


def test_too_few_maxima_have_no_upper_limit():
    with ak.show_doubts():
        fit = ak.fit([1.0, 1.3, 1.9, 2.4, 3.8, 9.0], ak.GEV)
    with doubted("no_upper_limit"):
        assert evt.return_levels(fit, 100).loc[100, "upper"] == np.inf


def test_the_shape_has_the_textbook_sign_and_its_limit_at_zero():
    assert ak.GEV(0, 1, 0.3).quantile(0.99) == pytest.approx(9.917, abs=5e-4)
    x, p = np.array([0.1, 2.0, 30.0]), np.array([0.01, 0.5, 0.999])
    for ours, limit in [(ak.GEV(0, 1, 1e-8), stats.gumbel_r), (ak.GPD(1, 1e-8), stats.expon)]:
        assert ours.sf(x) == pytest.approx(limit.sf(x), rel=1e-5)
        assert ours.quantile(p) == pytest.approx(limit.ppf(p), rel=1e-6)
        assert (ours.mean(), ours.std()) == pytest.approx((limit.mean(), limit.std()), rel=1e-6)


def test_every_insurers_fit_is_the_optimum_in_any_unit():
    truths = published_gev()
    for insurer, x in evt.india_reconstruction(rng=3).items():
        with ak.show_doubts():
            crore, small = ak.fit(x, ak.GEV), ak.fit(x * 1e5, ak.GEV)
        truth = truths[insurer]
        scipy = stats.genextreme.fit(x, -truth.xi, loc=truth.mu, scale=truth.sigma)
        assert crore.loglik >= -stats.genextreme.nnlf(scipy, x) - 1e-7
        assert small.params["xi"] == pytest.approx(crore.params["xi"], abs=1e-6)


def test_residuals_are_the_cumulative_hazard(sea):
    fit = ak.fit(sea, ak.GEV)
    mu, sigma, xi = fit.params.values()
    assert residuals(fit) == pytest.approx(-stats.genextreme.logsf(sea, -xi, mu, sigma))


def test_a_trend_in_the_location_matches_r(sea):
    # R 4.2, evd 2.3-6.1: fgev(x, nsloc = (year - 1955) / 100).
    table = pd.DataFrame({"time": (np.arange(1923, 1988) - 1955) / 100})
    fit = ak.fit(sea, ak.GEV, formula={"mu": "time"}, table=table)
    expected = [3.874858, -0.035485, 0.197980, -0.050469]
    assert list(fit.params.values()) == pytest.approx(expected, abs=2e-4)
    assert fit.loglik == pytest.approx(4.375107, abs=1e-6)
    level, *ends = evt.return_levels(fit, 100, row={"time": 0.5}).loc[100]
    assert level == pytest.approx(ak.GEV(3.874858 - 0.035485 / 2, *expected[2:]).isf(0.01), 1e-4)

    def minus_loglik(point, end):
        slope, sigma, xi = point
        mu = end - sigma * stats.genextreme.isf(0.01, -xi) + slope * (table["time"] - 0.5)
        return min(1e9, -stats.genextreme.logpdf(sea, -xi, mu, sigma).sum())

    for end in ends:
        least = optimize.minimize(minus_loglik, [0, 0.2, 0.05], (end,), "Nelder-Mead").fun
        assert 2 * (fit.loglik + least) == pytest.approx(3.8415, abs=5e-3)
    with pytest.raises(ValueError, match="Pass row="):
        evt.return_levels(fit)


def test_a_trend_is_doubted_and_the_cure_finds_the_level():
    table = pd.DataFrame({"year": np.arange(1900, 2020)})
    maxima = ak.GEV(10, 1, 0.1).sample(120, rng=1) + 0.05 * (table["year"] - 1900)
    with doubted("trend"):
        evt.return_levels(ak.fit(maxima, ak.GEV))
    fit = ak.fit(maxima, ak.GEV, formula={"mu": "year"}, table=table)
    _, lower, upper = evt.return_levels(fit, 10, row=table.iloc[-1]).loc[10]
    assert lower < ak.GEV(15.95, 1, 0.1).isf(0.1) < upper < lower + 2


def test_censored_and_truncated_maxima_have_profile_intervals():
    x = ak.GEV(3.9, 0.2, 0.05).sample(300, rng=1)
    x = np.minimum(x[x > 3.6], 4.35)
    fit = ak.fit(x, ak.GEV, truncation=3.6, censored=x == 4.35)

    def minus_loglik(point, end):
        sigma, xi = point
        law = stats.genextreme(-xi, end - sigma * stats.genextreme.isf(0.05, -xi), sigma)
        terms = np.where(x == 4.35, law.logsf(x), law.logpdf(x)) - max(law.logsf(3.6), -50)
        return min(1e9, -terms.sum())

    for end in evt.return_levels(fit, 20).loc[20, ["lower", "upper"]]:
        least = optimize.minimize(minus_loglik, [0.2, 0.1], (end,), "Nelder-Mead").fun
        assert 2 * (fit.loglik + least) == pytest.approx(3.8415, abs=5e-3)


def test_truncation_that_may_hide_most_maxima_leaves_no_lower_limit(sea):
    def lower(point):
        x = sea[sea > point].clip(upper=4.35)
        fit = ak.fit(x, ak.GEV, truncation=point, censored=x == 4.35)
        return evt.return_levels(fit, 20).loc[20, "lower"]

    assert 4 < lower(3.6) < 4.29  # a second peak of the likelihood, at xi = -0.5, allows 4.29
    with doubted("no_lower_limit"):
        assert lower(3.7) == -np.inf


def test_refusals(sea):
    with pytest.raises(ValueError, match="a Lognormal fit"):
        evt.return_levels(ak.fit(sea, ak.Lognormal))
    with pytest.raises(ValueError, match="row has no effect"):
        evt.return_levels(ak.fit(sea, ak.GEV), row={"year": 2000})
    with pytest.raises(ValueError, match="write 100"):
        evt.return_levels(ak.fit(sea, ak.GEV), 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("xi", [-0.2, 0.2, 0.5])
def test_intervals_cover_the_truth(xi):
    truth, rng = ak.GEV(0, 1, xi), np.random.default_rng(1)
    with ak.show_doubts():
        rows = [evt.return_levels(ak.fit(truth.sample(60, rng), ak.GEV), 100) for _ in range(400)]
    _, lower, upper = np.concatenate(rows).T
    rate = np.mean((lower <= truth.isf(0.01)) & (truth.isf(0.01) <= upper))
    print(xi, rate)
    assert 0.9 < rate < 0.98
