"""Claim counts: Poisson, negative binomial and binomial."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, Function
from actkit.distributions.inversion import invert
from actkit.distributions.large_shapes import LARGE, gamma_cdf, gamma_sf, log_binomial, log_poisson
from actkit.distributions.scipy_bridge import frozen


class Count(Distribution):
    """A distribution on 0, 1, 2, ..."""

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.mean() > 0 else 0.0

    def pmf(self, k: ArrayLike) -> Any:
        """P(N = k)."""
        return self.pdf(k)

    def pgf(self, z: ArrayLike) -> Any:
        """The probability-generating function E[z^N]. z may be complex."""
        with np.errstate(all="ignore"):
            return np.asarray(self._pgf_about_one(np.asarray(z) - 1.0))[()]

    def mean(self) -> float:
        return self._factorial_moment(1)

    @abstractmethod
    def _pgf_about_one(self, w: Any) -> Any:
        """E[(1 + w)^N]."""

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

    def _quantile(self, p: Floats) -> Floats:
        return self._search(p, 1 - p)

    def _isf(self, q: Floats) -> Floats:
        return self._search(1 - q, q)

    def _search(self, p: Floats, q: Floats) -> Floats:
        # Cantelli's inequality bounds every quantile.
        bound = np.minimum(np.ceil(self.mean() + self.std() / np.sqrt(q)), 2.0**53)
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
        return self._pgf_about_one(np.expm1(t))

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        k = np.arange(self.quantile(1e-200), min(self.isf(1e-200), high) + 1)
        k = k[(k > low) & (k <= high)]
        return float(f(k) @ self.pmf(k))


@dataclass(frozen=True, repr=False)
class Poisson(Count):
    """P(N = k) = exp(-mu) mu^k / k!. Mean and variance are both `mu`."""

    mu: float

    def __post_init__(self) -> None:
        self._check(arguments.non_negative, "mu")

    def var(self) -> float:
        return self.mu

    def skewness(self) -> float:
        return self.mu**-0.5 if self.mu else 0.0

    def to_scipy(self) -> Any:
        return frozen("poisson", self.mu)

    def _pgf_about_one(self, w: Any) -> Any:
        return np.exp(self.mu * w)

    def _logpmf(self, k: Floats) -> Floats:
        return log_poisson(k, self.mu)

    def _at_most(self, k: Floats) -> Floats:
        return gamma_sf(k + 1, self.mu)

    def _more_than(self, k: Floats) -> Floats:
        return gamma_cdf(k + 1, self.mu)

    def _factorial_moment(self, k: int) -> float:
        return self.mu**k

    def _others(self) -> Count:
        return self

    def _sample(self, n: int, rng: np.random.Generator) -> Any:
        return rng.poisson(self.mu, n)


@dataclass(frozen=True, repr=False)
class NegativeBinomial(Count):
    """A Poisson count whose mean is gamma with shape `r`: mean mu, variance mu + mu^2 / r.

    P(N = 0) = (r / (r + mu))^r. The Poisson is the limit as r grows.
    """

    mu: float
    r: float

    def __post_init__(self) -> None:
        self._check(arguments.non_negative, "mu")
        self._check(arguments.positive, "r")

    def var(self) -> float:
        return self.mu + self.mu**2 / self.r

    def skewness(self) -> float:
        return (1 + 2 * self.mu / self.r) / self.std() if self.mu else 0.0

    def to_scipy(self) -> Any:
        return frozen("nbinom", self.r, self.r / (self.r + self.mu))

    def _pgf_about_one(self, w: Any) -> Any:
        value = np.exp(-self.r * special.log1p(-self.mu / self.r * w))
        return np.where(self.mu * np.abs(1 + w) < self.r + self.mu, value, np.inf)

    def _logpmf(self, k: Floats) -> Floats:
        if min(self.mu, self.r) > LARGE:
            p, q = self.mu / (self.r + self.mu), self.r / (self.r + self.mu)
            return log_binomial(k, self.r, p, q) - np.log1p(k / self.r)
        ways = -special.betaln(self.r, k + 1) - np.log(self.r + k)
        none = -self.r * math.log1p(self.mu / self.r)
        return ways + none + special.xlogy(k, self.mu / (self.r + self.mu))

    def _at_most(self, k: Floats) -> Floats:
        return special.betaincc(k + 1, self.r, self.mu / (self.r + self.mu))

    def _more_than(self, k: Floats) -> Floats:
        return special.betainc(k + 1, self.r, self.mu / (self.r + self.mu))

    def _factorial_moment(self, k: int) -> float:
        return math.prod(self.mu * (1 + j / self.r) for j in range(k))

    def _others(self) -> Count:
        return NegativeBinomial(self.mu * (1 + 1 / self.r), self.r + 1)

    def _sample(self, n: int, rng: np.random.Generator) -> Any:
        return rng.poisson(rng.gamma(self.r, self.mu / self.r, n))


@dataclass(frozen=True, repr=False)
class Binomial(Count):
    """The number of claims among `n` independent risks that each claim with chance `p`."""

    n: int
    p: float

    def __post_init__(self) -> None:
        self._check(partial(arguments.whole_number, minimum=0), "n")
        self._check(arguments.probability, "p")

    @property
    def support(self) -> tuple[float, float]:
        return float(self.n * (self.p == 1)), float(self.n * (self.p > 0))

    def var(self) -> float:
        return self.n * self.p * (1 - self.p)

    def skewness(self) -> float:
        return (1 - 2 * self.p) / self.std() if self.var() else 0.0

    def to_scipy(self) -> Any:
        return frozen("binom", self.n, self.p)

    def _pgf_about_one(self, w: Any) -> Any:
        step = self.p * w
        near_one = np.exp(self.n * special.log1p(step))
        return np.where(np.abs(step) < 0.5, near_one, (1 + step) ** self.n)

    def _logpmf(self, k: Floats) -> Floats:
        if self.var() > LARGE:
            return log_binomial(k, self.n - k, self.p, 1 - self.p)
        ways = -special.betaln(self.n - k + 1, k + 1) - math.log(self.n + 1)
        return ways + special.xlogy(k, self.p) + special.xlog1py(self.n - k, -self.p)

    def _at_most(self, k: Floats) -> Floats:
        return special.betaincc(k + 1, self.n - k, self.p)

    def _more_than(self, k: Floats) -> Floats:
        return special.betainc(k + 1, self.n - k, self.p)

    def _search(self, p: Floats, q: Floats) -> Floats:
        return np.maximum(super()._search(p, q), self.support[0])

    def _factorial_moment(self, k: int) -> float:
        return math.prod((self.n - j) * self.p for j in range(k))

    def _others(self) -> Count:
        return Binomial(max(self.n - 1, 0), self.p)

    def _sample(self, n: int, rng: np.random.Generator) -> Any:
        return rng.binomial(self.n, self.p, n)
