import copy
import pickle

import numpy as np
import pytest
from scipy import optimize, special, stats

import actkit as ak
from actkit import evt
from actkit.doubts import collect_doubts
from tests.doubting import doubted


@pytest.fixture(scope="module")
def danish():
    return ak.datasets.load("danish_fire")["total"]


@pytest.fixture(scope="module")
def tail(danish):
    return evt.peaks_over_threshold(danish, threshold=10)


def test_danish_fit_matches_r(tail):
    # R 4.2, evd 2.3-6.1: fpot(total, 10).
    assert (tail.n, tail.share, tail.converged, tail.notes) == (109, 109 / 2167, True, ())
    assert tail.params["sigma"] == pytest.approx(6.97545, rel=1e-5)
    assert tail.params["xi"] == pytest.approx(0.49699, abs=2e-5)
    assert tail.stderr[["sigma", "xi"]].tolist() == pytest.approx([1.113, 0.136], abs=6e-4)
    assert tail.loglik == pytest.approx(-374.89299, abs=1e-5)
    assert tail.test(n_boot=99, rng=1).loc["ad", "p_value"] > 0.2
    assert "109 of 2,167" in repr(tail) and "109 of 2,167" in tail._repr_html_()


def test_return_levels_match_r(tail):
    # evd: confint(profile(fpot(total, 10, npp = 1, mper = period))), which fixes the share.
    expected = [[27.28999, 23.27732, 33.21035], [94.33841, 63.16947, 189.09768]]
    np.testing.assert_allclose(tail.return_levels([100, 1000], fixed_share=True), expected, 3e-5)
    yearly = evt.return_levels(tail, [10], per_period=100)
    np.testing.assert_allclose(yearly, tail.risk_table([0.999]).iloc[:, :3])


@pytest.mark.parametrize("measure", ["VaR", "ES"])
def test_limits_are_where_a_direct_profile_falls_by_the_chi_square_point(tail, measure):
    def loglik(sigma, xi, share):
        excess = stats.genpareto.logpdf(tail.data - 10, xi, scale=sigma).sum()
        return excess + stats.binom.logpmf(109, 2167, share)

    def minus_loglik(point, target):
        xi, share = point
        per_sigma = ((share / 0.01) ** xi - 1) / xi
        if measure == "ES":
            per_sigma = (per_sigma + 1) / (1 - xi)
        return -loglik((target - 10) / per_sigma, xi, share)

    best = loglik(tail.params["sigma"], tail.params["xi"], tail.share)
    for target in tail.risk_table(0.99).loc[0.99, [f"{measure}_lower", f"{measure}_upper"]]:
        found = optimize.minimize(minus_loglik, [0.5, 0.05], (target,), method="Nelder-Mead")
        assert 2 * (best + found.fun) == pytest.approx(3.8415, abs=2e-3)


def test_whole_loss_is_the_data_below_and_the_gpd_above(tail, danish):
    sigma, xi, whole = tail.params["sigma"], tail.params["xi"], tail.whole_loss
    assert whole.cdf([2, 5, 10]) == pytest.approx([(danish <= x).mean() for x in (2, 5, 10)])
    assert whole.sf(50) == pytest.approx(tail.share * stats.genpareto.sf(40, xi, scale=sigma))
    assert whole.mean() == pytest.approx(
        danish.clip(upper=10).mean() + tail.share * sigma / (1 - xi)
    )
    var = tail.value_at_risk(0.99)
    assert tail.expected_shortfall(0.99) == pytest.approx((var + sigma - xi * 10) / (1 - xi))


def test_a_saved_or_copied_fit_is_still_a_tail_fit(danish):
    with doubted("few_exceedances"):
        tail = evt.peaks_over_threshold(danish, 30)
    for twin in (pickle.loads(pickle.dumps(tail)), copy.deepcopy(tail)):
        assert repr(twin) == repr(tail)
        assert twin.value_at_risk(0.999) == tail.value_at_risk(0.999)


def test_whole_loss_can_be_compounded(tail):
    year = ak.compound(ak.Poisson(197), tail.whole_loss, coverage=ak.Coverage(limit=100))
    assert year.mean() == pytest.approx(197 * tail.whole_loss.limited_mean(100), rel=1e-4)


def test_a_tail_passed_as_a_distribution_leads_to_the_whole_loss(tail):
    with pytest.raises(ValueError, match=r"pass its \.whole_loss"):
        ak.compound(ak.Poisson(197), tail)
    with pytest.raises(ValueError, match=r"pass its \.whole_loss"):
        ak.risk_table(tail)
    assert ak.compound(ak.Poisson(197), tail.whole_loss).mean() == pytest.approx(664.7, abs=0.05)
    assert tail.recorded is tail.whole_loss


def test_a_float32_tie_with_the_threshold_is_not_above_it():
    x = np.concatenate([np.full(30, 0.1), 0.1 + ak.GPD(1, 0.2).sample(200, rng=1).round(4)])
    single, double = (evt.peaks_over_threshold(np.sort(x).astype(t), 0.1) for t in ("f4", "f8"))
    assert single.n == double.n == 200
    assert single.params == pytest.approx(double.params)
    assert evt.mean_excess(x.astype("f4"), [0.1])["exceedances"].item() == 200


def test_a_redrawn_copy_moves_the_share_and_keeps_the_body(tail):
    excess, rate = tail._surfaces()
    moved = tail._moved([excess.point + 0.1, special.logit([0.06])])
    assert moved.whole_loss.sf(10) == pytest.approx(0.06) == moved.share
    assert moved.whole_loss.body is tail.whole_loss.body
    assert moved.params["xi"] == pytest.approx(tail.params["xi"] + 0.1)
    assert rate.loglik(special.logit([[0.04], [0.06]])) @ [1, -1] == pytest.approx(
        stats.binom.logpmf(109, 2167, [0.04, 0.06]) @ [1, -1]
    )
    assert pickle.loads(pickle.dumps(moved)).value_at_risk(0.99) == moved.value_at_risk(0.99)
    assert [fit for _, fit in tail._alternatives()] == [tail]


@pytest.mark.parametrize("method", ["posterior", "normal", "bootstrap"])
def test_propagating_gives_about_the_profile_interval(tail, method):
    with collect_doubts():
        sure = ak.propagate(
            lambda t: t.value_at_risk(0.99),
            tail,
            n=1000 if method == "posterior" else 200,
            method=method,
            rng=1,
        )
    assert sure.interval(0.95) == pytest.approx(tail.risk_table(0.99).iloc[0, 1:3].tolist(), 0.08)


def test_intervals_hold_their_estimates_on_both_sides_of_the_threshold(tail):
    table = tail.risk_table([0.5, 0.9, 0.945, 0.9497, 0.95, 0.955, 0.9999])
    for name in ("VaR", "ES"):
        assert table[name].between(table[f"{name}_lower"], table[f"{name}_upper"]).all()
        assert (table[[f"{name}_lower", f"{name}_upper"]].diff().dropna() >= 0).all(axis=None)


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_results_follow_the_unit(tail, danish, unit):
    scaled = evt.peaks_over_threshold(danish * unit, 10 * unit)
    np.testing.assert_allclose(scaled.risk_table() / unit, tail.risk_table(), rtol=1e-5)


def test_shortfall_is_unbounded_when_the_mean_may_be_infinite(danish):
    row = evt.peaks_over_threshold(danish, 20).risk_table(0.999).iloc[0]
    assert row["ES_lower"] < row["ES"] < row["ES_upper"] == np.inf
    with doubted("infinite_mean"):
        wild = evt.peaks_over_threshold(ak.GPD(1, 2).sample(500, rng=1), 0)
    assert wild.risk_table(0.99).filter(like="ES").eq(np.inf).all(axis=None)


def test_a_likelihood_with_no_regular_maximum_says_so():
    with doubted("no_maximum"):
        found = evt.peaks_over_threshold(ak.GPD(1, -1.5).sample(30, rng=1), threshold=0)
    assert not found.converged
    with doubted("no_maximum"):
        assert found.risk_table(0.99)["VaR_upper"].isna().all()


def test_few_exceedances_and_capped_losses_are_doubted(danish):
    with doubted("few_exceedances"):
        assert evt.peaks_over_threshold(danish, 30).notes
    with doubted("pile_at_maximum"):
        evt.peaks_over_threshold(danish.clip(upper=50), 5)


@pytest.mark.parametrize(
    ("data", "threshold", "cause"),
    [
        ([2.0] * 50, 1, "constant"),
        ([1.0] * 50 + [2.0] * 20, 1.5, "constant above"),
        (range(50), 45, "too few exceedances: 4"),
        (range(50), 60, "above the maximum"),
        ([*range(50), np.nan], 10, "NaN"),
        (range(50), np.nan, "threshold must be a finite"),
        (range(10), None, "too few exceedances"),
    ],
)
def test_refusals(data, threshold, cause):
    with pytest.raises(ValueError, match=cause):
        evt.peaks_over_threshold(list(data), threshold)


@pytest.mark.slow
@pytest.mark.parametrize("xi", [-0.2, 0.2, 0.5])
def test_intervals_cover_the_truth(xi):
    truth, rng, levels = ak.GPD(1, xi), np.random.default_rng(1), np.array([0.95, 0.999])
    covered = []
    for _ in range(400):
        with collect_doubts():
            found = evt.peaks_over_threshold(truth.sample(1000, rng), truth.quantile(0.9))
            free, fixed = found.risk_table(levels), found.risk_table(levels, fixed_share=True)
        var, es = truth.quantile(levels), truth.tvar(levels)
        covered.append(
            [
                (table[f"{name}_lower"] <= value) & (value <= table[f"{name}_upper"])
                for table, name, value in [
                    (free, "VaR", var),
                    (free, "ES", es),
                    (fixed, "VaR", var),
                ]
            ]
        )
    rates = np.mean(covered, axis=0)
    print(xi, rates.tolist())
    assert ((rates[:2] > 0.9) & (rates[:2] < 0.98)).all()
    assert rates[2, 0] < 0.85


def test_a_quantile_given_as_the_threshold_is_doubted():
    x = ak.Pareto(2, 5000).sample(1000, rng=1)
    with doubted("low_threshold") as doubts:
        evt.peaks_over_threshold(x, 0.95)
    advised = float(doubts[0].split("threshold=")[1][:-1])
    assert evt.peaks_over_threshold(x, advised).n == 50
    assert evt.peaks_over_threshold(x / 5000, 0.95).notes == ()
