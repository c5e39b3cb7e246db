import math

import numpy as np
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes
from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, cede, exact_layer
from tests.doubting import doubted

SEVERITY = ak.Pareto(alpha=2.5, theta=10)


@pytest.mark.parametrize("count", [ak.Poisson(4), ak.NegativeBinomial(4, 2)], ids=str)
@pytest.mark.parametrize(
    "layer",
    [
        ExcessOfLoss(5, 10),
        ExcessOfLoss(5, 10, reinstatements=0),
        ExcessOfLoss(3.3, 7.7, aggregate_deductible=7.7, reinstatements=1),
        ExcessOfLoss(5, 10, aggregate_deductible=3, reinstatements=2, reinstatement_rate=[1, 0.5]),
        StopLoss(40, 30),
    ],
    ids=str,
)
def test_simulation_agrees_with_the_transform(count, layer):
    n, loadings = 200_000, {"loading": 0.1, "sd_loading": 0.2}
    exact = exact_layer(count, SEVERITY, layer, **loadings)
    split = cede(ak.aggregate.simulate(count, SEVERITY, n, rng=1), layer, **loadings)
    simulated, expected = split.layers.iloc[0], exact.summary
    assert abs(simulated["expected_loss"] - expected["expected_loss"]) < 4 * simulated["stderr"]
    for name in ("p_attach", "p_exhaust", "p_exhaust_annual"):
        assert abs(simulated[name] - expected[name]) <= 4 * math.sqrt(expected[name] / n)
    for name in ("std", "premium", "reinstatement_premium", "rate_on_line"):
        assert simulated[name] == pytest.approx(expected[name], rel=0.025)
    points = np.linspace(0.01, 35, 50)
    assert np.abs(split.ceded.cdf(points) - exact.ceded.cdf(points)).max() < 2 / math.sqrt(n)


def test_total_losses_only_have_a_poisson_closed_form():
    layer = ExcessOfLoss(5, 10, reinstatements=1)
    summary = exact_layer(ak.Poisson(0.7), ak.SimulatedDistribution([99.0]), layer).summary
    one, two = stats.poisson(0.7).sf([0, 1])
    assert summary["expected_loss"] == pytest.approx(10 * (one + two))
    assert summary["premium"] == pytest.approx(10 * (one + two) / (1 + one))
    assert summary[["p_attach", "p_exhaust", "p_exhaust_annual"]].tolist() == pytest.approx(
        [one, one, two]
    )


def test_a_stop_loss_on_a_gamma_total():
    summary = exact_layer(ak.Binomial(3, 1.0), ak.Exponential(10), StopLoss(40, 30)).summary
    total = stats.gamma(3, scale=10)
    expected = total.expect(lambda x: x - 40, lb=40, ub=70) + 30 * total.sf(70)
    assert summary["expected_loss"] == pytest.approx(expected, rel=1e-5)
    assert summary[["p_attach", "p_exhaust"]].tolist() == pytest.approx(
        total.sf([40, 70]), rel=1e-3
    )


def test_an_unlimited_layer_on_an_infinite_mean_says_so():
    with doubted("infinite_mean"):
        result = exact_layer(ak.Poisson(1), ak.Pareto(0.9, 10), ExcessOfLoss(5))
    assert result.summary["premium"] == math.inf and "infinite_mean" in codes(result.notes)


@pytest.mark.parametrize("layer", [QuotaShare(0.5), ExcessOfLoss(5, per="policy")])
def test_what_has_no_exact_form_is_refused(layer):
    with pytest.raises(ValueError, match="simulate|needs policies"):
        exact_layer(ak.Poisson(1), SEVERITY, layer)
