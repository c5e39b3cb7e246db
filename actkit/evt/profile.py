"""Profile-likelihood intervals for anything computed from a GEV or GPD fit.

The profile interval of a quantity is the range it takes over the parameters whose deviance,
2 (maximum log-likelihood - log-likelihood), is within a chi-square quantile. Both models say that
values above x arrive at

    rate * (1 + xi (x - origin) / scale) ** (-1 / xi),

and in both the rate separates from the likelihood. So the surface of that region is mapped once,
slice by slice in xi, and every quantile or shortfall is then a cheap search over the same map.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.interpolate import CubicSpline

from actkit.arguments import Floats
from actkit.evt.diagnostics import tail_chance

# Nodes are spaced like latitudes on a globe, which makes the surface smooth in the angle.
ANGLES = np.linspace(0, np.pi, 21)
NODES = (1 - np.cos(ANGLES)) / 2
REFINE = CubicSpline(ANGLES, np.eye(ANGLES.size))(np.linspace(0, np.pi, 601)).T
LOWEST_XI = -1.0  # below it the likelihood is unbounded
LOG_GAPS = (-25.0, 12.0)  # range of log(scale - smallest scale that the data allow)


def growth(xi: ArrayLike, log_ratio: ArrayLike) -> Floats:
    """Return (ratio ** xi - 1) / xi, which is log(ratio) at xi = 0."""
    return np.multiply(log_ratio, special.exprel(np.multiply(xi, log_ratio)))


@dataclass(frozen=True)
class Region:
    """The surface of a likelihood region: rows are shapes, columns are scales."""

    xi: Floats
    scale: Floats
    low_rate: Floats
    high_rate: Floats
    unit: float
    open_above: bool

    def range_of(self, quantity: Callable[[Floats, Floats, Floats], Floats]) -> tuple[float, float]:
        """Return the least and greatest `quantity(scale, xi, rate)`, which must rise with the rate.

        Scales are passed in multiples of `unit`, so that the search is the same in any currency.
        """
        with np.errstate(over="ignore"):
            lower = -_greatest(-quantity(self.scale, self.xi, self.low_rate))
            upper = _greatest(quantity(self.scale, self.xi, self.high_rate))
        return lower, math.inf if self.open_above else upper


def _greatest(values: Floats) -> float:
    tamed = np.arcsinh(np.clip(values, -1e300, 1e300))
    by_shape = (tamed @ REFINE).max(axis=1)
    return float(np.sinh((by_shape @ REFINE).max()))


class _Likelihood:
    """The log-likelihood of (scale, xi), with the rate at its best value."""

    def __init__(self, offsets: Floats, maxima: bool) -> None:
        self.offsets, self.maxima = offsets, maxima
        self.ends = float(offsets.min()), float(offsets.max())

    def evaluate(self, scale: float, xi: float) -> tuple[float, float]:
        """Return the log-likelihood and, for maxima, the logarithm of the best rate."""
        n = self.offsets.size
        if abs(xi) < 1e-12:
            reduced = self.offsets / scale
        else:
            reduced = np.log1p(np.maximum(self.offsets * (xi / scale), -1 + 1e-16)) / xi
        loglik = -n * math.log(scale) - (1 + xi) * float(reduced.sum())
        if not self.maxima:
            return loglik, 0.0
        least = float(reduced.min())
        log_rate = least - math.log(float(np.exp(least - reduced).sum()) / n)
        return loglik + n * (log_rate - 1), log_rate

    def scale_at(self, log_gap: float, xi: float) -> float:
        return max(0.0, -xi * self.ends[0], -xi * self.ends[1]) + math.exp(log_gap)

    def best(self, xi: float) -> tuple[float, float]:
        """Return the best log-likelihood at this shape, and the log gap that gives it."""
        found = optimize.minimize_scalar(
            lambda log_gap: -self.evaluate(self.scale_at(log_gap, xi), xi)[0],
            bounds=LOG_GAPS,
            method="bounded",
            options={"xatol": 1e-5},
        )
        return -found.fun, found.x

    def scales_above(self, cut: float, xi: float) -> Floats:
        """Return nodes across the scales at which the log-likelihood reaches `cut`."""
        peak, centre = self.best(xi)

        def height(log_gap: float) -> float:
            return self.evaluate(self.scale_at(log_gap, xi), xi)[0] - cut

        gaps = [_crossing(height, centre, end) if peak > cut else centre for end in LOG_GAPS]
        low, high = (self.scale_at(gap, xi) for gap in gaps)
        return low * (high / low) ** NODES


def _crossing(height: Callable[[float], float], start: float, end: float) -> float:
    """Return where `height` first falls to zero on the way from `start` to `end`, else `end`."""
    step = 0.2
    while start != end:
        trial = min(start + step, end) if end > start else max(start - step, end)
        if height(trial) < 0:
            return optimize.brentq(height, start, trial, xtol=1e-9)
        start, step = trial, 1.5 * step
    return end


def _map_surface(
    likelihood: _Likelihood, xi: float, confidence: float, fixed_xi: bool, highest_xi: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return shapes, scales, the log-likelihood left to spend on the rate, and its best log."""
    cut = likelihood.best(xi)[0] - special.ndtri(tail_chance(confidence)) ** 2 / 2
    low = high = xi
    if not fixed_xi:
        low, high = (
            _crossing(lambda shape: likelihood.best(shape)[0] - cut, xi, end)
            for end in (LOWEST_XI, highest_xi)
        )
    shapes = low * (1 - NODES) + high * NODES
    scales = np.array([likelihood.scales_above(cut, shape) for shape in shapes])
    surface = np.array(
        [
            [likelihood.evaluate(scale, shape) for scale in row]
            for shape, row in zip(shapes.tolist(), scales.tolist(), strict=True)
        ]
    )
    return shapes[:, None], scales, np.maximum(surface[..., 0] - cut, 0), surface[..., 1]


def _spend(loss: Callable[[Floats], Floats], budget: Floats, reach: float) -> Floats:
    """Return the step between 0 and `reach` at which the rising `loss` equals `budget`."""
    step, width = np.zeros_like(budget), reach
    for _ in range(36):
        width /= 2
        step += width * (loss(step + width) <= budget)
    return step


def maxima_region(
    offsets: Floats, unit: float, xi: float, confidence: float, *, fixed_xi: bool = False
) -> Region:
    """Map the region of a GEV fit, given the maxima less an origin that lies among them."""
    n = offsets.size
    # With m values tied at the minimum, the likelihood is unbounded from xi = n / m - 1 upwards.
    highest_xi = max(xi, min(0.9 * (n / np.sum(offsets == offsets.min()) - 1), xi + 6))
    shapes, scales, budget, log_rate = _map_surface(
        _Likelihood(offsets / unit, maxima=True), xi, confidence, fixed_xi, highest_xi
    )
    low, high = (
        np.exp(log_rate + _spend(lambda step: n * (np.expm1(step) - step), budget, reach))
        for reach in (-16, 16)
    )
    open_above = not fixed_xi and bool(shapes.max() >= highest_xi)
    return Region(shapes, scales, low, high, unit, open_above)


def excess_region(
    excesses: Floats, unit: float, xi: float, confidence: float, *, share: float, fixed_share: bool
) -> Region:
    """Map the region of a GPD fit. The rate is the binomial `share` above the threshold."""
    highest_xi = xi + 50
    shapes, scales, budget, _ = _map_surface(
        _Likelihood(excesses / unit, maxima=False), xi, confidence, False, highest_xi
    )
    low = high = np.full_like(scales, share)
    if not fixed_share and share < 1:
        n = excesses.size / share

        def loss(step: Floats) -> Floats:
            return n * np.log1p(share * np.expm1(step)) - excesses.size * step

        low, high = (
            special.expit(special.logit(share) + _spend(loss, budget, reach)) for reach in (-16, 16)
        )
    return Region(shapes, scales, low, high, unit, bool(shapes.max() >= highest_xi))
