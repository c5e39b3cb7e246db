"""Inflation is found by the dates that a file has, and sorting is not taken for it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.losses.trends import drift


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
    with pytest.warns(ak.DoubtWarning, match="values rise with"):
        ak.fit("amount", ak.Lognormal, table=inflating)
    assert not ak.fit("amount", ak.Lognormal, table=level).notes


def test_both_cures_work():
    table, date = claims(0.08)
    table = table.assign(date=date, year=date.dt.year)
    with pytest.warns(ak.DoubtWarning, match="rise with 'date'"):
        ak.compare("amount", [ak.Lognormal], table=table, formula="zone + log(insured)")
    fitted = ak.fit("amount", ak.Lognormal, table=table, formula="zone + log(insured) + year")
    assert abs(fitted.params["year"] - np.log(1.08)) < 3 * fitted.stderr["year"]
    restated = table["amount"] * 1.08 ** (2022 - table["year"])
    assert not ak.fit(restated, ak.Lognormal, table=table).notes


def test_dates_of_other_things_are_no_clock():
    table, date = claims(0)
    late = pd.to_timedelta(table["amount"].rank() * 2, unit="D")
    table = table.assign(settled=date + late, year_built=1950 + table["insured"].rank() // 30)
    assert not ak.fit("amount", ak.Lognormal, table=table).notes


@pytest.mark.parametrize("keys", [["insured"], ["zone"], ["zone", "insured"], ["zone", "amount"]])
def test_a_file_sorted_by_a_related_column_has_no_trend(keys):
    assert not ak.fit("amount", ak.Lognormal, table=claims(0)[0].sort_values(keys)).notes


def test_claim_numbers_do_not_explain_a_trend_away():
    table, date = claims(0.08)
    table = table.loc[date.argsort()].assign(number=range(1500))
    with pytest.warns(ak.DoubtWarning, match="rise from the first rows"):
        ak.fit("amount", ak.Lognormal, table=table.assign(label="C" + table["number"].astype(str)))


def test_drift_is_spearmans_statistic():
    rng = np.random.default_rng(1)
    x, year = rng.poisson(3, 200), rng.integers(5, size=200)
    assert drift(x, year) == pytest.approx(stats.spearmanr(x, year)[0] * np.sqrt(199))
    assert drift(x) == pytest.approx(stats.spearmanr(x, range(200))[0] * np.sqrt(199))
    assert drift([]) == drift([1]) == drift([2, 2, 2]) == 0
