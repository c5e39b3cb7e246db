"""Poisson and gamma probabilities that keep their digits when the shape is enormous."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from actkit.arguments import Floats

LARGE = 1e5  # up to here, the textbook formulas and SciPy keep nine digits


@cache
def laguerre() -> tuple[Floats, Floats]:
    return special.roots_laguerre(48)


def log_poisson(k: ArrayLike, mu: ArrayLike) -> Floats:
    """ln(mu^k exp(-mu) / k!), for any k above -1."""
    k, mu = np.broadcast_arrays(k, mu)
    result = np.asarray(special.xlogy(k, mu) - mu - special.gammaln(k + 1))
    # The three terms nearly cancel about the mode; Stirling's series cancels them on paper.
    close = (k > LARGE) & (np.abs(mu - k) < k / 2)
    k, gap = k[close], mu[close] - k[close]
    result[close] = k * np.log1p(gap / k) - gap - np.log(2 * np.pi * k) / 2 - 1 / (12 * k)
    return result


def log_binomial(hits: ArrayLike, misses: ArrayLike, p: float, q: float) -> Floats:
    """ln of the binomial probability, with q = 1 - p, as two Poisson counts given their total."""
    n = np.add(hits, misses)
    return log_poisson(hits, n * p) + log_poisson(misses, n * q) - log_poisson(n, n)


def beyond_scipy(a: ArrayLike, x: Floats) -> np.ndarray:
    """Mark where SciPy's incomplete gamma function cuts its series short, and is too small."""
    return np.greater(a, LARGE) & (x < a - 4 * np.sqrt(a)) & (x > 0) & np.isfinite(a)


def log_lower_tail(a: ArrayLike, x: Floats) -> Floats:
    """ln P(G <= x) for a gamma G of shape a, where `beyond_scipy`: integrate down from x."""
    nodes, weights = laguerre()
    power = np.broadcast_to(a, x.shape) - 1.0
    share = nodes / (power - x)[:, None]
    integrand = np.exp(power[:, None] * (np.log1p(-share) + share))
    return log_poisson(power, x) + np.log(x / (power - x) * (integrand @ weights))


def gamma_cdf(a: ArrayLike, x: ArrayLike) -> Floats:
    """P(G <= x) for a gamma G of shape a and scale 1."""
    a, x = np.broadcast_arrays(a, x)
    result, low = special.gammainc(a, x), beyond_scipy(a, x)
    if low.any():
        result[low] = np.exp(log_lower_tail(a[low], x[low]))
    return result


def gamma_sf(a: ArrayLike, x: ArrayLike) -> Floats:
    """P(G > x) for a gamma G of shape a and scale 1."""
    a, x = np.broadcast_arrays(a, x)
    result, low = special.gammaincc(a, x), beyond_scipy(a, x)
    if low.any():
        result[low] = -np.expm1(log_lower_tail(a[low], x[low]))
    return result


def mend_gamma_quantile(a: float, p: Floats, x: Floats) -> Floats:
    """Correct SciPy's quantiles x of the probabilities p, by Newton's method on the log scale."""
    low = beyond_scipy(a, x)
    if low.any():
        for _ in range(8):
            log_cdf = log_lower_tail(a, x[low])
            x[low] += (np.log(p[low]) - log_cdf) * np.exp(log_cdf - log_poisson(a - 1, x[low]))
    return x
