"""Severity families with every moment finite: exponential, gamma, Weibull and lognormal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.continuous import Continuous
from actkit.distributions.coordinates import (
    COLLAPSE,
    FAR,
    Axis,
    Coordinates,
    Limit,
    Sample,
    power_law,
)
from actkit.distributions.incomplete import log_gamma_cdf, log_gamma_sf, scaled_gamma_tail
from actkit.distributions.large_shapes import (
    LARGE,
    gamma_cdf,
    gamma_sf,
    log_poisson,
    mend_gamma_quantile,
)
from actkit.distributions.location_scale import LocationScale, Standard
from actkit.distributions.parametrisation import IDENTITY, LOG, Parametrisation, Total, fits
from actkit.distributions.scipy_bridge import frozen


@dataclass(frozen=True, repr=False)
class Exponential(Continuous):
    """S(x) = exp(-x / theta). `theta` is the mean, not a rate.

    >>> Exponential(theta=500).mgf([0.001, 0.002]).tolist()
    [2.0, inf]
    """

    theta: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, "theta")

    def to_scipy(self) -> Any:
        return frozen("expon", scale=self.theta)

    def _inner_logpdf(self, x: Floats) -> Floats:
        return -x / self.theta - np.log(self.theta)

    def _inner_logsf(self, x: Floats) -> Floats:
        return -x / self.theta

    def _quantile(self, p: Floats) -> Floats:
        return -self.theta * np.log1p(-p)

    def _isf(self, q: Floats) -> Floats:
        return self.theta * np.abs(np.log(q))

    def _inner_limited_mean(self, u: Floats) -> Floats:
        return -self.theta * np.expm1(-u / self.theta)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        return self.theta * np.exp(-d / self.theta)

    def _mean_excess(self, u: Floats) -> Floats:
        return self.theta - np.minimum(u, 0.0)

    def _moment(self, k: float) -> float:
        return Gamma(1, self.theta)._moment(k)

    def _mgf(self, t: Floats) -> Floats:
        return np.where(self.theta * t < 1, 1 / (1 - self.theta * t), np.inf)

    def _log_mgf(self, t: Floats) -> Floats:
        return Gamma(1, self.theta)._log_mgf(t)

    def _cumulants(self, order: int) -> list[float]:
        return Gamma(1, self.theta)._cumulants(order)


@dataclass(frozen=True, repr=False)
class Gamma(Continuous):
    """f(x) = (x / theta)^alpha exp(-x / theta) / (x Gamma(alpha)), with mean alpha theta.

    `theta` is a scale, not a rate.
    """

    alpha: float
    theta: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, "alpha", "theta")

    def var(self) -> float:
        return self.alpha * self.theta**2

    def skewness(self) -> float:
        return 2 / math.sqrt(self.alpha)

    def to_scipy(self) -> Any:
        return frozen("gamma", self.alpha, scale=self.theta)

    def _inner_logpdf(self, x: Floats) -> Floats:
        z = x / self.theta
        if np.max(self.alpha) > LARGE:
            return log_poisson(self.alpha - 1, z) - np.log(self.theta)
        constant = special.gammaln(self.alpha) + np.log(self.theta)
        return special.xlogy(self.alpha - 1, z) - z - constant

    def _inner_logsf(self, x: Floats) -> Floats:
        return log_gamma_sf(self.alpha, x / self.theta)

    def _inner_logcdf(self, x: Floats) -> Floats:
        return log_gamma_cdf(self.alpha, x / self.theta)

    def _quantile(self, p: Floats) -> Floats:
        return self.theta * mend_gamma_quantile(self.alpha, p, special.gammaincinv(self.alpha, p))

    def _isf(self, q: Floats) -> Floats:
        return self.theta * mend_gamma_quantile(
            self.alpha, 1 - q, special.gammainccinv(self.alpha, q)
        )

    def _inner_limited_mean(self, u: Floats) -> Floats:
        z = u / self.theta
        below = self.mean() * gamma_cdf(self.alpha + 1, z)
        return below + u * gamma_sf(self.alpha, z)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        z = d / self.theta
        above = self.mean() * gamma_sf(self.alpha + 1, z)
        return above - d * gamma_sf(self.alpha, z)

    def _far_mean_excess(self, u: Floats) -> Floats:
        z = u / self.theta
        return self.theta * scaled_gamma_tail(self.alpha, z, 1) / scaled_gamma_tail(self.alpha, z)

    def _moment(self, k: float) -> float:
        if k <= -self.alpha:
            return np.inf
        moment = np.power(self.theta, k) * special.poch(self.alpha, k)
        if 0 < moment < np.inf:
            return moment
        # Either factor alone may be out of range.
        growth = special.gammaln(self.alpha + k) - special.gammaln(self.alpha)
        return np.exp(k * math.log(self.theta) + growth)

    def _mgf(self, t: Floats) -> Floats:
        return np.exp(self._log_mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        return -self.alpha * np.log1p(-np.minimum(self.theta * t, 1))

    def _cumulants(self, order: int) -> list[float]:
        return [self.alpha * math.factorial(k - 1) * self.theta**k for k in range(1, order + 1)]

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.alpha, self.theta, n)


@dataclass(frozen=True, repr=False)
class Weibull(Continuous):
    """S(x) = exp(-(x / theta)^tau). The tail is heavier than an exponential's when tau < 1."""

    tau: float
    theta: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, "tau", "theta")

    def to_scipy(self) -> Any:
        return frozen("weibull_min", self.tau, scale=self.theta)

    def _inner_logpdf(self, x: Floats) -> Floats:
        z = x / self.theta
        return special.xlogy(self.tau - 1, z) - z**self.tau + np.log(self.tau / self.theta)

    def _inner_logsf(self, x: Floats) -> Floats:
        return -((x / self.theta) ** self.tau)

    def _inner_logcdf(self, x: Floats) -> Floats:
        log_hazard = self.tau * np.log(x / self.theta)
        return np.where(log_hazard < -40, log_hazard, super()._inner_logcdf(x))

    def _quantile(self, p: Floats) -> Floats:
        return self.theta * (-np.log1p(-p)) ** (1 / self.tau)

    def _isf(self, q: Floats) -> Floats:
        return self.theta * np.abs(np.log(q)) ** (1 / self.tau)

    def _inner_limited_mean(self, u: Floats) -> Floats:
        if self.tau < 0.01:  # the mean overflows, or its share below u underflows
            return super()._inner_limited_mean(u)
        hazard = (u / self.theta) ** self.tau
        return np.where(hazard < 1e-17, u, self.mean() * special.gammainc(1 / self.tau, hazard))

    def _inner_stop_loss(self, d: Floats) -> Floats:
        hazard = (d / self.theta) ** self.tau
        above = self.mean() * special.gammaincc(1 / self.tau, hazard)
        return np.where(hazard < 1e-17, self.mean() - d, above)

    def _far_mean_excess(self, u: Floats) -> Floats:
        z = u / self.theta
        leading = self.theta / self.tau * z ** (1 - self.tau)
        return leading * scaled_gamma_tail(1 / self.tau, z**self.tau)

    def _moment(self, k: float) -> float:
        if k <= -self.tau:
            return np.inf
        moment = np.power(self.theta, k) * special.gamma(1 + k / self.tau)
        if 0 < moment < np.inf:
            return moment
        return np.exp(k * math.log(self.theta) + special.gammaln(1 + k / self.tau))

    def _mgf(self, t: Floats) -> Floats:
        if self.tau == 1:
            return Exponential(self.theta)._mgf(t)
        return self._mgf_only_for_negative(t) if self.tau < 1 else super()._mgf(t)


@dataclass(frozen=True, repr=False)
class Lognormal(Continuous):
    """ln X is normal with mean `mu` and standard deviation `sigma`.

    E[X^k] = exp(k mu + k^2 sigma^2 / 2), yet the MGF is infinite for every t > 0.
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._check(arguments.number, "mu")
        self._check(arguments.positive, "sigma")

    def var(self) -> float:
        return self.moment(2) * -math.expm1(-(self.sigma**2))

    def skewness(self) -> float:
        spread = special.expm1(self.sigma**2)
        return float((spread + 3) * np.sqrt(spread))

    def to_scipy(self) -> Any:
        return frozen("lognorm", self.sigma, scale=math.exp(self.mu))

    def _score(self, x: Floats) -> Floats:
        return (np.log(x) - self.mu) / self.sigma

    def _inner_logpdf(self, x: Floats) -> Floats:
        return -0.5 * self._score(x) ** 2 - np.log(x * self.sigma * math.sqrt(2 * math.pi))

    def _inner_logsf(self, x: Floats) -> Floats:
        return special.log_ndtr(-self._score(x))

    def _inner_logcdf(self, x: Floats) -> Floats:
        return special.log_ndtr(self._score(x))

    def _sf(self, x: Floats) -> Floats:
        return special.ndtr(-self._score(np.maximum(x, 0.0)))

    def _cdf(self, x: Floats) -> Floats:
        return special.ndtr(self._score(np.maximum(x, 0.0)))

    def _quantile(self, p: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * special.ndtri(p))

    def _isf(self, q: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri(q))

    def _inner_limited_mean(self, u: Floats) -> Floats:
        z = self._score(u)
        if self.sigma < 20:
            return self.mean() * special.ndtr(z - self.sigma) + u * special.ndtr(-z)
        # The mean may overflow, and its share below u underflow.
        log_below = self.mu + self.sigma**2 / 2 + special.log_ndtr(z - self.sigma)
        return np.exp(log_below) + u * special.ndtr(-z)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        z = self._score(d)
        return self.mean() * special.ndtr(self.sigma - z) - d * special.ndtr(-z)

    def _far_mean_excess(self, u: Floats) -> Floats:
        z, shift = self._score(u) / math.sqrt(2), self.sigma / math.sqrt(2)
        return u * (special.erfcx(z - shift) / special.erfcx(z) - 1)

    def _moment(self, k: float) -> float:
        return np.exp(k * self.mu + 0.5 * (k * self.sigma) ** 2)

    def _mgf(self, t: Floats) -> Floats:
        return self._mgf_only_for_negative(t)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.lognormal(self.mu, self.sigma, n)


# How the exponential, gamma, Weibull and lognormal are fitted.


@fits(Exponential)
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


@fits(Gamma)
class GammaParameters(LocationScale):
    links = {"alpha": LOG, "theta": LOG}
    scale, roles, draws_by_row = "theta", "AL", True

    def coordinates(self, sample: Sample) -> Coordinates:
        mean, (m, s) = float(sample.x.mean()), sample.log_moments
        gap = max(math.log(mean) - m, s * s / 1e3)
        alpha = (3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)

        def predictors(shape: Floats, size: Floats) -> list[Floats]:
            a = math.log(alpha) + shape
            log_theta = math.log(mean + mean / alpha) + size * min(s, 1) - np.logaddexp(0, a)
            return [a, log_theta + a if self.scale == "mean" else log_theta]

        vanishing = Limit(
            "alpha runs to 0, because the density of the data falls faster than any gamma density "
            "just above the truncation point"
        )
        axes = [Axis(-FAR - max(math.log(alpha), 0), FAR, vanishing, COLLAPSE), Axis()]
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


@fits(Weibull)
class WeibullParameters(LocationScale):
    links = {"tau": LOG, "theta": LOG}
    scale, roles = "theta", "PL"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments

        def predictors(shape: Floats, hazard: Floats) -> list[Floats]:
            return [shape - math.log(s), m + (shape - hazard) * s * np.exp(-shape)]

        flat = power_law("tau and theta run to 0")
        axes = [Axis(min(math.log(0.02 * s), -1), 7, flat, COLLAPSE), Axis()]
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


@fits(Lognormal)
class LognormalParameters(LocationScale):
    links = {"mu": IDENTITY, "sigma": LOG}
    scale, roles = "mu", "LS"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments

        def predictors(spread: Floats, tilt: Floats) -> list[Floats]:
            return [m + s * tilt * (1 + np.exp(2 * spread)), math.log(s) + spread]

        def closed_form(x: Floats) -> Floats:
            logs = np.log(x)
            mean = logs.mean(axis=1)
            logs -= mean[:, None]
            ratio = np.sqrt(np.vecdot(logs, logs) / x.shape[1]) / s
            return np.array([np.log(ratio), (mean - m) / (s + s * ratio**2)]).T

        wide = power_law("mu runs to minus infinity and sigma to infinity")
        axes = [Axis(-7, math.log(20 * sample.widening), COLLAPSE, wide), Axis(-math.inf, math.inf)]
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
        return Standard(-0.5 * (z * z + math.log(2 * math.pi)), -z, -1.0)

    def standard_survival(self, z: Floats) -> Standard:
        hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
        return Standard(special.log_ndtr(-z), -hazard, hazard * (z - hazard))

    def mean(self, mu: Floats, sigma: Floats) -> Floats:
        return np.exp(mu + sigma**2 / 2)
