"""Intervals against closed forms, and what becomes of draws that go wrong."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import actkit as ak
from actkit.doubts import codes
from tests.doubting import doubted

METHODS = ["posterior", "normal", "bootstrap"]
LOGS = np.random.default_rng(1).normal(7, 1.2, 25)


@pytest.fixture(scope="module")
def lognormal():
    return ak.fit(np.exp(LOGS), ak.Lognormal)


def high_quantile(fit):
    return fit.distribution.quantile(0.995)


def share_below(sure, ends):
    return [np.mean(sure.values <= end) for end in ends]


def test_the_posterior_of_a_lognormal_quantile_is_the_exact_noncentral_t_interval(lognormal):
    n, levels = len(LOGS), [0.025, 0.5, 0.975]
    pivots = stats.nct(n - 1, stats.norm.ppf(0.995) * n**0.5).ppf(levels)
    exact = np.exp(LOGS.mean() + LOGS.std(ddof=1) * pivots / n**0.5)
    sure = ak.propagate(high_quantile, lognormal, n=4000, rng=1)
    assert sure.plot().get_xlabel()
    assert sure.method == "posterior" and sure.notes == ()
    assert sure.estimate == high_quantile(lognormal)
    assert share_below(sure, exact) == pytest.approx(levels, abs=0.025)
    assert sure.interval(0.95) == pytest.approx(exact[[0, 2]], rel=0.12)
    assert "Prior" in repr(sure) and "R-hat" in sure._repr_html_()


def test_the_predictive_lognormal_is_students_t(lognormal):
    n, x = len(LOGS), lognormal.distribution.quantile(0.995)
    exact = stats.t(n - 1, LOGS.mean(), LOGS.std(ddof=1) * (1 + 1 / n) ** 0.5).sf(np.log(x))
    sure = ak.propagate(high_quantile, lognormal, n=2000, rng=1)
    assert sure.predictive(lambda fit: fit.distribution).sf(x) == pytest.approx(exact, rel=0.1)
    assert exact > 2 * 0.005


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_standard_errors_of_a_large_sample(method):
    rng = np.random.default_rng(2)
    rows = pd.DataFrame({"urban": rng.integers(2, size=400), "years": rng.uniform(1, 3, 400)})
    counts = rng.poisson(rows["years"] * (1 + rows["urban"]))
    fit = ak.fit(counts, ak.Poisson, formula="urban", table=rows, exposure=rows["years"])
    sure = ak.propagate(lambda f: pd.Series(f.params), fit, n=300, method=method, rng=1)
    np.testing.assert_allclose(sure.values.std(), fit.stderr, rtol=0.2)
    assert list(sure.interval().columns) == ["low", "high"]
    assert sure.plot().get_legend() is not None


def test_two_fits_are_drawn_apart_and_one_fit_given_twice_is_drawn_once(lognormal):
    twin = ak.fit(np.exp(LOGS), ak.Lognormal)

    def gaps(one, same, other):
        return [one.params["mu"] - fit.params["mu"] for fit in (same, other)]

    sure = ak.propagate(gaps, lognormal, lognormal, twin, method="normal", rng=1)
    expected = [0, 2**0.5 * lognormal.stderr["mu"]]
    assert sure.values.std().tolist() == pytest.approx(expected, rel=0.1)


@pytest.mark.slow
def test_the_danish_year_is_as_uncertain_as_resampling_the_fires_makes_it():
    fires = ak.datasets.load("danish_fire")["total"]
    tail = ak.evt.peaks_over_threshold(fires, 10)

    def bad_year(tail):
        return ak.compound(ak.Poisson(197), tail.whole_loss).quantile(0.995)

    sure = ak.propagate(bad_year, tail, n=200, method="bootstrap", rng=1)
    assert sure.estimate == pytest.approx(1300.5, rel=1e-3)
    # Another 200 resamples, made without the kit, gave about 830 and 3,800.
    assert share_below(sure, [830, 3800]) == pytest.approx([0.025, 0.975], abs=0.04)


SPAWNED = partial(ProcessPoolExecutor, mp_context=get_context("spawn"))


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, SPAWNED], ids=["threads", "processes"])
def test_an_executor_changes_nothing_and_takes_a_lambda(lognormal, pool):
    run = partial(ak.propagate, lambda fit: fit.distribution.mean(), lognormal, n=40, rng=3)
    with pool(2) as executor:
        for method in METHODS:
            here, there = run(method=method), run(method=method, executor=executor)
            np.testing.assert_array_equal(there.values, here.values)


def test_draws_with_no_mean_are_kept_counted_and_named():
    excesses = ak.GPD(1, 0.8).quantile(np.arange(0.5, 60) / 60)
    fit = ak.fit(excesses, ak.GPD, fixed={"threshold": 0})
    with pytest.warns(ak.DoubtWarning):
        sure = ak.propagate(lambda f: f.distribution.mean(), fit, n=200, rng=1)
    with doubted("infinite_mean"):
        shapes = ak.propagate(lambda f: f.params["xi"], fit, n=200, rng=1)
    heavy = int((shapes.values >= 1).sum())
    assert sure.counts["infinite"] == sure.counts["infinite_mean"] == heavy > 10
    assert sure.interval()[1] == np.inf and "infinite_draws" in codes(sure.notes)


def test_failed_draws_are_kept_as_gaps_with_the_reason(lognormal):
    def fussy(fit):
        if fit.params["sigma"] > lognormal.params["sigma"]:
            raise OverflowError("too wide")
        return fit.params["mu"]

    with doubted("failed_draws"):
        sure = ak.propagate(fussy, lognormal, n=100, rng=1)
    assert len(sure.values) == 100 and sure.counts["failed"] == np.isnan(sure.values).sum() > 30
    assert np.isfinite(sure.interval()).all()


def test_a_vasicek_calibration_is_redrawn():
    rng = np.random.default_rng(1)
    rates = stats.norm.cdf((stats.norm.ppf(0.05) - 0.3 * rng.normal(size=60)) / 0.91**0.5)
    fit = ak.vasicek.fit_defaults(rng.binomial(1000, rates), np.full(60, 1000))
    low, high = ak.propagate(lambda f: f.rho, fit, n=400, rng=1).interval()
    assert (high - low) / 4 == pytest.approx(fit.stderr["rho"], rel=0.25)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: ak.propagate(fit, high_quantile), "a function and then the fits"),
        (lambda fit: ak.propagate(high_quantile, fit.distribution), "not its distribution"),
        (lambda fit: ak.propagate(lambda f: f.distribution, fit), r"\.predictive\(\)"),
        (lambda fit: ak.propagate(high_quantile, fit, method="bayes"), "posterior"),
        (lambda fit: ak.propagate(high_quantile, fit, n=10**9), "at most"),
        (lambda fit: ak.propagate(high_quantile, fit, n=50).interval(0.999), "2,000 draws"),
    ],
)
def test_bad_calls_name_the_cure(lognormal, call, message):
    with pytest.raises(ValueError, match=message):
        call(lognormal)


def test_a_function_that_ignores_a_redrawn_fit_is_doubted(lognormal):
    count, drawn = ak.fit([3, 5, 4], ak.Poisson), {"n": 40, "method": "normal", "rng": 1}
    with doubted("unused_fit"):
        ak.propagate(lambda fit: high_quantile(lognormal), lognormal, **drawn)
    with doubted("unused_fit"):
        ak.propagate(lambda n, x: n.params["mu"] * lognormal.n, count, lognormal, **drawn)
    # A figure may well be the same in every draw.
    assert ak.propagate(lambda fit: float(high_quantile(fit) > 0), lognormal, **drawn).notes == ()


def test_excesses_over_a_threshold_that_moves_between_draws_are_doubted():
    x, drawn = ak.Pareto(4, 1).sample(1000, rng=1), {"n": 40, "method": "normal", "rng": 1}
    tail = ak.evt.peaks_over_threshold(x)
    with doubted("moving_threshold"):
        ak.propagate(high_quantile, tail, **drawn)
    given = ak.evt.peaks_over_threshold(x, tail.threshold)
    low, high = ak.propagate(high_quantile, given, **drawn).interval()
    assert low < ak.Pareto(4, 1).isf(0.005 * tail.share) < high
    assert ak.propagate(lambda t: t.whole_loss.quantile(0.99), tail, **drawn).notes == ()


@pytest.mark.slow
def test_a_hierarchical_severity_has_a_prior_that_tapers_off():
    """Under a flat prior, the endless road to the exponential would hold most of the weight."""
    claims = pd.DataFrame({"amount": ak.Pareto(5, 1000).sample(150, rng=2)})
    layer = ak.hierarchical.fit_severity(claims, "amount", family=ak.Pareto)
    sure = ak.propagate(lambda fit: np.log(fit.params["alpha"]), layer, n=400, rng=1)
    # The same posterior on a grid of log alpha and log(theta / alpha).
    shape, scale = np.meshgrid(np.linspace(-1, 11, 120), np.linspace(4.5, 6.5, 40))
    x = claims["amount"].to_numpy()[:, None, None]
    loglik = stats.lomax.logpdf(x, np.exp(shape), scale=np.exp(shape + scale)).sum(axis=0)
    weights = special.softmax(loglik - np.logaddexp(0, np.abs(shape) - 2)).sum(axis=0)
    ends = np.interp([0.1, 0.5, 0.9], weights.cumsum() - weights / 2, shape[0])
    assert share_below(sure, ends) == pytest.approx([0.1, 0.5, 0.9], abs=0.08)
