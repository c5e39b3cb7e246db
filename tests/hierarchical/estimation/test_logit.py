import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from actkit.hierarchical.estimation import fit_claim_types
from tests.doubting import doubted


def accidents(n=1500):
    rng = np.random.default_rng(3)
    x = rng.normal(size=n)
    scores = np.column_stack([np.ones(n), 0.5 * x, -0.5 - x]) + rng.gumbel(size=(n, 3))
    outcome = scores.argmax(axis=1)
    return pd.DataFrame({"x": x, "outcome": outcome, "a": outcome != 1, "b": outcome != 0})


def test_agrees_with_statsmodels():
    table = accidents()
    ours = fit_claim_types(table, ["a", "b"], "x")
    theirs = sm.MNLogit(table["outcome"], sm.add_constant(table["x"])).fit(disp=0)
    assert ours.labels[ours.baseline] == "a"
    order = ["b: Intercept", "b: x", "a+b: Intercept", "a+b: x"]
    np.testing.assert_allclose(ours.params[order], np.ravel(theirs.params.T), atol=1e-5)
    np.testing.assert_allclose(ours.stderr[order], np.ravel(theirs.bse.T), rtol=1e-4)
    assert ours.estimation.aic == pytest.approx(theirs.aic)


def test_a_combination_never_observed_is_named_and_gets_no_probability():
    table = accidents().query("outcome != 1")
    with doubted("unseen_combination"):
        fitted = fit_claim_types(table, ["a", "b"])
    assert fitted.labels == ["a", "a+b"]
    assert fitted.probabilities(table)[0, 1] == pytest.approx(table["b"].mean())


def test_a_combination_absent_from_one_group_is_named():
    table = accidents().assign(old=lambda t: (t["x"] > 1) & (t["outcome"] != 2))
    with doubted("no_finite_estimate"):
        fit_claim_types(table, ["a", "b"], "old")


def test_an_accident_without_a_claim_is_refused():
    table = pd.DataFrame({"a": [1, 0, 2], "b": [1, np.nan, 0]})
    with pytest.raises(ValueError, match="has no amount in row 1"):
        fit_claim_types(table, ["a", "b"])
