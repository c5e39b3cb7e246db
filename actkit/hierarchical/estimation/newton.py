"""A bounded Newton maximiser that stays steady on ridges and stops by a unit-free rule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from actkit.arguments import Floats

# The value, the gradient and the Hessian. Outside the parameter space the value is -inf.
Derivatives = tuple[float, Floats, Floats]

MAX_ITERATIONS = 200
LONGEST_STEP = 3.0
# A line search that fails this close to the top has met rounding error, not trouble.
ROUNDING_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where a climb ended. `free` marks the parameters that are not held at a bound."""

    point: Floats
    value: float
    hessian: Floats
    free: NDArray[np.bool_]
    converged: bool

    def covariance(self) -> Floats:
        """Invert the observed information. Parameters at a bound count as known."""
        covariance = np.zeros_like(self.hessian)
        block = np.ix_(self.free, self.free)
        covariance[block] = positive_inverse(-self.hessian[block], floor=1e-15)
        return covariance


def maximise(
    objective: Callable[[Floats], Derivatives],
    start: Floats,
    lower: Floats | None = None,
    upper: Floats | None = None,
    *,
    tolerance: float = 1e-8,
) -> Maximum:
    """Climb from `start` until a Newton step promises less than `tolerance` in log-likelihood."""
    lower = np.full(start.size, -np.inf) if lower is None else lower
    upper = np.full(start.size, np.inf) if upper is None else upper
    point = np.clip(start, lower, upper)
    value, gradient, hessian = _quietly(objective, point)
    if not np.isfinite(value):
        return Maximum(point, value, -np.eye(point.size), lower < upper, False)

    converged = False
    for _ in range(MAX_ITERATIONS):
        step = _newton_step(gradient, hessian, point <= lower, point >= upper)
        promised = gradient @ step / 2
        if promised < tolerance:
            converged = True
            break
        step *= min(1.0, LONGEST_STEP / np.abs(step).max())
        for _ in range(4 if promised < ROUNDING_GAIN else 25):
            trial = np.clip(point + step, lower, upper)
            reached = _quietly(objective, trial)
            if reached[0] > value:
                point, (value, gradient, hessian) = trial, reached
                break
            step /= 3
        else:
            converged = bool(promised < ROUNDING_GAIN)
            break
    return Maximum(point, value, hessian, (point > lower) & (point < upper), converged)


def _quietly(objective: Callable[[Floats], Derivatives], point: Floats) -> Derivatives:
    with np.errstate(all="ignore"):
        value, gradient, hessian = objective(point)
    usable = np.isfinite(value) and np.isfinite(gradient).all() and np.isfinite(hessian).all()
    return (float(value) if usable else -np.inf), gradient, hessian


def _newton_step(
    gradient: Floats, hessian: Floats, at_lower: NDArray[np.bool_], at_upper: NDArray[np.bool_]
) -> Floats:
    held = (at_lower & (gradient <= 0)) | (at_upper & (gradient >= 0))
    while True:
        step = np.zeros_like(gradient)
        step[~held] = positive_inverse(-hessian[np.ix_(~held, ~held)], 1e-12) @ gradient[~held]
        outward = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not outward.any():
            return step
        held |= outward


def positive_inverse(matrix: Floats, floor: float) -> Floats:
    """Invert with every eigenvalue made positive, so that a step leads uphill from a saddle."""
    if matrix.size == 0:
        return matrix
    scale = np.sqrt(np.maximum(np.abs(np.diag(matrix)), 1e-30))
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    return (vectors / np.maximum(np.abs(values), floor)) @ vectors.T / np.outer(scale, scale)
