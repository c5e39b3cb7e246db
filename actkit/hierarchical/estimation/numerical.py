"""Numerical derivatives, and a climb for likelihoods whose Hessian is too dear for every step."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Protocol

import numpy as np

from actkit.arguments import Floats
from actkit.hierarchical.estimation.newton import Derivatives, Maximum, maximise, positive_inverse

STEP = 1e-4


class Likelihood(Protocol):
    def value(self, point: Floats) -> float: ...
    def gradient(self, point: Floats, rough: bool) -> Floats: ...
    def hessian(self, point: Floats) -> Floats: ...


def maximise_sparingly(
    likelihood: Likelihood, point: Floats, lower: Floats, upper: Floats
) -> Maximum:
    """Climb by BFGS updates of the Hessian. Only the full derivatives declare convergence."""
    climb = _Climb(likelihood, point, rough=True)
    for _ in range(4):
        point = maximise(climb, point, lower, upper, tolerance=1e-4).point
        climb = _Climb(likelihood, point)
        top = maximise(climb, point, lower, upper, tolerance=5e-3)
        if np.array_equal(top.point, point):
            return replace(top, hessian=climb.first_hessian)
        point = top.point
    return replace(top, hessian=_Climb(likelihood, point).first_hessian, converged=False)


class _Climb:
    """An objective that starts from the true Hessian and learns from each better point."""

    def __init__(self, likelihood: Likelihood, point: Floats, rough: bool = False) -> None:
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
        bend = step @ expected
        if step @ change < 0.2 * bend:  # Powell's damping keeps the matrix positive.
            weight = 0.8 * bend / (bend - step @ change)
            change = weight * change + (1 - weight) * expected
        update = np.outer(change, change) / (step @ change) - np.outer(expected, expected) / bend
        self.information = self.information + update


def central_slopes(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    """Return the Jacobian of `function` by central differences."""
    shifts = STEP * np.eye(point.size)
    return np.column_stack([function(point + h) - function(point - h) for h in shifts]) / (2 * STEP)


def forward_slopes(function: Callable[[Floats], float], point: Floats) -> Floats:
    """Return the gradient of `function` roughly, at half the cost."""
    step = STEP / 300
    moved = np.array([function(point + shift) for shift in step * np.eye(point.size)])
    return (moved - function(point)) / step


def second_differences(function: Callable[[Floats], float], point: Floats) -> Floats:
    """Return the Hessian of `function` from its values."""
    step = 10 * STEP
    shifts, centre = step * np.eye(point.size), function(point)

    def bend(shift: Floats) -> float:
        return (function(point + shift) + function(point - shift) - 2 * centre) / step**2

    hessian = np.diag([bend(shift) for shift in shifts])
    for i, j in combinations(range(point.size), 2):
        both = bend(shifts[i] + shifts[j])
        hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    return hessian
