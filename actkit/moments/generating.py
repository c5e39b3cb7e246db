"""Moments from the moment-generating function, and distributions that moments cannot tell apart."""

import math

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import Distribution, Lognormal
from actkit.distributions.base import require_distribution

HIGHEST_DERIVATIVE = 6  # rounding errors grow about twentyfold with each one


def money_scale(distribution: Distribution) -> float:
    """Return a typical size of the loss, whether or not it has a mean."""
    paid = float(distribution.sf(0.0))
    if paid < 0.5 and distribution.support[0] < 0:
        return float(-distribution.quantile(0.25)) or 1.0
    return float(distribution.isf(paid / 2)) if paid > 0 else 1.0


def moment_from_mgf(distribution: Distribution, k: int) -> float:
    """Return E[X^k] as the k-th derivative of the MGF at zero, found numerically (k up to 6).

    It uses nothing but values of `distribution.mgf`, so it is a check on `distribution.moment(k)`.
    A heavy tail has no MGF to the right of zero, and is refused.

    >>> from actkit.distributions import Gamma
    >>> round(moment_from_mgf(Gamma(alpha=2, theta=500), 2))
    1500000
    """
    require_distribution("distribution", distribution)
    k = arguments.whole_number("k", k)
    if k > HIGHEST_DERIVATIVE:
        raise ValueError(
            f"k must be at most {HIGHEST_DERIVATIVE}, not {k}: higher numerical derivatives are "
            f"mostly rounding error. Use distribution.moment({k})."
        )
    # Stay well inside the interval where the MGF is finite, and where it is still moderate.
    for reach in 2.0 ** np.arange(6, -50, -1) / money_scale(distribution):
        if distribution.mgf(2 * reach) < 1e3 and distribution.mgf(-2 * reach) < 1e3:
            curve = Chebyshev.interpolate(distribution.mgf, 24, domain=[-reach, reach])
            return float(curve.deriv(k)(0.0))
    raise ValueError(
        f"distribution {distribution!r} has an infinite MGF however near t is to zero, so there is "
        f"no derivative to take. The moment may still exist: use distribution.moment({k})."
    )


def lognormal_twin_pdf(x: ArrayLike, lognormal: Lognormal, wiggle: float = 1.0) -> Floats:
    """Return a density that differs from the lognormal's and yet has all the same moments.

    It is f(x) (1 + wiggle sin(2 pi (log x - mu) / sigma^2)), for `wiggle` from -1 to 1, the
    example of Heyde (1963).

    >>> round(float(lognormal_twin_pdf(np.exp(0.75), Lognormal(0, 1))), 12)
    0.0
    """
    if not isinstance(lognormal, Lognormal):
        raise ValueError(f"lognormal must be a Lognormal(mu, sigma), not {lognormal!r}.")
    if abs(arguments.number("wiggle", wiggle)) > 1:
        raise ValueError(
            f"wiggle must lie from -1 to 1, not {wiggle:g}, or the density is negative."
        )
    amounts = arguments.floats("x", x)
    logs = np.log(np.where((amounts > 0) & (amounts < np.inf), amounts, 1.0))
    wave = np.sin(2 * math.pi * (logs - lognormal.mu) / lognormal.sigma**2)
    return lognormal.pdf(amounts) * (1 + wiggle * wave)
