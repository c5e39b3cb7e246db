import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.copulas.elliptical import draw_scores
from actkit.hierarchical import Copula, simulated_portfolio, singapore
from actkit.hierarchical._sampler.margins import Margin, from_table
from actkit.losses import Coverage


@pytest.mark.parametrize(("r", "effect_sd"), [(np.inf, 0), (1.5, 0), (0.2, 0), (1.5, 0.7)])
def test_counts_follow_the_count_layer(farm_model, farms, r, effect_sd):
    counts = replace(farm_model.counts, r=r, effect_sd=effect_sd, estimation=None)
    model, n = replace(farm_model, counts=counts), 20_000
    frame = model.simulate(farms, n, rng=1).frame.drop_duplicates("event")
    chances = model.accident_probabilities(farms, range(5))
    for label in farms.index:
        yearly = np.bincount(frame["scenario"][frame["policy"] == label], minlength=n)
        expected = np.append(chances.loc[label], 1 - chances.loc[label].sum())
        assert stats.chisquare(np.bincount(np.minimum(yearly, 5)), n * expected).pvalue > 1e-3


def test_simulated_means_agree_with_the_analytic_ones(farm_model, farms):
    n = 40_000
    frame, price = farm_model.simulate(farms, n, rng=2).frame, farm_model.price(farms)
    for (label, name), rows in frame.groupby(["policy", "claim_type"], observed=True):
        yearly = np.bincount(rows["scenario"], rows["amount"], n)
        assert abs(yearly.mean() - price.loc[label, name]) < 4 * stats.sem(yearly)


def test_the_published_model_agrees_with_its_analytic_means():
    model, book, cover = singapore(), simulated_portfolio(), Coverage(250, 100_000)
    losses, price = model.simulate(book, 5000, rng=3), model.price(book, cover).sum()
    for name in model.claim_types:
        total = losses.total(coverage=cover, claim_type=name)
        assert abs(total.mean() - price[name]) < 4 * total.mean_stderr()


@pytest.mark.parametrize("family", ["independence", "normal", "t"])
def test_rank_correlations_and_margins_within_an_accident(farm_model, farms, family):
    model, farm = farm_model.with_copula(family), farms.iloc[[2]]
    frame = model.simulate(farm, 40_000, rng=4).frame
    wide = frame.pivot(index="event", columns="claim_type", values="amount")
    both = wide.dropna()
    tau = stats.kendalltau(both["hail"], both["flood"]).statistic
    assert tau == pytest.approx(model.copula.kendall_tau()[0, 1], abs=0.015)
    for name, s in model.severities.items():
        for amounts in (both[name], wide[name].drop(both.index).dropna()):
            ratio = np.exp((np.log(amounts) - s.location(farm)) / s.sigma)
            assert stats.kstest(ratio, stats.betaprime(s.alpha1, s.alpha2).cdf).pvalue > 1e-3


def test_three_types_get_their_own_correlations():
    model = singapore()
    always = np.where(np.arange(7)[:, None] < 6, [-50.0, 0, 0, 0, 0], 0)
    model = replace(model, types=replace(model.types, coefficients=always))
    frame = model.simulate(simulated_portfolio(1), 400_000, rng=5).frame
    wide = frame.pivot(index="event", columns="claim_type", values="amount")
    np.testing.assert_allclose(wide.corr("kendall"), model.copula.kendall_tau(), atol=0.015)


@pytest.mark.parametrize("anchored", [None, np.arange(200_000)])
def test_joint_extremes_match_the_multivariate_t(anchored):
    rho = [[1, 0.3], [0.3, 1]]
    scores = draw_scores(Copula("t", rho, df=3), 200_000, 2, np.random.default_rng(6), anchored)
    assert stats.kstest(scores[:, 1], stats.t(3).cdf).pvalue > 1e-3
    both = (scores > stats.t.ppf(0.98, 3)).all(axis=1).mean()
    exact = stats.multivariate_t(shape=rho, df=3).cdf([stats.t.ppf(0.02, 3)] * 2, random_state=1)
    assert both == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("df", [0.8, 6, np.inf])
@pytest.mark.parametrize(
    "loss",
    [
        *(ak.GB2(0, 1, *a) for a in [(69.8, 392.5), (0.617, 1.324), (0.01, 0.03), (1e4, 2.0)]),
        *(ak.Gamma(0.3, 1), ak.Lognormal(0, 2), ak.Weibull(0.7, 1), ak.Pareto(1.5, 1)),
    ],
)
def test_the_table_agrees_with_exact_inversion(loss, df):
    scores = np.append(np.random.default_rng(7).standard_t(2, 2000).clip(-30, 30), [0, -8, 8])
    exact = Margin(loss)(scores, df)
    assert np.isfinite(exact).all()
    np.testing.assert_allclose(from_table(Margin(loss), scores, df), exact, 1e-4, 1e-7)


def test_exact_inversion_matches_scipy():
    scores = np.linspace(-5, 5, 21)
    expected = np.log(stats.betaprime.ppf(stats.t.cdf(scores, 6), 0.617, 1.324))
    np.testing.assert_allclose(Margin(ak.GB2(0, 1, 0.617, 1.324))(scores, 6), expected, 1e-8)


def test_copulas_share_accidents_and_lone_losses(farm_model, farms):
    t, normal = (
        m.simulate(farms, 500, rng=8).frame for m in (farm_model, farm_model.with_copula("normal"))
    )
    pd.testing.assert_frame_equal(t.drop(columns="amount"), normal.drop(columns="amount"))
    kept = ~t["event"].duplicated(keep=False) | (t["claim_type"] == "hail")
    np.testing.assert_allclose(t["amount"][kept], normal["amount"][kept], rtol=1e-6)
    assert (t["amount"] != normal["amount"])[~kept].all()


@pytest.mark.parametrize("claim_type", [None, ["flood"]])
@pytest.mark.parametrize("per", ["loss", "event", "policy"])
def test_totals_equal_the_loss_tables(farm_model, farms, per, claim_type):
    terms = {"coverage": Coverage(300, 4000, 0.9), "per": per, "claim_type": claim_type}
    table = farm_model.simulate(farms, 45_000, rng=9).total(**terms)
    totals = farm_model.simulate_totals(farms, 45_000, rng=9, **terms)
    np.testing.assert_allclose(totals.values, table.values)


def test_an_infinite_variance_is_noted_unless_it_is_capped_or_not_covered(farm_model, farms):
    heavy = replace(farm_model.severities["hail"], sigma=1.0, alpha2=1.5)
    model = replace(farm_model, severities={**farm_model.severities, "hail": heavy})
    assert model.simulate_totals(farms, 9).notes[0].code == "infinite_variance"
    assert model.simulate_totals(farms, 9, coverage=Coverage(limit=1e5)).notes == ()
    assert model.simulate_totals(farms, 9, claim_type="flood").notes == ()


def test_the_far_tail_of_injuries_is_as_frequent_as_it_should_be():
    model = singapore()
    only = np.where(np.isin(np.arange(7), [0, 6])[:, None], 0, [-50.0, 0, 0, 0, 0])
    model = replace(model, types=replace(model.types, coefficients=only))
    policy = simulated_portfolio(1).assign(exposure=10)
    frame = model.simulate(policy, 200_000, rng=12).frame
    injuries, tied = frame["claim_type"] == "injury", frame["event"].duplicated(keep=False)
    severity = model.severities["injury"]
    ratio = np.exp((np.log(1e6) - severity.location(policy)[0]) / severity.sigma)
    chance = stats.betaprime.sf(ratio, severity.alpha1, severity.alpha2)
    for amounts in (frame["amount"][injuries & tied], frame["amount"][injuries & ~tied]):
        assert amounts.size * chance > 50
        assert stats.binomtest(int((amounts > 1e6).sum()), amounts.size, chance).pvalue > 1e-3


def test_an_executor_changes_nothing():
    model, book = singapore(), simulated_portfolio()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        far = model.simulate(book, 2500, rng=10, executor=pool)
    pd.testing.assert_frame_equal(far.frame, model.simulate(book, 2500, rng=10).frame)


def test_scenarios_without_an_accident(farm_model, farms):
    idle = farms.assign(years=1e-12)
    assert farm_model.simulate(idle, 5, rng=1).total().values.tolist() == [0] * 5
    assert farm_model.simulate_totals(idle, 5, per="policy", rng=1).values.tolist() == [0] * 5
    assert farm_model.simulate_claims(idle, rng=1).empty


def test_rows_with_one_label_stay_separate_policies(farm_model, farms):
    assert set(farm_model.simulate(farms.iloc[[0, 0]], 50, rng=1).frame["policy"]) == {0, 1}


def test_a_claims_file_carries_its_policies_columns(farm_model, farms):
    claims = farm_model.simulate_claims(farms.assign(years=20), rng=1)
    assert list(claims) == ["zone", "acres", "years", "event", "claim_type", "amount"]
    assert claims["zone"].tolist() == farms["zone"][claims.index].tolist()
    assert (claims.groupby("event")["zone"].nunique() == 1).all()
    assert not claims.duplicated(["event", "claim_type"]).any()


def test_a_table_too_large_to_hold_is_refused(farm_model, farms):
    with pytest.raises(ValueError, match="simulate_totals"):
        farm_model.simulate(farms, 10**8)
