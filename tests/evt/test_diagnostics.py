import numpy as np
import pandas as pd
import pytest
from scipy import stats

from actkit import evt
from actkit.evt.diagnostics import exponential_qq, zipf

DIAGNOSTICS = [exponential_qq, zipf, evt.mean_excess, evt.hill]


def test_hill_is_the_mean_log_excess_over_the_next_value():
    x = np.random.default_rng(1).lognormal(size=60).round(1) + 0.1
    top = np.sort(x)[::-1]
    table = evt.hill(x)
    assert table["xi"].to_numpy() == pytest.approx(
        [np.log(top[:k] / top[k]).mean() for k in range(1, 60)]
    )
    assert table.loc[20, "threshold"] == top[20]
    assert table.loc[20, "alpha"] == pytest.approx(1 / table.loc[20, "xi"])


def test_bands_cover_the_truth_at_their_stated_rate():
    rng = np.random.default_rng(2)
    by_hill = by_zipf = 0
    for _ in range(300):
        x = rng.uniform(size=60) ** -0.5
        row = evt.hill(x, confidence=0.8).loc[8]
        by_hill += row["lower"] < 0.5 < row["upper"]
        row = zipf(x, confidence=0.8).iloc[-8]
        by_zipf += row["lower"] < row.name**-2 < row["upper"]
    assert 220 < by_hill < 260
    assert by_zipf > 225


def test_mean_excess_matches_its_definition_with_ties_and_far_from_zero():
    x = 1e12 + np.random.default_rng(3).poisson(6, size=200)
    for threshold, row in evt.mean_excess(x).iterrows():
        excess = x[x > threshold] - threshold
        assert row["exceedances"] == excess.size >= 3
        assert row["mean_excess"] == pytest.approx(excess.mean())
        assert row["upper"] == pytest.approx(excess.mean() + 1.959964 * stats.sem(excess))


def test_zipf_limits_are_clopper_pearson_and_zeros_count():
    row = zipf([0, 0, 1, 2, 2, 5, 9, 20]).loc[2]
    assert row["share"] == 5 / 8
    assert (row["lower"], row["upper"]) == pytest.approx(stats.binomtest(5, 8).proportion_ci())


def test_exponential_qq_holds_an_exponential_and_not_a_pareto():
    rng = np.random.default_rng(4)
    light = exponential_qq(5 + rng.exponential(size=500))
    heavy = exponential_qq(rng.pareto(1.5, size=500))
    assert light["value"].between(light["lower"], light["upper"]).mean() > 0.9
    assert (heavy["value"] > heavy["upper"]).head(5).all()


@pytest.mark.parametrize("diagnostic", DIAGNOSTICS)
def test_thinning_keeps_rows_unchanged_and_both_ends(diagnostic):
    x = np.random.default_rng(5).lognormal(size=3000)
    full, thin = diagnostic(x), diagnostic(x, max_points=100)
    assert len(thin) <= 100
    assert thin.index[[0, -1]].equals(full.index[[0, -1]])
    pd.testing.assert_frame_equal(thin, full.loc[thin.index])


@pytest.mark.parametrize("diagnostic", DIAGNOSTICS)
@pytest.mark.parametrize(
    ("data", "cause"),
    [([3.0] * 20, "constant"), ([1, 2, np.nan, 4, 5, 6], "NaN"), ([1, 2], "at least 5")],
)
def test_bad_data_is_refused_with_its_cause(diagnostic, data, cause):
    with pytest.raises(ValueError, match=cause):
        diagnostic(data)


def test_other_refusals():
    with pytest.raises(ValueError, match="change their sign"):
        evt.hill(-np.arange(10.0))
    with pytest.raises(ValueError, match="below the largest value"):
        evt.mean_excess(np.arange(10.0), thresholds=[9])
