"""A party's part of a loss is a sum of slices: f(x) = sum of share_j min((x - a_j)+, b_j - a_j).

A policy's terms, or any run of layers and quota shares, leave each party such a function. It never
falls as x rises, so the distribution of f(X) follows from that of X with no further approximation.
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit.arguments import Floats
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.losses.payments import FunctionOfLoss


@dataclass(frozen=True)
class Slices:
    """The share `shares[j]` of a loss between `edges[j]` and the next edge. The last has no end.

    >>> kept, [ceded] = Slices().split([(5, 10, 1.0)])
    >>> kept(np.array([3.0, 12, 30])).tolist(), ceded(np.array([3.0, 12, 30])).tolist()
    ([3.0, 5.0, 20.0], [0.0, 7.0, 10.0])
    """

    edges: tuple[float, ...] = (0.0,)
    shares: tuple[float, ...] = (1.0,)

    def __call__(self, x: Floats) -> Floats:
        parts = (share * np.clip(x - low, 0.0, high - low) for low, high, share in self.pieces)
        return sum(parts, np.zeros_like(x))

    @cached_property
    def pieces(self) -> list[tuple[float, float, float]]:
        """The bottom, top and share of each slice that counts."""
        slices = zip(self.edges, [*self.edges[1:], math.inf], self.shares, strict=True)
        return [piece for piece in slices if piece[2] > 0]

    @cached_property
    def heights(self) -> Floats:
        """f at the bottom of each piece, and at the top of the last."""
        return np.cumsum([0.0] + [share * (high - low) for low, high, share in self.pieces])

    @property
    def proportional(self) -> bool:
        return self.edges == (0.0,)

    def times(self, factor: float) -> "Slices":
        return _merged(self.edges, factor * np.array(self.shares))

    def plus(self, other: "Slices") -> "Slices":
        """Return f(x) + other(x)."""
        edges = np.union1d(self.edges, other.edges)
        return _merged(edges, self._shares_from(edges) + other._shares_from(edges))

    def then(self, outer: "Slices") -> "Slices":
        """Return outer(f(x))."""
        layers = [(low, high - low, share) for low, high, share in outer.pieces]
        parts = self.split(layers)[1] if layers else []
        return reduce(Slices.plus, parts, Slices(shares=(0.0,)))

    def _shares_from(self, edges: Floats) -> Floats:
        return np.array(self.shares)[np.searchsorted(self.edges, edges, side="right") - 1]

    def rest(self) -> "Slices":
        """Return x - f(x)."""
        return _merged(self.edges, 1 - np.array(self.shares))

    def piece_of(self, y: Floats) -> Any:
        """Return the piece in which f passes y; a y that is a height but for rounding is one."""
        return np.searchsorted(self.heights, y * (1 + 1e-14), side="right") - 1

    def inverse(self, y: Floats) -> Floats:
        """Return the largest x with f(x) <= y."""
        low, _, share = np.transpose([*self.pieces, (math.inf, math.inf, 1.0)])
        j = np.maximum(self.piece_of(y), 0)
        with np.errstate(invalid="ignore"):
            x = low[j] + np.fmax(y - self.heights[j], 0.0) / share[j]
        return np.where(y < 0, -np.inf, x)

    def split(self, layers: list[tuple[float, float, float]]) -> tuple["Slices", list["Slices"]]:
        """Return what is left of f(x), and what each (retention, limit, share) takes of it."""
        ends = self.inverse(np.array([(d, d + limit) for d, limit, _ in layers], dtype=float))
        ends[1:, 0] = np.maximum(ends[1:, 0], ends[:-1, 1])  # no overlap by rounding
        edges = np.union1d(self.edges, ends[np.isfinite(ends)])
        held = self._shares_from(edges)
        taken = [
            share * held * ((edges >= low) & (edges < high))
            for (low, high), (_, _, share) in zip(ends, layers, strict=True)
        ]
        return _merged(edges, held - sum(taken)), [_merged(edges, part) for part in taken]

    def of(self, loss: Distribution) -> Distribution:
        """Return the distribution of f(X)."""
        if self == Slices():
            return loss
        if isinstance(loss, SimulatedDistribution):  # it keeps its scenarios, and their errors
            return SimulatedDistribution(self(loss.values), loss._sampling)
        return Sliced(loss, self) if self.pieces else SimulatedDistribution([0.0])


def _merged(edges: ArrayLike, shares: Floats) -> Slices:
    new = np.diff(shares, prepend=np.nan) != 0
    return Slices(tuple(np.asarray(edges)[new].tolist()), tuple(shares[new].tolist()))


@dataclass(frozen=True, repr=False)
class Sliced(FunctionOfLoss):
    """The distribution of `slices(loss)`. `pdf` leaves out the atoms where the function is flat."""

    loss: Distribution
    slices: Slices

    def __repr__(self) -> str:
        parts = (f"{100 * s:.4g}% from {a:,.6g} to {b:,.6g}" for a, b, s in self.slices.pieces)
        return f"{' and '.join(parts)} of {self.loss!r}"
