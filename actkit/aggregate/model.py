"""What may serve as a count and a severity, and the exact moments of their total."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from actkit.arguments import Floats
from actkit.distributions import Distribution, Mixture
from actkit.distributions.base import require_distribution
from actkit.distributions.counts import Count
from actkit.moments.sums import IndependentSum


class Term(NamedTuple):
    """A `count` of independent claims. A total is the sum of one or more independent terms."""

    count: Distribution  # type: ignore[assignment]
    claim: Distribution


def check_count(count: Any) -> None:
    """Refuse anything but a distribution on the whole numbers."""
    require_distribution("count", count, "Write, say, ak.Poisson(300) for 300 expected claims.")
    if isinstance(count, Mixture | IndependentSum):
        for part in count.components if isinstance(count, Mixture) else count.risks:
            check_count(part)
    elif not isinstance(count, Count):
        count_table(count)


def check_severity(severity: Any) -> None:
    """Refuse anything but a distribution of amounts of zero or more."""
    require_distribution("severity", severity)
    if severity.support[0] < 0 and (negative := severity.cdf(-1e-300)) > 1e-18:
        raise ValueError(
            f"severity must not be negative, but {severity!r} is negative with probability "
            f"{negative:.2g}. To count those claims as zero, pass ak.Coverage().per_loss(severity)."
        )


def log_pgf(count: Distribution, w: NDArray) -> NDArray:
    """Return log E[(1 + w)^N], for real or complex w, without underflow."""
    with np.errstate(all="ignore"):
        if isinstance(count, Count):
            return count._log_pgf(w)
        if isinstance(count, IndependentSum):
            return np.sum([n * log_pgf(part, w) for part, n in count._parts()], axis=0)
        if isinstance(count, Mixture):
            parts = zip(count.components, count.weights, strict=True)
            terms = (np.log(weight) + log_pgf(part, w) for part, weight in parts if weight > 0)
        else:
            log_z = special.log1p(w)
            table = zip(*count_table(count), strict=True)
            terms = (np.log(p) + (n * log_z if n else np.zeros_like(w)) for n, p in table)
        total = next(terms)
        for term in terms:
            swap = term.real > total.real
            large, small = np.where(swap, term, total), np.where(swap, total, term)
            total = large + np.where(small.real == -np.inf, 0, special.log1p(np.exp(small - large)))
        return total


def count_table(count: Distribution) -> tuple[Floats, Floats]:
    """Return the values and probabilities of a count that has no formula, such as observed ones."""
    low, high = count.support
    if low >= 0 and high <= 1e7:
        values = np.arange(np.floor(low), np.ceil(high) + 1)
        probabilities = np.asarray(count.sf(values - 1e-6) - count.sf(values))
        if abs(probabilities.sum() - 1) < 1e-9 and low == round(low):
            return values[probabilities > 0], probabilities[probabilities > 0]
    raise ValueError(
        f"count must be a distribution on 0, 1, 2, ..., not {count!r}. Use Poisson, "
        "NegativeBinomial, Binomial, ZeroModified, a Mixture of them, or "
        "SimulatedDistribution(observed_counts). The count comes first and the severity second."
    )


def exact_moments(terms: Sequence[Term]) -> tuple[float, float, float]:
    """Return the mean, variance and skewness of the total. Each term has K_S(t) = K_N(K_X(t))."""
    mean = variance = third = 0.0
    for count, claim in terms:
        n1, n2, n3 = _cumulants(count)
        x1, x2, x3 = _cumulants(claim) if n1 > 0 else (0.0, 0.0, 0.0)
        mean += n1 * x1
        variance += math.inf if math.isinf(x2) else n1 * x2 + n2 * x1**2
        third += math.inf if math.isinf(x2) else n1 * x3 + 3 * n2 * x1 * x2 + n3 * x1**3
    if math.isinf(variance):
        return mean, math.inf, math.inf
    return mean, variance, third / variance**1.5 if variance > 0 else 0.0


def exact_moment(terms: Sequence[Term], k: int) -> float:
    """Return E[S^k] from the power series of the MGF, the product of each term's E[M_X(t)^N]."""
    product = np.ones(1)
    for count, claim in terms:
        w = np.array([0.0] + [claim.moment(j) / math.factorial(j) for j in range(1, k + 1)])
        if math.isinf(w[-1]):
            return math.inf
        power, series = np.ones(1), np.eye(k + 1)[0]
        for j in range(1, k + 1):
            power = np.convolve(power, w)[: k + 1]
            series += power * count._expect(partial(_choose, j))
        product = np.convolve(product, series)[: k + 1]
    return float(product[k] * math.factorial(k))


def _choose(j: int, n: Floats) -> Floats:
    return special.binom(n, j)


def _cumulants(distribution: Distribution) -> tuple[float, float, float]:
    mean = float(distribution.mean())
    variance = float(distribution.var()) if math.isfinite(mean) else math.inf
    if variance in (0, math.inf):
        return mean, variance, variance
    return mean, variance, float(distribution.skewness()) * variance**1.5
