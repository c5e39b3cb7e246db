"""`experience` on simulated books whose truth is known: each doubt, and each cure followed."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.aggregate import experience
from actkit.doubts import codes, collect_doubts

YEARS = np.arange(2010, 2020)


def book(counts, seed=1, inflation=0.0):
    when = np.repeat(YEARS[: len(counts)], counts)
    amounts = ak.Lognormal(7, 1).sample(when.size, rng=seed)
    return amounts * (1 + inflation) ** (when - 2020), when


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
    with pytest.warns(ak.DoubtWarning, match="rises by about.*exposure.*trend=True"):
        assert codes(experience(amounts, when).notes) == {"trend"}
    sizes = {2010 + k: 5000 * (k + 1) for k in range(11)}
    assert experience(amounts, when, exposure=sizes).next_count().mean() == pytest.approx(1100)
    steady = experience(*book(np.round(200 * 1.1 ** np.arange(10)).astype(int)), trend=True)
    assert steady.next_count().mean() == pytest.approx(200 * 1.1**10, rel=0.005)
    with pytest.warns(ak.DoubtWarning, match="rises"):
        experience(*book([100, 200, 300]))


def test_next_years_count_can_be_redrawn():
    record = experience(*book([200] * 10), trend=True)
    sure = ak.propagate(lambda fit: record.next_count(fit).mean(), record.count_fit, n=400, rng=1)
    error = np.sqrt(200 * (1 / 10 + 5.5**2 / 82.5))  # of a straight line, one year past its data
    assert sure.values.std() == pytest.approx(error, rel=0.15)


def test_inflation_raises_a_doubt_and_its_rate_cures_it():
    amounts, when = book([500] * 10, inflation=0.06)
    with pytest.warns(ak.DoubtWarning, match=r"larger.*inflation=0\.0[56]"):
        experience(amounts, when)
    restated = experience(amounts, when, inflation=0.06).amounts
    assert restated.to_numpy() == pytest.approx(book([500] * 10)[0])


def test_restating_would_hide_a_pile_at_a_limit():
    amounts, when = book([300] * 5, inflation=0.05)
    with pytest.warns(ak.DoubtWarning, match="equal the maximum, 4,000.*give limit="):
        experience(np.minimum(amounts, 4000), when, inflation=0.05)
    limits = np.resize([4000, 1e9], len(amounts))
    with pytest.warns(ak.DoubtWarning, match="equal 4,000.*give limit="):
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
    with pytest.warns(ak.DoubtWarning, match="2012 has only 20 claims"):
        experience(amounts, when)
    sizes = pd.Series([1, 1, 0.1, 1, 1], index=YEARS[:5])
    assert experience(amounts, when, exposure=sizes).next_count().mean() == pytest.approx(200)


def test_events_are_added_up_and_what_is_left_out_is_counted():
    amounts, events = [4, 5, 6, 7, np.nan, -1, 0], ["a", "a", None, None, None, None, None]
    record = experience(amounts, [2020] * 7, events=events)
    assert sorted(record.amounts) == [6, 7, 9] and record.next_count().mean() == pytest.approx(3)
    assert "2 missing, undated or negative; 1 for nothing" in repr(record)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"inflation": 5}, "For 5%, write 0.05"),
        ({"above": 1e9}, "No claim exceeds"),
        ({"exposure": {2010: 1}}, "nothing for 2011"),
        ({"events": ["a"]}, "as long as amounts"),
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
    assert any("give limit=" in doubt for doubt in doubts)
    assert not experience(paid, when, inflation=0.06, limit=3000).notes
    with collect_doubts() as doubts:
        pairs = experience(paid, when, inflation=0.06, limit=3000, events=np.arange(paid.size) // 2)
    assert "limit_within_event" in codes(doubts)
    assert pairs.capped(ak.Lognormal(7, 1)).support[1] == 6000
    with pytest.raises(ValueError, match="limit.*zero or less.*blank"):
        experience(paid, when, limit=0)
