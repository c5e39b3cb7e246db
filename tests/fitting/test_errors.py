"""`errors=` and `clusters=`. The fixed values come from R 4.2's glm and its package sandwich."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes, collect_doubts
from actkit.severity.maximum_likelihood import log_likelihood
from tests.doubting import doubted

MOTOR, CLAIMS = ak.datasets.load("uk_motor"), ak.datasets.load("loss_alae")


def quiet(*given, **options):
    with collect_doubts():
        return ak.fit(*given, **options)


def motor(formula="district + engine + age", **options):
    return quiet("claims", ak.Poisson, formula=formula, table=MOTOR, exposure="holders", **options)


def expenses(formula="log(loss)", **options):
    return quiet("alae", ak.Gamma, formula=formula, table=CLAIMS, **options)


def overdispersed(n=400, seed=1):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"z": rng.choice(list("abc"), n), "x": rng.normal(size=n)})
    return table.assign(y=rng.poisson(rng.gamma(1, 8, n)), policy=np.arange(n) // 2)


@pytest.mark.parametrize(
    "errors, expected", [("pearson", [0.270460, 0.028423]), ("robust", [0.335557, 0.033922])]
)
def test_a_gamma_regression_agrees_with_r(errors, expected):
    fit = expenses(errors=errors)
    assert fit.stderr[["Intercept", "log(loss)"]].tolist() == pytest.approx(expected, rel=1e-4)
    assert fit.params == expenses().params
    assert "errors_too_small" in codes(expenses().notes) - codes(fit.notes)


@pytest.mark.parametrize(
    "options, expected, doubts",
    [
        ({}, 0.061673, set()),
        ({"errors": "pearson"}, 0.058526, set()),
        ({"errors": "robust"}, 0.040948, set()),
        ({"errors": "robust", "clusters": "engine"}, 0.041261, {"few_for_errors"}),
    ],
)
def test_a_poisson_regression_agrees_with_r(options, expected, doubts):
    fit = motor(**options)
    assert fit.stderr.iloc[3] == pytest.approx(expected, rel=1e-4)
    assert codes(fit.notes) == doubts
    with doubted(*doubts):
        row = ak.pricing.relativities(fit).loc["district"].iloc[3]
    assert np.log(row["upper"] / row["relativity"]) == pytest.approx(1.959964 * expected, rel=1e-4)


@pytest.mark.parametrize("errors, ddof", [("robust", 0), ("pearson", 1)])
@pytest.mark.parametrize("family", [ak.Poisson, ak.Exponential, ak.Gamma, ak.NegativeBinomial])
def test_the_error_of_a_plain_mean_is_that_of_the_sample_mean(family, errors, ddof):
    y = overdispersed()["y"] + 1
    fit = quiet(y, family, errors=errors)
    slopes = [fit.params["theta"], fit.params["alpha"]] if family is ak.Gamma else None
    error = np.sqrt(slopes @ fit.covariance @ slopes) if slopes else fit.stderr.iloc[0]
    assert error == pytest.approx(y.std(ddof=ddof) / np.sqrt(y.size), rel=1e-4)


@pytest.mark.parametrize("family", [ak.Weibull, ak.Lognormal, ak.Gamma, ak.Pareto, ak.GB2])
def test_the_sandwich_of_truncated_and_censored_rows_is_the_textbook_one(family):
    x = ak.Burr(2, 1.5, 1000).sample(70, rng=3) + 50
    x, capped, groups = np.minimum(x, 2000), x > 2000, np.arange(70) // 2
    fixed = {"alpha1": 1.0, "alpha2": 2.0} if family is ak.GB2 else {}
    rows = {"truncation": 50, "censored": capped, "fixed": fixed}
    plain, fit = (
        quiet(x, family, **rows),
        quiet(x, family, errors="robust", clusters=groups, **rows),
    )
    if not plain.converged:
        assert fit.stderr.isna().equals(plain.stderr.isna())
        return

    def by_cluster(name, step):
        law = family(**plain.params | {name: plain.params[name] + step})
        pairs = zip(x.reshape(-1, 2), capped.reshape(-1, 2), strict=True)
        return np.array([log_likelihood(law, v, truncation=50, censored=c) for v, c in pairs])

    steps = (plain.stderr * 1e-4).items()
    scores = np.array([(by_cluster(n, h) - by_cluster(n, -h)) / (2 * h) for n, h in steps])
    bread = plain.covariance.to_numpy()
    assert fit.covariance.to_numpy() == pytest.approx(bread @ scores @ scores.T @ bread, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [{"errors": "pearson"}, {"errors": "robust"}, {"errors": "robust", "clusters": "policy"}],
)
@pytest.mark.parametrize("formula", ["z + x", None])
def test_weights_are_repeated_rows_in_any_order(options, formula):
    table = overdispersed(120).assign(w=np.arange(120) % 4)
    repeated = table.loc[table.index.repeat(table["w"])].sample(frac=1, random_state=1)
    short = quiet("y", ak.Poisson, formula=formula, table=table, weights="w", **options)
    long = quiet("y", ak.Poisson, formula=formula, table=repeated, **options)
    assert short.stderr.tolist() == pytest.approx(long.stderr.tolist(), rel=1e-6)


def test_copies_within_a_cluster_add_nothing():
    table, options = overdispersed(), {"formula": {"mu": "z", "r": "x"}, "errors": "robust"}
    once = ak.fit("y", ak.NegativeBinomial, table=table, **options)
    tripled = pd.concat([table] * 3)
    thrice = ak.fit("y", ak.NegativeBinomial, table=tripled, clusters=tripled.index, **options)
    assert thrice.stderr.tolist() == pytest.approx(once.stderr.tolist(), rel=1e-5)


def test_pearson_tests_divide_the_deviance_by_the_dispersion():
    test = motor(errors="pearson").likelihood_ratio_test(motor("engine + age", errors="pearson"))
    assert test["statistic"] == pytest.approx(13.8713 / 0.900543, rel=1e-5)
    large, small = expenses(errors="pearson"), expenses(None, errors="pearson")
    test = large.likelihood_ratio_test(small)
    assert test["statistic"] == pytest.approx((small.deviance - large.deviance) / 3.24965, rel=1e-5)


@pytest.mark.parametrize("small", ["z", "C(z, base='c')"])
def test_a_robust_test_of_one_coefficient_is_rescaled_by_its_variance(small):
    def both(**options):
        fits = [
            quiet("y", ak.Poisson, formula=f, table=overdispersed(), **options)
            for f in ("z + x", small)
        ]
        with collect_doubts():
            return fits[0].likelihood_ratio_test(fits[1]), fits[0].stderr["x"]

    (plain, narrow), (robust, wide) = both(), both(errors="robust")
    assert robust["statistic"] == pytest.approx(plain["statistic"] * (narrow / wide) ** 2)
    assert robust["p_value"] == pytest.approx(stats.chi2.sf(robust["statistic"], 1))


def test_a_robust_test_of_a_fixed_parameter():
    x = ak.Lognormal(0, 0.9).sample(500, rng=1)
    free, held = (quiet(x, ak.Gamma, errors="robust", fixed=f) for f in ({}, {"alpha": 1.4}))
    wald = ((free.params["alpha"] - 1.4) / free.stderr["alpha"]) ** 2
    assert free.likelihood_ratio_test(held)["statistic"] == pytest.approx(wald, rel=0.15)


def test_profiles_and_propagate_follow_the_errors():
    y = overdispersed()["y"]
    fit, reach = ak.fit(y, ak.Poisson, errors="robust"), 1.96 * y.std() / 20
    wanted = pytest.approx((y.mean() - reach, y.mean() + reach), abs=0.15 * reach)
    assert fit.interval("mu") == wanted
    for method in ("posterior", "normal", "bootstrap"):
        drawn = ak.propagate(lambda f: f.distribution.mean(), fit, n=600, method=method, rng=1)
        assert tuple(drawn.interval(0.95)) == wanted


def test_the_doubt_is_repeated_by_a_test_and_ends_with_its_cure():
    table = overdispersed()
    with doubted("errors_too_small"):
        large, small = (ak.fit("y", ak.Poisson, formula=f, table=table) for f in ("z", "1"))
    with doubted("errors_too_small"):
        large.likelihood_ratio_test(small)
    assert not ak.fit("y", ak.Poisson, formula="z", table=table, errors="robust").notes
    assert not ak.fit("y", ak.NegativeBinomial, formula="z", table=table).notes


def test_a_level_with_one_row_or_no_claims_is_not_given_a_narrow_interval_in_silence():
    table = overdispersed()
    table.loc[0, ["z", "y"]] = "lone", 5
    with doubted("few_for_errors"):
        ak.fit("y", ak.Poisson, formula="z", table=table, errors="robust")
    for errors in ("pearson", "robust"):
        with doubted("few_for_errors"):
            ak.fit([2] * 50, ak.Poisson, errors=errors)
    table.loc[:20, ["z", "y"]] = "none", 0
    with doubted("no_finite_estimate"):
        fit = ak.fit("y", ak.Poisson, formula="z", table=table, errors="robust")
    assert fit.stderr["z[T.none]"] > 100 and fit.stderr["z[T.b]"] < 0.2


def test_what_cannot_follow_says_so():
    table = overdispersed()
    rows = {"table": table, "errors": "robust"}
    for family, options, named in [
        (ak.Poisson, {"errors": "sandwich"}, "errors"),
        (ak.Poisson, {"errors": "model", "clusters": "policy"}, 'errors="robust"'),
        (ak.Poisson, {"clusters": [1, 2]}, "clusters"),
        (ak.Poisson, {"clusters": np.ones(400)}, "one cluster"),
        (ak.Poisson, {"clusters": table["policy"].where(table.index > 0)}, "missing"),
        (ak.Poisson, {"clusters": table["policy"][::-1]}, "row labels"),
        (ak.ZeroModified, {"errors": "pearson"}, 'errors="robust"'),
        (ak.NegativeBinomial, {"errors": "pearson", "formula": {"r": "x"}}, 'errors="robust"'),
    ]:
        with pytest.raises(ValueError, match=named):
            ak.fit("y", family, **rows | options)
    with pytest.raises(ValueError, match="more rows"):
        ak.fit([3, 5], ak.Poisson, formula="z", table={"z": ["a", "b"]}, errors="pearson")
    with pytest.raises(ValueError, match="errors="):
        motor(errors="robust").likelihood_ratio_test(motor("age"))
    with pytest.raises(ValueError, match="without errors="):
        ak.fit("y", ak.Poisson, **rows).likelihood_ratio_test(
            ak.fit("y", ak.NegativeBinomial, **rows)
        )
    with doubted("clustered"):
        ak.fit("y", ak.NegativeBinomial, clusters="policy", **rows).test(9, rng=1)


def test_fits_with_different_exposures_are_not_compared():
    without = quiet("claims", ak.Poisson, formula="engine + age", table=MOTOR)
    with pytest.raises(ValueError, match="exposure"):
        motor().likelihood_ratio_test(without)
    test = motor().likelihood_ratio_test(motor("engine + age"))
    assert test["statistic"] == pytest.approx(13.8713, abs=1e-4)


@pytest.mark.parametrize("n", [300, 30_000])
def test_a_plain_fit_is_doubted_only_when_its_family_is_too_narrow(n):
    x = ak.Gamma(0.4, 1000).sample(n, rng=2)
    assert not ak.fit(x, ak.Gamma).notes
    with doubted("errors_too_small"):
        ak.fit(x, ak.Exponential)
