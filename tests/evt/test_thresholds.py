import numpy as np
import pytest

import actkit as ak
from actkit import evt


def test_stability_repeats_the_single_fit():
    row = evt.stability(ak.datasets.load("danish_fire")["total"], [10]).loc[10]
    # R 4.2, evd 2.3-6.1: fpot(total, 10).
    assert row["xi"] == pytest.approx(0.49699, abs=2e-5)
    assert row["xi_upper"] - row["xi"] == pytest.approx(1.96 * 0.1363, abs=1e-3)
    assert row["modified_scale"] == pytest.approx(6.97545 - 4.9699, abs=3e-4)


def test_modified_scale_limits_cover_the_truth():
    rng = np.random.default_rng(1)
    rows = [evt.stability(ak.GPD(2, 0.3).sample(600, rng), 3).iloc[0] for _ in range(100)]
    covered = sum(row["modified_scale_lower"] < 2 < row["modified_scale_upper"] for row in rows)
    assert 88 <= covered < 100


def test_the_suggestion_finds_where_a_known_tail_starts():
    rng = np.random.default_rng(2)
    found = []
    for _ in range(15):
        x = np.concatenate([rng.uniform(0, 10, 1850), ak.GPD(6, 0.2, 10).sample(150, rng)])
        found.append(evt.suggest_threshold(x))
    assert min(found) > 9.7 and np.median(found) < 12


def test_the_suggestion_follows_unit_and_origin_and_can_be_overridden():
    x = ak.Lognormal(0, 1).sample(400, rng=3)
    suggested = evt.suggest_threshold(x)
    assert evt.suggest_threshold(1e9 * x - 5e9) == pytest.approx(1e9 * suggested - 5e9)
    tail = evt.peaks_over_threshold(x)
    assert tail.suggested and tail.threshold == suggested and "suggested" in repr(tail)
    assert not evt.peaks_over_threshold(x, 2).suggested


def test_small_tied_and_mostly_zero_samples_get_a_usable_suggestion():
    x = ak.Pareto(2, 5).sample(200, rng=4)
    for data in (x[:25], x.round(), np.concatenate([np.zeros(2000), x[:30]])):
        assert (data > evt.suggest_threshold(data)).sum() >= 10
