import math

import numpy as np
import pytest
from scipy import special, stats

import actkit as ak
from actkit import measures
from actkit.measures import (
    distortion,
    esscher,
    exponential,
    proportional_hazard,
    utility_premium,
    wang,
)
from actkit.reinsurance import ExcessOfLoss, cede
from tests.doubting import doubted

YEAR = ak.compound(ak.Poisson(5), ak.Lognormal(0, 0.7))
LOSSES = [
    ak.Gamma(0.2, 1e-6),
    ak.Gamma(1e6, 1),
    ak.Pareto(1.05, 1e9),
    ak.Weibull(0.3, 1),
    ak.GEV(0, 1, 0),
    ak.GPD(1, -0.5),
    ak.Poisson(3),
    ak.NegativeBinomial(2, 400),
    ak.Tweedie(10, 2, 1.5),
    YEAR,
    ak.Burr(2, 1.5, 10),
    ak.Gamma(2, 1) + ak.Pareto(3, 1),
    2 * ak.Exponential(1) - 5,
    ak.Coverage(2, 9, franchise=True).per_loss(ak.Pareto(0.5, 1)),
    ak.Coverage(5, 12).per_loss(YEAR),
    ak.GridDistribution(100, [0.9, 0.08, 0.02]),
    ak.GridDistribution(1, [1]),
]


@pytest.mark.parametrize("loss", LOSSES, ids=lambda loss: type(loss).__name__)
def test_distortions_give_the_mean_and_the_tvar(loss):
    assert wang(loss, 0) == pytest.approx(loss.mean(), rel=1e-5)
    assert distortion(loss, lambda s: min(s / 0.05, 1)) == pytest.approx(loss.tvar(0.95), rel=1e-4)
    assert wang(loss, 0.3) >= loss.mean()


def test_reference_values():
    assert wang(ak.Lognormal(7, 1), 0.5) == pytest.approx(2980.958, abs=1e-3)
    assert proportional_hazard(ak.Lognormal(7, 1), 0.5) == pytest.approx(5036.802, abs=1e-3)
    assert wang(ak.Lognormal(0, 4), 3) == pytest.approx(math.exp(20), rel=1e-7)
    assert proportional_hazard(ak.Exponential(2), 0.001) == pytest.approx(2000)


@pytest.mark.parametrize(("alpha", "expected"), [(3, 2), (2.002, 1000), (2, np.inf), (0.9, np.inf)])
def test_a_pareto_measure_is_infinite_exactly_where_it_diverges(alpha, expected):
    loss = ak.Pareto(alpha, 1)
    assert proportional_hazard(loss, 0.5) == pytest.approx(expected)
    assert distortion(loss, math.sqrt) == pytest.approx(expected)


def test_an_infinite_mean_diverges_unless_the_distortion_ignores_the_tail():
    loss = ak.Pareto(1, 1)
    assert wang(loss, 0.1) == distortion(loss, lambda s: 1 - (1 - s) ** 2) == math.inf
    assert distortion(loss, lambda s: s**2) == pytest.approx(1)
    assert distortion(loss, lambda s: s > 0.01) == pytest.approx(99)


def test_a_grid_is_continued_beyond_its_end():
    one = ak.Binomial(1, 1.0)
    assert proportional_hazard(ak.compound(one, ak.Pareto(2.2, 1)), 0.5) == pytest.approx(
        10, rel=1e-3
    )
    heavy = ak.compound(ak.Poisson(10), ak.Pareto(1.9, 1))
    for loss in heavy, 2 * heavy + 1, heavy + ak.Gamma(2, 1), cede(heavy, ExcessOfLoss(50)).ceded:
        assert proportional_hazard(loss, 0.5) == math.inf
    geometric = ak.compound(
        ak.NegativeBinomial(r=1, mu=4), ak.Exponential(1)
    )  # S = 0.8 exp(-x / 5)
    assert proportional_hazard(geometric, 0.5) == pytest.approx(10 * 0.8**0.5, rel=1e-4)
    with doubted("beyond_grid"):
        assert proportional_hazard(geometric, 0.1) == pytest.approx(50 * 0.8**0.1, rel=0.01)


def test_the_prices_of_layers_add_up():
    loss = ak.Pareto(2.5, 10)
    layers = [ak.Coverage(a, b).per_loss(loss) for a, b in [(0, 5), (5, 80), (80, math.inf)]]
    assert sum(wang(layer, 0.4) for layer in layers) == pytest.approx(wang(loss, 0.4))


def test_a_sample_is_exact_for_itself_and_doubted_in_a_heavy_tail():
    assert proportional_hazard(ak.SimulatedDistribution([0, 0, 0, 8]), 0.5) == pytest.approx(4)
    table = ak.aggregate.simulate(ak.Poisson(5), ak.Lognormal(0, 0.7), 20_000, rng=1)
    assert wang(table, 0.5) == pytest.approx(wang(YEAR, 0.5), rel=0.01)
    heavy = ak.SimulatedDistribution(ak.Pareto(2, 1).sample(5000, rng=1))
    with doubted("few_scenarios"):
        proportional_hazard(heavy, 0.5)
    with doubted("few_scenarios"):
        exponential(heavy, 0.1)


def test_principles_of_a_gamma():
    loss = ak.Gamma(4, 100)
    assert measures.expected_value(loss, 0.2) == pytest.approx(480)
    assert measures.standard_deviation(loss, 0.5) == pytest.approx(500)
    assert measures.variance(loss, 0.001) == pytest.approx(440)
    for a in 1e-15, 1e-6, 0.005, 0.009999:
        assert exponential(loss, a) == pytest.approx(-4 * math.log1p(-100 * a) / a)
        assert esscher(loss, a) == pytest.approx(400 / (1 - 100 * a), rel=1e-5)
    assert exponential(loss, 0.01) == esscher(loss, 0.02) == math.inf
    assert measures.variance(ak.Pareto(2, 1), 0.1) == esscher(YEAR, 1e-9) == math.inf
    assert measures.variance(ak.Pareto(2, 1), 0) == exponential(ak.Pareto(2, 1), 0) == 1


@pytest.mark.parametrize("side", ["buyer", "insurer"])
def test_exponential_utility_gives_the_exponential_principle(side):
    def utility(wealth):
        return -math.exp(-wealth / 500)

    loss = ak.Gamma(4, 100)
    assert utility_premium(loss, utility, 1000, side=side) == pytest.approx(
        exponential(loss, 0.002)
    )
    assert utility_premium(ak.Pareto(3, 100), lambda w: -np.exp(-w / 500), 0, side=side) == math.inf


def test_logarithmic_utility():
    coin = ak.GridDistribution(36, [0.5, 0.5])
    assert utility_premium(coin, math.log, 100) == pytest.approx(20)
    assert utility_premium(coin, np.log, 24, side="insurer") == pytest.approx(24)
    with pytest.raises(ValueError, match="Limit the loss"):
        utility_premium(ak.Exponential(1), np.log, 100)
    assert (
        1 < utility_premium(ak.Coverage(limit=50).per_loss(ak.Exponential(1)), np.log, 100) < 1.01
    )


def test_a_users_wang_transform_agrees():
    own = distortion(ak.Pareto(2, 1), lambda s: stats.norm.cdf(special.ndtri(s) + 0.5))
    assert own == pytest.approx(wang(ak.Pareto(2, 1), 0.5))


@pytest.mark.parametrize("g", [lambda s: 1 - s, lambda s: s + np.sin(2 * np.pi * s), 0.5])
def test_what_is_no_distortion_is_refused(g):
    with pytest.raises(ValueError, match=r"distortion|function"):
        distortion(YEAR, g)


def test_a_mild_lognormal_tail_still_has_no_exponential_utility():
    assert utility_premium(ak.Lognormal(0, 0.3), lambda w: -np.exp(-w / 10), 0) == math.inf


def test_a_credit_book():
    book = ak.vasicek.Portfolio(0.02, 0.5, [1000] * 200, 0.15)
    assert wang(book.large_portfolio(), 0) == pytest.approx(2000) == wang(book.exact(), 0)
