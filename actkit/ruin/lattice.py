"""Ruin within a horizon, exactly, when every claim is a whole number of some unit.

The total of the claims is then a whole number too. It is enough to compare it with the capital and
premium just before each moment at which they reach another whole number.
"""

import math

import numpy as np
from scipy import fft

from actkit.distributions import Distribution
from actkit.distributions.atoms import Atoms

_MOST_WORK = 3e6


def lattice_unit(size: Distribution, capital: float, premium: float) -> float:
    """Return the unit, or zero if there is none, or if the steps would be too many."""
    if not isinstance(size, Atoms) or size.support[1] == math.inf:
        return 0.0
    points = size._points[(size._masses > 0) & (size._points > 0)]
    for unit in points[0] / np.arange(1, 101):
        top = (capital + premium) / unit + 1
        if (premium / unit + top / 100) * top > _MOST_WORK:
            break
        if np.abs(points / unit - np.rint(points / unit)).max() < 1e-9:
            return float(unit)
    return 0.0


def on_lattice(size: Distribution, unit: float, claims: float, premium: float, u: float) -> float:
    """Return the probability of ruin from the capital u."""
    start, end = u / unit, (u + premium) / unit
    moments = np.concatenate([[start], np.arange(math.floor(start) + 1, end), [end]])
    top = math.ceil(end)
    above = size.sf(unit * (np.arange(top) + 0.5))
    weighted = np.arange(top) * -np.diff(above, prepend=1.0)
    alive, totals, length = np.ones(1), {}, fft.next_fast_len(2 * top, real=True)
    for before, after in zip(moments, moments[1:], strict=False):
        if (wait := after - before) not in totals:  # Panjer's recursion, for the claims of one step
            count = claims * wait / (end - start)
            g = np.zeros(top)
            g[0] = math.exp(-count * above[0])
            for k in range(1, top):
                g[k] = count / k * (weighted[1 : k + 1] @ g[:k][::-1])
            totals[wait] = fft.rfft(g, length)
        alive = fft.irfft(fft.rfft(alive, length) * totals[wait], length)[: math.floor(before) + 1]
    return max(1 - float(alive.sum()), 0.0)
