"""How the exponential, gamma, Weibull and lognormal are fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf, log, pi, sqrt
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.parametrisations.base import IDENTITY, LOG, Parametrisation, Total
from actkit.distributions.parametrisations.coordinates import (
    COLLAPSE,
    FAR,
    Axis,
    Coordinates,
    Limit,
    Sample,
    power_law,
)
from actkit.distributions.parametrisations.location_scale import LocationScale, Standard


class ExponentialParameters(Parametrisation):
    links = {"theta": LOG}
    scale = "theta"
    takes_lowest = True

    def coordinates(self, sample: Sample) -> Coordinates:
        mean = sample.x.mean()
        return replace(
            self.starting_at(theta=mean),
            prior=("flat in log theta", None),
            closed_form=lambda x: np.log(x.mean(axis=1, keepdims=True) / mean),
        )

    def density_derivatives(self, x: Floats, eta: Sequence[Floats], total: Total) -> list[Any]:
        value, first, second = self.survival_derivatives(x, eta, total)
        return [value - total.count * eta[0], first - total.count, second]

    def survival_derivatives(self, x: Floats, eta: Sequence[Floats], total: Total) -> list[Any]:
        hazard = total(x) * np.exp(-eta[0])
        return [-hazard, hazard, -hazard]

    def mean(self, theta: Floats) -> Floats:
        return theta

    def rescaled(self, x: Any, change: Any) -> Any:
        return x * np.exp(change)

    def unit_deviance(self, x: Floats, theta: Floats) -> Floats:
        return 2 * (x / theta - 1 - np.log(x / theta))

    def unit_variance(self, theta: Floats) -> Floats:
        return theta**2


class GammaParameters(LocationScale):
    links = {"alpha": LOG, "theta": LOG}
    scale, roles, draws_by_row = "theta", "AL", True

    def coordinates(self, sample: Sample) -> Coordinates:
        mean, (m, s) = float(sample.x.mean()), sample.log_moments
        gap = max(log(mean) - m, s * s / 1e3)
        alpha = (3 - gap + sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)

        def predictors(shape: Floats, size: Floats) -> list[Floats]:
            a = log(alpha) + shape
            log_theta = log(mean + mean / alpha) + size * min(s, 1) - np.logaddexp(0, a)
            return [a, log_theta + a if self.scale == "mean" else log_theta]

        vanishing = Limit(
            "alpha runs to 0, as the data falls away faster than any gamma just above its floor"
        )
        axes = [Axis(-FAR - max(log(alpha), 0), FAR, vanishing, COLLAPSE), Axis()]
        return Coordinates(axes, [[0, 0]], predictors)

    def standard_density(self, z: Floats, a: Floats) -> Standard:
        alpha, e = np.exp(a), np.exp(z)
        slope = alpha * (z - special.digamma(alpha))
        value = alpha * z - e - special.gammaln(alpha)
        return Standard(
            value, alpha - e, -e, [slope], [alpha], [slope - alpha**2 * special.zeta(2, alpha)]
        )

    def mean(self, alpha: Floats, theta: Floats) -> Floats:
        return alpha * theta

    def for_formulas(self, names: Sequence[str], fixed: Mapping[str, float]) -> Parametrisation:
        by_mean = {"", "mean"} & set(names) and "theta" not in fixed
        return GammaByMean(self.family, (), fixed) if by_mean else self

    def exposed(self, eta: Sequence[Any], claims: Any) -> list[Any]:
        return [eta[0] + np.log(claims), eta[1]]

    def averaged(self, eta: Sequence[Any], claims: Any) -> list[Any]:
        shape, size = self.exposed(eta, claims)
        return [shape, size - np.log(claims)]

    def unit_deviance(self, x: Floats, *params: Floats) -> Floats:
        ratio = x / self.mean(*params)
        return 2 * (ratio - 1 - np.log(ratio))

    def unit_variance(self, *params: Floats) -> Floats:
        return self.mean(*params) ** 2


class GammaByMean(GammaParameters):
    """The gamma as a generalised linear model has it, with the mean as its scale."""

    links = {"alpha": LOG, "mean": LOG}
    scale = "mean"

    def build(self, alpha: float, mean: float) -> Distribution:
        return self.family(alpha, mean / alpha)

    def standard_density(self, z: Floats, a: Floats) -> Standard:
        alpha, gap = np.exp(a), np.expm1(z)
        kernel, slope = alpha * (z - gap), -alpha * gap
        value = kernel + (alpha * (a - 1) - special.gammaln(alpha))
        in_shape = kernel + alpha * (a - special.digamma(alpha))
        curvature = in_shape + alpha * (1 - alpha * special.zeta(2, alpha))
        return Standard(value, slope, slope - alpha, [in_shape], [slope], [curvature])

    def mean(self, alpha: Floats, mean: Floats) -> Floats:
        return mean

    def exposed(self, eta: Sequence[Any], claims: Any) -> list[Any]:
        return [e + np.log(claims) for e in eta]

    def with_arrays(self, params: Sequence[Floats]) -> Any:
        alpha, mean = params
        return GammaParameters(self.family, (), {}).with_arrays([alpha, mean / alpha])


class WeibullParameters(LocationScale):
    links = {"tau": LOG, "theta": LOG}
    scale, roles = "theta", "PL"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments

        def predictors(shape: Floats, hazard: Floats) -> list[Floats]:
            return [shape - log(s), m + (shape - hazard) * s * np.exp(-shape)]

        flat = power_law("tau and theta run to 0")
        axes = [Axis(min(log(0.02 * s), -1), 7, flat, COLLAPSE), Axis()]
        prior = ("flat in log tau and log theta", lambda shape, _: -shape)
        return Coordinates(
            axes, [[0.25, -0.33]], predictors, prior=None if sample.floor > 0 else prior
        )

    def standard_density(self, z: Floats) -> Standard:
        minus = -np.exp(z)
        return Standard(z + minus, 1 + minus, minus)

    def standard_survival(self, z: Floats) -> Standard:
        minus = -np.exp(z)
        return Standard(minus, minus, minus)

    def mean(self, tau: Floats, theta: Floats) -> Floats:
        return np.exp(np.log(theta) + special.gammaln(1 + 1 / tau))


class LognormalParameters(LocationScale):
    links = {"mu": IDENTITY, "sigma": LOG}
    scale, roles = "mu", "LS"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments

        def predictors(spread: Floats, tilt: Floats) -> list[Floats]:
            return [m + s * tilt * (1 + np.exp(2 * spread)), log(s) + spread]

        def closed_form(x: Floats) -> Floats:
            logs = np.log(x)
            mean = logs.mean(axis=1)
            logs -= mean[:, None]
            ratio = np.sqrt(np.vecdot(logs, logs) / x.shape[1]) / s
            return np.array([np.log(ratio), (mean - m) / (s + s * ratio**2)]).T

        wide = power_law("mu runs to minus infinity and sigma to infinity")
        axes = [Axis(-7, log(20 * sample.widening), COLLAPSE, wide), Axis(-inf, inf)]
        prior = ("flat in mu and log sigma", lambda spread, _: np.logaddexp(0, 2 * spread))
        return Coordinates(
            axes,
            [[0, 0]],
            predictors,
            {"mu": s},
            prior=None if sample.floor > 0 else prior,
            closed_form=closed_form,
        )

    def standard_density(self, z: Floats) -> Standard:
        return Standard(-0.5 * (z * z + log(2 * pi)), -z, -1.0)

    def standard_survival(self, z: Floats) -> Standard:
        hazard = sqrt(2 / pi) / special.erfcx(z / sqrt(2))
        return Standard(special.log_ndtr(-z), -hazard, hazard * (z - hazard))

    def mean(self, mu: Floats, sigma: Floats) -> Floats:
        return np.exp(mu + sigma**2 / 2)
