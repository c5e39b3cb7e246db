"""Mixtures: a loss that comes from one of several distributions, picked at random."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, require_distribution
from actkit.distributions.formulas import Function, mend_near_one
from actkit.distributions.inversion import complement, invert
from actkit.distributions.parametrisations import composite


class Weighted(Distribution):
    """Whatever is a weighted average of distributions: a mixture or a splice."""

    @property
    @abstractmethod
    def _parts(self) -> list[tuple[float, Distribution]]:
        """Each distribution that has some weight, with that weight."""

    @property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support for _, part in self._parts), strict=True)
        return min(lows), max(highs)

    def mean(self) -> float:
        return self._average(lambda part: part.mean())

    def var(self) -> float:
        mean = self.mean()
        if math.isinf(mean):
            return math.inf
        return self._average(lambda part: part.var() + (part.mean() - mean) ** 2)

    def _average(self, quantity: Callable[[Distribution], Any]) -> Any:
        return sum(weight * quantity(part) for weight, part in self._parts)

    def _log_average(self, log_quantity: Callable[[Distribution], Floats]) -> Floats:
        terms = [math.log(weight) + log_quantity(part) for weight, part in self._parts]
        return special.logsumexp(terms, axis=0)

    def _logpdf(self, x: Floats) -> Floats:
        return self._log_average(lambda part: part._logpdf(x))

    def _logcdf(self, x: Floats) -> Floats:
        return mend_near_one(self._log_average(lambda part: part._logcdf(x)), self._sf, x)

    def _logsf(self, x: Floats) -> Floats:
        return mend_near_one(self._log_average(lambda part: part._logsf(x)), self._cdf, x)

    def _cdf(self, x: Floats) -> Floats:
        return np.minimum(self._average(lambda part: part._cdf(x)), 1.0)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._average(lambda part: part._sf(x)), 1.0)

    def _limited_mean(self, u: Floats) -> Floats:
        return self._average(lambda part: part._limited_mean(u))

    def _stop_loss(self, d: Floats) -> Floats:
        return self._average(lambda part: part._stop_loss(d))

    def _mean_excess(self, u: Floats) -> Floats:
        logs = np.array([math.log(weight) + part._logsf(u) for weight, part in self._parts])
        excess = np.array([part._mean_excess(u) for _, part in self._parts])
        terms = np.where(np.isinf(excess), excess, special.softmax(logs, axis=0) * excess)
        return np.where(logs > -np.inf, terms, 0.0).sum(axis=0)

    def _moment(self, k: float) -> float:
        return self._average(lambda part: part._moment(k))

    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        return self._average(lambda part: part._moment_above(k, low, shift))

    def _mgf(self, t: Floats) -> Floats:
        return self._average(lambda part: part._mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        return self._log_average(lambda part: part._log_mgf(t))

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        return self._average(lambda part: part._expect(f, low, high))


@dataclass(frozen=True, repr=False)
class Mixture(Weighted):
    """F(x) = sum of weights[i] F_i(x): each loss comes from one component, picked at random.

    This is not the sum of the components; for a sum, see `ak.compound`.

    >>> from actkit import Exponential
    >>> Mixture([Exponential(100), Exponential(5000)], weights=[0.9, 0.1]).mean()
    590.0
    """

    components: Sequence[Distribution]
    weights: Sequence[float]

    _parametrisation = composite.MixtureParameters

    def __post_init__(self) -> None:
        components = tuple(require_distribution("Each of components", c) for c in self.components)
        weights = arguments.probabilities("weights", self.weights)
        if weights.shape != (len(components),):
            raise ValueError(
                f"weights must hold one number for each of the {len(components)} components, "
                f"not {weights.size}."
            )
        if abs(weights.sum() - 1) > 1e-9:
            raise ValueError(
                f"weights must add up to 1, not {weights.sum():.10g}. Divide them by their sum."
            )
        object.__setattr__(self, "components", components)
        object.__setattr__(self, "weights", tuple((weights / weights.sum()).tolist()))

    def __repr__(self) -> str:
        weights = ", ".join(f"{weight:.6g}" for weight in self.weights)
        return f"Mixture({list(self.components)!r}, weights=[{weights}])"

    @property
    def _parts(self) -> list[tuple[float, Distribution]]:
        return [(w, part) for w, part in zip(self.weights, self.components, strict=True) if w > 0]

    def _quantile(self, p: Floats) -> Floats:
        quantiles = np.array([part._quantile(p) for _, part in self._parts])
        return self._between(quantiles, p, complement(p))

    def _isf(self, q: Floats) -> Floats:
        return self._between(np.array([part._isf(q) for _, part in self._parts]), 1 - q, q)

    def _between(self, quantiles: Floats, p: Floats, q: Floats) -> Floats:
        """A mixture's quantile lies among those of its components."""
        low, high = quantiles.min(axis=0), quantiles.max(axis=0)
        return np.where(q == 0, high, invert(self, p, q, low, high))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        picked = rng.choice(len(self.components), size=n, p=self.weights)
        draws = np.empty(n)
        for index, component in enumerate(self.components):
            draws[picked == index] = component.sample(int((picked == index).sum()), rng)
        return draws
