"""Splices: one distribution for ordinary losses and another above a threshold."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, elementwise, require_distribution
from actkit.distributions.continuous import log_complement
from actkit.distributions.coordinates import (
    COLLAPSE,
    FAR,
    Axis,
    Coordinates,
    Limit,
    Sample,
)
from actkit.distributions.extreme import GPD
from actkit.distributions.inversion import Inverted
from actkit.distributions.light import Lognormal, Weibull
from actkit.distributions.mixture import JoinedParameters, Weighted
from actkit.distributions.parametrisation import LOG, Parametrisation, fits, unchecked
from actkit.distributions.truncated import truncated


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
            (self.weight, truncated(self.body, high=self.threshold)),
            (self._tail_weight, truncated(self.tail, low=self.threshold)),
        ]

    def _logpdf(self, x: Floats) -> Floats:
        body, tail = (math.log(weight) + part._logpdf(x) for weight, part in self._parts)
        return np.where(x <= self.threshold, body, tail)

    def _invert(self, p: Floats, q: Floats) -> Floats:
        (body_weight, body), (tail_weight, tail) = self._parts
        in_body = (p <= body_weight) & (q >= tail_weight * (1 - 1e-9))
        x, by_q = np.empty_like(p), in_body & (q < 1e-6)
        x[in_body] = elementwise(body._quantile, p[in_body] / body_weight)
        if by_q.any():
            x[by_q] = body._isf(np.maximum(q[by_q] - tail_weight, 0.0) / body_weight)
        x[~in_body] = elementwise(tail._isf, np.minimum(q[~in_body] / tail_weight, 1.0))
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

    @property
    def body(self) -> Distribution:
        """The Weibull, before it is cut at the threshold."""
        return Weibull(self.tau, self.threshold * (1 + self.alpha / self.tau) ** (-1 / self.tau))


# How splices are fitted, from the parametrisations of their parts.


@fits(Spliced)
class SplicedParameters(JoinedParameters):
    usual_components = (Lognormal, GPD)
    given: Mapping[str, float] = {"threshold": math.inf}

    def __init__(
        self, family: Any, parts: Sequence[Parametrisation], fixed: Mapping[str, float]
    ) -> None:
        if "threshold" not in fixed:
            raise ValueError(
                'Spliced needs its threshold, as in fixed={"threshold": 10}, because its '
                "likelihood jumps whenever the threshold passes a loss. ak.LognormalPareto and "
                "ak.WeibullPareto estimate theirs."
            )
        if len(parts) != 2 or any(part.counts for part in parts):
            raise ValueError("components must list 2 size families, such as [ak.Gamma, ak.GPD].")
        if parts[0].lowest == math.inf:
            raise ValueError("SinglePareto can be the tail of a splice, but not its body.")
        tail = type(parts[1])(parts[1].family, (), {parts[1].start: fixed["threshold"]})
        super().__init__(family, [parts[0], tail], fixed)
        self.lowest = parts[0].lowest
        self._join(["body_{}", "tail_{}"], ["the body", "the tail"], ["weight"])

    def coordinates(self, sample: Sample) -> Coordinates:
        x, threshold, (body, tail) = sample.x, self.given["threshold"], self.parts
        below, above = x[x <= threshold], x[x > threshold]
        if min(np.unique(below).size, np.unique(above).size) < 4:
            raise ValueError(
                f"threshold is {threshold:g}, with {below.size} values at or below it and "
                f"{above.size} above. Move it so that each side has at least 4 different values."
            )
        own = [
            body.coordinates(Sample(below, sample.floor)),
            tail.coordinates(Sample(above, threshold, sample.spread_bound)),
        ]
        return self._beside(own, [math.log(below.size / above.size)], sample.floor)

    def _weights(self, odds: Sequence[Any], eta: Sequence[Sequence[Any]], floor: float) -> Any:
        return odds

    def build(self, *params: float) -> Distribution:
        (body, tail, [weight]), parts = self._split(params), self.parts
        return self.family(
            parts[0].build(*body), parts[1].build(*tail), *self.given.values(), weight
        )

    def log_density(self, x: Floats, *params: Floats) -> Floats:
        return self._splice(params).log_density(x)

    def log_survival(self, x: Floats, *params: Floats) -> Floats:
        return self._splice(params).log_survival(x)

    def _splice(self, params: Sequence[Floats]) -> "_SpliceFormulas":
        (body, tail, [weight]), (first, second) = self._split(params), self.parts
        return _SpliceFormulas(
            np.array([self.given["threshold"]]),
            special.logit(weight),
            (lambda x: first.log_density(x, *body), lambda x: first.log_above(x, *body)),
            (lambda x: second.log_density(x, *tail), lambda x: second.log_above(x, *tail)),
        )


class _SpliceFormulas:
    """The formulas of a splice, from the log density and log survival function of each part."""

    def __init__(
        self,
        threshold: Floats,
        log_odds: Floats,
        body: Sequence[Callable[[Floats], Floats]],
        tail: Sequence[Callable[[Floats], Floats]],
    ) -> None:
        self.threshold, self.body, self.tail = threshold, body, tail
        self.body_beyond, self.log_tail_weight = body[1](threshold), special.log_expit(-log_odds)
        self.body_factor = special.log_expit(log_odds) - log_complement(self.body_beyond)
        self.tail_factor = self.log_tail_weight - tail[1](threshold)

    def log_density(self, x: Floats) -> Floats:
        body, tail = self.body_factor + self.body[0](x), self.tail_factor + self.tail[0](x)
        return np.where(x <= self.threshold, body, tail)

    def log_survival(self, x: Floats) -> Floats:
        above = self.body[1](x)
        below = self.body_factor + log_complement(above)
        rest = self.body_factor + above + log_complement(self.body_beyond - above)
        body = np.where(below < -1, log_complement(below), np.logaddexp(rest, self.log_tail_weight))
        return np.where(x < self.threshold, body, self.tail_factor + self.tail[1](x))


class _SmoothSpliceParameters(Parametrisation):
    scale = "threshold"
    sign: int  # of the log spread of the body, in its first parameter's eta

    @abstractmethod
    def _body(self, shape: Floats, alpha: Floats, threshold: Floats) -> Any: ...

    def coordinates(self, sample: Sample) -> Coordinates:
        x, (m, s) = sample.x, sample.log_moments

        def predictors(spread: Floats, index: Floats, place: Floats) -> list[Floats]:
            return [self.sign * (math.log(s) + spread), index - math.log(s), m + s * place]

        places = (np.log(np.quantile(x, [0.5, 0.1, 0.8, 0.97])) - m) / s
        starts = [[min(place, 0.0) - 0.3, math.log(max(place, 0.0) + 1), place] for place in places]
        first, last = (np.log([x.min(), x.max()]) - m) / s
        # A pure Pareto from the smallest value is a limit that can be higher than any peak.
        starts.append([-7, -math.log(max(-first, 0.01)), first])
        pure = "leaving a pure Pareto"
        axes = [
            Axis(
                -7, 7, Limit(f"the body shrinks to nothing, {pure}"), Limit("the body flattens out")
            ),
            Axis(-math.inf, FAR, None, COLLAPSE),
            Axis(
                first,
                last,
                Limit(f"the threshold falls to the smallest value, {pure}"),
                Limit("the threshold rises to the largest value, so the data shows no Pareto tail"),
            ),
        ]
        return Coordinates(axes, starts, predictors)

    def rescaled(self, x: Any, change: Any) -> Any:
        return x * np.exp(change)

    def log_density(self, x: Floats, *params: Floats) -> Floats:
        return self._splice(*params).log_density(x)

    def log_survival(self, x: Floats, *params: Floats) -> Floats:
        return self._splice(*params).log_survival(x)

    def _splice(self, shape: Floats, alpha: Floats, threshold: Floats) -> _SpliceFormulas:
        body = self._body(shape, alpha, threshold)
        height = body._inner_logpdf(threshold) - body._inner_logcdf(threshold)
        return _SpliceFormulas(
            threshold,
            np.log(alpha / threshold) - height,
            (body._inner_logpdf, body._inner_logsf),
            (
                lambda x: np.log(alpha / threshold) - (alpha + 1) * np.log(x / threshold),
                lambda x: -alpha * np.log(x / threshold),
            ),
        )


@fits(LognormalPareto)
class LognormalParetoParameters(_SmoothSpliceParameters):
    links = {"sigma": LOG, "alpha": LOG, "threshold": LOG}
    sign = 1

    def _body(self, sigma: Floats, alpha: Floats, threshold: Floats) -> Any:
        return unchecked(Lognormal, mu=np.log(threshold) - alpha * sigma**2, sigma=sigma)


@fits(WeibullPareto)
class WeibullParetoParameters(_SmoothSpliceParameters):
    links = {"tau": LOG, "alpha": LOG, "threshold": LOG}
    sign = -1

    def _body(self, tau: Floats, alpha: Floats, threshold: Floats) -> Any:
        return unchecked(Weibull, tau=tau, theta=threshold * (1 + alpha / tau) ** (-1 / tau))
