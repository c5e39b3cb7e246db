"""Derivatives by finite differences, for likelihoods that have no exact ones."""

from collections.abc import Callable
from functools import cache

import numpy as np

from actkit.arguments import Floats, Rows

# (points, the problem each belongs to, values to beat) -> values, gradients, Hessians.
# The derivatives of a point that falls short of its value to beat are never read.
Evaluate = Callable[[Floats, Rows, Floats], tuple[Floats, ...]]

STEP = 1e-4
# A second difference of this size spans a twentieth of a standard error.
LARGEST_DIFFERENCE = 2.5e-3


def by_differences(
    function: Callable[[Floats, Rows], Floats], lower: Floats, upper: Floats
) -> Evaluate:
    """Give the optimiser the derivatives of `function(points, problems)`, never leaving bounds."""
    moving = np.flatnonzero(lower < upper)

    def evaluate(points: Floats, rows: Rows, to_beat: Floats) -> tuple[Floats, ...]:
        values = np.array(function(points, rows), dtype=float)
        gradients, hessians = np.zeros(points.shape), np.zeros((*points.shape, points.shape[1]))
        todo = np.flatnonzero(values > to_beat)
        widths = np.full((todo.size, moving.size), 3 * STEP)
        for _ in range(5):
            if not widths.size:
                break
            at = points[todo][:, moving]
            centres = np.clip(at, lower[moving] + widths, upper[moving] - widths)
            offsets = stencil(moving.size)
            around = np.repeat(points[todo, None], len(offsets), axis=1)
            around[:, :, moving] = centres[:, None] + offsets * widths[:, None]
            heights = function(around.reshape(-1, points.shape[1]), rows[todo].repeat(len(offsets)))
            first, second = from_stencil(heights.reshape(todo.size, -1).T, moving.size)
            hessian = second.T / (widths[:, :, None] * widths[:, None, :])
            gradient = first.T / widths + (hessian @ (at - centres)[:, :, None])[:, :, 0]
            gradients[np.ix_(todo, moving)] = gradient
            hessians[np.ix_(todo, moving, moving)] = hessian
            # Shorten the step where the surface bends sharply or the support ends.
            excess = np.abs(second.diagonal()) / LARGEST_DIFFERENCE
            excess[~np.isfinite(excess)] = 100.0
            excess[~np.isfinite(gradient).all(axis=1) & (excess <= 4).all(axis=1)] = 100.0
            again = (excess > 4).any(axis=1)
            todo, widths = todo[again], (widths / np.sqrt(np.clip(excess, 1, 1e4)))[again]
        return values, gradients, hessians

    return evaluate


@cache
def stencil(k: int) -> Floats:
    """Return the offsets, one to a row, from which `from_stencil` takes two derivatives."""
    unit = np.eye(k)
    i, j = np.triu_indices(k, 1)
    ahead = np.vstack([unit, unit[i] + unit[j]])
    return np.vstack([np.zeros((1, k)), ahead, -ahead])


def from_stencil(heights: Floats, k: int) -> tuple[Floats, Floats]:
    """Return first and second central differences, from heights along the first axis."""
    half = len(heights) // 2
    ahead, behind = heights[1 : half + 1] - heights[0], heights[half + 1 :] - heights[0]
    bends, (i, j, own) = ahead + behind, _pairs(k)
    second = np.empty((k, k, *heights.shape[1:]))
    second[own, own] = bends[:k]
    second[i, j] = second[j, i] = (bends[k:] - bends[i] - bends[j]) / 2
    return (ahead[:k] - behind[:k]) / 2, second


@cache
def weights_of_stencil(k: int, step: float, precise: bool) -> tuple[Floats, Floats]:
    """Return offsets, and the matrix that turns heights there into derivatives.

    First derivatives come first, then the second: 00, 10, 11, 20, ... If `precise`, two step sizes
    are combined so that their leading errors cancel (Richardson).
    """
    offsets = stencil(k)
    first, second = from_stencil(np.eye(len(offsets)), k)
    weights = np.vstack([first / step, second[np.tril_indices(k)] / step**2])
    if not precise:
        return step * offsets, weights
    wide = weights / np.where(np.arange(len(weights)) < k, 2, 4)[:, None]
    both = np.hstack([4 * weights, -wide[:, 1:]]) / 3
    both[:, 0] -= wide[:, 0] / 3
    return step * np.vstack([offsets, 2 * offsets[1:]]), both


@cache
def _pairs(k: int) -> tuple[Rows, ...]:
    return (*np.triu_indices(k, 1), np.arange(k))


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
    heights = np.array([function(point + step * offset) for offset in stencil(point.size)])
    return from_stencil(heights, point.size)[1] / step**2
