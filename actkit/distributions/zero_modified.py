"""A claim count whose probability of zero is set freely: the (a, b, 1) class."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import require_distribution
from actkit.distributions.discrete import Count
from actkit.distributions.parametrisations.zero_modified import ZeroModifiedParameters
from actkit.distributions.scipy_bridge import wrap


@dataclass(frozen=True, repr=False)
class ZeroModified(Count):
    """P(N = 0) = p0, and the other probabilities of `count` are scaled to fill the rest.

    With q_k the probabilities of `count`, P(N = k) = (1 - p0) q_k / (1 - q_0) for k >= 1.
    `p0=0` gives the zero-truncated count.

    >>> from actkit import Poisson
    >>> ZeroModified(Poisson(2), p0=0.4).pmf([0, 1, 2, 3]).round(4).tolist()
    [0.4, 0.1878, 0.1878, 0.1252]
    """

    count: Count
    p0: float

    _parametrisation = ZeroModifiedParameters

    def __post_init__(self) -> None:
        count = require_distribution("count", self.count)
        if not isinstance(count, Count) or count.mean() == 0:
            raise ValueError(
                "count must be a Poisson, NegativeBinomial or Binomial with a mean above zero, "
                f"not {count!r}. Write, say, ak.ZeroModified(ak.Poisson(2), p0=0.4)."
            )
        if isinstance(count, ZeroModified):
            object.__setattr__(self, "count", count.count)
        self._check(arguments.probability, "p0")

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.count.support
        return (0.0 if self.p0 else max(low, 1.0)), (high if self.p0 < 1 else 0.0)

    def to_scipy(self) -> Any:
        return wrap(self, count=True)

    @cached_property
    def _factor(self) -> float:
        """(1 - p0) / (1 - q_0)."""
        return (1 - self.p0) / self.count.sf(0)

    @property
    def _radius(self) -> float:
        return self.count._radius if self.p0 < 1 else math.inf

    @property
    def _ab(self) -> tuple[float, float]:
        return self.count._ab  # from k = 2 on

    def _log_pgf(self, w: Any) -> Any:
        if self.p0 == 1:
            return np.zeros_like(w)
        whole, none = self.count._log_pgf(w), self.count._log_pgf(np.float64(-1))
        step = self._factor * special.expm1(whole)  # P(z) - 1
        # Away from z = 1, P(z) = p0 + factor (Q(z) - q_0), of which any term may underflow.
        top = np.maximum(np.maximum(whole.real, none), -1e300)
        some = top + np.log(self._factor * (special.expm1(whole - top) - np.expm1(none - top)))
        top = np.maximum(np.maximum(some.real, np.log(self.p0)), -1e300)
        far = top + np.log(np.exp(some - top) + np.exp(np.log(self.p0) - top))
        return np.where(
            np.abs(step) < 0.5, special.log1p(step), np.where(whole == np.inf, whole, far)
        )

    def _thinned(self, kept: float) -> Count:
        fewer = self.count._thinned(kept)
        return ZeroModified(fewer, min(float(self.pgf(1 - kept)), 1.0)) if kept else fewer

    def _logpmf(self, k: Floats) -> Floats:
        return np.where(k == 0, np.log(self.p0), np.log(self._factor) + self.count._logpmf(k))

    def _at_most(self, k: Floats) -> Floats:
        return np.minimum(self.p0 + self._factor * self.count._probability_between(0.0, k), 1.0)

    def _more_than(self, k: Floats) -> Floats:
        return np.where(k == 0, 1 - self.p0, self._factor * self.count._sf(k))

    def _logcdf(self, x: Floats) -> Floats:
        result = np.log(self._cdf(x))
        low = (result < -1) & (x >= 1)
        some = np.log(self._factor) + self.count._log_probability_between(0.0, x[low])
        result[low] = np.logaddexp(np.log(self.p0), some)
        return np.where(result > -1e-3, np.log1p(-self._sf(x)), result)

    def _invert(self, p: Floats, q: Floats) -> Floats:
        return np.maximum(super()._invert(p, q), self.support[0])

    def _factorial_moment(self, k: int) -> float:
        return self._factor * self.count._factorial_moment(k)

    def _others(self) -> Count:
        return self.count._others()  # a year picked through one of its claims is never empty

    def _sample(self, n: int, rng: np.random.Generator) -> Any:
        tail = 1 - rng.random(n)
        draws, some = np.zeros(n, dtype=np.int64), tail <= 1 - self.p0
        if some.any():
            tail = tail[some]
            low, high = np.maximum(self._isf(np.array([tail.max(), tail.min()])), 1)
            if high - low > 20 * n:
                draws[some] = np.maximum(self._isf(tail), 1)
            else:  # one table of the survival function serves every draw
                draws[some] = low + np.searchsorted(-self._sf(np.arange(low, high)), -tail)
        return draws
