"""Severities of every family, amounts that were cut, and one table of counts and totals."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize, stats

import actkit as ak
from actkit.doubts import codes, collect_doubts
from tests.doubting import doubted

h = ak.hierarchical
IN_SCIPY = {
    ak.Gamma: lambda scale, alpha: stats.gamma(alpha, scale=scale / alpha),
    ak.Lognormal: lambda scale, sigma: stats.lognorm(sigma, scale=scale),
    ak.Weibull: lambda scale, tau: stats.weibull_min(tau, scale=scale),
    ak.Pareto: lambda scale, alpha: stats.lomax(alpha, scale=scale),
    ak.Burr: lambda scale, alpha, gamma: stats.burr12(gamma, alpha, scale=scale),
}
SHAPES = {ak.Gamma: [2], ak.Lognormal: [0.8], ak.Weibull: [0.9], ak.Pareto: [4], ak.Burr: [2, 2]}


def pairs(family, n=1200):
    """Simulated accidents with two losses of `family`, joined by a normal copula."""
    rng = np.random.default_rng(5)
    x = rng.normal(size=n)
    ranks = stats.norm.cdf(rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], n))
    a, b = IN_SCIPY[family](np.exp(6 + 0.3 * x), *SHAPES[family]).ppf(ranks.T)
    kind = rng.integers(1, 4, n)
    return pd.DataFrame({"x": x, "a": a * (kind & 1), "b": b * (kind >> 1)})


def scipy_loglik(values, family, table):
    total, scores = 0.0, []
    for name, (b0, b1, *shapes) in zip("ab", np.split(values[:-1], 2), strict=True):
        loss = IN_SCIPY[family](np.exp(b0 + b1 * table["x"]), *shapes)
        total += loss.logpdf(table[name])[table[name] > 0].sum()
        scores.append(stats.norm.ppf(loss.cdf(table[name]))[table["a"] * table["b"] > 0])
    joint = stats.multivariate_normal(cov=[[1, values[-1]], [values[-1], 1]])
    return total + joint.logpdf(np.transpose(scores)).sum() - stats.norm.logpdf(scores).sum()


@pytest.mark.parametrize("family", SHAPES)
def test_each_family_under_the_copula_agrees_with_scipy(family):
    table = pairs(family)
    model = h.fit_accidents(
        table, ["a", "b"], severity="x", copula="normal", severity_family=family
    )
    values, covariance = model.params.iloc[2:].to_numpy(), model.covariance.iloc[2:, 2:].to_numpy()
    top = scipy_loglik(values, family, table)
    assert model.loglik - model.types.loglik == pytest.approx(top, abs=1e-6)
    # At a maximum with this covariance, a tenth of a standard error either way costs 0.005.
    for axis in np.linalg.cholesky(covariance).T:
        down, up = (scipy_loglik(values + s * axis, family, table) - top for s in (-0.1, 0.1))
        assert down + up == pytest.approx(-0.01, rel=0.03)
        assert abs(up - down) < 0.02


@pytest.mark.parametrize("family", [*SHAPES, ak.GB2])
def test_one_layer_is_the_fit_of_ak_fit(family):
    table = pairs(ak.Burr).query("a > 0")
    with collect_doubts():
        layer = h.fit_severity(table, "a", "x", family=family)
        plain = ak.fit(table["a"], family, formula="x", table=table)
    assert h.compare_fits({"layer": layer, "plain": plain})["delta_aic"].max() < 1e-6
    np.testing.assert_allclose(layer.mean(table), plain.predict(table), rtol=1e-6)


def test_the_danish_gb2_has_one_answer():
    fires = ak.datasets.load("danish_fire")
    with collect_doubts():
        layer, plain = h.fit_severity(fires, "total"), ak.fit(fires["total"], ak.GB2)
    assert layer.loglik == pytest.approx(plain.loglik, abs=1e-6)
    assert layer.loglik > -3357.5
    assert layer.converged == plain.converged


def book(n, seed):
    """Simulated policies, and all of their losses: Poisson counts, a gamma and a lognormal."""
    rng = np.random.default_rng(seed)
    policies = pd.DataFrame({"policy": np.arange(n), "x": rng.normal(size=n), "exposure": 1.0})
    policies["excess"] = rng.choice([0, 200, 500], n)
    owner = np.arange(n).repeat(rng.poisson(np.exp(-0.2 + 0.3 * policies["x"])))
    scale, kind = np.exp(6 + 0.4 * policies["x"].to_numpy()[owner]), rng.integers(1, 4, owner.size)
    sizes = np.array(
        [scale * rng.gamma(2, size=owner.size), scale * rng.lognormal(0, 1, owner.size)]
    )
    which, event = np.nonzero([kind & 1, kind >> 1])
    columns = {"policy": owner[event], "event": event, "claim_type": np.array(["a", "b"])[which]}
    return policies, pd.DataFrame(columns | {"amount": sizes[which, event]})


SETTINGS = {
    "frequency": "x",
    "severity": "x",
    "counts": "poisson",
    "copula": "independence",
    "severity_family": {"a": ak.Gamma, "b": ak.Lognormal},
}
TRUTH = [-0.2, 0.3, 0, 0, 6 + np.log(2), 0.4, 2, 6, 0.4, 1]


def cut_fit(n, seed):
    policies, claims = book(n, seed)
    seen = claims[claims["amount"] > policies["excess"].to_numpy()[claims["policy"]]]
    seen = seen.assign(amount=seen["amount"].clip(upper=2500))
    return policies, seen, h.fit(policies, seen, deductible="excess", limit=2500, **SETTINGS)


def test_deductibles_and_limits_are_undone_in_every_layer():
    policies, seen, model = cut_fit(6000, 1)
    assert ((model.params - TRUTH).abs() < 3 * model.stderr).all()
    recorded = h.link_claims(policies, seen).counts.sum()
    assert model.expected_accidents(policies, recorded=True).sum() == pytest.approx(recorded)
    assert model.expected_accidents(policies).sum() > 1.15 * recorded
    parts = model.counts, model.types, *model.severities.values(), model.copula
    assert model.estimation.data.loglik(*parts) == pytest.approx(model.loglik)
    again = h.HierarchicalModel.from_json(model.to_json())
    pd.testing.assert_frame_equal(again.covariance, model.covariance)
    assert again.expected_accidents(policies, recorded=True).sum() == pytest.approx(recorded)
    with collect_doubts() as doubts:
        naive = h.fit(policies, seen, **SETTINGS)
    assert "pile_at_maximum" in codes(doubts)
    assert naive.counts.params["Intercept"] < -0.2 - 5 * naive.counts.stderr["Intercept"]


@pytest.mark.slow
def test_intervals_allow_for_what_the_deductibles_hid():
    fits = [cut_fit(2000, seed)[2] for seed in range(200)]
    covered = np.mean([(m.params - TRUTH).abs() < 1.96 * m.stderr for m in fits], axis=0)
    print(covered)
    assert covered.min() > 0.9 and covered.max() < 0.99


def test_rounded_amounts_are_doubted_and_the_advice_recovers_the_truth():
    amounts = ak.Lognormal(7.3, 0.5).sample(4000, rng=1).round(-3)
    table = pd.DataFrame({"amount": amounts[amounts > 0]})
    with doubted("rounded"):
        h.fit_severity(table, family=ak.Lognormal)
    layer = h.fit_severity(table, family=ak.Lognormal, rounded_to=1000, deductible=500)
    assert ((layer.params - [7.3, 0.5]).abs() < 3 * layer.stderr).all()
    assert layer.estimation.data.loglik(layer) == pytest.approx(layer.loglik)


def test_cut_amounts_name_their_cures():
    policies, claims = book(300, 2)
    with pytest.raises(ValueError, match="below its deductible.*add each one's deductible back"):
        h.fit(policies, claims, deductible="excess", **SETTINGS)
    with pytest.raises(ValueError, match="copula='independence'"):
        h.fit(policies, claims, limit=1000)
    with pytest.raises(ValueError, match="severity_family must be one of .* not GEV"):
        h.fit(policies, claims, severity_family=ak.GEV)


@pytest.mark.parametrize("franchise", [False, True])
@pytest.mark.parametrize("limit", [3000, np.inf])
def test_prices_follow_franchise_and_inflation(franchise, limit):
    policies, claims = book(500, 3)
    model, policy = h.fit(policies, claims, **SETTINGS), policies.iloc[0]
    b0, b1, alpha = model.severities["a"].params
    grown = stats.gamma(alpha, scale=1.2 * np.exp(b0 + b1 * policy["x"]) / alpha)
    payment = integrate.quad(grown.sf, 400, limit)[0] + franchise * 400 * grown.sf(400)
    losses = (
        model.expected_accidents(policy).iloc[0] * model.type_probabilities(policy)["a"].iloc[0]
    )
    price = model.price(policy, ak.Coverage(400, limit, 0.9, franchise=franchise, inflation=0.2))
    assert price["a"].iloc[0] == pytest.approx(0.9 * losses * payment, rel=1e-7)


def totals(draw):
    rng = np.random.default_rng(6)
    x = rng.normal(size=3000)
    n = rng.poisson(np.exp(0.2 * x))
    paid = np.bincount(np.arange(3000).repeat(n), draw(rng, n.sum()), 3000) * np.exp(6 + 0.4 * x)
    return pd.DataFrame({"x": x, "n": n, "paid": paid, "exposure": 1})


ONE_TABLE = {"count": "n", "total": "paid", "frequency": "x", "severity": "x", "counts": "poisson"}


def test_counts_and_totals_give_the_weighted_gamma_glm():
    table = totals(lambda rng, n: rng.gamma(1.5, size=n))
    model, some = h.fit(table, **ONE_TABLE), table.query("n > 0")
    gamma, layer = sm.families.Gamma(sm.families.links.Log()), model.severities["claim"]
    glm = sm.GLM(some["paid"] / some["n"], sm.add_constant(some["x"]), gamma, var_weights=some["n"])
    means = glm.fit(tol=1e-12).fittedvalues
    np.testing.assert_allclose(layer.mean(some), means, rtol=1e-5)
    best = optimize.minimize_scalar(
        lambda a: -stats.gamma.logpdf(some["paid"], a * some["n"], scale=means / a).sum(),
        bounds=(1, 2),
    )
    assert (layer.params["alpha"], layer.loglik) == pytest.approx((best.x, -best.fun), rel=1e-5)
    assert model.price(table)["total"].sum() == pytest.approx(table["paid"].sum(), rel=0.02)


def test_totals_with_a_heavier_tail_than_a_gamma_are_doubted():
    with doubted("heavier_tail", "errors_too_small"):
        h.fit(totals(lambda rng, n: rng.lognormal(0, 1.5, n)), **ONE_TABLE)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"paid": 0.0}, {}, "despite a claim"),
        ({"paid": 5.0}, {}, "not zero although the count is"),
        ({}, {"severity_family": ak.Pareto}, "must be ak.Gamma"),
        ({}, {"deductible": 100}, "Totals do not show single losses"),
        ({}, {"total": None}, "both count= and total="),
    ],
)
def test_bad_totals_name_their_cause(change, options, message):
    with pytest.raises(ValueError, match=message):
        h.fit(totals(lambda rng, n: np.ones(n)).assign(**change), **ONE_TABLE | options)
