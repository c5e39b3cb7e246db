import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit import evt
from tests.doubting import doubted


@pytest.fixture(scope="module")
def premiums():
    return evt.india_reconstruction()[["Royal Sundaram", "Tata-AIG"]]


def test_rows_agree_with_direct_calculation(premiums):
    table = evt.fit_table(premiums, threshold={"royal sundaram": 60}, n_boot=99, rng=1)
    logs = np.log(premiums["Tata-AIG"])
    row = table.loc["lognormal", "Tata-AIG"]
    assert (row["mu"], row["sigma"]) == pytest.approx((logs.mean(), logs.std(ddof=0)))
    textbook = stats.kstest(logs, stats.norm(row["mu"], row["sigma"]).cdf).pvalue
    assert row["ks_textbook"] == pytest.approx(textbook)
    assert row["ks_bootstrap"] < 0.05 < row["ks_textbook"]
    gpd = table.loc["gpd"]
    assert gpd["threshold"].tolist() == [60, evt.suggest_threshold(premiums["Tata-AIG"])]
    assert gpd["n"].tolist() == (premiums > gpd["threshold"]).sum().tolist()
    assert gpd["aic"].isna().all()
    assert (table.loc["gev", "aic"] < table.loc["lognormal", "aic"]).all()


def test_a_gpd_from_zero_is_comparable_and_the_result_is_seeded(premiums):
    with ak.ignore_doubts("see_notes"):
        first, second = (evt.fit_table(premiums, threshold=0, n_boot=19, rng=2) for _ in range(2))
    pd.testing.assert_frame_equal(first, second)
    assert first["aic"].notna().all()


def test_a_thin_tail_is_noted(premiums):
    x = premiums["Tata-AIG"]
    with doubted("see_notes"):
        table = evt.fit_table(x, threshold=x.nlargest(16).min(), families="gpd", n_boot=0)
    assert table["n"].iloc[0] == 15 and table["note"].iloc[0]


def test_missing_values_and_impossible_fits_are_reported(premiums):
    x = premiums["Royal Sundaram"]
    with doubted("left_out"):
        assert evt.fit_table(x.mask(x.index < 2), n_boot=0)["n"].iloc[0] == 175
    with doubted("see_notes"):
        table = evt.fit_table({"net": x - 50}, n_boot=0)
    assert table["loglik"].isna().tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ([1, 2, 3], {}, "DataFrame"),
        ({"flat": [1] * 20}, {}, "'flat' is constant"),
        ({"when": pd.Series(pd.date_range("2020", periods=20))}, {}, "'when' holds dates"),
        ({"paid": range(20)}, {"threshold": {"payd": 1}}, "Did you mean 'paid'"),
        ({"paid": range(20)}, {"families": []}, "families is empty"),
        ({"paid": range(20)}, {"families": ["normal"]}, "families must be one of"),
    ],
)
def test_refusals(table, options, cause):
    with pytest.raises(ValueError, match=cause):
        evt.fit_table(table, **options)
