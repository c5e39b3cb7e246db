"""How the Pareto, Burr and GB2 are fitted. In each, z is the logit of a beta variable."""

from math import inf, log

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.parametrisations.base import IDENTITY, LOG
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


def _logistic(z: Floats) -> tuple[Floats, Floats, Floats]:
    """Return ln(1 + exp(-|z|)), p = 1 / (1 + exp(-z)) and p (1 - p)."""
    small = np.exp(-np.abs(z))
    larger = 1 / (1 + small)
    smaller = small * larger
    return np.log1p(small), np.where(z > 0, larger, smaller), smaller * larger


class BurrParameters(LocationScale):
    links = {"alpha": LOG, "gamma": LOG, "theta": LOG}
    scale, roles = "theta", "APL"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments

        def predictors(shape: Floats, size: Floats, spread: Floats) -> list[Floats]:
            growth = np.logaddexp(0, shape)
            log_gamma = growth - shape - spread - log(s)
            return [shape, log_gamma, m + s * size + growth * np.exp(-log_gamma)]

        light = Limit("alpha and theta run to infinity, giving the Weibull limit", "Weibull")
        axes = [
            Axis(-9, FAR, power_law("alpha runs to 0 and gamma to infinity"), light),
            Axis(-40 * sample.widening, inf, power_law("theta runs to 0")),
            Axis(-7, inf, COLLAPSE),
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


class ParetoParameters(BurrParameters):
    links = {"alpha": LOG, "theta": LOG}
    roles = "AL"

    def coordinates(self, sample: Sample) -> Coordinates:
        m, s = sample.log_moments
        log_floor = log(sample.floor) if sample.floor > 0 else -inf

        def log_prior(shape: Floats, size: Floats) -> Floats:
            return special.log_expit(m + shape + size - log_floor) - shape

        light = Limit(
            "alpha and theta run to infinity, giving the exponential limit", "exponential"
        )
        axes = [
            Axis(-inf, FAR + 4, None, light),
            Axis(-FAR - 4 * max(s, 1), inf, power_law("theta runs to 0")),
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
            log_sigma = log(s) + spread - np.log(variance) / 2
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
            Axis(-100 * sample.widening, inf, power_law("mu runs to minus infinity")),
            Axis(-7, inf, Limit("sigma runs to 0, giving a corner") if hidden else COLLAPSE),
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
    return np.where(sigma < alpha2, np.exp(ratio), inf)


def _matching_shapes(z: Floats) -> tuple[float, float]:
    """Return the log shapes, from a grid, whose skewness and kurtosis are nearest those of z."""
    grid, squares = np.geomspace(0.4, 40, 25), z * z
    two, three, four = special.zeta([[2], [3], [4]], grid)
    variance = two[:, None] + two
    distance = 4 * (2 * (three - three[:, None]) / variance**1.5 - squares @ z / z.size) ** 2
    distance += (6 * (four + four[:, None]) / variance**2 - squares @ squares / z.size + 3) ** 2
    left, right = np.unravel_index(distance.argmin(), distance.shape)
    return log(grid[left]), log(grid[right])
