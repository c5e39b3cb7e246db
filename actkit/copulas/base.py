"""What every copula answers.

A copula is the joint distribution of the ranks U_i = F_i(X_i) of several risks. Private methods
take ln u, which keeps the digits of both tails. Its rows are risks, and its columns are cases.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Flags, Floats, Seed

_NODES = 40
MOST_CENSORED = 3  # in one row: each after the first multiplies the work by _NODES


class Copula(ABC):
    """How the ranks of several risks move together, whatever the distribution of each one."""

    @abstractmethod
    def kendall_tau(self) -> Any:
        """P(two cases are in the same order for both risks) - P(they are in opposite orders)."""

    @abstractmethod
    def tail_dependence(self, tail: str = "upper") -> Any:
        """The limit of P(U > u | V > u) as u rises to 1; for "lower", of P(U < u | V < u) at 0."""

    def sample(self, n: int, rng: Seed = None, *, dimension: int | None = None) -> Floats:
        """Draw n rows of dependent uniforms, with `dimension` columns (2 unless given)."""
        count, size = arguments.whole_number("n", n), self._dimension(dimension)
        noise = np.maximum(arguments.generator(rng).random((2 * size + 1, count)), 2.0**-54)
        return np.exp(self._given(np.zeros(count, dtype=int), np.log(noise[0]), noise[1:])).T

    def logpdf(self, u: ArrayLike) -> Any:
        """The logarithm of the density c(u), at one point or at each row of a table."""
        points = arguments.probabilities("u", u, ends=False)
        if points.ndim not in (1, 2):
            raise ValueError(f"u must have a column for each risk, not the shape {points.shape}.")
        self._dimension(points.shape[-1])
        with np.errstate(all="ignore"):
            terms = self._log_term(np.log(np.atleast_2d(points)).T)
        return terms if points.ndim == 2 else float(terms[0])

    def _dimension(self, wanted: int | None) -> int:
        """Return the number of risks, if the copula exists for so many."""
        return 2 if wanted is None else arguments.whole_number("dimension", wanted, minimum=2)

    def _for(self, names: Sequence[Any]) -> "Copula":
        """Return the copula of the named risks, in that order."""
        self._dimension(len(names))
        return self

    def _reordered(self, order: Sequence[int]) -> "Copula":
        return self

    @abstractmethod
    def _given(self, which: Any, log_u: Floats, noise: Floats) -> Floats:
        """Draw every ln u, given that of risk `which`. `noise` has two uniforms for each risk."""

    @abstractmethod
    def _log_term(self, log_u: Floats, last_censored: bool = False) -> Floats:
        """ln c(u); or, if the last risk is censored, ln of the integral of c above its u."""

    def _log_likelihoods(self, log_u: Floats, censored: Flags) -> Floats:
        """Each case's ln c(u), where c is integrated above the u of every censored risk."""
        if not censored.any():
            return self._log_term(log_u)
        terms = np.empty(log_u.shape[1])
        codes = 2.0 ** np.arange(len(log_u)) @ censored
        for code in np.unique(codes):
            cases = codes == code
            pattern = censored[:, cases.argmax()]
            order = np.argsort(pattern, kind="stable")
            copula = self._reordered(order.tolist())
            terms[cases] = copula._integrated(log_u[order][:, cases], int(pattern.sum()))
        return terms

    def _integrated(self, log_u: Floats, censored: int) -> Floats:
        """The same when the last few risks are censored. All but one are integrated numerically."""
        if censored <= 1:
            return self._log_term(log_u, censored == 1)
        nodes, weights = special.roots_legendre(_NODES)
        s = (1 + nodes) / 2  # Cubing it puts more nodes near u = 1, where the density may be steep.
        tail = -np.expm1(log_u[-censored])
        moved = np.repeat(log_u, _NODES, axis=1)
        moved[-censored] = np.log1p(-np.outer(tail, s**3)).ravel()
        heights = self._integrated(moved, censored - 1).reshape(-1, _NODES)
        return np.log(tail) + special.logsumexp(heights, b=1.5 * s**2 * weights, axis=1)


def checked_tau(tau: float) -> float:
    """Return Kendall's tau as a float strictly between -1 and 1."""
    tau = arguments.number("tau", tau)
    if abs(tau) >= 1:
        raise ValueError(f"tau must lie strictly between -1 and 1, not {tau:g}.")
    return tau
