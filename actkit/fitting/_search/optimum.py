"""Where a search ended, and which limits of the family it ran to."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from actkit.arguments import Flags, Floats, Rows
from actkit.distributions import Distribution, Mixture
from actkit.distributions.coordinates import Limit
from actkit.fitting._search.optimiser import positive_inverse
from actkit.fitting.likelihood import Likelihood

SPIKE = Limit("one component narrows to a spike on a value or two", degenerate=True)


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended. It has `converged` if nothing was left to gain there."""

    likelihood: Likelihood
    point: Floats
    loglik: float
    hessian: Floats
    converged: bool
    adjusted: Floats | None = None  # the covariance under `errors=`, unless that is "model"

    @cached_property
    def ends(self) -> list[Limit | None]:
        """For each of the family's coordinates, the limit that it ran to."""
        found = []
        for axis, w in zip(self.likelihood.coordinates.axes, self.point.tolist(), strict=False):
            bound, limit = (axis.high, axis.at_high) if w - axis.low > axis.high - w else axis[::2]
            if axis.low == -np.inf:
                bound, limit = axis.high, axis.at_high
            # A collapse may stall short of its bound, where the surface is too sharp to follow.
            stalled = limit and limit.degenerate and not self.converged and 6 < abs(bound) < np.inf
            found.append(
                limit if abs(w - bound) <= (0.3 * abs(bound) if stalled else 1e-3) else None
            )
        return found

    @cached_property
    def limits(self) -> list[Limit]:
        """Each limit of the family that the search ran to."""
        if self.loglik > -np.inf and _has_spike(self):
            return [SPIKE]
        return [end for end in dict.fromkeys(self.ends) if end]

    @property
    def degenerate(self) -> bool:
        """Whether the likelihood has no upper limit here, so that its height means nothing."""
        return any(limit.degenerate for limit in self.limits)

    @property
    def comparable(self) -> bool:
        """Whether its height is that of a maximum or of a limit, and so can rank the family."""
        return not self.degenerate and (self.converged or bool(self.limits))

    @cached_property
    def free(self) -> Flags:
        free = np.ones(self.point.size, dtype=bool)
        free[: len(self.ends)] = [end is None for end in self.ends]
        return free

    @cached_property
    def covariance(self) -> Floats:
        """The inverse of the observed information, with coordinates at a limit taken as known."""
        if not self.limits:
            return positive_inverse(-self.hessian, 1e-15)
        covariance, block = np.zeros_like(self.hessian), np.ix_(self.free, self.free)
        covariance[block] = positive_inverse(-self.hessian[block], 1e-15)
        return covariance

    @property
    def unpenalised(self) -> float:
        """The log-likelihood itself. `loglik` is what was maximised, after any penalty."""
        return self.loglik + float(self.likelihood.penalties(self.point[None])[0])

    @property
    def effective_size(self) -> float:
        """The number of coordinates, in which a penalised one counts by its credibility."""
        penalty = self.likelihood.penalty
        return self.point.size - (
            0 if penalty is None else float(np.vdot(self.covariance, penalty))
        )

    @property
    def reported_covariance(self) -> Floats:
        """The covariance of the point, by the kind of standard error that was asked for."""
        return self.covariance if self.adjusted is None else self.adjusted

    @cached_property
    def distribution(self) -> Distribution:
        return self.likelihood.distribution(self.point)

    @cached_property
    def parameters(self) -> list[Floats]:
        """Each parameter, with one row: a single value, or one for each row of the data."""
        with np.errstate(all="ignore"):
            return self.likelihood.parameters(self.point[None])

    @property
    def unit_parameters(self) -> list[Floats]:
        """The same, for one unit of exposure."""
        eta = self.likelihood.predictors(self.point[None], self.likelihood.matrices, None)
        return self.likelihood.family.natural(eta)

    @cached_property
    def means(self) -> Floats:
        return self.likelihood.family.mean(*(p[0] for p in self.parameters))

    def for_rows(self, rows: Rows) -> "Optimum":
        """The same fit, set beside these rows of its data, each taken once."""
        data = replace(self.likelihood.data[rows], weights=None)
        return replace(self, likelihood=self.likelihood.of(data, rows))


def _has_spike(optimum: Optimum) -> bool:
    """Tell whether a mixture spends a whole component on only a value or two."""
    data, model = optimum.likelihood.data, optimum.likelihood.model
    if model.family is not Mixture or model.counts or model.formulas or not data.exact.any():
        return False
    try:
        fitted: Any = optimum.distribution
    except ValueError:  # a parameter has overflowed
        return True
    values, which = np.unique(data.values[data.exact], return_inverse=True)
    rows = np.bincount(which, data.frequencies[data.exact])
    for part, weight in zip(fitted.components, fitted.weights, strict=True):
        owned = rows * np.exp(np.log(weight) + part.logpdf(values) - fitted.logpdf(values))
        # One parameter cannot make a spike, and a lone huge loss may deserve its own component.
        if len(part.params) > 1 and owned.sum() > 0.5 and owned.sum() ** 2 < 2.5 * owned @ owned:
            return True
    return False
