import numpy as np
import pandas as pd
import pytest

from actkit import LossTable
from actkit.losses.units import group_rows
from tests.doubting import doubted


def test_dates_give_calendar_years_and_the_order_of_events():
    dates = pd.to_datetime(["2020-12-30", "2018-01-01", "2020-01-01"])
    claims = pd.DataFrame({"Date of Loss": dates, "Paid": [1, 2, 3], "Ref": ["a", "b", "c"]})
    losses = LossTable.from_years(claims, year="date of loss", amount="paid", policy="ref")
    assert losses.total().values.tolist() == [2, 0, 4]
    assert losses.frame["policy"].tolist() == ["b", "c", "a"]


def test_quiet_years_at_either_end_count():
    claims = pd.DataFrame({"year": ["3", "5"], "amount": [1, 2], "Event": [7, 7]}, index=[0, 0])
    losses = LossTable.from_years(claims, first_year=1, last_year=6)
    assert losses.total().values.tolist() == [0, 0, 1, 0, 2, 0]
    assert "event" in losses.frame


@pytest.mark.parametrize("convert", [lambda d: d.date, lambda d: d.to_period("D")])
def test_plain_dates_and_periods_are_dates(convert):
    claims = pd.DataFrame({"year": convert(pd.to_datetime(["2020-12-30", "2018-01-01"]))})
    assert LossTable.from_years(claims.assign(amount=[1, 2])).total().values.tolist() == [2, 0, 1]


def test_a_mistyped_year_is_doubted():
    claims = pd.DataFrame({"year": [2020, 2021, 2022] * 4 + [202], "amount": 1.0})
    with doubted("stray_year"):
        LossTable.from_years(claims)


def test_a_part_year_is_doubted():
    claims = pd.DataFrame({"year": pd.date_range("2019-01-01", "2020-06-30"), "amount": 1.0})
    with doubted("part_year"):
        LossTable.from_years(claims)


@pytest.mark.parametrize(
    ("years", "options", "message"),
    [
        ([2020, None], {}, "missing in row 1"),
        ([2020, 2020.5], {}, "not a whole year"),
        (["2020", "last year"], {}, "not a whole year or a date in row 1"),
        ([2020, 2021], {"last_year": 2020}, "outside the years"),
        ([43900, 45000], {}, "day numbers"),
        ([1, 10**9], {}, "there must be from 1 to"),
    ],
)
def test_bad_years_are_named(years, options, message):
    with pytest.raises(ValueError, match=message):
        LossTable.from_years(pd.DataFrame({"year": years, "amount": 1.0}), **options)


@pytest.mark.parametrize("dtype", ["int8", "int64", "Int64", "float64", "str", "category"])
@pytest.mark.parametrize("n_scenarios", [5, 2**52])
def test_units_are_those_of_pandas(dtype, n_scenarios):
    rng = np.random.default_rng(1)
    scenario, amounts = rng.integers(0, 5, 500), rng.random(500)
    labels = pd.Series(rng.integers(-100, 100, 500)).astype(dtype)
    units = group_rows(scenario, n_scenarios, labels)
    groups = pd.Series(amounts).groupby([scenario, labels], observed=True)
    assert units.sums(amounts)[units.of_row] == pytest.approx(groups.transform("sum").to_numpy())
    assert sorted(units.first_row) == groups.head(1).index.tolist()
