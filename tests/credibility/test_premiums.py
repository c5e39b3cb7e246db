import numpy as np
import pandas as pd
import pytest
from pytest import approx

import actkit as ak
from actkit.credibility import buhlmann_straub, full_standard
from actkit.doubts import codes
from tests.doubting import doubted

COLUMNS = {"risk": "state", "ratio": "average_claim", "weight": "claims"}


@pytest.fixture
def states():
    return ak.datasets.load("hachemeister")


# R 4.2, actuar 3.3-2: cm(~state, hachemeister, ...), here and in the next two tests.
def test_hachemeister_against_r(states):
    found = buhlmann_straub(states, **COLUMNS)
    assert (found.collective, found.between, found.within) == approx(
        (1683.713, 89638.73, 139120026)
    )
    assert found.factors.tolist() == approx([0.984740, 0.927635, 0.898475, 0.727909, 0.958791])
    premiums = [2055.165, 1523.706, 1793.444, 1442.967, 1603.285]
    assert found.premiums.to_dict() == approx(dict(enumerate(premiums, 1)))
    assert found.premiums @ found.summary()["weight"] == approx(
        states.average_claim @ states.claims
    )
    assert found.notes == ()


def test_no_weights_is_buhlmanns_model(states):
    found = buhlmann_straub(states, "state", "average_claim")
    assert (found.between, found.within) == approx((72310.0246212, 46040.4712121))
    assert found.premiums[4] == approx(1375.98732898)


def test_gaps_may_be_absent_rows_blanks_or_no_weight(states):
    gap = states.eval("(state == 1 and quarter <= 3) or (state == 4 and quarter >= 11)")
    blank = states.assign(
        claims=states.claims.mask(gap), average_claim=states.average_claim.mask(gap)
    )
    from_r = [2175.06973695, 1515.86423679, 1801.68517677, 1368.48961505, 1601.15039611]
    for table in (states[~gap], blank, states.assign(claims=states.claims.mask(gap, 0))):
        found = buhlmann_straub(table.sample(frac=1, random_state=1), **COLUMNS)
        assert found.premiums.tolist() == approx(from_r)
    assert "no weight: 5" in repr(found)


def test_a_risk_with_no_experience_pays_the_collective(states):
    states["average_claim"] = states.average_claim.mask(states.state == 2)
    with doubted("left_out"):
        found = buhlmann_straub(states, **COLUMNS)
    assert found.premiums[2] == found.collective
    assert found.between == approx(buhlmann_straub(states.dropna(), **COLUMNS).between)


def test_a_negative_variance_estimate_is_owned_up_to():
    table = pd.DataFrame({"risk": ["<b>", "<b>", "B", "B"], "x": [0, 10, 1, 11]})
    with doubted("negative_variance"):
        found = buhlmann_straub(table, "risk", "x")
    assert codes(found.notes) == {"negative_variance"}
    assert (found.premiums.tolist(), found.k) == ([5.5, 5.5], np.inf)
    assert "&lt;b&gt;" in found._repr_html_()


def test_a_trend_is_doubted_and_restating_cures_it(states):
    with doubted("trend"):
        buhlmann_straub(states, **COLUMNS, period="quarter")
    states["average_claim"] *= 1.024 ** (13 - states.quarter)
    assert buhlmann_straub(states, **COLUMNS, period="quarter").notes == ()


def test_simulated_fleets_recover_their_variances_and_errors():
    rng = np.random.default_rng(1)
    rates, m = rng.gamma(4, 0.025, 4000), rng.integers(5, 60, (4000, 5))
    x = rng.poisson(m * rates[:, None]) / m
    table = pd.DataFrame({"i": np.repeat(range(4000), 5), "x": x.ravel(), "m": m.ravel()})
    found = buhlmann_straub(table.assign(t=table.index % 5), "i", "x", "m", period="t")
    assert (found.within, found.between) == approx((0.1, 0.0025), rel=0.08)
    assert np.std((found.premiums - rates) / found.summary()["stderr"]) == approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t[t.state == 1], "needs at least 2"),
        (lambda t: t[t.quarter == 1], "only one row"),
        (lambda t: t.assign(claims=-t.claims), "claims is negative"),
        (lambda t: t.assign(claims=t.claims.mask(t.index == 3)), "claims is missing in row 3"),
        (lambda t: t.assign(state=t.state.mask(t.index == 3)), "state is missing in row 3"),
        (lambda t: t.assign(quarter=t.quarter // 2), "quarter repeats within a risk"),
    ],
)
def test_bad_tables(states, change, words):
    with pytest.raises(ValueError, match=words):
        buhlmann_straub(change(states), **COLUMNS, period="quarter")


def test_a_book_at_the_full_standard_is_as_steady_as_promised():
    claims = full_standard(0.05, 0.9, cv=1)
    year = ak.compound(ak.Poisson(claims), ak.Exponential(1))
    assert year.cdf(1.05 * claims) - year.cdf(0.95 * claims) == approx(0.9, abs=0.001)
