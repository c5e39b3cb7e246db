"""Surplus treaties, commission, loss ratios, names, own loadings and other measures of capital."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import codes, collect_doubts
from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, Surplus, Tower, cede, frontier
from tests.doubting import doubted

YEAR = ak.compound(ak.Poisson(4), ak.Gamma(2, 10))
SCALE = {0.5: 0.35, 0.6: 0.28, 0.9: 0.2}


def years(*totals):
    return ak.LossTable(
        pd.DataFrame({"scenario": range(len(totals)), "amount": totals}), len(totals)
    )


def risks(amounts, sums):
    claims = pd.DataFrame({"year": 2024, "amount": amounts, "Insured value": sums})
    return ak.LossTable.from_years(claims, sum_insured="Insured value")


def test_a_surplus_shares_by_sum_insured_and_not_by_loss():
    split = cede(risks([60, 20, 500], [80, 400, 1000]), Surplus(line=100, lines=4))
    assert split.retained_losses.frame["amount"].tolist() == pytest.approx([60, 5, 300])
    assert split.ceded.mean() == pytest.approx(215)


def test_an_earlier_proportional_treaty_reduces_the_sum_insured():
    loss = risks([120], [1200])
    first_and_second = cede(loss, [Surplus(100, 4), Surplus(100, 5)])
    assert first_and_second.recoveries.loc[0].tolist() == pytest.approx([40, 50])
    mixed = cede(loss, [QuotaShare(0.5), ExcessOfLoss(30), Surplus(100)])
    assert mixed.recoveries.loc[0].tolist() == pytest.approx([60, 30, 25])


def test_a_loss_above_its_sum_insured_is_doubted():
    with doubted("above_sum_insured"):
        assert cede(risks([5000], [4]), Surplus(1)).layers["expected_loss"].item() == 3750


def test_commission_by_hand():
    gross = years(300, 550, 750, 1200)  # loss ratios of 30%, 55%, 75% and 120%
    flat = cede(gross, QuotaShare(0.4, ceded_premium=400, commission=0.25))
    assert flat.cost == pytest.approx(400 - 100 - 280)
    assert flat.net.values == pytest.approx(flat.retained.values)
    sliding = cede(gross, QuotaShare(0.4, ceded_premium=400, commission=SCALE))
    paid = np.array([140, 126, 96, 80])
    assert sliding.layers[["premium", "commission"]].iloc[0].tolist() == pytest.approx([400, 110.5])
    assert sliding.cost == pytest.approx(400 - 110.5 - 280)
    assert sliding.net.values == pytest.approx(0.6 * gross.total().values + 140 - paid)


def test_a_surplus_takes_a_sliding_commission():
    split = cede(risks([200], [400]), Surplus(100, ceded_premium=200, commission=SCALE))
    assert split.cost == pytest.approx(200 - 0.24 * 200 - 150)


def test_the_exact_net_loss_is_the_same_function_of_the_year():
    share = QuotaShare(0.4, ceded_premium=50, commission=SCALE)
    programme, levels = [StopLoss(70, 20), share, StopLoss(55, 30)], np.linspace(0.03, 0.999, 40)
    by_year = cede(years(*YEAR.quantile(levels)), programme).net.values
    assert cede(YEAR, programme).net.quantile(levels) == pytest.approx(by_year)


def test_a_sliding_commission_is_exact_after_a_layer_but_not_before_it():
    share, layer = QuotaShare(0.4, ceded_premium=50, commission=SCALE), ExcessOfLoss(20)
    assert cede(YEAR, [layer, share]).notes == ()
    split = cede(YEAR, [share, layer])
    assert codes(split.notes) == {"inexact"} and "Exact mean" in repr(split)
    lost = 0.35 * 50 - cede(YEAR, share).layers["commission"].item()
    assert split.net.mean() == pytest.approx(split.retained.mean() + lost)
    with pytest.raises(ValueError, match="simulate"):
        frontier(YEAR, [[share, layer]])


def test_against_aggregate_and_gemact():
    # aggregate 2.1.0 on "4 claims sev 10 * gamma 2 poisson", with bs=1/64 and log2=16: its
    # SlideTerms.phi over that density, and "aggregate net of 30 xs 80".
    share = QuotaShare(0.4, ceded_premium=50, commission=SCALE)
    assert cede(YEAR, share).layers["commission"].item() == pytest.approx(14.225210, rel=1e-4)
    stop = cede(YEAR, StopLoss.from_loss_ratios(0.64, 0.24, subject_premium=125))
    assert stop.retained.quantile(0.99) == pytest.approx(191.1875, rel=1e-3)
    assert stop.retained.tvar(0.99) == pytest.approx(219.03676, rel=1e-4)
    # GEMAct 1.3.0 by FFT, with a step of 0.05: pure_premium_dist of the same two layers.
    assert stop.ceded.mean() == pytest.approx(10.155026, rel=1e-4)
    layer = ExcessOfLoss(20, 30, reinstatements=1, share=0.8, loading=0)
    assert cede(YEAR, layer, loading=9).layers["premium"].item() == pytest.approx(10.1233, rel=1e-4)


def test_each_layer_has_its_own_name_and_loading():
    tower = Tower([ExcessOfLoss(5, 10, name="First"), ExcessOfLoss(15, 20, name="Top", loading=2)])
    split = cede(years(30, 0), tower, loading=0.2)
    assert split.layers["premium"].to_dict() == pytest.approx({"First": 6, "Top": 22.5})
    assert split.cost == pytest.approx(16) and list(split.recoveries) == ["First", "Top"]
    named = frontier(YEAR, [[tower, QuotaShare(0.1, name="QS")]])
    assert named.index.tolist() == ["First; Top, then QS"]


@pytest.mark.parametrize(
    ("choice", "gross"),
    [
        ({"measure": "var", "level": 0.85}, 100 - 60),
        ({"level": 0.8}, 250 - 60),
        (
            {"measure": lambda x: ak.measures.proportional_hazard(x, 0.5)},
            100 * 0.3**0.5 + 300 * 0.1**0.5 - 60,
        ),
        ({"measure": lambda x: ak.measures.standard_deviation(x, 1)}, 120),
    ],
)
def test_other_measures_of_capital_by_hand(choice, gross):
    loss = ak.GridDistribution(100, [0.7, 0.2, 0, 0, 0.1])
    table = frontier(loss, [[], QuotaShare(0.25)], **choice)
    assert table["capital"].tolist() == pytest.approx([gross, 0.75 * gross])


def test_value_at_risk_gives_no_credit_for_cover_beyond_it():
    loss = ak.GridDistribution(100, [0.7, 0.2, 0, 0, 0.1])
    table = frontier(loss, [StopLoss(100)], measure="var", level=0.85)
    assert table["capital_saved"].item() == pytest.approx(-30)  # only the mean falls


@pytest.mark.parametrize("seed", range(40))
def test_ceded_and_retained_add_up_to_gross_under_any_programme(seed):
    rng = np.random.default_rng(seed)
    sums = rng.choice([20, 50, 200], 60)
    frame = pd.DataFrame({name: rng.integers(0, 6, 60) for name in ("scenario", "event", "policy")})
    frame = frame.assign(sum_insured=sums, amount=np.round(sums * rng.random(60)))
    terms = {"ceded_premium": 300, "commission": SCALE}
    menu = [
        QuotaShare(rng.choice([0, 0.3, 1]), **terms),
        Surplus(rng.choice([10, 20]), rng.choice([1, 3, np.inf]), **terms),
        Surplus(15),
        ExcessOfLoss(10, 15, reinstatements=1, aggregate_deductible=5, share=0.7),
        Tower([ExcessOfLoss(5, 5, per="policy"), ExcessOfLoss(20, per="policy", loading=1)]),
        StopLoss.from_loss_ratios(0.5, 0.4, subject_premium=200),
    ]
    programme = [menu[i] for i in rng.integers(0, 6, rng.integers(1, 6))]
    with collect_doubts():
        split = cede(ak.LossTable(frame, 7, rng.random(7) + 0.1), programme)
    assert split.ceded.values + split.retained.values == pytest.approx(split.gross.values)
    assert split.retained_losses.total().values == pytest.approx(split.retained.values)
    assert (split.net.values >= split.retained.values).all() and split.retained.values.min() >= 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cede(YEAR, Surplus(10)), "LossTable with a sum_insured column"),
        (lambda: cede(years(1), Surplus(10)), "Add a column called sum_insured"),
        (lambda: cede(risks([1], [np.nan]), Surplus(10)), "sum_insured is missing"),
        (lambda: cede(risks([1], [0]), Surplus(10)), "sum_insured is zero"),
        (lambda: QuotaShare(0.4, commission=0.3), "needs ceded_premium"),
        (lambda: QuotaShare(0.4, ceded_premium=9, commission=30), "write 0.3"),
        (lambda: QuotaShare(0.4, ceded_premium=9, commission={50: 0.3, 70: 0.2}), "write 0.5"),
        (lambda: QuotaShare(0.4, ceded_premium=9, commission={0.5: 0.2, 0.7: 0.3}), "not rise"),
        (lambda: QuotaShare(0.4, ceded_premium=9, commission=(0.2, 0.3)), "or a dict"),
        (lambda: ExcessOfLoss(5, premium=1, loading=0.2), "only one"),
        (lambda: StopLoss.from_loss_ratios(80, subject_premium=100), "write 0.8"),
        (lambda: frontier(YEAR, [[]], measure=ak.measures.wang), "only argument"),
        (lambda: frontier(YEAR, [[]], measure="es"), "must be 'tvar'"),
        (lambda: frontier(YEAR, [[]], measure=lambda x: x.std(), level=0.9), "level=0.9"),
        (lambda: frontier(YEAR, [[]], measure=lambda x: ak.measures.exponential(x, 1)), "infinite"),
    ],
)
def test_bad_terms_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
