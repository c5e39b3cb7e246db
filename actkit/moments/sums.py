"""Sums of independent risks, through their generating functions (lesson 01).

The MGF of the sum is the product of the risks' MGFs, and its cumulants are the sums of theirs.
This file computes those. Probabilities and quantiles come from the same product, evaluated on a
grid by the fast Fourier transform of lesson 03, in `aggregate/sums.py`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments, display
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.distributions.base import elementwise, require_distribution
from actkit.distributions.scaled import Linear
from actkit.moments.derivatives import cumulants

if TYPE_CHECKING:
    from actkit.aggregate.sums import SumOnGrid


@dataclass(frozen=True, init=False, repr=False)
class IndependentSum(display.Shown, Linear):
    """The total of independent `risks`, with `counts[i]` independent copies of `risks[i]`.

    It is what `a + b` and `sum([a, b, c])` return. MGFs multiply and cumulants add, so these are
    exact. Probabilities, quantiles and tail means come from a grid, which is computed when it is
    first needed and is checked against the exact moments (see `audit`).

    >>> from actkit import Exponential, Gamma
    >>> book = IndependentSum([Gamma(2, 500), Exponential(100)], counts=[10, 50])
    >>> book.mean(), book.var()
    (15000.0, 5500000.0)
    >>> round((Gamma(2, 100) + Gamma(3, 100) + Gamma(5, 100)).tvar(0.99), 2)
    2048.36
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

    @property
    def support(self) -> tuple[float, float]:
        low, high = (sum(n * risk.support[end] for risk, n in self._parts()) for end in (0, 1))
        return float(low), float(high)

    @property
    def audit(self) -> pd.DataFrame:
        """The exact mean, standard deviation and skewness beside those of the grid."""
        return self._loss.shifted_audit.table()

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the grid and about the risks; empty when there are none."""
        return self._loss.notes

    @property
    def points(self) -> Floats:
        """The amounts on the grid. The last one stands for everything beyond the grid."""
        return self._loss.points + self._shift

    @property
    def probabilities(self) -> Floats:
        """The probability of each of the `points`."""
        return self._loss.probabilities

    def log_mgf(self, t: ArrayLike) -> Any:
        """Return the cumulant generating function K(t) = log M(t), the sum of the risks' own."""
        return elementwise(self._log_mgf, arguments.floats("t", t))

    def cumulants(self, order: int = 4) -> pd.Series:
        """Return the sums of the risks' cumulants, from the first up to `order`."""
        return sum(n * cumulants(risk, order) for risk, n in self._parts())

    def mean(self) -> float:
        """Return the first cumulant."""
        return float(sum(n * risk.mean() for risk, n in self._parts()))

    def var(self) -> float:
        """Return the second cumulant."""
        return float(sum(n * risk.var() for risk, n in self._parts()))

    def skewness(self) -> float:
        """Return the third cumulant over the cube of the standard deviation; 0 for a constant."""
        _, variance, third = self.cumulants(3)
        if math.isinf(third):
            return third
        return third / variance**1.5 if variance > 0 else 0.0

    def tail_bound(self, x: float) -> float:
        """Return Chernoff's bound on P(total >= x): the least value of exp(-t x) M(t) over t >= 0.

        If one of the risks has a heavy tail, the MGF is infinite and the bound is 1.
        """
        x = arguments.number("x", x)
        spread = self.std()
        if x > self.support[1]:
            return 0.0
        if spread in (0, math.inf):
            return 1.0
        low, high = 1e-9 / spread, 1e9 / spread
        for _ in range(5):  # The exponent is convex in t, so zoom in on its least value.
            rates = np.geomspace(low, high, 65)
            # The last term covers rounding, which a large t would otherwise seek out.
            exponents = self.log_mgf(rates) - rates * x + 1e-15 * rates * abs(x)
            best = int(np.argmin(exponents))
            low, high = rates[max(best - 1, 0)], rates[min(best + 1, rates.size - 1)]
        return math.exp(min(exponents[best], 0.0))

    @cached_property
    def _loss(self) -> "SumOnGrid":
        from actkit.aggregate.sums import SumOnGrid

        return SumOnGrid(list(self._parts()))

    @property
    def _shift(self) -> float:
        return self._loss.offset

    def _shown(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        headline = f"Sum of {sum(self.counts):,} independent risks, {self._loss._layout}"
        return headline, self._loss.shifted_audit.text_table(), self.notes

    def _cumulants(self, order: int) -> list[float]:
        return self.cumulants(order).tolist()

    def _log_mgf(self, t: Floats) -> Floats:
        return np.sum([n * risk._log_mgf(t) for risk, n in self._parts()], axis=0)

    def _parts(self) -> Iterable[tuple[Distribution, int]]:
        return zip(self.risks, self.counts, strict=True)


def add(*risks: Distribution) -> IndependentSum:
    """Return one flat sum of these risks, any of which may be a sum, with repeats counted."""
    found: dict[int, tuple[Distribution, int]] = {}
    for given in risks:
        for risk, n in given._parts() if isinstance(given, IndependentSum) else [(given, 1)]:
            found[id(risk)] = risk, n + found.get(id(risk), (risk, 0))[1]
    return IndependentSum(*zip(*found.values(), strict=True))
