import numpy as np
import pandas as pd
import pytest

from actkit.hierarchical.estimation import calibration, ordered_lorenz


def test_gini_agrees_with_its_pairwise_definition_when_scores_tie():
    rng = np.random.default_rng(1)
    premium, relativity = rng.uniform(1, 3, 200), rng.integers(1, 6, 200) / 3
    losses = rng.poisson(premium * relativity)
    order = np.sign(relativity[:, None] - relativity)
    expected = losses @ order @ premium / (losses.sum() * premium.sum())
    curve = ordered_lorenz(losses, premium * relativity, premium=premium)
    assert curve.gini == pytest.approx(expected)
    assert curve.loss_share.size == 6


def test_a_score_proportional_to_the_premium_has_no_gini():
    premium = np.random.default_rng(2).uniform(1, 3, 500)
    assert ordered_lorenz(premium**3, 1.1 * premium, premium=premium).gini == pytest.approx(0)


def test_standard_errors_match_the_scatter_between_samples():
    rng = np.random.default_rng(3)
    curves, tables = [], []
    for _ in range(400):
        premium = rng.lognormal(0, 0.4, 800)
        score = premium * rng.lognormal(0, 0.5, 800)
        losses = rng.gamma(0.3, score / 0.3)
        curves.append(ordered_lorenz(losses, score, premium=premium))
        tables.append(calibration(losses, score, groups=2).to_numpy()[1, -2:])
    scatter = np.std([curve.gini for curve in curves])
    assert np.mean([curve.stderr for curve in curves]) == pytest.approx(scatter, rel=0.12)
    ratio, stderr = np.transpose(tables)
    assert stderr.mean() == pytest.approx(ratio.std(), rel=0.12)


def test_calibration_keeps_ties_together_and_loses_no_row():
    table = calibration([1, 0, 2, 5, 1], [1, 1, 1, 1, 4], groups=5)
    assert table["rows"].tolist() == [4, 1]
    assert table["ratio"].tolist() == [2, 0.25]


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="lengths differ"):
        ordered_lorenz([1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="no losses"):
        ordered_lorenz([0, 0], [1, 2])
    with pytest.raises(ValueError, match="score is infinite"):
        ordered_lorenz([0, 1], [1, np.inf])
    with pytest.raises(ValueError, match="different row labels"):
        calibration(pd.Series([1, 2], [0, 1]), pd.Series([1, 2], [1, 0]))
