"""What a distribution must say of itself, and what follows from that if it says no more."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats

Function = Callable[[Floats], Floats]


def mend_near_one(log_p: Floats, complement: Function, x: Floats) -> Floats:
    """Where a probability is nearly 1, take its logarithm from the complement at x."""
    near = log_p > -1e-3
    if near.any():
        log_p[near] = np.log1p(-complement(x[near]))
    return log_p


class Formulas(ABC):
    """The methods behind a `Distribution`. They take flat arrays without NaN, and check nothing."""

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The smallest and the largest possible value."""

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def moment(self, k: float) -> float: ...

    @abstractmethod
    def _logpdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _sf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, p: Floats) -> Floats: ...

    @abstractmethod
    def _limited_mean(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _stop_loss(self, d: Floats) -> Floats: ...

    @abstractmethod
    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        """E[f(X); low < X <= high]."""

    def _logcdf(self, x: Floats) -> Floats:
        return mend_near_one(np.log(self._cdf(x)), self._sf, x)

    def _logsf(self, x: Floats) -> Floats:
        return mend_near_one(np.log(self._sf(x)), self._cdf, x)

    def _isf(self, q: Floats) -> Floats:
        return self._quantile(1 - q)

    def _moment(self, k: float) -> float:
        return self._expect(lambda x: x**k)

    def _mgf(self, t: Floats) -> Floats:
        return np.array([self._mgf_at(rate) for rate in t])

    def _mgf_at(self, t: float) -> float:
        return self._expect(lambda x: np.exp(t * x))

    def _log_mgf(self, t: Floats) -> Floats:
        """K(t) = ln M(t). A family with a formula gives it here, since M(t) soon overflows."""
        result = np.where(t == 0, 0.0, np.log(self._mgf(t)))
        for i in np.flatnonzero(np.isinf(result)):
            rate, end = t[i], self.support[int(t[i] > 0)]
            if math.isfinite(end):  # measured from this end, no term exceeds 1
                from_end = self._expect(lambda x, r=rate, e=end: np.exp(r * (x - e)))  # type: ignore[misc]
                result[i] = rate * end + np.log(from_end)
        return result

    def _cumulants(self, order: int) -> list[float]:
        """The derivatives of K(t) at zero up to `order`, if the family has a formula for them."""
        return []

    def _sample(self, n: int, rng: np.random.Generator) -> Any:
        return self._quantile(rng.random(n))

    def _mean_excess(self, u: Floats) -> Floats:
        probability = self._sf(u)
        result = np.where(probability > 0, self._stop_loss(u) / probability, 0.0)
        far = (probability < 1e-100) & (u < self.support[1])
        if far.any():
            result[far] = np.inf if math.isinf(self.mean()) else self._far_mean_excess(u[far])
        # Just under an upper end, both terms of the ratio are mostly rounding.
        return np.fmin(result, np.maximum(self.support[1] - u, 0.0))

    def _far_mean_excess(self, u: Floats) -> Floats:
        """e(u) where S(u) is below 1e-100, by a formula that does not divide by it."""
        return np.where(self._sf(u) > 0, self._stop_loss(u) / self._sf(u), 0.0)

    def _probability_between(self, low: Any, high: Any) -> Floats:
        """P(low < X <= high), from whichever tail keeps the digits."""
        low, high = np.atleast_1d(low), np.atleast_1d(high)
        above = self._sf(low)
        return np.where(above < 0.5, above - self._sf(high), self._cdf(high) - self._cdf(low))

    def _log_probability_between(self, low: Any, high: Any) -> Floats:
        """ln P(low < X <= high), accurate where the probability underflows."""
        low, high = np.broadcast_arrays(np.atleast_1d(low), np.atleast_1d(high))
        above = self._logsf(low)
        upper = above < -math.log(2)
        larger = np.where(upper, above, self._logcdf(high))
        smaller = np.where(upper, self._logsf(high), self._logcdf(low))
        return np.where(smaller < larger, larger + np.log(-np.expm1(smaller - larger)), -np.inf)

    def _layer_mean(self, low: Any, high: Any) -> Floats:
        """E[min(X, high) - min(X, low)], from whichever tail keeps the digits."""
        low, high = np.atleast_1d(low), np.atleast_1d(high)
        above = self._kept(self._stop_loss, low)
        if high.size == 1 and high[0] == np.inf:
            return above
        below = self._kept(self._limited_mean, low)
        from_above = above < np.abs(below)
        down = above - self._kept(self._stop_loss, high) if from_above.any() else 0.0
        up = 0.0 if from_above.all() else self._kept(self._limited_mean, high) - below
        return np.where(high > low, np.where(from_above, down, up), 0.0)

    def _kept(self, formula: Function, x: Floats) -> Floats:
        """A formula at x, remembered if that is one point: nested layers keep asking for an end."""
        if x.size > 1:
            return formula(x)
        answers, key = vars(self).setdefault("_answers", {}), (formula.__name__, *x.tolist())
        if (answer := answers.get(key)) is None:
            if len(answers) > 32:
                answers.clear()
            answer = answers[key] = formula(x)
        return answer.copy()

    def _layer_excess(self, low: Floats, high: float) -> Floats:
        """E[min(X, high) - low | X > low], accurate where S(low) underflows."""
        above, top = self._logsf(low), np.array([high])
        if math.isfinite(self.mean()):
            through = np.exp(self._logsf(top) - above)
            return self._mean_excess(low) - through * self._mean_excess(top)
        # A tail with no mean is nearly a power, and so smooth in ln x.
        nodes, weights = special.roots_legendre(200)
        half = np.log(high / low)[:, None] / 2
        x = low[:, None] * np.exp(half * (1 + nodes))
        heights = np.exp(self._logsf(x.ravel()).reshape(x.shape) - above[:, None])
        return (half * x * heights) @ weights

    @cached_property
    def _knots(self) -> Floats:
        probabilities = special.expit(np.arange(-40.0, 0.1, 0.5))
        return np.concatenate([self._quantile(probabilities), self._isf(probabilities)])

    def _integrated_sf(self, u: Floats) -> Floats:
        """E[min(X, u)] inside the support: S(x) integrated piece by piece, by Gauss-Legendre."""
        knots = np.concatenate([self._knots, u])
        low = self.support[0] if self.support[0] > -math.inf else np.nextafter(knots.min(), -np.inf)
        knots = knots[(knots > low) & (knots <= u.max())] - low
        doublings = np.exp(np.arange(np.log(knots.min()), np.log(knots.max()), 0.7))
        knots = np.unique(np.concatenate([[0.0], knots, doublings]))
        nodes, weights = special.roots_legendre(10)
        half = np.diff(knots)[:, None] / 2
        heights = self._sf((low + knots[:-1, None] + half * (1 + nodes)).ravel())
        areas = np.cumsum((half * heights.reshape(-1, nodes.size)) @ weights)
        return low + areas[np.searchsorted(knots, u - low) - 1]

    @np.errstate(all="ignore")
    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        """E[(X - shift)^k; X > low]."""
        whole_number = k > 0 and float(k).is_integer()
        if k > 0 and math.isinf(self.moment(k if whole_number or self.support[0] >= 0 else 1)):
            return math.inf
        # Quadrature misses part of a moment that barely converges, so it is kept for where these
        # sums leave too few digits. The tail is then light.
        terms = []
        if whole_number and shift:
            above = [self._sf(np.array([low]))[0]]
            above += [self._moment_above(j, low) for j in range(1, int(k) + 1)]
            terms = [math.comb(int(k), j) * m * (-shift) ** (k - j) for j, m in enumerate(above)]
        elif k == 1 and low > -math.inf:
            terms = [self._stop_loss(np.array([low]))[0], low * self._sf(np.array([low]))[0]]
        elif whole_number or (k > 0 and shift == 0 and self.support[0] >= 0):
            terms = [self.moment(k), -self._expect(lambda x: x**k, high=low)]
        if sum(terms) > 1e-4 * sum(map(abs, terms)):
            return sum(terms)
        return self._expect(lambda x: (x - shift) ** k, low)
