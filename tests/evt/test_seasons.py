import numpy as np
import pandas as pd
import pytest

from actkit import evt
from tests.doubting import doubted

MONTHS = pd.date_range("2017-04-01", periods=60, freq="MS")


def test_trend_season_and_step_are_recovered_through_a_gap():
    t = np.arange(60)
    level = np.exp(5 + 0.02 * t - 1e-4 * t**2 + 0.4 * (MONTHS.month == 9) + 0.3 * (t >= 33))
    table = pd.DataFrame({"Merged Co": level}, MONTHS)
    table.iloc[6:8] = np.nan
    steps = {"merged co": "2020-01"}
    np.testing.assert_allclose(evt.trend_and_season(table, steps=steps)["Merged Co"], level)
    dropped = evt.trend_and_season(table.dropna(), steps=steps)
    np.testing.assert_allclose(dropped, table.dropna())


def test_real_premiums_agree_with_statsmodels(downloaded):
    formula = pytest.importorskip("statsmodels.formula.api")
    premiums = downloaded("india_premiums")
    rows = pd.DataFrame({"y": np.log(premiums["New India"]), "m": premiums.index.month})
    rows["t"] = np.linspace(0, 1, len(rows))
    theirs = formula.ols("y ~ C(m) + t + I(t**2) + I(t**3)", rows).fit().predict(rows)
    np.testing.assert_allclose(evt.trend_and_season(premiums)["New India"], np.exp(theirs))


def test_real_premiums_match_r(downloaded):
    with doubted("left_out", "see_notes"):
        table = evt.fit_table(downloaded("india_premiums"), families=["lognormal", "gev"], n_boot=0)
    assert (table["n"] == 108).all()
    royal = table.loc["lognormal", "Royal Sundaram"]
    assert (royal["mu"], royal["sigma"]) == pytest.approx((5.6221, 0.2378), abs=1e-4)
    assert (table.loc["gev", "aic"] < table.loc["lognormal", "aic"]).sum() == 4
    assert max(x.autocorr() for _, x in downloaded("india_premiums").items()) == pytest.approx(
        0.91, abs=0.01
    )


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pd.DataFrame({"x": np.ones(60)}), "date for every row"),
        (pd.DataFrame({"x": np.zeros(60)}, MONTHS), "no logarithm"),
        (pd.DataFrame({"x": np.ones(20)}, MONTHS[:20]), "at least 24"),
        (pd.DataFrame({"x": np.ones(60)}, pd.date_range("2020", periods=60)), "repeats a month"),
    ],
)
def test_refusals(table, cause):
    with pytest.raises(ValueError, match=cause):
        evt.trend_and_season(table)


@pytest.mark.parametrize(
    ("month", "cause"),
    [("soon", "such as '2020-12'"), (None, "a month"), ("1990-01", "both sides")],
)
def test_a_step_must_be_a_month_inside_the_record(month, cause):
    with pytest.raises(ValueError, match=cause):
        evt.trend_and_season(pd.DataFrame({"x": np.ones(60)}, MONTHS), steps={"x": month})
