"""What every part reports, and the uncertainty that `propagate` draws from it."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes, collect_doubts

h = ak.hierarchical


@pytest.fixture(scope="module")
def files():
    """Simulated claims of two types under a t copula."""
    one, rng = h.Design.learn("1", pd.DataFrame(index=[0])), np.random.default_rng(0)
    policies = pd.DataFrame({"policy": range(1500), "x": 1e6 * rng.random(1500), "exposure": 1})
    truth = h.HierarchicalModel(
        h.Counts(h.Design.learn("x", policies), [-0.5, 1e-6], r=2),
        h.ClaimTypes(one, ["a", "b", ("a", "b")], [[0], [0], [0]]),
        {name: h.Severity(one, [6], 0.4, 1, 1.6) for name in "ab"},
        h.Copula("t", [[1, 0.4], [0.4, 1]], 4),
    )
    return policies, truth.simulate_claims(policies, rng=1)


@pytest.fixture(scope="module")
def model(files):
    return h.fit(*files, frequency="x", severity_family={"a": ak.Burr})


def test_the_model_and_every_part_are_fits(model):
    for fit in [model, model.counts, model.types, *model.severities.values(), model.copula]:
        table = fit.summary()
        assert list(table) == ["estimate", "stderr", "z", "p_value", "lower", "upper"]
        np.testing.assert_allclose(table["estimate"], fit.params)
        np.testing.assert_allclose(np.diag(fit.covariance), fit.stderr**2)
        assert np.linalg.eigvalsh(fit.covariance / np.outer(fit.stderr, fit.stderr))[0] > 0
        assert fit.aic == pytest.approx(2 * len(table) - 2 * fit.loglik)
        assert fit.converged and fit.notes == ()


def test_each_surface_has_its_peak_and_curvature_where_it_says(model):
    surfaces = pickle.loads(pickle.dumps(model))._surfaces()
    assert sum(s.loglik(s.point[None])[0] for s in surfaces) == pytest.approx(model.loglik)
    for surface in surfaces:
        steps = 0.1 * np.linalg.cholesky(np.linalg.inv(-surface.hessian)).T
        down, up = (surface.loglik(s * steps) - surface.loglik(0 * steps[:1]) for s in (-1, 1))
        np.testing.assert_allclose(down + up, -0.01, rtol=0.03)


def test_a_saved_model_is_redrawn_with_its_covariance(model):
    loaded = h.HierarchicalModel.from_json(model.to_json())
    pd.testing.assert_frame_equal(loaded.covariance, model.covariance)

    def figures(m):
        return [
            m.counts.coefficients[1],
            m.copula.matrix()[0, 1],
            m.severities["a"].shapes["gamma"],
        ]

    spread = np.std(ak.propagate(figures, loaded, n=500, rng=1).values, axis=0)
    wanted = model.stderr[[("counts", "x"), ("copula", "rho(a, b)"), ("a", "gamma")]]
    np.testing.assert_allclose(spread, wanted, rtol=0.12)
    with pytest.raises(ValueError, match="needs the data"):
        ak.propagate(figures, loaded, method="bootstrap")


def test_the_posterior_of_a_poisson_rate_is_a_gamma():
    layer = h.fit_counts(pd.DataFrame({"n": [0, 2, 1, 3], "exposure": 0.5}), "n", family="poisson")
    sure = ak.propagate(lambda fit: np.exp(fit.coefficients[0]), layer, n=2000, rng=1)
    assert sure.interval(0.8) == pytest.approx(stats.gamma(6, scale=0.5).interval(0.8), rel=0.08)


def test_the_bootstrap_keeps_each_policy_with_its_accidents(files):
    with ak.ignore_doubts("errors_too_small"):
        model = h.fit(*files, copula="independence", counts="poisson", severity_family=ak.Lognormal)

    def figures(m):
        assert m.types.n == pytest.approx(m.expected_accidents(files[0]).sum())
        return m.severities["b"].coefficients[0]

    sure = ak.propagate(figures, model, n=60, method="bootstrap", rng=1)
    assert np.std(sure.values) == pytest.approx(model.stderr["b", "Intercept"], rel=0.3)


def test_an_imposed_copula_stays_while_the_layers_move(model):
    def figures(m):
        return [m.copula.df, m.severities["b"].alpha2]

    values = np.array(ak.propagate(figures, model.with_copula("t", df=3), n=50, rng=1).values)
    assert set(values[:, 0]) == {3} and values[:, 1].std() > 0


def test_a_model_without_a_covariance_says_what_it_lacks(model):
    for lacking in (h.singapore(), replace(model, counts=h.singapore().counts)):
        with pytest.raises(ValueError, match="has no covariance matrix"):
            ak.propagate(lambda m: m.counts.r, lacking)
    assert np.isnan(h.singapore().covariance.iloc[0, 1])


def test_doubts_keep_their_codes_in_a_saved_model(files):
    policies, claims = files
    with collect_doubts():
        model = h.fit(policies, claims.query("claim_type == 'a'").pipe(lambda c: pd.concat([c, c])))
    loaded = h.HierarchicalModel.from_json(model.to_json())
    assert codes(loaded.all_notes) == codes(model.all_notes) >= {"repeated_rows"}
