"""Distributions that are a finite list of values, each with its probability."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, elementwise
from actkit.distributions.formulas import Function

# Probabilities that differ by less than this share are equal but for rounding.
_SLACK = 1e-12


def read_only(values: Floats) -> Floats:
    """Return a copy that cannot be changed."""
    copy = np.array(values, dtype=float)
    copy.flags.writeable = False
    return copy


class Atoms(Distribution):
    """Subclasses give `_points`, in increasing order, and `_masses`, which add up to 1."""

    _points: Floats
    _masses: Floats
    _nearness = 0.0  # a value this close to a point counts as that point

    @cached_property
    def support(self) -> tuple[float, float]:
        possible = self._points[self._masses > 0]
        return float(possible[0]), float(possible[-1])

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""

        def mass(values: Floats) -> Floats:
            last = np.maximum(self._rank(values) - 1, 0)
            hit = np.abs(self._points[last] - values) <= self._nearness
            return np.where(hit, self._masses[last], 0.0)

        return elementwise(mass, arguments.floats("x", x))

    def mean(self) -> float:
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        mean = self.mean()
        return self._expect(lambda x: (x - mean) ** 2)

    def skewness(self) -> float:
        mean, std = self.mean(), self.std()
        constant = self.support[0] == self.support[1]
        return 0.0 if constant else self._expect(lambda x: ((x - mean) / std) ** 3)

    def to_scipy(self) -> Any:
        from scipy import stats

        return stats.rv_discrete(values=(self._points, self._masses / self._masses.sum()))()

    @cached_property
    def _below(self) -> Floats:
        """The probability of the first i points, for i from 0 to their number."""
        return np.minimum(np.concatenate([[0.0], np.cumsum(self._masses)]), 1.0)

    @cached_property
    def _above(self) -> Floats:
        """The probability of the points from i on, summed from the top to keep its digits."""
        return np.minimum(np.concatenate([np.cumsum(self._masses[::-1])[::-1], [0.0]]), 1.0)

    @cached_property
    def _excess(self) -> Floats:
        """E[(X - point)+] at each point."""
        strips = np.diff(self._points) * self._above[1:-1]
        return np.concatenate([np.cumsum(strips[::-1])[::-1], [0.0]])

    @cached_property
    def _mean_below(self) -> Floats:
        """The first i points' part of the mean."""
        return np.concatenate([[0.0], np.cumsum(self._points * self._masses)])

    def _rank(self, x: Floats) -> Any:
        """How many points lie at or below x."""
        return np.searchsorted(self._points, x + self._nearness, side="right")

    def _cdf(self, x: Floats) -> Floats:
        return np.where(x >= self.support[1], 1.0, self._below[self._rank(x)])

    def _sf(self, x: Floats) -> Floats:
        return self._above[self._rank(x)]

    def _quantile(self, p: Floats) -> Floats:
        index = np.searchsorted(self._below[1:], p * (1 - _SLACK))
        x = np.clip(self._points[np.minimum(index, self._points.size - 1)], *self.support)
        return np.where(p == 1, self.support[1], x)

    def _isf(self, q: Floats) -> Floats:
        index = np.searchsorted(-self._above[1:], -q * (1 + _SLACK))
        return np.clip(self._points[index], *self.support)

    def _stop_loss(self, d: Floats) -> Floats:
        following = np.minimum(np.searchsorted(self._points, d), self._points.size - 1)
        gap = np.maximum(self._points[following] - d, 0.0)
        return self._excess[following] + gap * self._above[following]

    def _limited_mean(self, u: Floats) -> Floats:
        rank = self._rank(u)
        return self._mean_below[rank] + np.minimum(u, self._points[-1]) * self._above[rank]

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        first, last = self._rank(np.array([low, high]))
        points, masses = self._points[first:last], self._masses[first:last]
        return float(f(points[masses > 0]) @ masses[masses > 0])
