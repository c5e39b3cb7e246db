"""What the continuous families share: the edges of the support, and quadrature."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.formulas import Function
from actkit.doubts import Doubt, warn

# A trapezoid rule in logit(p) = 8 sinh(s): fine in the body, and reaching probabilities of 1e-300.
_STEP = 0.004
_S = _STEP * np.arange(-1287, 1288)
_BELOW, _ABOVE = special.expit(8 * np.sinh(_S)), special.expit(-8 * np.sinh(_S))
_WEIGHTS = _STEP * 8 * np.cosh(_S) * _BELOW * _ABOVE


class Continuous(Distribution):
    """A family whose formulas (the `_inner_` methods) need hold only inside its support."""

    @abstractmethod
    def _inner_logpdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _inner_logsf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _inner_stop_loss(self, d: Floats) -> Floats:
        """Called only when the mean is finite."""

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _inner_logcdf(self, x: Floats) -> Floats:
        return log_complement(self._inner_logsf(x))

    def _inner_limited_mean(self, u: Floats) -> Floats:
        return self._integrated_sf(u)

    def _piecewise(
        self, x: Floats, inner: Function, below: float | Floats, above: float | Floats
    ) -> Floats:
        low, high = self.support
        inside = (x > low) & (x < high)
        if (found := np.count_nonzero(inside)) == x.size:
            return inner(x)
        result = np.where(x <= low, below, above)
        if found:
            result[inside] = inner(x[inside])
        return result

    def _logpdf(self, x: Floats) -> Floats:
        low, high = self.support
        result = self._inner_logpdf(x)
        return np.where((x < low) | (x > high) | np.isinf(x) | np.isnan(result), -np.inf, result)

    def _logsf(self, x: Floats) -> Floats:
        return self._piecewise(x, self._inner_logsf, 0.0, -np.inf)

    def _logcdf(self, x: Floats) -> Floats:
        return self._piecewise(x, self._inner_logcdf, -np.inf, 0.0)

    def _sf(self, x: Floats) -> Floats:
        return np.exp(self._logsf(x))

    def _cdf(self, x: Floats) -> Floats:
        return np.exp(self._logcdf(x))

    def _limited_mean(self, u: Floats) -> Floats:
        mean = self.mean() if (u >= self.support[1]).any() else 0.0
        return self._piecewise(u, self._inner_limited_mean, u, mean)

    def _stop_loss(self, d: Floats) -> Floats:
        mean = self.mean()
        if math.isinf(mean):
            return np.where(d == np.inf, 0.0, np.inf)
        return np.maximum(self._piecewise(d, self._inner_stop_loss, mean - d, 0.0), 0.0)

    def _mgf_only_for_negative(self, t: Floats) -> Floats:
        """The MGF of a tail heavier than every exponential."""
        return np.array([self._mgf_at(rate) if rate < 0 else np.inf for rate in t])

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        with np.errstate(all="ignore"):
            probability = self._probability_between(low, high)[0]
            if probability <= 0:
                return 0.0
            p, q = self.cdf(low) + probability * _BELOW, self.sf(high) + probability * _ABOVE
            x = np.concatenate([self._quantile(p[p <= q]), self._isf(q[p > q])])
            terms = f(np.clip(x, low, high)) * _WEIGHTS
        # Far out, f(x) can overflow although its share of the integral has died away.
        usable = terms[np.isfinite(terms)]
        total = usable.sum()
        if usable.size == 0 or max(abs(usable[0]), abs(usable[-1])) > 1e-9 * np.abs(usable).sum():
            if usable.size < terms.size:
                return math.inf
            sentence = f"This expectation of {self!r} depends on events rarer than 1e-300"
            warn(Doubt("beyond_reach", f"{sentence}, so the computed value is too small."))
        return float(probability * total)


def log_complement(log_p: Floats) -> Floats:
    """ln(1 - p) from ln p."""
    return np.where(log_p < -math.log(2), np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def log1p_over(xi: float | Floats, z: Floats) -> Floats:
    """ln(1 + xi z) / xi, which tends to z as xi tends to zero."""
    if isinstance(xi, np.ndarray):
        xi = np.where(np.abs(xi) < 1e-100, 1e-100, xi)
    elif abs(xi) < 1e-100:
        return z
    return np.log1p(np.maximum(xi * z, -1.0)) / xi


def expm1_over(xi: float, y: Floats) -> Floats:
    """(exp(xi y) - 1) / xi, the inverse of `log1p_over`."""
    return y if abs(xi) < 1e-100 else np.expm1(xi * y) / xi
