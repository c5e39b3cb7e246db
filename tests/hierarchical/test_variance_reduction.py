from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.hierarchical import simulated_portfolio, singapore
from actkit.hierarchical.layers import FamilySeverity
from tests.doubting import doubted

REDUCED = {"rng": 1, "variance_reduction": True}


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize(
    ("family", "shapes"),
    [
        (ak.Gamma, {"alpha": 0.4}),
        (ak.Lognormal, {"sigma": 1.5}),
        (ak.Weibull, {"tau": 0.6}),
        (ak.Pareto, {"alpha": 1.7}),
        (ak.Burr, {"alpha": 2, "gamma": 0.9}),
    ],
)
def test_every_family_keeps_its_margins_alone_and_tied(farm_model, farms, family, shapes, reduced):
    layers = {
        name: FamilySeverity(layer.design, layer.coefficients, family, shapes, layer.unit)
        for name, layer in farm_model.severities.items()
    }
    model, farm = replace(farm_model, severities=layers), farms.iloc[[2]]
    losses = model.simulate(farm, 8000, rng=2, variance_reduction=reduced)
    rows = losses.frame
    weight = (losses.weights if reduced else np.ones(8000))[rows["scenario"]]
    tied = rows["event"].duplicated(keep=False)
    for (name, _), group in rows.assign(weight=weight).groupby(["claim_type", tied], observed=True):
        rank = model.severities[name].distribution(farm).cdf(group["amount"])
        for p in (0.05, 0.5, 0.95):
            share = np.average(rank < p, weights=group["weight"])
            assert abs(share - p) < 4.5 * np.sqrt(1.3 * p * (1 - p) / len(group))


@pytest.mark.parametrize("df", [2.5, np.inf])
def test_three_types_keep_their_joint_tail(df):
    rho = np.array([[1, 0.7, -0.2], [0.7, 1, 0.3], [-0.2, 0.3, 1]])
    model = singapore().with_copula("t" if df < np.inf else "normal", df=df, correlation=rho)
    all_three = np.where(np.arange(7)[:, None] == 6, 0, [-50.0, 0, 0, 0, 0])
    backwards = dict(reversed(model.severities.items()))  # so the heaviest type comes last
    model = replace(model, types=replace(model.types, coefficients=all_three), severities=backwards)
    policy = simulated_portfolio(1).assign(exposure=10)
    losses = model.simulate(policy, 60_000, **REDUCED)
    amounts = losses.frame["amount"].to_numpy().reshape(-1, 3)
    weight = losses.weights[losses.frame["scenario"][::3]]
    high = amounts > [layer.distribution(policy).isf(0.1) for layer in backwards.values()]
    joint = stats.multivariate_t(shape=rho, df=min(df, 1e6))
    for wanted in ([0, 1], [0, 2], [1, 2], [0, 1, 2]):
        corner = np.where(np.isin(range(3), wanted), stats.t.ppf(0.1, df), 1e3)
        exact = joint.cdf(corner, random_state=1, maxpts=20_000)
        share = np.average(high[:, wanted].all(axis=1), weights=weight)
        assert abs(share - exact) < 4.5 * np.sqrt(exact / len(high))


@pytest.mark.parametrize(("r", "effect_sd"), [(np.inf, 0), (1.5, 0), (1.5, 0.8)])
def test_any_count_layer_keeps_its_exact_mean(farm_model, farms, r, effect_sd):
    model = replace(
        farm_model, counts=replace(farm_model.counts, r=r, effect_sd=effect_sd, estimation=None)
    )
    total = model.simulate_totals(farms, 30_000, **REDUCED)
    assert abs(total.mean() - model.price(farms)["total"].sum()) < 4 * total.mean_stderr()


def test_the_singapore_tvar_is_sharp_and_right_where_a_plain_one_is_doubted():
    model, book = singapore().with_copula("independence"), simulated_portfolio()
    total = model.simulate_totals(book, 10_000, **REDUCED)
    assert total.tvar(0.99) == pytest.approx(875_000, rel=0.04)  # by FFT, in test_exact_total
    assert total.tvar_stderr(0.99) < 0.02 * 875_000
    with doubted("few_scenarios"):
        model.simulate_totals(book, 10_000, rng=1).tvar(0.99)


def test_totals_of_one_claim_type_seek_its_own_giants():
    model, book = singapore(), simulated_portfolio()
    alone = model.simulate_totals(book, 5000, claim_type="property", **REDUCED)
    part = model.simulate(book, 5000, **REDUCED).total(claim_type="property")
    assert alone.tvar_stderr(0.99) < 0.5 * part.tvar_stderr(0.99)
    # From 800,000 plain years and a control variate, with a standard error of 600.
    assert alone.tvar(0.99) == pytest.approx(160_300, rel=0.03)


def test_totals_equal_the_tables_on_any_executor(farm_model, farms):
    terms = {"coverage": ak.Coverage(300, 4000), "per": "event"}
    table = farm_model.simulate(farms, 25_000, **REDUCED).total(**terms)
    with ThreadPoolExecutor(2) as pool:
        totals = farm_model.simulate_totals(farms, 25_000, executor=pool, **REDUCED, **terms)
    np.testing.assert_allclose(totals.values, table.values)
    assert np.array_equal(totals.weights, table.weights)
    assert totals.tvar_stderr(0.99) == pytest.approx(table.tvar_stderr(0.99))


def test_copulas_share_accidents_lone_losses_and_the_heaviest_type():
    t, normal = (
        model.simulate(simulated_portfolio(), 200, **REDUCED).frame
        for model in (singapore(), singapore().with_copula("normal"))
    )
    pd.testing.assert_frame_equal(t.drop(columns="amount"), normal.drop(columns="amount"))
    kept = ~t["event"].duplicated(keep=False) | (t["claim_type"] == "injury")
    assert t["amount"][kept].equals(normal["amount"][kept])
    assert not t["amount"].equals(normal["amount"])


def test_a_book_with_no_accident(farm_model, farms):
    assert not farm_model.simulate_totals(farms.assign(years=1e-12), 100, **REDUCED).values.any()


@pytest.mark.parametrize("limit", [np.inf, 6000])
@pytest.mark.parametrize("franchise", [False, True])
def test_simulations_follow_inflation_and_a_franchise(farm_model, farms, franchise, limit):
    cover, farm = ak.Coverage(900, limit, 0.8, franchise=franchise, inflation=0.3), farms.iloc[[1]]
    claims = farm_model.expected_accidents(farm).item() * farm_model.type_probabilities(farm)
    exact = sum(
        claims[name].item() * cover.per_loss(layer.distribution(farm)).mean()
        for name, layer in farm_model.severities.items()
    )
    price = farm_model.simulated_price(farm, cover, per="loss", n_scenarios=50_000, rng=1).iloc[0]
    assert abs(price["price"] - exact) < 4 * price["stderr"]
    total = farm_model.simulate(farm, 50_000, rng=1).total(cover)
    assert abs(total.mean() - exact) < 4 * total.mean_stderr()
