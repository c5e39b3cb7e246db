"""Compute a smooth total on few, wide cells, as if it were on the grid's many narrow ones.

Moving a claim to wider cells adds variance to it. That variance is known, so it is taken out again.
What is left of the error falls about sixteenfold each time that the cells are halved.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from actkit.aggregate._grid.planning import Planner
from actkit.aggregate._grid.transform import Band, Circle, claim_tail
from actkit.arguments import Floats
from actkit.distributions import Distribution

FEWEST_CELLS, FINE_CELLS = 2**9, 2**10
MERGES = 2 ** np.arange(7, 0, -1)  # how many cells of the grid may make one wide cell


class ClaimCells(NamedTuple):
    """P(X > k step) from k = 0 on, and by how much it exceeds 1 at k = -1."""

    tail: Floats
    before: float = 0.0

    def less_one(self, circle: Circle) -> NDArray:
        """Return P_X(z) - 1."""
        series = circle.series(self.tail)
        if self.before:
            series += self.before / (1 + circle.z_less_one)
        return circle.z_less_one * series


class Merged(NamedTuple):
    """A band whose cells each hold `merges` of the grid's, and each claim's tail on both."""

    band: Band
    merges: int
    tails: list[Floats]
    fine: list[Floats]

    def halved(self) -> "Merged":
        """Return the same with half as many cells."""
        band = Band(2 * self.band.step, self.band.first // 2, self.band.size // 2)
        tails = [(tail[::2] + tail[1::2]) / 2 for tail in self.tails]
        return Merged(band, 2 * self.merges, tails, self.fine)

    def claims(self) -> Iterator[ClaimCells]:
        """Yield each claim without the variance that merging added to it.

        That variance is known exactly for the small claims, which `fine` covers. Larger claims are
        taken as evenly spread in their cell. Removing it is a second difference of probabilities.
        """
        m = self.merges
        for tail, fine in zip(self.tails, self.fine, strict=True):
            added = np.zeros(tail.size + 2)  # by cell, from -1 on, in units of the squared step
            added[2:-2] = (tail[:-2] - tail[2:]) * ((1 - m**-2) / 12)
            exact = fine.reshape(-1, m) @ ((m - 1 - 2 * np.arange(m)) / m**2)
            added[1 : exact.size + 1] = exact
            yield ClaimCells(tail + (added[2:] - added[:-2]) / 4, added[1] / 4)


def merged_bands(planner: Planner, window: Band) -> Iterator[Merged]:
    """Yield ever finer bands that cover `window`; none, if the total is not smooth."""
    if window.size < 8 * FEWEST_CELLS:
        return
    fine = [_padded_tail(claim, window.step, FINE_CELLS) for _, claim in planner.terms]
    allowed = MERGES[_are_smooth(planner, fine) & (window.size >= MERGES * FEWEST_CELLS)]
    for merges in allowed[:4].tolist():
        step = merges * window.step
        first = max(math.floor(window.start / step - 10 * math.sqrt(planner.claims)) // 2 * 2, 0)
        # The number of cells is a multiple of 128, so that calls can share their circles.
        size = 128 * math.ceil((window.end / step - first + 8) / 128)
        tails = [_padded_tail(claim, step, size) for _, claim in planner.terms]
        yield Merged(Band(step, first, size), merges, tails, fine)


def _padded_tail(claim: Distribution, step: float, size: int) -> Floats:
    tail = claim_tail(claim, step, size)
    return tail if tail.size == size else np.append(tail, np.zeros(size - tail.size))


def _are_smooth(planner: Planner, fine: list[Floats]) -> NDArray[np.bool_]:
    """For each of `MERGES`, whether the total has no detail finer than eight merged cells.

    |P_N(P_X(z))| <= P_N(|P_X(z)|), and the small claims alone are enough to bound |P_X(z)|.
    """
    length, largest = 4 * FINE_CELLS, []
    for tail in fine:
        masses = np.append(1.0, tail[:-1]) - tail
        bound = np.maximum.accumulate(np.abs(fft.rfft(masses, length))[::-1])[::-1] + tail[-1]
        largest.append(np.minimum(bound[length // (8 * MERGES)], 1.0) - 1)
    return planner._log_total(largest) < -15
