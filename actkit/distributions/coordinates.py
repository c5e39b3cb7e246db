"""Where a fit searches: working coordinates, their bounds, and what it means to end at one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, log
from typing import Any, NamedTuple

import numpy as np

from actkit.arguments import Floats

FAR = log(1e6)


class Limit(NamedTuple):
    """An edge of a family. It is `degenerate` if the likelihood grows without bound there."""

    sentence: str
    name: str = ""
    degenerate: bool = False


COLLAPSE = Limit(
    "its spread falls to zero around a few values, where the likelihood has no upper limit",
    degenerate=True,
)


def power_law(how: str) -> Limit:
    return Limit(f"{how}, giving a pure power law (the single-parameter Pareto)", "power-law")


class Axis(NamedTuple):
    """One working coordinate: its bounds, and what it means to end at each."""

    low: float = -inf
    high: float = inf
    at_low: Limit | None = None
    at_high: Limit | None = None


@dataclass(frozen=True)
class Coordinates:
    """Where to search. `predictors` turns arrays of coordinates into each parameter's eta.

    Coordinates are measured against the data, so that the search is the same in any unit, and make
    the road to each limiting family straight. `reserve` gives more starts, for a hard case.
    `sizes` is a typical change in each eta, where that is not 1.
    """

    axes: Sequence[Axis]
    starts: Sequence[Sequence[float]]
    predictors: Callable[..., Sequence[Any]]
    sizes: Mapping[str, float] = field(default_factory=dict)
    slopes: Floats | None = None  # d eta / d coordinates, if that is constant
    reserve: Callable[[], Sequence[Sequence[float]]] = list
    prior: tuple[str, Callable[..., Any] | None] | None = None  # words, and a log density
    closed_form: Callable[[Floats], Floats] | None = None  # the maximum of each complete sample


@dataclass(frozen=True)
class Sample:
    """Exact values typical of the data, to start from. `floor` is the lowest truncation point.

    `spread_bound` is the largest spread of log losses that censoring may be hiding.
    """

    x: Floats
    floor: float = -inf
    spread_bound: float = 0.0

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        """The mean and standard deviation of the logs of the positive values."""
        logs = np.log(self.x[self.x > 0]) if self.x.max() > 0 else np.zeros(1)
        return float(logs.mean()), float(logs.std()) if np.ptp(logs) else 1.0

    @property
    def widening(self) -> float:
        """How many times wider than these values the losses may be."""
        return max(self.spread_bound / self.log_moments[1], 1.0)
