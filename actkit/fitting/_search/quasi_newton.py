"""The optimiser with BFGS updates, for likelihoods whose Hessian is too dear for every step."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from actkit.arguments import Floats
from actkit.fitting._search.optimiser import Derivatives, Maximum, maximise, positive_inverse


class CostlyLikelihood(Protocol):
    def value(self, point: Floats) -> float: ...
    def gradient(self, point: Floats, rough: bool) -> Floats: ...
    def hessian(self, point: Floats) -> Floats: ...


def maximise_sparingly(
    likelihood: CostlyLikelihood, point: Floats, lower: Floats, upper: Floats
) -> Maximum:
    """Maximise by BFGS updates of the Hessian. Only the full derivatives declare convergence."""
    objective = _Updated(likelihood, point, rough=True)
    for _ in range(4):
        point = maximise(objective, point, lower, upper, tolerance=1e-4).point
        objective = _Updated(likelihood, point)
        top = maximise(objective, point, lower, upper, tolerance=5e-3)
        if objective.point is point:
            return replace(top, point=point, hessian=objective.first_hessian)
        point = top.point
    return replace(top, hessian=_Updated(likelihood, point).first_hessian, converged=False)


class _Updated:
    """An objective that starts from the true Hessian and learns from each better point."""

    def __init__(self, likelihood: CostlyLikelihood, point: Floats, rough: bool = False) -> None:
        self.likelihood, self.point, self.rough = likelihood, point, rough
        with np.errstate(all="ignore"):
            self.value, self.gradient = likelihood.value(point), likelihood.gradient(point, rough)
            self.first_hessian = np.nan_to_num(likelihood.hessian(point))
        self.information = positive_inverse(positive_inverse(-self.first_hessian, 1e-10), 1e-12)

    def __call__(self, point: Floats) -> Derivatives:
        value = self.likelihood.value(point)
        if value > self.value:
            gradient = self.likelihood.gradient(point, self.rough)
            if not np.isfinite(gradient).all():
                return -np.inf, self.gradient, -self.information
            self._learn(point - self.point, self.gradient - gradient)
            self.point, self.value, self.gradient = point, value, gradient
        return value, self.gradient, -self.information

    def _learn(self, step: Floats, change: Floats) -> None:
        expected = self.information @ step
        curvature = step @ expected
        if step @ change < 0.2 * curvature:  # Powell's damping keeps the matrix positive.
            weight = 0.8 * curvature / (curvature - step @ change)
            change = weight * change + (1 - weight) * expected
        update = (
            np.outer(change, change) / (step @ change) - np.outer(expected, expected) / curvature
        )
        self.information = self.information + update
