"""A claim count whose probability of zero is set freely: the (a, b, 1) class."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, require_distribution
from actkit.distributions.continuous import log_complement
from actkit.distributions.coordinates import Coordinates, Sample
from actkit.distributions.counts import Binomial, CountParameters, Poisson
from actkit.distributions.discrete import Count
from actkit.distributions.parametrisation import LOGIT, Parametrisation, fits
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

    def var(self) -> float:
        return self._about_the_mean(2)

    def skewness(self) -> float:
        return self._about_the_mean(3) / self.var() ** 1.5 if self.var() else 0.0

    def _about_the_mean(self, k: int) -> float:
        """E[(N - mean)^k] for k = 2 or 3, from the central moments of `count`."""
        count, mean = self.count, self.mean()
        if count.mean() < 1.1 * count.sf(0):  # nearly all 0 or 1: the formula would lose its digits
            return self._expect(lambda n: (n - mean) ** k)
        none = count.pmf(0)
        gap = count.mean() * (self.p0 - none) / count.sf(0)  # the mean of `count`, less this mean
        whole = count.var() + gap**2
        if k == 3:
            whole = count.skewness() * count.var() ** 1.5 + 3 * gap * count.var() + gap**3
        return self._factor * (whole - none * (-mean) ** k) + self.p0 * (-mean) ** k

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


# How a zero-modified count is fitted: its plain count's parameters, and then p0.

_ZERO = np.zeros((1, 1))


@fits(ZeroModified)
class ZeroModifiedParameters(CountParameters):
    usual_components = (Poisson,)

    def __init__(
        self, family: Any, parts: Sequence[Parametrisation], fixed: Mapping[str, float]
    ) -> None:
        if len(parts) != 1 or not parts[0].counts or parts[0].parts:
            raise ValueError("components must list one count, such as [ak.NegativeBinomial].")
        if parts[0].family is Binomial and "n" not in fixed:
            raise ValueError('A zero-modified Binomial needs its n, as in fixed={"n": 10}.')
        self.plain = type(parts[0])(parts[0].family, (), fixed)
        self.links, self.scale = {**self.plain.links, "p0": LOGIT}, self.plain.scale
        self.given = self.plain.given
        super().__init__(family, parts, fixed)
        if self.plain.exposed is not None:
            self.exposed = self._exposed

    def coordinates(self, sample: Sample) -> Coordinates:
        own = self.plain.coordinates(sample)
        odds = float(special.logit((np.sum(sample.x == 0) + 0.5) / (sample.x.size + 1)))

        def predictors(*point: Floats) -> list[Any]:
            return [*own.predictors(*point[:-1]), odds + point[-1]]

        axes, starts = [*own.axes, self.axis("p0", odds)], [[*start, 0.0] for start in own.starts]
        return replace(
            own, axes=axes, starts=starts, predictors=predictors, slopes=None, prior=None
        )

    def build(self, *params: float) -> Distribution:
        return self.family(self.plain.build(*params[:-1]), params[-1])

    def _log_factor(self, params: Sequence[Floats]) -> Floats:
        """ln (1 - p0) / (1 - q_0)."""
        return np.log1p(-params[-1]) - log_complement(self.plain.log_density(_ZERO, *params[:-1]))

    def log_density(self, k: Floats, *params: Floats) -> Floats:
        some = self._log_factor(params) + self.plain.log_density(k, *params[:-1])
        return np.where(k == 0, np.log(params[-1]), some)

    def log_survival(self, k: Floats, *params: Floats) -> Floats:
        return np.minimum(self._log_factor(params) + self.plain.log_survival(k, *params[:-1]), 0.0)

    def mean(self, *params: Floats) -> Floats:
        plain = self.plain.mean(*params[:-1])
        return np.exp(self._log_factor(params)).reshape(np.shape(plain)) * plain

    def _exposed(self, eta: Sequence[Any], exposure: Any) -> list[Any]:
        """No claim in an exposure e has probability p0^e, as it does for a Poisson."""
        log_none = exposure * special.log_expit(eta[-1])
        own: Any = self.plain.exposed
        return [*own(eta[:-1], exposure), log_none - log_complement(log_none)]
