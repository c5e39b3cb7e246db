"""Fitting the single-parameter Pareto, whose maximum likelihood estimate has a closed form."""

import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import actkit as ak
from actkit.doubts import codes

LOSSES = ak.SinglePareto(1.8, 1e6).sample(400, rng=3)
LOGS = np.log(LOSSES / 1e6)


@pytest.mark.parametrize("alpha", [3.5, 40, 1e7])
def test_moments_match_mpmath(alpha):
    loss = ak.SinglePareto(alpha, 7)
    with mp.workdps(50):  # ln(X / 7) is exponential
        m1, m2, m3, root = (
            mp.quad(lambda y, k=k: 7**k * mp.exp(k * y / alpha - y), [0, 10, 100, mp.inf])
            for k in (1, 2, 3, -0.5)
        )
        variance = m2 - m1**2
        truth = [m1, variance, (m3 - 3 * m1 * variance - m1**3) / variance**1.5, root]
    assert [loss.mean(), loss.var(), loss.skewness(), loss.moment(-0.5)] == approx(
        [float(value) for value in truth], rel=1e-9, abs=0
    )
    assert ak.SinglePareto(2, 7).var() == ak.SinglePareto(1, 7).mean() == math.inf


@pytest.mark.parametrize("given", [{"fixed": {"theta": 1e6}}, {"truncation": 1e6}])
def test_a_known_theta_gives_hills_estimate(given):
    fit = ak.fit(LOSSES, ak.SinglePareto, **given)
    assert fit.params == approx({"alpha": 1 / LOGS.mean(), "theta": 1e6})
    assert fit.stderr["alpha"] == approx(fit.params["alpha"] / 20)
    assert fit.loglik == approx(fit.distribution.logpdf(LOSSES).sum())
    assert (fit.n_params, fit.notes) == (1, ())


def test_an_unknown_theta_is_the_smallest_loss_and_counts_as_a_parameter():
    fit = ak.fit(LOSSES, ak.SinglePareto)
    assert fit.params == approx({"alpha": 1 / (LOGS - LOGS.min()).mean(), "theta": LOSSES.min()})
    assert fit.n_params == 2


def test_censoring_and_truncation_above_theta():
    floors = np.where(np.arange(400) % 2, 1e6, 1.5e6)
    x, floors = LOSSES[floors < LOSSES], floors[floors < LOSSES]
    fit = ak.fit(np.minimum(x, 4e6), ak.SinglePareto, truncation=floors, censored=x >= 4e6)
    assert fit.params["alpha"] == approx(
        (x < 4e6).sum() / np.log(np.minimum(x, 4e6) / floors).sum()
    )


def test_a_formula_on_alpha():
    table = pd.DataFrame({"loss": LOSSES, "zone": ["a", "b"] * 200})
    with pytest.warns(ak.DoubtWarning):  # the variance is infinite
        fit = ak.fit(
            "loss", ak.SinglePareto, formula={"alpha": "zone"}, table=table, truncation=1e6
        )
    assert fit.at({"zone": "b"}).alpha == approx(1 / LOGS[1::2].mean())


def test_it_is_compared_tested_and_propagated():
    ranks = ak.compare(LOSSES, [ak.Exponential, ak.SinglePareto], truncation=1e6)
    assert ranks.index[0] == "SinglePareto"
    fit = ak.fit(LOSSES, ak.SinglePareto, truncation=1e6)
    assert (fit.test(rng=1)["p_value"] > 0.01).all()
    assert fit.interval("alpha")[0] < 1.8 < fit.interval("alpha")[1]
    alpha = ak.propagate(lambda fit: fit.params["alpha"], fit, rng=1)
    posterior = ak.Gamma(400, 1 / LOGS.sum())
    assert alpha.interval(0.9) == approx(posterior.quantile([0.05, 0.95]), rel=0.015)


def test_it_can_be_the_tail_of_a_splice():
    x = np.append(np.random.default_rng(1).gamma(3, 5e4, 600), LOSSES)
    parts = [ak.Gamma, ak.SinglePareto]
    fit = ak.fit(x, ak.Spliced, components=parts, fixed={"threshold": 1e6})
    assert fit.distribution.tail.params == approx({"alpha": 1 / LOGS.mean(), "theta": 1e6}, 1e-5)


def test_an_infinite_mean_is_doubted():
    with pytest.warns(ak.DoubtWarning):
        fit = ak.fit(ak.SinglePareto(0.7, 5).sample(200, rng=1), ak.SinglePareto, truncation=5)
    assert "infinite_mean" in codes(fit.notes)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (LOSSES, {"fixed": {"theta": 2e6}}, "lies below"),
        (LOSSES, {"fixed": {"theta": -1}}, "above zero"),
        ([0, 1, 2, 5], {}, "goes down to 0"),
        ([3, 3, 3], {}, "largest value is only 3"),
    ],
)
def test_data_that_it_cannot_describe(data, options, words):
    with pytest.raises(ValueError, match=words):
        ak.fit(data, ak.SinglePareto, **options)
