from functools import cache

import numpy as np
import pytest
from scipy import stats

import actkit as ak
from actkit import evt
from actkit.doubts import collect_doubts
from actkit.evt._numerics.intervals import Interval, averaged
from tests.doubting import doubted


def test_stability_repeats_the_single_fit():
    row = evt.stability(ak.datasets.load("danish_fire")["total"], [10]).loc[10]
    # R 4.2, evd 2.3-6.1: fpot(total, 10).
    assert row["xi"] == pytest.approx(0.49699, abs=2e-5)
    assert row["xi_upper"] - row["xi"] == pytest.approx(1.96 * 0.1363, abs=1e-3)
    assert row["modified_scale"] == pytest.approx(6.97545 - 4.9699, abs=3e-4)


def test_modified_scale_limits_cover_the_truth():
    rng = np.random.default_rng(1)
    rows = [evt.stability(ak.GPD(2, 0.3).sample(600, rng), 3).iloc[0] for _ in range(100)]
    covered = sum(row["modified_scale_lower"] < 2 < row["modified_scale_upper"] for row in rows)
    assert 88 <= covered < 100


def test_the_suggestion_finds_where_a_known_tail_starts():
    rng = np.random.default_rng(2)
    found = []
    for _ in range(15):
        x = np.concatenate([rng.uniform(0, 10, 1850), ak.GPD(6, 0.2, 10).sample(150, rng)])
        found.append(evt.suggest_threshold(x))
    assert min(found) > 9.7 and np.median(found) < 12


def test_the_suggestion_follows_unit_and_origin_and_can_be_overridden():
    x = ak.Lognormal(0, 1).sample(400, rng=3)
    suggested = evt.suggest_threshold(x)
    assert evt.suggest_threshold(1e9 * x - 5e9) == pytest.approx(1e9 * suggested - 5e9)
    tail = evt.peaks_over_threshold(x)
    assert tail.suggested and tail.threshold == suggested and "suggested" in repr(tail)
    assert not evt.peaks_over_threshold(x, 2).suggested


def test_small_tied_and_mostly_zero_samples_get_a_usable_suggestion():
    x = ak.Pareto(2, 5).sample(200, rng=4)
    for data in (x[:25], x.round(), np.concatenate([np.zeros(2000), x[:30]])):
        assert (data > evt.suggest_threshold(data)).sum() >= 10


def test_no_suggestion_falls_on_a_tie():
    for seed in range(5):
        x = np.round(ak.GPD(2000, 0.1).sample(2000, rng=seed), -3)
        assert evt.suggest_threshold(x) % 1000 == 500


def test_a_limit_does_not_draw_the_suggestion_up_to_it():
    for seed in range(1, 5):
        x = np.minimum(ak.Pareto(2.5, 3000).sample(3000, rng=seed), 15_000)
        tail = evt.peaks_over_threshold(x, censored=x >= 15_000)
        assert tail.censored.mean() < 0.3
        assert abs(tail.params["xi"] - 0.4) < 3 * tail.stderr["xi"] < 0.6


def test_the_average_of_lognormal_profiles_is_the_quantile_of_their_mixture():
    laws = [stats.lognorm(s, scale=scale) for s, scale in [(0.2, 10), (0.6, 14), (0.9, 8)]]
    intervals = [Interval(*law.ppf([[0.5], [0.05], [0.95]])) for law in laws]
    ends = np.ravel(averaged(intervals, 0.9))
    assert np.mean([law.cdf(ends) for law in laws], axis=0) == pytest.approx([0.05, 0.95])


def test_a_bias_moves_each_profile_by_so_many_standard_errors():
    biases = np.array([[0.4], [0.1]])
    ends = np.ravel(averaged([Interval(*stats.norm.ppf([[0.5], [0.05], [0.95]]))] * 2, 0.9, biases))
    assert stats.norm.cdf(ends - biases).mean(axis=0) == pytest.approx([0.05, 0.95])


def test_a_suggested_threshold_widens_the_interval_and_keeps_the_estimate():
    fires = ak.datasets.load("danish_fire")["total"]
    chosen = evt.peaks_over_threshold(fires)
    free, given = (
        t.risk_table(0.999) for t in (chosen, evt.peaks_over_threshold(fires, chosen.threshold))
    )
    assert free[["VaR", "ES"]].equals(given[["VaR", "ES"]])
    assert (free[["VaR_upper", "ES_upper"]] > given[["VaR_upper", "ES_upper"]]).all(axis=None)
    thresholds = [fit.threshold for _, fit in chosen._alternatives()]
    assert thresholds[0] == chosen.threshold and len(set(thresholds)) > 3


POPULATIONS = [
    ak.Lognormal(0, 1.5), ak.Pareto(2, 1), ak.Gamma(2, 1), ak.Weibull(0.5, 1), ak.Burr(2, 1.5, 1),
    ak.LognormalPareto(1, 2, 5),
]  # fmt: skip


@cache
def verdicts(population):
    """For each method and file: 1 if the interval lies above VaR at 99.9%, -1 if below, else 0."""
    truth, ends = POPULATIONS[population], {"profile": [], "posterior": []}
    samples, draws = np.random.default_rng(1), np.random.default_rng(2)

    def var(fit):
        return fit.distribution.isf(0.001 / fit.share)

    with collect_doubts():
        for file in range(400):
            fit = evt.peaks_over_threshold(truth.sample(1000, samples))
            ends["profile"].append(fit.return_levels(1000).iloc[0, 1:].tolist())
            if file < 200:
                sure = ak.propagate(var, fit, n=200, rng=draws, progress=False)
                ends["posterior"].append(sure.interval())
    found = {name: np.sign(np.array(e) - truth.quantile(0.999)).mean(1) for name, e in ends.items()}
    for name, sides in found.items():
        print(truth, name, f"covers {np.mean(sides == 0)}, and is too low in {np.mean(sides < 0)}")
    return found


@pytest.mark.slow
@pytest.mark.parametrize("population", range(len(POPULATIONS)), ids=lambda i: repr(POPULATIONS[i]))
def test_intervals_above_a_suggested_threshold_cover_the_truth(population):
    assert 0.92 <= np.mean(verdicts(population)["profile"] == 0) <= 0.99


@pytest.mark.slow
def test_draws_among_the_thresholds_cover_the_truth():
    """One population's 200 files have a standard error of 1.5 points, so judge their mean."""
    rates = [np.mean(verdicts(i)["posterior"] == 0) for i in range(len(POPULATIONS))]
    assert 0.92 <= np.mean(rates) <= 0.98 and min(rates) >= 0.9


def test_an_exact_gpd_keeps_a_low_threshold():
    assert evt.peaks_over_threshold(ak.GPD(6000, 0.4).sample(970, rng=52)).n == 294
    samples = (ak.GPD(300, 0.25).sample(6000, rng=seed) for seed in range(20))
    assert min(np.sum(x > evt.suggest_threshold(x)) for x in samples) > 500


def test_an_end_point_is_doubted_unless_the_shape_is_plainly_negative():
    x = ak.GPD(6000, 0.4).sample(970, rng=52)
    with doubted("uncertain_end_point"):
        assert evt.peaks_over_threshold(x, np.sort(x)[-26]).params["xi"] < -0.4
    assert not evt.peaks_over_threshold(ak.GPD(1, -0.3).sample(500, rng=1), 0).notes
