"""The probability that an accident's total reaches the threshold above which it is recorded."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from actkit.arguments import Flags, Floats
from actkit.copulas.scores import losses_of, score_cdf, score_quantile, scores_of
from actkit.distributions import Distribution
from actkit.hierarchical.layers import Copula, Sizes

NODES = 16


def log_recorded(
    severities: Sequence[Sizes], copula: Copula, members: Flags, threshold: float
) -> Floats:
    """Return ln P(total >= threshold) for each combination, of layers without covariates."""
    losses = np.array([layer._at(layer.coefficients[0]) for layer in severities], dtype=object)
    matrix = copula.matrix(len(losses))
    within = [(losses[each], matrix[np.ix_(each, each)]) for each in members]
    return np.log([probability_recorded(*each, copula.df, threshold) for each in within])


def probability_recorded(
    margins: Sequence[Distribution],
    correlation: Floats,
    df: float,
    threshold: float,
    *,
    nodes: int = NODES,
) -> float:
    """Return P(Y_1 + ... + Y_d >= threshold) for margins joined by a normal or t copula.

    The types are taken in turn. Given those before it, each either carries the total past the
    threshold, which has a closed form, or is integrated over the room that is left. The result
    is a sum of positive terms and is smooth in the parameters, as an optimiser needs.
    """
    factor = np.linalg.cholesky(correlation)
    room, weight, shocks = np.array([threshold]), np.ones(1), np.zeros((1, 0))
    recorded = 0.0
    for j, loss in enumerate(margins):
        centre = shocks @ factor[j, :j]
        widening = np.sqrt((1 + (shocks**2).sum(axis=1) / df) / (1 + j / df))
        scale = factor[j, j] * widening
        edge = (scores_of(loss, room, df) - centre) / scale
        beyond = score_cdf(-edge, df + j)
        recorded += float(weight @ beyond)
        if j == len(margins) - 1:
            break
        points, weights, parent = _rule(len(margins) - 1, j, nodes)
        within = (1 - beyond)[parent]
        draw = score_quantile(within * points, df + j)
        score = centre[parent] + scale[parent] * draw
        amount = losses_of(loss, score, df)
        room = np.maximum(room[parent] - amount, threshold * 1e-15)
        weight = weight[parent] * within * weights
        shocks = np.column_stack([shocks[parent], draw * widening[parent]])
    return max(recorded, 1e-100)


@cache
def _rule(dimensions: int, level: int, nodes: int) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """Return the points and weights of one level, and the earlier point each branches from."""
    if dimensions <= 2:
        nodes *= 4 if dimensions == 1 else 1
        roots, weights = special.roots_sh_legendre(nodes)
        # Crowd the points at both ends, where the integrand is steep.
        points, weights = roots**2 * (3 - 2 * roots), weights * 6 * roots * (1 - roots)
        branches = nodes**level
        parent = np.repeat(np.arange(branches), nodes)
        return np.tile(points, branches), np.tile(weights, branches), parent
    from scipy.stats import qmc

    # A product rule grows too fast beyond three types.
    count = 4 * nodes**2
    points = qmc.Sobol(dimensions, scramble=False).random(count)[:, level] + 0.5 / count
    if level == 0:
        return points, np.full(count, 1 / count), np.zeros(count, dtype=np.intp)
    return points, np.ones(count), np.arange(count)
