"""What may serve as a count and a severity, and the exact moments of their total."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from actkit.aggregate.transform import count_table
from actkit.arguments import Floats
from actkit.distributions import Binomial, Distribution, Mixture, NegativeBinomial, Poisson
from actkit.distributions.base import require_distribution


def check_count(count: Any) -> None:
    """Refuse anything but a distribution on the whole numbers."""
    require_distribution("count", count)
    if isinstance(count, Mixture):
        for part in count.components:
            check_count(part)
    elif not isinstance(count, Poisson | NegativeBinomial | Binomial):
        count_table(count)


def check_severity(severity: Any) -> None:
    """Refuse anything but a distribution of amounts of zero or more."""
    require_distribution("severity", severity)
    if severity.support[0] < 0 and (negative := severity.cdf(-1e-300)) > 1e-18:
        raise ValueError(
            f"severity must not be negative, but {severity!r} is with probability {negative:.2g}. "
            "To count those claims as zero, pass Coverage().per_loss(severity)."
        )


def exact_moments(count: Distribution, claim: Distribution) -> tuple[float, float, float]:
    """Return the mean, variance and skewness of the total, from K_S(t) = K_N(K_X(t))."""
    n1, n2, n3 = _cumulants(count)
    x1, x2, x3 = _cumulants(claim) if n1 > 0 else (0.0, 0.0, 0.0)
    if math.isinf(x2):
        return n1 * x1, math.inf, math.inf
    variance = n1 * x2 + n2 * x1**2
    third = n1 * x3 + 3 * n2 * x1 * x2 + n3 * x1**3
    return n1 * x1, variance, third / variance**1.5 if variance > 0 else 0.0


def exact_moment(count: Distribution, claim: Distribution, k: int) -> float:
    """Return E[S^k], the k-th derivative at zero of E[(1 + w)^N] with w = M_X(t) - 1."""
    w = np.array([0.0] + [claim.moment(j) / math.factorial(j) for j in range(1, k + 1)])
    if math.isinf(w[-1]):
        return math.inf
    power, total = np.ones(1), 0.0
    for j in range(1, k + 1):
        power = np.convolve(power, w)[: k + 1]
        total += power[k] * count._expect(partial(_choose, j))
    return float(total * math.factorial(k))


def _choose(j: int, n: Floats) -> Floats:
    return special.binom(n, j)


def _cumulants(distribution: Distribution) -> tuple[float, float, float]:
    mean = float(distribution.mean())
    variance = float(distribution.var()) if math.isfinite(mean) else math.inf
    if variance in (0, math.inf):
        return mean, variance, variance
    return mean, variance, float(distribution.skewness()) * variance**1.5
