"""The likelihood of a copula, and the sampling error of its maximum when the data are ranks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from actkit.arguments import Floats
from actkit.copulas.archimedean import Clayton, Gumbel
from actkit.copulas.base import Copula
from actkit.copulas.elliptical import Normal, StudentT
from actkit.copulas.frank import Frank

FAMILIES = {family.__name__: family for family in (Normal, StudentT, Gumbel, Clayton, Frank)}
_STEP = 1e-4


@dataclass(frozen=True)
class Coordinates:
    """The optimiser's coordinates for one family. Every point within the bounds is a copula.

    They are ln(theta) for Gumbel, ln(1 + theta) for Clayton and asinh(theta / 3) for Frank. An
    elliptical copula has atanh of each partial correlation, and then 1 / df.
    """

    family: str
    columns: tuple[Any, ...]

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The range of each parameter, by name."""
        if self.family not in ("Normal", "StudentT"):
            low = {"Gumbel": 1.0, "Clayton": 0.0}.get(self.family, -math.inf)
            return {"theta": (low, math.inf)}
        pairs = [f"rho({a}, {b})" for a, b in combinations(self.columns, 2)]
        ranges = dict.fromkeys(pairs if len(pairs) > 1 else ["rho"], (-1.0, 1.0))
        return ranges | ({"df": (0.0, math.inf)} if self.family == "StudentT" else {})

    @property
    def bounds(self) -> Floats:
        """The lower bounds, and under them the upper bounds."""
        lowest = -5.0 if self.family == "Frank" and len(self.columns) == 2 else 0.0
        ends = {"theta": (lowest, 5.0), "df": (1 / 200, 1.0)}
        return np.transpose([ends.get(name, (-3.8, 3.8)) for name in self.ranges])

    def start(self) -> Floats:
        """A point of weak dependence."""
        return np.full(len(self.ranges), 0.15)

    def values(self, point: Floats) -> Floats:
        """The parameters at a point."""
        if self.family == "Frank":
            return 3 * np.sinh(point)
        if self.family in ("Gumbel", "Clayton"):
            return np.expm1(point) + (self.family == "Gumbel")
        rho = self._correlation(point)[np.triu_indices(len(self.columns), 1)]
        return np.append(rho, 1 / point[rho.size :])

    def copula(self, point: Floats) -> Copula:
        """The copula at a point."""
        family: Any = FAMILIES[self.family]
        values = self.values(point)
        if self.family not in ("Normal", "StudentT"):
            return family(values[0])
        names, correlation = list(self.columns), values[0]
        if len(names) > 2:
            correlation = pd.DataFrame(self._correlation(point), index=names, columns=names)
        return family(correlation, *values[-1:][: self.family == "StudentT"])

    def _correlation(self, point: Floats) -> Floats:
        size = len(self.columns)
        partial = np.eye(size)
        partial[np.triu_indices(size, 1)] = np.tanh(point[: size * (size - 1) // 2])
        left = np.cumprod(np.vstack([np.ones(size), 1 - partial[:-1] ** 2]), axis=0)
        factor = partial * np.sqrt(left)  # Cholesky's: each column has length 1
        return (1 - 1e-12) * factor.T @ factor + 1e-12 * np.eye(size)


def ranks(values: Floats) -> Floats:
    """Return each row's average ranks over n + 1, which stand in for F(x)."""
    return pd.DataFrame(values.T).rank().to_numpy().T / (values.shape[1] + 1)


def rank_influences(coordinates: Coordinates, point: Floats, u: Floats) -> Floats:
    """Return how much each case moves the slope of the log-likelihood, with a column for each.

    A case adds its own slope. It also raises the rank of every larger value, and so changes their
    slopes. Leaving that out makes standard errors too small (Genest, Ghoudi and Rivest, 1995).
    """
    lower, upper = coordinates.bounds
    centre = np.clip(point, lower + _STEP, upper - _STEP)
    shifts = _STEP * np.eye(point.size)
    pairs = [(coordinates.copula(centre + s), coordinates.copula(centre - s)) for s in shifts]

    def slopes(at: Floats) -> Floats:
        log_u = np.log(at)
        return np.array([a._log_term(log_u) - b._log_term(log_u) for a, b in pairs]) / (2 * _STEP)

    influences = slopes(u)
    for j, row in enumerate(u):
        move = np.zeros_like(u)
        move[j] = 1e-3 * row * (1 - row)
        by_rank = (slopes(u + move) - slopes(u - move)) / (2 * move[j] * (row.size + 1))
        place = np.unique(row, return_inverse=True)[1]
        for influence, changes in zip(influences, by_rank, strict=True):
            tied = np.bincount(place, changes)
            influence += (np.cumsum(tied[::-1])[::-1] - tied / 2)[place]
    return influences - influences.mean(axis=1, keepdims=True)


def split(point: Floats, coordinates: Coordinates, margins: Sequence[Any]) -> list[Floats]:
    """Cut a point into the copula's coordinates, and then those of each margin's fit."""
    sizes = [len(coordinates.ranges), *(margin.n_params for margin in margins)]
    return np.split(point, np.cumsum(sizes)[:-1])
