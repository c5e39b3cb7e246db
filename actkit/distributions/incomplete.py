"""Incomplete gamma and beta functions that keep their digits in both tails."""

from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.large_shapes import (
    beyond_scipy,
    gamma_cdf,
    gamma_sf,
    laguerre,
    log_lower_tail,
)

_UNDERFLOW = 1e-290


def scaled_gamma_tail(a: Any, x: Floats, k: int = 0) -> Floats:
    """The integral of s^k (1 + s / x)^(a-1) exp(-s) over s > 0, for x well above a and 1."""
    nodes, weights = laguerre()
    power, x = np.reshape(a, (-1, 1)) - 1, x[:, None]
    rate = 1 - power / x
    s = nodes / rate
    return (s**k * np.exp(power * np.log1p(s / x) - s + nodes) / rate) @ weights


def log_upper_gamma_tail(a: Any, x: Floats) -> Floats:
    """ln of the integral of s^(a-1) exp(-s) from x to infinity, for x well above a and 1."""
    return (a - 1) * np.log(x) - x + np.log(scaled_gamma_tail(a, x))


def log_gamma_sf(a: Any, x: Floats) -> Floats:
    """ln P(G > x) for a gamma G of shape a and scale 1."""
    a, x = np.broadcast_arrays(a, x)
    probability = gamma_sf(a, x)
    result = np.log(probability)
    near, far = probability > 0.999, (probability < _UNDERFLOW) & (x < np.inf)
    result[near] = np.log1p(-gamma_cdf(a[near], x[near]))
    if far.any():
        result[far] = log_upper_gamma_tail(a[far], x[far]) - special.gammaln(a[far])
    return result


def log_gamma_cdf(a: Any, x: Floats) -> Floats:
    """ln P(G <= x) for a gamma G of shape a and scale 1."""
    a, x = np.broadcast_arrays(a, x)
    probability = special.gammainc(a, x)
    result = np.log(probability)
    low = beyond_scipy(a, x)
    near, far = probability > 0.999, (probability < _UNDERFLOW) & ~low
    result[near] = np.log1p(-special.gammaincc(a[near], x[near]))
    result[low] = log_lower_tail(a[low], x[low])
    a, s = a[far], x[far]
    result[far] = a * np.log(s) - s - special.gammaln(a + 1) + np.log(special.hyp1f1(1, a + 1, s))
    return result


def beta_cdf(a: Any, b: Any, z: Floats) -> Floats:
    """P(logit B <= z) for B beta(a, b). The logit keeps B's distance from 1."""
    result = special.betainc(a, b, special.expit(z))
    a, b, z = np.broadcast_arrays(a, b, z)
    high = z > 7
    result[high] = special.betaincc(b[high], a[high], special.expit(-z[high]))
    # Past 700 the beta value underflows, and the leading power is exact.
    if (far := np.abs(z) > 700).any():
        a, b, z = a[far], b[far], z[far]
        shape = np.where(z < 0, a, b)
        log_tail = -shape * np.abs(z) - np.log(shape) - special.betaln(a, b)
        result[far] = np.where(z < 0, np.exp(log_tail), -np.expm1(log_tail))
    return result


def log_beta_cdf(a: Any, b: Any, z: Floats) -> Floats:
    """ln of `beta_cdf`."""
    a, b, z = np.broadcast_arrays(a, b, z)
    probability = beta_cdf(a, b, z)
    result = np.log(probability)
    near, far = probability > 0.999, probability < _UNDERFLOW
    result[near] = np.log1p(-beta_cdf(b[near], a[near], -z[near]))
    a, b, s = a[far], b[far], z[far]
    leading = a * special.log_expit(s) + b * special.log_expit(-s) - np.log(a)
    series = special.hyp2f1(a + b, 1, a + 1, special.expit(s))
    result[far] = leading - special.betaln(a, b) + np.log(series)
    return result


def beta_quantile(a: float, b: float, p: Floats) -> Floats:
    """The inverse of `beta_cdf`."""
    w = special.betaincinv(a, b, p)
    z = special.logit(w)
    high = w > 0.999
    z[high] = -special.logit(special.betainccinv(b, a, p[high]))
    # Where the leading power is exact to rounding, invert that: betaincinv can fail there.
    from_zero = (np.log(p) + np.log(a) + special.betaln(a, b)) / a
    from_one = (np.log1p(-p) + np.log(b) + special.betaln(a, b)) / b
    exact = -38 - np.log1p(a + b)
    z = np.where(from_zero < exact, from_zero, np.where(from_one < exact, -from_one, z))
    rough = (p < 1e-30) & (from_zero >= exact)
    if rough.any():
        z[rough] = _newton_quantile(a, b, np.log(p[rough]), from_zero[rough])
    return z


def _newton_quantile(a: float, b: float, log_p: Floats, z: Floats) -> Floats:
    """Climb to the quantile from below; the log CDF is concave in z, so no step overshoots."""
    for _ in range(100):
        log_cdf = log_beta_cdf(a, b, z)
        log_pdf = a * special.log_expit(z) + b * special.log_expit(-z) - special.betaln(a, b)
        step = (log_p - log_cdf) * np.exp(log_cdf - log_pdf)
        z = z + step
        if not (np.abs(step) > 1e-12).any():
            break
    return z
