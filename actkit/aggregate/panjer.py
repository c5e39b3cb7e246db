"""Panjer's recursion: the total's probabilities, each from the ones before it (lesson 12).

A count of the (a, b, 0) class has P(N = k) = (a + b / k) P(N = k - 1). With f_j = P(X = j h) and
g_k = P(S = k h),

    g_0 = P_N(f_0),        g_k = sum over j = 1..k of (a + b j / k) f_j g_(k-j) / (1 - a f_0).
"""

import math

import numpy as np

from actkit import arguments
from actkit.aggregate.collective import discretise
from actkit.aggregate.model import check_severity
from actkit.arguments import Floats
from actkit.distributions import Distribution, GridDistribution, ZeroModified
from actkit.distributions.base import require_distribution
from actkit.distributions.discrete import Count
from actkit.doubts import Doubt, inherited, warn

MOST_POINTS = 2**16  # the work grows as the square of the points


def _recursion(count: Count, f: Floats) -> Floats:
    """Return g_0, g_1, ... from f_0, f_1, ..."""
    a, b = count._ab
    size, f = f.size, f[: np.flatnonzero(f).max(initial=0) + 1]
    a_terms, b_terms = (a * f)[::-1].copy(), (b * np.arange(f.size) * f)[::-1].copy()

    # g_0 underflows once about 745 claims are expected. The recursion is linear, so start from 1
    # instead, and carry the true size apart, as a logarithm.
    g, log_scale = np.zeros(size), float(count._log_pgf(f[0] - 1))
    g[0] = 1.0
    for k in range(1, size):
        j = min(k, f.size - 1)  # the largest claim that fits into a total of k
        earlier, claims = g[k - j : k], slice(-j - 1, -1)
        g[k] = (a_terms[claims] @ earlier + b_terms[claims] @ earlier / k) / (1 - a * f[0])
        if abs(g[k]) > 1e100:
            g, log_scale = g / 1e100, log_scale + math.log(1e100)
    return g * np.exp(log_scale)


def panjer(
    count: Distribution,
    severity: Distribution,
    *,
    step: float | None = None,
    size: int | None = None,
) -> GridDistribution:
    """Return the distribution of a total by Panjer's recursion, as a check on `ak.compound`.

    `count` is Poisson, negative binomial or binomial, or one of these zero-modified. Claims are
    moved to a grid of this `step` in a way that keeps their mean; a `GridDistribution` brings its
    own step. The grid has `size` points, or as many as it needs. Its last point takes any
    probability that is left. A grid too short or too coarse raises a doubt.

    >>> from actkit import Poisson
    >>> total = panjer(Poisson(2), GridDistribution(1, [0, 0.5, 0.3, 0.2]))
    >>> total.pmf([0, 1, 2, 3]).round(4).tolist()
    [0.1353, 0.1353, 0.1489, 0.1579]
    """
    require_distribution("count", count)
    if not isinstance(count, Count) or math.isinf(count._ab[0]):
        raise ValueError(
            "count must be a Poisson, a NegativeBinomial, a Binomial with p below 1, or one of "
            f"them ZeroModified, not {count!r}. ak.compound takes any count."
        )
    check_severity(severity)
    if step is None and not isinstance(severity, GridDistribution):
        raise ValueError("step is needed, to put the claims on a grid. Try 1% of a typical claim.")
    step = arguments.positive("step", step if step is not None else getattr(severity, "step", None))
    if size is not None and arguments.whole_number("size", size, minimum=2) > MOST_POINTS:
        raise ValueError(
            f"size must be at most {MOST_POINTS:,}, not {size:,}. Use ak.compound for more."
        )

    for points in [int(size)] if size else [MOST_POINTS // 4**k for k in range(4, -1, -1)]:
        g = _probabilities(count, np.maximum(discretise(severity, step, points), 0.0))
        if g.sum() > 1 - 1e-10:
            break
    left = max(1 - g.sum(), 0.0)
    g[-1] += left if left > 1e-10 else 0.0
    notes = _doubts(count, severity, GridDistribution(step, g), left)
    warn(*notes)
    return GridDistribution(step, g, (*notes, *inherited(count, severity)))


def _probabilities(count: Count, f: Floats) -> Floats:
    with np.errstate(all="ignore"):
        if isinstance(count, ZeroModified):
            # Only the years with no claim differ. The (a, b, 1) form of the recursion gives the
            # same, but as a difference of nearly equal terms when many claims are expected.
            g = count._factor * _recursion(count.count, f)
            g[0] = count.pgf(f[0])
        else:
            g = _recursion(count, f)
    if not (g.min() > -1e-12 and g.sum() < 1 + 1e-8):
        raise ValueError(
            f"The recursion is unstable for {count!r}: a is negative, so its terms cancel and "
            "rounding errors grow. Use ak.compound."
        )
    return np.maximum(g, 0.0)


def _doubts(count: Count, claim: Distribution, total: GridDistribution, left: float) -> list[Doubt]:
    if count.mean() == 0:
        return []
    mean = count.mean() * claim.mean()
    std = math.sqrt(
        count.mean() * claim.var() + (count.var() * claim.mean() ** 2 if count.var() else 0)
    )
    if left > 1e-6 or total.mean() < 0.999 * mean or total.std() < 0.99 * std:
        sentence = (
            f"The grid ends at {total.points[-1]:,.6g}, with probability {left:.2g} beyond it. "
            "Quantiles below that amount are right, but the moments and TVaR are too low. Use a "
            "larger step, put a limit on the claims, or use ak.compound."
        )
        return [Doubt("short_grid", sentence)]
    if total.std() > 1.01 * std + 1e-6 * mean:
        sentence = (
            f"The grid of step {total.step:,.6g} is too coarse: its std is {total.std():,.6g} "
            f"against the exact {std:,.6g}. Use a smaller step."
        )
        return [Doubt("coarse_grid", sentence)]
    return []
