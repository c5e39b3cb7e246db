"""Fast draws of the logarithm of a loss.

A loss that stands alone is drawn directly. One that has a given rank needs the inverse of its
distribution function, which is slow, so a table stands in for it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.copulas.scores import score_cdf
from actkit.distributions import GB2, Distribution
from actkit.distributions.heavy import _log_gamma_draws
from actkit.distributions.incomplete import beta_quantile

_PIECES = 1024
_EDGE = 1e-9  # the table spans these tail probabilities; rarer scores are inverted exactly
_TINY = np.finfo(float).tiny
_LARGEST_LOG_LOSS = 690.0

OfScores = Callable[[Floats, float], Floats]  # of normal or t scores, and their degrees of freedom


@dataclass(frozen=True)
class Margin:
    """The log of a claim type's `loss` at location 0. Calling it inverts the given scores exactly.

    A GB2 is worked in logarithms throughout, since with a large sigma its losses leave the floats.
    """

    loss: Distribution

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Draw n independent values."""
        loss = self.loss
        if isinstance(loss, GB2):  # a power of a ratio of two gamma variables
            above, below = (_log_gamma_draws(shape, n, rng) for shape in (loss.alpha1, loss.alpha2))
            return loss.mu + loss.sigma * (above - below)
        return _log(loss.sample(n, rng=rng))

    def __call__(self, scores: Floats, df: float) -> Floats:
        tail = np.maximum(score_cdf(-np.abs(scores), df), _TINY)
        loss, low, z = self.loss, scores < 0, np.empty(scores.shape)
        if not isinstance(loss, GB2):
            z[low], z[~low] = loss.quantile(tail[low]), loss.isf(tail[~low])
            return _log(z)
        with np.errstate(all="ignore"):
            z[low] = beta_quantile(loss.alpha1, loss.alpha2, tail[low])
            z[~low] = -beta_quantile(loss.alpha2, loss.alpha1, tail[~low])
        return loss.mu + loss.sigma * z


def amounts(logarithms: Floats) -> Floats:
    """Return the losses, which are kept finite."""
    return np.exp(np.minimum(logarithms, _LARGEST_LOG_LOSS))


def from_table(exact: OfScores, scores: Floats, df: float = math.inf) -> Floats:
    """Return `exact(scores, df)`, by interpolation in a table that is made once."""
    coefficients, reach = _pieces(exact, df)
    position = (np.arcsinh(scores) / reach + 1) * (_PIECES / 2)
    beyond = (position < 0) | (position >= _PIECES)
    position[beyond] = 0
    piece = position.astype(np.intp)
    fraction, z = position - piece, coefficients[0].take(piece)
    for row in coefficients[1:]:
        z *= fraction
        z += row.take(piece)
    if beyond.any():
        z[beyond] = exact(scores[beyond], df)
    return z


@lru_cache(maxsize=128)
def _pieces(exact: OfScores, df: float) -> tuple[Floats, float]:
    """Return each piece's coefficients, highest power first, and the reach of the table.

    A piece is the quintic through its six nearest nodes. scipy.interpolate would do as well, but
    importing it takes longer than most simulations.
    """
    edge = special.ndtri(_EDGE) if math.isinf(df) else special.stdtrit(df, _EDGE)
    reach = min(math.asinh(-edge), 12.0)
    nodes = reach * (2 * np.arange(-2, _PIECES + 3) / _PIECES - 1)
    neighbours = np.lib.stride_tricks.sliding_window_view(exact(np.sinh(nodes), df), 6)
    return np.linalg.solve(np.vander(np.arange(-2.0, 4)), neighbours.T), reach


def _log(losses: Floats) -> Floats:
    return np.log(np.clip(losses, _TINY, math.exp(_LARGEST_LOG_LOSS)))
