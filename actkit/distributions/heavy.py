"""Severity families with a power tail: Pareto, Burr and their parent, the GB2."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.continuous import Continuous, expm1_over
from actkit.distributions.coordinates import (
    COLLAPSE,
    FAR,
    Axis,
    Coordinates,
    Limit,
    Sample,
    power_law,
)
from actkit.distributions.incomplete import beta_cdf, beta_quantile, log_beta_cdf
from actkit.distributions.location_scale import LocationScale, Standard
from actkit.distributions.parametrisation import IDENTITY, LOG, fits
from actkit.distributions.scipy_bridge import frozen


@dataclass(frozen=True, repr=False)
class Pareto(Continuous):
    """S(x) = (theta / (x + theta))^alpha for x >= 0, also called the Lomax distribution.

    E[X^k] is finite only for k < alpha. For a power law that starts at theta, use `SinglePareto`.
    """

    alpha: float
    theta: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, "alpha", "theta")

    def to_scipy(self) -> Any:
        return frozen("lomax", self.alpha, scale=self.theta)

    def _inner_logpdf(self, x: Floats) -> Floats:
        return np.log(self.alpha / self.theta) - (self.alpha + 1) * np.log1p(x / self.theta)

    def _inner_logsf(self, x: Floats) -> Floats:
        return -self.alpha * np.log1p(x / self.theta)

    def _quantile(self, p: Floats) -> Floats:
        return self.theta * np.expm1(-np.log1p(-p) / self.alpha)

    def _isf(self, q: Floats) -> Floats:
        return self.theta * np.expm1(np.abs(np.log(q)) / self.alpha)

    def _inner_limited_mean(self, u: Floats) -> Floats:
        return self.theta * expm1_over(1 - self.alpha, np.log1p(u / self.theta))

    def _inner_stop_loss(self, d: Floats) -> Floats:
        return self.mean() * np.exp((1 - self.alpha) * np.log1p(d / self.theta))

    def _far_mean_excess(self, u: Floats) -> Floats:
        return (u + self.theta) / (self.alpha - 1)

    def _moment(self, k: float) -> float:
        if not -1 < k < self.alpha:
            return np.inf
        return np.power(self.theta, k) * special.gamma(k + 1) / special.poch(self.alpha - k, k)

    def _mgf(self, t: Floats) -> Floats:
        return self._mgf_only_for_negative(t)


@dataclass(frozen=True, repr=False)
class Burr(Continuous):
    """S(x) = (1 + (x / theta)^gamma)^-alpha. E[X^k] is finite only for k < alpha gamma."""

    alpha: float
    gamma: float
    theta: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, "alpha", "gamma", "theta")

    def to_scipy(self) -> Any:
        return frozen("burr12", self.gamma, self.alpha, scale=self.theta)

    def _as_gb2(self) -> "GB2":
        return GB2(math.log(self.theta), 1 / self.gamma, 1, self.alpha)

    def _inner_logpdf(self, x: Floats) -> Floats:
        power = special.xlogy(self.gamma - 1, x / self.theta)
        constant = np.log(self.alpha * self.gamma / self.theta)
        return constant + power + (1 + 1 / self.alpha) * self._inner_logsf(x)

    def _inner_logsf(self, x: Floats) -> Floats:
        return self.alpha * special.log_expit(-self.gamma * np.log(x / self.theta))

    def _inner_logcdf(self, x: Floats) -> Floats:
        log_power = self.gamma * np.log(x / self.theta)
        leading = math.log(self.alpha) + log_power
        return np.where(np.maximum(leading, log_power) < -40, leading, super()._inner_logcdf(x))

    def _from_hazard(self, hazard: Floats) -> Floats:
        y = hazard / self.alpha
        return self.theta * np.exp((y + np.log(-np.expm1(-y))) / self.gamma)

    def _quantile(self, p: Floats) -> Floats:
        return self._from_hazard(-np.log1p(-p))

    def _isf(self, q: Floats) -> Floats:
        return self._from_hazard(-np.log(q))

    def _inner_limited_mean(self, u: Floats) -> Floats:
        return self._as_gb2()._inner_limited_mean(u)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        return self._as_gb2()._inner_stop_loss(d)

    def _far_mean_excess(self, u: Floats) -> Floats:
        return self._as_gb2()._far_mean_excess(u)

    def _moment(self, k: float) -> float:
        return self._as_gb2()._moment(k) if k < self.alpha * self.gamma else np.inf

    def _mgf(self, t: Floats) -> Floats:
        return self._mgf_only_for_negative(t)


@dataclass(frozen=True, repr=False)
class GB2(Continuous):
    """The generalised beta of the second kind. With z = (ln x - mu) / sigma,

    f(x) = exp(alpha1 z) / (x sigma B(alpha1, alpha2) (1 + exp(z))^(alpha1 + alpha2)).

    E[X^k] = exp(k mu) B(alpha1 + k sigma, alpha2 - k sigma) / B(alpha1, alpha2), which is finite
    only for k < alpha2 / sigma.

    >>> round(GB2(mu=math.log(900), sigma=0.5, alpha1=1.5, alpha2=3).limited_mean(1000), 3)
    619.135
    """

    mu: float
    sigma: float
    alpha1: float
    alpha2: float

    def __post_init__(self) -> None:
        self._check(arguments.number, "mu")
        self._check(arguments.positive, "sigma", "alpha1", "alpha2")

    def _score(self, x: Floats) -> Floats:
        return (np.log(x) - self.mu) / self.sigma

    def _inner_logpdf(self, x: Floats) -> Floats:
        z = self._score(x)
        constant = np.log(self.sigma) + special.betaln(self.alpha1, self.alpha2)
        kernel = self.alpha1 * special.log_expit(z) + self.alpha2 * special.log_expit(-z)
        at_zero = special.xlogy(self.alpha1 / self.sigma - 1, 0.0) - self.mu
        return np.where(x == 0, at_zero, kernel - np.log(x)) - constant

    def _inner_logsf(self, x: Floats) -> Floats:
        return log_beta_cdf(self.alpha2, self.alpha1, -self._score(x))

    def _inner_logcdf(self, x: Floats) -> Floats:
        return log_beta_cdf(self.alpha1, self.alpha2, self._score(x))

    def _quantile(self, p: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * beta_quantile(self.alpha1, self.alpha2, p))

    def _isf(self, q: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * beta_quantile(self.alpha2, self.alpha1, q))

    def _inner_limited_mean(self, u: Floats) -> Floats:
        mean = self.mean()
        if math.isinf(mean):
            return super()._inner_limited_mean(u)
        z = self._score(u)
        below = mean * beta_cdf(self.alpha1 + self.sigma, self.alpha2 - self.sigma, z)
        return below + u * beta_cdf(self.alpha2, self.alpha1, -z)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        z = self._score(d)
        above = self.mean() * beta_cdf(self.alpha2 - self.sigma, self.alpha1 + self.sigma, -z)
        return above - d * beta_cdf(self.alpha2, self.alpha1, -z)

    def _far_mean_excess(self, u: Floats) -> Floats:
        z = self._score(u)
        log_share = log_beta_cdf(self.alpha2 - self.sigma, self.alpha1 + self.sigma, -z)
        return u * np.expm1(np.log(self.mean() / u) + log_share - self._inner_logsf(u))

    def _moment(self, k: float) -> float:
        shift = k * self.sigma
        if not -self.alpha1 < shift < self.alpha2:
            return np.inf
        tilted = special.betaln(self.alpha1 + shift, self.alpha2 - shift)
        return np.exp(k * self.mu + tilted - special.betaln(self.alpha1, self.alpha2))

    def _mgf(self, t: Floats) -> Floats:
        return self._mgf_only_for_negative(t)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        z = _log_gamma_draws(self.alpha1, n, rng) - _log_gamma_draws(self.alpha2, n, rng)
        return np.exp(self.mu + self.sigma * z)


def _log_gamma_draws(shape: float, n: int, rng: np.random.Generator) -> Floats:
    if shape >= 1:
        return np.log(rng.standard_gamma(shape, n))
    # A draw of small shape can underflow to zero; G(a) = G(a + 1) U^(1/a) cannot, in logs.
    return np.log(rng.standard_gamma(shape + 1, n)) - rng.standard_exponential(n) / shape


# How the Pareto, Burr and GB2 are fitted. In each, z is the logit of a beta variable.


def _logistic(z: Floats) -> tuple[Floats, Floats, Floats]:
    """Return ln(1 + exp(-|z|)), p = 1 / (1 + exp(-z)) and p (1 - p)."""
    small = np.exp(-np.abs(z))
    larger = 1 / (1 + small)
    smaller = small * larger
    return np.log1p(small), np.where(z > 0, larger, smaller), smaller * larger


@fits(Burr)
class BurrParameters(LocationScale):
    links = {"alpha": LOG, "gamma": LOG, "theta": LOG}
    scale, roles = "theta", "APL"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments

        def predictors(shape: Floats, size: Floats, spread: Floats) -> list[Floats]:
            growth = np.logaddexp(0, shape)
            log_gamma = growth - shape - spread - math.log(s)
            return [shape, log_gamma, m + s * size + growth * np.exp(-log_gamma)]

        light = Limit("alpha and theta run to infinity, giving the Weibull limit", "Weibull")
        axes = [
            Axis(-9, FAR, power_law("alpha runs to 0 and gamma to infinity"), light),
            Axis(-40 * sample.widening, math.inf, power_law("theta runs to 0")),
            Axis(-7, math.inf, COLLAPSE),
        ]
        # The last is all but a Weibull: that limit can be higher than a peak inside the family.
        starts = [[0, -0.4, 0.1], [2, 0.3, -0.1], [-2, -0.9, 0], [8, 0.45, -0.25]]
        return Coordinates(axes, starts, predictors)

    def standard_density(self, z: Floats, a: Floats) -> Standard:
        (rounding, p, pq), alpha = _logistic(z), np.exp(a)
        log_survival, slope = -alpha * (np.maximum(z, 0) + rounding), -alpha * p
        value = log_survival + (np.minimum(z, 0) - rounding) + a
        return Standard(
            value, slope + (1 - p), -(1 + alpha) * pq, [1 + log_survival], [slope], [log_survival]
        )

    def standard_survival(self, z: Floats, a: Floats) -> Standard:
        (rounding, p, pq), alpha = _logistic(z), np.exp(a)
        value, slope = -alpha * (np.maximum(z, 0) + rounding), -alpha * p
        return Standard(value, slope, -alpha * pq, [value], [slope], [value])

    def mean(self, alpha: Floats, gamma: Floats, theta: Floats) -> Floats:
        return theta * _tilted(1.0, alpha, 1 / gamma)


@fits(Pareto)
class ParetoParameters(BurrParameters):
    links = {"alpha": LOG, "theta": LOG}
    roles = "AL"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments
        log_floor = math.log(sample.floor) if sample.floor > 0 else -math.inf

        def log_prior(shape: Floats, size: Floats) -> Floats:
            return special.log_expit(m + shape + size - log_floor) - shape

        light = Limit(
            "alpha and theta run to infinity, giving the exponential limit", "exponential"
        )
        axes = [
            Axis(-math.inf, FAR + 4, None, light),
            Axis(-FAR - 4 * max(s, 1), math.inf, power_law("theta runs to 0")),
        ]
        return Coordinates(
            axes,
            [[0.7, 0.3]],
            lambda shape, size: [shape, m + shape + size],
            slopes=np.array([[1.0, 0], [1, 1]]),
            reserve=lambda: [[3, 0.5], [-0.7, -1]],
            prior=("flat in xi = 1 / alpha and in the log of the GPD's scale", log_prior),
        )

    def mean(self, alpha: Floats, theta: Floats) -> Floats:  # type: ignore[override]
        return theta / np.maximum(alpha - 1, 0)


@fits(GB2)
class GB2Parameters(LocationScale):
    """A change of shape moves the mean and spread of z, so the search holds those of ln X."""

    links = {"mu": IDENTITY, "sigma": LOG, "alpha1": LOG, "alpha2": LOG}
    scale, roles = "mu", "LSAA"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments
        # Truncation hides the left tail, which alpha1 may then stretch without moving the rest.
        hidden = 1.0 if sample.floor > 0 else 0.0

        def predictors(left: Floats, right: Floats, centre: Floats, spread: Floats) -> list[Floats]:
            alpha1, alpha2 = np.exp(left) + hidden, np.exp(right)
            variance = special.zeta(2, alpha1) + special.zeta(2, alpha2)
            log_sigma = math.log(s) + spread - np.log(variance) / 2
            shift = np.exp(log_sigma) * (special.digamma(alpha1) - special.digamma(alpha2))
            return [m + s * centre - shift, log_sigma, left, right]

        corner = "sigma and {} run to 0, giving power laws that meet at a corner"
        large = "{} runs to infinity, giving the {} limit"
        thin, inverse = "generalised gamma", "inverse generalised gamma"
        unseen = "alpha1 runs to 0, where its effect cannot be seen above the truncation point"
        axes = [
            Axis(
                -FAR if hidden else -7,
                11,
                Limit(unseen if hidden else corner.format("alpha1")),
                Limit(large.format("alpha1", inverse), inverse),
            ),
            Axis(-7, 11, Limit(corner.format("alpha2")), Limit(large.format("alpha2", thin), thin)),
            Axis(-100 * sample.widening, math.inf, power_law("mu runs to minus infinity")),
            Axis(-7, math.inf, Limit("sigma runs to 0, giving a corner") if hidden else COLLAPSE),
        ]
        shapes = [(0, 0), (2.5, 1), (1, 2.5), (-1.5, -1.5)]
        if not hidden:
            shapes.insert(0, _matching_shapes((np.log(sample.x) - m) / s))
        return Coordinates(axes, [[*pair, 0, 0] for pair in shapes], predictors, {"mu": s})

    def standard_density(self, z: Floats, a1: Floats, a2: Floats) -> Standard:
        (rounding, p, pq), alpha1, alpha2 = _logistic(z), np.exp(a1), np.exp(a2)
        both = alpha1 + alpha2
        left, right = (
            alpha1 * (np.minimum(z, 0) - rounding),
            -alpha2 * (np.maximum(z, 0) + rounding),
        )
        value = left + right - special.betaln(alpha1, alpha2)
        left = left + alpha1 * (special.digamma(both) - special.digamma(alpha1))
        right = right + alpha2 * (special.digamma(both) - special.digamma(alpha2))
        shared, za = special.zeta(2, both), [alpha1 * (1 - p), -alpha2 * p]
        aa = [
            left + alpha1**2 * (shared - special.zeta(2, alpha1)),
            alpha1 * alpha2 * shared,
            right + alpha2**2 * (shared - special.zeta(2, alpha2)),
        ]
        return Standard(value, za[0] + za[1], -both * pq, [left, right], za, aa)

    def mean(self, mu: Floats, sigma: Floats, alpha1: Floats, alpha2: Floats) -> Floats:
        return np.exp(mu) * _tilted(alpha1, alpha2, sigma)


def _tilted(alpha1: Floats | float, alpha2: Floats, sigma: Floats) -> Floats:
    """E[exp(sigma z)]."""
    ratio = special.betaln(alpha1 + sigma, alpha2 - sigma) - special.betaln(alpha1, alpha2)
    return np.where(sigma < alpha2, np.exp(ratio), math.inf)


def _matching_shapes(z: Floats) -> tuple[float, float]:
    """Return the log shapes, from a grid, whose skewness and kurtosis are nearest those of z."""
    grid, squares = np.geomspace(0.4, 40, 25), z * z
    two, three, four = special.zeta([[2], [3], [4]], grid)
    variance = two[:, None] + two
    distance = 4 * (2 * (three - three[:, None]) / variance**1.5 - squares @ z / z.size) ** 2
    distance += (6 * (four + four[:, None]) / variance**2 - squares @ squares / z.size + 3) ** 2
    left, right = np.unravel_index(distance.argmin(), distance.shape)
    return math.log(grid[left]), math.log(grid[right])
