import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

from actkit.doubts import DoubtWarning
from actkit.fitting._search.differences import central_slopes
from actkit.fitting._search.optimiser import maximise_many
from actkit.fitting.formulas import learn
from actkit.hierarchical._likelihoods import effects
from actkit.hierarchical.estimation import compare_fits, fit_counts
from tests.doubting import doubted


def panel(policies=600, years=5, r=2.0, effect_sd=0.0, seed=1):
    rng = np.random.default_rng(seed)
    n = policies * years
    table = pd.DataFrame(
        {
            "policy": np.tile(np.arange(policies), years),
            "x": rng.normal(size=n),
            "zone": rng.choice(["east", "north", "west"], n),
            "exposure": rng.uniform(0.2, 1, n),
        }
    )
    effect = rng.lognormal(-(effect_sd**2) / 2, effect_sd, policies)[table["policy"]]
    mean = table["exposure"] * np.exp(0.3 + 0.4 * table["x"]) * effect
    return table.assign(n=rng.poisson(mean * rng.gamma(r, 1 / r, n)))


def test_poisson_agrees_with_statsmodels():
    table = panel()
    with doubted("errors_too_small"):
        ours = fit_counts(table, "n", "x + zone", family="poisson")
    theirs = sm.Poisson(table["n"], ours.design.matrix(table), exposure=table["exposure"])
    theirs = theirs.fit(disp=0)
    np.testing.assert_allclose(ours.params, theirs.params, atol=1e-5)
    np.testing.assert_allclose(ours.stderr, theirs.bse, rtol=1e-4)
    assert ours.estimation.aic == pytest.approx(theirs.aic, abs=1e-6)


def test_negative_binomial_agrees_with_statsmodels():
    table = panel()
    ours = fit_counts(table, "n", "x + zone")
    theirs = sm.NegativeBinomial(table["n"], ours.design.matrix(table), exposure=table["exposure"])
    theirs = theirs.fit(disp=0, gtol=1e-9, maxiter=200)
    alpha, alpha_stderr = theirs.params.iloc[-1], theirs.bse.iloc[-1]
    np.testing.assert_allclose(ours.params, [*theirs.params[:-1], 1 / alpha], atol=1e-4)
    np.testing.assert_allclose(ours.stderr, [*theirs.bse[:-1], alpha_stderr / alpha**2], rtol=1e-3)
    assert ours.estimation.loglik == pytest.approx(theirs.llf, abs=1e-6)


def test_singapore_counts_agree_with_r(downloaded):
    # MASS::glm.nb in R 4.2, with offset(log(Exp_weights)).
    policies = downloaded("singapore_auto")
    formula = "Female + C(NCD) + C(VAgecat1)"
    fitted = fit_counts(policies, "Clm_Count", formula, exposure="Exp_weights")
    assert fitted.r == pytest.approx(2.45389, abs=2e-4)
    assert fitted.params["Female"] == pytest.approx(-0.17006, abs=1e-5)
    assert fitted.estimation.loglik == pytest.approx(-1800.6708, abs=1e-4)


def test_random_effects_likelihood_agrees_with_adaptive_quadrature():
    table = panel(policies=20, effect_sd=1.0)
    table.loc[table["policy"] == 0, "n"] += 60
    fitted = fit_counts(table, "n", "x", family="random_effects")
    r, tau = fitted.r, fitted.effect_sd

    def likelihood(rows):
        mean, n = fitted.mean(rows, rows["exposure"]), rows["n"].to_numpy()
        z = np.linspace(-9, 9, 2001)
        mu = np.exp(tau * z - tau**2 / 2)[:, None] * mean
        given = stats.nbinom.pmf(n, r, r / (r + mu)).prod(axis=1)
        return integrate.simpson(given * stats.norm.pdf(z), x=z)

    expected = sum(np.log(likelihood(rows)) for _, rows in table.groupby("policy"))
    assert fitted.estimation.loglik == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("largest_dense", [0, 10**6])
def test_random_effects_derivatives_agree_with_differences(largest_dense, monkeypatch):
    monkeypatch.setattr(effects, "_LARGEST_DENSE", largest_dense)
    table = panel(policies=80, effect_sd=0.7)
    y, offset = table["n"].to_numpy(float), np.log(table["exposure"].to_numpy())
    x = learn("x", table)[1]
    likelihood = effects.RandomEffectsLikelihood(y, x, offset, table["policy"].to_numpy())
    point = np.array([0.1, 0.5, 0.4, 0.6])
    _, gradient, hessian = likelihood(point)
    numerical = central_slopes(lambda at: np.append(*likelihood(at)[:2]), point)
    np.testing.assert_allclose(gradient, numerical[0], atol=1e-4)
    np.testing.assert_allclose(hessian, numerical[1:], atol=1e-3)


def test_random_effects_are_recovered_and_win_on_aic():
    table = panel(policies=1500, effect_sd=0.6)
    families = ["poisson", "negative_binomial", "random_effects"]
    with doubted("errors_too_small"):
        fits = {family: fit_counts(table, "n", "x", family=family) for family in families}
    best = fits["random_effects"]
    assert (abs(best.params - [0.3, 0.4, 2.0, 0.6]) < 3 * best.stderr).all()
    assert list(compare_fits(fits).index) == families[::-1]


def test_an_absent_random_effect_is_reported():
    table = pd.DataFrame({"policy": np.arange(200) // 2, "n": [0, 5] * 100})
    with doubted("at_limit"):
        fitted = fit_counts(table, "n", exposure=None, family="random_effects")
    plain = fit_counts(table, "n", exposure=None)
    assert fitted.estimation.aic == pytest.approx(plain.estimation.aic + 2)


@pytest.mark.filterwarnings("ignore:.*No count is 0")
def test_underdispersed_counts_give_the_poisson_limit():
    table = pd.DataFrame({"n": [1, 2, 3] * 30})
    with doubted("at_limit", "truncated"):
        fitted = fit_counts(table, "n", exposure=None)
    assert fitted.r == np.inf
    assert fitted.mean(table)[0] == pytest.approx(2, rel=1e-5)


def test_units_of_a_covariate_do_not_matter():
    table = panel()
    plain = fit_counts(table, "n", "x")
    scaled = fit_counts(table.assign(x=1e9 * (table["x"] + 2000)), "n", "x")
    assert scaled.params["x"] * 1e9 == pytest.approx(plain.params["x"], rel=1e-6)


def test_a_category_without_claims_is_named():
    table = panel()
    table.loc[table["zone"] == "west", "n"] = 0
    with doubted("no_finite_estimate"):
        fit_counts(table, "n", "x + zone")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"exposure": 0.0}, {}, "Exposure .* is zero or less"),
        ({"n": 0.5}, {}, "not a whole number"),
        ({"n": -1}, {}, "not a whole number"),
        ({"n": 0}, {}, "zero in every row"),
        ({}, {"exposure": "years"}, "exposure=None"),
        ({}, {"family": "binomial"}, "family must be one of"),
        ({}, {"formula": "x + I(2 * x - 1)"}, "collinear.*'Intercept', 'x'"),
        ({"x": 0.0}, {"formula": "x"}, "'x' is zero in every row"),
        ({}, {"family": "random_effects", "group": "x"}, "several years"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises(ValueError, match=message):
        fit_counts(panel(policies=30).assign(**change), "n", **options)


def test_a_fit_that_stops_early_says_so(monkeypatch):
    monkeypatch.setitem(maximise_many.__kwdefaults__, "max_steps", 1)
    with doubted("not_converged"):
        fitted = fit_counts(panel(), "n", "x")
    assert not fitted.estimation.converged
    assert "did not converge" in repr(fitted)
    assert fitted.stderr.isna().all()


def test_means_follow_the_exposure_however_it_is_given():
    table = pd.DataFrame({"n": [0, 1, 0, 1], "exposure": [0.1, 0.2, 0.3, 0.4]})
    layer = fit_counts(table, "n", family="poisson")
    for exposure in [(), ["Exposure"], [table["exposure"]], [[0.1, 0.2, 0.3, 0.4]]]:
        np.testing.assert_allclose(layer.mean(table, *exposure), [0.2, 0.4, 0.6, 0.8], rtol=1e-6)
    np.testing.assert_allclose([layer.mean(table, 1.0), layer.mean(table[["n"]])], 2, rtol=1e-6)
    with pytest.raises(ValueError, match="different row labels.*sorted"):
        layer.mean(table, table["exposure"][::-1])
    with pytest.raises(ValueError, match="exposure is missing or negative"):
        layer.mean(table, -1)


def test_zones_entered_as_a_slope_are_doubted_until_marked():
    rng = np.random.default_rng(2)
    table = pd.DataFrame({"zone": rng.integers(1, 9, 3000), "exposure": 1})
    table["n"] = rng.poisson(np.take([0.2, 0.5, 0.2, 0.1, 0.4, 0.2, 0.6, 0.2], table["zone"] - 1))
    with doubted("numeric_codes"):
        fit_counts(table, "n", "zone", family="poisson")
    rates = table.groupby("zone")["n"].transform("mean")
    marked = fit_counts(table, "n", "C(zone)", family="poisson")
    np.testing.assert_allclose(marked.mean(table), rates, rtol=1e-5)


def test_a_covariate_may_share_its_name_with_a_parameter():
    fitted = fit_counts(panel().rename(columns={"x": "r"}), "n", "r")
    assert fitted.summary()["estimate"].tolist() == [*fitted.coefficients, fitted.r]


@pytest.mark.parametrize("family", ["poisson", "random_effects"])
def test_policies_kept_only_if_they_claimed_are_doubted(family):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"policy": np.arange(1500) // 5, "n": rng.poisson(0.5, 1500)})
    with pytest.warns(DoubtWarning) as caught:
        fit_counts(table[table["n"] > 0], "n", family=family, exposure=None)
    assert "truncated" in {warning.message.code for warning in caught}
