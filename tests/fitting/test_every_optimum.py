"""A seeded search for missed optima, false reasons and verdicts that depend on the unit.

The rival is Nelder-Mead on a likelihood written afresh, from the truth and from our own answer.
"""

import numpy as np
import pytest
from scipy.optimize import minimize

import actkit as ak
from actkit.doubts import codes, collect_doubts
from actkit.severity.maximum_likelihood import log_likelihood

# The range that each parameter of the truth is drawn from.
RANGES = {
    ak.Exponential: [(1, 3)],
    ak.Gamma: [(0.2, 8), (1, 3)],
    ak.Weibull: [(0.3, 4), (1, 3)],
    ak.Lognormal: [(0.5, 2), (0.2, 2.5)],
    ak.Pareto: [(0.7, 6), (1, 3)],
    ak.Burr: [(0.4, 4), (0.6, 4), (1, 3)],
    ak.GB2: [(0.5, 2), (0.2, 1.5), (0.5, 4), (0.5, 4)],
    ak.GEV: [(5, 8), (1, 3), (0.02, 0.9)],
    ak.GPD: [(1, 3), (0.02, 0.9)],
    ak.LognormalPareto: [(0.3, 1.2), (0.8, 3), (1, 3)],
    ak.WeibullPareto: [(0.8, 4), (0.8, 3), (1, 3)],
    ak.Poisson: [(2, 200)],
    ak.NegativeBinomial: [(2, 200), (0.3, 20)],
}
DESIGNS = ["complete", "mixed", "truncated", "censored", "narrow band", "grouped"]
COUNTS = (ak.Poisson, ak.NegativeBinomial)


def simulate(family, seed, most_rows):
    """Return the log of the true parameters, the rows as (low, high], and their floors."""
    rng, design = np.random.default_rng(seed), DESIGNS[seed % len(DESIGNS)]
    truth = np.array([rng.uniform(*np.log(ends)) for ends in RANGES[family]])
    law = family(*np.exp(truth))
    start, exact_share = rng.uniform(0.05, 0.95), 10 ** rng.uniform(-2, -0.3)
    floors, limits = {
        "mixed": (rng.uniform(0, 0.5, 2), [*rng.uniform(0.85, 1, 2), 1]),
        "truncated": ([start], [1]),
        "censored": ([0], [exact_share]),
        "narrow band": ([start], [start + (1 - start) * exact_share]),
    }.get(design, ([0], [1]))
    fewest = 30 / exact_share if design in ("censored", "narrow band") else 50
    n = round(np.exp(rng.uniform(np.log(fewest), np.log(max(most_rows, fewest)))))
    floor, limit = (rng.choice(law.quantile(levels), n) for levels in (floors, limits))
    if family in COUNTS:
        floor, limit = floor - 1, limit + 1
    x = law.isf(law.sf(floor) * rng.random(n))
    low, high = np.minimum(x, limit), np.where(x > limit, np.inf, x)
    if design == "grouped":
        edges = np.unique([-1, *law.quantile([0.05, 0.2, 0.35, 0.5, 0.7, 0.85, 0.95]), np.inf])
        low, high = edges[np.searchsorted(edges, x) - 1], edges[np.searchsorted(edges, x)]
    return truth, low, high, floor if max(floors) > 0 else None


def best_of_rival(family, starts, low, high, floor):
    exact = np.unique(low[low == high], return_counts=True)
    bands = np.unique([low[low < high], high[low < high]], axis=1, return_counts=True)
    floors = np.unique([] if floor is None else floor, return_counts=True)

    def cost(point):
        try:
            law = family(*np.exp(point))
        except ValueError:
            return 1e100
        above, beyond = law.logsf(bands[0])
        total = law.logpdf(exact[0]) @ exact[1] - law.logsf(floors[0]) @ floors[1]
        total += (above + np.log(-np.expm1(beyond - above))) @ bands[1]
        return -total if np.isfinite(total) and np.abs(point).max() < 9 else 1e100

    options = {"xatol": 1e-2, "fatol": 1e-4, "maxfev": 500}
    with np.errstate(all="ignore"):
        return -min(minimize(cost, s, method="Nelder-Mead", options=options).fun for s in starts)


def verdict(family, seed, most_rows):
    """Return how the fit compares, with its shortfall in log-likelihood and its doubts."""
    truth, low, high, floor = simulate(family, seed, most_rows)
    unit = 1 if family in COUNTS else 10 ** np.random.default_rng(seed).uniform(-3, 9)
    fits = []
    for u in {1: 1, unit: unit}:
        rows = {
            "upper": high * u,
            "truncation": None if floor is None else floor * u + (family in COUNTS),
        }
        with collect_doubts():
            fits.append(ak.fit(low * u, family, **rows))
    fit, scaled = fits[0], fits[-1]
    ours = np.log(np.maximum(list(fit.params.values())[: truth.size], 1e-300))
    starts = [truth, ours] if np.abs(ours).max() < 8.5 else [truth]
    gap = best_of_rival(family, starts, low, high, floor) - fit.loglik
    moved = abs(scaled.loglik + (low == high).sum() * np.log(unit) - fit.loglik)
    doubts = codes(fit.notes) & {
        "at_limit",
        "no_maximum",
        "not_converged",
        "not_identified",
        "barely_identified",
    }
    if moved > 0.01 or codes(scaled.notes) & {*doubts, "not_converged"} != doubts:
        found = "depends on the unit"
    elif doubts & {"no_maximum", "not_converged"}:
        found = "no maximum found, and says so"
    elif gap < 0.01:
        found = "matched"
    else:
        found = "short, with a doubt" if doubts else "short in silence"
    return found, round(gap, 3), sorted(doubts)


@pytest.mark.parametrize("family", [ak.Gamma, ak.Weibull, ak.Lognormal, ak.Pareto, ak.Burr, ak.GPD])
def test_a_sample_of_each_design(family):
    assert [verdict(family, seed, 500)[0] for seed in range(1, 6)] == ["matched"] * 5


@pytest.mark.slow
@pytest.mark.parametrize("family", RANGES)
def test_no_family_falls_short_in_silence_or_depends_on_the_unit(family):
    verdicts = [verdict(family, seed, 3000) for seed in range(24)]
    verdicts += [verdict(family, seed, 100_000) for seed in range(48, 60)]
    print(family.__name__, {seed: v for seed, v in enumerate(verdicts) if v[0] != "matched"})
    assert not {v[0] for v in verdicts} & {"short in silence", "depends on the unit"}


def fit_quietly(*arguments, **options):
    with collect_doubts():
        return ak.fit(*arguments, **options)


def test_heavy_censoring_agrees_with_survreg():
    x = ak.Lognormal(9, 1).sample(20000, rng=1)
    fit = ak.fit(np.minimum(x, 700), ak.Lognormal, censored=x >= 700)
    assert list(fit.params.values()) == pytest.approx([8.809, 0.918], abs=5e-4)
    assert fit.loglik == pytest.approx(-1669.2, abs=0.05)


def test_a_large_truncated_burr_has_one_verdict_in_every_unit():
    truth = ak.Burr(27, 0.2755, 5.2e6)
    y = truth.isf(np.random.default_rng(0).uniform(size=75000) * truth.sf(25000))
    dollars, thousands = (fit_quietly(y / u, ak.Burr, truncation=25000 / u) for u in (1, 1000))
    assert dollars.converged and thousands.converged
    assert dollars.params["alpha"] == pytest.approx(thousands.params["alpha"], rel=1e-5)
    assert dollars.loglik > log_likelihood(truth, y, truncation=25000)


def test_a_truncated_gb2_whose_alpha1_runs_to_zero_is_at_a_limit_and_ranked():
    truth = ak.GB2(1, 0.8, 0.01, 2)
    x = truth.isf(truth.sf(1) * (np.arange(2000) + 0.5) / 2000)
    x[x < 1.05] = 1 + (x[x < 1.05] - 1) / 2
    fit = fit_quietly(x, ak.GB2, truncation=1)
    assert "at_limit" in codes(fit.notes) and "alpha1 runs to 0" in fit.notes[0]
    assert ak.compare(x, [ak.GB2], truncation=1).loc["GB2", "loglik"] == fit.loglik


def test_the_gb2_of_the_untruncated_fires_is_at_least_their_power_law():
    fires = ak.datasets.load("danish_fire")["total"]
    fit = fit_quietly(fires, ak.GB2)
    assert fit.loglik > -3357.4 and "at_limit" in codes(fit.notes)
