"""How the Tweedie is fitted: a generalised linear model with its dispersion and power."""

from collections.abc import Sequence
from math import log
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions import tweedie_series
from actkit.distributions.parametrisations.base import LOG, Link, Parametrisation
from actkit.distributions.parametrisations.coordinates import Axis, Coordinates, Limit, Sample


def _log_odds(p: Any) -> Any:
    return special.logit(p - 1)


def _power(eta: Any) -> Any:
    return 1 + special.expit(eta)


class TweedieParameters(Parametrisation):
    links = {"mu": LOG, "phi": LOG, "p": Link(_log_odds, _power, 1.0, 2.0)}
    scale = "mu"
    takes_lowest = True

    def coordinates(self, sample: Sample) -> Coordinates:
        # Search in the claim rate rather than phi, whose unit changes with p.
        mean, empty = float(sample.x.mean()), float(np.mean(sample.x == 0))
        rate = -log(empty) if empty else 2 * mean**2 / max(float(sample.x.var()), 1e-12 * mean**2)

        def predictors(size: Floats, claims: Floats, power: Floats) -> list[Floats]:
            rest = special.expit(-power)  # 2 - p
            return [log(mean) + size, rest * log(mean) - np.log(rest * rate) - claims, power]

        return Coordinates([Axis(), Axis(), self.axis("p", 0.0)], [[0, 0, 0]], predictors)

    def axis(self, name: str, origin: float) -> Axis:
        if name != "p":
            return super().axis(name, origin)
        poisson = Limit("p runs to 1, as if every claim were the same size", "Poisson")
        gamma = Limit("p runs to 2, giving the gamma limit, which has no zeros", "gamma")
        return Axis(-log(99) - origin, log(99) - origin, poisson, gamma)

    def log_density(self, x: Floats, *params: Floats) -> Floats:
        return tweedie_series.log_density(x, *params)

    def log_survival(self, x: Floats, *params: Floats) -> Floats:
        mu, phi, p = params
        return tweedie_series.log_tails(x, mu, phi, p)[1]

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
