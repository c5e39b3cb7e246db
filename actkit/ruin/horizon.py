"""Ruin within a horizon, by inverting the Laplace transform of the time of ruin.

Measure time by the premium received, so that claims arrive at the rate k = 1 / ((1 + loading) mu).
Then E[exp(-delta time of ruin)] is the compound geometric total of `ladders.py` again, with

    T(y) = k * integral from y of exp(-rho (x - y)) S(x) dx,    where rho (1 - T(0)) = delta

(Gerber and Shiu, 1998). Its values at a few dozen complex deltas give the probability of ruin by a
given time, as an alternating series that is summed by Euler's method (Abate and Whitt, 1995).
The work does not grow with the number of claims.
"""

import math
from typing import Any

import numpy as np
from scipy import linalg, special

from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.doubts import Doubt, warn
from actkit.ruin.ladders import (
    FEWEST_CELLS,
    TOLERANCE,
    cell_averages,
    doubted_below,
    read_off,
    refined,
    step_for,
)
from actkit.ruin.lattice import lattice_unit, on_lattice

_SHIFT = 22.0  # the series is out by less than exp(-_SHIFT), and rounding grows by exp(_SHIFT / 2)
_EULER = special.binom(11, np.arange(12)) / 2**11
_MOST_TERMS, _MOST_WORK = 1024, 5e6


def within(size: Distribution, loading: float, claims: float, capitals: Floats) -> Floats:
    """Return the probability of ruin in the time in which `claims` claims are expected."""
    premium = (1 + loading) * size.mean() * claims
    if unit := lattice_unit(size, capitals.max(initial=0), premium):
        exact = np.array([on_lattice(size, unit, claims, premium, u) for u in capitals])
        return doubted_below(1e-11, exact, capitals)
    errors: dict[float, float] = {}
    terms = 0

    def on_grid(u: Floats, cells: int) -> Floats | None:
        nonlocal terms
        if cells > 2 * FEWEST_CELLS and cells * terms > _MOST_WORK:
            return None
        step = step_for(u, cells) or min(size.mean(), premium) / cells
        falls = _Falls(size, claims / premium, step, cells, premium)
        found, errors[u.max()], terms = _inverted(falls, premium, u)
        return found

    result = refined(on_grid, capitals, noise=1e-8)
    if (error := max(errors.values(), default=0)) > 5 * TOLERANCE:
        sentence = (
            "The probability of ruin changes very sharply near this horizon, so it may be wrong "
            f"by about {error:.2%} of its value."
        )
        warn(Doubt("coarse_grid", sentence))
    return result


def _inverted(falls: "_Falls", premium: float, capitals: Floats) -> tuple[Floats, float, int]:
    """Return the sum of the series, its largest relative error, and the number of its terms."""
    terms: list[Floats] = []
    count, rho = 36, complex(_SHIFT / (2 * premium) + falls.rate)
    while True:
        for j in range(len(terms), count):
            delta = complex(_SHIFT / 2, math.pi * j) / premium
            rho = falls.root(delta, rho)
            averages = cell_averages(falls.averages(rho), delta / rho)
            transform = read_off(1 - delta / rho, averages, falls.step, capitals) / delta
            terms.append((-1) ** j * transform.real / (1 if j else 2))
        sums = np.cumsum(terms, axis=0) * math.exp(_SHIFT / 2) / premium
        best, shorter = _EULER @ sums[-12:], _EULER @ sums[count // 2 - 6 :][:12]
        error = np.max((np.abs(best - shorter) - 2e-10) / np.abs(best).clip(1e-8))
        if error < 2 * TOLERANCE or count >= _MOST_TERMS:
            return best, error, count
        count *= 2


class _Falls:
    """T(y) for a claim that is moved to a grid, keeping its mean, so that S(x) is in steps."""

    def __init__(self, size: Distribution, rate: float, step: float, cells: int, reach: float):
        self.rate, self.step, self.cells = rate, step, cells
        # Above the capital the cells widen. A claim beyond it and all the premium is always ruin.
        top, growth = step * cells, 4 / cells
        wide = np.arange(1, math.log1p(reach / top) / growth + 2)
        self.edges = np.append(step * np.arange(cells + 1), top * np.exp(growth * wide))
        above = size._layer_mean(self.edges[:-1], self.edges[1:]) / np.diff(self.edges)
        self.above = np.append(above, 0.0)
        masses = np.append(0.0, -np.diff(self.above))
        self.points, self.masses = self.edges[masses != 0], masses[masses != 0]

    def root(self, delta: complex, rho: complex) -> complex:
        """Solve rho = delta + k (1 - E[exp(-rho X)]) by Newton's method, from a nearby rho."""
        for _ in range(200):
            less_one = np.expm1(-rho * self.points)
            gap = rho - delta + self.rate * (self.masses @ less_one)
            move = gap / (1 - self.rate * (self.masses * self.points) @ (1 + less_one))
            if not (rho - move).real >= delta.real / 2:  # Newton has left the root's half-plane
                move = gap
            rho -= move
            if abs(move) < 1e-10 * abs(rho):
                break
        return rho

    def averages(self, rho: complex) -> Any:
        """Return the average of T over each even cell."""
        above, z = self.above[: self.cells], rho * self.step
        far = self.points > self.edges[self.cells]
        distance = self.points[far] - self.edges[self.cells]
        last = self.masses[far] @ -np.expm1(-rho * distance) / rho
        # With a = (1 - exp(-z)) / z, T(left) = exp(-z) T(right) + step a S in each cell.
        a = -np.expm1(-z) / z
        b = (
            (1 - a) / z
            if abs(z) > 0.05
            else sum((-z) ** j / math.factorial(j + 2) for j in range(9))
        )
        bands = np.array([np.full(self.cells, -np.exp(-z)), np.ones(self.cells)])
        right = linalg.solve_banded((0, 1), bands, np.append(self.step * a * above[1:], last))
        return self.rate * (a * right + self.step * b * above)
