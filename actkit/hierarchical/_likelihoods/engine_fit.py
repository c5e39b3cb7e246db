"""A fit by the engine, read in a layer's order: the coefficients first, then the shapes."""

from typing import Any

import numpy as np

from actkit.arguments import Flags, Floats
from actkit.fitting import (
    Likelihood,
    Optimum,
    doubts_about_errors,
    estimates_at,
    fit_quietly,
    jacobian_at,
    optimum_of,
    values_at,
)
from actkit.hierarchical.parts import REFITTING


def fitted(layer: str, data: Floats, family: Any, **options: Any) -> tuple[Optimum, list[Any]]:
    """Return the engine's optimum and its doubts. An error says which layer it is about."""
    try:
        fit = fit_quietly(data, family, **options)
    except ValueError as error:
        raise ValueError(f"In the {layer}: {error}") from None
    top, doubts = optimum_of(fit), list(fit.notes)
    # As in `ak.fit`: without a formula, another doubt already says why the family does not fit.
    if (options.get("formula") or not doubts) and not REFITTING.get():
        doubts += doubts_about_errors(top)
    return top, doubts


class Reading:
    """A fit without a formula has one coefficient: its scale, on the link's scale."""

    def __init__(self, likelihood: Likelihood, width: int) -> None:
        self.likelihood, family = likelihood, likelihood.family
        first = list(family.links).index(family.scale)
        own = np.arange(first, first + width)
        self.order = np.append(own, np.delete(np.arange(likelihood.lower.size), own))
        self.link = None if likelihood.model.formulas else family.links[family.scale]

    def values(self, point: Floats) -> Floats:
        values = values_at(self.likelihood, point[None])[0, self.order]
        if self.link:
            values[0] = self.link.forward(values[0])
        return values

    def jacobian(self, point: Floats) -> Floats:
        jacobian = jacobian_at(self.likelihood, point)[self.order]
        if self.link:
            jacobian[0] /= self.link.slope(self.link.inverse(self.values(point)[0]))
        return jacobian

    def covariance(self, top: Optimum) -> Floats:
        """The covariance of the values, with anything at a limit taken as known."""
        jacobian = self.jacobian(top.point)
        return jacobian @ top.covariance @ jacobian.T

    def unknown(self, top: Optimum) -> Flags:
        """Which values ran to a limit, and so have no standard error."""
        return np.isnan(np.diag(estimates_at(top).covariance))[self.order]
