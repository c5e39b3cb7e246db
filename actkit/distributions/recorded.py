"""A recorded loss, when each policy reports only those above its own deductible."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.continuous import Continuous
from actkit.distributions.inversion import Inverted


@dataclass(frozen=True, repr=False, eq=False)
class Recorded(Continuous, Inverted):
    """With probability `shares[i]`, the loss `whole` given that it exceeds `floors[i]`, which rise.

    f(x) = f_whole(x) A(x), where A(x) is the sum of share / S_whole(floor) over the floors up to x.
    """

    whole: Distribution
    floors: Floats
    shares: Floats

    def __repr__(self) -> str:
        return f"Recorded({self.whole!r}, above {self.floors[0]:g} to {self.floors[-1]:g})"

    @property
    def support(self) -> tuple[float, float]:
        return max(float(self.floors[0]), self.whole.support[0]), self.whole.support[1]

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        """By the number of floors passed: ln A, and the share and partial mean of the others."""
        factors = np.logaddexp.accumulate(np.log(self.shares) - self.whole.logsf(self.floors))
        cut = self.floors > self.whole.support[0]
        means = np.full(cut.size, self.whole.mean())
        means[cut] = self.floors[cut] + self.whole.mean_excess(self.floors[cut])
        later = (np.append(np.cumsum(v[::-1])[::-1], 0) for v in (self.shares, self.shares * means))
        return np.append(-np.inf, factors), *later  # type: ignore[return-value]

    def _passed(self, x: Floats) -> list[Floats]:
        return [table[np.searchsorted(self.floors, x, side="right")] for table in self._tables]

    def _inner_logpdf(self, x: Floats) -> Floats:
        return self.whole._logpdf(x) + self._passed(x)[0]

    def _inner_logsf(self, x: Floats) -> Floats:
        factor, later, _ = self._passed(x)
        return np.minimum(np.logaddexp(self.whole._logsf(x) + factor, np.log(later)), 0.0)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        factor, later, partial_mean = self._passed(d)
        entered = np.exp(self.whole._logsf(d) + factor) * self.whole._mean_excess(d)
        return entered + partial_mean - later * d

    def _inner_limited_mean(self, u: Floats) -> Floats:
        if self.mean() > 1e6 * abs(self._median):
            return super()._inner_limited_mean(u)
        return self.mean() - self._inner_stop_loss(u)

    def _far_mean_excess(self, u: Floats) -> Floats:
        return self.whole._mean_excess(u)

    @cached_property
    def _median(self) -> float:
        return self.quantile(0.5)

    def _moment(self, k: float) -> float:
        if k == 1:
            return float(self._tables[2][0])
        return self._moment_above(k, -math.inf)

    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        last = max(low, self.floors[-1])  # beyond it, the density is a multiple of the whole's
        tail = math.exp(self._tables[0][-1]) * self.whole._moment_above(k, last, shift)
        return tail + self._expect(lambda x: (x - shift) ** k, low, last)

    def _mgf_at(self, t: float) -> float:
        return math.inf if t > 0 and math.isinf(self.whole.mgf(t)) else super()._mgf_at(t)
