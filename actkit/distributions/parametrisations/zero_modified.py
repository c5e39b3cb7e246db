"""How a zero-modified count is fitted: its plain count's parameters, and then p0."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.continuous import log_complement
from actkit.distributions.counts import Binomial, Poisson
from actkit.distributions.parametrisations.base import LOGIT, Parametrisation
from actkit.distributions.parametrisations.coordinates import Coordinates, Sample
from actkit.distributions.parametrisations.counts import CountParameters

_ZERO = np.zeros((1, 1))


class ZeroModifiedParameters(CountParameters):
    usual_components = (Poisson,)

    def __init__(
        self, family: Any, parts: Sequence[Parametrisation], fixed: Mapping[str, float]
    ) -> None:
        if len(parts) != 1 or not parts[0].counts or parts[0].parts:
            raise ValueError("components must list one count, such as [ak.NegativeBinomial].")
        if parts[0].family is Binomial and "n" not in fixed:
            raise ValueError('A zero-modified Binomial needs its n, as in fixed={"n": 10}.')
        self.plain = type(parts[0])(parts[0].family, (), fixed)
        self.links, self.scale = {**self.plain.links, "p0": LOGIT}, self.plain.scale
        self.given = self.plain.given
        super().__init__(family, parts, fixed)
        if self.plain.exposed is not None:
            self.exposed = self._exposed

    def coordinates(self, sample: Sample) -> Coordinates:
        own = self.plain.coordinates(sample)
        odds = float(special.logit((np.sum(sample.x == 0) + 0.5) / (sample.x.size + 1)))

        def predictors(*point: Floats) -> list[Any]:
            return [*own.predictors(*point[:-1]), odds + point[-1]]

        axes, starts = [*own.axes, self.axis("p0", odds)], [[*start, 0.0] for start in own.starts]
        return replace(
            own, axes=axes, starts=starts, predictors=predictors, slopes=None, prior=None
        )

    def build(self, *params: float) -> Distribution:
        return self.family(self.plain.build(*params[:-1]), params[-1])

    def _log_factor(self, params: Sequence[Floats]) -> Floats:
        """ln (1 - p0) / (1 - q_0)."""
        return np.log1p(-params[-1]) - log_complement(self.plain.log_density(_ZERO, *params[:-1]))

    def log_density(self, k: Floats, *params: Floats) -> Floats:
        some = self._log_factor(params) + self.plain.log_density(k, *params[:-1])
        return np.where(k == 0, np.log(params[-1]), some)

    def log_survival(self, k: Floats, *params: Floats) -> Floats:
        return np.minimum(self._log_factor(params) + self.plain.log_survival(k, *params[:-1]), 0.0)

    def mean(self, *params: Floats) -> Floats:
        plain = self.plain.mean(*params[:-1])
        return np.exp(self._log_factor(params)).reshape(np.shape(plain)) * plain

    def _exposed(self, eta: Sequence[Any], exposure: Any) -> list[Any]:
        """No claim in an exposure e has probability p0^e, as it does for a Poisson."""
        log_none = exposure * special.log_expit(eta[-1])
        own: Any = self.plain.exposed
        return [*own(eta[:-1], exposure), log_none - log_complement(log_none)]
