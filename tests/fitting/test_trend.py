"""Inflation is found by the dates that a file has, and never by the order of its rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes
from actkit.losses.trends import drift
from tests.doubting import doubted


def claims(inflation):
    rng = np.random.default_rng(1)
    date = pd.Timestamp("2015") + pd.to_timedelta(rng.integers(2922, size=1500), unit="D")
    insured, zone = rng.lognormal(12, 1, 1500).round(2), rng.choice(list("abc"), 1500)
    scale = insured**0.5 * np.where(zone == "c", 2, 1) * (1.0 + inflation) ** (date.year - 2022)
    amount = scale * rng.lognormal(0, 0.8, 1500)
    return pd.DataFrame({"amount": amount, "insured": insured, "zone": zone}), pd.Series(date)


WAYS_TO_DATE = {
    "dates": lambda t, d: t.assign(when=d),
    "years": lambda t, d: t.assign(**{"Accident Year": d.dt.year}),
    "a vehicle's accident": lambda t, d: t.assign(vehicle_accident_year=d.dt.year),
    "any heading": lambda t, d: t.assign(built=1990 + t.index % 20, jahr=d.dt.year),
    "fiscal": lambda t, d: t.assign(fy=[f"{y}/{y - 1999}" for y in d.dt.year]),
    "a bad cell": lambda t, d: t.assign(date=d.astype(str).mask(t.index == 7, "unknown")),
    "text": lambda t, d: t.assign(date=d.astype(str)),
    "day first": lambda t, d: t.assign(date=d.dt.strftime("%d/%m/%Y")),
    "packed": lambda t, d: t.assign(loss_date=d.dt.strftime("%Y%m%d").astype(int)),
    "periods": lambda t, d: t.assign(quarter=d.dt.to_period("Q")),
    "some missing": lambda t, d: t.assign(date=d.where(t.index % 5 > 0).dt.tz_localize("UTC")),
    "index": lambda t, d: t.set_index(d),
    "level": lambda t, d: t.assign(year=d.dt.year).set_index(["zone", "year"]),
}


@pytest.mark.parametrize("way", WAYS_TO_DATE)
@pytest.mark.parametrize("key", ["insured", "amount"])
def test_dates_are_believed_before_the_order_of_the_rows(way, key):
    inflating, level = (WAYS_TO_DATE[way](*claims(rate)).sort_values(key) for rate in (0.08, 0))
    with doubted("trend"):
        ak.fit("amount", ak.Lognormal, table=inflating)
    assert not ak.fit("amount", ak.Lognormal, table=level).notes


def test_both_cures_work():
    table, date = claims(0.08)
    table = table.assign(date=date, year=date.dt.year)
    with doubted("trend"):
        ak.compare("amount", [ak.Lognormal], table=table, formula="zone + log(insured)")
    fitted = ak.fit("amount", ak.Lognormal, table=table, formula="zone + log(insured) + year")
    assert abs(fitted.params["year"] - np.log(1.08)) < 3 * fitted.stderr["year"]
    restated = table["amount"] * 1.08 ** (2022 - table["year"])
    assert not ak.fit(restated, ak.Lognormal, table=table).notes


def test_the_user_names_the_column_of_time_or_turns_the_check_off():
    table, date = claims(0)
    table["settled"] = date + pd.to_timedelta(table["amount"].rank() * 2, unit="D")
    with doubted("trend"):
        ak.fit("amount", ak.Lognormal, table=table)
    for time in (False, date, date.to_numpy(), "begun"):
        assert not ak.fit("amount", ak.Lognormal, table=table.assign(begun=date), time=time).notes
    assert not ak.fit("amount", ak.Lognormal, table=table.assign(loss_date=date)).notes


def test_named_times_may_be_any_numbers_and_serve_for_counts():
    table, date = claims(0.08)
    by_size = table.sort_values("amount")["amount"]
    with doubted("trend"):
        ak.fit(by_size, ak.Lognormal, time=date.dt.year - 2015)  # matched by row label
    years = np.arange(30)
    with doubted("trend", among_others=True):
        ak.fit(np.random.default_rng(1).poisson(20 * 1.03**years), ak.Poisson, time=years)


@pytest.mark.parametrize(
    ("time", "cause"), [("date", "needs table="), ([2020], "for each"), (True, "for each")]
)
def test_bad_times(time, cause):
    with pytest.raises(ValueError, match=cause):
        ak.fit([1, 2, 4], ak.Gamma, time=time)


def test_the_order_of_the_rows_is_not_taken_for_time():
    with ak.ignore_doubts("mean_mismatch", "truncated"):
        notes = ak.fit(ak.datasets.load("loss_alae")["alae"], ak.Lognormal).notes
    assert "trend" not in codes(notes)
    for keys in (["insured"], ["zone", "amount"]):
        assert not ak.fit("amount", ak.Lognormal, table=claims(0)[0].sort_values(keys)).notes


def test_drift_is_spearmans_statistic():
    rng = np.random.default_rng(1)
    x, year = rng.poisson(3, 200), rng.integers(5, size=200)
    assert drift(x, year) == pytest.approx(stats.spearmanr(x, year)[0] * np.sqrt(199))
    assert drift(x) == pytest.approx(stats.spearmanr(x, range(200))[0] * np.sqrt(199))
    assert drift([]) == drift([1]) == drift([2, 2, 2]) == 0
