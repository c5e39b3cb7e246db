import numpy as np
import pandas as pd
import pytest
from pytest import approx

import actkit as ak
from actkit import pricing
from tests.doubting import doubted

LOSSES = np.array([100.0, 400, 500, 2000, 7000])
OBSERVED = ak.SimulatedDistribution(LOSSES)


@pytest.mark.parametrize("franchise", [False, True])
def test_the_share_eliminated_is_what_the_policy_stops_paying(franchise):
    found = pricing.loss_elimination_ratios(OBSERVED, [0, 500], limit=5000, franchise=franchise)
    assert found.to_dict() == approx({0: 0, 500: (1000 if franchise else 2000) / 8000})


def test_factors_from_a_distribution_are_consistent():
    limits = [1e5, 1000, 5000, 20_000, np.inf]
    factors = pricing.increased_limit_factors(ak.Pareto(3, 2000), limits, basic=1000)
    assert factors[np.inf] == approx(1000 / 555.55556)  # R 4.2, actuar 3.3-2: levpareto
    assert pricing.consistency(factors)["consistent"].all()


@pytest.mark.parametrize(
    ("factors", "passes"),
    [([1, 2, 3], [1, 1, 1]), ([1, 2.1, 2.5], [1, 0, 1]), ([1, 1.5, 1.4], [1, 1, 0])],
)
def test_cover_may_not_get_dearer_or_cost_less_than_nothing(factors, passes):
    table = pricing.consistency(dict(zip([10, 20, 30], factors, strict=True)))
    assert table["consistent"].tolist() == passes


def test_exposure_rating_cedes_what_the_layer_would_pay():
    limits = pd.Series([300, 1500, 5000, np.inf], list("abcd"))
    paid = np.minimum(LOSSES, limits.to_numpy()[:, None])
    book = pricing.exposure_rate(OBSERVED, limits, paid.sum(axis=1), retention=450, limit=3000)
    assert book["to_layer"].tolist() == approx(np.clip(paid - 450, 0, 3000).sum(axis=1))
    assert list(book.index) == list("abcd")


def test_a_layer_above_the_largest_loss_is_doubted():
    with doubted("beyond_data"):
        pricing.exposure_rate(OBSERVED, 20_000, 1, retention=8000, limit=5000)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: pricing.loss_elimination_ratios(ak.Pareto(1, 1), 1), "Give a finite limit"),
        (lambda: pricing.loss_elimination_ratios(OBSERVED, 9, limit=5), "is not below limit"),
        (lambda: pricing.increased_limit_factors(OBSERVED, [np.nan], basic=1), "np.inf for no"),
        (lambda: pricing.increased_limit_factors(ak.GEV(0, 1, 0), 2, basic=1), "can be negative"),
        (lambda: pricing.consistency([1, 2]), "dict by limit"),
        (lambda: pricing.exposure_rate(OBSERVED, [1, 2], [1, 2, 3], retention=1, limit=1), "row"),
        (lambda: pricing.exposure_rate(OBSERVED, 0, 1, retention=1, limit=1), "above zero"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_limit_above_all_the_data_is_doubted():
    with doubted("beyond_data"):
        pricing.increased_limit_factors(OBSERVED, [1000, 50_000], basic=1000)


def test_the_recorded_loss_is_not_the_ground_up_loss():
    losses = ak.Exponential(1000).sample(20_000, rng=1)
    fit = ak.fit(losses[losses > 500], ak.Exponential, truncation=500)
    with doubted("truncated"):
        pricing.loss_elimination_ratios(fit.recorded, [1000])
    cured = pricing.loss_elimination_ratios(fit.distribution, [1000])
    assert cured.item() == approx(1 - np.exp(-1), rel=0.02)


def test_an_infinite_expected_loss_is_refused():
    with pytest.raises(ValueError, match="expected_losses is infinite"):
        pricing.exposure_rate(OBSERVED, [1000], [np.inf], retention=100, limit=100)
