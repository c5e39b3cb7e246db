"""States of the economy, and their weights, for averaging a conditional loss distribution.

The trapezoid rule converges faster than any power for a smooth bell: its error is about
exp(-2 pi^2 (width / spacing)^2). Each pattern of defaults has such a bell as its probability in z,
and its width is one over the root of the Fisher information that the defaults carry about z.
Gauss-Hermite rules ignore that width, and so fail for large or highly correlated portfolios.
"""

import numpy as np
from scipy.special import log_ndtr

from actkit.arguments import Floats
from actkit.vasicek._numerics.groups import Groups

REACH = 8.0  # the economy lies further out with probability 1e-15
LOG_ACCURACY = 33.0
SETTLED = 9.5  # beyond this probit a loan's fate is certain to double precision


def economy_nodes(groups: Groups) -> tuple[Floats, Floats]:
    """Return states of the economy, and weights that sum to one."""
    moving = groups.take((groups.slope > 0) & np.isfinite(groups.intercept))
    if moving.count.size == 0:
        return np.zeros(1), np.ones(1)
    spacing = _spacing(moving)
    half = int(REACH / spacing)
    nodes: Floats = spacing * np.arange(-half, half + 1, dtype=float)
    weights = np.exp(-(nodes**2) / 2)

    # Over a stretch where every loan's fate is settled, one node does for all.
    begun = np.searchsorted(np.sort((moving.intercept - SETTLED) / moving.slope), nodes)
    ended = np.searchsorted(np.sort((moving.intercept + SETTLED) / moving.slope), nodes)
    repeats = (begun[1:] == ended[1:]) & (begun[1:] == ended[:-1])
    kept = np.flatnonzero(np.r_[True, ~repeats])
    return nodes[kept], np.add.reduceat(weights, kept) / weights.sum()


def _spacing(groups: Groups) -> float:
    steepest = groups.slope.max()
    pilot = np.linspace(-REACH, REACH, 17 + int(2 * REACH * steepest))
    blocks = np.array_split(pilot, min(pilot.size, 1 + pilot.size * groups.count.size // 2**18))
    information = np.concatenate([_information(groups, block) for block in blocks])
    # The middle term allows for the lopsided bells of scenarios with very few defaults.
    sharpness = 1 + 25 * steepest**2 + information
    # An unlikely economy needs fewer digits.
    return float(np.pi * np.sqrt(2 / np.max(sharpness * (LOG_ACCURACY - pilot**2 / 2))))


def _information(groups: Groups, economy: Floats) -> Floats:
    probit = groups.intercept - np.outer(economy, groups.slope)
    each = np.exp(-(probit**2) - log_ndtr(probit) - log_ndtr(-probit)) / (2 * np.pi)
    return each @ (groups.count * groups.slope**2)
