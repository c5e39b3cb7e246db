"""The single-parameter Pareto, the reinsurance market's usual curve for large losses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.continuous import Continuous, expm1_over
from actkit.distributions.coordinates import Coordinates, Sample
from actkit.distributions.parametrisation import LOG, Parametrisation, Total, fits
from actkit.distributions.scipy_bridge import frozen


@dataclass(frozen=True, repr=False)
class SinglePareto(Continuous):
    """S(x) = (theta / x)^alpha for x >= theta. Losses start at theta; a `Pareto` starts at zero.

    E[X^k] = alpha theta^k / (alpha - k), which is finite only for k < alpha. A fit estimates alpha
    alone. It takes theta from `fixed={"theta": ...}`, or else from `truncation`, or else from the
    smallest loss.

    >>> loss = SinglePareto(alpha=2, theta=1000)
    >>> round(loss.sf(2000), 6), round(loss.mean()), round(loss.limited_mean(4000))
    (0.25, 2000, 1750)
    """

    alpha: float
    theta: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, "alpha", "theta")

    @property
    def support(self) -> tuple[float, float]:
        return self.theta, math.inf

    def var(self) -> float:
        alpha = self.alpha
        return (self.theta / (alpha - 1)) ** 2 * alpha / (alpha - 2) if alpha > 2 else math.inf

    def skewness(self) -> float:
        alpha = self.alpha
        return 2 * (1 + alpha) / (alpha - 3) * math.sqrt(1 - 2 / alpha) if alpha > 3 else math.inf

    def to_scipy(self) -> Any:
        return frozen("pareto", self.alpha, scale=self.theta)

    def _log_ratio(self, x: Floats) -> Floats:
        """ln(x / theta), with all its digits just above theta."""
        return np.log1p((x - self.theta) / self.theta)

    def _inner_logpdf(self, x: Floats) -> Floats:
        return np.log(self.alpha / self.theta) - (self.alpha + 1) * self._log_ratio(x)

    def _inner_logsf(self, x: Floats) -> Floats:
        return -self.alpha * self._log_ratio(x)

    def _quantile(self, p: Floats) -> Floats:
        return self.theta * np.exp(-np.log1p(-p) / self.alpha)

    def _isf(self, q: Floats) -> Floats:
        return self.theta * np.exp(-np.log(q) / self.alpha)

    def _inner_limited_mean(self, u: Floats) -> Floats:
        return self.theta * (1 + expm1_over(1 - self.alpha, self._log_ratio(u)))

    def _inner_stop_loss(self, d: Floats) -> Floats:
        return self.theta / (self.alpha - 1) * np.exp((1 - self.alpha) * self._log_ratio(d))

    def _far_mean_excess(self, u: Floats) -> Floats:
        return u / (self.alpha - 1)

    def _moment(self, k: float) -> float:
        return np.power(self.theta, k) * self.alpha / (self.alpha - k) if k < self.alpha else np.inf

    def _mgf(self, t: Floats) -> Floats:
        return self._mgf_only_for_negative(t)


@fits(SinglePareto)
class SingleParetoParameters(Parametrisation):
    """ln(X / theta) is exponential with rate alpha."""

    links = {"alpha": LOG}
    given: Mapping[str, float] = {"theta": math.inf}
    start, takes_lowest = "theta", True

    def __init__(
        self, family: Any, parts: Sequence[Parametrisation], fixed: Mapping[str, float]
    ) -> None:
        super().__init__(family, parts, fixed)
        self.lowest = arguments.positive("fixed['theta']", self.given["theta"], infinite=True)

    def coordinates(self, sample: Sample) -> Coordinates:
        floor = max(sample.floor, self.lowest)
        alpha = 1 / max(float(np.log(sample.x / floor).mean()), 1e-9)
        return replace(self.starting_at(alpha=alpha), prior=("flat in log alpha", None))

    def prepare(self, x: Floats) -> Floats:
        return np.log1p((x - self.lowest) / self.lowest)

    def density_derivatives(self, y: Floats, eta: Sequence[Floats], total: Total) -> list[Any]:
        value, first, second = self.survival_derivatives(y, eta, total)
        value = value - total(y) + total.count * (eta[0] - math.log(self.lowest))
        return [value, first + total.count, second]

    def survival_derivatives(self, y: Floats, eta: Sequence[Floats], total: Total) -> list[Any]:
        return [-total(y) * np.exp(eta[0])] * 3

    def mean(self, alpha: Floats) -> Floats:
        return self.lowest * alpha / np.maximum(alpha - 1, 0)
