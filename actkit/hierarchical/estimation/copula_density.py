"""The density of a normal or t copula, over whichever claim types an accident has.

Infinite degrees of freedom mean the normal copula. Scores are the margins' probabilities carried
to the copula's own scale.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from actkit.arguments import Floats

TINY = 1e-100


def score_quantile(p: Floats, df: float) -> Floats:
    p = np.clip(p, TINY, 1 - 1e-16)
    return special.ndtri(p) if np.isinf(df) else special.stdtrit(df, p)


def score_cdf(score: Floats, df: float) -> Floats:
    return special.ndtr(score) if np.isinf(df) else special.stdtr(df, score)


def score_logpdf(score: Floats, df: float) -> Floats:
    return _log_kernel(score**2, df, 1)


def _log_kernel(distance: Floats, df: float, dimension: int) -> Floats:
    if np.isinf(df):
        return -(distance + dimension * np.log(2 * np.pi)) / 2
    constant = special.gammaln((df + dimension) / 2) - special.gammaln(df / 2)
    constant -= dimension / 2 * np.log(df * np.pi)
    return constant - (df + dimension) / 2 * np.log1p(distance / df)


def nearer_tail(z: Floats, alpha: Floats, upper: NDArray[np.bool_]) -> Floats:
    """Return P(W > z) where `upper`, else P(W <= z), for W the logit of a beta variable.

    Working in the smaller tail keeps the largest claims from rounding to probability one.
    """
    first, second = np.where(upper, alpha[1], alpha[0]), np.where(upper, alpha[0], alpha[1])
    z = np.where(upper, -z, z)
    tail = special.betainc(first, second, special.expit(z))
    # With small shapes, real probability lies where the logistic function rounds to 0 or 1.
    far = np.abs(z) > 25
    if far.any():
        shape = np.where(z < 0, first, second)[far]
        beyond = np.exp(-shape * np.abs(z[far]) - special.betaln(*alpha)) / shape
        tail[far] = np.where(z[far] < 0, beyond, 1 - beyond)
    return tail


def above_centre(z: Floats, alpha: Floats) -> NDArray[np.bool_]:
    return z > special.psi(alpha[0]) - special.psi(alpha[1])


def gb2_scores(z: Floats, alpha: Floats, df: float) -> Floats:
    upper = above_centre(z, alpha)
    return np.where(upper, -1, 1) * score_quantile(nearer_tail(z, alpha, upper), df)


def log_density(scores: Floats, correlation: Floats, df: float) -> tuple[float, Floats, Floats]:
    """Return the summed log density of rows of scores, and its slopes in scores and correlation."""
    n, dimension = scores.shape
    precision = np.linalg.inv(correlation)
    turned = scores @ precision
    distance = (turned * scores).sum(axis=1)
    value = _log_kernel(distance, df, dimension).sum() - score_logpdf(scores, df).sum()
    value -= n * np.linalg.slogdet(correlation)[1] / 2
    weighted = turned * ((1 + dimension / df) / (1 + distance / df))[:, None]
    by_score = scores * (1 + 1 / df) / (1 + scores**2 / df) - weighted
    return value, by_score, weighted.T @ turned - n * precision


def correlation_matrix(size: int, pairs: list[tuple[int, int]], values: Floats) -> Floats | None:
    """Build a correlation matrix, or return None if there is no valid one.

    A pair that is not listed is made independent given the other types.
    """
    matrix = np.eye(size)
    for (i, j), value in zip(pairs, values, strict=True):
        matrix[i, j] = matrix[j, i] = value
    unseen = [pair for pair in combinations(range(size), 2) if pair not in pairs]
    for i, j in unseen * min(len(unseen), 10):
        rest = [k for k in range(size) if k not in (i, j)]
        through = np.linalg.pinv(matrix[np.ix_(rest, rest)]) @ matrix[rest, j]
        matrix[i, j] = matrix[j, i] = matrix[i, rest] @ through
    return matrix if np.linalg.eigvalsh(matrix)[0] > 1e-8 else None
