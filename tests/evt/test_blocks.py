import numpy as np
import pandas as pd
import pytest

from actkit import datasets, evt
from actkit.doubts import collect_doubts
from tests.doubting import doubted


def test_losses_at_the_turn_of_the_year_stay_in_their_calendar_year():
    years = np.arange(1980, 2021)
    dates = [f"{year}-{day}" for year in years for day in ("01-01", "12-30", "12-31T23:59")]
    for winner in range(3):
        values = np.outer(years, np.eye(3)[winner]).ravel()
        maxima = evt.block_maxima(values, dates=dates, period="year")
        assert maxima.to_dict() == {year: year for year in years}


def test_danish_annual_maxima():
    claims = datasets.load("danish_fire")
    maxima = evt.block_maxima(claims["total"], dates=claims["date"], period="year")
    assert maxima.equals(claims["total"].groupby(claims["date"].dt.year).max())
    assert maxima.name == "total"
    assert len(evt.block_maxima(claims["total"], dates=claims["date"], period="month")) == 132


def test_dates_come_from_the_index_in_local_time():
    index = pd.to_datetime(["2020-06-01T00:00", "2021-01-01T01:00"]).tz_localize("Asia/Kolkata")
    assert evt.block_maxima(pd.Series([1, 2], index), period="year").to_dict() == {2020: 1, 2021: 2}


def test_financial_years_and_plain_years():
    months = pd.Series(range(24), pd.period_range("2020-04", periods=24, freq="M"))
    assert evt.block_maxima(months, period="year", year_starts=4).to_dict() == {2021: 11, 2022: 23}
    assert evt.block_maxima([1, 5, 2], dates=[1990, 1990, 1991]).to_dict() == {1990: 5, 1991: 2}


def test_dates_follow_row_labels():
    table = pd.DataFrame({"x": [9, 1], "date": pd.to_datetime(["2020-06-01", "2021-06-01"])})
    maxima = evt.block_maxima(table["x"].sort_values(), dates=table["date"])
    assert maxima.to_dict() == {2020: 9, 2021: 1}


def test_random_blocks_are_seeded_and_use_every_value():
    x = np.arange(177.0)
    maxima = evt.block_maxima(x, n_blocks=10, shuffle=True, rng=1)
    assert maxima.equals(evt.block_maxima(x, n_blocks=10, shuffle=True, rng=1))
    assert len(maxima) == 10 and maxima.max() == 176 and maxima.min() > 100
    assert set(np.diff(evt.block_maxima(x, n_blocks=10), prepend=-1)) == {17, 18}


def test_nothing_is_left_out_in_silence():
    with doubted("left_out"):
        assert evt.block_maxima([1, 2, 3, 4, 99], size=2).tolist() == [2, 4]
    with doubted("empty_blocks"):
        evt.block_maxima([1, 2], dates=["2018-05-01", "2020-05-01"])
    with doubted("partial_block"):
        evt.block_maxima(np.arange(400), dates=pd.date_range("2020-01-01", periods=400))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "exactly one"),
        ({"size": 2, "n_blocks": 2}, "size and n_blocks"),
        ({"size": 9}, "has 2 values"),
        ({"size": 1, "rng": 1}, "shuffle=True"),
        ({"period": "year"}, "needs dates"),
        ({"dates": ["2020-01-01"]}, "a date for each"),
        ({"dates": ["2020-01-01", None]}, "missing in row 1"),
        ({"dates": ["03/04/2020", "04/05/2020"]}, "day may come first"),
        ({"dates": [43831, 43832]}, "holds numbers"),
        ({"dates": ["2020-01-01"] * 2, "period": "decade"}, "period must be one of"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ValueError, match=cause):
        evt.block_maxima([1.0, 2.0], **options)


def doubts_of(dates, period="year"):
    with collect_doubts() as doubts:
        evt.block_maxima(np.arange(len(dates)), dates=dates, period=period)
    return {doubt.code: doubt for doubt in doubts}


def test_a_thin_inner_year_is_named_and_does_not_hide_a_part_first_year():
    days = pd.date_range("2000-09-01", "2009-12-31")
    days = days[(days.year != 2004) | (days.day_of_year <= 5)]
    doubts = doubts_of(days)
    assert set(doubts) == {"thin_blocks", "partial_block"}
    assert "2004 has 5" in doubts["thin_blocks"] and "2000" in doubts["partial_block"]
    with doubted("empty_blocks"):
        whole = days[~days.year.isin([2000, 2004])]
        assert len(evt.block_maxima(np.arange(len(whole)), dates=whole)) == 8


def test_thin_years_are_found_among_monthly_readings_and_numbered_years():
    months = pd.period_range("2000-01", "2009-12", freq="M").delete(range(40, 46))
    assert "2003 has 6" in doubts_of(months)["thin_blocks"]
    assert "74 has 5" in doubts_of(np.repeat([72, 73, 74, 75], [90, 110, 5, 100]))["thin_blocks"]


@pytest.mark.parametrize("per_year", [20, 60, 500])
def test_claims_that_arrive_at_random_or_in_a_season_seldom_raise_a_doubt(per_year):
    rng, start, raised = np.random.default_rng(per_year), pd.Timestamp("1990-01-01"), 0
    for _ in range(20):
        dates = start + pd.to_timedelta(rng.uniform(0, 7305, 20 * per_year), unit="D")
        raised += bool(doubts_of(dates))
    assert raised <= 1
    days = pd.date_range("1990-01-01", "2009-12-31")
    assert doubts_of(days[days.month.isin([6, 7, 8, 9])]) == doubts_of(days, "month") == {}


@pytest.mark.parametrize("kind", [int, float, object, "category", "Int64"])
def test_whole_numbers_name_years(kind):
    years = pd.Series([72, 72, 73, 73]).astype(kind)
    assert evt.block_maxima([1, 2, 3, 4], dates=years, period="year").to_dict() == {72: 2, 73: 4}


@pytest.mark.parametrize(
    ("numbers", "cure"),
    [
        ([43983, 44348], "pd.to_datetime(dates, unit='D', origin='1899-12-30')"),
        ([2020.4, 2021.4], "np.floor(dates)"),
    ],
)
def test_the_cure_for_other_numbers_gives_the_right_years(numbers, cure):
    with pytest.raises(ValueError) as refusal:
        evt.block_maxima([1, 2], dates=numbers)
    assert cure in str(refusal.value)
    dates = eval(cure, {"pd": pd, "np": np, "dates": numbers})
    assert evt.block_maxima([1, 2], dates=dates).to_dict() == {2020: 1, 2021: 2}


@pytest.mark.parametrize("kind", [str, pd.Timestamp])
def test_mixed_utc_offsets_keep_their_local_dates(kind):
    texts = ["2020-01-01T00:30+01:00", "2020-07-01 12:00:00+0200", "2020-12-31T23:30-05:00"]
    dates = [kind(text) for text in [*texts, "2021-01-01T00:30:00.5Z", "2021-12-03"]]
    assert evt.block_maxima([1, 2, 9, 4, 3], dates=dates).to_dict() == {2020: 9, 2021: 4}
