"""A loss, given that it falls in a range."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from actkit.arguments import Floats
from actkit.distributions.base import Distribution, elementwise
from actkit.distributions.continuous import Continuous
from actkit.distributions.formulas import Function, mend_near_one
from actkit.distributions.inversion import Inverted


def truncated(whole: Distribution, low: float = -math.inf, high: float = math.inf) -> Distribution:
    """Return X given low < X <= high, which is X itself if that cuts nothing off."""
    first, last = whole.support
    if last <= high and (first > low or (first == low and isinstance(whole, Continuous))):
        return whole
    return Truncated(whole, low, high)


@dataclass(frozen=True, repr=False)
class Truncated(Inverted):
    """X given low < X <= high."""

    whole: Distribution
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        if not self.probability > 0:
            raise ValueError(
                f"{self.whole!r} has no values between {self.low:g} and {self.high:g}. Choose a "
                "threshold inside its range."
            )

    @cached_property
    def probability(self) -> float:
        """P(low < X <= high) before truncation."""
        with np.errstate(all="ignore"):
            return float(self.whole._probability_between(float(self.low), float(self.high))[0])

    @property
    def support(self) -> tuple[float, float]:
        return max(self.low, self.whole.support[0]), min(self.high, self.whole.support[1])

    def mean(self) -> float:
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return self.limited_mean(math.inf)

    def _clip(self, x: Floats) -> Floats:
        return np.clip(x, self.low, self.high)

    def _logpdf(self, x: Floats) -> Floats:
        inside = self.whole._logpdf(x) - math.log(self.probability)
        return np.where((x > self.low) & (x <= self.high), inside, -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        return np.clip(
            self.whole._probability_between(self.low, self._clip(x)) / self.probability, 0, 1
        )

    def _sf(self, x: Floats) -> Floats:
        return np.clip(
            self.whole._probability_between(self._clip(x), self.high) / self.probability, 0, 1
        )

    def _logsf(self, x: Floats) -> Floats:
        above = self.whole._log_probability_between(self._clip(x), self.high)
        return mend_near_one(above - math.log(self.probability), self._cdf, x)

    def _logcdf(self, x: Floats) -> Floats:
        below = self.whole._log_probability_between(self.low, self._clip(x))
        return mend_near_one(below - math.log(self.probability), self._sf, x)

    def _mean_excess(self, u: Floats) -> Floats:
        if self.high < math.inf:
            return super()._mean_excess(u)
        return self.whole._mean_excess(self._clip(u)) + np.maximum(self.low - u, 0.0)

    def _far_mean_excess(self, u: Floats) -> Floats:
        cut = self.whole.logsf(self.high) - self.whole._logsf(u)  # ln P(X > high | X > u)
        excess = self.whole._layer_excess(u, self.high) - np.exp(cut) * (self.high - u)
        return np.where(cut < 0, np.clip(excess / -np.expm1(cut), 0.0, self.high - u), 0.0)

    def _invert(self, p: Floats, q: Floats) -> Floats:
        p = self.whole.cdf(self.low) + self.probability * p
        q = self._beyond + self.probability * q
        x = np.empty_like(p)
        x[p <= q] = elementwise(self.whole._quantile, p[p <= q])
        x[p > q] = elementwise(self.whole._isf, q[p > q])
        return self._clip(x)

    @cached_property
    def _beyond(self) -> float:
        """P(X > high) before truncation."""
        return self.whole.sf(self.high)

    def _area(self, start: Floats, end: Floats) -> Floats:
        """The integral of S(x) from start to end, both inside the support."""
        cut_off = self._beyond * (end - start) if self._beyond else 0.0
        return np.maximum(self.whole._layer_mean(start, end) - cut_off, 0.0) / self.probability

    @property
    def _is_sliver(self) -> bool:
        """Whether so much is cut off above that taking it away would leave too few digits."""
        return self.probability < 1e-4 * self._beyond

    def _limited_mean(self, u: Floats) -> Floats:
        low, high = self.support
        inside = np.clip(u, low, high)
        if self._is_sliver and low < high:
            return np.where(u <= low, u, self._integrated_sf(np.where(u <= low, high, inside)))
        if low > -math.inf:
            return np.where(u <= low, u, low + self._area(np.array([low]), inside))
        if high == math.inf:
            return self.whole._limited_mean(u)
        return inside - (inside - self.whole._limited_mean(inside)) / self.probability

    def _stop_loss(self, d: Floats) -> Floats:
        low, high = self.support
        if self._is_sliver:
            means = self._limited_mean(np.append(d, high))
            return means[-1] - means[:-1]
        area = self._area(np.clip(d, low, high), np.array([high]))
        return np.where(d >= high, 0.0, area + np.maximum(low - d, 0.0))

    def _moment(self, k: float) -> float:
        return self._moment_above(k, -math.inf)

    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        if self.high < math.inf:
            return self._expect(lambda x: (x - shift) ** k, low)
        return self.whole._moment_above(k, max(low, self.low), shift) / self.probability

    def _mgf_at(self, t: float) -> float:
        if t > 0 and self.high == math.inf and math.isinf(self.whole.mgf(t)):
            return math.inf
        return super()._mgf_at(t)

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        return self.whole._expect(f, max(low, self.low), min(high, self.high)) / self.probability
