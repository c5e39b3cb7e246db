"""Peaks over a threshold on rounded, capped, drifting and clustered values."""

import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import actkit as ak
from actkit import evt
from actkit.doubts import codes, collect_doubts
from actkit.evt._numerics.record import Record
from tests.doubting import doubted
from tests.untidy import books

ROUNDED = ak.GPD(2000, 0.1)


def quietly(*arguments, **options):
    with collect_doubts():
        return evt.peaks_over_threshold(*arguments, **options)


def holds(table, truth):
    _, lower, upper = table.iloc[0, :3]
    return lower <= truth <= upper


@pytest.fixture(scope="module")
def stormy():
    """The Danish fires, each followed by two echoes."""
    x = ak.datasets.load("danish_fire")["total"]
    return pd.concat([x, 0.8 * x.shift(1), 0.6 * x.shift(2)], axis=1).max(axis=1)


@pytest.fixture(scope="module")
def inflating():
    table = pd.DataFrame({"year": np.repeat(np.arange(2000, 2020), 400)})
    return table.assign(loss=ak.Pareto(3, 10).sample(8000, rng=1) * 1.06 ** (table["year"] - 2019))


def test_rounding_is_doubted_and_the_cure_finds_the_shape():
    x = np.round(ROUNDED.sample(5000, rng=1), -3)
    for threshold in (None, 4000):
        with doubted("rounded", among_others=True) as doubts:
            evt.peaks_over_threshold(x, threshold)
        assert doubts[0].endswith("rounded_to=1000.")
    tail = evt.peaks_over_threshold(x, rounded_to=1000)
    assert tail.params["xi"] == pytest.approx(0.08, abs=0.04)
    assert holds(tail.risk_table(0.9999), 30_238)
    assert evt.peaks_over_threshold(x, 4000, rounded_to=1000).threshold == 4500


@pytest.mark.slow
def test_intervals_on_rounded_amounts_cover_the_truth():
    samples = [np.round(ROUNDED.sample(5000, rng=seed), -3) for seed in range(40)]
    covered = sum(holds(quietly(x, rounded_to=1000).return_levels(10_000), 30_238) for x in samples)
    print(covered)
    assert covered >= 35


def test_a_pile_is_doubted_and_the_cure_finds_the_tail():
    truth = ak.Pareto(2, 10)
    x = np.minimum(truth.sample(5000, rng=1), 80)
    assert "pile_at_maximum" in codes(quietly(x, 15).notes)
    tail = evt.peaks_over_threshold(x, 15, censored=x >= 80)
    assert holds(tail.risk_table(0.999), truth.quantile(0.999))
    assert holds(quietly(x, censored=x >= 80).risk_table(0.999), truth.quantile(0.999))
    with doubted("pile_at_maximum"):
        evt.plot_diagnostics(x)
    plt.close("all")


def test_limits_below_the_threshold_do_not_shrink_the_share():
    truth, limits = ak.Pareto(2, 10), np.resize([5, 12, 100, np.inf], 20_000)
    x = np.minimum(truth.sample(20_000, rng=1), limits)
    tail = evt.peaks_over_threshold(x, 20, censored=x >= limits)
    survival = stats.ecdf(stats.CensoredData.right_censored(x, x >= limits)).sf.evaluate
    assert tail.whole_loss.sf([3, 10, 20]) == pytest.approx(survival([3, 10, 20]))
    assert holds(tail.risk_table(0.99), truth.quantile(0.99))


def test_varying_limits_leave_no_end_of_an_interval_missing():
    book = books.simulate("limits")
    amounts, levels = book.claims["amount"], np.array([0.5, 0.9, 0.99, 0.999])
    tail = evt.peaks_over_threshold(amounts, censored=amounts >= book.claims["limit"])
    risks, truth = tail.risk_table(levels), book.loss().ppf(levels)
    assert risks.notna().all(axis=None)
    assert ((risks["VaR_lower"] <= truth) & (truth <= risks["VaR_upper"])).all()


@pytest.mark.parametrize("p", [0.01, 0.3, 0.9, 0.99])
def test_a_quantile_below_the_threshold_has_the_interval_of_the_counts(p):
    x = ak.Pareto(2, 10).sample(150, rng=1).round()
    assert Record(x, x < 0).quantile_interval(1 - p, 0.95) == (
        ak.SimulatedDistribution(x).quantile_interval(p)
    )


def test_under_censoring_it_is_near_that_of_kaplan_meiers_band():
    x, limits = ak.Pareto(2, 10).sample(5000, rng=1), np.resize([2, 5, np.inf], 5000)
    x, censored = np.minimum(x, limits), x >= limits
    band = stats.ecdf(stats.CensoredData.right_censored(x, censored)).sf
    with warnings.catch_warnings(action="ignore"):  # SciPy's band has no last point
        below, above = band.confidence_interval(0.95)
    low, high = Record(x, censored).quantile_interval(0.2, 0.95)
    assert [below.evaluate(low), above.evaluate(high)] == pytest.approx([0.2, 0.2], abs=0.002)


@pytest.mark.parametrize(
    ("flaw", "code"), [("limit", "mostly_censored"), ("limits", "pile_at_maximum")]
)
def test_maxima_of_capped_losses_are_doubted_and_peaks_find_the_level(flaw, code):
    book = books.simulate(flaw)
    amounts, limits = book.claims["amount"], book.claims["limit"]
    with collect_doubts() as doubts:
        tops = evt.block_maxima(amounts, n_blocks=96)
        evt.return_levels(ak.fit(tops, ak.GEV, censored=tops.isin(limits)), 12)
    assert code in codes(doubts)
    tail = evt.peaks_over_threshold(amounts, censored=amounts >= limits)
    assert holds(tail.return_levels(400), book.loss().isf(1 / 400))


def test_a_threshold_close_under_a_limit_is_doubted_and_never_suggested():
    amounts = books.simulate("limit", seed=1, family="Lognormal").claims["amount"]
    capped = amounts >= books.LIMIT
    assert "mostly_censored" in codes(quietly(amounts, 12_000, censored=capped).notes)
    assert evt.peaks_over_threshold(amounts, censored=capped).risk_table().notna().all(axis=None)


def test_inflation_is_doubted_and_a_formula_finds_each_years_tail(inflating):
    assert codes(quietly(inflating["loss"], 12).notes) == {"trend"}
    tail = evt.peaks_over_threshold(inflating["loss"], 12, formula="year", table=inflating)
    for year in (2005, 2019):
        truth, row = ak.Pareto(3, 10 * 1.06 ** (year - 2019)), {"year": year}
        risks = tail.risk_table(0.995, row=row)
        assert holds(risks, truth.quantile(0.995)) and holds(risks.iloc[:, 3:], truth.tvar(0.995))
        assert tail.at(row).sf(12) == pytest.approx(truth.sf(12), rel=0.15)
        assert tail.predict(row).item() == pytest.approx(tail.at(row).mean())
    with pytest.raises(ValueError, match=r"\.at\(row\)"):
        tail.value_at_risk(0.99)
    copy = pickle.loads(pickle.dumps(tail))
    sure = ak.propagate(lambda t: t.at(row).quantile(0.995), copy, n=100, rng=1)
    assert sure.interval() == pytest.approx(risks.iloc[0, 1:3].tolist(), rel=0.1)
    assert tail._resampled(np.random.default_rng(1)).at(row).sf(12) != tail.at(row).sf(12)


def test_a_rows_interval_is_the_profile_of_both_likelihoods(inflating):
    x, time = inflating["loss"].to_numpy()[::4], (inflating["year"].to_numpy()[::4] - 2019) / 10
    tail = evt.peaks_over_threshold(x, 12, formula="time", table=pd.DataFrame({"time": time}))
    above = x > 12

    def minus_loglik(point, level=None):
        slope, xi, logit, logit_slope = point[:4]
        per_sigma = ((special.expit(logit) * 500) ** xi - 1) / xi
        sigma = (point[4] if level is None else (level - 12) / per_sigma) * np.exp(slope * time)
        sizes = -np.log(sigma[above]) - (1 + 1 / xi) * np.log1p(xi * (x - 12)[above] / sigma[above])
        odds = logit + logit_slope * time
        return np.fmin(1e6, -sizes.sum() - odds[above].sum() + np.logaddexp(0, odds).sum())

    with np.errstate(all="ignore"):
        best = optimize.minimize(minus_loglik, [0.2, 0.3, -2, 1, 7])
        for end in tail.return_levels(500, row={"time": 0}).iloc[0, 1:]:
            least = optimize.minimize(minus_loglik, best.x[:4], (end,), "Nelder-Mead").fun
            assert 2 * (least - best.fun) == pytest.approx(3.8415, abs=5e-3)


def test_dates_in_the_index_set_the_order(inflating):
    dated = inflating["loss"].set_axis(pd.date_range("2000-01-01", periods=8000))
    shuffled = dated.sample(frac=1, random_state=1)
    assert codes(quietly(shuffled, 12).notes) == {"trend"}
    assert quietly(shuffled.to_numpy(), 12).notes == quietly(np.sort(dated), 12).notes == ()
    with pytest.raises(ValueError, match="sort_index"):
        evt.peaks_over_threshold(shuffled, 12, run=1)


@pytest.mark.parametrize(
    ("run", "clusters", "total", "index"),
    [
        (1, 98, 2443.13581, 0.427947598),
        (3, 89, 2319.35049, 0.388646288),
        (10, 63, 1940.20634, 0.27510917),
    ],
)
def test_runs_declustering_matches_r(stormy, run, clusters, total, index):
    # R 4.2, evd 2.3-6.1: clusters(y, 10, r, cmax = TRUE) and exi(y, 10, r).
    tail = evt.peaks_over_threshold(stormy, 10, run=run)
    assert (len(tail.data), tail.data.sum()) == pytest.approx((clusters, total))
    assert tail.extremal_index == pytest.approx(index)


def test_clusters_are_doubted_and_the_cure_matches_r(stormy):
    with doubted("clustered"):
        evt.peaks_over_threshold(stormy, 10)
    # evd: fpot(y, 10, cmax = TRUE, r = 3, npp = 197, mper = 10), and confint of its profile.
    tail = evt.peaks_over_threshold(stormy, 10, run=3)
    assert [tail.params["sigma"], tail.params["xi"]] == pytest.approx([7.835122, 0.515442], 1e-4)
    assert (tail.loglik, tail.share) == pytest.approx((-318.091147, 0.10567605))
    levels = tail.return_levels(10, per_period=197, fixed_share=True).loc[10]
    assert levels.tolist() == pytest.approx([141.12583, 82.83723, 379.58416], rel=1e-4)
    assert "89 clusters (extremal index 0.39)" in repr(tail)
    assert 0.3 < tail._resampled(np.random.default_rng(1)).extremal_index < 0.5


def test_a_moving_maximum_of_two_has_an_extremal_index_of_a_half():
    z = pd.Series(ak.Pareto(2, 1).sample(20_000, rng=1)).rolling(2, min_periods=1).max()
    tail = evt.peaks_over_threshold(z, run=1)
    below = ak.Pareto(2, 1).cdf(tail.threshold)  # A half is the limit as this goes to 1.
    assert tail.extremal_index == pytest.approx(below**2 / (1 + below), abs=0.02)


@pytest.mark.parametrize(
    "truth", [ak.Lognormal(9, 1), ak.Pareto(3, 1e4), ak.Gamma(2, 500)], ids=repr
)
def test_clean_losses_raise_no_doubt(truth):
    for seed in range(15):
        x = truth.sample(2000, rng=seed).round(2)
        tail = quietly(x, truth.quantile(0.9))
        assert codes(tail.notes) == ({"uncertain_end_point"} if tail.params["xi"] < 0 else set())


def test_plots_allow_for_unlike_rows_or_say_that_they_are_left_out(inflating):
    x = inflating["loss"]
    capped = quietly(x.clip(upper=50), 12, censored=x >= 50)
    drifting = evt.peaks_over_threshold(x, 12, formula="year", table=inflating)
    for tail, row, why in [(capped, None, "censored"), (drifting, {"year": 2001}, "a formula")]:
        assert len(tail.plot()) == 4
        labels = evt.plot_return_levels(tail, row=row).get_legend_handles_labels()[1]
        assert f"Data not drawn: {why}" in labels
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"run": 0}, "run must be a whole number"),
        ({"run": 500}, "leave 1 clusters"),
        ({"rounded_to": -1}, "rounded_to must be above zero"),
        ({"formula": "year"}, "needs table="),
        ({"table": pd.DataFrame()}, "no effect without a formula"),
        (
            {"formula": {"mu": "a"}, "table": pd.DataFrame({"a": range(200)})},
            "'sigma', 'xi', 'share'",
        ),
        ({"censored": [True]}, "one value for each row"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ValueError, match=cause):
        evt.peaks_over_threshold(ak.Pareto(2, 1).sample(200, rng=1), 0.5, **options)
