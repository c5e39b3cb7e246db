"""The largest of a year's losses, whose tail is the occurrence exceedance curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit.aggregate.model import log_pgf
from actkit.distributions import Distribution
from actkit.distributions.base import elementwise


@dataclass(frozen=True)
class Largest:
    """M = max(X_1, ..., X_N), or 0 in a year without a loss: P(M <= x) = P_N(F(x))."""

    count: Distribution
    severity: Distribution

    def sf(self, x: ArrayLike) -> Any:
        return self._any(self.severity.sf(x))

    def isf(self, q: ArrayLike) -> Any:
        """Return the smallest x with P(M > x) <= q."""
        wanted = np.asarray(q, dtype=float)
        # One loss must exceed x with a probability between q / E[N] and 1. Halve its logarithm.
        low, high = np.log(wanted / max(self.count.mean(), 1.0)), np.zeros_like(wanted)
        for _ in range(60):
            middle = (low + high) / 2
            rare = self._any(np.exp(middle)) <= wanted
            low, high = np.where(rare, middle, low), np.where(rare, high, middle)
        amounts = elementwise(self.severity._isf, np.exp(low))
        return np.where(wanted >= self.sf(0.0), 0.0, amounts)[()]

    def _any(self, each: ArrayLike) -> Any:
        """Return the probability that some loss does what each does with probability `each`."""
        return 0.0 - np.expm1(log_pgf(self.count, -np.asarray(each)))
