"""A loss multiplied by one number, with another added: what `1.1 * loss + 100` returns."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, elementwise
from actkit.distributions.continuous import Continuous
from actkit.distributions.discrete import Count
from actkit.distributions.formulas import Function

_ROUNDING = 4e-16


class Linear(Distribution):
    """The distribution of Y = `_factor` X + `_shift`, where X is `_loss` and `_factor` > 0."""

    @property
    def _loss(self) -> Distribution:
        raise NotImplementedError

    @property
    def _factor(self) -> float:
        return 1.0

    @property
    def _shift(self) -> float:
        return 0.0

    @property
    def support(self) -> tuple[float, float]:
        low, high = self._loss.support
        return self._forward(low), self._forward(high)

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the result; empty when there are none."""
        return getattr(self._loss, "notes", ())

    @property
    def step(self) -> float:
        """The distance between possible values, for a count or a grid; otherwise zero."""
        return self._factor * getattr(self._loss, "step", isinstance(self._loss, Count))

    def mean(self) -> float:
        return self._forward(self._loss.mean())

    def var(self) -> float:
        return self._factor**2 * self._loss.var()

    def skewness(self) -> float:
        return self._loss.skewness()

    def pmf(self, x: ArrayLike) -> Any:
        """The probability of exactly x."""
        return elementwise(self._pmf, arguments.floats("x", x))

    # These ask X through its public methods, so that X can raise its own doubts.

    def quantile(self, p: ArrayLike) -> Any:
        return self._forward(self._loss.quantile(p))

    def isf(self, q: ArrayLike) -> Any:
        return self._forward(self._loss.isf(q))

    def tvar(self, p: ArrayLike) -> Any:
        return self._forward(self._loss.tvar(p))

    def cte(self, p: ArrayLike) -> Any:
        return self._forward(self._loss.cte(p))

    def mean_excess(self, u: ArrayLike) -> Any:
        return self._factor * self._loss.mean_excess(
            elementwise(self._back, arguments.floats("u", u))
        )

    def _forward(self, x: Any) -> Any:
        return self._factor * x + self._shift

    def _back(self, y: Floats) -> Floats:
        """The x that gives y. It is rounded up, so that it cannot fall just below an atom."""
        x = (y - self._shift) / self._factor
        if isinstance(self._loss, Continuous):
            return x
        return x + np.where(np.isfinite(x) & (x != 0), self._rounding(x), 0.0)

    def _rounding(self, x: Floats) -> Floats:
        return _ROUNDING * (np.abs(x) + abs(self._shift) / self._factor) + 1e-300

    def _pmf(self, y: Floats) -> Floats:
        x = self._back(y)
        below = np.where(np.isfinite(x), x - 1000 * self._rounding(x), x)
        if isinstance(self._loss, Count):
            return np.where(np.floor(x) > below, self._loss.pmf(np.floor(x)), 0.0)
        if isinstance(self._loss, Continuous):
            return np.zeros_like(x)
        if hasattr(self._loss, "pmf"):
            return self._loss.pmf(x)
        return self._loss._probability_between(below, x)

    def _logpdf(self, x: Floats) -> Floats:
        if isinstance(self._loss, Count):  # the `pdf` of a count is a probability
            return np.log(self._pmf(x))
        return self._loss._logpdf((x - self._shift) / self._factor) - math.log(self._factor)

    def _cdf(self, x: Floats) -> Floats:
        return self._loss._cdf(self._back(x))

    def _sf(self, x: Floats) -> Floats:
        return self._loss._sf(self._back(x))

    def _logcdf(self, x: Floats) -> Floats:
        return self._loss._logcdf(self._back(x))

    def _logsf(self, x: Floats) -> Floats:
        return self._loss._logsf(self._back(x))

    def _quantile(self, p: Floats) -> Floats:
        return self._forward(self._loss._quantile(p))

    def _isf(self, q: Floats) -> Floats:
        return self._forward(self._loss._isf(q))

    def _limited_mean(self, u: Floats) -> Floats:
        return self._forward(self._loss._limited_mean((u - self._shift) / self._factor))

    def _stop_loss(self, d: Floats) -> Floats:
        return self._factor * self._loss._stop_loss((d - self._shift) / self._factor)

    def _mean_excess(self, u: Floats) -> Floats:
        return self._factor * self._loss._mean_excess(self._back(u))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._forward(self._loss._sample(n, rng))

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        ends = self._back(np.array([low, high], dtype=float))
        return self._loss._expect(lambda x: f(self._forward(x)), *ends)

    def _moment(self, k: float) -> float:
        if self._shift == 0:
            return float(np.power(self._factor, k) * self._loss.moment(k))
        if k == 1:
            return self.mean()
        if k in (2, 3):  # from the central moments, so that a large shift costs no digits
            mean, variance = self.mean(), self.var()
            if k == 2 or math.isinf(variance):
                return variance + mean**2
            return self.skewness() * variance**1.5 + 3 * mean * variance + mean**3
        return self._moment_above(k, -math.inf)

    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        start = self._back(np.array([low], dtype=float))[0]
        inner = self._loss._moment_above(k, start, (shift - self._shift) / self._factor)
        return float(np.power(self._factor, k) * inner)

    def _mgf(self, t: Floats) -> Floats:
        return np.exp(self._log_mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        return self._loss._log_mgf(self._factor * t) + self._shift * t

    def _cumulants(self, order: int) -> list[float]:
        own = enumerate(self._loss._cumulants(order), start=1)
        return [self._factor**k * value + self._shift * (k == 1) for k, value in own]


@dataclass(frozen=True, repr=False)
class Scaled(Linear):
    """The distribution of `factor` X + `shift`, where X is `loss`."""

    loss: Distribution
    factor: float
    shift: float

    @property
    def _loss(self) -> Distribution:
        return self.loss

    @property
    def _factor(self) -> float:
        return self.factor

    @property
    def _shift(self) -> float:
        return self.shift

    def __repr__(self) -> str:
        times = "" if self.factor == 1 else f"{self.factor:.6g} * "
        plus = f" {'+' if self.shift > 0 else '-'} {abs(self.shift):.6g}" if self.shift else ""
        own = repr(self.loss)
        return f"{times}X{plus}, where X is:\n{own}" if "\n" in own else f"{times}{own}{plus}"

    def _linear(self, factor: float, shift: float) -> Distribution:
        factor, shift = factor * self.factor, factor * self.shift + shift
        return self.loss if (factor, shift) == (1, 0) else self.loss._linear(factor, shift)
