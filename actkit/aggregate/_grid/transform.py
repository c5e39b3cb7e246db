"""The fast Fourier transform that turns one claim's tail into the total's tail, on one band.

Both ends work with survival functions. With s(z) = sum of P(X > k) z^k, the claim's generating
function is 1 + (z - 1) s(z), and the total's tail has generating function (1 - P(z)) / (1 - z).
No small probability is ever found by subtracting from one, so a rare year keeps its digits, and so
does a year of a million claims.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from actkit.aggregate.model import Term, log_pgf
from actkit.arguments import Floats
from actkit.distributions import Distribution

# What passes the end of the transform comes back at its start, shrunk by exp(-damping). Rounding
# errors grow by the inverse, so a band that holds the whole tail is hardly damped at all.
OPEN_DAMPING, CLOSED_DAMPING = 20.0, 1.0
NEGLIGIBLE_LOG = -40.0
ROUGH_DAMPING = 14.0  # without padding, this leaves errors of about 1e-6
_MANY_CELLS, _PROBES = 2**13, 2.0 ** np.arange(-12, 0.1, 0.25)


@dataclass(frozen=True)
class Band:
    """The totals `step * k` for `size` whole numbers k from `first` on.

    No total may fall below the band. It is `closed` if none falls above it either.
    """

    step: float
    first: int
    size: int
    closed: bool = False

    @property
    def start(self) -> float:
        return self.step * self.first

    @property
    def end(self) -> float:
        return self.step * (self.first + self.size)

    def points(self) -> Floats:
        return self.step * np.arange(self.first, self.first + self.size, dtype=float)


def claim_tail(claim: Distribution, step: float, size: int) -> Floats:
    """Return P(X > k step) for k below `size`, once X is moved to the grid.

    A claim between two points is shared between them so that its mean stays the same. That makes
    each value the average of the survival function over a cell: a difference of limited means.
    Values that are zero at the end may be left out.
    """
    cells = int(min(size, np.ceil(claim.support[1] / step)))
    if cells > _MANY_CELLS:  # stop where the limited mean has reached its last digit
        ends = np.ceil(cells * _PROBES)
        means = claim.limited_mean(step * ends)
        cells = int(ends[np.argmax(means >= means[-1] * (1 - 4e-16))])
    means = claim.limited_mean(step * np.arange(cells + 1.0))
    return (means[1:] - means[:-1]) / step


def total_tail(terms: Sequence[Term], band: Band) -> Floats:
    """Return P(total > x) at the points of `band`.

    Claims are capped at the width of the band. That changes nothing inside it, because one such
    claim carries the total past its end.
    """
    circle = Circle(band)
    tails = (claim_tail(claim, band.step, band.size) for _, claim in terms)
    return circle.tail(circle.log_total(terms, map(circle.less_one, tails)))


class Circle:
    """The points z, round a circle just inside the unit one, at which a band is evaluated."""

    def __init__(self, band: Band, *, rough: bool = False) -> None:
        self.band, padded = band, not (band.closed or rough)
        self.length = fft.next_fast_len(2 * band.size if padded else band.size, real=True)
        self.damping = OPEN_DAMPING if padded else ROUGH_DAMPING if rough else CLOSED_DAMPING
        make = _kept_circle if self.length <= 2**16 else _circle
        self.z_less_one, self.shrink = make(self.length, self.damping)

    def series(self, coefficients: Floats) -> NDArray:
        """Return the sum of coefficients[k] z^k."""
        return fft.rfft(coefficients * self.shrink[: coefficients.size], self.length)

    def less_one(self, tail: Floats) -> NDArray:
        """Return P_X(z) - 1, from P(X > k)."""
        return self.z_less_one * self.series(tail)

    def log_total(self, terms: Sequence[Term], claims: Iterable[NDArray]) -> NDArray:
        """Return ln P_S(z), from each term's P_X(z) - 1."""
        return reduce(np.add, map(log_pgf, (count for count, _ in terms), claims))

    def tail(self, logs: NDArray) -> Floats:
        """Return the probability beyond each point of the band, from ln P_S(z)."""
        band, length = self.band, self.length
        shift = self.damping * band.first / length
        alive = np.flatnonzero(logs.real > NEGLIGIBLE_LOG - shift)
        spectrum, kept = np.full(logs.size, -1.0 + 0j), logs[alive]
        if band.first:  # divide by z^first, so that the band starts at the first coefficient
            kept += shift + 2j * np.pi * (alive * (band.first % length) % length / length)
        spectrum[alive] = np.expm1(kept)
        spectrum /= self.z_less_one
        return fft.irfft(spectrum, length)[: band.size] / self.shrink[: band.size]


def _circle(length: int, damping: float) -> tuple[NDArray, Floats]:
    """Return z - 1 round the damped circle, and the factor by which each cell is damped."""
    half_angles, radius = np.pi / length * np.arange(length // 2 + 1), np.exp(-damping / length)
    sines = np.sin(half_angles)
    z_less_one = np.empty(sines.size, dtype=complex)
    z_less_one.real = np.expm1(-damping / length) - 2 * radius * sines**2
    z_less_one.imag = -2 * radius * sines * np.cos(half_angles)
    return z_less_one, np.exp(-damping / length * np.arange(length))


_kept_circle = lru_cache(maxsize=32)(_circle)
