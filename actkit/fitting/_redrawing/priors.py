"""The default priors of `ak.propagate`. They are chosen so that the posterior is proper."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions import Tweedie
from actkit.fitting._redrawing.leverage import leverages, sizes_of_rows
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.terms import BLOCK
from actkit.fitting.likelihood import Likelihood

TAPERED = (
    "flat in the logs of the shapes and the scale, and falling towards each limit of the family, "
    "where the likelihood does not fall"
)
TAPER_FROM = 2.0

LogPrior = Callable[[Floats], Floats]


def default_prior(optimum: Optimum) -> tuple[str, LogPrior | None]:
    """Return the prior in words, and its log density at each point. None means flat."""
    likelihood = optimum.likelihood
    model, family = likelihood.model, likelihood.family
    words, density = likelihood.coordinates.prior or (TAPERED, _tapered(likelihood))

    def own(points: Floats) -> Floats:
        return np.zeros(len(points)) + (density(*points[:, : likelihood.k].T) if density else 0)

    may_be_zero = family.counts or model.family is Tweedie
    if not may_be_zero or family.unit_variance is None or family.scale in model.fixed:
        return words + ", and flat in the coefficients" * bool(model.formulas), density and own
    jeffreys = _Jeffreys(optimum)
    of_scale = f"Jeffreys' for {family.scale}"
    if model.formulas:
        of_scale = f"Jeffreys' for the overall level of {family.scale}, and for the relativities"
    if family.links.keys() - model.fixed.keys() == {family.scale}:
        return of_scale, jeffreys
    others = (
        "flat in the logs of the other parameters, and falling towards each limit of the family"
    )
    return f"{of_scale}; {others}", lambda points: own(points) + jeffreys(points)


def _tapered(likelihood: Likelihood) -> Callable[..., Any]:
    def density(*point: Floats) -> Any:
        distances = [
            side * w - TAPER_FROM
            for axis, w in zip(likelihood.coordinates.axes, point, strict=True)
            for side, limit in ((-1, axis.at_low), (1, axis.at_high))
            if limit
        ]
        return -np.logaddexp(0, distances).sum(axis=0) if distances else 0.0

    return density


class _Jeffreys:
    """The prior of a mean that may be near zero. Under a flat one, no claims would prove a zero.

    With W_i the information in row i about its predictor, and h_i its leverage, the log density is

        ln(mean W) / 2 + sum of h_i ln(W_i / mean W) / 2.

    For a Poisson with one factor, the total is then Gamma(claims + 1/2) and the levels' shares
    are Dirichlet(claims + 1/2). The total gains only half a claim, however many levels there are.
    """

    def __init__(self, optimum: Optimum) -> None:
        self.optimum, self.likelihood = optimum, optimum.likelihood
        self.family = self.likelihood.family
        self.j = list(self.family.links).index(self.family.scale)

    def __call__(self, points: Floats) -> Floats:
        step = max(BLOCK // self._rows[1].size, 1)
        return np.concatenate([self._at(points[i : i + step]) for i in range(0, len(points), step)])

    def _at(self, points: Floats) -> Floats:
        _, leverage, share, _ = self._rows
        params = self._parameters(points)
        each = np.broadcast_to(self._information(params), (len(points), share.size))
        mean = each @ share
        # Dividing by W at the fitted mean leaves the prior of the other parameters as it was.
        params[self.j] = self._fitted
        usual = np.broadcast_to(self._information(params), each.shape) @ share
        density = (np.log(mean / usual) + np.log(each / mean[:, None]) @ leverage) / 2
        return np.where(np.isfinite(density), density, -np.inf)

    def _parameters(self, points: Floats) -> list[Any]:
        matrices, _, _, exposure = self._rows
        return self.family.natural(self.likelihood.predictors(points, matrices, exposure))

    def _information(self, params: list[Any]) -> Any:
        slope: Any = self.family.links[self.family.scale].slope(params[self.j])
        return slope**2 / self.family.unit_variance(*params)  # type: ignore[misc]

    @cached_property
    def _fitted(self) -> float:
        fitted = self._parameters(self.optimum.point[None])[self.j]
        return float(np.mean(fitted))

    @cached_property
    def _rows(self) -> tuple[list[Any], Any, Floats, Any]:
        """The model matrices, leverages and shares of the distinct rows, and the usual exposure."""
        likelihood, data = self.likelihood, self.likelihood.data
        usual = None if data.exposure is None else np.average(data.exposure, weights=data.weights)
        matrices, sizes = likelihood.matrices, sizes_of_rows(data)
        if not matrices:
            return [], np.ones(1), np.ones(1), usual
        z = matrices[likelihood.moved.index(self.j)] if self.j in likelihood.moved else None
        leverage, kind = leverages(z, sizes), np.arange(len(data))
        if len(matrices) == 1:
            [only] = matrices
            numbers = [*only.numbers, *(b.values for b in only.blocks if b.values is not None)]
            if not any(np.ptp(column) for column in numbers):
                kind = only.cell
        _, first, kind = np.unique(kind, return_index=True, return_inverse=True)
        shares = np.bincount(kind, sizes) / sizes.sum()
        return [each[first] for each in matrices], np.bincount(kind, leverage), shares, usual
