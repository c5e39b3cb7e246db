"""Summaries, profile intervals, and what `ak.propagate` asks of a fit."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import actkit as ak
from actkit.doubts import collect_doubts
from actkit.fitting._redrawing.protocol import Redrawable
from actkit.severity.maximum_likelihood import log_likelihood

X = ak.Weibull(0.8, 1000).sample(120, rng=1)
ROWS = {"truncation": 50, "censored": X[X > 50] > 3000}
CAPPED = np.minimum(X[X > 50], 3000)


def test_a_positive_parameter_has_its_interval_on_the_log_scale():
    row = ak.fit(X, ak.Exponential).summary(0.9).loc["theta"]
    expected = X.mean() * np.exp(np.array([-1, 1]) * 1.644854 / np.sqrt(120))
    assert [row["lower"], row["upper"]] == pytest.approx(expected)


def test_profile_intervals_of_censored_and_truncated_rows():
    fit = ak.fit(CAPPED, ak.Weibull, **ROWS)
    cut = fit.loglik - stats.chi2.ppf(0.95, 1) / 2
    for tau in fit.interval("tau"):
        assert ak.fit(CAPPED, ak.Weibull, fixed={"tau": tau}, **ROWS).loglik == pytest.approx(
            cut, abs=1e-4
        )
    for var in fit.interval(lambda loss: loss.quantile(0.99)):

        def cost(tau, var=var):
            law = ak.Weibull(tau, var / np.log(100) ** (1 / tau))
            return -log_likelihood(law, CAPPED, **ROWS)

        assert -optimize.minimize_scalar(cost, bounds=(0.2, 3)).fun == pytest.approx(cut, abs=1e-4)


@pytest.mark.parametrize("family", [ak.Lognormal, ak.Pareto, ak.GPD, ak.GB2, ak.Mixture])
def test_a_fit_can_be_redrawn(family):
    with collect_doubts():
        fit = ak.fit(CAPPED, family, **ROWS)
    assert isinstance(fit, Redrawable)
    [surface] = fit._surfaces()
    shifts = np.random.default_rng(1).normal(0, 0.03, (400, surface.point.size))
    points = np.clip(surface.point + shifts, surface.lower, surface.upper)
    moved = pickle.loads(pickle.dumps(fit._moved([points[-1]])))
    direct = log_likelihood(moved.distribution, CAPPED, **ROWS)
    assert surface.loglik(points)[-1] == pytest.approx(direct) and moved.params != fit.params
    assert surface.log_prior is None or np.isfinite(surface.log_prior(points)).all()
    again = pickle.loads(pickle.dumps(fit._resampled(np.random.default_rng(2))))
    assert again.n == fit.n and again.params != fit.params


def test_the_paretos_prior_is_the_gpds():
    x = 50 + ak.Pareto(2, 300).sample(200, rng=1)
    fit = ak.fit(x, ak.Pareto, truncation=50)
    [surface] = fit._surfaces()

    def as_gpd(point):
        alpha, theta = fit._moved([point]).params.values()
        return np.array([np.log((theta + 50) / alpha), 1 / alpha])

    for point in surface.point + np.array([[0, 0], [1, -4]]):
        jacobian = [(as_gpd(point + h) - as_gpd(point - h)) / 2e-5 for h in 1e-5 * np.eye(2)]
        assert np.exp(surface.log_prior(point[None])) == pytest.approx(abs(np.linalg.det(jacobian)))


def test_resampling_matches_the_standard_error():
    fit, rng = ak.fit(X, ak.Lognormal), np.random.default_rng(2)
    spread = np.std([fit._resampled(rng).params["mu"] for _ in range(150)])
    assert spread == pytest.approx(fit.stderr["mu"], rel=0.15)
