"""The frontier with ties, an infinite mean, and arguments given as a Series."""

import pandas as pd

import actkit as ak
from actkit.reinsurance import ExcessOfLoss, QuotaShare, frontier
from tests.doubting import doubted


def test_equal_programmes_are_equally_efficient():
    year = ak.compound(ak.Poisson(4), ak.Pareto(2.5, 10))
    shares = [QuotaShare(0.5), QuotaShare(0.2)]
    programmes = pd.Series({"a": shares, "b": QuotaShare(0.6), "c": shares[::-1]})
    assert frontier(year, programmes, loading=0.1)["efficient"].to_dict() == dict.fromkeys(
        "abc", True
    )


def test_a_simulated_infinite_mean_is_doubted():
    model = ak.Poisson(4), ak.Pareto(0.8, 10)
    layer = [ExcessOfLoss(10, limit=10)]
    with doubted(among_others=True):
        years = ak.aggregate.simulate(*model, 5000, rng=1)
    with doubted("infinite_mean"):
        frontier(years, layer, measure="var")
    with doubted():
        limited = ak.aggregate.simulate(
            model[0], ak.Coverage(limit=500).per_loss(model[1]), 5000, rng=1
        )
        frontier(limited, layer, measure="var")


def test_a_sliding_scale_may_be_a_series():
    scale = {0.5: 0.35, 0.7: 0.25}
    one, other = (QuotaShare(0.4, ceded_premium=9, commission=c) for c in (scale, pd.Series(scale)))
    assert one == other
