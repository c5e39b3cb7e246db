"""Doubts about the rows: each names its cause, its cure works, and clean data raises none."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import codes, collect_doubts
from tests.doubting import doubted

ABOUT_DATA = {
    "pile_at_maximum",
    "rounded",
    "spike",
    "mean_mismatch",
    "infinite_variance",
    "weights_of_averages",
}


def quiet_fit(*arguments, **options):
    with collect_doubts():
        return ak.fit(*arguments, **options)


def test_a_pile_at_the_maximum_suggests_censoring():
    x = np.minimum(ak.Lognormal(9, 1.5).sample(1000, rng=1), 50_000)
    with doubted("pile_at_maximum"):
        ak.fit(x, ak.Lognormal)
    with doubted("pile_at_maximum"):
        assert ak.compare(x)["note"].str.contains("pile").all()
    assert ak.compare(x, censored=x >= 50_000).loc["Lognormal", "delta_aic"] < 2


def test_piles_at_several_limits_are_seen():
    limits = np.resize([20_000, 50_000, np.inf], 3000)
    x = np.minimum(ak.Lognormal(9, 1.5).sample(3000, rng=1), limits)
    assert "pile_at_maximum" in codes(quiet_fit(x, ak.Lognormal).notes)
    assert "pile_at_maximum" in codes(quiet_fit(x, ak.Lognormal, censored=x == 50_000).notes)
    assert not ak.fit(x, ak.Lognormal, censored=x >= limits).notes


def test_each_cure_for_a_pile_that_others_exceed_gives_the_right_mean():
    truth = ak.Lognormal(7, 1.3)
    losses = truth.sample(3000, rng=1)
    estimates = np.append(losses, [3000.0] * 400)
    limited = np.minimum(losses, np.resize([3000, np.inf], 3000))
    for data in (estimates, limited):
        with doubted("pile_at_maximum", among_others=True) as doubts:
            ak.fit(data, ak.Lognormal)
        assert doubts[0].endswith("censored=data == 3000.")
    without = ak.fit(estimates[estimates != 3000], ak.Lognormal)
    censored = ak.fit(limited, ak.Lognormal, censored=limited == 3000)
    for cured in (without, censored):
        assert cured.distribution.mean() == pytest.approx(truth.mean(), rel=0.08)


def test_a_standard_estimate_among_the_losses_is_doubted():
    x = np.append(ak.Lognormal(7, 1).sample(400, rng=1), [500.0] * 60)
    np.random.default_rng(1).shuffle(x)
    assert codes(quiet_fit(x, ak.Lognormal).notes) == {"spike"}


def test_rounded_amounts_are_doubted_and_the_cure_works():
    x = np.round(ak.GPD(2000, 0.1).sample(5000, rng=1), -3)
    with doubted("rounded") as doubts:
        ak.fit(x, ak.GPD)
    assert "rounded_to=1000" in doubts[0]
    assert ak.fit(x, ak.GPD, rounded_to=1000).params["xi"] == pytest.approx(0.1, abs=0.03)
    with pytest.raises(ValueError, match="rounded_to="):
        ak.fit(x, ak.Pareto)
    assert any(
        "rounded_to=1000, and truncation=500" in n for n in quiet_fit(x[x > 0], ak.Pareto).notes
    )
    cured = ak.fit(x[x > 0], ak.Pareto, rounded_to=1000, truncation=500)
    assert 1 / cured.params["alpha"] == pytest.approx(0.1, abs=0.03)


def test_a_regression_with_an_infinite_variance_and_the_wrong_mean():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"zone": rng.choice(["a", "b"], 4000)})
    # A sharp peak at small claims drives the fitted tail, as in real motor claims.
    x = np.where(
        rng.random(4000) < 0.3, rng.lognormal(5.8, 0.3, 4000), 200 + rng.gamma(0.7, 3500, 4000)
    )
    fit = quiet_fit(x, ak.GB2, formula="zone", table=table, fixed={"sigma": 0.75, "alpha2": 0.9})
    assert {"infinite_variance", "mean_mismatch"} <= codes(fit.notes)


def test_a_mean_far_from_the_datas_is_doubted():
    assert "mean_mismatch" in codes(
        quiet_fit(ak.Gamma(0.5, 100).sample(1000, rng=1), ak.Lognormal).notes
    )


def test_averages_passed_as_weights_are_doubted():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"zone": rng.choice(["a", "b"], 400), "claims": rng.geometric(0.1, 400)})
    table["average"] = rng.gamma(2 * table["claims"], 500 / table["claims"])
    model = {"data": "average", "family": ak.Gamma, "formula": "zone", "table": table}
    assert codes(quiet_fit(weights="claims", **model).notes) == {"weights_of_averages"}
    assert ak.fit(averaged_over="claims", **model).params["alpha"] == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(
    "truth",
    [
        ak.Lognormal(9, 1),
        ak.Lognormal(14, 3),
        ak.Pareto(1.15, 1e6),
        ak.Gamma(2, 300),
        ak.GEV(400, 20, -0.2),
    ],
    ids=repr,
)
def test_clean_data_raises_no_doubt_about_the_rows(truth):
    for seed in range(40):
        x = truth.sample([30, 300, 3000][seed % 3], rng=seed)
        x = np.maximum(x.round(), 1) if seed % 2 else x
        assert not codes(quiet_fit(x, type(truth)).notes) & ABOUT_DATA, seed


def test_token_amounts_and_codes_are_named():
    x = ak.Lognormal(8, 1.5).sample(1000, rng=1)
    odd = np.arange(1000) % 40 == 0
    assert "spike" in codes(quiet_fit(np.where(odd, 0.01, x), ak.Gamma).notes)
    assert "pile_at_maximum" in codes(quiet_fit(np.where(odd, 9_999_999, x), ak.Gamma).notes)


def test_shares_passed_as_weights_are_doubted():
    x, shares = ak.Lognormal(8, 1).sample(400, rng=1), np.full(400, 1 / 400)
    assert "weights_not_counts" in codes(quiet_fit(x, ak.Lognormal, weights=shares).notes)
    cured = ak.fit(x, ak.Lognormal, weights=400 * shares)
    assert cured.stderr["mu"] == pytest.approx(np.log(x).std() / 20, rel=1e-4)


def test_censoring_written_as_text_is_refused_with_a_cure():
    flags = pd.Series(["N", "Y", "N"])
    with pytest.raises(ValueError, match="censored=column =="):
        ak.fit([1, 2, 3], ak.Exponential, censored=flags)
    assert ak.fit([1, 2, 3], ak.Exponential, censored=flags == "Y").params[
        "theta"
    ] == pytest.approx(3)


def test_a_row_far_from_the_data_is_doubted():
    years = pd.DataFrame({"year": np.resize(np.arange(2012, 2022), 200)})
    fit = ak.fit(ak.Gamma(2, 100).sample(200, rng=1), ak.Gamma, formula="year", table=years)
    with doubted("extrapolation"):
        fit.predict({"year": [24]})
    assert fit.at({"year": 2024}).mean() == pytest.approx(200, rel=0.3)


def test_a_base_level_without_claims_is_named():
    rows = pd.DataFrame({"zone": list("abc") * 20, "claims": [0, 1, 2, 0, 0, 1] * 10})
    assert "no_finite_estimate" in codes(
        quiet_fit("claims", ak.Poisson, formula="zone", table=rows).notes
    )
