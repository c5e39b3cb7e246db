"""Weighted, grouped, rounded and truncated rows, against R 4.2 and likelihoods written afresh."""

from unittest.mock import Mock

import numpy as np
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import collect_doubts

EDGES = np.array([0, 25, 50, 100, 150, 250, 500, 1000, 1500, 2500, 4000])
BANDS = {"data": EDGES[:-1], "upper": EDGES[1:], "weights": [30, 31, 57, 42, 65, 84, 45, 10, 11, 3]}
TRUTHS = [
    *(ak.Exponential(4), ak.Gamma(2, 2), ak.Weibull(1.3, 4), ak.Lognormal(1, 0.8), ak.Pareto(2, 5)),
    *(ak.Burr(1.5, 2, 4), ak.GB2(1, 0.4, 1.2, 1.1), ak.GEV(3, 1.5, -0.1), ak.GPD(3, 0.3)),
]


def quiet_fit(*arguments, **options):
    with collect_doubts():
        return ak.fit(*arguments, **options)


def test_grouped_claims_agree_with_fitdistrplus():
    fit = ak.fit(family=ak.Lognormal, **BANDS)
    assert list(fit.params.values()) == pytest.approx([5.141768, 1.230758], abs=2e-6)
    assert fit.loglik == pytest.approx(-786.731096, abs=1e-6) and fit.n == 378
    assert ak.compare(**BANDS).loc["Lognormal", "aic"] == fit.aic
    table = fit.test(99, rng=1)
    due = 378 * np.diff(np.append(fit.distribution.cdf(EDGES[:-1]), 1))
    pearson = ((BANDS["weights"] - due) ** 2 / due).sum()
    assert table.loc["chi2", "statistic"] == pytest.approx(pearson)
    assert table.loc["chi2", "p_value"] == pytest.approx(stats.chi2.sf(pearson, 7), abs=0.12)
    assert (quiet_fit(family=ak.Exponential, **BANDS).test(19, rng=1)["p_value"][:2] == 0.05).all()


@pytest.mark.parametrize("truth", [ak.Burr(1.5, 2, 4), ak.NegativeBinomial(3, 2)], ids=repr)
def test_weights_are_repeated_rows(truth):
    x, weights = truth.sample(150, rng=1), np.arange(150) % 4
    weighted = quiet_fit(x, type(truth), weights=weights, censored=x > 8)
    repeated = quiet_fit(x.repeat(weights), type(truth), censored=x.repeat(weights) > 8)
    assert weighted.summary().to_numpy() == pytest.approx(repeated.summary().to_numpy(), rel=1e-5)
    assert weighted.bic == pytest.approx(repeated.bic)
    with collect_doubts():
        assert weighted.test(9, rng=1).to_numpy() == pytest.approx(
            repeated.test(9, rng=1).to_numpy(), rel=1e-4
        )


@pytest.mark.parametrize("truth", TRUTHS, ids=repr)
def test_every_kind_of_row_at_once(truth):
    rng = np.random.default_rng(2)
    x, floor, ceiling = (
        truth.sample(900, rng),
        rng.choice([0, 1], 900),
        rng.choice([15, np.inf], 900),
    )
    x, floor, ceiling = (column[(x > floor) & (x < ceiling)] for column in (x, floor, ceiling))
    kind = rng.integers(4, size=x.size)
    kinds = [kind == 0, (kind == 1) & (x > 8), (kind == 2) & (x < 2)]
    low, high = (
        np.select(kinds, [np.floor(x), 8, -np.inf], x),
        np.select(kinds, [np.ceil(x), np.inf, 2], x),
    )
    fit = quiet_fit(low, type(truth), upper=high, truncation=floor, right_truncation=ceiling)

    def loglik(law):
        band = law.sf(np.maximum(low, floor)) - law.sf(np.minimum(high, ceiling))
        return np.log(
            np.where(low == high, law.pdf(x), band) / (law.sf(floor) - law.sf(ceiling))
        ).sum()

    assert fit.converged and fit.loglik == pytest.approx(loglik(fit.distribution))
    assert 0 < fit.loglik - loglik(truth) < 8
    for name, variance in zip(
        fit.stderr.index, np.diag(np.linalg.inv(fit.covariance)), strict=True
    ):
        step = 0.01 / np.sqrt(variance)
        behind, ahead = (
            loglik(type(truth)(**fit.params | {name: fit.params[name] + s})) for s in (-step, step)
        )
        assert (behind - fit.loglik, ahead - fit.loglik) == pytest.approx((-5e-5, -5e-5), rel=0.01)
    assert stats.kstest(fit.residuals(rng=1), "norm").pvalue > 0.05
    with pytest.raises(ValueError, match="do not handle bands"):
        fit.test()


def test_rounding_is_a_band_and_fine_rounding_changes_nothing():
    x = ak.Gamma(1.5, 2000).sample(400, rng=1)
    coarse = np.round(x, -3)
    fit = ak.fit(coarse, ak.Gamma, rounded_to=1000)
    assert fit.params == pytest.approx(ak.fit(coarse - 500, ak.Gamma, upper=coarse + 500).params)
    assert (fit.test(39, rng=1)["p_value"] > 0.05).all()
    fine, exact = ak.fit(x.round(2), ak.Gamma, rounded_to=0.01), ak.fit(x.round(2), ak.Gamma)
    assert fine.summary().to_numpy() == pytest.approx(exact.summary().to_numpy(), rel=1e-4)
    assert fine.loglik == pytest.approx(exact.loglik + 400 * np.log(0.01))


def test_grouped_counts():
    fit = ak.fit([0, 1, 1, 3], ak.Poisson, upper=[0, 1, 3, np.inf], weights=[50, 60, 70, 20])
    law = fit.distribution
    assert fit.loglik == pytest.approx(
        np.log([*law.pmf([0, 1]), law.pmf([2, 3]).sum(), law.sf(3)]) @ [50, 60, 70, 20]
    )
    assert fit.test(9, rng=1).attrs["chi2_degrees_of_freedom"] == 2


def test_exposure_without_a_formula_gives_a_rate():
    fit = ak.fit([0, 1, 0, 1], ak.Poisson, exposure=0.25)
    assert fit.distribution.mu == pytest.approx(2) and fit.predict().sum() == pytest.approx(2)


def test_float32_is_fitted_as_float64():
    x = [0.7, 0.9, 1.5, 2.2, 4, 9]
    narrow, wide = (ak.fit(v, ak.Exponential, truncation=0.7) for v in (np.float32(x), x))
    assert narrow.params == wide.params


def test_recorded_is_the_loss_given_that_it_was_recorded():
    rng, truth = np.random.default_rng(1), ak.Lognormal(1, 1)
    floors = rng.choice([0, 1, 4], 500)
    x = truth.isf(truth.sf(floors) * rng.random(500))
    fit = ak.fit(x, ak.Lognormal, truncation=floors)
    law, at = fit.distribution, np.array([0.5, 2, 30])
    assert fit.recorded.sf(at) == pytest.approx(
        np.minimum(law.sf(at)[:, None] / law.sf(floors), 1).mean(axis=1)
    )
    assert fit.recorded.mean() == pytest.approx((floors + law.mean_excess(floors)).mean())
    assert fit.recorded.limited_mean(2) == pytest.approx(
        np.minimum(fit.recorded.quantile((np.arange(4000) + 0.5) / 4000), 2).mean()
    )
    assert ak.compound(ak.Poisson(5), fit.recorded).mean() == pytest.approx(
        5 * fit.recorded.mean(), rel=1e-4
    )
    with pytest.raises(ValueError, match=r"pass \.recorded"):
        ak.compound(ak.Poisson(5), fit)
    counts = ak.fit([1, 1, 2, 4], ak.Poisson, truncation=1).recorded
    assert counts.pmf(0) == 0 and counts.mean() == pytest.approx(2)


@pytest.mark.parametrize("family", [ak.Pareto, ak.Lognormal, ak.Weibull, ak.Burr, ak.GB2])
def test_recorded_stays_sound_at_a_power_law(family):
    x = 1.5 * ((np.arange(500) + 0.5) / 500) ** (-1 / 1.8)
    x[0] *= 5
    loss = quiet_fit(x, family, truncation=1.5).recorded
    grid = np.geomspace(1.5, 100, 20_001)
    assert loss.sf(15) == pytest.approx(10**-1.8, rel=0.1)
    assert loss.limited_mean(100) == pytest.approx(1.5 + np.trapezoid(loss.sf(grid), grid))
    assert loss.mean() == pytest.approx(1.5 * 1.8 / 0.8, rel=0.05)
    assert ak.compound(ak.Poisson(3), ak.Coverage(2, 50).per_loss(loss)).mean() == pytest.approx(
        3 * (loss.limited_mean(50) - loss.limited_mean(2)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weights": [1, -1, 1]}, "weights is negative in row 1"),
        ({"weights": 0}, "zero in every row"),
        ({"upper": [2, 1, 9]}, "upper is below data in row 1"),
        ({"upper": [2, np.nan, 9]}, "np.inf for an open band"),
        ({"upper": 9, "censored": True}, "one or the other"),
        ({"right_truncation": 3}, "above its right truncation point in row 2"),
        ({"rounded_to": 1, "truncation": 1.5}, "below its truncation point in row 0"),
        ({"averaged_over": 3}, "Use ak.Gamma"),
    ],
)
def test_bad_rows_name_the_cause(options, words):
    with pytest.raises(ValueError, match=words):
        ak.fit([1, 2, 4], ak.Exponential, **options)


def test_tests_of_fit_state_their_limits():
    with pytest.raises(ValueError, match="weights that are not whole"):
        ak.fit([1, 2, 4], ak.Exponential, weights=[0.5, 1, 1.5]).test()
    with pytest.raises(ValueError, match="Use n_boot=222"):
        ak.fit([1, 2, 4], ak.Exponential, upper=[2, 4, 8], weights=3e6).test()


def test_a_test_can_show_its_progress(monkeypatch):
    bar = Mock()
    monkeypatch.setattr("tqdm.tqdm", Mock(return_value=bar))
    ak.fit([1, 2, 4], ak.Exponential).test(9, progress=True)
    bar.update.assert_called_once_with(9)


def test_a_truncated_mixture_with_a_parameter_fixed_at_its_estimate_has_the_same_maximum():
    x = ak.Mixture([ak.Lognormal(0, 0.5), ak.Lognormal(3, 0.5)], [0.6, 0.4]).sample(500, rng=1)
    free = ak.fit(x[x > 0.7], ak.Mixture, truncation=0.7)
    held = ak.fit(x[x > 0.7], ak.Mixture, truncation=0.7, fixed={"mu_1": free.params["mu_1"]})
    assert held.loglik == pytest.approx(free.loglik, abs=1e-6)
