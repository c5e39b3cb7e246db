"""Sums of independent risks, against closed forms, quadrature and plain convolution."""

import math
import pickle
from functools import reduce
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import actkit as ak
from actkit.aggregate.allocation import tvar_shares
from actkit.doubts import codes, collect_doubts
from actkit.moments import IndependentSum
from tests.aggregate.test_compound import Levy, random_model
from tests.doubting import doubted

GAMMA = ak.Gamma(2, 500)
LEVELS = np.array([0.05, 0.5, 0.99, 0.9999, 1 - 1e-7])


def convolved_sf(small, large, x):
    """P(small + large > x), by quadrature over the quantiles of `small`."""
    above = special.expit(np.linspace(-35, 35, 20_001))
    return np.trapezoid(large.sf(x - small.isf(above)), above)


@pytest.mark.parametrize("unit", [1e-7, 100, 3e11])
def test_gammas_of_one_scale_give_a_gamma(unit):
    total, truth = sum(ak.Gamma(shape, unit) for shape in (2, 3, 5)), ak.Gamma(10, unit)
    assert total.quantile(0.99) == approx(truth.quantile(0.99), abs=total.step)
    assert total.quantile(LEVELS) == approx(truth.quantile(LEVELS), abs=total.step)
    assert total.tvar(LEVELS) == approx(truth.tvar(LEVELS), rel=1e-6)
    assert [total.moment(k) for k in (2, 3, 4, 5)] == approx([truth.moment(k) for k in range(2, 6)])
    assert total.audit["error"].abs().max() < 1e-5 and not total.notes
    assert tvar_shares(total, 0.99) == approx(truth.tvar(0.99) * np.array([0.2, 0.3, 0.5]), 1e-5)


def test_a_gamma_and_a_pareto_match_quadrature():
    total = ak.Gamma(20, 50) + ak.Pareto(3, 600)
    assert total.quantile(0.99) == approx(3223.70, abs=total.step)
    assert tvar_shares(total, 0.99) == approx([1059.14, 3546.84], abs=0.01)


@pytest.mark.parametrize(
    "large", [ak.Gamma(2, 1e4), ak.Gamma(400, 1e4), ak.Pareto(1.5, 1e4), ak.Lognormal(9, 2)]
)
@pytest.mark.parametrize("small", [ak.Gamma(2, 1), ak.Gamma(0.1, 1)])
def test_parts_that_differ_in_scale(small, large):
    total = small + large
    assert not total.notes
    for p, x in zip(LEVELS, total.quantile(LEVELS), strict=True):
        margin = max(total.step, 1e-3 * x)
        assert convolved_sf(small, large, x + margin) < 1 - p
        assert convolved_sf(small, large, x - margin) > 1 - p
    assert tvar_shares(total, 0.99)[0] == approx(small.mean(), rel=0.01)


def test_a_rare_large_risk_leaves_the_usual_years_sharp():
    rare = ak.compound(ak.Poisson(0.001), ak.Pareto(2.5, 1e5))
    total, p = ak.Gamma(2, 1) + rare, np.array([0.05, 0.5, 0.99])
    assert total.quantile(p) == approx(ak.Gamma(2, 1).quantile(p / math.exp(-0.001)), rel=2e-3)
    assert total.quantile(0.9999) == approx(rare.quantile(0.9999), rel=1e-3)
    assert not total.notes


def test_infinite_means_add_as_a_stable_law_does():
    total = Levy() + 4 * Levy()  # the square roots of the scales add up
    assert total.quantile(LEVELS) == approx(9 * Levy().quantile(LEVELS), rel=1e-3)
    assert total.mean() == total.tvar(0.9) == total.moment(2) == math.inf
    assert codes(total.notes) == {"infinite_mean"}
    shares = tvar_shares(Levy() + ak.Exponential(1e-3), 0.9)
    assert shares == approx([math.inf, 1e-3], rel=1e-2)


def test_two_copies_are_not_twice_one():
    risk = ak.Exponential(100)
    assert (risk + risk).tvar(0.99) == approx(ak.Gamma(2, 100).tvar(0.99), rel=1e-6)
    assert (2 * risk).tvar(0.99) == approx(ak.Exponential(200).tvar(0.99))
    many = sum([risk] * 1000)
    assert many.counts == (1000,)
    assert many.tvar(0.99) == approx(ak.Gamma(1000, 100).tvar(0.99), rel=1e-6)


def test_compound_poisson_lines_add_up_to_one():
    claims = [ak.Lognormal(6, 1.2), ak.Pareto(1.8, 3000)]
    lines = ak.compound(ak.Poisson(30), claims[0]), ak.compound(ak.Poisson(10), claims[1])
    pooled = ak.compound(ak.Poisson(40), ak.Mixture(claims, [0.75, 0.25]))
    assert sum(lines).quantile(LEVELS) == approx(pooled.quantile(LEVELS), rel=1e-3)
    assert sum(lines).tvar(0.995) == approx(pooled.tvar(0.995), rel=1e-5)
    thrice = ak.compound(ak.Poisson(30), claims[1])
    assert IndependentSum([lines[1]], [3]).tvar(0.99) == approx(thrice.tvar(0.99), rel=1e-5)


@pytest.mark.parametrize(
    "count",
    [
        ak.Poisson(3),
        ak.NegativeBinomial(3, 2),
        ak.Binomial(5, 0.5),
        ak.ZeroModified(ak.Poisson(3), 0.4),
        ak.Mixture([ak.Poisson(1), ak.Poisson(6)], [0.7, 0.3]),
        ak.SimulatedDistribution([0, 1, 1, 4]),
        ak.Poisson(1) + ak.Binomial(3, 0.2),
    ],
)
def test_shares_of_a_compound_line_match_the_gamma_series(count):
    total = ak.compound(count, GAMMA) + ak.Gamma(3, 500)
    z, n = total.quantile(0.99) / 500, np.arange(80)
    above = count.pmf(n) if hasattr(count, "pmf") else count.pdf(n)
    above = 500 * above * special.gammaincc(2 * n + 4, z)
    assert tvar_shares(total, 0.99) == approx([above @ (2 * n) / 0.01, above.sum() * 300], 1e-3)


@pytest.mark.parametrize("p", [0, 0.1, 0.5, 0.75, 0.9, 0.999, 1])
def test_atoms_and_ties_match_a_list_of_all_outcomes(p):
    tables = [{0: 0.5, 30: 0.5}, {-10: 0.2, 0: 0.3, 20: 0.5}, {100: 0.9, 130: 0.1}, {7: 1.0}]
    total = IndependentSum([ak.SimulatedDistribution(list(t), list(t.values())) for t in tables])
    outcomes = np.array(list(product(*tables)))
    chances = np.prod(list(product(*(t.values() for t in tables))), axis=1)
    sums = outcomes.sum(axis=1)
    truth = ak.SimulatedDistribution(sums, chances)
    assert total.pmf(sums) == approx(truth.pmf(sums), abs=1e-12)
    var = truth.quantile(p)
    assert (total.quantile(p), total.tvar(p)) == approx((var, truth.tvar(p)))
    weights = chances * np.where(sums == var, (truth.cdf(var) - p) / truth.pmf(var), sums > var)
    expected = weights @ outcomes / (1 - p) if p < 1 else outcomes.max(axis=0)
    assert tvar_shares(total, p) == approx(expected, abs=1e-6)


def test_shares_among_many_claims_match_the_gamma_series():
    total = ak.compound(ak.Poisson(2000), GAMMA) + ak.Gamma(3000, 500) + ak.Gamma(0.01, 500)
    n = np.arange(1500, 2500)
    shapes = np.array([2 * n, np.full(n.size, 3000), np.full(n.size, 0.01)])
    above = stats.poisson.pmf(n, 2000) * special.gammaincc(
        shapes.sum(axis=0) + 1, total.quantile(0.99) / 500
    )
    assert tvar_shares(total, 0.99) == approx(
        total.tvar(0.99) * (shapes @ above) / (shapes @ above).sum(), rel=1e-4
    )


def test_the_grid_agrees_with_the_product_of_the_mgfs():
    risks = [GAMMA, ak.Binomial(900, 0.3), ak.compound(ak.Poisson(2), ak.Weibull(2, 300))]
    total = IndependentSum(risks, [3, 1, 2])
    for t in (-1e-3, 3e-4):
        assert np.exp(t * total.points) @ total.probabilities == approx(total.mgf(t), rel=1e-5)


def test_counts_add_exactly():
    total = ak.Poisson(1e6) + ak.Poisson(3)
    assert (
        total.quantile([0.01, 0.995]).tolist() == stats.poisson.ppf([0.01, 0.995], 1e6 + 3).tolist()
    )
    die = ak.GridDistribution(1, [1 / 6] * 6, start=1)
    assert sum([die] * 3).pmf(np.arange(3, 19)) == approx(reduce(np.convolve, [[1 / 6] * 6] * 3))
    year = ak.compound(ak.Poisson(4) + ak.Poisson(6), GAMMA)
    assert year.tvar(0.99) == approx(ak.compound(ak.Poisson(10), GAMMA).tvar(0.99))


def test_risks_that_can_be_negative_or_are_nearly_constant():
    gumbel, small = ak.GEV(0, 1, 0), ak.Exponential(2)
    total = gumbel + small
    for p, x in zip(LEVELS[:4], total.quantile(LEVELS[:4]), strict=True):
        assert convolved_sf(gumbel, small, x) == approx(1 - p, rel=1e-3)
    narrow = ak.Gamma(1e6, 1) + (ak.Gamma(2e6, 1) - 1e6)
    assert narrow.quantile(0.99) == approx(ak.Gamma(3e6, 1).quantile(0.99) - 1e6, abs=1)
    assert narrow.audit.loc["mean"].tolist()[:2] == approx([2e6, 2e6]) and not narrow.notes
    constant = 0 * GAMMA + (0 * small + 5)
    assert (constant.quantile(0.9), constant.tvar(0.9), constant.std()) == (5, 5, 0)


def test_a_sum_can_be_ceded_compounded_pickled_and_propagated():
    total, truth = GAMMA + ak.Gamma(3, 500), ak.Gamma(5, 500)
    split = ak.reinsurance.cede(total, ak.reinsurance.StopLoss(3000, 2000))
    assert split.ceded.mean() == approx(truth.stop_loss(3000) - truth.stop_loss(5000), rel=1e-5)
    assert (split.retained + GAMMA).mean() == approx(split.retained.mean() + 1000)
    years = [ak.compound(ak.Poisson(2), claim).tvar(0.99) for claim in (total, truth)]
    assert years[0] == approx(years[1], rel=1e-5)
    assert pickle.loads(pickle.dumps(total)).quantile(0.9) == total.quantile(0.9)
    fit = ak.fit(ak.Exponential(5).sample(200, rng=1), ak.Exponential)
    both = ak.propagate(lambda f: (f.distribution + f.distribution).tvar(0.9), fit, n=100, rng=1)
    assert both.estimate == approx(ak.Gamma(2, fit.params["theta"]).tvar(0.9), rel=1e-6)


def test_a_scaled_compound_is_still_a_compound():
    year = ak.compound(ak.Poisson(10), GAMMA)
    grown, truth = 1.1 * year, ak.compound(ak.Poisson(10), ak.Gamma(2, 550))
    assert grown.quantile(0.99) == approx(1.1 * year.quantile(0.99), rel=1e-14)
    assert grown.cte(LEVELS) == approx(1.1 * year.cte(LEVELS), rel=1e-12)
    assert grown.audit["exact"].tolist() == approx(truth.audit["exact"].tolist())
    layer = ak.reinsurance.ExcessOfLoss(1500, 1000)
    ceded = [ak.reinsurance.cede(gross, layer).ceded.mean() for gross in (grown, truth)]
    assert ceded[0] == approx(ceded[1])


def test_the_doubts_of_the_parts_are_passed_on():
    few = ak.SimulatedDistribution(GAMMA.sample(100, rng=1))
    with doubted("few_scenarios"):
        (few + GAMMA).quantile(0.9999)
    with doubted("few_scenarios"):
        (few + GAMMA).tvar(0.98)
    with doubted("beyond_grid"):
        (ak.Pareto(1.5, 1) + GAMMA).isf(1e-15)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 150))]
)
def test_random_sums_pass_their_audit(seed):
    rng = np.random.default_rng(seed)
    with collect_doubts() as doubts:
        risks = []
        for _ in range(rng.integers(2, 5)):
            count, severity, cover = random_model(rng)
            year = ak.compound(count, severity, cover)
            risk = year if rng.random() < 0.5 else year.severity
            risks.append(risk * (10 ** rng.uniform(0, 4) / (severity.quantile(0.9) or 1)))
        total = IndependentSum(risks)
        var, tvar, shares = total.quantile(0.99), total.tvar(0.99), tvar_shares(total, 0.99)
        assert codes(total.notes) <= {"infinite_mean"}
    assert codes(doubts) <= {"infinite_mean", "few_scenarios"}
    assert total.audit["error"].abs().max() < 2e-4
    assert shares.sum() == approx(tvar)
    with ak.ignore_doubts("few_scenarios"):
        assert var == approx(total.quantile([0.99] * 4)[0], rel=1e-12, abs=1.001 * total.step)
        assert tvar == approx(total.tvar([0.99] * 4)[0], rel=2e-5)
        for risk, share in zip(risks, shares, strict=True):
            assert risk.mean() * (1 - 1e-3) <= share <= risk.tvar(0.99) * (1 + 1e-3)
