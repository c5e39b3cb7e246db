"""Profile intervals over several likelihoods at once, and their average over thresholds."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from actkit.arguments import Floats
from actkit.fitting import Surface, profile_interval


class Interval(NamedTuple):
    """Estimates and the ends of their intervals, one for each level asked about."""

    estimate: Floats
    lower: Floats
    upper: Floats


def joint_profile(
    surfaces: Sequence[Surface],
    quantity: Callable[[list[Floats], Floats], Floats],
    confidence: float,
    at: Floats,
) -> Interval:
    """Profile `quantity(points of each surface, at)` over independent factors of a likelihood."""
    cuts = np.cumsum([surface.point.size for surface in surfaces])
    parts = [slice(end - s.point.size, end) for s, end in zip(surfaces, cuts, strict=True)]

    def split(points: Floats) -> list[Floats]:
        return [points[:, part] for part in parts]

    def loglik(points: Floats) -> Floats:
        return sum(s.loglik(p) for s, p in zip(surfaces, split(points), strict=True))  # type: ignore[misc,return-value]

    point, lower, upper = (np.concatenate([s[i] for s in surfaces]) for i in (0, 2, 3))
    hessian = linalg.block_diag(*(surface.hessian for surface in surfaces))
    joint = Surface(point, hessian, lower, upper, loglik, "")
    ends = profile_interval(joint, lambda p, a: quantity(split(p), a), confidence, at=at)
    with np.errstate(all="ignore"):
        return Interval(quantity(split(np.tile(point, (at.size, 1))), at), ends.lower, ends.upper)


def averaged(
    intervals: Sequence[Interval], confidence: float, biases: ArrayLike = 0.0
) -> tuple[Floats, Floats]:
    """Return the ends at which the models' mean tail area is (1 - confidence) / 2.

    A model's profile gives each value x a signed root of the deviance r(x), and a tail area
    Phi(r(x) - bias), where its bias is the mean of r at the truth. Here r is the curve
    log(1 + c (x - estimate) / s) / c through that model's estimate and its two ends, which is the
    shape that a lopsided profile has. One model alone keeps its plain profile.
    """
    if len(intervals) == 1:
        return intervals[0].lower, intervals[0].upper
    estimate, lower, upper = np.array(intervals).swapaxes(0, 1)
    outside = (1 - confidence) / 2
    z = -special.ndtri(outside)
    tiny = 1e-9 * np.ptp(estimate, axis=0) + 1e-300
    below, above = np.maximum(estimate - lower, tiny), np.maximum(upper - estimate, tiny)
    with np.errstate(all="ignore"):
        c = np.clip(np.log(above / below), -30, 30)
        c = np.where(np.abs(c) < 1e-9, 1e-9, c)
        s = np.where(c > 0, below / special.exprel(-c), above / special.exprel(c))
        # The average's end lies among the models' own ends.
        roots = np.reshape([-1, 1], (2, 1, 1)) + np.divide(biases, z)
        ends = estimate + s * np.expm1(c * roots) / c
        low, high = ends.min(axis=1), ends.max(axis=1)
        for _ in range(50):
            x = (low + high) / 2
            root = np.log1p(np.maximum(c * (x[:, None] - estimate) / s, -1)) / c
            area = special.ndtr(z * root - biases).mean(axis=1)
            short = area < [[outside], [1 - outside]]
            low, high = np.where(short, x, low), np.where(short, high, x)
    no_lower, no_upper = np.isinf(lower).any(axis=0), np.isinf(upper).any(axis=0)
    return np.where(no_lower, -np.inf, x[0]), np.where(no_upper, np.inf, x[1])
