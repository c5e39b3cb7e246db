import numpy as np
import pandas as pd
import pytest
from pytest import approx

import actkit as ak
from actkit.reinsurance import ExcessOfLoss, cede
from tests.doubting import doubted

ROWS = pd.DataFrame({"scenario": [0, 0, 2], "event": [1, 2, 1], "amount": [100.0, 400, 900]})


@pytest.mark.parametrize(
    "weights",
    [[0.3, 0.6, 0.1], [3, 6, 1], [0.003, 0.006, 0.001], pd.Series({2: 1, 0: 3, 1: 6})],
)
def test_weights_in_any_scale_are_probabilities(weights):
    losses = ak.LossTable(ROWS, 3, weights)
    assert losses.weights == approx([0.9, 1.8, 0.3])
    assert losses.total().mean() == approx(0.3 * 500 + 0.1 * 900)
    assert losses.total(ak.Coverage(deductible=300)).mean() == approx(0.3 * 100 + 0.1 * 600)
    assert losses._largest().sf([0, 399, 400, 900]) == approx([0.4, 0.4, 0.1, 0])


@pytest.mark.parametrize(
    ("weights", "message"),
    [([1, 2], "one for each"), ([1, -1, 1], "negative"), ([0, 0, 0], "all zero"), ("w", "column")],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        ak.LossTable(ROWS, 3, weights)


def test_standard_errors_of_rescaled_weights_match_the_spread_over_runs():
    rng, truth, proposal = np.random.default_rng(5), ak.Gamma(9, 1), ak.Gamma(9, 1.3)
    totals = []
    for _ in range(300):
        x = proposal.sample(1000, rng)
        rows = pd.DataFrame({"scenario": np.arange(1000), "amount": x})
        totals.append(ak.LossTable(rows, 1000, 7 * truth.pdf(x) / proposal.pdf(x)).total())
    spread = np.std([total.mean() for total in totals])
    assert np.mean([total.mean_stderr() for total in totals]) == approx(spread, rel=0.12)
    for interval, true in [("tvar_interval", truth.tvar), ("quantile_interval", truth.quantile)]:
        low, high = np.transpose([getattr(total, interval)(0.95) for total in totals])
        assert 0.92 <= np.mean((low <= true(0.95)) & (true(0.95) <= high)) <= 0.985


def year_table(weights):
    return pd.DataFrame({"year": [1, 1, 3], "amount": [100, 400, 900], "Period Weight": weights})


def test_years_without_a_loss_share_the_probability_left():
    losses = ak.LossTable.from_years(year_table([0.3, 0.3, 0.1]), weight="period_weight")
    assert losses.total().mean() == approx(240)


def test_relative_weights_need_every_year_and_the_cure_works():
    with pytest.raises(ValueError, match="Series with a weight for every year"):
        ak.LossTable.from_years(year_table([3, 3, 1]), weight="period_weight")
    losses = ak.LossTable.from_years(year_table(0), weight=pd.Series({3: 1, 2: 6, 1: 3}))
    assert losses.total().mean() == approx(240)


def test_probabilities_that_fall_short_are_doubted_and_the_cure_works():
    table = year_table([0.3, 0.3, 0.1]).assign(year=[1, 1, 2])
    with doubted("weights_incomplete") as doubts:
        ak.LossTable.from_years(table, weight="period_weight")
    assert "last_year=3" in doubts[0]
    cured = ak.LossTable.from_years(table, weight="period_weight", last_year=3)
    assert cured.total().mean() == approx(240)


def test_an_event_rate_is_no_year_weight():
    with pytest.raises(ValueError, match="differs between the rows of the year 1"):
        ak.LossTable.from_years(year_table([0.3, 0.2, 0.1]), weight="period_weight")


def test_occurrence_curve_of_poisson_events_is_one_less_exp_of_the_rate():
    size = ak.Pareto(3, 10)
    losses = ak.aggregate.simulate(ak.Poisson(2), size, 100_000, rng=1)
    periods = np.array([5, 20, 100])
    table = losses.exceedance(periods)
    assert table["OEP"].to_numpy() == approx(size.isf(-np.log1p(-1 / periods) / 2), rel=0.04)
    assert (table["AEP"] > table["OEP"]).all()
    with pytest.raises(ValueError, match="write 200"):
        losses.exceedance([0.005])
    with doubted("few_scenarios"):
        ak.LossTable(ROWS, 3).exceedance([10])


@pytest.mark.parametrize("dtype", [object, "category", "string"])
@pytest.mark.parametrize("blank", [None, "", " "])
def test_each_blank_event_is_its_own(blank, dtype):
    events = pd.Series(["storm", blank, "storm", blank], dtype=dtype)
    rows = pd.DataFrame({"year": 2020, "event": events, "amount": [8, 7, 8, 12]})
    losses = ak.LossTable.from_years(rows)
    assert cede(losses, ExcessOfLoss(10, 10)).ceded.values.tolist() == [6 + 2]


def ceded(dates, events="storm"):
    rows = pd.DataFrame({"year": pd.to_datetime(dates), "event": events, "amount": 8})
    with ak.doubts.collect_doubts() as doubts:
        losses = ak.LossTable.from_years(rows)
    paid = cede(losses, ExcessOfLoss(10, 10)).ceded.values.tolist()
    return paid, "split_event" in ak.doubts.codes(doubts)


def test_an_event_across_new_year_belongs_to_the_year_it_began():
    assert ceded(["2021-01-01", "2020-12-31"]) == ([6, 0], False)
    assert ceded(["2020-12-31", "2021-01-01"], [None, None]) == ([0, 0], False)
    assert ceded(["2020-03-01", "2021-03-01"]) == ([0, 0], False)
    assert ceded(pd.date_range("2020-10-01", periods=8, freq="20D")) == ([10, 10], True)


def test_without_dates_an_event_in_two_years_is_doubted():
    rows = pd.DataFrame({"year": [2020, 2021], "event": "storm", "amount": 8})
    with doubted("split_event"):
        ak.LossTable.from_years(rows)
    numbered = pd.DataFrame({"year": [1, 1, 2, 2], "event": [1, 2, 1, 2], "amount": 8})
    assert ak.LossTable.from_years(numbered)._largest().values.tolist() == [8, 8]


def test_too_many_scenarios_are_refused_at_once():
    with pytest.raises(ValueError, match="limit of 100,000,000"):
        ak.aggregate.simulate(ak.Poisson(0.01), ak.Exponential(1), 10**9)
    with pytest.raises(ValueError, match="limit of 100,000,000"):
        ak.vasicek.paper_portfolio().simulate(10**9)
