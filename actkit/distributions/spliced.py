"""Splices: one distribution for ordinary losses and another above a threshold."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, require_distribution
from actkit.distributions.extreme import GPD
from actkit.distributions.inversion import Inverted
from actkit.distributions.light import Lognormal, Weibull
from actkit.distributions.mixture import Weighted
from actkit.distributions.parametrisations import composite, smooth_splices
from actkit.distributions.truncated import Truncated


class _Splice(Weighted, Inverted):
    if TYPE_CHECKING:

        @property
        def body(self) -> Distribution: ...
        @property
        def tail(self) -> Distribution: ...
        @property
        def threshold(self) -> float: ...
        @property
        def weight(self) -> float: ...

    @property
    def _tail_weight(self) -> float:
        return 1 - self.weight

    @cached_property
    def _parts(self) -> list[tuple[float, Distribution]]:
        return [
            (self.weight, Truncated(self.body, high=self.threshold)),
            (self._tail_weight, Truncated(self.tail, low=self.threshold)),
        ]

    def _invert(self, p: Floats, q: Floats) -> Floats:
        (body_weight, body), (tail_weight, tail) = self._parts
        in_body = (p <= body_weight) & (q >= tail_weight * (1 - 1e-9))
        x, by_q = np.empty_like(p), in_body & (q < 1e-6)
        x[in_body] = body.quantile(p[in_body] / body_weight)
        x[by_q] = body.isf(np.maximum(q[by_q] - tail_weight, 0.0) / body_weight)
        x[~in_body] = tail.isf(np.minimum(q[~in_body] / tail_weight, 1.0))
        return x


@dataclass(frozen=True, repr=False)
class Spliced(_Splice):
    """With probability `weight`, `body` given X <= threshold; otherwise `tail` given X > threshold.

    The density may jump at the threshold. `LognormalPareto` and `WeibullPareto` join smoothly.

    >>> loss = Spliced(Lognormal(0, 1), GPD(7, 0.5, threshold=10), threshold=10, weight=0.95)
    >>> round(loss.sf(10), 12)
    0.05
    """

    body: Distribution
    tail: Distribution
    threshold: float
    weight: float

    _parametrisation = composite.SplicedParameters

    def __post_init__(self) -> None:
        self._check(require_distribution, "body", "tail")
        self._check(arguments.number, "threshold")
        self._check(partial(arguments.probability, ends=False), "weight")
        _ = self._parts  # refuses a threshold outside either part's range


class _SmoothSplice(_Splice):
    """A body joined to the power law S(x) = (threshold / x)^alpha with no jump and no kink."""

    alpha: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, *self.params)

    @property
    def tail(self) -> Distribution:
        """The power law above the threshold."""
        return GPD(self.threshold / self.alpha, 1 / self.alpha, self.threshold)

    @cached_property
    def weight(self) -> float:
        """P(X <= threshold), which continuity of the density fixes."""
        return max(float(special.expit(self._log_odds)), 1e-300)

    @property
    def _tail_weight(self) -> float:
        return max(float(special.expit(-self._log_odds)), 1e-300)

    @cached_property
    def _log_odds(self) -> float:
        body_height = self.body.logpdf(self.threshold) - self.body.logcdf(self.threshold)
        return math.log(self.alpha / self.threshold) - body_height


@dataclass(frozen=True, repr=False)
class LognormalPareto(_SmoothSplice):
    """A lognormal body joined smoothly to a power tail of index `alpha` (Scollnik, 2007).

    Matching the density and its slope at the threshold fixes the weight and the lognormal's
    mu = ln(threshold) - alpha sigma^2.
    """

    sigma: float
    alpha: float
    threshold: float

    _parametrisation = smooth_splices.LognormalParetoParameters

    @property
    def body(self) -> Distribution:
        """The lognormal, before it is cut at the threshold."""
        return Lognormal(math.log(self.threshold) - self.alpha * self.sigma**2, self.sigma)


@dataclass(frozen=True, repr=False)
class WeibullPareto(_SmoothSplice):
    """A Weibull body joined smoothly to a power tail of index `alpha`.

    Matching the density and its slope at the threshold fixes the weight and the Weibull's
    theta = threshold (1 + alpha / tau)^(-1 / tau).
    """

    tau: float
    alpha: float
    threshold: float

    _parametrisation = smooth_splices.WeibullParetoParameters

    @property
    def body(self) -> Distribution:
        """The Weibull, before it is cut at the threshold."""
        return Weibull(self.tau, self.threshold * (1 + self.alpha / self.tau) ** (-1 / self.tau))
