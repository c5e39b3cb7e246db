"""One rule for years and dates, in every function that takes them."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import codes, collect_doubts
from actkit.periods import periods_ago, read_times
from tests.doubting import doubted

DATES = pd.Series(pd.to_datetime(["2021-01-31", "2019-11-13", "2019-02-01", "2022-12-25"]))
YEARS = [2021, 2019, 2019, 2022]
TO_THE_DAY = {
    "dates": DATES,
    "in a zone": DATES.dt.tz_localize("Asia/Tokyo"),
    "Python's": list(DATES.dt.date),
    "packed": DATES.dt.strftime("%Y%m%d").astype(int),
    "packed text": DATES.dt.strftime("%Y%m%d"),
    "ISO": DATES.dt.strftime("%Y-%m-%dT00:00:00+09:00"),
    "slashes": DATES.dt.strftime("%Y/%m/%d"),
    "day first": DATES.dt.strftime("%d.%m.%Y"),
    "month first": DATES.dt.strftime("%m/%d/%Y"),
    "in words": DATES.dt.strftime("%B %d, %Y"),
    "an R factor": DATES.astype(str).astype("category"),
    "an ordered factor": pd.Categorical(DATES, ordered=True),
}
LONGER = {
    "years": YEARS,
    "years as text": [f" {year}" for year in YEARS],
    "nullable": pd.array(YEARS, "Int64"),
    "labelled": [f"AY{year}" for year in YEARS],
    "fiscal": [f"{year}/{year - 1999}" for year in YEARS],
    "fiscal in full": [f"FY {year}-{year + 1}" for year in YEARS],
    "fiscal, packed": [101 * year - 1999 for year in YEARS],
    "periods": DATES.dt.to_period("Q"),
    "quarters": DATES.dt.to_period("Q").astype(str),
    "packed quarters": DATES.dt.year * 10 + DATES.dt.quarter,
    "months": DATES.dt.strftime("%Y-%m"),
    "packed months": DATES.dt.year * 100 + DATES.dt.month,
}


@pytest.mark.parametrize("way", TO_THE_DAY)
def test_dates_are_read_as_the_local_clock_showed_them(way):
    assert list(read_times("when", TO_THE_DAY[way]).dates) == list(DATES)


@pytest.mark.parametrize("way", TO_THE_DAY | LONGER)
def test_every_function_finds_the_same_years(way):
    when, amounts = (TO_THE_DAY | LONGER)[way], [1.0, 2.0, 4.0, 8.0]
    with collect_doubts():
        assert ak.aggregate.experience(amounts, when).counts.tolist() == [2, 0, 1, 1]
        table = ak.LossTable.from_years(pd.DataFrame({"year": when, "amount": amounts}))
        assert ak.evt.block_maxima(amounts, dates=when).to_dict() == {2019: 4, 2021: 1, 2022: 8}
    assert table.total().values.tolist() == [6, 0, 1, 8]
    ago = periods_ago(pd.Series(when))
    assert ago[3] < ago[0] < ago[1] <= ago[2]


@pytest.mark.parametrize("kind", ["date32[pyarrow]", "timestamp[s][pyarrow]"])
def test_arrow_dates(kind):
    pytest.importorskip("pyarrow")
    days = pd.Series(pd.date_range("2019-01-01", "2022-12-31", 500).floor("D")).astype(kind)
    assert ak.aggregate.experience(np.ones(500), days).next_count().mean() == pytest.approx(125)


def test_a_spreadsheets_day_numbers_are_refused_and_the_cures_work():
    when = [43900, 44100, 44300, 44600, 44700, 45000]
    rows = pd.DataFrame({"year": when, "amount": 1.0})
    with pytest.raises(ValueError, match="origin='1899-12-30'"):
        ak.aggregate.experience([1] * 6, when)
    with pytest.raises(ValueError, match="first_year and last_year"):
        ak.LossTable.from_years(rows)
    dates = pd.to_datetime(when, unit="D", origin="1899-12-30")
    assert ak.aggregate.experience([1] * 6, dates).counts.tolist() == [2, 1, 2, 1]
    assert ak.LossTable.from_years(rows, first_year=1, last_year=50_000).n_scenarios == 50_000


def test_blanks_are_missing_and_a_bad_cell_is_named():
    assert np.isnan(read_times("when", ["2020Q1", " ", None]).year).tolist() == [False, True, True]
    for cells in (["2020-01-31", "2020-02-31"], ["2019/20", "soon"], [20200131] + [20200231]):
        good = pd.date_range("2021", periods=20).strftime("%Y%m%d").astype(int).tolist()
        with pytest.raises(ValueError, match="in row 1"):
            read_times("when", cells + good * isinstance(cells[0], int))


def test_whole_years_of_quarters_are_not_taken_for_part_years():
    quarters = np.repeat(pd.period_range("2019Q1", "2022Q4", freq="Q").astype(str), 20)
    assert not ak.aggregate.experience(np.ones(320), quarters).notes


def spaced(frequency):
    x = ak.Pareto(2, 5).sample(600, rng=1)
    return pd.Series(x, index=pd.date_range("1970", periods=600, freq=frequency))


def test_a_run_of_rows_is_doubted_unless_the_dates_are_daily():
    x = spaced("30D")
    with doubted("uneven_run"):
        assert ak.evt.peaks_over_threshold(x, 5, run=3).extremal_index < 0.6
    for run in (np.timedelta64(3, "D"), pd.Timedelta(days=3), "3 days"):
        assert ak.evt.peaks_over_threshold(x, 5, run=run).n == (x > 5).sum()
    assert not ak.evt.peaks_over_threshold(spaced("B"), 5, run=3).notes


def test_a_run_of_days_agrees_with_a_run_of_daily_rows():
    x = spaced("D")
    by_rows = ak.evt.peaks_over_threshold(x, 5, run=3)
    by_time = ak.evt.peaks_over_threshold(x.to_numpy(), 5, run="72h", time=x.index)
    assert by_time.params == by_rows.params
    with pytest.raises(ValueError, match="time="):
        ak.evt.peaks_over_threshold(x.to_numpy(), 5, run="3D")


def test_a_tail_follows_the_times_given_in_place_of_the_rows():
    claims = ak.datasets.load("loss_alae")  # sorted by loss
    years = np.random.default_rng(1).integers(2000, 2010, len(claims))
    with collect_doubts() as doubts:
        ak.evt.peaks_over_threshold(claims["alae"], 20_000)
    assert "trend" in codes(doubts)
    for time in (False, years):
        assert not ak.evt.peaks_over_threshold(claims["alae"], 20_000, time=time).notes
