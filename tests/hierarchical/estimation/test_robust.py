"""Robust standard errors in the hierarchy. All data here is simulated."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import codes, collect_doubts

h = ak.hierarchical
OPTIONS = {"frequency": "zone", "severity": "zone", "counts": "poisson", "copula": "independence"}
OPTIONS |= {"severity_family": ak.Gamma, "event": "event"}


def quietly(call, *args, **options):
    with collect_doubts():
        return call(*args, **options)


def book(seed, holders=400):
    """Three years of holders who differ in lasting ways. `zone` has no effect on anything."""
    rng = np.random.default_rng(seed)
    policy, risk = np.repeat(np.arange(holders), 3), rng.gamma(1, 1, holders)
    policies = pd.DataFrame({"policy": policy, "year": np.tile([1, 2, 3], holders), "exposure": 1})
    policies["zone"] = rng.choice(["a", "b"], holders)[policy]
    policies["n"] = rng.poisson(risk[policy])
    accidents = policies.loc[policies.index.repeat(policies["n"])].reset_index(drop=True)
    size = len(accidents)
    accidents["event"], kind = np.arange(size), rng.integers(3, size=size)
    shared = rng.normal(0, 0.7, holders)[accidents["policy"]]
    for name, absent in [("own", 0), ("other", 1)]:
        accidents[name] = rng.lognormal(7 + shared, 0.9) * (kind != absent)
    claims = accidents.melt(["policy", "year", "event"], ["own", "other"], "claim_type", "amount")
    return policies, accidents, claims[claims["amount"] > 0]


POLICIES, ACCIDENTS, CLAIMS = book(1)
OWN = ACCIDENTS[ACCIDENTS["own"] > 0]
CLUSTERED = {"errors": "robust", "clusters": "policy"}


@pytest.fixture(scope="module")
def model():
    return quietly(h.fit, POLICIES, CLAIMS, **OPTIONS, **CLUSTERED)


def slope(fit):
    return (fit.counts if hasattr(fit, "counts") else fit).params["zone[T.b]"]


@pytest.mark.parametrize("choice", [{"errors": "robust"}, CLUSTERED], ids=["rows", "clusters"])
def test_a_layer_has_the_errors_of_the_engine(choice):
    counts = quietly(h.fit_counts, POLICIES, "n", "zone", **choice)
    same = quietly(ak.fit, "n", ak.NegativeBinomial, formula="zone", table=POLICIES, **choice)
    np.testing.assert_allclose(counts.stderr, same.stderr[counts.stderr.index], rtol=1e-4)
    sizes = quietly(h.fit_severity, OWN, "own", "zone", family=ak.Gamma, **choice)
    same = quietly(ak.fit, "own", ak.Gamma, formula="zone", table=OWN, **choice)
    np.testing.assert_allclose(sizes.stderr, same.stderr[sizes.stderr.index], rtol=1e-4)


def test_the_whole_model_agrees_with_its_layers_and_the_default_is_doubted(model):
    layers = {
        "counts": h.fit_counts(POLICIES, "n", "zone", family="poisson", **CLUSTERED),
        "types": h.fit_claim_types(ACCIDENTS, ["own", "other"], **CLUSTERED),
        "own": quietly(h.fit_severity, OWN, "own", "zone", family=ak.Gamma, **CLUSTERED),
    }
    for name, layer in layers.items():
        np.testing.assert_allclose(sorted(model.stderr[name]), sorted(layer.stderr), rtol=1e-4)
    plain = quietly(h.fit, POLICIES, CLAIMS, **OPTIONS)
    pd.testing.assert_series_equal(plain.params, model.params)
    for part in (plain.counts, plain.severities["own"]):
        assert "errors_too_small" in codes(part.notes) & codes(plain.notes)
    assert "errors_too_small" not in codes(model.notes)


@pytest.mark.parametrize(
    ("method", "n"),
    [
        ("normal", 400),
        *(pytest.param(m, 200, marks=pytest.mark.slow) for m in ["posterior", "bootstrap"]),
    ],
)
def test_every_method_follows_the_choice(model, method, n):
    counts = h.fit_counts(POLICIES, "n", "zone", family="poisson", **CLUSTERED)
    engine = ak.fit("n", ak.Poisson, formula="zone", table=POLICIES, **CLUSTERED)
    for fit in (model, counts, engine):
        sure = quietly(ak.propagate, slope, fit, method=method, n=n, rng=1)
        assert sure.values.std() == pytest.approx(counts.stderr["zone[T.b]"], rel=0.15)


def test_a_saved_model_keeps_its_errors(model, tmp_path):
    model.save(tmp_path / "model.json")
    again = ak.load(tmp_path / "model.json")
    assert "robust standard errors from 400 clusters" in repr(again)
    pd.testing.assert_frame_equal(again.covariance, model.covariance)
    sure = quietly(ak.propagate, slope, again, n=400, rng=1)
    assert sure.values.std() == pytest.approx(model.counts.stderr["zone[T.b]"], rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"copula": "t", "counts": "random_effects"},
        {"copula": "independence", "counts": "negative_binomial", "deductible": 500},
    ],
    ids=["copula", "deductible"],
)
def test_robust_errors_match_a_bootstrap_of_the_clusters(options):
    claims = CLAIMS[CLAIMS["amount"] > options.get("deductible", 0)]
    options = OPTIONS | {"severity_family": ak.Lognormal} | options
    model = quietly(h.fit, POLICIES, claims, **options, **CLUSTERED)
    names = [name for name in model.params.index if name[1] not in ("r", "df")]
    sure = quietly(ak.propagate, lambda f: f.params[names], model, method="bootstrap", n=150, rng=1)
    np.testing.assert_allclose(sure.values.std(), model.stderr[names], rtol=0.25)


@pytest.mark.slow
def test_truncated_accidents_of_the_right_family_keep_their_errors():
    normal = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], 4000)
    accidents = pd.DataFrame(np.exp(normal), columns=["a", "b"]).query("a + b > 1")
    options = {"copula": "normal", "severity_family": ak.Lognormal, "truncation": 1}
    plain, robust = (
        quietly(h.fit_accidents, accidents, ["a", "b"], errors=errors, **options)
        for errors in ("model", "robust")
    )
    np.testing.assert_allclose(robust.stderr, plain.stderr, rtol=0.1)


def test_a_level_with_one_row_is_doubted_and_keeps_a_wide_error():
    policies = POLICIES.assign(
        zone=POLICIES["zone"].mask(POLICIES.index == POLICIES["n"].idxmax(), "c")
    )
    layer = quietly(h.fit_counts, policies, "n", "zone", family="poisson", errors="robust")
    assert "few_for_errors" in codes(layer.notes)
    assert layer.stderr["zone[T.c]"] > 0.9 / np.sqrt(POLICIES["n"].max())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"errors": "pearson"}, 'use errors="robust"'),
        ({"errors": "sandwich"}, "errors"),
        ({"clusters": "policy"}, 'errors="robust" too'),
        ({"errors": "robust", "clusters": "year", "family": "random_effects"}, "one cluster"),
    ],
)
def test_a_choice_that_cannot_be_followed_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        h.fit_counts(POLICIES, "n", **options)
