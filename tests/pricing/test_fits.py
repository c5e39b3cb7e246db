"""Zero-modified counts, the Tweedie and relativities, against R and statsmodels."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import actkit as ak
from actkit.doubts import codes
from actkit.pricing import relativities
from tests.doubting import doubted

FORMULA = "district + engine + age"


@pytest.fixture
def motor():
    return ak.datasets.load("uk_motor")


def tariff(motor, family, formula=FORMULA, **options):
    rows = {"table": motor, "exposure": motor["holders"]}
    return ak.fit(motor["claims"], family, formula=formula, **rows, **options)


# R 4.2, actuar 3.3-2: optim on dzmpois and dztnbinom.
@ak.ignore_doubts("errors_too_small")
def test_zero_modified_fits_against_r():
    fit = ak.fit(range(8), ak.ZeroModified, weights=[7840, 1317, 239, 42, 14, 4, 4, 1])
    assert [*fit.params.values(), fit.loglik] == approx([0.46608386, 0.82866506, -5375.6137374])
    how = {"components": [ak.NegativeBinomial], "fixed": {"p0": 0}}
    fit = ak.fit(range(1, 9), ak.ZeroModified, weights=[210, 180, 120, 70, 40, 20, 9, 5], **how)
    assert [*fit.params.values(), fit.loglik] == approx([2.055457, 5.211734, 0, -1078.17907], 1e-5)


def test_a_zero_modified_regression_with_exposure_recovers_its_parameters():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"x": rng.integers(2, size=6000), "years": rng.choice([0.5, 2], 6000)})
    for (x, years), group in rows.groupby(["x", "years"]):
        count = ak.ZeroModified(ak.Poisson(years * np.exp(0.3 + 0.5 * x)), 0.6**years)
        rows.loc[group.index, "n"] = count.sample(len(group), rng)
    fit = ak.fit(rows["n"], ak.ZeroModified, formula="x", table=rows, exposure=rows["years"])
    table = fit.summary()
    assert (abs(table["estimate"] - [0.3, 0.5, 0.6]) < 3.5 * table["stderr"]).all()
    assert fit.predict().sum() == approx(rows["n"].sum(), rel=0.02)
    assert fit.predict(rows[:1]).item() == approx(fit.at(rows[:1]).mean())
    with pytest.raises(ValueError, match=r"fit\.predict instead"):
        relativities(fit)


def test_a_zero_modified_binomial_needs_its_n():
    draws = ak.ZeroModified(ak.Binomial(5, 0.4), 0.5).sample(4000, rng=1)
    with pytest.raises(ValueError, match="needs its n"):
        ak.fit(draws, ak.ZeroModified, components=[ak.Binomial])
    fit = ak.fit(draws, ak.ZeroModified, components=[ak.Binomial], fixed={"n": 5})
    assert (fit.params["p"], fit.params["p0"]) == approx((0.4, np.mean(draws == 0)), abs=0.02)


def test_a_zero_truncated_count_refuses_zeros():
    with pytest.raises(ValueError, match="possible"):
        ak.fit([0, 1, 2, 1, 3], ak.ZeroModified, fixed={"p0": 0})


# R 4.2, statmod: glm(Claims / Holders ~ ., weights = Holders, family = tweedie(1.5, 0)).
def test_tweedie_regression_against_r(motor):
    fit = tariff(motor, ak.Tweedie, fixed={"p": 1.5})
    from_r = [-1.8112006, 0.0251215, 0.0407485, 0.2330757, 0.1661351, 0.3973948, 0.5659199]
    assert list(fit.params.values())[:7] == approx(from_r, abs=2e-6)
    assert fit.deviance == approx(123.4374475)


def test_tweedie_regression_recovers_its_power_and_agrees_with_statsmodels():
    sm = pytest.importorskip("statsmodels.api")
    rng = np.random.default_rng(2)
    rows = pd.DataFrame({"x": rng.normal(size=2500), "years": rng.uniform(0.2, 3, 2500)})
    mu = np.exp(5 + 0.4 * rows["x"])
    claims = rng.poisson(rows["years"] * mu**0.6 / (60 * 0.6))
    cost = rng.gamma(1.5 * claims, 60 * 0.4 * mu**0.4)
    fit = ak.fit(cost, ak.Tweedie, formula="x", table=rows, exposure=rows["years"])
    table = fit.summary()
    assert (abs(table["estimate"] - [5, 0.4, 60, 1.4]) < 3.5 * table["stderr"]).all()
    family = sm.families.Tweedie(var_power=fit.params["p"])
    theirs = sm.GLM(
        cost / rows["years"], sm.add_constant(rows["x"]), family, var_weights=rows["years"]
    ).fit(tol=1e-12)
    assert table["estimate"].iloc[:2].tolist() == approx(theirs.params.tolist(), abs=1e-5)
    assert fit.deviance == approx(theirs.deviance)


def test_a_tweedie_has_one_power_in_any_unit():
    cost = ak.Tweedie(200, 100, 1.4).sample(500, rng=1)
    small, large = (ak.fit(unit * cost, ak.Tweedie).params for unit in (1e-4, 1e6))
    assert (small["p"], 1e10 * small["mu"]) == approx((large["p"], large["mu"]), rel=1e-5)
    assert large["mu"] == approx(1e6 * cost.mean(), rel=1e-5)


@pytest.mark.parametrize("truth", [ak.Tweedie(40, 9, 1.4), ak.ZeroModified(ak.Poisson(2), 0.4)])
def test_a_fit_can_be_sent_to_another_process(truth):
    fit = ak.fit(truth.sample(200, rng=1), type(truth))
    assert pickle.loads(pickle.dumps(fit)).distribution == fit.distribution


def test_a_tweedie_with_no_zeros_may_run_to_the_gamma():
    with doubted("at_limit"):
        fit = ak.fit(ak.Lognormal(0, 1).sample(200, rng=1), ak.Tweedie)
    assert "at_limit" in codes(fit.notes)


# R 4.2, MASS: glm(Claims ~ District + Group + Age + offset(log(Holders)), poisson, Insurance).
def test_relativities_against_r(motor):
    fit = tariff(motor, ak.Poisson)
    assert (fit.loglik, fit.deviance) == approx((-184.370777, 51.42003))
    table = relativities(fit)
    expected = np.exp(0.234205 + 1.959964 * 0.061673 * np.array([0, -1, 1]))
    assert table.loc[("district", "4")].tolist() == approx(expected, rel=1e-5)
    cell = [("Base", ""), ("district", "1"), ("engine", ">2l"), ("age", "25-29")]
    row = {"district": 1, "engine": ">2l", "age": "25-29"}
    assert table.loc[cell, "relativity"].prod() == approx(fit.at(row).mean())


@ak.ignore_doubts("errors_too_small")
def test_relativities_of_codes_slopes_and_interactions(motor):
    motor = motor.assign(**{"zone code": motor["district"].astype(int), "x": motor.index % 3})
    table = relativities(tariff(motor, ak.Poisson, "C(`zone code`) + x + x:age"))
    assert table.loc["zone code"].index.tolist() == ["1", "2", "3", "4"]
    assert len(table) == 1 + 4 + 1 + 3


def test_relativities_need_a_regression():
    with pytest.raises(ValueError, match="formula="):
        relativities(ak.fit([1, 2, 4], ak.Poisson))


def test_a_level_with_no_claims_in_a_factor_called_base():
    table = pd.DataFrame({"Base": list("aabbcc"), "n": [3, 5, 7, 9, 0, 0]})
    with doubted("no_finite_estimate"):
        fit = ak.fit("n", ak.Poisson, formula="Base", table=table)
    found = ak.pricing.relativities(fit)["relativity"]
    assert found.tolist() == pytest.approx([4, 1, 2, 0], abs=1e-4)
