"""Turn many tail probabilities into the losses, or the scenarios, that have them."""

from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.distributions.atoms import Atoms

_STEP = 0.05  # of the table, in normal scores
_SMOOTH = 0.005  # the largest fourth difference over the first: an error of 1e-4 of one cell


def scenario_at(sample: SimulatedDistribution, q: Floats) -> Any:
    """Return the scenario that is exceeded with each probability q."""
    order = np.argsort(-sample.values, kind="stable")
    weights = np.ones(sample.n) if sample.weights is None else sample.weights[order]
    return order[np.searchsorted(np.cumsum(weights)[:-1], q * sample.n)]


def loss_at(risk: Distribution, q: Floats) -> Floats:
    """Return the loss that is exceeded with each probability q.

    Some families take milliseconds for each quantile. So a cubic is passed through a table of them,
    and the quantile is computed in full only where the table is not smooth, as it is not at a jump.
    """
    if isinstance(risk, Atoms):
        return _exactly(risk, q)
    scores = special.ndtri(q) / _STEP
    cells = np.floor(scores).astype(np.intp)
    table = _exactly(risk, special.ndtr(_STEP * np.arange(cells.min() - 2, cells.max() + 4)))
    first, second, third, fourth = (np.diff(table, order) for order in (1, 2, 3, 4))
    bend = np.maximum(np.abs(fourth[:-1]), np.abs(fourth[1:]))
    smooth = (first[2:-2] == 0) & (bend == 0) | (bend > 0) & (bend < -_SMOOTH * first[2:-2])
    t, k = scores - cells, cells - cells.min() + 2
    amounts = table[k] + t * (first[k] + (t - 1) * (second[k - 1] + (t + 1) * third[k - 1] / 3) / 2)
    if (rough := ~smooth[k - 2]).any():
        amounts[rough] = _exactly(risk, q[rough])
    return amounts


def _exactly(risk: Distribution, q: Floats) -> Floats:
    amounts = np.array(risk._isf(np.minimum(q, 1 - 2.0**-53)), dtype=float)
    if (lost := ~np.isfinite(amounts)).any():  # some families can only invert 1 - q
        amounts[lost] = risk._isf(np.maximum(q[lost], 2.0**-52))
    return np.minimum(amounts, 1e140)  # so that a square is finite
