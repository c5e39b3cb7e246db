"""Distances between data and a fitted model, and their textbook p-values.

Each returns the three statistics in the order of `TESTS`.
"""

import numpy as np
from scipy.special import chdtrc

from actkit.arguments import Flags, Floats
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.likelihood import Likelihood
from actkit.fitting.observations import Observations

TESTS = ("ks", "ad", "chi2")
LEAST_EXPECTED = 5


def bin_count(n: int) -> int:
    """Return about 2 n^0.4 equally likely bins, while each still expects five values."""
    return max(2, min(round(2 * n**0.4), n // LEAST_EXPECTED))


def distances(residuals: Floats, censored: Flags | None, bins: int) -> Floats:
    """Measure each row of `residuals` against the standard exponential distribution."""
    if censored is None:
        h = np.sort(residuals, axis=1)
    else:
        order = np.lexsort((censored, residuals))
        h = np.take_along_axis(residuals, order, axis=1)
        censored = np.take_along_axis(censored, order, axis=1)
    # Values rounded onto the lower end of the support would make AD infinite: space them out.
    for row in np.flatnonzero(h[:, 0] <= 0):
        zeros = np.count_nonzero(h[row] <= 0)
        gap = h[row, zeros] if zeros < h.shape[1] else 1e-12
        h[row, :zeros] = gap * np.arange(1, zeros + 1) / (zeros + 1)
    h = np.minimum(h, 700.0)
    return _complete(h, bins) if censored is None else _censored(h, censored, bins)


def _complete(h: Floats, bins: int) -> Floats:
    (rows, n), u = h.shape, -np.expm1(-h)
    middles = (np.arange(n) + 0.5) / n
    ks = np.abs(u - middles).max(axis=1) + 0.5 / n
    ad = -n - 2 * (np.log(u) @ middles - h @ middles[::-1])
    cells = np.minimum((u * bins).astype(int), bins - 1) + bins * np.arange(rows)[:, None]
    observed = np.bincount(cells.ravel(), minlength=rows * bins).reshape(rows, bins)
    return np.column_stack([ks, ad, (observed**2).sum(axis=1) * bins / n - n])


def _censored(h: Floats, censored: Flags, bins: int) -> Floats:
    """Use the Kaplan-Meier estimate, with each gap weighted by the share not yet censored.

    Under one common limit the weight is 1 up to the limit. Under many limits it keeps the noisy
    end of the estimate from drowning the rest.
    """
    n, u = h.shape[1], -np.expm1(-h)
    at_risk = n - np.arange(n)
    after = np.cumprod(1 - ~censored / at_risk, axis=1)
    before = np.hstack([np.ones((len(h), 1)), after[:, :-1]])
    weight = at_risk / (n * before)
    ks = (np.sqrt(weight) * np.maximum(abs(1 - after - u), abs(1 - before - u))).max(axis=1)
    # The integral of (F_n - u)^2 / (u (1 - u)) over each stretch where F_n is level.
    log_u = np.log(u)
    stretches = (
        (1 - before) ** 2 * np.diff(log_u, prepend=log_u[:, :1])
        + before**2 * np.diff(h, prepend=0)
        - np.diff(u, prepend=0)
    )
    last = ~censored[:, -1] * weight[:, -1] * (u[:, -1] - 1 - log_u[:, -1])
    ad = n * ((weight * stretches).sum(axis=1) + last)
    # A bin expects as many exact values as the hazard that the rows spend inside it.
    chi2 = np.zeros(len(h))
    edges = [-np.log1p(-u[:, -1:] * j / bins) for j in range(bins)] + [h[:, -1:]]
    for low, high in zip(edges, edges[1:], strict=False):
        observed = ((h > low) & (h <= high) & ~censored).sum(axis=1)
        expected = (np.clip(h, low, high) - low).sum(axis=1)
        chi2 += (observed - expected) ** 2 / expected
    return np.column_stack([ks, ad, chi2])


def cells(optimum: Optimum) -> tuple[Floats, Floats]:
    """For counts or bands: where to compare totals, and the upper ends of the chi-square cells."""
    likelihood, n = optimum.likelihood, len(optimum.likelihood.data)
    data = likelihood.data
    if data.counts and not (likelihood.by_row or data.binned):
        law = optimum.distribution
        tails = np.concatenate([np.linspace(0.9999, 0.01, 300), np.geomspace(0.01, 1e-6, 50)])
        cuts = np.unique(law.isf(tails * law.sf(data.window[0].min())))
    else:
        tops = data.interval[1][data.interval[1] < data.window[1].max()]
        cuts = np.unique(tops)
        if cuts.size > (most := 30 if likelihood.by_row else 300):
            cuts = np.unique(np.quantile(tops, np.linspace(0, 1, most), method="nearest"))
    # Widely spread counts would otherwise be cut into hundreds of cells.
    least = max(LEAST_EXPECTED, n / bin_count(n) if cuts.size > 60 else 0)
    ends, used = [], 0.0
    totals = _at_most(likelihood, optimum.parameters, *data.window, cuts)
    for cut, expected in zip(cuts, totals, strict=True):
        if min(expected - used, n - expected) >= least:
            ends.append(cut)
            used = expected
    return cuts, np.array(ends or cuts[:1])


def cell_distances(
    likelihood: Likelihood, point: Floats, sample: Observations, cuts: Floats, ends: Floats
) -> Floats:
    """Measure counts or bands against a model, summing over cells where sizes would integrate.

    A censored row is shared among the values it might have had, as the model would share it.
    """
    if np.isnan(point).any():
        return np.full(3, np.nan)
    params, (low, high), n = likelihood.parameters(point), sample.interval, len(sample)
    shared = sample.censored
    own = [p[:, shared] if p.shape[1] > 1 else p for p in params]
    below = np.searchsorted(np.sort(high[~shared]), cuts + 1e-12 * np.abs(cuts), side="right")
    observed = below + _at_most(likelihood, own, low[shared], high[shared], cuts)
    expected = _at_most(likelihood, params, *sample.window, cuts)
    gap, level = (observed - expected) / n, expected / n
    spread = np.maximum(level * (1 - level), 1e-12)
    ad = n * (gap**2 * np.diff(level, prepend=0) / spread).sum()
    in_cell, due = (
        np.diff(total[np.searchsorted(cuts, ends)], prepend=0, append=n)
        for total in (observed, expected)
    )
    return np.array([abs(gap).max(), ad, ((in_cell - due) ** 2 / np.maximum(due, 1e-12)).sum()])


def _at_most(
    likelihood: Likelihood, params: list[Floats], low: Floats, high: Floats, cuts: Floats
) -> Floats:
    """Sum P(X <= cut | low < X <= high) over the rows."""
    family, rows = likelihood.family, np.ones(low.size)
    if not low.size:
        return np.zeros(cuts.size)
    if not likelihood.by_row and high.min() == high.max():
        low, repeats = np.unique(low, return_counts=True)
        rows, high = repeats.astype(float), high[:1]
    elif family.counts and cuts[-1] < 30 and low.max() < 0 and high.min() == np.inf:
        masses = np.exp(family.log_density(np.arange(cuts[-1] + 1)[:, None], *params))
        return np.cumsum(np.broadcast_to(masses, (len(masses), low.size)) @ rows)[cuts.astype(int)]
    start, end, above = (
        family.log_above(x, *params) for x in (low[None], high[None], cuts[:, None])
    )
    return np.clip(np.expm1(np.minimum(above - start, 0)) / np.expm1(end - start), 0, 1) @ rows


def textbook_p_values(statistics: Floats, n: int, freedom: int) -> Floats:
    """Read KS and AD from the tables for a known distribution, and chi-square on `freedom`."""
    from scipy.stats import kstwo

    ks, ad, chi2 = statistics
    chi2_p = chdtrc(freedom, chi2) if freedom >= 1 else np.nan
    return np.array([kstwo.sf(ks, n), anderson_darling_sf(ad), chi2_p])


def anderson_darling_sf(statistic: float) -> float:
    """Return the large-sample probability that AD exceeds `statistic` under a known distribution.

    The limit is a sum of chi-squares with weights 1 / (j (j + 1)). Smirnov's formula gives its
    tail as an alternating series of integrals between the reciprocals of those weights.

    >>> round(anderson_darling_sf(2.492), 3)
    0.05
    """
    if statistic < 0.03:
        return 1.0
    j = np.arange(1, 80, 2)[:, None]
    low, high = j * (j + 1), (j + 1) * (j + 2)
    t = (low + high) / 2 + (high - low) / 2 * np.cos(np.pi * (np.arange(200) + 0.5) / 200)
    product = np.cos(np.pi * np.sqrt(t + 0.25)) / (np.pi * t)
    terms = np.exp(-statistic * t / 2) / t * np.sqrt((t - low) * (high - t) / product)
    return min(1.0, float(terms.mean(axis=1) @ (-1.0) ** np.arange(j.size)))
