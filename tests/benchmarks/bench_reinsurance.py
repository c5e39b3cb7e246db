"""Three treaties on a million losses, against one pandas sum by scenario and policy."""

import numpy as np
from harness import Race, race

import actkit as ak
from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, cede

PEER = "pandas groupby sum"


def _race(scale, programme, figures_to_compare, shuffled=False):
    n_scenarios = 16_000 * scale
    policies = ak.hierarchical.simulated_portfolio()
    frame = ak.hierarchical.singapore().simulate(policies, n_scenarios, rng=1).frame
    if shuffled:
        frame = frame.sample(frac=1, random_state=1, ignore_index=True)
    losses = ak.LossTable(frame, n_scenarios)

    def ours():
        losses._grouped.clear()  # so that every run groups the rows afresh
        return cede(losses, programme)

    def agree(split, sums):
        figure, expected = figures_to_compare(split, sums)
        return np.allclose(figure, expected)

    return Race(ours, lambda: frame.groupby(["scenario", "policy"])["amount"].sum(), agree)


@race("Per-policy excess, quota share and stop loss, 1M losses", peer=PEER, target=0.5)
def three_treaties(scale, shuffled=False):
    def retained(split, sums):
        kept = 0.75 * sums.clip(upper=10_000).groupby("scenario").sum()
        return split.retained.values, kept.clip(upper=140_000)

    programme = [ExcessOfLoss(10_000, per="policy"), QuotaShare(0.25), StopLoss(140_000)]
    return _race(scale, programme, retained, shuffled)


@race("The same three treaties, with the rows in no order", peer=PEER, target=0.5)
def three_treaties_shuffled(scale):
    return three_treaties(scale, shuffled=True)


@race("Per-policy and per-event layers with annual terms, stop loss", peer=PEER, target=0.5)
def three_layers(scale):
    def first_layer(split, sums):
        in_layer = (sums - 10_000).clip(0, 20_000).groupby("scenario").sum()
        return split.recoveries.iloc[:, 0], (in_layer - 5000).clip(0, 60_000)

    programme = [
        ExcessOfLoss(10_000, 20_000, per="policy", aggregate_deductible=5000, reinstatements=2),
        ExcessOfLoss(5000, 5000, per="event", reinstatements=3),
        StopLoss(200_000),
    ]
    return _race(scale, programme, first_layer)
