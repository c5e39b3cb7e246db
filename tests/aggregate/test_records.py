"""`experience` on simulated books whose truth is known: each doubt, and each cure followed."""

import re

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.aggregate import experience
from actkit.doubts import codes, collect_doubts
from tests.doubting import doubted

YEARS = np.arange(2010, 2020)


def book(counts, seed=1, inflation=0.0):
    when = np.repeat(YEARS[: len(counts)], counts)
    amounts = ak.Lognormal(7, 1).sample(when.size, rng=seed)
    return amounts * (1 + inflation) ** (when - 2020), when


def advised(name, doubts):
    return float(re.search(rf"{name}=(\d+(\.\d+)?)", doubts[0])[1])


def test_clean_books_seldom_raise_a_doubt():
    rng, doubted = np.random.default_rng(1), 0
    for seed in range(30):
        count = [ak.Poisson(8), ak.Poisson(300), ak.NegativeBinomial(300, 30)][seed % 3]
        with collect_doubts() as doubts:
            experience(*book(count.sample(10, rng=rng), seed))
        doubted += bool(doubts)
    assert doubted <= 2  # the tests' sizes add up to 2.2%


def test_growth_raises_a_doubt_and_exposure_or_a_trend_allows_for_it():
    amounts, when = book(100 * np.arange(1, 11))
    with doubted("trend"):
        assert codes(experience(amounts, when).notes) == {"trend"}
    sizes = {2010 + k: 5000 * (k + 1) for k in range(11)}
    assert experience(amounts, when, exposure=sizes).next_count().mean() == pytest.approx(1100)
    steady = experience(*book(np.round(200 * 1.1 ** np.arange(10)).astype(int)), trend=True)
    assert steady.next_count().mean() == pytest.approx(200 * 1.1**10, rel=0.005)
    with doubted("trend"):
        experience(*book([100, 200, 300]))


def test_next_years_count_can_be_redrawn():
    record = experience(*book([200] * 10), trend=True)
    sure = ak.propagate(lambda fit: record.next_count(fit).mean(), record.count_fit, n=400, rng=1)
    error = np.sqrt(200 * (1 / 10 + 5.5**2 / 82.5))  # of a straight line, one year past its data
    assert sure.values.std() == pytest.approx(error, rel=0.15)


def test_inflation_raises_a_doubt_and_its_rate_cures_it():
    amounts, when = book([500] * 10, inflation=0.06)
    with doubted("inflation") as doubts:
        experience(amounts, when)
    assert advised("inflation", doubts) == pytest.approx(0.06, abs=0.01)
    restated = experience(amounts, when, inflation=0.06).amounts
    assert restated.to_numpy() == pytest.approx(book([500] * 10)[0])


def test_restating_would_hide_a_pile_at_a_limit():
    amounts, when = book([300] * 5, inflation=0.05)
    with doubted("pile_at_maximum"):
        experience(np.minimum(amounts, 4000), when, inflation=0.05)
    limits = np.resize([4000, 1e9], len(amounts))
    with doubted("pile_at_maximum"):
        experience(np.minimum(amounts, limits), when, inflation=0.05)
    assert not experience(np.minimum(amounts, limits), when, inflation=0.05, limit=limits).notes


def test_the_danish_threshold_is_noticed_and_a_common_one_cures_it():
    fires = ak.datasets.load("danish_fire")
    with collect_doubts() as doubts:
        experience(fires["total"], fires["date"])
    assert codes(doubts) == {"trend", "inflation"}
    record = experience(fires["total"], fires["date"], above=1.5)
    assert record.counts.sum() == (fires["total"] > 1.5).sum()


def test_a_thin_year_raises_a_doubt_and_its_exposure_cures_it():
    amounts, when = book([200, 200, 20, 200, 200])
    with doubted("thin_year"):
        experience(amounts, when)
    sizes = pd.Series([1, 1, 0.1, 1, 1], index=YEARS[:5])
    assert experience(amounts, when, exposure=sizes).next_count().mean() == pytest.approx(200)


def test_events_are_added_up_and_what_is_left_out_is_counted():
    amounts, events = [4, 5, 6, 7, np.nan, -1, 0], ["a", "a", None, None, None, None, None]
    with doubted("left_out") as doubts:
        record = experience(amounts, [2020] * 7, events=events)
    assert sorted(record.amounts) == [6, 7, 9] and record.next_count().mean() == pytest.approx(3)
    assert len(doubts) == 3 and all(doubt in repr(record) for doubt in doubts)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"inflation": 5}, "For 5%, write 0.05"),
        ({"above": 1e9}, "No claim exceeds"),
        ({"exposure": {2010: 1}}, "nothing for 2011"),
        ({"events": ["a"]}, "as long as amounts"),
        ({"price_index": {2010: 100}}, "nothing for 2011"),
        ({"price_index": [100, 104]}, "dict or a Series"),
        ({"price_index": {2010: 1, 2011: 0, 2012: 1}}, "above zero"),
        ({"price_index": {2010: 1, 2011: 1, 2012: 1}, "inflation": 0.1}, "no effect"),
        ({"reported": {2011: 40}}, "write 0.4"),
        ({"reported": {2011: 0}}, "last_year"),
        ({"reported": {2012: 0.5}}, "last_year"),
        ({"first_year": 2030}, "no claims"),
        ({"trend": True}, "3 years or more"),
    ],
)
def test_bad_arguments(terms, message):
    with pytest.raises(ValueError, match=message):
        experience(*book([5, 5]), **terms)


def limited_book(limits):
    rng, when = np.random.default_rng(4), np.repeat(YEARS, 2000)
    limit = rng.choice(limits, when.size)
    losses = ak.Lognormal(7, 1).sample(when.size, rng=rng) * 1.06 ** (when - 2020)
    return np.fmin(losses, limit), when, limit


@pytest.mark.parametrize("limits", [[3000], [1000, 5000, np.nan], np.geomspace(500, 1e5, 400)])
def test_limits_by_row_censor_the_claims_and_cap_next_years(limits):
    paid, when, limit = limited_book(limits)
    record = experience(paid.astype("float32"), when, inflation=0.06, limit=limit)
    assert record.censored.sum() == (paid == limit).sum()
    fitted = ak.fit(record.amounts, ak.Lognormal, censored=record.censored)
    assert list(fitted.params.values()) == pytest.approx([7, 1], abs=0.03)
    truth, caps = ak.Lognormal(7, 1), np.nan_to_num(limit, nan=np.inf)
    for retention in (0, 2000):
        layer = np.maximum(truth.limited_mean(caps) - truth.limited_mean(retention), 0).mean()
        assert record.capped(truth).stop_loss(retention) == pytest.approx(layer, rel=0.01)


def test_a_pile_names_limit_and_a_limit_inside_an_event_is_doubted():
    paid, when, _ = limited_book([3000])
    with collect_doubts() as doubts:
        experience(paid, when, inflation=0.06)
    assert "pile_at_maximum" in codes(doubts)
    assert not experience(paid, when, inflation=0.06, limit=3000).notes
    with collect_doubts() as doubts:
        pairs = experience(paid, when, inflation=0.06, limit=3000, events=np.arange(paid.size) // 2)
    assert "limit_within_event" in codes(doubts)
    assert pairs.capped(ak.Lognormal(7, 1)).support[1] == 6000
    with pytest.raises(ValueError, match="limit.*zero or less.*blank"):
        experience(paid, when, limit=0)


def test_years_without_a_claim_count_once_the_record_says_so():
    sizes = dict.fromkeys(range(2012, 2026), 1)
    with doubted("unused_years"):
        experience([5, 7, 9], [2018, 2019, 2021], exposure=sizes)
    for exposure in (sizes, None):
        span = {"first_year": 2012, "last_year": 2024, "exposure": exposure}
        record = experience([5, 7, 9], [2018, 2019, 2021], **span)
        assert record.next_count().mean() == pytest.approx(3 / 13)
    with doubted("left_out"):
        assert experience([5, 7, 9], [2018, 2019, 2021], first_year=2019).counts.sum() == 2


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize(
    "counts", [[30] * 10 + [27, 22, 15, 8], [28, 35, 31, 24, 36, 29, 33, 25, 25, 7]]
)
def test_late_reporting_is_named_and_the_shares_cure_it(counts, trend):
    years = np.arange(2026 - len(counts), 2026)
    amounts, when = np.ones(sum(counts)), np.repeat(years, counts)
    with doubted("late_reporting", among_others=trend):
        experience(amounts, when, trend=trend)
    shares = {year: min(count / 30, 1) for year, count in zip(years[-4:], counts[-4:], strict=True)}
    cured = experience(amounts, when, trend=trend, reported=shares)
    assert cured.next_count().mean() == pytest.approx(30, rel=0.05 if counts[0] != 30 else 1e-6)


def test_a_steady_fall_is_a_trend_and_not_late_reporting():
    with doubted("trend"):
        experience(*book(np.round(300 * 0.85 ** np.arange(10)).astype(int)))


def test_a_price_index_restates_each_year():
    amounts, when = [10, 10, 10], ["2019/20", "2020/21", "2021/22"]
    index = pd.Series([100, 125, 160, 200], index=[*when, "2022/23"])
    assert experience(amounts, when, price_index=index).amounts.tolist() == [20, 16, 12.5]
    with doubted("inflation"):
        assert experience(amounts, when, price_index=index[:3]).amounts.tolist() == [16, 12.8, 10]
    projected = experience(amounts, when, price_index=index[:3], inflation=0.25)
    assert projected.amounts.tolist() == pytest.approx([20, 16, 12.5])
    steady = {year: 1.06**year for year in range(2000, 2030)}
    by_index = experience(*book([50] * 10, inflation=0.06), price_index=steady)
    assert by_index.amounts.to_numpy() == pytest.approx(book([50] * 10)[0])


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_threshold_under_inflation_is_named_first_and_its_cure_works(seed):
    amounts, when = book([400] * 10, seed, inflation=0.1)
    amounts, when = amounts[amounts > 1500], when[amounts > 1500]
    with doubted("truncated") as doubts:
        experience(amounts, when, inflation=0.1)
    above = advised("above", doubts)
    assert above == pytest.approx(1500 * 1.1**10, rel=0.01)
    cured = experience(amounts, when, inflation=0.1, above=above).next_count().mean()
    assert cured == pytest.approx(400 * ak.Lognormal(7, 1).sf(above), rel=0.15)


def test_the_count_fits_doubt_is_raised_and_shown():
    when = [2020, 2021, 2022, 2023, 2024, 2024]
    with doubted("no_finite_estimate", among_others=True) as doubts:
        record = experience([1, 1, 1, 1, 50, 50], when, above=10, trend=True)
    assert all(doubt in repr(record) for doubt in doubts)


def test_missing_dates_raise_a_doubt():
    amounts, when = book([100] * 5)
    with doubted("left_out"):
        experience(amounts, np.where(np.arange(500) % 5 < 2, np.nan, when))


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_reversals_are_subtracted_in_the_claims_own_year(order):
    amounts, events = np.array([1000, -1000, 700, -200, 300])[order], np.array(list("aabbc"))[order]
    for when in ([2020, 2020, 2021, 2021, 2022], [2020, 2022, 2021, 2024, 2022]):
        record = experience(amounts, when[order], events=events)
        assert record.amounts.tolist()[order] == [500, 300] and record.counts.tolist() == [0, 1, 1]
    with doubted("left_out"):
        experience(amounts, when[order])
    with doubted("left_out"):
        assert experience([5, -8, 2], [2020] * 3, events=list("aab")).amounts.tolist() == [2]


def test_reported_answers_a_part_year_only_at_the_end_that_it_names():
    days = pd.date_range("2020-07-01", "2023-06-30")
    with doubted("part_year", among_others=True):
        experience(np.ones(days.size), days, reported={2023: 0.5})
    record = experience(np.ones(days.size), days, reported={2020: 0.5, 2023: 0.5})
    assert record.next_count().mean() == pytest.approx(365)
