"""Parts of a model that are redrawn together, in coordinates that need no data to define."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from actkit.arguments import Floats
from actkit.fitting import Surface, adjusted_surface, positive_inverse

PRIOR = (
    "flat in the coefficients, in 1/r and effect_sd, in the logarithms of the shapes and of df, "
    "and in atanh of each correlation, and falling towards each limit of a severity's family"
)
_STANDARD_ERRORS_TO_A_UNIT = 10


class Coordinates:
    """A part's parameters as they stand. A subclass transforms the last few, which have bounds."""

    lower: Sequence[float] = ()
    upper: Sequence[float] = ()

    def __init__(self, estimates: Floats) -> None:
        self.estimates = estimates

    def point(self, values: Floats) -> Floats:
        return values

    def values(self, point: Floats) -> Floats:
        return point

    def log_prior(self, points: Floats) -> Floats:
        return np.zeros(len(points))

    def jacobian(self) -> Floats:
        """The derivative of `point` at the estimates. It is linear in the untransformed ones."""
        size = self.estimates.size
        jacobian = np.eye(size)
        for j in range(size - len(self.lower), size):
            step = 1e-5 * max(abs(self.estimates[j]), 1e-6) * (np.arange(size) == j)
            change = self.point(self.estimates + step) - self.point(self.estimates - step)
            jacobian[:, j] = change / (2 * step[j])
        return jacobian


class Factor:
    """One independent factor of the likelihood: its parts, and their joint covariance.

    If that covariance is robust, `plain` is the one that the likelihood itself gives.
    """

    def __init__(
        self,
        parts: Sequence[Any],
        covariance: Floats,
        loglik: Callable[..., float] | None,
        plain: Floats | None = None,
    ) -> None:
        self.parts, self.loglik = list(parts), loglik
        self.coordinates = [part._coordinates() for part in parts]
        self.ends = np.cumsum([each.estimates.size for each in self.coordinates])
        self.centre = np.concatenate([each.point(each.estimates) for each in self.coordinates])
        jacobian = block_diag(*(each.jacobian() for each in self.coordinates))
        robust = None if plain is None else jacobian @ covariance @ jacobian.T
        covariance = covariance if plain is None else plain
        spread = jacobian @ covariance @ jacobian.T
        lower, upper = np.outer([-np.inf, np.inf], np.ones(self.centre.size))
        for each, end in zip(self.coordinates, self.ends, strict=True):
            own = slice(end - len(each.lower), end)
            lower[own], upper[own] = each.lower, each.upper
        free, sd = np.diag(covariance) > 0, np.sqrt(np.abs(np.diag(spread)))
        # A coefficient is in its covariate's units, which may be anything.
        unbounded = np.isinf(lower) & np.isinf(upper) & free
        self.unit = np.where(unbounded, _STANDARD_ERRORS_TO_A_UNIT * sd, 1.0)
        self.lower = np.minimum(lower - self.centre, 0.0)
        self.upper = np.maximum(upper - self.centre, 0.0)
        # A parameter without a variance ran to a limit, which is then the nearer bound.
        at_top = self.upper <= -self.lower
        self.upper[~free & at_top], self.lower[~free & ~at_top] = 0.0, 0.0
        self.hessian, block = np.zeros_like(spread), np.ix_(free, free)
        scaled = spread / np.outer(self.unit, self.unit)
        self.hessian[block] = -positive_inverse(scaled[block], 1e-15)
        self.robust = None if robust is None else robust / np.outer(self.unit, self.unit)

    def surface(self) -> Surface:
        heights = None if self.loglik is None else self._heights
        bounds = self.lower, self.upper
        plain = Surface(0 * self.unit, self.hessian, *bounds, heights, PRIOR, self._log_prior)
        return adjusted_surface(plain, self.robust)

    def parts_at(self, point: Floats) -> list[Any]:
        pieces = np.split(self.centre + self.unit * point, self.ends[:-1])
        listed = zip(self.parts, self.coordinates, pieces, strict=True)
        return [part._with(each.values(piece)) for part, each, piece in listed]

    def _log_prior(self, points: Floats) -> Floats:
        pieces = np.split(self.centre + self.unit * points, self.ends[:-1], axis=1)
        listed = zip(self.coordinates, pieces, strict=True)
        return np.sum([each.log_prior(piece) for each, piece in listed], axis=0)

    def _heights(self, points: Floats) -> Floats:
        assert self.loglik is not None
        heights = np.full(len(points), -np.inf)
        for i, point in enumerate(points):
            try:
                with np.errstate(all="ignore"):
                    heights[i] = self.loglik(*self.parts_at(point))
            except (ValueError, OverflowError):  # such as correlations that cannot hold together
                continue
        return np.where(np.isnan(heights), -np.inf, heights)
