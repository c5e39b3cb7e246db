"""Regressions against R 4.2: glm, MASS 7.3-58 (glm.nb, gamma.shape), survival and evd 2.3-6.1."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes, collect_doubts
from actkit.fitting.goodness.samples import sampler
from actkit.severity.maximum_likelihood import log_likelihood

CLAIMS = ak.datasets.load("loss_alae")
MOTOR = ak.datasets.load("uk_motor")
STATES = ak.datasets.load("hachemeister")
RATED = {"formula": "C(district) + engine + age", "table": MOTOR, "exposure": "holders"}
BY_EXPENSE = {"formula": "log(alae)", "table": CLAIMS}


def quiet_fit(*arguments, **options):
    with collect_doubts():
        return ak.fit(*arguments, **options)


def estimates(fit):
    return list(fit.params.values())


@ak.ignore_doubts("errors_too_small")
def test_censored_regressions_agree_with_survreg():
    fit = ak.fit(CLAIMS["loss"], ak.Lognormal, censored=CLAIMS["censored"], **BY_EXPENSE)
    assert fit.params == pytest.approx(
        {"Intercept": 5.030898, "log(alae)": 0.511646, "sigma": 1.496649}, abs=1e-6
    )
    assert list(fit.stderr[:2]) == pytest.approx([0.2344, 0.02714], rel=3e-4)
    assert fit.loglik == pytest.approx(-16375.5145, abs=1e-4)
    fit = ak.fit("loss", ak.Weibull, censored="censored", **BY_EXPENSE)
    assert estimates(fit) == pytest.approx([0.699937, 6.271129, 0.451313], abs=1e-6)
    assert fit.loglik == pytest.approx(-16461.8375, abs=1e-4)


def test_a_regression_on_bands_agrees_with_survreg():
    low = CLAIMS["loss"] // 5000 * 5000
    fit = ak.fit(
        low, ak.Weibull, upper=(low + 5000).mask(CLAIMS["censored"] == 1, np.inf), **BY_EXPENSE
    )
    assert estimates(fit) == pytest.approx([np.exp(-0.4146555), 6.2083785, 0.4564964], abs=1e-6)
    assert list(fit.stderr[1:]) == pytest.approx([0.20377172, 0.02320314], rel=1e-5)
    assert fit.loglik == pytest.approx(-4013.370120, abs=1e-5)


@ak.ignore_doubts("errors_too_small")
def test_a_gamma_formula_moves_the_mean_as_glm_does():
    fit = ak.fit("alae", ak.Gamma, formula="log(loss)", table=CLAIMS)
    assert estimates(fit) == pytest.approx([0.843560, 5.997697, 0.343843], abs=5e-6)
    assert (fit.loglik, fit.deviance) == pytest.approx((-15315.9096, 2096.164093), abs=1e-4)
    by_theta = ak.fit("alae", ak.Gamma, formula={"theta": "log(loss)"}, table=CLAIMS)
    assert by_theta.params["theta: Intercept"] == pytest.approx(
        5.997697 - np.log(0.84356), abs=1e-5
    )
    assert fit.at({"loss": 1e4}).params == pytest.approx(by_theta.at({"loss": 1e4}).params)


def test_average_claims_agree_with_a_weighted_glm():
    model = {"formula": "C(state) + quarter", "table": STATES}
    fit = ak.fit("average_claim", ak.Gamma, averaged_over="claims", **model)
    glm = [7.47937639, -0.30822014, -0.12686930, -0.41588894, -0.24957020, 0.02268971]
    assert estimates(fit) == pytest.approx([0.0605068, *glm], abs=1e-7)
    assert fit.stderr["alpha"] == pytest.approx(0.0110175, rel=1e-5)
    # R takes the expected information, and we the observed.
    errors = [0.0221787, 0.0315576, 0.0369929, 0.0643865, 0.0249560, 0.0028030]
    assert list(fit.stderr[1:]) == pytest.approx(errors, rel=0.02)
    assert fit.deviance == pytest.approx(994.2813259)
    assert (fit.residuals("pearson") ** 2).sum() == pytest.approx(1003.8074799)
    totals = ak.fit(
        STATES["average_claim"] * STATES["claims"], ak.Gamma, exposure="claims", **model
    )
    assert totals.params == pytest.approx(fit.params) and totals.deviance == pytest.approx(
        fit.deviance
    )
    assert totals.predict().to_numpy() == pytest.approx(fit.predict() * STATES["claims"])
    assert estimates(quiet_fit("average_claim", ak.Gamma, weights="claims", **model))[
        1:
    ] == pytest.approx(glm)


def test_poisson_with_exposure_agrees_with_glm():
    fit = ak.fit(MOTOR["claims"], ak.Poisson, **RATED)
    assert (fit.loglik, fit.deviance) == pytest.approx((-184.370777, 51.42003), abs=1e-5)
    assert fit.n - fit.n_params == 54
    assert (fit.residuals("pearson") ** 2).sum() == pytest.approx(48.62933527)
    row = fit.summary().loc["C(district)[T.4]"]
    z = 0.234205 / 0.061673
    expected = [0.234205, 0.061673, z, 2 * stats.norm.sf(z), 0.113328, 0.355082]
    assert list(row) == pytest.approx(expected, rel=2e-4)
    assert fit.predict().sum() == pytest.approx(MOTOR["claims"].sum())
    assert fit.predict(MOTOR[::-1]).sort_index().to_numpy() == pytest.approx(fit.predict())
    per_holder = fit.predict(MOTOR.drop(columns="holders"))
    assert per_holder.to_numpy() == pytest.approx(fit.predict() / MOTOR["holders"])
    assert fit.at(MOTOR.iloc[3], exposure=2).mu == pytest.approx(2 * per_holder[3])
    with pytest.raises(ValueError, match="row labels"):
        fit.predict(MOTOR, exposure=MOTOR["holders"][::-1])


def test_negative_binomial_agrees_with_glm_nb_and_is_tested_against_its_limit():
    model = RATED | {"formula": "C(district)"}
    fit, poisson = (quiet_fit("claims", f, **model) for f in (ak.NegativeBinomial, ak.Poisson))
    glm = [-1.86765239, 0.05906669, -0.00439257, 0.15910620, 17.431597]
    assert estimates(fit) == pytest.approx(glm, rel=1e-6, abs=1e-7)
    assert (fit.loglik, fit.deviance) == pytest.approx((-224.0287925, 65.2730029))
    test = poisson.likelihood_ratio_test(fit)
    assert test["statistic"] == pytest.approx(2 * (270.4256403 - 224.0287925))
    assert test["p_value"] == pytest.approx(stats.chi2.sf(test["statistic"], 1) / 2, abs=0)


def test_logistic_regression_agrees_with_glm():
    fit = ak.fit("censored", ak.Binomial, fixed={"n": 1}, **BY_EXPENSE)
    assert estimates(fit) == pytest.approx([-8.04111923, 0.47791013, 1])
    assert list(fit.stderr) == pytest.approx([1.260256944, 0.133537894])
    assert fit.deviance == pytest.approx(311.3189415)


@pytest.mark.parametrize("unit", [1, 1e8])
def test_a_gev_with_a_trend_agrees_with_evd(unit):
    levels = ak.datasets.load("port_pirie").assign(t=lambda d: (d["year"] - 1955) / 100)
    fit = ak.fit(levels["sea_level"] * unit, ak.GEV, formula={"mu": "t"}, table=levels)
    found = np.divide(estimates(fit), [unit, unit, unit, 1])
    assert found == pytest.approx([3.874858, -0.035485, 0.197980, -0.050469], abs=1e-4)
    assert fit.loglik + 65 * np.log(unit) == pytest.approx(4.375107, abs=1e-5)
    test = fit.likelihood_ratio_test(ak.fit(levels["sea_level"] * unit, ak.GEV))
    assert list(test) == pytest.approx([0.0721, 1, 0.7883], abs=1e-4)


def simulated(law_of, n=700, seed=1):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"zone": rng.choice(list("abc"), n), "size": rng.choice([-1.0, 0.3, 1], n)}
    )
    table["floor"], table["limit"] = rng.choice([0.0, 1], n), rng.choice([12, np.inf], n)
    for (zone, size), rows in table.groupby(["zone", "size"]):
        law = law_of(np.exp(0.3 * (zone == "b")), np.exp(0.25 * size))
        table.loc[rows.index, "x"] = law.isf(law.sf(rows["floor"]) * rng.random(len(rows)))
    return table.assign(
        capped=table["x"] > table["limit"], x=np.minimum(table["x"], table["limit"])
    )


@pytest.mark.parametrize(
    ("law_of", "scale", "shape"),
    [
        (lambda a, b: ak.Gamma(2 * b, 2 * a), "theta", "alpha"),
        (lambda a, b: ak.Lognormal(np.log(3 * a), b), "mu", "sigma"),
        (lambda a, b: ak.Burr(2, 2 * b, 5 * a), "theta", "gamma"),
        (lambda a, b: ak.GB2(np.log(4 * a), 0.4, 1, 1.5 * b), "mu", "alpha2"),
        (lambda a, b: ak.GPD(3 * a, 0.2 * b), "sigma", "xi"),
        (lambda a, b: ak.LognormalPareto(0.5 * b, 2.5, 4 * a), "threshold", "sigma"),
    ],
)
def test_two_formulas_with_truncation_and_censoring(law_of, scale, shape):
    table = simulated(law_of)
    rows = {"table": table, "truncation": "floor", "censored": "capped"}
    fit = quiet_fit("x", type(law_of(1, 1)), formula={scale: "zone", shape: "size"}, **rows)

    def loglik(at):
        return sum(
            log_likelihood(at(*key), g["x"], truncation=g["floor"], censored=g["capped"])
            for key, g in table.groupby(["zone", "size"])
        )

    assert fit.converged
    assert fit.loglik == pytest.approx(
        loglik(lambda zone, size: fit.at({"zone": zone, "size": size}))
    )
    truth = loglik(lambda zone, size: law_of(np.exp(0.3 * (zone == "b")), np.exp(0.25 * size)))
    assert 0 < fit.loglik - truth < 10
    assert stats.kstest(fit.residuals(rng=1), "norm").pvalue > 0.05
    assert fit.predict(table[:1])[0] == pytest.approx(fit.at(table[:1]).mean())
    # The Hessian that gives the standard errors is the curvature of the surface.
    [surface] = fit._surfaces()
    step = np.linalg.cholesky(np.linalg.inv(-surface.hessian)).sum(axis=1) * 0.003
    heights = surface.loglik(surface.point + np.outer([-1, 0, 1], step))
    assert np.diff(heights, 2)[0] == pytest.approx(step @ surface.hessian @ step, rel=0.01)


@pytest.mark.parametrize("family", [ak.Lognormal, ak.Weibull, ak.GB2])
def test_a_plain_fit_is_the_intercept_only_case(family):
    plain, constant = (quiet_fit("loss", family, formula=f, table=CLAIMS) for f in (None, "1"))
    assert constant.distribution.params == pytest.approx(plain.distribution.params, rel=1e-5)


@ak.ignore_doubts("errors_too_small")
def test_formulas_without_an_intercept():
    cells = ak.fit("claims", ak.Poisson, **RATED | {"formula": "0 + age"})
    totals = MOTOR.groupby("age", observed=True)[["claims", "holders"]].sum()
    assert sorted(np.exp(estimates(cells))) == pytest.approx(
        sorted(totals["claims"] / totals["holders"])
    )
    x, y = np.log(CLAIMS["alae"]), np.log(CLAIMS["loss"])
    origin = quiet_fit("loss", ak.Lognormal, formula="0 + log(alae)", table=CLAIMS)
    assert origin.params["log(alae)"] == pytest.approx(x @ y / (x @ x))


@pytest.mark.parametrize("empty", ["a", "c"])
def test_a_level_with_no_claims_is_named_and_harms_no_other(empty):
    table = pd.DataFrame({"zone": list("abc") * 20, "n": [2, 3, 1, 0, 1, 4] * 10})
    table.loc[table["zone"] == empty, "n"] = 0
    fit = quiet_fit("n", ak.Poisson, formula="zone", table=table)
    assert codes(fit.notes) == {"no_finite_estimate"}
    assert fit.at({"zone": "b"}).mu == pytest.approx(2)


def test_codes_fitted_as_a_slope_are_doubted():
    zone = np.arange(2000) % 5
    table = pd.DataFrame({"zone": zone, "n": np.random.default_rng(1).poisson(1 + zone % 2)})
    assert codes(quiet_fit("n", ak.Poisson, formula="zone", table=table).notes) == {"numeric_codes"}
    assert not ak.fit("n", ak.Poisson, formula="C(zone)", table=table).notes


def test_tests_of_fit_judge_regressions():
    assert (ak.fit("claims", ak.Poisson, **RATED).test(39, rng=1)["p_value"] > 0.05).all()
    table = simulated(lambda a, b: ak.Weibull(2, 4 * a * b), n=300, seed=3)
    rows = {"formula": "zone + size", "table": table, "truncation": "floor", "censored": "capped"}
    right, wrong = (ak.fit("x", f, **rows).test(19, rng=1) for f in (ak.Weibull, ak.Exponential))
    assert (right["p_value"] > 0.05).all() and (wrong["p_value"] == 0.05).all()


def test_truncated_counts_with_exposure_are_drawn_again_correctly():
    exposure = np.resize([0.5, 2], 4000)
    fit = ak.fit(np.ones(4000), ak.Poisson, fixed={"mu": 1}, truncation=1, exposure=exposure)
    with np.errstate(all="ignore"):
        drawn = sampler(fit._optimum)(1, np.random.default_rng(1)).values.reshape(-1, 2)
    assert drawn.mean(axis=0) == pytest.approx(exposure[:2] / -np.expm1(-exposure[:2]), rel=0.03)


def test_a_regression_pickles_displays_and_is_compared():
    fit = ak.fit("claims", ak.Poisson, **RATED)
    assert pickle.loads(pickle.dumps(fit)).predict(MOTOR).equals(fit.predict(MOTOR))
    assert "Poisson regression fitted to 64 values, with exposure" in repr(fit)
    ranks = ak.compare("claims", [(ak.Poisson, {"formula": "age"}), ak.Poisson], **RATED)
    assert list(ranks.index) == ["Poisson", "Poisson ~ age"] and ranks["aic"].iloc[0] == fit.aic
    with pytest.raises(ValueError, match=r"\.at\(row\)"):
        ak.compound(fit, ak.Gamma(1, 1))


@ak.ignore_doubts("errors_too_small")
def test_fits_that_are_not_nested_are_refused():
    age, engine = (
        quiet_fit("claims", ak.Poisson, **RATED | {"formula": f})
        for f in ("age", "engine + district")
    )
    with pytest.raises(ValueError, match="not a special case"):
        age.likelihood_ratio_test(engine)
    gumbel = quiet_fit("alae", ak.GEV, fixed={"xi": 0}, formula="loss + censored", table=CLAIMS)
    with pytest.raises(ValueError, match="not a special case"):
        gumbel.likelihood_ratio_test(quiet_fit(CLAIMS["alae"], ak.GEV))
    with pytest.raises(ValueError, match="differ in data"):
        age.likelihood_ratio_test(ak.fit(MOTOR["holders"], ak.Poisson))
    with pytest.raises(ValueError, match="not a special case"):
        quiet_fit(CLAIMS["alae"], ak.Exponential).likelihood_ratio_test(
            quiet_fit(CLAIMS["alae"], ak.Lognormal)
        )


@pytest.mark.parametrize(
    ("family", "options", "words"),
    [
        (ak.Poisson, {"table": None, "exposure": None}, "needs table="),
        (ak.Poisson, {"table": MOTOR[:9], "exposure": None}, "table has 9 rows"),
        (ak.Poisson, {"table": MOTOR[::-1], "exposure": None}, "row labels"),
        (ak.Poisson, {"formula": {"r": "age"}}, "must be one of 'mu'"),
        (ak.Poisson, {"fixed": {"mu": 1}}, "both fixed and given a formula"),
        (ak.Poisson, {"exposure": 0}, "exposure is zero or less"),
        (ak.Lognormal, {}, "exposure cannot be used with Lognormal"),
        (ak.Binomial, {}, "needs its n"),
        (ak.Mixture, {}, "Name the parameter"),
    ],
)
def test_bad_regressions_name_the_cause(family, options, words):
    with pytest.raises(ValueError, match=words):
        ak.fit(MOTOR["claims"], family, **RATED | options)
