"""Quantiles by bisection, for distributions with no inverse in closed form."""

import numpy as np
from numpy.typing import NDArray

from actkit.arguments import Floats
from actkit.distributions.base import Distribution

_MAGNITUDE = np.int64(2**63 - 1)


class Inverted(Distribution):
    """A distribution that finds a quantile from p or from q = 1 - p, whichever has the digits."""

    _has_atoms = False

    def _quantile(self, p: Floats) -> Floats:
        return self._invert(p, complement(p) if self._has_atoms else 1 - p)

    def _isf(self, q: Floats) -> Floats:
        return self._invert(1 - q, q)

    def _invert(self, p: Floats, q: Floats) -> Floats:
        low, high = (np.full_like(p, end) for end in self.support)
        return np.where(q > 0, invert(self, p, q, low, high), high)


def complement(p: Floats) -> Floats:
    """1 - p, plus what rounding p to a float may have taken off it: 1 - 0.9 is below 0.1."""
    return np.where(p < 1, 1 - p + 2.0**-54, 0.0)


def invert(
    distribution: Distribution,
    p: Floats,
    q: Floats,
    low: Floats,
    high: Floats,
    *,
    whole: bool = False,
) -> Floats:
    """The smallest x from `low` to `high` with F(x) >= p, where q = 1 - p.

    Halving the rank of a float rather than its value lands on atoms exactly, in 64 steps at most.
    For a few levels a call costs more than its points do, so each step tries many cuts at once.
    """
    lower_half = p <= 0.5
    slack = 1e-14  # a probability that equals p but for rounding reaches it, which decides atoms
    below = (low.astype(np.int64) if whole else _flip(low.view(np.int64))) - 1
    above = high.astype(np.int64) if whole else _flip(high.view(np.int64))

    def value(rank: NDArray[np.int64]) -> Floats:
        return rank.astype(float) if whole else _flip(rank).view(np.float64)

    bits = int(np.clip(np.log2(1024 / max(p.size, 1)), 1, 8))
    cuts = np.arange(1, 2**bits)[:, None]
    sides = [
        (np.flatnonzero(lower_half), distribution._cdf, p * (1 - slack)),
        (np.flatnonzero(~lower_half), lambda x: -distribution._sf(x), -q * (1 + slack)),
    ]
    while (below + 1 < above).any():
        stride = np.maximum((above >> bits) - (below >> bits), 1)
        tried = np.minimum(below + stride * cuts, above)
        x, reached = value(tried), np.empty(tried.shape, dtype=bool)
        for i, rising, wanted in sides:
            if i.size:
                reached[:, i] = rising(x[:, i].ravel()).reshape(-1, i.size) >= wanted[i]
        below = np.where(reached, below, tried).max(axis=0)
        above = np.where(reached, tried, above).min(axis=0)
    return value(above) + 0.0


def _flip(bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """Turn a float's bits into an integer that sorts as the float does, and back."""
    return np.where(bits < 0, bits ^ _MAGNITUDE, bits)
