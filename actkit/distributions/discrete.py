"""What the claim counts share: generating functions, quantiles and far tails."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.formulas import Function
from actkit.distributions.inversion import Inverted, invert
from actkit.distributions.large_shapes import laguerre

_FAR = -600.0  # below this log probability, SciPy's tail functions lose digits and then underflow


class Count(Inverted):
    """A distribution on 0, 1, 2, ..."""

    _has_atoms = True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.mean() > 0 else 0.0

    def pmf(self, k: ArrayLike) -> Any:
        """P(N = k)."""
        return self.pdf(k)

    def pgf(self, z: ArrayLike) -> Any:
        """The probability-generating function E[z^N]. z may be complex."""
        z = np.asarray(z)
        with np.errstate(all="ignore"):
            value = np.exp(self._log_pgf(z - (1 + 0j)))
        value = value if np.iscomplexobj(z) else value.real
        return np.where(np.abs(z) >= self._radius, np.inf, value)[()]

    def thinned(self, probability: float) -> "Count":
        """The count left when each claim is kept with this probability, as under a deductible.

        Its PGF is P(1 - probability + probability z), and it stays in the same family.
        """
        return self._thinned(arguments.probability("probability", probability))

    def mean(self) -> float:
        return self._factorial_moment(1)

    @property
    def _radius(self) -> float:
        """The PGF is finite for |z| below this."""
        return math.inf

    @property
    @abstractmethod
    def _ab(self) -> tuple[float, float]:
        """The a and b of P(N = k) = (a + b / k) P(N = k - 1)."""

    @abstractmethod
    def _log_pgf(self, w: Any) -> Any:
        """ln E[(1 + w)^N], for real or complex w with 1 + w inside the radius."""

    @abstractmethod
    def _thinned(self, kept: float) -> "Count": ...

    @abstractmethod
    def _logpmf(self, k: Floats) -> Floats: ...

    @abstractmethod
    def _at_most(self, k: Floats) -> Floats: ...

    @abstractmethod
    def _more_than(self, k: Floats) -> Floats: ...

    @abstractmethod
    def _factorial_moment(self, k: int) -> float:
        """E[N (N - 1) ... (N - k + 1)]."""

    @abstractmethod
    def _others(self) -> "Count":
        """The other claims in the year of a claim picked at random: the size-biased N, less 1."""

    def _logpdf(self, x: Floats) -> Floats:
        possible = (x >= 0) & (x <= self.support[1]) & (x == np.floor(x)) & (x < np.inf)
        return np.where(possible, self._logpmf(np.where(possible, x, 0.0)), -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, np.where(x >= self.support[1], 1.0, self._at_most(np.floor(x))))

    def _sf(self, x: Floats) -> Floats:
        inside = self._more_than(np.floor(x))
        return np.where(x < 0, 1.0, np.where(x >= self.support[1], 0.0, inside))

    def _logcdf(self, x: Floats) -> Floats:
        result = super()._logcdf(x)
        far = (result < _FAR) & (x >= 0)
        result[far] = [self._far_tail(k, -1)[0] for k in np.floor(x[far])]
        return result

    def _logsf(self, x: Floats) -> Floats:
        result = super()._logsf(x)
        far = (result < _FAR) & (x < self.support[1])
        result[far] = [self._far_tail(k, 1)[0] for k in np.floor(x[far]) + 1]
        return result

    def _far_mean_excess(self, u: Floats) -> Floats:
        following = np.floor(u) + 1
        return following - u + [self._far_tail(k, 1)[1] for k in following]

    def _invert(self, p: Floats, q: Floats) -> Floats:
        # Markov's inequality for N (N - 1) bounds every quantile. It must not use the variance,
        # which may itself be a sum between two quantiles.
        bound = np.minimum(np.ceil(1 + np.sqrt(self._factorial_moment(2) / q)), 2.0**53)
        found = invert(self, p, q, np.zeros_like(p), np.where(q > 0, bound, 0.0), whole=True)
        return np.where(q > 0, found, self.support[1])

    def _limited_mean(self, u: Floats) -> Floats:
        at_limit = np.where(u == np.inf, 0.0, u * self._sf(u))
        return self.mean() * self._others()._cdf(u - 1) + at_limit

    def _stop_loss(self, d: Floats) -> Floats:
        excess = self.mean() * self._others()._sf(d - 1) - d * self._sf(d)
        return np.where(d == np.inf, 0.0, np.maximum(excess, 0.0))

    def _moment(self, k: float) -> float:
        if k < 0 or not float(k).is_integer():
            return super()._moment(k)
        return sum(
            special.stirling2(int(k), j, exact=True) * self._factorial_moment(j)
            for j in range(1, int(k) + 1)
        )

    def _mgf(self, t: Floats) -> Floats:
        return np.exp(self._log_mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        if self.support[1] == 0:
            return np.zeros_like(t)
        return np.where(t < math.log(self._radius), self._log_pgf(np.expm1(t)), np.inf)

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        k = np.arange(self.quantile(1e-200), min(self.isf(1e-200), high) + 1)
        k = k[(k > low) & (k <= high)]
        return float(f(k) @ self.pmf(k))

    def _far_tail(self, k: float, step: int) -> tuple[float, float]:
        """Over k, k + step, ...: the log of the total probability, and the mean steps taken."""
        first, second = self._logpdf(np.array([k, k + step]))
        decay = first - second
        if first == -np.inf:
            return first, 0.0
        if decay > 0.01:
            steps = np.arange(math.ceil(60 / decay) + 2.0)
            terms = np.exp(self._logpdf(k + step * steps) - first)
            return first + math.log(terms.sum()), steps @ terms / terms.sum()
        # Too many terms to add: integrate, with Euler and Maclaurin's corrections at the end.
        nodes, weights = laguerre()
        steps = nodes / decay
        terms = weights / decay * np.exp(self._logpmf(k + step * steps) - first + nodes)
        total = np.nansum(terms) + 1 / 2 + decay / 12
        return first + math.log(total), (np.nansum(steps * terms) - 1 / 12) / total
