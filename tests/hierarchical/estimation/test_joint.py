"""The copula likelihood and its truncation, against SciPy's densities and plain simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from actkit import datasets
from actkit.distributions import GB2, Lognormal
from actkit.doubts import DoubtWarning, collect_doubts
from actkit.fitting._search.differences import central_slopes
from actkit.hierarchical._likelihoods.joint import JointLikelihood
from actkit.hierarchical._likelihoods.layer_rows import size_rows
from actkit.hierarchical._likelihoods.margins import Margin
from actkit.hierarchical._likelihoods.truncated_total import probability_recorded
from actkit.hierarchical.estimation import compare_fits, fit_accidents
from actkit.hierarchical.layers.sizes import FAMILIES

MARGINS = [
    (0.0, 0.5, (1.0, 1.5)),
    (-0.7, 0.6, (0.8, 1.6)),
    (-1.0, 0.5, (1.2, 1.0)),
    (-1.5, 0.7, (2.0, 2.0)),
]

CORRELATION = np.array([[1, 0.5, 0.2, 0], [0.5, 1, -0.2, 0], [0.2, -0.2, 1, 0.3], [0, 0, 0.3, 1]])


def draw(n, size, df, seed=1):
    rng = np.random.default_rng(seed)
    scores = rng.multivariate_normal(np.zeros(size), CORRELATION[:size, :size], n)
    if np.isfinite(df):
        scores /= np.sqrt(rng.chisquare(df, (n, 1)) / df)
    uniforms = stats.t.cdf(scores, df).T
    columns = [
        np.exp(mu) * stats.betaprime.ppf(u, *alpha) ** sigma
        for u, (mu, sigma, alpha) in zip(uniforms, MARGINS, strict=False)
    ]
    return np.column_stack(columns)


def accidents(n, size, df, seed=1):
    """Every combination of types is equally likely."""
    pattern = np.random.default_rng(seed + 100).integers(1, 2**size, n)
    present = pattern[:, None] >> np.arange(size) & 1
    return pd.DataFrame(draw(n, size, df, seed) * present, columns=list("abcd")[:size])


def scipy_loglik(model, table):
    df, total = model.copula.df, 0.0
    chances = model.combination_probabilities(table.iloc[:1]).iloc[0]
    for pattern, rows in table.groupby([table[name] > 0 for name in table]):
        types = np.flatnonzero(pattern)
        total += len(rows) * np.log(chances["+".join(table.columns[types])])
        scores = []
        for name in table.columns[types]:
            mu, sigma, *alpha = model.severities[name].params
            ratio = (rows[name] / np.exp(mu)) ** (1 / sigma)
            total += np.log(stats.betaprime.pdf(ratio, *alpha) * ratio / sigma / rows[name]).sum()
            scores.append(stats.t.ppf(stats.betaprime.cdf(ratio, *alpha), df))
        shape = model.copula.correlation[np.ix_(types, types)]
        together = stats.multivariate_t(shape=shape, df=df).logpdf(np.column_stack(scores))
        total += together.sum() - stats.t.logpdf(scores, df).sum()
    return total


@pytest.fixture(scope="module")
def table():
    return accidents(2500, 3, df=4)


@pytest.fixture(scope="module")
def fits(table):
    families = ["t", "normal", "independence"]
    return {family: fit_accidents(table, list("abc"), copula=family) for family in families}


@pytest.mark.parametrize("family", ["normal", "t"])
def test_likelihood_agrees_with_scipy(table, fits, family):
    assert fits[family].loglik == pytest.approx(scipy_loglik(fits[family], table), abs=1e-5)


def test_the_copula_is_recovered_and_wins_on_aic(fits):
    copula = fits["t"].copula
    assert (abs(copula.params - [0.5, 0.2, -0.2, 4]) < 3 * copula.stderr).all()
    ranked = compare_fits(fits)
    assert list(ranked.index) == ["t", "normal", "independence"]
    assert ranked["parameters"].tolist() == [22, 21, 18]


@pytest.mark.parametrize(
    ("family", "truncation"), [(GB2, 0.5), (Lognormal, 0.5), *((each, 0.0) for each in FAMILIES)]
)
def test_gradient_agrees_with_differences(table, family, truncation):
    amounts = table.to_numpy()[:200]
    margins = [
        Margin(size_rows("y", y[y > 0], table[:200][y > 0], "1", family, None, None))
        for y in amounts.T
    ]
    likelihood = JointLikelihood(margins, amounts > 0, "t", truncation)
    point = np.random.default_rng(2).normal(0.1, 0.2, likelihood.lower.size)
    point[-1] = 1.5
    numerical = central_slopes(lambda at: np.array([likelihood.value(at)]), point)[0]
    np.testing.assert_allclose(likelihood.gradient(point), numerical, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(likelihood.gradient(point, rough=True), numerical, atol=1e-3)


@pytest.mark.parametrize("df", [3, np.inf])
@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_probability_recorded_agrees_with_simulation(size, df):
    share = (draw(40_000, size, df).sum(axis=1) >= 2).mean()
    margins = [GB2(mu, sigma, *alpha) for mu, sigma, alpha in MARGINS[:size]]
    chance = probability_recorded(margins, CORRELATION[:size, :size], df, 2.0)
    assert chance == pytest.approx(share, abs=3.5 * np.sqrt(share * (1 - share) / 40_000))


def test_probability_recorded_agrees_with_a_closed_form():
    # For two independent Lomax(1, 1) losses, P(sum > s) = 2 / (2 + s) + 2 ln(1 + s) / (2 + s)^2.
    lomax = GB2(0, 1, 1, 1)
    chance = probability_recorded([lomax, lomax], np.eye(2), np.inf, 3.0)
    assert chance == pytest.approx(2 / 5 + 2 * np.log(4) / 25, rel=1e-8)


def test_a_truncated_fit_recovers_what_a_naive_fit_misses():
    everything = accidents(9000, 2, np.inf)
    recorded = everything[everything.sum(axis=1) >= 0.5]
    with collect_doubts():
        fitted = fit_accidents(recorded, ["a", "b"], copula="normal", truncation=0.5)
        naive = fit_accidents(recorded, ["a", "b"], copula="normal")
    assert abs(fitted.copula.params.iloc[0] - 0.5) < 3 * fitted.copula.stderr.iloc[0]
    assert (abs(fitted.types.params) < 3 * fitted.types.stderr).all()
    assert (abs(naive.types.params) > 5 * naive.types.stderr).any()
    assert "Fitted to totals of 0.5 or more" in repr(fitted)


@pytest.mark.slow
@pytest.mark.parametrize("copula", ["normal", "t"])
def test_danish_likelihood_is_the_full_one_over_the_chance_of_being_recorded(copula):
    names = ["building", "contents", "profits"]
    fires = datasets.load("danish_fire")[names]
    with collect_doubts():
        model = fit_accidents(fires, names, copula=copula, truncation=1.0)
    chances = model.combination_probabilities(fires.iloc[:1]).iloc[0]
    uniforms = model.copula.sample(500_000, rng=1).T
    losses = {
        name: model.severities[name].distribution(fires.iloc[0]).quantile(u)
        for name, u in zip(names, uniforms, strict=True)
    }
    share = sum(p * (sum(map(losses.get, c.split("+"))) >= 1).mean() for c, p in chances.items())
    implied = np.exp((scipy_loglik(model, fires) - model.loglik) / len(fires))
    assert model.converged
    assert implied == pytest.approx(share, rel=0.01)


def test_types_that_never_meet_have_no_estimated_correlation(table):
    apart = table[(table["a"] == 0) | (table["c"] == 0)]
    with pytest.warns(DoubtWarning) as caught:
        copula = fit_accidents(apart, list("abc"), copula="normal").copula
    assert "few_pairs" in {each.message.code for each in caught}
    ab, ac, bc = copula.params
    assert ac == pytest.approx(ab * bc)
    assert copula.stderr.isna().tolist() == [False, True, False]


def test_truncation_is_checked(table):
    with pytest.raises(ValueError, match="is below truncation=1"):
        fit_accidents(table, list("abc"), truncation=1)
    with pytest.raises(ValueError, match="takes no covariates"):
        fit_accidents(table, list("abc"), severity="I(a > 1)", truncation=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("truncation", [0.0, 0.5])
def test_intervals_for_the_correlation_cover_the_truth(truncation):
    misses = []
    for seed in range(100):
        table = accidents(1500, 2, np.inf, seed)
        recorded = table[table.sum(axis=1) >= truncation]
        with collect_doubts():
            copula = fit_accidents(
                recorded, ["a", "b"], copula="normal", truncation=truncation
            ).copula
        misses.append(abs(copula.params.iloc[0] - 0.5) > 1.96 * copula.stderr.iloc[0])
    print(f"{100 - sum(misses)} of 100 intervals cover")
    assert sum(misses) <= 11
