"""The one profile-likelihood interval, for any quantity computed from the parameters.

The interval is the range of the quantity q over the parameters whose deviance,

    2 (maximum log-likelihood - log-likelihood),

is within a chi-square quantile z^2. Whatever the target t, the maximum of
log-likelihood - k (q - t)^2 / 2 is the best fit that has its own value of q, and so lies on the
profile. Each end is found by moving t until the deviance there is z^2. No quantity need be made a
parameter.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from actkit import arguments
from actkit.arguments import Flags, Floats, Rows
from actkit.fitting._redrawing.protocol import Surface
from actkit.fitting._search.differences import by_differences
from actkit.fitting._search.optimiser import maximise_many

STIFFNESS = 16.0
# Distances are arcsinh(standard errors). An end beyond this is infinite for every purpose.
ENDLESS = 30.0
# A search that breaks down beyond this, still inside the region, was following a level ridge.
REMOTE = 5.0


class Profile(NamedTuple):
    """The ends of each interval, and the points that give them: [..., 0, :] is the lower's.

    An end whose point lies on a bound was set by that bound. One that was not found is NaN.
    """

    lower: Any
    upper: Any
    points: Floats


def profile_interval(
    surface: Surface,
    quantity: Callable[..., Floats],
    confidence: ArrayLike = 0.95,
    *,
    at: ArrayLike | None = None,
) -> Profile:
    """Return the profile-likelihood interval of `quantity(points)`, which takes a point to a row.

    With `at`, such as some return periods, there is an interval for each, all found together.
    The quantity is then called as `quantity(points, at)`, with one value of `at` for each point.
    `confidence` may be an array that broadcasts against `at`.
    """
    levels = arguments.probabilities("confidence", confidence, ends=False)
    levels, cases = np.broadcast_arrays(levels, 0 if at is None else at)
    shape, cases, z = cases.shape, cases.ravel(), -ndtri((1 - levels.ravel()) / 2)

    def value(points: Floats, rows: Rows) -> Floats:
        return quantity(points) if at is None else quantity(points, cases[rows // 2])

    with np.errstate(all="ignore"):
        ends, points = _Ends(surface, value, z.repeat(2)).find()
    lower, upper = (ends[side::2].reshape(shape)[()] for side in (0, 1))
    return Profile(lower, upper, points.reshape(*shape, 2, -1))


class _Ends:
    """The searches for all ends at once. Even rows seek a lower end, and odd rows an upper."""

    def __init__(
        self, surface: Surface, quantity: Callable[[Floats, Rows], Floats], z: Floats
    ) -> None:
        if surface.loglik is None:
            raise ValueError("A profile needs the data, which this fit did not keep. Fit it again.")
        self.surface, self.loglik, self.quantity, self.z = surface, surface.loglik, quantity, z
        count, rows = z.size, np.arange(z.size)
        self.top = float(self.loglik(surface.point[None])[0])
        self.points = np.tile(surface.point, (count, 1))
        self.estimate, self.sign = quantity(self.points, rows), np.where(rows % 2, 1.0, -1.0)
        self.target, self.endless = np.zeros(count), np.zeros(count, dtype=bool)
        probes = self._probes()
        moves = quantity(np.tile(probes, (count, 1)), rows.repeat(len(probes))).reshape(count, -1)
        moves = np.nan_to_num(moves - self.estimate[:, None], posinf=0, neginf=0)
        self.stderr = 4 * np.sqrt((moves**2).sum(axis=1) / 2)
        self.target[:] = 0.9 * np.arcsinh(z)
        # Start where a parabola would put the end or, if that is worse, beside the maximum, which
        # keeps clear of a point where the quantity is stationary.
        beside = probes[(moves * self.sign[:, None]).argmax(axis=1)]
        reach = 8 * self.sign * np.sinh(self.target) / self.stderr
        ahead = surface.point + np.nan_to_num(reach[:, None] * (moves @ (probes - surface.point)))
        starts = np.vstack([np.clip(ahead, surface.lower, surface.upper), beside])
        heights = self._penalised(starts, np.tile(rows, 2)).reshape(2, count)
        self.points = np.where((heights[0] > heights[1])[:, None], starts[:count], beside)

    def _probes(self) -> Floats:
        """Return points a quarter of a standard error along each principal axis, if possible."""
        point, hessian, lower, upper = self.surface[:4]
        moving = lower < upper
        curvatures, axes = np.linalg.eigh(np.where(np.outer(moving, moving), hessian, 0))
        shifts = (axes / np.sqrt(np.maximum(np.abs(curvatures), 1))).T / 4
        shifts = np.vstack([shifts, -shifts])
        for _ in range(12):
            probes = np.clip(point + shifts, lower, upper)
            far = ~(self.loglik(probes) > self.top - 0.5)
            if not far.any():
                break
            shifts[far] /= 3
        return probes

    def _distance(self, points: Floats, rows: Rows) -> Floats:
        change = self.quantity(points, rows) - self.estimate[rows]
        return self.sign[rows] * np.arcsinh(change / self.stderr[rows])

    def _penalised(self, points: Floats, rows: Rows) -> Floats:
        loglik, distance = self.loglik(points), self._distance(points, rows)
        inside = loglik > self.top - self.z[rows] ** 2 / 2
        unbounded = (distance > REMOTE) & (loglik > self.top + 0.01)
        self.endless[rows[inside & (distance > ENDLESS) | unbounded]] = True
        return loglik - STIFFNESS * (distance - self.target[rows]) ** 2 / 2

    def _refit(self, rows: Rows) -> tuple[Floats, Floats, Flags]:
        """Return the distance and the root of the deviance at the targets, and who still climbs."""
        bounds = self.surface.lower, self.surface.upper
        climbing, heights = np.ones(rows.size, dtype=bool), np.full(rows.size, -np.inf)
        for _ in range(4):
            todo = rows[climbing]
            evaluate = by_differences(partial(self._penalised_among, todo), *bounds)
            found = maximise_many(
                evaluate, self.points[todo], *bounds, tolerance=1e-7, max_steps=40
            )
            self.points[todo] = found.points
            gaining = ~found.converged & (found.values > heights[climbing] + 1e-4)
            heights[climbing] = found.values
            climbing[climbing] = gaining
            if not climbing.any():
                break
        deviance = 2 * np.maximum(self.top - self.loglik(self.points[rows]), 0)
        return self._distance(self.points[rows], rows), np.sqrt(deviance), climbing

    def _penalised_among(self, rows: Rows, points: Floats, which: Rows) -> Floats:
        return self._penalised(points, rows[which])

    def find(self) -> tuple[Floats, Floats]:
        count = self.z.size
        ends = np.where(self.stderr > 0, np.nan, 0.0)
        inside, outside, last = np.zeros(count), np.full(count, np.inf), np.full(count, -1.0)
        furthest, before = np.zeros(count), np.zeros((2, count))
        rows = np.flatnonzero(self.stderr > 0)
        for _ in range(60):
            if not rows.size:
                break
            z, target, (distance, root, climbing) = (
                self.z[rows],
                self.target[rows],
                self._refit(rows),
            )
            inside[rows] = np.where(root < z, target, inside[rows])
            outside[rows] = np.where(root < z, outside[rows], target)
            # The penalty's pull equals the slope of the profile, which gives a Newton step.
            slope = STIFFNESS * (target - distance) / root
            aim = distance + (z - root) / slope
            arrived = (np.abs(root - z) < 2e-3) & (slope > 0) & ~climbing
            stuck = (root < z) & (np.abs(distance - last[rows]) < 1e-9) & (target > distance + 1)
            lost = ~(arrived | stuck) & (outside[rows] - inside[rows] < 1e-4 * target)
            lost |= climbing & ((root >= z) | (distance > REMOTE))
            ends[rows] = np.where(arrived, aim, np.where(stuck, distance, np.nan))
            furthest[rows] = np.where(root < z, distance, furthest[rows])
            self.endless[rows[stuck & (distance > ENDLESS / 3)]] = True
            self.endless[rows[lost & (furthest[rows] > REMOTE)]] = True
            # Where the profile is far steeper than the penalty, that step is much too short.
            secant = target + (z - root) * (target - before[0, rows]) / (root - before[1, rows])
            steep = (z * slope > STIFFNESS / 4) & (secant > 0)
            step = np.where(steep, secant, aim + z * slope / STIFFNESS)
            step, before[:, rows] = np.minimum(step, 1.5 * target + 0.5), (target, root)
            bracketed = (step > inside[rows]) & (step < outside[rows])
            halfway = np.minimum((inside[rows] + outside[rows]) / 2, 1.5 * target + 0.5)
            self.target[rows], last[rows] = np.where(bracketed, step, halfway), distance
            rows = rows[~(arrived | stuck | lost | self.endless[rows])]
        values = self.estimate + self.sign * self.stderr * np.sinh(ends)
        return np.where(self.endless, self.sign * np.inf, values), self.points
