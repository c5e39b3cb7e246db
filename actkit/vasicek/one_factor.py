"""The Vasicek one-factor model, in the symbols of lesson 06.

Borrower i defaults when its health falls below a threshold,

    A_i = sqrt(rho) Z + sqrt(1 - rho) e_i  <  Phi^-1(PD),

where the economy Z and each borrower's own luck e_i are independent standard normals. Once Z is
known the defaults are independent, so every calculation fixes z first and averages over it last.
`Portfolio` applies these steps to a book, and `_numerics/` makes them fast for a million loans.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn

LONGEST_MATURITY = 5
HIGHEST_RHO = 0.999


def probit_line(default_prob: ArrayLike, rho: ArrayLike) -> tuple[Floats, Floats]:
    """Solve the default condition for the borrower's own luck: e < a - b z. Return a and b.

    a = Phi^-1(PD) / sqrt(1 - rho),    b = sqrt(rho / (1 - rho))
    """
    rho = np.asarray(rho, dtype=float)
    return ndtri(default_prob) / np.sqrt(1 - rho), np.sqrt(rho / (1 - rho))


def conditional_default_prob(default_prob: ArrayLike, rho: ArrayLike, economy: ArrayLike) -> Any:
    """Return the probability of default when the economy Z is known. Low Z is a bad year.

    p(z) = Phi((Phi^-1(PD) - sqrt(rho) z) / sqrt(1 - rho)). The arguments broadcast.

    >>> round(conditional_default_prob(0.05, rho=0.09, economy=-2), 4)
    0.1367
    """
    probabilities = arguments.probabilities("default_prob", default_prob)
    arguments.refuse_mismatch(default_prob=default_prob, rho=rho, economy=economy)
    intercept, slope = probit_line(probabilities, _correlations(rho))
    return _plain(ndtr(intercept - slope * checked_economy(economy)))


def draw_defaults(
    a: Floats, b: Floats, economies: Floats, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Monte Carlo: one economy to a row, and a separate luck for every loan in it.

    Loan i defaults in scenario m if e_mi < a_i - b_i z_m.
    """
    luck = rng.standard_normal((economies.size, a.size))
    return luck < a - np.outer(economies, b)


def importance_weights(economies: Floats, mu: float) -> Floats:
    """Undo the drawing of half the economies around `mu`: the true density over the one used.

    w(z) = phi(z) / (phi(z) / 2 + phi(z - mu) / 2) = 2 / (1 + exp(mu z - mu^2 / 2))
    """
    return 2 / (1 + np.exp(mu * economies - mu**2 / 2))


def average_over_economy(
    given: Callable[[float, float], Any], economies: Iterable[float], weights: Floats
) -> Any:
    """Remove the condition from anything computed in a known economy, such as P(S = s | Z = z).

    E[g(Z)] = integral of g(z) phi(z) dz = sum of g(z_j) w_j

    `given(z, w)` is g. It is told the weight, because an unlikely economy needs fewer digits.
    """
    return sum(given(z, w) * w for z, w in zip(economies, weights, strict=True))


def bad_economy(level: float) -> float:
    """Return z = Phi^-1(1 - level), the economy that a share `level` of years are better than.

    p(z) falls as z rises, so for a very large book VaR at `level` is the expected loss given z.
    """
    return -float(ndtri(arguments.probability("level", level, ends=False)))


def basel_correlation(default_prob: ArrayLike) -> Any:
    """Return the Basel rho for corporate loans, which falls from 0.24 to 0.12 as PD rises.

    rho = 0.12 w + 0.24 (1 - w), with w = (1 - exp(-50 PD)) / (1 - exp(-50)).

    >>> round(basel_correlation(0.01), 4)
    0.1928
    """
    weight = np.expm1(-50 * arguments.probabilities("default_prob", default_prob)) / np.expm1(-50)
    return _plain(0.24 - 0.12 * weight)


def basel_capital(
    default_prob: ArrayLike,
    lgd: ArrayLike,
    rho: ArrayLike | None = None,
    *,
    maturity: ArrayLike = 1.0,
    level: float = 0.999,
) -> Any:
    """Return capital per unit of exposure: the loss in a bad year less the expected loss.

    K = LGD (p(z) - PD) (1 + (M - 2.5) b) / (1 - 1.5 b), where z = Phi^-1(1 - level), M is the
    maturity in years and b = (0.11852 - 0.05478 ln PD)^2. At M = 1 the last factor is one.
    Without `rho`, `basel_correlation` supplies it. The risk weight is 12.5 K. No regulatory floor,
    cap or scaling factor is applied.

    >>> round(12.5 * basel_capital(0.01, lgd=0.45, maturity=2.5), 4)
    0.9232
    """
    probabilities = arguments.probabilities("default_prob", default_prob)
    lost = arguments.probabilities("lgd", lgd)
    years = arguments.floats("maturity", maturity)
    arguments.refuse_mismatch(default_prob=default_prob, lgd=lgd, rho=rho, maturity=maturity)
    usable = np.isfinite(years) & (years > 0)
    if not usable.all():
        raise ValueError(f"maturity must be years above zero, not {years[~usable].flat[0]:g}.")
    if (years > LONGEST_MATURITY).any():
        sentence = (
            f"A maturity of {years.max():g} years is beyond the {LONGEST_MATURITY} at which Basel "
            "caps it. Divide by 12 if it is in months, and pass numpy.minimum(maturity, 5)."
        )
        warn(Doubt("long_maturity", sentence))
    rho = basel_correlation(probabilities) if rho is None else rho
    stressed = conditional_default_prob(probabilities, rho, bad_economy(level))

    b = (0.11852 - 0.05478 * np.log(np.where(probabilities > 0, probabilities, 1))) ** 2
    above, below = 1 + (years - 2.5) * b, 1 - 1.5 * b
    if ((years != 1) & ((above <= 0) | (below <= 0))).any():
        raise ValueError(
            f"default_prob of {probabilities[probabilities > 0].min():g} is too small for the "
            "maturity adjustment, which turns negative. Apply a floor, such as 0.0005, or use "
            "maturity=1."
        )
    return _plain(lost * (stressed - probabilities) * np.where(years == 1, 1, above / below))


def checked_economy(economy: ArrayLike) -> Floats:
    """Return states of the economy as an array of finite numbers."""
    states = arguments.floats("economy", economy)
    if not np.isfinite(states).all():
        raise ValueError(
            f"economy must be finite, not {states[~np.isfinite(states)].flat[0]}. "
            "It is a standard normal value: -2.33 is the worst year in a hundred."
        )
    return states


def _correlations(rho: ArrayLike) -> Floats:
    values = arguments.probabilities("rho", rho)
    if (values > HIGHEST_RHO).any():
        raise ValueError(f"rho must lie from 0 to {HIGHEST_RHO}, not {values.max():g}.")
    return values


def _plain(values: Floats) -> Any:
    return float(values) if np.ndim(values) == 0 else values
