"""Fits against closed forms and R 4.2: fitdistrplus 1.1-8, and optim on actuar 3.3-2."""

import dataclasses
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import collect_doubts
from tests.doubting import doubted

FIRES = ak.datasets.load("danish_fire")["total"]
LIABILITY = ak.datasets.load("loss_alae")
COUNTS = np.repeat(np.arange(7), [60, 45, 30, 18, 9, 5, 3])
TRUTHS = [
    (ak.Exponential(3), {}),
    (ak.Gamma(2, 1.5), {}),
    (ak.Pareto(2.5, 5), {}),
    (ak.Weibull(0.8, 3), {}),
    (ak.Lognormal(1, 0.8), {}),
    (ak.Burr(1.5, 2, 3), {}),
    (ak.GB2(1, 0.4, 1.2, 1.1), {}),
    (ak.GEV(3, 1.5, 0.2), {}),
    (ak.GPD(3, 0.3), {}),
    (ak.LognormalPareto(0.6, 1.5, 3), {}),
    (ak.WeibullPareto(2, 1.5, 3), {}),
    (
        ak.Mixture([ak.Gamma(8, 0.2), ak.Lognormal(2, 0.5)], [0.6, 0.4]),
        {"components": [ak.Gamma, ak.Lognormal]},
    ),
    (ak.Spliced(ak.Lognormal(0.7, 0.7), ak.GPD(3, 0.3, 4), 4, 0.7), {"fixed": {"threshold": 4}}),
]


def quiet_fit(*arguments, **options):
    with collect_doubts():
        return ak.fit(*arguments, **options)


@pytest.mark.parametrize(
    ("family", "params", "loglik"),
    [
        (ak.Lognormal, [0.786950, 0.716555], -4057.8975),
        (ak.Gamma, [1.297609, 1 / 0.383331], -4767.0957),
        (ak.Weibull, [0.958520, 3.290749], -4803.6213),
        (ak.Pareto, [5.36893, 13.84133], -4622.8332),
    ],
)
@pytest.mark.filterwarnings("ignore:.*The values (begin abruptly|rise from|fall from)")
def test_untruncated_fires(family, params, loglik):
    fit = ak.fit(FIRES, family)
    assert list(fit.params.values()) == pytest.approx(params, rel=1e-5)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert fit.aic == pytest.approx(4 - 2 * loglik)
    assert fit.bic == pytest.approx(2 * np.log(2167) - 2 * loglik)


TRUNCATED_FIRES = {"data": FIRES, "truncation": 1}
CENSORED_CLAIMS = {"data": LIABILITY["loss"], "censored": LIABILITY["censored"]}


@pytest.mark.parametrize(
    ("rows", "family", "params", "stderr", "loglik"),
    [
        (TRUNCATED_FIRES, ak.Lognormal, [-4.62377, 2.184357], [1.4572, 0.26537], -3342.620344),
        (TRUNCATED_FIRES, ak.Pareto, [1.635789, 0.524465], [0.089191, 0.123102], -3339.010527),
        (
            TRUNCATED_FIRES,
            ak.Burr,
            [0.311604, 4.58835, 0.915016],
            [0.09034, 1.2468, 0.05643],
            -3332.549076,
        ),
        (CENSORED_CLAIMS, ak.Lognormal, [9.392285, 1.667006], [0.043135, 0.030939], -16535.195758),
        (CENSORED_CLAIMS, ak.Pareto, [1.134847, 14443.03], [0.066047, 1386.46], -16537.356047),
        (CENSORED_CLAIMS, ak.Weibull, [0.618859, 27136.25], [0.011725, 1205.02], -16639.878800),
        (
            CENSORED_CLAIMS,
            ak.GB2,
            [9.41869, 1.82261, 2.82888, 2.86116],
            [0.3604, 0.4829, 1.2456, 1.3913],
            -16531.457107,
        ),
        ({"data": COUNTS}, ak.NegativeBinomial, [1.4, 2.150594], [0.116603, 0.689115], -273.180461),
        (
            {"data": COUNTS[60:], "truncation": 1},
            ak.NegativeBinomial,
            [1.625508, 4.587824],
            [0.217622, 4.02281],
            -162.223740,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:The values (rise|fall) from")
def test_agrees_with_r(rows, family, params, stderr, loglik):
    fit = ak.fit(family=family, **rows)
    assert list(fit.params.values()) == pytest.approx(params, rel=1e-4)
    assert list(fit.stderr) == pytest.approx(stderr, rel=1e-3)
    assert fit.loglik == pytest.approx(loglik, abs=2e-6)
    assert fit.converged and {note.code for note in fit.notes} <= {"trend"}  # of the fires


@pytest.mark.parametrize(("truth", "options"), TRUTHS, ids=[type(t).__name__ for t, _ in TRUTHS])
def test_every_family_recovers_the_truth_in_any_unit(truth, options):
    rng = np.random.default_rng(4)
    losses = truth.sample(1500, rng)
    floors, limits = rng.choice([0, 0.5, 1.5], 1500), rng.choice([8, 20, np.inf], 1500)
    kept = losses >= floors
    x, floors, capped = np.minimum(losses, limits)[kept], floors[kept], (losses > limits)[kept]
    fit = ak.fit(x, type(truth), truncation=floors, censored=capped, **options)

    def loglik(law):
        return (np.where(capped, law.logsf(x), law.logpdf(x)) - law.logsf(floors)).sum()

    assert fit.loglik == pytest.approx(loglik(fit.distribution))
    assert 0 < fit.loglik - loglik(truth) < 10  # Twice the gain is chi-square.
    unit = 1e9 if fit.n_params % 2 else 1e-3
    options = options | {"fixed": {k: v * unit for k, v in options.get("fixed", {}).items()}}
    scaled = ak.fit(x * unit, type(truth), truncation=floors * unit, censored=capped, **options)
    levels = [0.1, 0.5, 0.99]
    expected = fit.distribution.quantile(levels) * unit
    assert scaled.distribution.quantile(levels) == pytest.approx(expected, rel=1e-5)


def test_exponential_has_its_closed_form_under_truncation_and_censoring():
    fit = ak.fit([5, 7, 10, 10], ak.Exponential, truncation=[1, 2, 0, 5], censored=[0, 0, 0, 1])
    assert fit.params["theta"] == pytest.approx(8)
    assert fit.stderr["theta"] == pytest.approx(8 / np.sqrt(3), rel=1e-5)


def test_a_gamma_of_small_shape_starts_at_zero():
    x = ak.Gamma(0.2, 1000).sample(1000, rng=1)
    assert ak.fit(x, ak.Gamma).params["alpha"] == pytest.approx(0.2, abs=0.015)


def test_a_large_sample_is_fitted_in_full():
    x = ak.Pareto(3, 2000).sample(20_000, rng=1)
    alpha, theta = ak.fit(x, ak.Pareto).params.values()
    assert alpha == pytest.approx(1 / np.log1p(x / theta).mean(), rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*The values (begin abruptly|rise from|fall from)")
def test_fixed_parameters_are_held_and_not_counted():
    fit = ak.fit(FIRES, ak.Gamma, fixed={"alpha": 2})
    assert fit.params == pytest.approx({"alpha": 2, "theta": FIRES.mean() / 2})
    assert list(fit.stderr.index) == ["theta"] and fit.n_params == 1
    known = ak.fit(FIRES, ak.Exponential, fixed={"theta": 3})
    assert known.aic == pytest.approx(-2 * ak.Exponential(3).logpdf(FIRES).sum())
    assert known.stderr.empty


@pytest.mark.filterwarnings("ignore:No count is 0")
def test_counts_1_2_3_reach_the_poisson_limit_and_say_so():
    counts = [1, 2, 3] * 50
    with doubted("at_limit", among_others=True):
        fit = ak.fit(counts, ak.NegativeBinomial)
    assert fit.distribution.pmf(range(9)) == pytest.approx(ak.Poisson(2).pmf(range(9)), abs=1e-5)
    assert fit.stderr["mu"] == pytest.approx(np.sqrt(2 / 150), rel=1e-2)
    assert np.isnan(fit.stderr["r"]) and not fit.converged


@pytest.mark.parametrize(
    ("data", "family", "options", "code", "names"),
    [
        (
            ak.Gamma(3, 1).sample(300, rng=1),
            ak.Pareto,
            {},
            "at_limit",
            "exponential limit.*ak.Exponential",
        ),
        (np.linspace(0.01, 1, 200), ak.Burr, {}, "at_limit", "Weibull limit"),
        (
            ak.Lognormal(0, 1).quantile((np.arange(400) + 0.5) / 400),
            ak.GB2,
            {},
            "at_limit",
            "ak.Lognormal",
        ),
        (FIRES, ak.Gamma, {"truncation": 1}, "at_limit", "alpha runs to 0"),
        (FIRES, ak.Weibull, {"truncation": 1}, "barely_identified", "barely identified"),
        (FIRES, ak.Burr, {}, "at_limit", "pure power law"),
        (COUNTS, ak.Binomial, {}, "at_limit", "Poisson limit"),
        ([0] * 500 + [1] * 3, ak.NegativeBinomial, {}, "at_limit", "Poisson limit"),
        ([0] * 30, ak.Poisson, {}, "at_limit", "mu runs to 0"),
        (COUNTS[60:], ak.Poisson, {"truncation": 0}, "idle_truncation", "use truncation=1"),
        (ak.Pareto(0.6, 1).sample(300, rng=1), ak.Pareto, {}, "infinite_mean", "infinite mean"),
        ([1.0, 2.0] * 20, ak.Mixture, {}, "no_maximum", "No regular maximum"),
        (
            [1, 2, 3] * 30,
            ak.Mixture,
            {"components": [ak.Poisson] * 2},
            "at_limit",
            "identified|edge",
        ),
        (
            ak.Lognormal(22, 1).sample(25, rng=0),
            ak.Mixture,
            {},
            "barely_identified",
            "one component",
        ),
    ],
)
def test_doubtful_fits_say_so(data, family, options, code, names):
    with collect_doubts() as raised:
        fit = ak.fit(data, family, **options)
    assert list(fit.notes) == raised
    assert any(re.search(names, doubt) for doubt in raised if doubt.code == code)
    assert raised[0] in repr(fit) and "Doubt" in fit._repr_html_()


def test_a_step_out_of_a_splices_range_is_no_error():
    x = np.round(np.random.default_rng(0).pareto(2, 25) + 1, 1) * 1e9
    gaps = {"truncation": x.min(), "censored": x >= np.quantile(x, 0.9)}
    fit = quiet_fit(x, ak.WeibullPareto, **gaps)
    assert fit.loglik > quiet_fit(x, ak.Pareto, **gaps).loglik - 0.01


def test_the_binomial_finds_its_number_of_trials():
    counts = ak.Binomial(12, 0.6).sample(400, rng=2)
    profile = {n: ak.Binomial(n, counts.mean() / n).logpdf(counts).sum() for n in range(12, 60)}
    fit = ak.fit(counts, ak.Binomial)
    assert fit.params["n"] == max(profile, key=profile.get)
    assert fit.n_params == 2
    assert ak.fit(counts, ak.Binomial, fixed={"n": 20}).params["p"] == pytest.approx(
        counts.mean() / 20
    )


def test_a_censored_count_means_at_least_that_many():
    fit = ak.fit(np.minimum(COUNTS, 1), ak.Poisson, censored=COUNTS >= 1)
    assert fit.params["mu"] == pytest.approx(-np.log(60 / 170), rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*The values (begin abruptly|rise from|fall from)")
def test_a_splice_fits_its_tail_as_the_gpd_alone_would():
    fit = ak.fit(FIRES, ak.Spliced, truncation=1, fixed={"threshold": 10})
    assert [fit.params["tail_sigma"], fit.params["tail_xi"]] == pytest.approx(
        [6.97545, 0.49699], rel=1e-4
    )
    assert fit.distribution.sf(10) / fit.distribution.sf(1) == pytest.approx(109 / 2167, rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*The values (begin abruptly|rise from|fall from)")
def test_a_fit_is_immutable_and_survives_pickling():
    data = FIRES.to_numpy().copy()
    fit = ak.fit(data, ak.Gamma, truncation=0.1)
    data[:] = 0
    fit.params["alpha"] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.notes = ()
    again = pickle.loads(pickle.dumps(fit))
    assert again.data.min() == 1 and again.params == fit.params
    assert again.test(9, rng=1).equals(fit.test(9, rng=1))


@pytest.mark.parametrize(
    ("data", "family", "options", "words"),
    [
        ([1, 2, np.nan], ak.Gamma, {}, "data is missing"),
        (pd.Series([0, 1, 2.0], index=list("abc")), ak.Gamma, {}, "zero or negative in row a"),
        ([0, 0], ak.Exponential, {}, "zero or negative"),
        ([5] * 30, ak.GEV, {}, "constant"),
        ([5] * 30, ak.Lognormal, {}, "constant"),
        ([11, 12, 13], ak.GPD, {"fixed": {"threshold": 10}}, "too few values"),
        (FIRES, ak.GPD, {"fixed": {"threshold": 300}}, "largest value is only 263"),
        (FIRES, ak.GPD, {"fixed": {"threshold": 10}}, r"data\[data > 10\]"),
        (FIRES, ak.GPD, {"fixed": {"treshold": 10}}, "not 'treshold'"),
        (FIRES, ak.GEV, {"fixed": {"threshold": 1}}, "not 'threshold'"),
        (FIRES, ak.Gamma, {"fixed": {"alpha": -1}}, "alpha must be above zero"),
        (FIRES, ak.GPD, {"fixed": {"xi": -0.5, "sigma": 1}}, "all of data is possible"),
        (FIRES, ak.Gamma, {"truncation": 2}, "below its truncation point"),
        (FIRES, ak.Gamma, {"truncation": [1, 1]}, "one value for each row"),
        (FIRES, ak.Gamma, {"censored": 25}, "neither True nor False"),
        (FIRES, ak.Gamma, {"censored": "censored"}, "column itself"),
        (FIRES, ak.Gamma, {"censored": FIRES > 0}, "too few uncensored"),
        (FIRES, ak.Gamma, {"censored": (FIRES > 9).sort_values()}, "row labels"),
        (FIRES, ak.Poisson, {}, "not a whole number"),
        (FIRES, "gamma", {}, "no quotes"),
        (FIRES, ak.Gamma(1, 2), {}, "family itself"),
        (FIRES, ak.Spliced, {}, "needs its threshold"),
        (FIRES, ak.Spliced, {"fixed": {"threshold": 200}}, "each side"),
        (FIRES, ak.Mixture, {"components": [ak.Gamma]}, "2 to 6 families"),
        (FIRES, ak.Mixture, {"components": [ak.Gamma, ak.Poisson]}, "mixes count"),
    ],
)
def test_bad_input_names_the_cause(data, family, options, words):
    with pytest.raises(ValueError, match=words):
        ak.fit(data, family, **options)


def test_standard_errors_cover_the_truth():
    truth, covered = ak.Weibull(0.8, 1000), 0
    for seed in range(150):
        x = truth.sample(200, rng=seed)
        x = x[x > 100]
        fit = quiet_fit(np.minimum(x, 3000), ak.Weibull, truncation=100, censored=x > 3000)
        covered += abs(fit.params["tau"] - 0.8) < 1.96 * fit.stderr["tau"]
    assert 135 <= covered <= 149
