"""The likelihood of a default history, with each year's unseen economy integrated out."""

import numpy as np
from scipy.special import gammaln, log_ndtr

from actkit.arguments import Floats

REACH = 40.0
DEPTH = 36.0  # how far the logarithm of the integrand is followed down from its peak


def log_likelihood(threshold: float, rho: float, defaults: Floats, firms: Floats) -> float:
    """Return the sum over years of log E[Binomial(defaults; firms, p(Z))].

    With many firms the integrand is a narrow spike. It is log-concave, so a few coarse looks
    find it for certain, and the trapezoid rule then needs few points.
    """
    intercept, slope = threshold / np.sqrt(1 - rho), np.sqrt(rho / (1 - rho))
    survivors = firms - defaults

    def log_integrand(economy: Floats) -> Floats:
        probit = intercept - slope * economy
        return defaults * log_ndtr(probit) + survivors * log_ndtr(-probit) - economy**2 / 2

    low, width = np.full(firms.size, -REACH), np.full(firms.size, 2 * REACH)
    looks = np.linspace(0, 1, 17)[:, None]
    for _ in range(12):
        heights = log_integrand(low + width * looks)
        high_enough = heights >= heights.max(axis=0) - DEPTH
        first = np.maximum(high_enough.argmax(axis=0) - 1, 0)
        last = np.minimum(17 - high_enough[::-1].argmax(axis=0), 16)
        low, width = low + width * first / 16, width * (last - first) / 16
        if (last - first).min() >= 8:
            break

    intervals = 48 + int(96 * slope)
    heights = log_integrand(low + width * np.linspace(0, 1, intervals + 1)[:, None])
    peak = heights.max(axis=0)
    area = np.exp(heights - peak).sum(axis=0) * width / intervals / np.sqrt(2 * np.pi)
    ways = gammaln(firms + 1) - gammaln(defaults + 1) - gammaln(survivors + 1)
    return float(np.sum(ways + peak + np.log(area)))
