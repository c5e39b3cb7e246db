"""Random compositions of distributions, against their definitions and in other currency units."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import special

import actkit as ak
from actkit.distributions.recorded import Recorded
from actkit.distributions.truncated import Truncated
from actkit.doubts import codes, collect_doubts
from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, Tower, cede

LEVELS = np.array([0.0013, 0.0713, 0.3713, 0.6713, 0.9313, 0.99913])
CUTS = [1e-12, 1e-5, 0.0213, 0.3013, 0.6013, 0.9713]  # the probability on one side of a cut


def plain(rng, unit):
    """A family or a table of amounts, with awkward shapes among the usual ones."""
    a, b = rng.choice([0.3, 0.9, 1.0, 2.5, 40]), rng.choice([0.8, 1.3, 2.02, 3.5, 30])
    amounts = np.round(rng.lognormal(0, 1, 25), 1) * unit
    makers = [
        lambda: ak.Gamma(a, unit),
        lambda: ak.Weibull(a, unit),
        lambda: ak.Lognormal(math.log(unit), 1 / a),
        lambda: ak.Pareto(b, unit),
        lambda: ak.Burr(b / a, a, unit),
        lambda: ak.GPD(unit, 1 / b, 3 * unit),
        lambda: ak.GPD(unit, -1 / b),
        lambda: ak.LognormalPareto(1 / a, b, unit),
        lambda: Recorded(
            ak.Pareto(b, unit), np.array([0, 0.5, 4]) * unit, np.array([3, 2, 5]) / 10
        ),
        lambda: ak.SimulatedDistribution(amounts),
        lambda: ak.SimulatedDistribution(amounts, weights=np.arange(1, 26)),
        lambda: ak.GridDistribution(0.1 * unit, np.arange(20, 0, -1) / 210),
    ]
    return makers[rng.integers(len(makers))]()


def total_or_count(rng, unit):
    makers = [
        lambda: ak.Poisson(rng.choice([0.4, 30])),
        lambda: ak.ZeroModified(ak.NegativeBinomial(4, 0.5), p0=rng.choice([0, 0.7])),
        lambda: ak.compound(ak.Poisson(3), ak.Gamma(0.9, unit), ak.Coverage(limit=2 * unit)),
        lambda: ak.GEV(20 * unit, unit, rng.choice([0.2, 0.45])),
    ]
    return makers[rng.integers(len(makers))]()


def composed(rng, unit, depth, first=plain):
    if depth == 0:
        return first(rng, unit)
    loss, other = composed(rng, unit, depth - 1, first), plain(rng, unit)
    below, above = rng.choice(CUTS, 2)
    low, middle, high = 1.0013 * np.sort([*loss.quantile([below, 0.5013]), loss.isf(above)])
    low, high = low + 1e-30 * unit, high + 1e-3 * middle + 1e-20 * unit
    share, rise = rng.choice([1, 0.7]), rng.choice([0, 0.1, -0.3])
    terms = share, bool(rng.integers(2)), rise
    makers = [
        lambda: Truncated(loss, low, high),
        lambda: Truncated(loss, high=low),
        lambda: Truncated(loss, low=high),
        lambda: ak.Mixture([loss, other], [above, 1 - above]),
        lambda: ak.Spliced(loss, other, low, 0.8),
        lambda: ak.Spliced(other, loss, high, 0.8),
        lambda: ak.Coverage(low, high, *terms).per_loss(loss),
        lambda: ak.Coverage(low, math.inf, *terms).per_loss(loss),
        lambda: ak.Coverage(high, math.inf, *terms).per_payment(loss),
        lambda: ak.Coverage(high, 3 * high, *terms).per_payment(loss),
        lambda: cede(loss, [StopLoss(low, high - low, share=share), QuotaShare(0.3)]).retained,
        lambda: cede(loss, Tower([StopLoss(low, (high - low) / 2), StopLoss(high)])).ceded,
    ]
    try:
        return makers[rng.integers(len(makers))]()
    except ValueError as error:
        assert "Choose a threshold" in str(error) or "Lower the deductible" in str(error)
        return loss


def case(seed, unit=1.0):
    return composed(np.random.default_rng(seed), unit, 1 + seed % 2)


def by_quantiles(loss):
    """Amounts and their probabilities, fine in both tails."""
    edges = 4 * np.sinh(np.linspace(-4.5, 4.5, 4001))
    middles = (edges[1:] + edges[:-1]) / 2
    half = special.expit(middles[:2000])
    widths = np.diff(special.expit(edges[:2001]))
    return np.append(loss.quantile(half), loss.isf(half[::-1])), np.append(widths, widths[::-1])


def check_identities(loss):
    x = loss.quantile(LEVELS)
    assert np.all(loss.cdf(x) >= LEVELS - 1e-7), "F at a quantile"
    assert np.all(loss.cdf(x * (1 - 1e-6) - 1e-8 * (x == 0)) <= LEVELS + 1e-7), "F below a quantile"
    assert loss.cdf(x) + loss.sf(x) == approx(1, abs=1e-9), "F + S"
    assert np.exp(loss.logsf(x)) == approx(loss.sf(x), rel=1e-6, abs=1e-15), "ln S"
    values, weights = by_quantiles(loss)
    near = {"rel": 0.03, "abs": 1e-9 * x[-1] + 1e-20}  # all that 4,000 quantiles can tell
    assert loss.limited_mean(x) == approx(np.minimum(values, x[:, None]) @ weights, **near), "L"
    if math.isinf(loss.mean()):
        assert values[-1] * weights[-1] > 1e-9 * x[-1], "an infinite mean"
        return
    assert loss.limited_mean(x) + loss.stop_loss(x) == approx(loss.mean(), rel=1e-7), "L + SL"
    excess = np.maximum(values - x[:, None], 0) @ weights
    assert loss.stop_loss(x) == approx(excess, **near), "stop loss"
    assert loss.tvar(LEVELS) == approx(x + excess / (1 - LEVELS), **near), "TVaR"
    assert loss.mean_excess(x) * loss.sf(x) == approx(excess, **near), "mean excess"
    spread = (values - loss.mean()) ** 2 * weights
    if spread[-100:].sum() < 1e-4 * spread.sum():
        # Rounding may put a probability of 1e-12 on the wrong atom, and that has this root.
        assert loss.std() == approx(math.sqrt(spread.sum()), 0.03, 1e-6 * x[-1] + 1e-18), "std"
    else:
        assert loss.var() >= 0.97 * spread.sum(), "a variance that converges slowly"


def check_far_tail(loss):
    """e(u) is the mean of the quantiles beyond u, less u."""
    rarity = np.linspace(0, 14, 1401) ** 2
    shares, middles = -np.diff(np.exp(-rarity)), np.exp(-(rarity[1:] + rarity[:-1]) / 2)
    for u in loss.isf([1e-7, 1e-20, 1e-120]) if math.isfinite(loss.mean()) else ():
        excess = (loss.isf(loss.sf(u) * middles) - u) @ shares if loss.sf(u) else 0.0
        assert loss.mean_excess(u) == approx(excess, rel=0.03, abs=1e-6 * u + 1e-20), "far e(u)"


def figures(loss):
    return np.array([loss.mean(), loss.std(), *loss.quantile(LEVELS), *loss.cte(LEVELS)])


def seeds(quick, slow):
    long = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))
    return pytest.mark.parametrize("seed", [*range(quick), *long])


@seeds(16, 120)
def test_a_composition_agrees_with_its_quantiles_in_any_unit(seed):
    with collect_doubts() as doubts:
        loss, unit = case(seed), [1e-6, 7e8][seed // 2 % 2]
        check_identities(loss)
        check_far_tail(loss)
        ours, scaled = figures(loss), figures(case(seed, unit)) / unit
    assert scaled == approx(ours, rel=1e-4, abs=1e-7 * ours[7] + 1e-20)
    assert codes(doubts) <= {"few_scenarios"}


@seeds(6, 60)
def test_so_does_a_composition_of_counts_or_totals(seed):
    with collect_doubts():
        check_identities(composed(np.random.default_rng(seed), 1.0, 1 + seed % 2, total_or_count))


COUNTS = [
    ak.Poisson(0.05),
    ak.Binomial(6, 0.9),
    ak.NegativeBinomial(3, 0.7),
    ak.ZeroModified(ak.Poisson(0.3), p0=0),
    ak.ZeroModified(ak.NegativeBinomial(8, 3), p0=0.85),
    ak.Mixture([ak.Poisson(1), ak.ZeroModified(ak.Binomial(20, 0.6), p0=0.3)], [0.9, 0.1]),
]


def bracket(count, size, kept, top, points=2**13):
    """P(total <= each step up to top), with each kept(claim) rounded up and then down."""
    step = top / points
    edges = np.unique(np.append(size.isf(np.geomspace(1e-9, 1, 50)), step * np.arange(4 * points)))
    masses = np.diff(size.cdf(edges), prepend=0, append=1)
    ends = kept(np.append(edges, np.inf)), kept(np.append(0, edges))
    damping = np.exp(-6 * np.arange(4 * points) / points)  # so that nothing wraps round
    for end, to_grid in zip(ends, (np.ceil, np.floor), strict=True):
        index = to_grid(np.minimum(end / step, points + 1)).astype(int)
        claim = np.fft.rfft(np.bincount(index, masses, 4 * points) * damping)
        total = np.polynomial.polynomial.polyval(claim, count.pdf(np.arange(90)))
        yield np.cumsum(np.fft.irfft(total) / damping)[:points]


@seeds(3, 30)
def test_a_ceded_total_lies_between_totals_of_rounded_claims(seed):
    unit, count = [1, 1e-6, 7e8][seed % 3], COUNTS[seed // 2 % 6]
    with collect_doubts() as doubts:
        size = case(seed + 1000, unit)
        low, high = size.isf(size.sf(0) * np.array([0.4, 0.03])) + 1e-9 * unit
        if math.isinf(size.var()):  # a grid for so long a tail takes seconds
            size = ak.Coverage(limit=100 * high).per_loss(size)
        width, levels = 1.5 * high - low, np.array([0.3, 0.9, 0.97, 0.995])
        treaties = [ExcessOfLoss(low, width, share=0.8), QuotaShare(0.25)]
        year = ak.compound(count, size)
        split = cede(year, treaties)
    parts = [
        (year, lambda x: x),
        (split.retained, lambda x: 0.75 * (x - 0.8 * np.clip(x - low, 0, width))),
        (split.ceded, lambda x: 0.25 * x + 0.6 * np.clip(x - low, 0, width)),
    ]
    for total, kept in parts:
        with collect_doubts() as more:
            var = total.quantile(levels)
            top = 2 * var[-1] + 1e-9 * unit
            limited = total.limited_mean(top)
            up, down = bracket(count, size, kept, top)
        if "coarse_grid" in codes(doubts + more):
            continue
        most, least = (np.searchsorted(cdf, levels) * top / cdf.size for cdf in (up, down))
        assert np.all((var >= 0.998 * least - top / 4000) & (var <= 1.002 * most + top / 4000))
        assert 0.999 * (1 - down.mean()) - 1e-9 <= limited / top <= 1.001 * (1 - up.mean()) + 1e-9


@pytest.mark.parametrize(
    ("whole", "sf", "u", "high"),
    [
        (ak.Exponential(1), lambda x: mp.exp(-x), 800, 801),
        (ak.Weibull(2, 1), lambda x: mp.exp(-x * x), 30, 30.02),
        (ak.Gamma(3, 1), lambda x: mp.gammainc(3, x), 900, 903),
        (ak.Lognormal(0, 0.1), lambda x: mp.erfc(mp.log(x) * 10 / mp.sqrt(2)), 100, 100.5),
    ],
)
def test_mean_excess_survives_underflow_under_an_upper_cut(whole, sf, u, high):
    points = mp.linspace(u, high, 9)
    capped = mp.quad(lambda x: sf(x) / sf(mp.mpf(u)), points)
    through = sf(mp.mpf(high)) / sf(mp.mpf(u))
    truncated = float((capped - through * (high - u)) / (1 - through))
    assert Truncated(whole, high=high).mean_excess(u) == approx(truncated, rel=1e-6)
    paid = ak.Coverage(limit=high).per_loss(whole)
    assert paid.mean_excess(u) == approx(float(capped), rel=1e-6)


@pytest.mark.parametrize("deductible", [1, 1e3, 1e7])
def test_a_barely_finite_variance_above_a_cut(deductible):
    loss, excess = ak.Pareto(2.001, 10), ak.Pareto(2.001, 10 + deductible)
    second = loss.sf(deductible) * excess.moment(2)
    assert ak.Coverage(deductible).per_payment(loss).var() == approx(excess.var(), rel=1e-7)
    assert cede(loss, StopLoss(deductible)).ceded.moment(2) == approx(second, rel=1e-7)
    recorded = Recorded(loss, np.array([0.0, deductible]), np.array([0.5, 0.5]))
    above = excess.var() + (deductible + excess.mean()) ** 2
    assert recorded.moment(2) == approx((loss.moment(2) + above) / 2, rel=1e-6)


def test_a_smooth_splice_with_a_remote_tail_is_its_body():
    splice = ak.LognormalPareto(sigma=1, alpha=30, threshold=1)  # the tail holds 5e-198
    assert splice.std() == approx(splice.body.std(), rel=1e-9, abs=0)
    assert splice.isf(1e-20) == approx(splice.body.isf(1e-20), rel=1e-9, abs=0)
