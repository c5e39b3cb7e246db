"""Claim counts: Poisson, negative binomial and binomial."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.coordinates import FAR, Axis, Coordinates, Limit, Sample
from actkit.distributions.discrete import Count as Count
from actkit.distributions.large_shapes import LARGE, gamma_cdf, gamma_sf, log_binomial, log_poisson
from actkit.distributions.parametrisation import LOG, LOGIT, Parametrisation, Total, fits
from actkit.distributions.scipy_bridge import frozen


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


# How the Poisson, negative binomial and binomial are fitted.


class CountParameters(Parametrisation):
    """A family on 0, 1, 2, ... Its `log_survival` is ln P(N > k), for whole k from 0."""

    counts = takes_lowest = True


class _MeanIsScale(CountParameters):
    scale, draws_by_row = "mu", True

    def prepare(self, k: Floats) -> tuple[Floats, Floats]:
        if k.max() < k.size:
            return k, special.gammaln(np.arange(k.max() + 1) + 1)[k.astype(np.intp)]
        return k, special.gammaln(k + 1)

    def exposed(self, eta: Sequence[Any], exposure: Any) -> list[Any]:
        return [eta[0] + np.log(exposure), *eta[1:]]

    def mean(self, mu: Floats, *others: Floats) -> Floats:
        return mu


@fits(Poisson)
class PoissonParameters(_MeanIsScale):
    links = {"mu": LOG}

    def coordinates(self, sample: Sample) -> Coordinates:
        plain = self.starting_at(mu=sample.x.mean() or 1.0)
        axis = Axis(-FAR - 20, math.inf, Limit("mu runs to 0"))
        return replace(plain, axes=[axis], prior=("flat in log mu", None))

    def log_density(self, k: Floats, mu: Floats) -> Floats:
        return log_poisson(k, mu)

    def log_survival(self, k: Floats, mu: Floats) -> Floats:
        return _log_tail(gamma_cdf(k + 1, mu), gamma_sf(k + 1, mu))

    def density_derivatives(self, prepared: Any, eta: Sequence[Floats], total: Total) -> list[Any]:
        (k, log_factorial), mu = prepared, np.exp(eta[0])
        return [total(k * eta[0] - mu - log_factorial), total(k - mu), -total(mu)]

    def unit_deviance(self, k: Floats, mu: Floats) -> Floats:
        return 2 * special.kl_div(k, mu)

    def unit_variance(self, mu: Floats) -> Floats:
        return mu


@fits(NegativeBinomial)
class NegativeBinomialParameters(_MeanIsScale):
    links = {"mu": LOG, "r": LOG}

    def coordinates(self, sample: Sample) -> Coordinates:
        mean = float(sample.x.mean()) or 1.0
        log_unit = math.log(max(mean, 1.0))

        def predictors(shape: Floats, size: Floats) -> list[Floats]:
            log_r = log_unit + shape
            return [math.log(mean) + size + special.log_expit(log_r - math.log(0.01)), log_r]

        poisson = (
            "r runs to infinity, giving the Poisson limit, as the counts are not overdispersed"
        )
        logarithmic = Limit("r runs to 0, giving the logarithmic limit", "logarithmic")
        axes = [Axis(-FAR - log_unit, FAR, logarithmic, Limit(poisson, "Poisson")), Axis()]
        r = mean**2 / max(float(sample.x.var()) - mean, mean / 20)
        return Coordinates(axes, [[math.log(r) - log_unit, 0]], predictors)

    def log_density(self, k: Floats, mu: Floats, r: Floats) -> Floats:
        kernel = special.xlogy(k, mu) - (k + r) * np.log1p(mu / r)
        return _rising(k, r, 0)[0] + kernel - special.gammaln(k + 1)

    def log_survival(self, k: Floats, mu: Floats, r: Floats) -> Floats:
        p = mu / (r + mu)
        return _log_tail(special.betainc(k + 1, r, p), special.betaincc(k + 1, r, p))

    def density_derivatives(self, prepared: Any, eta: Sequence[Floats], total: Total) -> list[Any]:
        (k, log_factorial), mu, r = prepared, np.exp(eta[0]), np.exp(eta[1])
        odds, (rising, first, second) = mu / r, _rising(k, r, 2)
        log_growth, q = np.log1p(odds), 1 / (1 + odds)
        p, score = odds * q, (k - mu) * q
        in_r = (k + r) * p - r * log_growth
        value = rising + k * eta[0] - (k + r) * log_growth - log_factorial
        mu_mu, r_r = -(k + r) * p * q, second + in_r - k * p + r * p - (k + r) * p * q
        return [total(part) for part in (value, score, first + in_r, mu_mu, score * p, r_r)]

    def unit_deviance(self, k: Floats, mu: Floats, r: Floats) -> Floats:
        return 2 * (special.rel_entr(k, mu) - (k + r) * np.log1p((k - mu) / (mu + r)))

    def unit_variance(self, mu: Floats, r: Floats) -> Floats:
        return mu + mu**2 / r


@fits(Binomial)
class BinomialParameters(CountParameters):
    links = {"p": LOGIT}
    given: Mapping[str, float] = {"n": math.inf}
    scale, draws_by_row = "p", True

    def coordinates(self, sample: Sample) -> Coordinates:
        n = self.given["n"]
        return self.starting_at(p=(sample.x.sum() + 0.5) / (n * sample.x.size + 1))

    def log_density(self, k: Floats, p: Floats) -> Floats:
        n = self.given["n"]
        return self.prepare(k)[1] + special.xlogy(k, p) + special.xlog1py(n - k, -p)

    def log_survival(self, k: Floats, p: Floats) -> Floats:
        others = self.given["n"] - k
        tail = _log_tail(special.betainc(k + 1, others, p), special.betaincc(k + 1, others, p))
        return np.where(others > 0, tail, -math.inf)

    def prepare(self, k: Floats) -> tuple[Floats, Floats]:
        n = self.given["n"]
        return k, -special.betaln(n - k + 1, k + 1) - math.log(n + 1)

    def density_derivatives(self, prepared: Any, eta: Sequence[Floats], total: Total) -> list[Any]:
        (k, ways), n, p = prepared, self.given["n"], special.expit(eta[0])
        value = ways + k * special.log_expit(eta[0]) + (n - k) * special.log_expit(-eta[0])
        return [total(value), total(k - n * p), -total(n * p * (1 - p))]

    def mean(self, p: Floats) -> Floats:
        return self.given["n"] * p

    def unit_deviance(self, k: Floats, p: Floats) -> Floats:
        n = self.given["n"]
        return 2 * (special.rel_entr(k, n * p) + special.rel_entr(n - k, n - n * p))

    def unit_variance(self, p: Floats) -> Floats:
        return self.given["n"] * p * (1 - p)


def _log_tail(above: Floats, at_most: Floats) -> Floats:
    return np.where(above < 0.5, np.log(above), np.log1p(-at_most))


def _rising(k: Floats, r: Floats, order: int) -> list[Floats]:
    """The sum of ln(1 + j / r) over j < k, with its first `order` derivatives in ln r."""
    r = np.atleast_2d(r) if k.ndim == 2 else r
    if np.ndim(r) == k.ndim == 2 and r.shape[1] == 1 and k.max() < max(k.shape[1], 300):
        ratio = np.maximum(np.arange(-1.0, k.max()), 0) / r
        terms = [np.log1p(ratio), -ratio / (1 + ratio), ratio / (1 + ratio) ** 2][: order + 1]
        at = k.astype(np.intp)
        return [np.take_along_axis(np.cumsum(term, axis=1), at, axis=1) for term in terms]
    value = special.gammaln(k + 1) - special.betaln(r, k + 1) - np.log(r + k) - k * np.log(r)
    if not order:
        return [value]
    slope = r * (special.digamma(r + k) - special.digamma(r))
    return [value, slope - k, slope + r * r * (special.zeta(2, r + k) - special.zeta(2, r))]
