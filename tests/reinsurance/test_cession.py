import html
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from actkit import LossTable
from actkit.doubts import codes, collect_doubts
from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, Tower, cede, frontier
from tests.doubting import doubted


def table(amounts, scenario=0, n_scenarios=1, **labels):
    frame = pd.DataFrame({"scenario": scenario, "amount": amounts, **labels})
    return LossTable(frame, n_scenarios=n_scenarios)


def random_table(rng):
    n = rng.integers(0, 120)
    amounts = rng.pareto(1.5, n) * 5
    return table(
        amounts.round() if rng.random() < 0.5 else amounts,
        rng.integers(0, 8, n),
        n_scenarios=10,
        policy=rng.choice(["a", "b", "c", "d"], n),
        event=rng.integers(0, rng.choice([5, 10**6]), n),
    )


def random_layer(rng, retention, per):
    limit = float(rng.integers(1, 10))
    share = rng.choice([1, 1, 0.6])
    if per == "year":
        return StopLoss(retention, 5 * limit, share=share)
    count = rng.choice([None, 0, 1, 2])
    return ExcessOfLoss(
        retention,
        limit,
        per=per,
        aggregate_deductible=rng.choice([0, 4]),
        reinstatements=count,
        share=share,
    )


def random_treaty(rng):
    per = str(rng.choice(["event", "policy", "loss", "year"]))
    layer, kind = random_layer(rng, float(rng.integers(0, 12)), per), rng.integers(4)
    if kind == 0:
        return QuotaShare(rng.choice([0, 0.3, 0.8, 1]))
    if kind == 1:
        return Tower(
            [layer, random_layer(rng, layer.retention + layer.limit + rng.integers(2), per)]
        )
    return layer


def by_hand(losses, programme):
    """Settle the claims one at a time, as a claims clerk would."""
    rows = losses.frame.to_dict("records")
    for treaty in programme:
        if isinstance(treaty, QuotaShare):
            rows = [row | {"amount": row["amount"] * (1 - treaty.ceded)} for row in rows]
            continue
        layers = treaty.layers if isinstance(treaty, Tower) else [treaty]
        per, units = getattr(layers[0], "per", "scenario"), defaultdict(list)
        for place, row in enumerate(rows):
            units[row["scenario"], row.get(per, place)].append(row)
        eroded, used = defaultdict(float), defaultdict(float)
        for (scenario, _), members in units.items():
            loss, recovered = sum(row["amount"] for row in members), 0.0
            for layer in layers:
                key = scenario, layer
                due = min(max(loss - layer.retention, 0), layer.limit)
                absorbed = min(due, getattr(layer, "aggregate_deductible", 0) - eroded[key])
                room = getattr(layer, "annual_limit", math.inf) - used[key]
                paid = min(layer.share * (due - absorbed), room)
                eroded[key] += absorbed
                used[key] += paid
                recovered += paid
            for row in members:
                row["amount"] *= 1 - recovered / loss if loss else 1
    return np.array([row["amount"] for row in rows])


@pytest.mark.parametrize("seed", range(150))
def test_any_programme_agrees_with_settling_by_hand_and_conserves_losses(seed):
    rng = np.random.default_rng(seed)
    losses = random_table(rng)
    programme = [random_treaty(rng) for _ in range(rng.integers(1, 5))]
    split = cede(losses, programme)
    kept = split.retained_losses
    assert kept.frame["amount"].to_numpy() == pytest.approx(by_hand(losses, programme), abs=1e-9)
    assert split.retained.values == pytest.approx(kept.total().values, abs=1e-9)
    assert split.retained.values + split.ceded.values == pytest.approx(split.gross.values)
    assert split.recoveries.sum(axis=1).to_numpy() == pytest.approx(split.ceded.values)
    assert split.retained.values.min() >= 0 and split.ceded.values.min() >= 0
    assert split.gross.n == split.retained.n == split.ceded.n == 10


@pytest.mark.parametrize("seed", range(40))
def test_a_layer_pays_more_on_wider_terms_and_on_larger_losses(seed):
    rng = np.random.default_rng(seed)
    losses, before = random_table(rng), random_treaty(rng)
    per = str(rng.choice(["event", "policy"]))
    layer = ExcessOfLoss(4, 6, per=per, aggregate_deductible=3, reinstatements=1)
    paid = cede(losses, [before, layer]).ceded.values
    for wider in (
        {"retention": 2},
        {"limit": 9},
        {"aggregate_deductible": 0},
        {"reinstatements": 3},
    ):
        assert (cede(losses, [before, replace(layer, **wider)]).ceded.values >= paid - 1e-9).all()

    frame = losses.frame
    larger = LossTable(frame.assign(amount=frame["amount"] + rng.random(len(frame))), 10)
    small, large = cede(losses, layer), cede(larger, layer)
    assert (large.ceded.values >= small.ceded.values - 1e-9).all()
    assert (large.retained.values >= small.retained.values - 1e-9).all()


def test_a_tower_sees_one_loss_and_a_list_sees_what_is_left():
    layers = [ExcessOfLoss(5, 10), ExcessOfLoss(15, 20)]
    tower, in_turn = cede(table([30]), Tower(layers)), cede(table([30]), layers)
    assert tower.recoveries.loc[0].tolist() == [10, 15] and tower.retained.values[0] == 5
    assert in_turn.recoveries.loc[0].tolist() == [10, 5] and in_turn.retained.values[0] == 15


def test_cover_runs_out_in_the_order_of_the_rows():
    layer = ExcessOfLoss(5, 10, aggregate_deductible=4, reinstatements=0)
    kept = cede(table([12, 20, 9]), layer).retained_losses.frame["amount"]
    assert kept.tolist() == [9, 13, 9]
    kept = cede(table([9, 20, 12]), layer).retained_losses.frame["amount"]
    assert kept.tolist() == [9, 10, 12]


def test_an_event_spans_policies_but_not_scenarios():
    losses = table([4, 4, 4], [0, 0, 1], 2, event="storm", policy=[1, 2, 1])
    assert cede(losses, ExcessOfLoss(5, per="event")).ceded.values.tolist() == [3, 0]
    assert cede(losses, ExcessOfLoss(5, per="policy")).ceded.values.tolist() == [0, 0]


def test_years_at_a_retention_tie_exactly():
    rng = np.random.default_rng(1)
    losses = table(rng.lognormal(0, 2, 5000), rng.integers(0, 100, 5000), 100)
    split = cede(losses, [QuotaShare(0.3), StopLoss(0.1), StopLoss(0.1)])
    assert set(split.retained.values) == {0.1}
    assert split.retained.cte(0.9) == 0.1


def test_the_report_counts_years_without_a_loss():
    losses = table([9, 30, 30, 30], [0, 1, 1, 1], n_scenarios=4)
    split = cede(losses, ExcessOfLoss(5, 10, reinstatements=1), loading=0.35)
    # It pays 4, 20, 0 and 0, and restores 0.4, 1, 0 and 0 limits.
    assert split.layers.iloc[0].to_dict() == pytest.approx(
        {
            "expected_loss": 6,
            "stderr": math.sqrt(68 / 3),
            "std": math.sqrt(68),
            "p_attach": 0.5,
            "p_exhaust": 0.25,
            "p_exhaust_annual": 0.25,
            "premium": 6,
            "reinstatement_premium": 2.1,
            "rate_on_line": 0.6,
        }
    )
    assert split.reinstatement_premiums.values == pytest.approx([2.4, 6, 0, 0])
    assert split.cost == pytest.approx(0.35 * 6)
    assert split.risk([0.75]).iloc[0].tolist() == pytest.approx([9, 5, 7.4, 90, 70, 76])


@pytest.mark.parametrize("seed", range(10))
def test_a_weight_is_the_same_as_repeating_the_scenario(seed):
    rng = np.random.default_rng(seed)
    frame, times = random_table(rng).frame, rng.integers(1, 5, 10)
    copies = enumerate(np.repeat(np.arange(10), times))
    repeated = pd.concat(
        frame[frame["scenario"] == old].assign(scenario=new) for new, old in copies
    )
    programme = [random_treaty(rng) for _ in range(3)]

    def figures(losses):
        split = cede(losses, programme, loading=0.2, sd_loading=0.1)
        choice = frontier(losses, [programme], level=0.73, loading=0.2).drop(columns="efficient")
        parts = split.layers.drop(columns="stderr"), split.risk([0.73]), split.exceedance([3.1])
        kept = split.retained_losses.total().mean()
        return np.concatenate([[kept], *(np.ravel(part) for part in (*parts, choice))])

    with collect_doubts():  # a layer may go untouched
        weighted, plain = (
            figures(LossTable(frame, 10, times)),
            figures(LossTable(repeated, times.sum())),
        )
    assert weighted == pytest.approx(plain, nan_ok=True, abs=1e-9)


def test_a_part_placed_layer_pays_and_costs_its_share():
    losses = table([9, 30, 30, 30], [0, 1, 1, 1], n_scenarios=4)
    split = cede(losses, ExcessOfLoss(5, 10, reinstatements=1, share=0.5), loading=0.35)
    assert split.ceded.values.tolist() == [2, 10, 0, 0]
    assert split.layers.iloc[0][["premium", "rate_on_line"]].tolist() == pytest.approx([3, 0.6])
    assert split.reinstatement_premiums.values == pytest.approx([1.2, 3, 0, 0])


def test_blank_events_stand_alone_and_an_event_crosses_new_year_whole():
    blanks = table([8.0, 8, 8, 8], event=[None, "storm", None, "storm"])
    assert cede(blanks, ExcessOfLoss(10, 10)).ceded.values.tolist() == [6]
    days = pd.to_datetime(["2020-01-01", "2020-12-31", "2021-01-01", "2021-12-31"])
    claims = pd.DataFrame({"year": days, "amount": [1, 8, 8, 1], "event": list("abbc")})
    assert cede(LossTable.from_years(claims), ExcessOfLoss(10, 10)).ceded.values.sum() == 6


def test_occurrence_and_aggregate_exceedance_gross_and_net():
    losses = table([12, 20, 9, 40], [0, 0, 1, 2], n_scenarios=4)
    assert cede(losses, ExcessOfLoss(10, 20)).exceedance([4]).loc[4].to_dict() == {
        "OEP_gross": 20, "OEP_retained": 10, "AEP_gross": 32, "AEP_retained": 20,
    }  # fmt: skip


def test_a_quoted_premium_is_used_as_given():
    split = cede(table([9], 0, 2), ExcessOfLoss(5, 10, reinstatements=1, premium=3), loading=9)
    assert split.layers["rate_on_line"].iloc[0] == 0.3
    assert split.cost == pytest.approx(3 + 0.6 - 2)


def test_doubts_about_an_untouched_layer_and_a_level_beyond_the_data():
    split = cede(table([1.0, 2.0]), [ExcessOfLoss(5), ExcessOfLoss(5)])
    with doubted("layer_not_reached"):
        assert split.layers.index.is_unique
    with doubted("few_scenarios"):
        split.risk()
    assert codes(split.notes) == {"layer_not_reached"}
    assert split.notes[0] in repr(split) and html.escape(split.notes[0]) in split._repr_html_()


@pytest.mark.parametrize(
    ("losses", "programme", "message"),
    [
        (table([1.0]), ExcessOfLoss(5, per="policy"), "no policy column"),
        (table([1.0, 2.0], policy=["a", None]), ExcessOfLoss(5, per="policy"), "policy is missing"),
        (table([1.0]), "quota share", "programme must be"),
        (table([1.0]), [[QuotaShare(0.5)]], "programme must be"),
        (table([1.0]), {QuotaShare(0.5)}, "no order"),
        (pd.DataFrame({"amount": [1.0]}), [], "must be a LossTable"),
    ],
)
def test_bad_input_is_named(losses, programme, message):
    with pytest.raises(ValueError, match=message):
        cede(losses, programme)


@pytest.mark.filterwarnings("ignore:TVaR and CTE at")
def test_the_frontier_marks_dominated_programmes():
    losses = table([10.0] * 99 + [1000.0], np.arange(100), 100)
    options = {"none": [], "share": QuotaShare(0.5), "excess": ExcessOfLoss(505)}
    result = frontier(losses, options | {"all": ExcessOfLoss(10)}, loading=0.4)
    assert result["cost"].tolist() == pytest.approx([0, 0.4 * 9.95, 0.4 * 4.95, 0.4 * 9.9])
    assert result["capital"].tolist() == pytest.approx([980.1, 490.05, 490.05, 0])
    assert result["efficient"].tolist() == [True, False, True, True]
    assert result["gain"].idxmax() == "all"


@pytest.mark.filterwarnings("ignore:TVaR and CTE at")
@pytest.mark.parametrize("level", [0.5, 0.9, 0.9537, 0.99])
def test_capital_is_tvar_less_the_mean_even_with_ties(level):
    losses = table(np.random.default_rng(1).pareto(2, 300).round(), np.arange(300), 300)
    gross = losses.total()
    capital = frontier(losses, [[]], level=level)["capital"].iloc[0]
    assert capital == pytest.approx(gross.tvar(level) - gross.mean())
