import math
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import actkit as ak
from actkit.ruin import adjustment_coefficient, after_reinsurance, paths, probability
from tests.doubting import doubted

GAMMA, ONE = ak.Gamma(2, 0.5), ak.GridDistribution(1, [0, 1])


def test_reference_values():
    expected = [0.833333, 0.677995, 0.274107, 0.088208]
    assert probability(GAMMA, 0.2, [0, 1, 5, 10]) == pytest.approx(expected, abs=2e-6)
    assert adjustment_coefficient(GAMMA, 0.2) == pytest.approx(0.226765, abs=1e-6)
    expected = [0.435091, 0.069153, 0.005310]
    assert probability(ak.Pareto(2, 1), 0.2, [10, 100, 1000]) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("loading", [0.002, 0.2, 30])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_exponential_claims_in_any_unit(loading, unit):
    exponents = np.array([0, 1e-9, 0.3, 4, 13.8, 40])
    capital = exponents * unit * (1 + loading) / loading
    found = probability(ak.Exponential(unit), loading, capital)
    assert found == pytest.approx(np.exp(-exponents) / (1 + loading), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("alpha", "loading", "capital"), [(1.5, 0.1, 1e14), (2, 0.2, 5e6), (3, 0.01, 1e4), (8, 0.3, 12)]
)
def test_pareto_claims_near_one_in_a_million(alpha, loading, capital):
    def transform(s):
        fall = (alpha - 1) * mp.exp(s) * mp.expint(alpha, s)
        return (1 - loading / (1 + loading - fall)) / s

    with mp.workdps(40):
        exact = float(mp.invertlaplace(transform, capital, method="stehfest", degree=36))
    assert 1e-7 < exact < 1e-4
    assert probability(ak.Pareto(alpha, 1), loading, capital) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("u", [0.5, 1, 2, 7.3, 35])
def test_claims_of_one_size(u):
    with mp.workdps(60):
        a = 1 / mp.mpf("1.2")
        ks = [(k, a * (k - mp.mpf(u))) for k in range(int(u) + 1)]
        exact = float(1 - (1 - a) * sum(mp.exp(-x) * x**k / mp.factorial(k) for k, x in ks))
    assert probability(ONE, 0.2, u) == pytest.approx(exact, rel=1e-3)


def exponential_within(loading, u, claims):
    """Integrate the density of the time of ruin, a sum of two Bessel functions."""
    from scipy.special import ive

    c = 1 + loading

    def density(t):
        z = 2 * math.sqrt(t * (u + c * t))
        share = c * t / (u + c * t)
        return math.exp(z - u - (1 + c) * t) * (ive(0, z) - share * ive(2, z))

    edges = np.append(0, np.geomspace(1e-3 * claims, claims, 60))
    return sum(integrate.quad(density, a, b, epsabs=0)[0] for a, b in pairwise(edges))


@pytest.mark.parametrize(
    ("loading", "u", "claims"),
    [(0.1, 0, 10), (0.1, 10, 100), (0.2, 12, 0.1), (0.2, 29, 10), (0, 220, 1000), (-0.3, 90, 100),
     (-0.3, 300, 1000), (0.05, 280, 1e5)],
)  # fmt: skip
def test_exponential_claims_within_a_horizon(loading, u, claims):
    found = probability(ak.Exponential(50), loading, 50 * u, horizon=claims / 4, rate=4)
    assert found == pytest.approx(exponential_within(loading, u, claims), rel=1e-3)


@pytest.mark.parametrize(("u", "t"), [(0, 5), (2, 3.3), (2.5, 1.25), (14, 10)])
def test_claims_of_one_size_within_a_horizon(u, t):
    # Ruin is claim n arriving before the premium has reached n - u.
    alive, before = np.ones(1), 0.0
    for n in range(int(u) + 1, int(u + 1.2 * t) + 2):
        now = min((n - u) / 1.2, t)
        alive, before = np.convolve(alive, stats.poisson.pmf(range(n), now - before))[:n], now
    assert probability(ONE, 0.2, u, horizon=t, rate=1) == pytest.approx(1 - alive.sum(), rel=1e-3)


def test_a_heavy_tail_within_a_horizon():
    size = ak.Pareto(1.5, 1)
    one_large_claim = 10 * size.sf(5e4)
    assert probability(size, 0.2, 5e4, horizon=10, rate=1) == pytest.approx(
        one_large_claim, rel=1e-3
    )
    walks = paths(size, 0.2, 10, horizon=5, rate=2, n=40_000, rng=1)
    simulated = walks.groupby("path")["ruined"].last().mean()
    assert probability(size, 0.2, 10, horizon=5, rate=2) == pytest.approx(simulated, abs=0.007)


def test_horizons_rise_to_for_ever():
    found = probability(GAMMA, 0.2, 5, horizon=[0, 1, 10, 1e5, np.inf], rate=1)
    assert found[0] == 0 < found[1] < found[2] < found[3] == pytest.approx(found[4], rel=1e-4)


@pytest.mark.parametrize(("size", "loading"), [(GAMMA, 0), (GAMMA, -2), (ak.Pareto(1, 1), 0.5)])
def test_certain_ruin_says_why(size, loading):
    with doubted("certain_ruin"):
        assert probability(size, loading, [0, 1e9]).tolist() == [1, 1]
    with doubted("certain_ruin"):
        assert adjustment_coefficient(size, loading) == 0


@pytest.mark.parametrize(
    "size", [ak.Pareto(2, 1), ak.Lognormal(0, 0.3), ak.Weibull(0.9, 1)], ids=str
)
def test_a_heavy_tail_has_no_coefficient_until_it_is_limited(size):
    with doubted("no_adjustment_coefficient"):
        assert adjustment_coefficient(size, 0.2) == 0
    kept, loading = after_reinsurance(size, 0.2, 0.3, retention=3)
    assert (1 + loading) * kept.mean() == pytest.approx(1.2 * size.mean() - 1.3 * size.stop_loss(3))
    r = adjustment_coefficient(kept, loading)
    assert math.exp(-r * 23) < probability(kept, loading, 20) < math.exp(-r * 20)


def test_no_claims_and_observed_claims():
    assert probability(ak.GridDistribution(1, [1]), 0.2, 0) == 0
    assert probability(GAMMA, 0.2, 0, horizon=1, rate=0) == probability(GAMMA, 0.2, 1e9) == 0
    with_zeros = probability(ak.SimulatedDistribution([0, 0, 1, 1]), 0.2, 3.5, horizon=4, rate=2)
    assert with_zeros == pytest.approx(probability(ONE, 0.2, 3.5, horizon=4, rate=1), rel=1e-3)


def test_a_probability_lost_in_rounding_is_doubted():
    with doubted("beyond_grid"):
        assert probability(GAMMA, 0.2, 100, horizon=1, rate=1) < 1e-8


def test_a_path_rises_with_the_premium_and_falls_with_each_claim():
    walk = paths(ONE, 0.5, 2, horizon=10, rate=2, rng=1)
    assert walk.iloc[0].tolist() == [0, 0, 2, False]
    waits, moves = np.diff(walk["time"]), np.diff(walk["surplus"])
    assert moves == pytest.approx(np.where(waits > 0, 3 * waits, -1))
    assert waits.sum() == pytest.approx(10)


def test_bad_arguments_name_the_cure():
    with pytest.raises(ValueError, match="needs rate"):
        probability(GAMMA, 0.2, 1, horizon=1)
    with pytest.raises(ValueError, match="capital must be zero or more"):
        probability(GAMMA, 0.2, [1, np.nan])
    with pytest.raises(ValueError, match="infinite mean"):
        probability(ak.Pareto(1, 1), 0.2, 1, horizon=1, rate=1)


@pytest.mark.parametrize(("u", "t"), [(2, 3.3), pytest.param(14, 10.3, marks=pytest.mark.slow)])
def test_the_transform_agrees_with_the_exact_steps(u, t):
    nearly_one = ak.SimulatedDistribution([1, 1 + 1e-7])
    exact = probability(ONE, 0.2, u, horizon=t, rate=1)
    assert probability(nearly_one, 0.2, u, horizon=t, rate=1) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(("loading", "charged", "share"), [(0.12, 0.4, 0.7), (0.03, 0.3, 0.9)])
def test_a_treaty_that_takes_the_whole_profit_leaves_exactly_no_loading(loading, charged, share):
    assert ak.ruin.after_reinsurance(ak.Exponential(10), loading, charged, share=share)[1] == 0


@pytest.mark.parametrize("loading", [1e-4, 1e-5, 1e-6, 1e-8, 1e-10])
def test_the_coefficient_keeps_its_digits_at_a_tiny_loading(loading):
    found = ak.ruin.adjustment_coefficient(ak.SimulatedDistribution([1, 5]), loading)
    assert found == pytest.approx(2 * loading * 3 / 13, rel=1e-3, abs=0)
