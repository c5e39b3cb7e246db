"""Claim counts: Poisson, negative binomial and binomial."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.discrete import Count as Count
from actkit.distributions.large_shapes import LARGE, gamma_cdf, gamma_sf, log_binomial, log_poisson
from actkit.distributions.parametrisations import counts
from actkit.distributions.scipy_bridge import frozen


@dataclass(frozen=True, repr=False)
class Poisson(Count):
    """P(N = k) = exp(-mu) mu^k / k!. Mean and variance are both `mu`."""

    mu: float

    _parametrisation = counts.PoissonParameters

    def __post_init__(self) -> None:
        self._check(arguments.non_negative, "mu")

    def var(self) -> float:
        return self.mu

    def skewness(self) -> float:
        return self.mu**-0.5 if self.mu else 0.0

    def to_scipy(self) -> Any:
        return frozen("poisson", self.mu)

    @property
    def _ab(self) -> tuple[float, float]:
        return 0.0, self.mu

    def _log_pgf(self, w: Any) -> Any:
        return self.mu * w

    def _cumulants(self, order: int) -> list[float]:
        return [self.mu] * order

    def _thinned(self, kept: float) -> Count:
        return Poisson(self.mu * kept)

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

    _parametrisation = counts.NegativeBinomialParameters

    def __post_init__(self) -> None:
        self._check(arguments.non_negative, "mu")
        self._check(arguments.positive, "r")

    def var(self) -> float:
        return self.mu + self.mu**2 / self.r

    def skewness(self) -> float:
        return (1 + 2 * self.mu / self.r) / self.std() if self.mu else 0.0

    def to_scipy(self) -> Any:
        return frozen("nbinom", self.r, self.r / (self.r + self.mu))

    @property
    def _radius(self) -> float:
        return 1 + self.r / self.mu if self.mu else math.inf

    @property
    def _ab(self) -> tuple[float, float]:
        a = self.mu / (self.r + self.mu)
        return a, (self.r - 1) * a

    def _log_pgf(self, w: Any) -> Any:
        return -self.r * special.log1p(-self.mu / self.r * w)

    def _cumulants(self, order: int) -> list[float]:
        return _cumulants_of_power(self.r, self.mu / self.r, order)

    def _thinned(self, kept: float) -> Count:
        return NegativeBinomial(self.mu * kept, self.r)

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
    """The number of claims among `n` independent risks that each claim with probability `p`."""

    n: int
    p: float

    _parametrisation = counts.BinomialParameters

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

    @property
    def _ab(self) -> tuple[float, float]:
        odds = self.p / (1 - self.p) if self.p < 1 else math.inf
        return -odds, (self.n + 1) * odds

    def _log_pgf(self, w: Any) -> Any:
        return special.xlog1py(self.n, self.p * w)

    def _log_mgf(self, t: Floats) -> Floats:
        # Far from zero, exp(t) - 1 overflows or rounds to -1.
        far = self.n * np.logaddexp(np.log1p(-self.p), np.log(self.p) + t)
        return np.where((np.abs(t) > 1) & (self.mean() > 0), far, super()._log_mgf(t))

    def _cumulants(self, order: int) -> list[float]:
        return _cumulants_of_power(-self.n, -self.p, order)

    def _thinned(self, kept: float) -> Count:
        return Binomial(self.n, self.p * kept)

    def _logpmf(self, k: Floats) -> Floats:
        if self.var() > LARGE:
            return log_binomial(k, self.n - k, self.p, 1 - self.p)
        ways = -special.betaln(self.n - k + 1, k + 1) - math.log(self.n + 1)
        return ways + special.xlogy(k, self.p) + special.xlog1py(self.n - k, -self.p)

    def _at_most(self, k: Floats) -> Floats:
        return special.betaincc(k + 1, self.n - k, self.p)

    def _more_than(self, k: Floats) -> Floats:
        return special.betainc(k + 1, self.n - k, self.p)

    def _invert(self, p: Floats, q: Floats) -> Floats:
        return np.maximum(super()._invert(p, q), self.support[0])

    def _factorial_moment(self, k: int) -> float:
        return math.prod((self.n - j) * self.p for j in range(k))

    def _others(self) -> Count:
        return Binomial(max(self.n - 1, 0), self.p)

    def _sample(self, n: int, rng: np.random.Generator) -> Any:
        return rng.binomial(self.n, self.p, n)


def _cumulants_of_power(size: float, odds: float, order: int) -> list[float]:
    """Differentiate K(t) = -size ln(1 - odds (e^t - 1)) at zero."""
    # Expand K in powers of e^t - 1, whose derivatives at zero are Stirling numbers.
    orders = list(range(1, order + 1))
    terms = [size * math.factorial(j - 1) * odds**j for j in orders]
    return [float(np.dot(special.stirling2(k, orders), terms)) for k in orders]
