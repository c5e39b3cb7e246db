"""How a lognormal or Weibull body that runs smoothly into a Pareto tail is fitted."""

from abc import abstractmethod
from math import inf, log
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions.light import Lognormal, Weibull
from actkit.distributions.parametrisations.base import LOG, Parametrisation, unchecked
from actkit.distributions.parametrisations.composite import Splice
from actkit.distributions.parametrisations.coordinates import (
    COLLAPSE,
    FAR,
    Axis,
    Coordinates,
    Limit,
    Sample,
)


class _SmoothSplice(Parametrisation):
    scale = "threshold"
    sign: int  # of the log spread of the body, in its first parameter's eta

    @abstractmethod
    def _body(self, shape: Floats, alpha: Floats, threshold: Floats) -> Any: ...

    def coordinates(self, sample: Sample) -> Coordinates:
        x, (m, s) = sample.x, sample.log_moments

        def predictors(spread: Floats, index: Floats, place: Floats) -> list[Floats]:
            return [self.sign * (log(s) + spread), index - log(s), m + s * place]

        places = (np.log(np.quantile(x, [0.5, 0.1, 0.8, 0.97])) - m) / s
        starts = [[min(place, 0.0) - 0.3, log(max(place, 0.0) + 1), place] for place in places]
        first, last = (np.log([x.min(), x.max()]) - m) / s
        # A pure Pareto from the smallest value is a limit that can be higher than any peak.
        starts.append([-7, -log(max(-first, 0.01)), first])
        pure = "leaving a pure Pareto"
        axes = [
            Axis(
                -7, 7, Limit(f"the body shrinks to nothing, {pure}"), Limit("the body flattens out")
            ),
            Axis(-inf, FAR, None, COLLAPSE),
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

    def _splice(self, shape: Floats, alpha: Floats, threshold: Floats) -> Splice:
        body = self._body(shape, alpha, threshold)
        height = body._inner_logpdf(threshold) - body._inner_logcdf(threshold)
        return Splice(
            threshold,
            np.log(alpha / threshold) - height,
            (body._inner_logpdf, body._inner_logsf),
            (
                lambda x: np.log(alpha / threshold) - (alpha + 1) * np.log(x / threshold),
                lambda x: -alpha * np.log(x / threshold),
            ),
        )


class LognormalParetoParameters(_SmoothSplice):
    links = {"sigma": LOG, "alpha": LOG, "threshold": LOG}
    sign = 1

    def _body(self, sigma: Floats, alpha: Floats, threshold: Floats) -> Any:
        return unchecked(Lognormal, mu=np.log(threshold) - alpha * sigma**2, sigma=sigma)


class WeibullParetoParameters(_SmoothSplice):
    links = {"tau": LOG, "alpha": LOG, "threshold": LOG}
    sign = -1

    def _body(self, tau: Floats, alpha: Floats, threshold: Floats) -> Any:
        return unchecked(Weibull, tau=tau, theta=threshold * (1 + alpha / tau) ** (-1 / tau))
