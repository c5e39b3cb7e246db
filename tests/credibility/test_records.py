"""Untidy tables of experience: periods that are missing or oddly written, and totals."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from actkit.credibility import buhlmann_straub
from actkit.doubts import codes, collect_doubts
from actkit.periods import periods_ago
from tests.doubting import doubted

STEPS = np.array([11, 0, 1, 2, 9, 10, 1])  # out of order, with a gap and a repeat
QUARTERS = pd.period_range("1999Q3", periods=12, freq="Q")[STEPS]
MONTHS = pd.period_range("1999-11", periods=12, freq="M")[STEPS]
WRITTEN = {
    "years": np.float32(2000 + STEPS),
    "fractions": 2000 + STEPS / 4,
    "codes of quarters": QUARTERS.year * 10 + QUARTERS.quarter,
    "codes of months": MONTHS.year * 100 + MONTHS.month,
    "codes of days": MONTHS.strftime("%Y%m%d").astype(int),
    "periods": QUARTERS,
    "dates": MONTHS.to_timestamp(),
    "dates as text": MONTHS.strftime("%Y-%m-%d"),
    "names of months": MONTHS.strftime("%b %Y"),
    "day numbers": 43_831 + 7 * STEPS,
    "weeks": [f"2020-W{20 + step}" for step in STEPS],
    "quarter first": QUARTERS.strftime("Q%q %Y"),
    "numbered": [f"Year {step + 1}" for step in STEPS],
    "split years": [f"{2010 + step}/{11 + step}" for step in STEPS],
    "ordered": pd.Categorical.from_codes(STEPS, list("zyxwvutsrqpon"), ordered=True),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_a_period_that_is_missing_still_passes(name):
    assert periods_ago(pd.Series(WRITTEN[name])).tolist() == (12 - STEPS).tolist()


def test_text_with_no_order_is_refused():
    with pytest.raises(ValueError, match="season holds text"):
        periods_ago(pd.Series(["wet", "dry"], name="season"))


def fleets(seed, years, growth=0.0, risks=30):
    """Simulated claims for one vehicle, and each fleet's true rate in 2024."""
    rng = np.random.default_rng(seed)
    rates, sizes = rng.gamma(9, 0.02, risks), rng.lognormal(7, 0.7, risks).round()
    table = pd.DataFrame({"fleet": range(risks), "vans": sizes})
    table = table.merge(pd.Series(years, name="year"), how="cross")
    means = rates[table["fleet"]] * (1 + growth) ** (table["year"] - 2024) * table["vans"]
    table["claims"] = rng.poisson(means)
    return table.assign(rate=table["claims"] / table["vans"]), rates


def test_the_growth_that_the_doubt_names_leads_to_next_years_rates():
    table, rates = fleets(1, [2014, 2015, 2016, 2022, 2023], growth=0.06)
    with doubted("trend") as doubts:
        buhlmann_straub(table, "fleet", "rate", "vans", period="year")
    growth = float(re.search(r"growth=(\d\.\d+)", doubts[0])[1])
    assert growth == approx(0.06, abs=0.005)
    cured = buhlmann_straub(table, "fleet", "rate", "vans", period="year", growth=growth)
    assert cured.premiums.mean() == approx(rates.mean(), rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"growth": 0.05}, "growth needs period"), ({"growth": 5, "period": "year"}, "write 0.05")],
)
def test_bad_growth(options, message):
    with pytest.raises(ValueError, match=message):
        buhlmann_straub(fleets(1, [2022, 2023])[0], "fleet", "rate", "vans", **options)


def test_totals_given_as_ratios_are_doubted():
    table, rates = fleets(2, range(2019, 2024))
    with doubted("totals"):
        assert "totals" in codes(buhlmann_straub(table, "fleet", "claims", "vans").notes)
    cured = buhlmann_straub(table, "fleet", "rate", "vans")
    assert cured.premiums.mean() == approx(rates.mean(), rel=0.03)


def test_true_ratios_are_not_taken_for_totals():
    with collect_doubts() as doubts:
        for seed in range(40):
            buhlmann_straub(fleets(seed, [2022, 2023], risks=4 + seed)[0], "fleet", "rate", "vans")
    assert "totals" not in codes(doubts)
