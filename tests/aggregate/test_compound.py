"""`compound` against closed forms, recursions and transforms that share no code with it."""

import math
import pickle
from dataclasses import dataclass

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import actkit as ak
from actkit.aggregate.collective import discretise, total_probabilities
from actkit.distributions.continuous import Continuous
from actkit.doubts import codes, collect_doubts
from tests.doubting import doubted

LEVELS = np.array([0.05, 0.5, 0.9, 0.99, 0.9999, 1 - 1e-7])
GAMMA = ak.Gamma(2, 500)


def levels_with_a_loss(year):
    return 1 - year.sf(0) * (1 - LEVELS)


def counts_of(count):
    frozen = count.to_scipy()
    n = np.arange(max(frozen.ppf(1e-14), 1), frozen.isf(1e-15) + 5)
    return n, frozen.pmf(n)


def gamma_series(count, gamma, x):
    """P(S > x) and E[(S - x)+]: given n claims, the total is gamma with shape n alpha."""
    n, chances = counts_of(count)
    shape, z = n * gamma.alpha, np.asarray(x)[:, None] / gamma.theta
    above = special.gammaincc(shape, z)
    excess = shape * special.gammaincc(shape + 1, z) - z * above
    return above @ chances, gamma.theta * excess @ chances


def assert_quantiles(year, true_sf, tolerance):
    """The true quantile lies within `tolerance(ours)` of ours, or within the finest step."""
    p = levels_with_a_loss(year)
    x = year.quantile(p)
    margin = np.maximum(tolerance(x), year.step)
    assert (true_sf(x - margin) >= 1 - p).all()
    assert (true_sf(x + margin) <= 1 - p).all()


def panjer(a, b, first, claim, size):
    total = np.zeros(size)
    total[0] = first
    for s in range(1, size):
        j = np.arange(1, min(s, claim.size - 1) + 1)
        total[s] = ((a + b * j / s) * claim[j]) @ total[s - j] / (1 - a * claim[0])
    return total


@dataclass(frozen=True, repr=False)
class Levy(Continuous):
    """Infinite mean, and stable: n of them add up to n^2 times one."""

    def _inner_logpdf(self, x):
        return stats.levy.logpdf(x)

    def _inner_logsf(self, x):
        return np.log(special.erf(np.sqrt(0.5 / x)))

    def _quantile(self, p):
        return 0.5 / special.erfcinv(p) ** 2

    def _isf(self, q):
        return 0.5 / special.erfinv(q) ** 2

    def _inner_limited_mean(self, u):
        z = np.sqrt(0.5 / u)
        return u * special.erf(z) + np.sqrt(2 * u / np.pi) * np.exp(-z * z) - special.erfc(z)

    def _inner_stop_loss(self, d):
        return np.full_like(d, np.inf)

    def _moment(self, k):
        return math.inf if k >= 0.5 else super()._moment(k)


def test_poisson_gamma_matches_actuar():
    # R 4.2, actuar 3.3-2: aggregateDist("recursive") on a grid of step 5.
    year = ak.compound(ak.Poisson(10), GAMMA, step=5)
    assert year.quantile([0.95, 0.99]).tolist() == [16_895, 20_405]
    assert year.cte([0.95, 0.99]) == pytest.approx([19_057.6, 22_292.0], abs=0.06)


@pytest.mark.parametrize(
    "count",
    [
        *map(ak.Poisson, [0.01, 1, 10, 800, 1e6]),
        ak.NegativeBinomial(300, 0.6),
        ak.Binomial(40, 0.9),
    ],
    ids=repr,
)
@pytest.mark.parametrize("gamma", [GAMMA, ak.Gamma(0.3, 1e-3)], ids=repr)
def test_own_grid_matches_the_gamma_series(count, gamma):
    year = ak.compound(count, gamma)
    assert not year.notes
    widest = year.std() if count.mean() > 500 else math.inf
    assert_quantiles(
        year, lambda x: gamma_series(count, gamma, x)[0], lambda x: 1e-3 * np.minimum(x, widest)
    )
    p = levels_with_a_loss(year)
    var = year.quantile(p)
    assert year.tvar(p) == pytest.approx(
        var + gamma_series(count, gamma, var)[1] / (1 - p), rel=2e-5
    )


@pytest.mark.parametrize("mu", [0.01, 10, 1e3, 1e6])
def test_infinite_mean_has_right_quantiles_and_says_so(mu):
    with doubted("infinite_mean"):
        year = ak.compound(ak.Poisson(mu), Levy())
    n, chances = counts_of(ak.Poisson(mu))
    assert_quantiles(
        year, lambda x: special.erf(n / np.sqrt(2 * x[:, None])) @ chances, lambda x: 1e-3 * x
    )
    assert len(year.notes) == 1
    assert year.mean() == year.tvar(0.99) == year.cte(0.5) == year.stop_loss(1e9) == math.inf
    assert math.isfinite(year.limited_mean(1e9))


@pytest.mark.parametrize("alpha", [1.05, 1.5, 2.2])
def test_pareto_tail_matches_laplace_inversion(alpha):
    year, mean = ak.compound(ak.Poisson(5), ak.Pareto(alpha, 1)), 5 / (alpha - 1)

    def tail_transform(s):
        return -mpmath.expm1(-5 * s * mpmath.exp(s) * mpmath.expint(alpha, s)) / s

    for p in (0.5, 0.995, 1 - 1e-6):
        var = year.quantile(p)
        chance = mpmath.invertlaplace(tail_transform, var, method="stehfest")
        limited = mpmath.invertlaplace(lambda s: tail_transform(s) / s, var, method="stehfest")
        assert float(chance) == pytest.approx(1 - p, rel=1e-3)
        assert year.tvar(p) == pytest.approx(var + float(mean - limited) / (1 - p), rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_discrete_claims_match_panjer_exactly(seed):
    rng = np.random.default_rng(seed)
    chances, unit, mu, r = rng.dirichlet(np.ones(8)), rng.choice([0.1, 7, 1e6 / 3]), 6.0, 1.5
    beta = mu / r
    a = beta / (1 + beta)
    count, expected = [
        (ak.Poisson(mu), panjer(0, mu, np.exp(mu * (chances[0] - 1)), chances, 80)),
        (
            ak.NegativeBinomial(mu, r),
            panjer(a, (r - 1) * a, (1 + beta * (1 - chances[0])) ** -r, chances, 80),
        ),
    ][seed % 2]
    year = ak.compound(count, ak.GridDistribution(unit, chances))
    assert year.pmf(unit * np.arange(80)) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("mu", [100, 800, 1e6])
def test_unit_claims_neither_wrap_round_nor_underflow(mu):
    year = ak.compound(ak.Poisson(mu), ak.SimulatedDistribution([1]))
    assert year.cdf(year.points) == pytest.approx(stats.poisson.cdf(year.points, mu), abs=1e-10)
    assert year.quantile(0.995) == stats.poisson.ppf(0.995, mu)


def test_a_grid_too_short_names_the_cause():
    with pytest.raises(ValueError, match="size=64 points of step 1 end at 63.*Raise size or step"):
        ak.compound(ak.Poisson(100), ak.SimulatedDistribution([1]), step=1, size=64)
    with doubted("short_grid"):
        year = ak.compound(ak.Poisson(100), ak.SimulatedDistribution([1]), step=1, size=132)
    assert year.cdf(np.arange(131)) == pytest.approx(stats.poisson.cdf(range(131), 100), abs=1e-9)
    assert year.tvar(0.9) == pytest.approx(ak.Poisson(100).tvar(0.9))
    assert year.notes[0][:20] in repr(year) and year.notes[0][:20] in year._repr_html_()


@pytest.mark.parametrize("severity", [GAMMA, ak.Pareto(1.5, 500)], ids=repr)
def test_a_grid_too_coarse_says_so(severity):
    with doubted("coarse_grid"):
        assert ak.compound(ak.Poisson(10), severity, step=5000).notes


def test_size_alone_gives_that_many_even_points():
    year = ak.compound(ak.Poisson(10), GAMMA, size=4096)
    assert year.points.size == 4096
    assert np.diff(year.points[:-1]) == pytest.approx(year.step)
    assert year.quantile(0.99) == pytest.approx(20_405, abs=year.step)


def test_a_level_beyond_the_grid_says_so():
    year = ak.compound(ak.Poisson(10), ak.Pareto(1.5, 1))
    with doubted("beyond_grid"):
        year.isf(1e-14)
    assert year.quantile(1) == year.isf(0) == math.inf


@pytest.mark.parametrize("unit", [1e-9, 1 / 83.7, 1e5, 3e12])
def test_any_currency_unit(unit):
    def year(scale):
        cover = ak.Coverage(250 * scale, 25_000 * scale, 0.8)
        return ak.compound(ak.Poisson(4), ak.Pareto(1.2, 800 * scale), cover)

    assert year(unit).tvar(LEVELS) / unit == pytest.approx(year(1).tvar(LEVELS), rel=1e-5)
    assert year(unit).quantile(0.99) / unit == pytest.approx(year(1).quantile(0.99), rel=5e-4)


def test_a_deductible_thins_exponential_claims():
    covered = ak.compound(ak.Poisson(3), ak.Exponential(1000), ak.Coverage(deductible=700))
    thinned = ak.Poisson(3 * math.exp(-0.7))
    assert covered.cdf(0) == pytest.approx(thinned.pmf(0), rel=1e-12)
    assert_quantiles(
        covered, lambda x: gamma_series(thinned, ak.Gamma(1, 1000), x)[0], lambda x: 1e-3 * x
    )


def test_the_atom_at_a_limit_stays_an_atom():
    loss, cover = ak.Pareto(0.9, 500), ak.Coverage(100, 1234.5, 0.9)
    year, most = ak.compound(ak.Poisson(0.2), loss, cover), 0.9 * 1134.5
    only_one_at_limit = 0.2 * loss.sf(1234.5) * math.exp(-0.2 * loss.sf(100))
    assert year.pmf(most) == pytest.approx(only_one_at_limit, rel=1e-3)
    assert year.quantile(0.97) == pytest.approx(most, rel=1e-12)
    assert year.cte(0.97) > year.tvar(0.97)


def test_a_rare_value_off_the_lattice_is_noticed():
    severity = ak.Mixture(
        [ak.SimulatedDistribution([v]) for v in (1000, 1500, 2000)], [0.5001, 0.0001, 0.4998]
    )
    year = ak.compound(ak.Binomial(1, 1), severity)
    assert year.pmf(1500) == pytest.approx(0.0001, rel=1e-6)


def test_observed_and_mixed_counts():
    observed = ak.compound(ak.SimulatedDistribution([0, 1, 1, 3]), GAMMA)
    expected = 0.5 * GAMMA.sf(2500) + 0.25 * ak.Gamma(6, 500).sf(2500)
    assert observed.sf(2500) == pytest.approx(expected, rel=5e-4)
    counts = [ak.Poisson(2), ak.Poisson(2000)]
    mixed = ak.compound(ak.Mixture(counts, [0.9, 0.1]), GAMMA)
    x = np.array([3000, 2.02e6])
    low, high = (gamma_series(count, GAMMA, x)[0] for count in counts)
    assert mixed.sf(x) == pytest.approx(0.9 * low + 0.1 * high, rel=2e-3)


def test_a_zero_modified_count_matches_actuar():
    # R 4.2, actuar 3.3-2.
    claim = ak.GridDistribution(1, [0, 0.5, 0.3, 0.2])
    year = ak.compound(ak.ZeroModified(ak.Poisson(2), p0=0.4), claim)
    expected = [0.4, 0.0939106, 0.1033016, 0.1095623, 0.0865543]
    assert year.pmf(range(5)) == pytest.approx(expected, abs=1e-7)


def test_a_franchise_with_inflation_pays_whole_exponential_claims():
    cover = ak.Coverage(700, franchise=True, inflation=0.25)
    year, x = ak.compound(ak.Poisson(3), ak.Exponential(800), cover), 9000
    n, chances = counts_of(ak.Poisson(3 * math.exp(-0.7)))  # each pays 700 plus an exponential
    assert year.sf(x) == pytest.approx(stats.gamma.sf(x - 700 * n, n, scale=1000) @ chances, 1e-3)


def test_a_total_can_be_the_severity_of_another():
    twice = ak.compound(ak.Binomial(2, 1), ak.compound(ak.Poisson(5), GAMMA))
    assert twice.tvar(0.99) == pytest.approx(ak.compound(ak.Poisson(10), GAMMA).tvar(0.99), 1e-6)


def test_nothing_to_pay_and_nothing_random():
    for year in (
        ak.compound(ak.Poisson(0), ak.Pareto(0.5, 1)),
        ak.compound(ak.Poisson(3), ak.SimulatedDistribution([1, 2]), ak.Coverage(5)),
    ):
        assert year.mean() == year.quantile(0.999) == year.tvar(0.999) == year.sf(0) == 0
    fixed = ak.compound(ak.Binomial(7, 1), ak.SimulatedDistribution([0.3]))
    assert fixed.quantile([0.001, 0.999]) == pytest.approx(2.1)


def test_moments_and_mgf_are_exact():
    year = ak.compound(ak.NegativeBinomial(4, 2), GAMMA)
    with mpmath.workdps(40):

        def mgf(t):
            return (1 - 2 * ((1 - 500 * t) ** -2 - 1)) ** -2

        for k in (1, 2, 5):
            assert year.moment(k) == pytest.approx(float(mpmath.diff(mgf, 0, k)), rel=1e-10)
    assert year.mgf([1e-4, 1e-3, 1]).tolist() == pytest.approx([mgf(1e-4), math.inf, math.inf])
    heavy = ak.compound(ak.Poisson(3), ak.Pareto(1.5, 1))
    assert heavy.std() == heavy.moment(2) == heavy.moment(1.7) == heavy.mgf(1e-9) == math.inf


def test_density_matches_the_series():
    year, x = ak.compound(ak.Poisson(10), GAMMA), np.array([2000.0, 10_000, 30_000])
    n, chances = counts_of(ak.Poisson(10))
    assert year.pdf(x) == pytest.approx(
        stats.gamma.pdf(x[:, None], 2 * n, scale=500) @ chances, 1e-3
    )


def test_the_danish_var_needs_no_whole_grid_and_is_the_same_on_it():
    tail = ak.evt.peaks_over_threshold(ak.datasets.load("danish_fire")["total"], 10)
    year = ak.compound(ak.Poisson(197), tail.whole_loss)
    var, tvar = year.quantile(0.995), year.tvar(0.99)
    assert year._built is None
    assert var == pytest.approx(1300.5, abs=0.05)
    assert tvar - year.mean() == pytest.approx(883, abs=0.5)
    assert year.cdf(var) >= 0.995 > year.cdf(var - year.step)
    assert (year.quantile(0.995), year.tvar(0.99)) == (var, tvar)
    assert pickle.loads(pickle.dumps(ak.compound(year.count, year.severity))).quantile(0.995) == var


def test_claims_that_are_nearly_all_round_are_not_taken_for_smooth():
    severity = ak.Mixture([ak.SimulatedDistribution([1, 2, 5]), GAMMA], [1 - 1e-6, 1e-6])
    year = ak.compound(ak.Poisson(300), severity)
    assert year.quantile(0.99) == pytest.approx(round(year.quantile([0.99] * 4)[0]))


def test_the_textbook_transform_matches_panjer():
    f = discretise(GAMMA, 100, 1024)
    assert (f.sum(), 100 * np.arange(1024) @ f) == pytest.approx((1, 1000))
    expected = panjer(0, 10, math.exp(10 * (f[0] - 1)), f, 1024)
    assert total_probabilities(ak.Poisson(10), f) == pytest.approx(expected, abs=1e-15)
    year = ak.compound(ak.Poisson(10), GAMMA, step=100, size=1024)
    assert year.probabilities == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(
    "count",
    [ak.Poisson(0.02), ak.Poisson(60), ak.NegativeBinomial(8, 0.7), ak.Binomial(12, 0.9)],
    ids=repr,
)
@pytest.mark.parametrize("severity", [GAMMA, ak.Pareto(1.2, 800)], ids=repr)
def test_the_code_that_runs_matches_the_reference(count, severity):
    claim = ak.Coverage(100, 5000).per_loss(severity)
    reference = total_probabilities(count, discretise(claim, 20, 2**16))
    year = ak.compound(count, claim, step=20)  # with no size, it does not use the reference
    assert year.pmf(20 * np.arange(2**16)) == pytest.approx(reference, abs=1e-11)


def random_model(rng):
    scale, mu = 10 ** rng.uniform(-4, 9), 10 ** rng.uniform(-2, 4)
    values = scale * rng.lognormal(0, 1.5, 25).round(rng.integers(0, 8))
    severities = [
        ak.Lognormal(math.log(scale), rng.uniform(0.05, 3)),
        ak.Pareto(rng.uniform(0.4, 5), scale),
        ak.Weibull(rng.uniform(0.2, 6), scale),
        ak.GPD(scale, rng.uniform(-0.8, 1.4), scale * rng.uniform(0, 20)),
        ak.LognormalPareto(rng.uniform(0.2, 1.5), rng.uniform(0.8, 4), scale),
        ak.Mixture([ak.Exponential(scale), ak.Gamma(30, scale * 100)], [0.99, 0.01]),
        ak.SimulatedDistribution(values),
    ]
    counts = [
        ak.Poisson(mu),
        ak.NegativeBinomial(mu, 10 ** rng.uniform(-1, 2)),
        ak.Binomial(math.ceil(mu), rng.choice([0.01, 0.5, 1])),
    ]
    covers = [None, ak.Coverage(scale / 3), ak.Coverage(scale / 7, scale * 33.3, 0.85)]
    return [options[rng.integers(len(options))] for options in (counts, severities, covers)]


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(s, marks=pytest.mark.slow) for s in range(12, 400))]
)
def test_random_models_pass_their_audit(seed):
    with collect_doubts() as doubts:
        year = ak.compound(*random_model(np.random.default_rng(seed)))
        levels = 1 - year._planner.some * np.array([0.5, 0.05, 0.005]) if year.mean() else []
        early = [(year.quantile(p), year.tvar(p)) for p in levels]
        assert codes(year.notes) <= {"infinite_mean"}
    assert codes(doubts) <= {"infinite_mean"}
    for p, (var, tvar) in zip(levels, early, strict=True):
        # The quick route merges cells, so a level very near a step may fall on either side.
        whole = year.quantile([p] * 4)[0]
        assert var == pytest.approx(whole, rel=1e-12) or (
            var == pytest.approx(whole, rel=1e-4) and abs(year.cdf(min(var, whole)) - p) < 1e-6
        )
        assert tvar == pytest.approx(year.tvar([p] * 4)[0], rel=2e-5)
    assert (year.probabilities >= 0).all() and (np.diff(year.points) > 0).all()
    assert year.probabilities.sum() == pytest.approx(1, abs=1e-12)
    assert year.audit["error"].abs().max() < 2e-4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GAMMA, ak.Poisson(3)), "count comes first"),
        ((10, GAMMA), "count must be a distribution"),
        ((ak.SimulatedDistribution([1, 2.5]), GAMMA), "count must be a distribution on 0, 1"),
        ((ak.Poisson(3), ak.Gamma), "severity must be a distribution"),
        ((ak.Poisson(3), pd.Series([1.0]), ak.Coverage()), "severity must be a distribution"),
        ((ak.Poisson(3), ak.GEV(0, 1, 0.1)), "severity must not be negative"),
        ((ak.Poisson(3), GAMMA, 250), "coverage must be"),
        ((ak.Poisson(3), GAMMA, None, 0), "step must be above zero"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        ak.compound(*arguments)
