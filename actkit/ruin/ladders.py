"""The compound geometric total of the surplus's record falls, on a grid that checks itself.

Let T(y) be the probability that a new lowest level is reached, and lies more than y below the last
one. If Q(z) has the averages of T over the cells of a grid as its coefficients, then the averages
of the ruin probability are the coefficients of

    Q(z) / (1 - T(0) + (1 - z) Q(z)).

Averaging keeps the mean of a fall, so halving the step leaves about a quarter of the error.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.doubts import Doubt, warn

FEWEST_CELLS, MOST_CELLS = 2**9, 2**19
TOLERANCE = 1e-4
_BAND = 8  # one grid serves capitals down to this fraction of its largest
_PADDING, _DAMPING = 4, 1e-7  # what wraps round the padded grid is multiplied by _DAMPING
_UNDERFLOW = 600.0

# (capitals, cells) -> probabilities, or None if so many cells would take too long.
OnGrid = Callable[[Floats, int], Any]


def cell_averages(falls: Any, no_fall: complex, tilt: float = 0.0) -> Any:
    """Return the coefficients above, from those of Q and from 1 - T(0).

    Coefficient k is multiplied by exp(tilt k) during the transform, so that tiny ones keep their
    digits.
    """
    size, real = _PADDING * falls.size, np.isrealobj(falls)
    scale = np.exp((tilt + math.log(_DAMPING) / size) * np.arange(falls.size))
    forward, back = (fft.rfft, fft.irfft) if real else (fft.fft, fft.ifft)
    # (1 - z) Q(z) is taken from the differences, and Q ends with the grid.
    differences = forward(np.diff(falls, prepend=0) * scale, size)
    return back(forward(falls * scale, size) / (no_fall + differences), size)[: falls.size] / scale


def read_off(at_zero: Any, averages: Any, step: float, capitals: Floats) -> Any:
    """Return the value at each capital, taking a cell's average as the value at its middle."""
    middles = step * np.append(0, np.arange(averages.size) + 0.5)
    return np.interp(capitals, middles, np.append(at_zero, averages))


def step_for(capitals: Floats, cells: int) -> float:
    """Return the step that puts the largest capital on an edge, with a cell to spare."""
    return float(capitals.max()) / (cells - 2)


def refined(on_grid: OnGrid, capitals: Floats, noise: float) -> Floats:
    """Halve the step until the probabilities settle. Those under `noise` are lost in rounding."""
    result, waiting = np.zeros(capitals.size), np.ones(capitals.size, dtype=bool)
    while waiting.any():
        band = waiting & (capitals >= capitals[waiting].max() / _BAND)
        cells, u = FEWEST_CELLS, capitals[band]
        fine = best = on_grid(u, cells)
        unsettled = np.ones(u.size, dtype=bool)
        while unsettled.any() and cells < MOST_CELLS:
            cells *= 2
            if (finer := on_grid(u, cells)) is None:
                break
            rough, before, fine = fine, best, finer
            best = fine + (fine - rough) / 3  # Richardson's extrapolation
            change = np.abs(best - before) - noise / 100
            unsettled = ~(change <= TOLERANCE * np.abs(best) * np.where(best < 1e-7, 10, 1))
        if (rough_ones := ~(change <= 5 * TOLERANCE * np.abs(best)) & unsettled).any():
            sentence = (
                f"The probability of ruin from a capital of {u[rough_ones][0]:,.6g} still changed "
                f"by {abs(change / best)[rough_ones][0]:.2%} on the finest grid, so it is "
                "approximate."
            )
            warn(Doubt("coarse_grid", sentence))
        result[band], waiting[band] = np.clip(best, 0, 1), False
    return doubted_below(noise, result, capitals)


def doubted_below(noise: float, result: Floats, capitals: Floats) -> Floats:
    """Return the probabilities, with a doubt if any is too small to tell from rounding."""
    if (tiny := result < noise).any():
        sentence = (
            f"From a capital of {capitals[tiny].min():,.6g}, the probability of ruin is below "
            f"{noise:g}. That is too small to compute accurately, so do not rely on its digits."
        )
        warn(Doubt("beyond_grid", sentence))
    return result


def for_ever(size: Distribution, loading: float, adjustment: float, capitals: Floats) -> Floats:
    """Return the probability of ruin at any time. `adjustment` is zero for a heavy tail."""
    first = 1 / (1 + loading)

    def on_grid(u: Floats, cells: int) -> Floats:
        step = step_for(u, cells)
        falls = first / size.mean() * _average_stop_loss(size, step, cells)
        averages = cell_averages(falls, 1 - first, adjustment * step)
        return read_off(first, averages, step, u)

    result = np.where(capitals == 0, first, 0.0)
    asked = (capitals > 0) & (adjustment * capitals < _UNDERFLOW)
    result[asked] = refined(on_grid, capitals[asked], noise=0.0 if adjustment else 1e-12)
    return result


def _average_stop_loss(size: Distribution, step: float, cells: int) -> Floats:
    """Average E[(X - y)+] over each cell by Simpson's rule."""
    heights = size._stop_loss(np.linspace(0.0, step * cells, 2 * cells + 1))
    averages = (heights[:-1:2] + 4 * heights[1::2] + heights[2::2]) / 6
    # The first cell may be far wider than a claim, so it is cut into ever smaller pieces.
    edges = np.append(0, step * np.geomspace(1e-15, 1, 300))
    ends, middles = size._stop_loss(edges), size._stop_loss((edges[:-1] + edges[1:]) / 2)
    averages[0] = np.diff(edges) @ (ends[:-1] + 4 * middles + ends[1:]) / (6 * step)
    return averages
