"""The Tweedie distribution: a Poisson number of gamma claims, named by its mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.coordinates import Axis, Coordinates, Limit, Sample
from actkit.distributions.counts import Poisson
from actkit.distributions.formulas import Function
from actkit.distributions.inversion import Inverted, invert
from actkit.distributions.large_shapes import log_poisson
from actkit.distributions.light import Gamma
from actkit.distributions.parametrisation import LOG, Link, Parametrisation, fits
from actkit.distributions.tweedie_series import (
    as_compound,
    counts_about,
    likeliest,
    log_density,
    log_tails,
)


@dataclass(frozen=True, repr=False)
class Tweedie(Inverted):
    """A total with mean `mu` and variance phi mu^p, for 1 < p < 2, that may be exactly zero.

    It is the sum of `count` claims, each distributed as `severity`: a Poisson count of mean
    mu^(2-p) / (phi (2-p)), and gamma claims of shape (2-p) / (p-1) and scale phi (p-1) mu^(p-1).
    `pdf(0)` is the probability of zero, as a likelihood needs.

    >>> year = Tweedie(mu=40, phi=9, p=1.4)
    >>> round(year.cdf(0), 4), round(year.count.mean() * year.severity.mean(), 10)
    (0.1838, 40.0)
    """

    mu: float
    phi: float
    p: float

    _has_atoms = True

    def __post_init__(self) -> None:
        self._check(arguments.positive, "mu", "phi", "p")
        if not 1 < self.p < 2:
            raise ValueError(
                f"p must lie strictly between 1 and 2, not {self.p:g}. "
                "For the ends, use ak.Poisson (p = 1) or ak.Gamma (p = 2)."
            )

    @property
    def count(self) -> Poisson:
        """The number of claims."""
        return Poisson(as_compound(self.mu, self.phi, self.p)[0])

    @property
    def severity(self) -> Gamma:
        """The size of one claim."""
        return Gamma(*as_compound(self.mu, self.phi, self.p)[1:])

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def mean(self) -> float:
        return self.mu

    def var(self) -> float:
        return self.phi * self.mu**self.p

    def skewness(self) -> float:
        return self.p * self.std() / self.mu

    def _logpdf(self, x: Floats) -> Floats:
        possible = (x >= 0) & (x < np.inf)
        inside = log_density(np.where(possible, x, 0.0), self.mu, self.phi, self.p)
        return np.where(possible, inside, -np.inf)

    def _log_tails(self, x: Floats, extra: int = 0) -> tuple[Floats, Floats]:
        return log_tails(x, self.mu, self.phi, self.p, extra)

    def _logcdf(self, x: Floats) -> Floats:
        return self._log_tails(x)[0]

    def _logsf(self, x: Floats) -> Floats:
        return self._log_tails(x)[1]

    def _cdf(self, x: Floats) -> Floats:
        return np.exp(self._logcdf(x))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(self._logsf(x))

    def _invert(self, p: Floats, q: Floats) -> Floats:
        rate, shape, scale = as_compound(self.mu, self.phi, self.p)
        # Chernoff's bound, at the t where a claim's MGF is 2.
        t = -math.expm1(-math.log(2) / shape) / scale
        bound = np.where(q > 0, (rate - np.log(q)) / t, 0.0)
        return np.where(q > 0, invert(self, p, q, np.zeros_like(p), bound), np.inf)

    def _limited_mean(self, u: Floats) -> Floats:
        at_limit = np.where(u == np.inf, 0.0, u * self._sf(u))
        return self.mu * np.exp(self._log_tails(u, 1)[0]) + at_limit

    def _stop_loss(self, d: Floats) -> Floats:
        return self._sf(d) * self._mean_excess(d)

    def _mean_excess(self, u: Floats) -> Floats:
        excess = self.mu * np.exp(self._log_tails(u, 1)[1] - self._logsf(u)) - u
        return np.where(u == np.inf, 0.0, excess)

    def _cumulants(self, order: int) -> list[float]:
        return [self.count.mu * self.severity.moment(k) for k in range(1, order + 1)]

    def _moment(self, k: float) -> float:
        if k < 0 or not float(k).is_integer():
            return math.inf if k < 0 else super()._moment(k)
        cumulants, moments = self._cumulants(int(k)), [1.0]
        for n in range(int(k)):
            moments.append(
                sum(math.comb(n, j) * cumulants[j] * moments[n - j] for j in range(n + 1))
            )
        return moments[-1]

    def _mgf(self, t: Floats) -> Floats:
        return np.exp(self._log_mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        return self.count.mu * np.expm1(self.severity._log_mgf(t))

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        rate, shape, scale = as_compound(self.mu, self.phi, self.p)
        centre = likeliest(np.array([max(min(self.mu, high), low, 0.0)]), self.phi, self.p)
        counts, _, stride = counts_about(centre, self.p, wide=True)
        parts = [Gamma(n * shape, scale)._expect(f, low, high) for n in counts]
        at_zero = math.exp(-rate) * f(np.zeros(1))[0] if low < 0 <= high else 0.0
        return float(at_zero + stride[0] * np.exp(log_poisson(counts, rate)) @ parts)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        rate, shape, scale = as_compound(self.mu, self.phi, self.p)
        return rng.gamma(shape * rng.poisson(rate, n), scale)


# How the Tweedie is fitted: a generalised linear model with its dispersion and power.


def _log_odds(p: Any) -> Any:
    return special.logit(p - 1)


def _power(eta: Any) -> Any:
    return 1 + special.expit(eta)


@fits(Tweedie)
class TweedieParameters(Parametrisation):
    links = {"mu": LOG, "phi": LOG, "p": Link(_log_odds, _power, 1.0, 2.0)}
    scale = "mu"
    takes_lowest = True

    def coordinates(self, sample: Sample) -> Coordinates:
        # Search in the claim rate rather than phi, whose unit changes with p.
        mean, empty = float(sample.x.mean()), float(np.mean(sample.x == 0))
        rate = (
            -math.log(empty) if empty else 2 * mean**2 / max(float(sample.x.var()), 1e-12 * mean**2)
        )

        def predictors(size: Floats, claims: Floats, power: Floats) -> list[Floats]:
            rest = special.expit(-power)  # 2 - p
            return [
                math.log(mean) + size,
                rest * math.log(mean) - np.log(rest * rate) - claims,
                power,
            ]

        return Coordinates([Axis(), Axis(), self.axis("p", 0.0)], [[0, 0, 0]], predictors)

    def axis(self, name: str, origin: float) -> Axis:
        if name != "p":
            return super().axis(name, origin)
        poisson = Limit("p runs to 1, as if every claim were the same size", "Poisson")
        gamma = Limit("p runs to 2, giving the gamma limit, which has no zeros", "gamma")
        return Axis(-math.log(99) - origin, math.log(99) - origin, poisson, gamma)

    def log_density(self, x: Floats, *params: Floats) -> Floats:
        return log_density(x, *params)

    def log_survival(self, x: Floats, *params: Floats) -> Floats:
        mu, phi, p = params
        return log_tails(x, mu, phi, p)[1]

    def mean(self, *params: Floats) -> Floats:
        return params[0]

    def exposed(self, eta: Sequence[Any], exposure: Any) -> list[Any]:
        """Exposure multiplies the number of claims, and leaves their size alone."""
        logs = np.log(exposure)
        return [eta[0] + logs, eta[1] - special.expit(eta[2]) * logs, eta[2]]

    def averaged(self, eta: Sequence[Any], exposure: Any) -> list[Any]:
        return [eta[0], eta[1] - np.log(exposure), eta[2]]

    def unit_deviance(self, x: Floats, mu: Floats, phi: Floats, p: Floats) -> Floats:
        own = x ** (2 - p) / ((1 - p) * (2 - p))
        return 2 * (own - x * mu ** (1 - p) / (1 - p) + mu ** (2 - p) / (2 - p))

    def unit_variance(self, mu: Floats, phi: Floats, p: Floats) -> Floats:
        return mu**p
