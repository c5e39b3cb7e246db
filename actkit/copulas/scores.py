"""Normal and t scores: the scale on which an elliptical copula is a normal or t distribution."""

import math
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.heavy import GB2
from actkit.distributions.incomplete import beta_cdf


def score_cdf(scores: Floats, df: float) -> Floats:
    """Return the t distribution function, or the normal one if df is infinite."""
    return special.ndtr(scores) if math.isinf(df) else special.stdtr(df, scores)


def score_quantile(p: Floats, df: float) -> Floats:
    """Invert `score_cdf`."""
    p = np.clip(p, 1e-100, 1 - 1e-16)
    return special.ndtri(p) if np.isinf(df) else special.stdtrit(df, p)


def scores_of(loss: Distribution, amounts: Floats, df: float) -> Floats:
    """Return the normal or t scores that have the same ranks as these losses."""
    tail, low = nearer_tail(loss, amounts)
    return np.where(low, 1, -1) * score_quantile(tail, df)


def nearer_tail(loss: Distribution, amounts: Floats, low: Any = None) -> tuple[Floats, Any]:
    """Return P(Y <= y) where `low` and P(Y > y) elsewhere, and `low`, which is found if None.

    Working in the smaller tail keeps the largest and smallest losses from rounding to certainty.
    """
    if isinstance(loss, GB2):  # Its two tails are one function, and fitting calls this often.
        z, shapes = loss._score(amounts), (loss.alpha1, loss.alpha2)
        low = z < special.psi(shapes[0]) - special.psi(shapes[1]) if low is None else low
        first, second = np.where(low, *shapes), np.where(low, *shapes[::-1])
        return beta_cdf(first, second, np.where(low, z, -z)), low
    tail = np.array(loss._sf(amounts))
    low = tail > 0.9999 if low is None else low
    if low.any():
        tail[low] = loss._cdf(amounts[low])
    return tail, low


def losses_of(loss: Distribution, scores: Floats, df: float) -> Floats:
    """Invert `scores_of`."""
    tail, low = np.maximum(score_cdf(-np.abs(scores), df), 1e-100), scores < 0
    amounts = np.empty(scores.shape)
    amounts[low], amounts[~low] = loss._quantile(tail[low]), loss._isf(tail[~low])
    return amounts


def scores_at(log_u: Floats, df: float) -> Floats:
    """Return the scores whose distribution function has the logarithm `log_u`."""
    tail = np.minimum(np.exp(log_u), -np.expm1(log_u))
    return np.copysign(score_quantile(tail, df), log_u + math.log(2))


def score_logcdf(scores: Floats, df: float) -> Floats:
    """Invert `scores_at`."""
    tail = np.maximum(score_cdf(-np.abs(scores), df), 1e-300)
    return np.where(scores < 0, np.log(tail), np.log1p(-tail))


def score_logpdf(score: Floats, df: float) -> Floats:
    """Return the log density of a normal or t score."""
    return log_kernel(score**2, df, 1)


def log_kernel(distance: Floats, df: float, dimension: int) -> Floats:
    """Return the log density of uncorrelated scores at a squared distance from zero."""
    if np.isinf(df):
        return -(distance + dimension * np.log(2 * np.pi)) / 2
    constant = special.gammaln((df + dimension) / 2) - special.gammaln(df / 2)
    constant -= dimension / 2 * np.log(df * np.pi)
    return constant - (df + dimension) / 2 * np.log1p(distance / df)


def log_density(scores: Floats, correlation: Floats, df: float) -> tuple[float, Floats, Floats]:
    """Return the summed log density of rows of scores, and its slopes in scores and correlation."""
    n, dimension = scores.shape
    precision = np.linalg.inv(correlation)
    turned = scores @ precision
    distance = (turned * scores).sum(axis=1)
    value = log_kernel(distance, df, dimension).sum() - score_logpdf(scores, df).sum()
    value -= n * np.linalg.slogdet(correlation)[1] / 2
    weighted = turned * ((1 + dimension / df) / (1 + distance / df))[:, None]
    by_score = scores * (1 + 1 / df) / (1 + scores**2 / df) - weighted
    return value, by_score, weighted.T @ turned - n * precision
