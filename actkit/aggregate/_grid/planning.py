"""Choose the grid for a total: where it starts, where it ends, and how fine each part is.

A light tail gets one even grid. A heavy tail gets a chain of bands, each ten times wider and
coarser than the one before, so that the relative precision is the same all the way out.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actkit.aggregate._grid.bounds import TAIL, Bounds, geometric
from actkit.aggregate._grid.transform import Band

FLOOR = 1e-25  # the probability that may lie below the grid, which damping would magnify
USUAL_POINTS, MOST_POINTS, MOST_BANDS = 2**15, 2**21, 80
GROWTH = 10
ADDED_VARIANCE = 2e-5  # what moving claims to the grid may add, relative to the squared scale


class _FirstBand(NamedTuple):
    step: float
    reach: float
    exact: bool  # every claim is on the grid already
    strained: bool


class Planner(Bounds):
    """The bands that cover the total of some terms."""

    @property
    def strained(self) -> bool:
        """Whether the budget of points makes the finest step coarser than it should be."""
        return self._plan.strained

    def bands(self, step: float | None = None) -> Iterator[Band]:
        """Yield bands that reach from the smallest total to the largest, finest first."""
        floor, top = self._ends
        if step is not None and top - floor <= step * MOST_POINTS / 2:
            yield self._band(step, floor, top, closed=True)
            return
        exact, reach = False, 0.0 if step is None else step * MOST_POINTS / 2
        if step is None:
            step, reach, exact, _ = self._plan
        for _ in range(MOST_BANDS):
            last = floor + reach >= top
            band = self._band(step, floor, min(floor + reach, top), closed=last, exact=exact)
            yield band
            if band.end >= top:
                return
            inner, reach = reach, min(GROWTH * reach, top - floor)
            wanted = min(inner / 2000, self._step_for(max(inner / 4, self._scales[1])))
            step *= _round_down(max(wanted / step, 2.5 * reach / MOST_POINTS / step, 1.0))

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return self.lower(FLOOR, but_one=True), self.upper(TAIL * self.some)

    @cached_property
    def _scales(self) -> tuple[float, float]:
        """The smallest totals worth resolving, and the spread of the ordinary ones."""
        low = max(self.lower(0.02), self.small_largest_claim(), 1e-9 * self.typical)
        return low, max((self.upper(0.2 * self.some) - self.lower(0.2)) / 4, 1e-9 * low)

    @cached_property
    def _plan(self) -> "_FirstBand":
        floor, top = self._ends
        lattice = self._lattice(top - floor)
        if lattice is not None and top - floor <= lattice * MOST_POINTS / 2:
            return _FirstBand(lattice, math.inf, exact=True, strained=False)
        scale, spread = min(self._scales), self._scales[1]
        wanted = min(scale / 500, spread / 2000, self._step_for(spread))
        reach = max(wanted * USUAL_POINTS * 2, min(40 * scale, top - floor))
        if top - floor <= 4 * reach:
            reach = top - floor
        step = self._round(min(wanted, reach / USUAL_POINTS), reach)
        return _FirstBand(max(step, lattice or 0.0), reach, exact=False, strained=step > wanted)

    def even_step(self, size: int) -> float:
        """Return a round step with which `size` points from zero hold nearly every total."""
        top = self.upper(1e-7 * self.some)
        lattice = self._lattice(top)
        if lattice is not None and lattice * size >= top:
            return lattice
        return _round_up(top / size)

    def _step_for(self, scale: float) -> float:
        """Return the coarsest step that blurs the total by little beside `scale`."""
        claims = self.claims / self.some
        steps = scale * geometric(math.sqrt(4 * ADDED_VARIANCE / claims), 1, 50)
        added = self.added_variance(steps, scale) / self.some
        return float(np.max(steps, initial=steps[0], where=added <= ADDED_VARIANCE))

    def _round(self, step: float, reach: float) -> float:
        """Round a step down, within the budget of points, so that a policy limit is on the grid."""
        step = max(_round_down(step), _round_up(reach / MOST_POINTS))
        limit = max((x.support[1] for _, x in self.terms if x.support[1] < math.inf), default=0.0)
        if step < limit < 1e9 * step and abs(limit / step - round(limit / step)) > 1e-6:
            parts = _round_up(limit / step)
            crowded = reach * parts / limit > MOST_POINTS
            return limit / (_round_down(limit / step) if crowded else parts)
        return step

    def _band(
        self, step: float, floor: float, top: float, *, closed: bool, exact: bool = False
    ) -> Band:
        margin = 0.0 if exact else 10 * math.sqrt(self.added_variance(step))
        first = max(0, math.floor((floor - margin) / step) - 1)
        last = math.ceil((top + (margin if closed else 0)) / step) + 1
        return Band(step, first, last - first + 1, closed)

    def _lattice(self, width: float) -> float | None:
        """Return the amount of which every claim is a multiple, if there is one worth using."""
        values = np.unique([claims.probes for claims in self.each])
        unit, finest = float(values[0]), min(width, values[-1]) / MOST_POINTS
        largest = max(claims.largest for claims in self.each)
        for value in values:
            larger = float(value)
            while unit > finest and (rest := abs(math.remainder(larger, unit))) > 1e-9 * value:
                larger, unit = unit, rest
            if unit <= max(finest, largest / MOST_POINTS):
                return None
            unit = float(f"{value / round(value / unit):.15g}")
        # The probes may have missed a rare value, so look between all the multiples.
        for claims in self.each:
            cells, sf = np.arange(math.ceil(claims.largest / unit)), claims.claim.sf
            between = sf((cells + 1e-6) * unit) - sf((cells + 1 - 1e-6) * unit)
            if between.sum() > 1e-13 * claims.paid:
                return None
        return unit


def _round_down(x: float) -> float:
    """Return the largest of ..., 0.5, 1, 2, 5, 10, ... that is no more than x."""
    power = math.floor(math.log10(x) + 1e-9)
    return max(c for m in (1, 2, 5) if (c := float(f"{m}e{power}")) <= x * (1 + 1e-8))


def _round_up(x: float) -> float:
    power = math.floor(math.log10(x))
    return min(c for m in (1, 2, 5, 10) if (c := float(f"{m}e{power}")) >= x * (1 - 1e-8))
