"""Archimedean copulas: Gumbel and Clayton here, and Frank in `frank.py` (lesson 17).

Each is made from one falling function psi, its generator. With t_i = psi^-1(u_i),

    C(u_1, ..., u_d) = psi(t_1 + ... + t_d).

Differentiating once in each u_i gives the density, and the distribution of the next t given the
first k, whose sum is s:

    c(u) = psi^(d)(t_1 + ... + t_d) / (psi'(t_1) ... psi'(t_d)),
    P(next > t) = psi^(k)(s + t) / psi^(k)(s).

Sampling inverts the second formula. Every t is held as its logarithm, so that none overflows.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.polynomial import polynomial

from actkit import arguments
from actkit.arguments import Floats
from actkit.copulas.base import Copula, checked_tau

NEARLY_ZERO = 1e-12  # Clayton's and Frank's formulas divide by theta


@dataclass(frozen=True, repr=False)
class Archimedean(Copula):
    """A copula with one parameter, in which every pair of risks is equally dependent."""

    theta: float

    def __post_init__(self) -> None:
        vars(self)["theta"] = arguments.number("theta", self.theta)
        self._dimension(2)

    def tail_dependence(self, tail: str = "upper") -> float:
        """The limit of P(U > u | V > u) as u rises to 1; for "lower", of P(U < u | V < u) at 0."""
        return self._tails()[arguments.one_of("tail", tail, ("upper", "lower")) == "upper"]

    def __repr__(self) -> str:
        return f"{type(self).__name__}(theta={self.theta:.6g})"

    def _tails(self) -> tuple[float, float]:
        return 0.0, 0.0

    @abstractmethod
    def _lowest(self, dimension: int) -> float:
        """The smallest theta for which the copula exists."""

    @abstractmethod
    def _log_t(self, log_u: Floats) -> Floats:
        """ln psi^-1(u)."""

    @abstractmethod
    def _log_derivative(self, k: int, log_s: Floats) -> Floats:
        """ln |psi^(k)(s)|. With k = 0 it inverts `_log_t`."""

    @abstractmethod
    def _following(self, log_t: Floats, exponentials: Floats, spares: Floats) -> list[Floats]:
        """Draw ln t of the other risks, given the first, from a row of each noise for each."""

    def _dimension(self, wanted: int | None) -> int:
        size = super()._dimension(wanted)
        if self.theta < 1 and self.theta < (lowest := self._lowest(size)):
            raise ValueError(
                f"A {type(self).__name__} copula of {size} risks needs a theta of at least "
                f"{lowest:.4g}, not {self.theta:g}. For stronger negative dependence, use "
                "ak.copulas.Normal with a matrix of correlations."
            )
        return size

    @np.errstate(all="ignore")
    def _given(self, which: Any, log_u: Floats, noise: Floats) -> Floats:
        others, cases = len(noise) // 2 - 1, np.arange(log_u.size)
        draws = -np.log(noise[: 2 * others])
        log_t = self._following(self._log_t(log_u), draws[:others], draws[others:])
        result = np.vstack([log_u, *(self._log_derivative(0, row) for row in log_t)])
        result[0] = result[which, cases]  # the risks are interchangeable
        result[which, cases] = log_u
        return result

    def _log_term(self, log_u: Floats, last_censored: bool = False) -> Floats:
        k, log_t = len(log_u) - last_censored, self._log_t(log_u)
        log_s = np.logaddexp.reduce(log_t[:k])
        top = self._log_derivative(k, log_s)
        if last_censored:  # a large u is a small t
            ratio = self._log_derivative(k, np.logaddexp(log_s, log_t[k])) - top
            top = top + np.log(np.maximum(-np.expm1(ratio), 1e-300))
        return top - self._log_derivative(1, log_t[:k]).sum(axis=0)


class Gumbel(Archimedean):
    """psi(t) = exp(-t^(1 / theta)), for theta of 1 (independence) or more.

    Large losses come together: the upper tail dependence is 2 - 2^(1 / theta).

    >>> Gumbel(2).kendall_tau(), round(Gumbel(2).tail_dependence(), 4)
    (0.5, 0.5858)
    """

    @classmethod
    def from_kendall_tau(cls, tau: float) -> Self:
        """Return the copula with this Kendall's tau, which must be zero or more."""
        return cls(1 / (1 - arguments.non_negative("tau", checked_tau(tau))))

    def kendall_tau(self) -> float:
        """1 - 1 / theta."""
        return 1 - 1 / self.theta

    def _tails(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)

    def _lowest(self, dimension: int) -> float:
        return 1.0

    def _log_t(self, log_u: Floats) -> Floats:
        return self.theta * np.log(-log_u)

    def _log_derivative(self, k: int, log_s: Floats) -> Floats:
        # |psi^(k)(s)| = psi(s) s^-k (a_0 + a_1 x + ... + a_k x^k), where x = s^(1 / theta).
        x, a = np.exp(log_s / self.theta), np.ones(1)
        for i in range(k):
            a = np.append((i - np.arange(i + 1) / self.theta) * a, 0) + np.append(0, a) / self.theta
        return np.log(polynomial.polyval(x, a)) - k * log_s - x if k else -x

    def _following(self, log_t: Floats, exponentials: Floats, spares: Floats) -> list[Floats]:
        # Within term j of that sum, P(next > t) is a product of two survival functions, so the
        # next t is the smaller of two easy draws. If it is the first, term j + 1 follows.
        log_s, j, drawn = log_t, np.ones(log_t.size), []
        for k, (first, second) in enumerate(zip(exponentials, spares, strict=True), start=1):
            by_psi = self.theta * np.log1p(first * np.exp(-log_s / self.theta))
            by_power = second / (k - j / self.theta)
            rise = np.minimum(by_psi, by_power)
            drawn.append(log_s + log_abs_expm1(rise))
            log_s, j = log_s + rise, j + (by_psi < by_power)
        return drawn


class Clayton(Archimedean):
    """psi(t) = (1 + theta t)^(-1 / theta). For d risks, theta is at least -1 / (d - 1).

    Zero is independence. Small losses come together: the lower tail dependence is 2^(-1 / theta).

    >>> Clayton(2).kendall_tau(), round(Clayton(2).tail_dependence("lower"), 4)
    (0.5, 0.7071)
    """

    @classmethod
    def from_kendall_tau(cls, tau: float) -> Self:
        """Return the copula with this Kendall's tau."""
        return cls(2 * checked_tau(tau) / (1 - tau))

    def kendall_tau(self) -> float:
        """theta / (theta + 2)."""
        return self.theta / (self.theta + 2)

    def _tails(self) -> tuple[float, float]:
        return (2 ** (-1 / self.theta) if self.theta > 0 else 0.0), 0.0

    def _lowest(self, dimension: int) -> float:
        return -1 / (dimension - 1)

    def _log_t(self, log_u: Floats) -> Floats:
        theta = self.theta or NEARLY_ZERO
        return log_abs_expm1(-theta * log_u) - math.log(abs(theta))

    def _log_base(self, log_s: Floats) -> Floats:
        """ln(1 + theta s)."""
        size = log_s + math.log(abs(self.theta or NEARLY_ZERO))
        return np.logaddexp(0, size) if self.theta >= 0 else np.log1p(-np.exp(np.minimum(size, 0)))

    def _log_derivative(self, k: int, log_s: Floats) -> Floats:
        theta, base = self.theta or NEARLY_ZERO, self._log_base(log_s)
        value = np.log1p(theta * np.arange(k)).sum() - (1 / theta + k) * base
        return np.where(base == -np.inf, -np.inf, value)

    def _following(self, log_t: Floats, exponentials: Floats, spares: Floats) -> list[Floats]:
        theta, base, drawn = self.theta or NEARLY_ZERO, self._log_base(log_t), []
        for k, exponential in enumerate(exponentials, start=1):
            rise = theta * exponential / max(1 + k * theta, 0.0)
            drawn.append(base + log_abs_expm1(rise) - math.log(abs(theta)))
            base = base + rise
        return drawn


def log_abs_expm1(x: Floats) -> Floats:
    """Return ln |exp(x) - 1|, without overflow."""
    return np.maximum(x, 0) + np.log(-np.expm1(-np.abs(x)))
