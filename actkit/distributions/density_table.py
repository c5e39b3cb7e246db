"""A density cut into short pieces, on each of which a polynomial matches it to about 11 digits."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from actkit.arguments import Floats
from actkit.distributions.formulas import Function

_NODES, _WEIGHTS = legendre.leggauss(16)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, _NODES.size - 1))
_SMALLEST_LOG, _FURTHEST, _MOST_SPLITS = -650.0, 1e100, 5000


class Tail(NamedTuple):
    """Beyond |x| = `start` lies this `mass`, whose survival function falls as |x|^-`alpha`.

    It is `settled` if alpha had stopped changing, so that the tail really is such a power.
    """

    start: float
    mass: float
    alpha: float = math.inf
    settled: bool = True

    def moment(self, k: float) -> float:
        """Return E[|X|^k] over this tail."""
        if k >= self.alpha * (1 - 1e-9):
            return math.inf
        if self.mass == 0:
            return 0.0
        return float(np.exp(np.log(self.mass) + k * np.log(self.start)) / (1 - k / self.alpha))


class DensityTable:
    """The integrals of f(x) and x f(x) over any range between the first and the last `knots`."""

    def __init__(self, logpdf: Function, knots: Floats) -> None:
        pieces, low, high = [], knots[:-1], knots[1:]
        while low.size:
            half = (high - low)[:, None] / 2
            x = low[:, None] + half * (1 + _NODES)
            heights = np.nan_to_num(half * np.exp(logpdf(x)), posinf=0.0)
            roughness = np.abs(heights @ _TO_SERIES[-2:].T).sum(axis=1)
            rounding = 1e-15 * np.abs(x / half).max(axis=1)  # in x itself, on a very short piece
            done = roughness <= (1e-11 + rounding) * heights.max(axis=1) + 1e-290
            done |= 2 * np.count_nonzero(~done) > _MOST_SPLITS  # the density's own digits ran out
            pieces.append((low[done], x[done], heights[done]))
            middle = (low + half[:, 0])[~done]
            low, high = np.append(low[~done], middle), np.append(middle, high[~done])
        starts, x, heights = (np.concatenate(each) for each in zip(*pieces, strict=True))
        order = np.argsort(starts)
        self.knots = np.append(starts[order], knots[-1])
        self.points, self.masses = x[order], heights[order] * _WEIGHTS
        self._series, self._whole = [], []
        for values in heights[order], (heights * x)[order]:
            self._series.append(legendre.legint(_TO_SERIES @ values.T, lbnd=-1))
            self._whole.append(values @ _WEIGHTS)
        self._before = [np.append(0.0, np.cumsum(whole[:-1])) for whole in self._whole]
        self._after = [np.append(np.cumsum(whole[:0:-1])[::-1], 0.0) for whole in self._whole]

    def below(self, x: Floats, power: int = 0) -> Floats:
        """Return the integral of x^power f(x) up to x, for a power of 0 or 1."""
        piece, within = self._within(x, power)
        return self._before[power][piece] + within

    def above(self, x: Floats, power: int = 0) -> Floats:
        """Return the integral of x^power f(x) from x on."""
        piece, within = self._within(x, power)
        rest = self._after[power][piece] + (self._whole[power][piece] - within)
        return np.where(x >= self.knots[-1], 0.0, rest)

    def _within(self, x: Floats, power: int) -> tuple[Any, Floats]:
        piece = np.searchsorted(self.knots[1:-1], x, side="right")
        low, high = self.knots[piece], self.knots[piece + 1]
        t = np.clip(2 * (x - low) / (high - low) - 1, -1.0, 1.0)
        within = legendre.legval(t, self._series[power][:, piece], tensor=False)
        return piece, np.where(t > -1, within, 0.0)


def knots_to_end(logpdf: Function, middle: float, end: float) -> Floats:
    """Return knots from `middle` towards a finite end, each half as far from it as the last."""
    distances = (middle - end) * 0.5 ** np.arange(1, 900)
    knots = end + distances[np.abs(distances) > 1e-14 * abs(end)]
    return knots[: _usable(logpdf(knots) + np.log(np.abs(knots - end))) + 1]


def knots_to_infinity(logpdf: Function, middle: float, spread: float) -> tuple[Floats, Tail]:
    """Return knots from `middle` outwards in the direction of `spread`, and what lies beyond."""
    knots = middle + spread * 2.0 ** np.arange(0, math.log2(_FURTHEST), 0.5)
    heights = logpdf(knots)
    logs, last = heights + np.log(np.abs(knots - middle)), _usable(heights)
    if last < 24 or logs[last - 5] - logs[last - 1] > 150:  # it falls faster than x^-100
        return knots[: last + 1], Tail(abs(knots[last]), 0.0)
    last -= 5  # the last values before a density underflows have few digits

    def index_at(i: int) -> float:
        return float((logs[i - 4] - logs[i]) / np.log(abs(knots[i] / knots[i - 4])))

    index = index_at(last)
    settled = abs(index - index_at(last * 3 // 4)) < 1e-7 * index
    mass = math.exp(logs[last]) / index if index > 0 else 0.0
    return knots[: last + 1], Tail(abs(knots[last]), mass, max(index, 1e-9), settled)


def _usable(logs: Floats) -> int:
    """Return the place after the last value that is not negligible, and before any that fails."""
    failed = np.flatnonzero(np.isnan(logs) | (logs == np.inf))
    logs = logs[: failed[0]] if failed.size else logs
    return min(int(np.flatnonzero(logs > _SMALLEST_LOG).max(initial=-1)) + 1, logs.size - 1)
