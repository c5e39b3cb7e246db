"""Choose the grid for a total: where it starts, where it ends, and how fine each part is.

A light tail gets one even grid. A heavy tail gets a chain of bands, each ten times wider and
coarser than the one before, so that the relative precision is the same all the way out.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actkit.aggregate._grid.transform import Band
from actkit.aggregate.model import log_pgf
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.distributions.base import elementwise

TAIL = 1e-11  # the share of years with a loss that may lie beyond the grid
FLOOR = 1e-25  # and the share below it, which damping would magnify
USUAL_POINTS, MOST_POINTS, MOST_BANDS = 2**15, 2**21, 80
GROWTH, WIDEST = 10, 1e100
ADDED_VARIANCE = 2e-5  # what moving claims to the grid may add, relative to the squared scale


class _FirstBand(NamedTuple):
    step: float
    reach: float
    exact: bool  # every claim is on the grid already
    strained: bool


class Planner:
    """Bounds on the total of `count` claims, and the bands that cover them."""

    def __init__(self, count: Distribution, claim: Distribution):
        self.count, self.claim = count, claim
        self.paid = float(claim.sf(0.0))
        self.claims = float(count.mean()) * self.paid
        self.log_none = float(log_pgf(count, np.array(-self.paid)))
        self.some = -math.expm1(self.log_none)
        self.typical = self._claim_above(0.5)

    @cached_property
    def mean(self) -> float:
        return float(self.count.mean() * self.claim.mean())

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
        return self.lower(FLOOR), self.upper(TAIL * self.some)

    @cached_property
    def _scales(self) -> tuple[float, float]:
        """The smallest totals worth resolving, and the spread of the ordinary ones."""
        low = max(self.lower(0.02), self._small_largest_claim(), 1e-9 * self.typical)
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

    def upper(self, probability: float) -> float:
        """A total passed with about `probability` at most: Chernoff's bound, on capped claims."""
        cap = min(self._claim_above(min(probability / self.claims, 0.5)), WIDEST * self.typical)
        rates = _geometric(0.01 / (1 + self.claims + self.count.std()), 300, 96) / cap
        bounds = (self._log_mgf(rates, cap) - math.log(probability)) / rates
        most = self.count.support[1] * cap
        return float(min(np.min(bounds, initial=np.inf, where=~np.isnan(bounds)), most))

    def lower(self, probability: float) -> float:
        """Return a total that is undershot with `probability` at most."""
        if self.log_none >= math.log(probability):
            return 0.0
        rates, logs = self._laplace
        bounds = (math.log(probability) - logs) / rates
        return float(np.max(bounds, initial=0.0, where=np.isfinite(bounds)))

    @cached_property
    def _laplace(self) -> tuple[Floats, Floats]:
        """Some rates, and a bound on log E[exp(-rate x total)] at each."""
        cap = min(self._claim_above(min(0.01 / self.claims, 0.01)), WIDEST * self.typical)
        rates = _geometric(0.01 / (1 + self.claims) / cap, 300 / self.typical, 128)
        return rates, self._log_mgf(-rates, cap)

    def _claim_above(self, share: ArrayLike) -> Any:
        """Return the amount that this share of the paid claims exceed."""
        return elementwise(self.claim._isf, self.paid * np.asarray(share))

    def _log_mgf(self, rates: Floats, cap: float) -> Floats:
        """Bound log E[exp(rate x total)] from above, with each claim capped."""
        edges = np.append(0.0, _geometric(min(self.typical, cap) / 1000, cap, 300))
        growth, probabilities = np.expm1(np.outer(rates, edges[1:])), self.claim.sf(edges)
        cells = -np.diff(probabilities[:-1], append=0.0)  # each claim is taken up to its cell's top
        # Among many claims a small error in the mean is a large one, so that term is kept exact.
        mean = np.ptp(self.claim.limited_mean([0.0, cap]))
        w = growth @ cells + rates * (mean - edges[1:] @ cells)
        if rates[0] < 0:
            w = np.where(rates * mean < -1, np.inf, w)
            w = np.minimum(w, growth @ -np.diff(probabilities[1:], append=0.0))
        return log_pgf(self.count, w)

    def _small_largest_claim(self) -> float:
        """Return an amount that the largest claim exceeds in nine of ten years with a claim."""
        shares = _geometric(0.9, min(0.9, 1 / self.claims), 30)
        exceeded = -np.expm1(log_pgf(self.count, -self.paid * shares)) >= 0.9 * self.some
        return self._claim_above(np.min(shares, initial=0.9, where=exceeded))

    def added_variance(self, step: Any) -> Any:
        """Bound the variance that the total gains when its claims are moved to the grid."""
        small = self.count.mean() * self.claim.limited_mean(step)
        return step * np.minimum(self.claims * step / 4, small)

    def _step_for(self, scale: float) -> float:
        """Return the coarsest step that blurs the total by little beside `scale`."""
        claims = self.claims / self.some
        steps = scale * _geometric(math.sqrt(4 * ADDED_VARIANCE / claims), 1, 50)
        limited = self.claim.limited_mean(steps) / self.paid
        added = claims * (steps / scale) * np.minimum(steps / 4, limited) / scale
        return float(np.max(steps, initial=steps[0], where=added <= ADDED_VARIANCE))

    def _round(self, step: float, reach: float) -> float:
        """Round a step down, within the budget of points, so that a policy limit is on the grid."""
        step = max(_round_down(step), _round_up(reach / MOST_POINTS))
        limit = self.claim.support[1]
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
        levels = np.append(np.linspace(0.999, 0.001, 60), _geometric(1e-3, 1e-9, 13))
        values = np.unique(self._claim_above(levels))
        unit, finest = float(values[0]), min(width, values[-1]) / MOST_POINTS
        largest = self._claim_above(TAIL / max(self.claims, 1))
        for value in values:
            larger = float(value)
            while unit > finest and (rest := abs(math.remainder(larger, unit))) > 1e-9 * value:
                larger, unit = unit, rest
            if unit <= max(finest, largest / MOST_POINTS):
                return None
            unit = float(f"{value / round(value / unit):.15g}")
        # The probes may have missed a rare value, so look between all the multiples.
        cells = np.arange(math.ceil(largest / unit))
        between = self.claim.sf((cells + 1e-6) * unit) - self.claim.sf((cells + 1 - 1e-6) * unit)
        return unit if between.sum() <= 1e-13 * self.paid else None


def _geometric(first: float, last: float, n: int) -> Floats:
    """Return `np.geomspace` for positive ends, in a tenth of its time."""
    return first * np.exp(math.log(last / first) / (n - 1) * np.arange(n))


def _round_down(x: float) -> float:
    """Return the largest of ..., 0.5, 1, 2, 5, 10, ... that is no more than x."""
    power = math.floor(math.log10(x) + 1e-9)
    return max(c for m in (1, 2, 5) if (c := float(f"{m}e{power}")) <= x * (1 + 1e-8))


def _round_up(x: float) -> float:
    power = math.floor(math.log10(x))
    return min(c for m in (1, 2, 5, 10) if (c := float(f"{m}e{power}")) >= x * (1 - 1e-8))
