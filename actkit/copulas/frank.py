"""The Frank copula: the Archimedean copula with no dependence in either tail."""

import math
from functools import cache
from typing import Self

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from actkit.arguments import Floats
from actkit.copulas.archimedean import NEARLY_ZERO, Archimedean, log_abs_expm1
from actkit.copulas.base import checked_tau


class Frank(Archimedean):
    """psi(t) = -ln(1 - (1 - exp(-theta)) exp(-t)) / theta. Neither tail is dependent.

    Zero is independence. For two risks theta may be negative; for three it is at least -ln 2, and
    for more it must be closer to zero still.

    >>> round(Frank(5).kendall_tau(), 4)
    0.4567
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.theta) > 600:
            raise ValueError(
                f"theta must lie from -600 to 600, not {self.theta:g}. For a Kendall's tau beyond "
                "0.99, use ak.copulas.Normal."
            )

    @classmethod
    def from_kendall_tau(cls, tau: float) -> Self:
        """Return the copula with this Kendall's tau."""
        from scipy.optimize import brentq

        if abs(checked_tau(tau)) > 0.99:
            raise ValueError(f"tau must lie from -0.99 to 0.99 for a Frank copula, not {tau:g}.")
        return cls(brentq(lambda theta: cls(theta).kendall_tau() - tau, -600, 600))

    def kendall_tau(self) -> float:
        """1 - 4 / theta + 4 / theta^2 times the integral of t / (e^t - 1) from 0 to theta."""
        x = abs(self.theta)
        if x < 0.05:
            return self.theta * (1 / 9 - x**2 / 900 + x**4 / 52920)
        below = -math.expm1(-x)
        integral = math.pi**2 / 6 + x * math.log(below) - special.spence(below)
        return math.copysign(1 - 4 / x + 4 * integral / x**2, self.theta)

    def _lowest(self, dimension: int) -> float:
        if dimension == 2:
            return -math.inf
        if self.theta >= 0 or dimension > 30:  # the limit is then within 2e-9 of zero
            return 0.0
        return -math.log1p(-polynomial.polyroots(_eulerian(dimension - 1)).real.max())

    def _log_t(self, log_u: Floats) -> Floats:
        theta, u = self.theta or NEARLY_ZERO, np.exp(log_u)
        ratio = np.expm1(-theta * u) / math.expm1(-theta)
        rest = np.exp(-theta * u) * (np.expm1(theta * np.expm1(log_u)) / math.expm1(-theta))
        return np.log(-np.where(rest < 0.5, np.log1p(-rest), np.log(ratio)))

    def _z(self, s: Floats) -> tuple[Floats, Floats]:
        """z = (1 - exp(-theta)) exp(-s), and ln(1 - z)."""
        theta = self.theta or NEARLY_ZERO
        z = -math.expm1(-theta) * np.exp(-s)
        return z, np.where(z < 0.5, np.log1p(-z), np.log(np.exp(-theta - s) - np.expm1(-s)))

    def _log_derivative(self, k: int, log_s: Floats) -> Floats:
        theta, s = self.theta or NEARLY_ZERO, np.exp(log_s)
        z, log_rest = self._z(s)
        if k == 0:
            tail = np.log1p(-math.expm1(theta) * np.expm1(-s)) / theta
            return np.where(tail < 0.01, np.log1p(-tail), np.log(-log_rest / theta))
        series = np.log(polynomial.polyval(z, _eulerian(k - 1)))
        return math.log(-math.expm1(-theta) / theta) - s + series - k * log_rest

    def _following(self, log_t: Floats, exponentials: Floats, spares: Floats) -> list[Floats]:
        z, log_rest = self._z(np.exp(log_t))
        if self.theta > 0 and len(exponentials) > 1:
            # The other t's are independent exponentials that share one geometric rate.
            log_z = np.where(z < 0.5, np.log(z), np.log1p(-np.exp(log_rest)))
            return list(np.log(exponentials) - np.log1p(np.floor(spares[0] / -log_z)))
        drawn = [np.log(np.logaddexp(0, log_rest + log_abs_expm1(exponentials[0])))]
        log_s = log_t
        for k, exponential in enumerate(exponentials[1:], start=2):  # no formula: bisect on ln t
            log_s, found = np.logaddexp(log_s, drawn[-1]), np.full(log_t.size, -16.0)
            target = self._log_derivative(k, log_s) - exponential
            for step in 12 / 2.0 ** np.arange(40):
                short = self._log_derivative(k, np.logaddexp(log_s, found)) > target
                found += np.where(short, step, -step)
            drawn.append(found)
        return drawn


@cache
def _eulerian(m: int) -> Floats:
    """The coefficients of A, where the sum of j^m z^j over j is z A(z) / (1 - z)^(m + 1)."""
    a = np.ones(1)
    for n in range(2, m + 1):
        a = np.append(np.arange(1, n) * a, 0) + np.append(0, np.arange(n - 1, 0, -1) * a)
    return a
