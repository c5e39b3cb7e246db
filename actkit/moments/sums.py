"""Cumulants, and the sums of independent risks that they make easy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import (
    Binomial,
    Distribution,
    Exponential,
    Gamma,
    NegativeBinomial,
    Poisson,
)
from actkit.distributions.base import require_distribution
from actkit.moments.generating import money_scale


def cumulants(distribution: Distribution, order: int = 4) -> pd.Series:
    """Return the derivatives of log M(t) at zero, from the first up to `order`.

    The first three are the mean, the variance and the third central moment. They follow from the
    moments, so a heavy tail has them too, and they are `inf` from the first moment that diverges.

    >>> cumulants(Gamma(alpha=2, theta=10), 3).tolist()
    [20.0, 200.0, 4000.0]
    """
    require_distribution("distribution", distribution)
    order = arguments.whole_number("order", order)
    if order > 20:
        raise ValueError(f"order must be at most 20, not {order}.")
    values = _closed_form(distribution, order) or _from_moments(distribution, order)
    index = pd.RangeIndex(1, order + 1, name="order")
    return pd.Series(values, index=index, name="cumulant", dtype=float)


def _closed_form(risk: Distribution, order: int) -> list[float]:
    orders = range(1, order + 1)
    if isinstance(risk, Gamma | Exponential):
        shape = risk.alpha if isinstance(risk, Gamma) else 1.0
        return [shape * math.factorial(k - 1) * risk.theta**k for k in orders]
    if isinstance(risk, Poisson):
        return [risk.mu] * order
    if isinstance(risk, NegativeBinomial):
        size, odds = risk.r, risk.mu / risk.r
    elif isinstance(risk, Binomial):
        size, odds = -risk.n, -risk.p
    else:
        return []
    # Both have log M(t) = -size log(1 - odds (e^t - 1)); expand in powers of e^t - 1.
    terms = [size * math.factorial(j - 1) * odds**j for j in orders]
    return [float(np.dot(special.stirling2(k, list(orders)), terms)) for k in orders]


def _from_moments(risk: Distribution, order: int) -> list[float]:
    moments, found = [1.0], [0.0]
    for k in range(1, order + 1):
        moments.append(float(risk.moment(k)))
        if not math.isfinite(moments[k]):
            return found[1:] + [moments[k]] * (order - k + 1)
        if k == 2:
            found.append(float(risk.var()))
        elif k > 2 and found[2] == 0:
            found.append(0.0)
        elif k == 3:
            found.append(float(risk.skewness()) * found[2] ** 1.5)
        else:
            lower = (math.comb(k - 1, j - 1) * found[j] * moments[k - j] for j in range(1, k))
            found.append(moments[k] - math.fsum(lower))
            if k > 3 and abs(moments[k]) > 1e10 * max(abs(found[k]), found[2] ** (k / 2)):
                arguments.doubt(
                    f"Cumulant {k} of {risk!r} is a small difference of large moments, "
                    "and few of its digits can be trusted."
                )
    return found[1:]


@dataclass(frozen=True, init=False)
class IndependentSum:
    """The total of independent `risks`, with `counts[i]` independent copies of `risks[i]`.

    MGFs multiply and cumulants add, so these are exact without the total's distribution.

    >>> book = IndependentSum([Gamma(2, 500), Exponential(100)], counts=[10, 50])
    >>> book.mean(), book.var()
    (15000.0, 5500000.0)
    """

    risks: tuple[Distribution, ...]
    counts: tuple[int, ...]

    def __init__(self, risks: Iterable[Distribution], counts: Iterable[int] | None = None):
        listed = tuple(risks) if isinstance(risks, Iterable) else (risks,)
        if not listed:
            raise ValueError("risks is empty. List at least one distribution.")
        for risk in listed:
            require_distribution("Each of risks", risk)
        given = [1] * len(listed) if counts is None else counts
        numbers = list(given) if isinstance(given, Iterable) else [given]
        if len(numbers) != len(listed):
            raise ValueError(
                f"counts has {len(numbers)} values for {len(listed)} risks. Give one for each."
            )
        object.__setattr__(self, "risks", listed)
        object.__setattr__(
            self, "counts", tuple(arguments.whole_number("counts", n) for n in numbers)
        )

    def log_mgf(self, t: ArrayLike) -> float | Floats:
        """Return the cumulant generating function K(t) = log M(t), the sum of the risks' own."""
        with np.errstate(divide="ignore"):
            total = sum(n * np.log(risk.mgf(t)) for risk, n in self._parts())
        return total if np.ndim(total) else float(total)

    def mgf(self, t: ArrayLike) -> float | Floats:
        """Return the product of the risks' MGFs."""
        with np.errstate(over="ignore"):
            product = np.exp(self.log_mgf(t))
        return product if np.ndim(product) else float(product)

    def cumulants(self, order: int = 4) -> pd.Series:
        """Return the sums of the risks' cumulants, from the first up to `order`."""
        return sum(n * cumulants(risk, order) for risk, n in self._parts())

    def mean(self) -> float:
        """Return the first cumulant."""
        return float(self.cumulants(1)[1])

    def var(self) -> float:
        """Return the second cumulant."""
        return float(self.cumulants(2)[2])

    def std(self) -> float:
        """Return the standard deviation."""
        return math.sqrt(self.var())

    def skewness(self) -> float:
        """Return the third cumulant over the cube of the standard deviation."""
        _, variance, third = self.cumulants(3)
        if math.isinf(third):
            return third
        return third / variance**1.5 if variance > 0 else math.nan

    def tail_bound(self, x: float) -> float:
        """Return Chernoff's bound on P(total >= x): the least value of exp(-t x) M(t) over t >= 0.

        With a heavy tail among the risks, the MGF has nothing to say and the bound is 1.
        """
        x = arguments.number("x", x)
        scales = [money_scale(risk) for risk in self.risks]
        low, high = 1e-6 / max(scales) / math.sqrt(sum(self.counts)), 1e4 / min(scales)
        for _ in range(5):  # The exponent is convex in t, so zoom in on its least value.
            rates = np.geomspace(low, high, 65)
            exponents = self.log_mgf(rates) - rates * x
            best = int(np.argmin(exponents))
            low, high = rates[max(best - 1, 0)], rates[min(best + 1, rates.size - 1)]
        return math.exp(min(exponents[best], 0.0))

    def _parts(self) -> Iterable[tuple[Distribution, int]]:
        return zip(self.risks, self.counts, strict=True)
