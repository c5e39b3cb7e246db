"""`offset=`, `penalty=`, `drop_one`, and the refits and deviances that validation uses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import actkit as ak
from actkit.doubts import collect_doubts
from actkit.fitting import folds, refit
from tests.doubting import doubted

MOTOR = ak.datasets.load("uk_motor")


def motor(formula="district + engine + age", **options):
    with collect_doubts():
        return ak.fit(
            "claims", ak.Poisson, formula=formula, table=MOTOR, exposure="holders", **options
        )


def book(n=3000, levels=40, spread=0.3, seed=0):
    """Simulated policies, whose postcodes have effects with this standard deviation."""
    rng = np.random.default_rng(seed)
    codes, x, years = rng.integers(levels, size=n), rng.normal(size=n), rng.uniform(0.5, 1, n)
    mean = 0.4 * np.exp(rng.normal(0, spread, levels)[codes] + 0.2 * x)
    columns = {"postcode": [f"p{c:03}" for c in codes], "x": x, "years": years}
    columns |= {"claims": rng.poisson(mean * years), "size": rng.gamma(2, 500 * mean)}
    return pd.DataFrame(columns | {"region": np.where(codes % 2, "north", "south")})


def ridge(table, strength, formula="postcode + x", **options):
    rows = {"table": table, "exposure": "years", "penalty": {"postcode": strength}}
    return ak.fit("claims", ak.Poisson, formula=formula, **rows, **options)


@pytest.mark.parametrize("family", [ak.Poisson, ak.NegativeBinomial])
@pytest.mark.parametrize("formula", [None, "age", "0 + age"])
def test_a_count_offset_is_a_log_exposure(family, formula):
    table = MOTOR.assign(holders=MOTOR["holders"] * 1e6)
    with collect_doubts():
        exposed = ak.fit("claims", family, formula=formula or "1", table=table, exposure="holders")
        fit = ak.fit("claims", family, formula=formula, table=table, offset="log(holders)")
    assert fit.params == pytest.approx(exposed.params, rel=1e-4)
    assert fit.stderr.tolist() == pytest.approx(exposed.stderr.tolist(), rel=1e-3)
    assert fit.predict(table[:5]).tolist() == pytest.approx(
        exposed.predict()[:5].tolist(), rel=1e-4
    )


@pytest.mark.parametrize("family", [ak.Gamma, ak.Lognormal, ak.Weibull, ak.Burr, ak.Tweedie])
def test_a_coefficient_held_at_its_estimate_changes_nothing(family):
    table = book(300).assign(x=lambda t: t["x"] + 100)
    fixed = {"p": 1.5} if family is ak.Tweedie else {}
    rows = {"table": table, "fixed": fixed, "censored": (table["size"] > 900) & (not fixed)}
    with collect_doubts():
        free = ak.fit("size", family, formula="region + x", **rows)
        held = ak.fit(
            "size", family, formula="region", offset=free.params["x"] * table["x"], **rows
        )
        assert held.likelihood_ratio_test(free)["statistic"] < 1e-4
    assert held.loglik == pytest.approx(free.loglik, abs=1e-4)
    assert held.predict(table).tolist() == pytest.approx(free.predict().tolist(), rel=1e-3)


def test_new_rows_never_lose_their_offset_in_silence():
    logs = np.log(MOTOR["holders"])  # it keeps the name "holders"
    fit = ak.fit("claims", ak.Poisson, formula="age + engine", table=MOTOR, offset=logs)
    with pytest.raises(ValueError, match="offset="):
        fit.predict(MOTOR[:3])
    assert fit.predict(MOTOR[:3], offset=logs[:3]).tolist() == pytest.approx(
        fit.predict()[:3].tolist()
    )
    assert fit.at(MOTOR.iloc[0], offset=0).mean() == pytest.approx(fit.predict(offset=0)[0])
    with pytest.raises(ValueError, match="not a special case"), collect_doubts():
        fit.likelihood_ratio_test(ak.fit("claims", ak.Poisson, formula="age", table=MOTOR))
    for offset in ([1, 2], -np.inf, logs[::-1], "center(holders)", "age"):
        with pytest.raises(ValueError, match="offset"):
            motor(offset=offset)
    with pytest.raises(ValueError, match="no offset"):
        motor().predict(MOTOR, offset=1)


def test_the_ridge_maximises_the_penalised_likelihood():
    table = book(600, 12)
    rows = {"table": table, "exposure": "years", "penalty": {"postcode": 7, "x": 30}}
    fit = ak.fit("claims", ak.Poisson, formula="region + postcode + x", **rows)
    dummies = pd.get_dummies(table["postcode"])
    x = np.column_stack([np.ones(600), table["region"] == "south", dummies, table["x"]]).astype(
        float
    )
    strengths, y = np.r_[0, 0, [7] * 12, 30], table["claims"].to_numpy()

    def means(beta):
        return table["years"].to_numpy() * np.exp(x @ beta)

    beta = optimize.root(lambda b: x.T @ (y - means(b)) - strengths * b, np.zeros(15)).x
    assert list(fit.params.values()) == pytest.approx(beta, abs=1e-6)
    information = x.T * means(beta) @ x
    covariance = np.linalg.inv(information + np.diag(strengths))
    assert fit.covariance.to_numpy() == pytest.approx(covariance, abs=1e-6)
    loglik = stats.poisson.logpmf(y, means(beta)).sum()
    assert fit.aic == pytest.approx(2 * np.trace(covariance @ information) - 2 * loglik, abs=1e-3)
    assert fit.summary()["p_value"].notna().tolist() == [True] * 2 + [False] * 13
    assert pickle.loads(pickle.dumps(fit)).aic == pytest.approx(fit.aic)


def test_a_ridge_on_normal_logs_is_credibility():
    table = book(300, 10)
    rows = {"table": table, "fixed": {"sigma": 0.5}, "penalty": {"postcode": 16}}
    with collect_doubts():
        fit = ak.fit("size", ak.Lognormal, formula="C(postcode)", **rows)
    logs = np.log(table["size"]).groupby(table["postcode"]).agg(["mean", "size"])
    z = logs["size"] / (logs["size"] + 16 * 0.5**2)
    expected = z * (logs["mean"] - np.average(logs["mean"], weights=z))
    with doubted("errors_too_small"):  # the fixed sigma is too small, and the table says so too
        found = ak.pricing.relativities(fit).loc["postcode", "relativity"]
    assert np.log(found).tolist() == pytest.approx(expected.tolist(), abs=1e-6)


def test_levels_without_claims_or_without_data_get_sensible_rates():
    table = book(300, 200)
    fit = ridge(table, 10, errors="robust")
    assert fit.predict(table, exposure=1).min() > 0.1 and not fit.notes
    assert fit.predict().sum() == pytest.approx(table["claims"].sum())
    with doubted("new_level"):
        rate = fit.predict({"postcode": ["elsewhere"], "x": [0]})[0]
    assert rate == pytest.approx(np.exp(fit.params["Intercept"]))


def test_cross_validation_finds_the_spread_of_the_levels_in_any_row_order():
    table = book(8000, 150)
    chosen = ridge(table, "cv").penalty["postcode"]
    assert 0.5 < chosen * 0.3**2 < 2
    assert ridge(table[::-1], "cv").penalty["postcode"] == pytest.approx(chosen, rel=1e-3)
    assert ridge(book(3000, 40, spread=0), "cv").penalty["postcode"] > 50


def test_folds_keep_clusters_together():
    copies = pd.concat([book(600, 150, spread=0)] * 4)
    with collect_doubts():
        apart, together = ridge(copies, "cv"), ridge(copies, "cv", clusters=copies.index)
    assert together.penalty["postcode"] > 20 * apart.penalty["postcode"]
    held = folds(together, 5, 1)
    assert (held.sum(axis=0) == 1).all() and (np.ptp(held.reshape(5, 4, -1), axis=1) == 0).all()


def test_bad_penalties_are_refused():
    for penalty in (
        3,
        {"age": -1},
        {"age": "best"},
        {"age": np.inf},
        {"colour": 1},
        {"age": 1, "AGE": 2},
    ):
        with pytest.raises(ValueError, match="penalty"):
            motor(penalty=penalty)
    with pytest.raises(ValueError, match="interaction"):
        motor("age * engine", penalty={"age": 1})
    with pytest.raises(ValueError, match="penalty"):
        motor(penalty={"age": 1}, errors="pearson")
    with pytest.raises(ValueError, match="penalised"):
        motor(penalty={"age": 1}).likelihood_ratio_test(motor("engine"))
    assert motor(penalty={"age": 0}).params == motor().params
    stiff = motor("age * engine", penalty={"engine:age": 1e9})
    assert stiff.loglik == pytest.approx(motor("age + engine").loglik, abs=1e-3)


@pytest.mark.parametrize("start", ["", "0 + "])
@pytest.mark.parametrize("errors, dispersion", [("model", 1), ("pearson", 0.900543)])
def test_drop_one_agrees_with_r(start, errors, dispersion):
    table = motor(start + "district + engine + age", errors=errors).drop_one()
    expected = {"district": 13.8713, "engine": 88.6668, "age": 84.8701}
    assert (table["statistic"] * dispersion).to_dict() == pytest.approx(expected, rel=1e-5)
    assert table["df"].tolist() == [3, 3, 3]
    assert table["delta_aic"].tolist() == pytest.approx(
        [v - 6 for v in expected.values()], abs=1e-3
    )


def test_drop_one_respects_interactions_errors_and_penalties():
    fit = motor("district + engine * age", errors="robust")
    with collect_doubts():
        table, test = fit.drop_one(), fit.likelihood_ratio_test(motor(errors="robust"))
    assert list(table.index) == ["district", "engine:age"]
    assert table.loc["engine:age", "p_value"] == pytest.approx(test["p_value"])
    shrunk = motor(penalty={"district": 100})
    row = shrunk.drop_one().loc["district"]
    assert row["delta_aic"] == pytest.approx(motor("engine + age").aic - shrunk.aic)
    assert np.isnan(row["p_value"]) and 0 < row["df"] < 3
    with pytest.raises(ValueError, match="no term"):
        motor("1").drop_one()


@pytest.mark.parametrize("data, family", [("claims", ak.Poisson), ("size", ak.Gamma)])
def test_a_refit_predicts_the_held_out_rows(data, family):
    table, kept = book(400), np.arange(400) % 4 > 0
    rows = {"formula": "region + x", "exposure": "years"}
    fit, alone = (ak.fit(data, family, table=t, **rows) for t in (table, table[kept]))
    again = refit(fit, kept)
    assert again.params == pytest.approx(alone.params, rel=1e-5)
    new = alone.predict(table[~kept]).to_numpy()
    assert again.predict().to_numpy()[~kept] == pytest.approx(new, rel=1e-5)


def test_a_ridge_is_propagated_as_a_prior_and_never_by_the_bootstrap():
    fit = ridge(book(600, 8), 10)
    wanted = fit.summary().loc["postcode[p003]", ["lower", "upper"]].tolist()
    assert fit.interval("postcode[p003]") == pytest.approx(wanted, abs=0.02)
    drawn = ak.propagate(lambda f: f.params["postcode[p003]"], fit, n=600, rng=1)
    assert tuple(drawn.interval(0.95)) == pytest.approx(wanted, abs=0.08)
    with doubted("failed_draws", among_others=True):
        ak.propagate(lambda f: f.params["x"], fit, n=40, method="bootstrap", rng=1)
