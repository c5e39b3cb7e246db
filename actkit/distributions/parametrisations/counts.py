"""How the Poisson, negative binomial and binomial are fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf, log
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.large_shapes import gamma_cdf, gamma_sf, log_poisson
from actkit.distributions.parametrisations.base import LOG, LOGIT, Parametrisation, Total
from actkit.distributions.parametrisations.coordinates import FAR, Axis, Coordinates, Limit, Sample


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


class PoissonParameters(_MeanIsScale):
    links = {"mu": LOG}

    def coordinates(self, sample: Sample) -> Coordinates:
        plain = self.starting_at(mu=sample.x.mean() or 1.0)
        axis = Axis(-FAR - 20, inf, Limit("mu runs to 0"))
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


class NegativeBinomialParameters(_MeanIsScale):
    links = {"mu": LOG, "r": LOG}

    def coordinates(self, sample: Sample) -> Coordinates:
        mean = float(sample.x.mean()) or 1.0
        log_unit = log(max(mean, 1.0))

        def predictors(shape: Floats, size: Floats) -> list[Floats]:
            log_r = log_unit + shape
            return [log(mean) + size + special.log_expit(log_r - log(0.01)), log_r]

        poisson = (
            "r runs to infinity, giving the Poisson limit, as the counts are not overdispersed"
        )
        logarithmic = Limit("r runs to 0, giving the logarithmic limit", "logarithmic")
        axes = [Axis(-FAR - log_unit, FAR, logarithmic, Limit(poisson, "Poisson")), Axis()]
        r = mean**2 / max(float(sample.x.var()) - mean, mean / 20)
        return Coordinates(axes, [[log(r) - log_unit, 0]], predictors)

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


class BinomialParameters(CountParameters):
    links = {"p": LOGIT}
    given: Mapping[str, float] = {"n": inf}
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
        return np.where(others > 0, tail, -inf)

    def prepare(self, k: Floats) -> tuple[Floats, Floats]:
        n = self.given["n"]
        return k, -special.betaln(n - k + 1, k + 1) - log(n + 1)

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
