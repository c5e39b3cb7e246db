"""The one optimiser: Newton's method within bounds, for one problem or for many at once.

    step = (-H)^-1 g,    expected gain = g' step / 2.

It stops when the expected gain in log-likelihood is negligible. That gain is half the squared
distance to the top, counted in standard errors, so the rule means the same in any unit and for any
number of rows. Give it coordinates in which 1 is a large change, such as logarithms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from actkit.arguments import Flags, Floats, Rows
from actkit.fitting._search.differences import Evaluate, by_differences

# The value, the gradient and the Hessian. Outside the parameter space the value is -inf.
Derivatives = tuple[float, Floats, Floats]

LONGEST_STEP = 2.0
# A gain this small is a seventieth of a standard error away, and may be lost in rounding.
NEGLIGIBLE_GAIN = 1e-4
MANY_PARAMETERS = 30


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where a search ended. `free` marks the coordinates that are not held at a bound."""

    point: Floats
    value: float
    hessian: Floats
    free: Flags
    converged: bool

    def covariance(self) -> Floats:
        """Invert the observed information. Coordinates at a bound count as known."""
        covariance = np.zeros_like(self.hessian)
        block = np.ix_(self.free, self.free)
        covariance[block] = positive_inverse(-self.hessian[block], floor=1e-15)
        return covariance


class Maxima(NamedTuple):
    """Where each of many searches ended, one to a row."""

    points: Floats
    values: Floats
    hessians: Floats
    converged: Flags


def maximise(
    objective: Callable[[Floats], Derivatives | float],
    start: Floats,
    lower: Floats | None = None,
    upper: Floats | None = None,
    *,
    tolerance: float = 1e-9,
    max_steps: int = 300,
) -> Maximum:
    """Maximise a log-likelihood from `start`. Equal bounds hold a coordinate fixed.

    `objective` returns the value, gradient and Hessian; or the value alone, to be differenced.

    >>> maximise(lambda w: -((w[0] - 3) ** 2), np.zeros(1)).point.round(6).tolist()
    [3.0]
    """
    low = np.full(len(start), -np.inf) if lower is None else lower
    high = np.full(len(start), np.inf) if upper is None else upper
    start = np.clip(np.asarray(start, dtype=float), low, high)
    with np.errstate(all="ignore"):
        first = [objective(start)]

    def exact(points: Floats, rows: Rows, to_beat: Floats) -> tuple[Floats, ...]:
        parts = first.pop() if first else objective(points[0])
        return tuple(np.array(part, dtype=float)[None] for part in parts)  # type: ignore[union-attr]

    def values(points: Floats, rows: Rows) -> Floats:
        return np.array([objective(point) for point in points])

    evaluate = exact if isinstance(first[0], tuple) else by_differences(values, low, high)
    found = maximise_many(
        evaluate, start[None], low, high, tolerance=tolerance, max_steps=max_steps
    )
    point, value = found.points[0], float(found.values[0])
    hessian = found.hessians[0] if value > -np.inf else -np.eye(point.size)
    return Maximum(point, value, hessian, (point > low) & (point < high), bool(found.converged[0]))


def maximise_many(
    evaluate: Evaluate,
    starts: Floats,
    lower: Floats,
    upper: Floats,
    *,
    tolerance: float = 1e-9,
    max_steps: int = 300,
) -> Maxima:
    """Maximise from each row of `starts`, until the expected gain is under `tolerance`."""
    points = np.minimum(np.maximum(starts, lower), upper)
    rows = np.arange(len(points))

    def index(some: Rows) -> Rows | slice:
        return slice(None) if some.size == len(points) else some  # a slice makes no copies

    with np.errstate(all="ignore"):
        values, gradients, hessians = evaluate(points, rows, np.full(len(rows), -np.inf))
        values[~np.isfinite(values + gradients.sum(axis=1) + hessians.sum(axis=(1, 2)))] = -np.inf
        if not points.shape[1]:
            return Maxima(points, values, hessians, values > -np.inf)
        steps, gains = np.zeros(points.shape), np.full(len(rows), np.inf)
        reach = np.full(len(rows), LONGEST_STEP)
        stale = rows = rows[values > -np.inf]
        for _ in range(max_steps):
            if stale.size:
                i = index(stale)
                steps[i], gains[i] = _bounded_step(
                    gradients[i], hessians[i], points[i] <= lower, points[i] >= upper, reach[i]
                )
            i = index(rows)
            rows = rows[(gains[i] > tolerance) & (np.abs(steps[i]).max(axis=1) > 1e-11)]
            if not rows.size:
                break
            i = index(rows)
            trial, to_beat = np.minimum(np.maximum(points[i] + steps[i], lower), upper), values[i]
            value, gradient, hessian = evaluate(trial, rows, to_beat)
            usable = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
            better = (value > to_beat) & usable
            stale = rows[better]
            i, kept = index(stale), slice(None) if stale.size == rows.size else better
            points[i], values[i] = trial[kept], value[kept]
            gradients[i], hessians[i] = gradient[kept], hessian[kept]
            reach[i] = np.minimum(3 * reach[i], LONGEST_STEP)
            if stale.size < rows.size:
                refused = rows[~better]
                # A gain this small is lost in the rounding of the value, so stop looking for it.
                steps[refused] *= np.where(gains[refused] < 1e-7, 0.0, 0.3)[:, None]
                reach[refused] = np.maximum(np.abs(steps[refused]).max(axis=1), 0.02)
    # The last step is too short to need checking, and squares what error is left.
    last = (gains <= tolerance) & (np.abs(steps).max(axis=1) < 3 * tolerance**0.5)
    points = np.minimum(np.maximum(points + steps * last[:, None], lower), upper)
    return Maxima(points, values, hessians, gains < max(tolerance, NEGLIGIBLE_GAIN))


def _bounded_step(
    gradients: Floats, hessians: Floats, at_lower: Flags, at_upper: Flags, reach: Floats
) -> tuple[Floats, Floats]:
    """Return Newton steps and their gains, holding each coordinate that would leave its bounds."""
    if not np.count_nonzero(at_lower | at_upper):
        return _newton_step(gradients, hessians, reach)
    held = (at_lower & (gradients <= 0)) | (at_upper & (gradients >= 0))
    while True:
        apart = np.where(held[:, :, None] | held[:, None, :], -np.eye(held.shape[1]), hessians)
        steps, gains = _newton_step(np.where(held, 0.0, gradients), apart, reach)
        steps[held] = 0.0
        outward = (at_lower & (steps < 0)) | (at_upper & (steps > 0))
        if not outward.any():
            return steps, gains
        held |= outward


def _newton_step(gradients: Floats, hessians: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Return uphill steps and their expected gains. Upward curvature is treated as downward."""
    if len(gradients) == 1 and gradients.size > MANY_PARAMETERS:
        try:
            factor = linalg.cho_factor(-hessians[0].T, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            pass
        else:
            step = linalg.cho_solve(factor, gradients[0], check_finite=False)
            if (longest := np.abs(step).max()) < 10 * LONGEST_STEP:
                return step[None] * min(1, LONGEST_STEP / longest), gradients @ step / 2
    curvatures, axes = principal_axes(hessians)
    slopes = (gradients[:, None, :] @ axes)[:, 0]
    size, curvatures = np.abs(slopes), np.abs(curvatures) + 1e-12
    # Capping each axis alone lets the steep ones converge while a flat one is still travelling.
    lengths = slopes / np.maximum(curvatures, size / reach[:, None])
    gains = 0.5 * (size * np.minimum(size / curvatures, LONGEST_STEP)).sum(axis=1)
    return (axes @ lengths[:, :, None])[:, :, 0], gains


def principal_axes(matrices: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of symmetric matrices. One alone goes straight to LAPACK."""
    if len(matrices) > 1:
        return np.linalg.eigh(matrices)
    values, vectors, _ = linalg.lapack.dsyevd(matrices[0])
    return values[None], vectors[None]


def positive_inverse(matrix: Floats, floor: float) -> Floats:
    """Invert a symmetric matrix, with its eigenvalues (at unit diagonal) made at least `floor`."""
    if matrix.size == 0:
        return matrix
    scale = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-30))
    scales = scale[:, None] * scale
    if len(matrix) > MANY_PARAMETERS:
        factor, failed = linalg.lapack.dpotrf((matrix / scales).T, overwrite_a=True)
        if not failed:
            upper = linalg.lapack.dpotri(factor, overwrite_c=True)[0]
            if upper.trace() < 1 / floor:
                inverse = upper + upper.T
                np.fill_diagonal(inverse, upper.diagonal())
                return inverse / scales
    [values], [vectors] = principal_axes((matrix / scales)[None])
    return (vectors / np.maximum(np.abs(values), floor)) @ vectors.T / scales
