"""Gamma losses of which only each policy's number and total are known.

The sum of n losses that are Gamma(alpha, theta) is Gamma(n alpha, theta). The coefficients are
those of a gamma GLM of the average loss with weights n.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from actkit.arguments import Floats, Rows
from actkit.distributions import Gamma
from actkit.doubts import Doubt, about
from actkit.fitting.formulas import Design, ModelMatrix
from actkit.hierarchical._likelihoods.engine_fit import Reading, fitted
from actkit.hierarchical._likelihoods.fit_record import record
from actkit.hierarchical.layers.sizes import Sizes, severity_of
from actkit.hierarchical.parts import drawn_rows


@dataclass(frozen=True, eq=False)
class TotalRows:
    """The policies that had a claim."""

    design: Design
    x: ModelMatrix
    counts: Floats
    totals: Floats
    notes: tuple[str, ...] = ()

    def take(self, rows: Rows) -> "TotalRows":
        return replace(self, x=self.x[rows], counts=self.counts[rows], totals=self.totals[rows])

    def resampled(self, rng: np.random.Generator, clusters: Rows | None = None) -> "TotalRows":
        return self.take(drawn_rows(len(self.x), clusters, rng)[0])

    def loglik(self, layer: Sizes) -> float:
        return float(self.terms(layer).sum())

    def terms(self, layer: Sizes) -> Floats:
        z, shape = self._standardised(layer)
        return shape * np.log(z) - z - special.gammaln(shape) - np.log(self.totals)

    def ranks(self, layer: Sizes) -> Floats:
        """The fitted probability of a smaller total."""
        z, shape = self._standardised(layer)
        return special.gammainc(shape, z)

    def fit(self) -> Sizes:
        formula = self.design, self.x
        top, doubts = fitted("severity", self.totals, Gamma, formula=formula, exposure=self.counts)
        reading = Reading(top.likelihood, self.x.shape[1])
        layer = severity_of(Gamma, self.design, reading.values(top.point))
        doubts += _doubt_spread(*self._standardised(layer))
        notes = [*self.notes, *about("Severity", doubts)]
        figures = top.loglik, len(self.x), top.comparable, notes, self
        return replace(layer, estimation=record(reading.covariance(top), *figures))  # type: ignore[type-var]

    def _standardised(self, layer: Sizes) -> tuple[Floats, Floats]:
        """Each total over its theta, and its shape."""
        alpha = layer.shapes["alpha"]
        return self.totals * alpha * np.exp(-(self.x @ layer.coefficients)), self.counts * alpha


def _doubt_spread(z: Floats, shape: Floats) -> list[Doubt]:
    """Compare the squared Pearson residuals with the 1 that they average under a gamma."""
    ratio = np.mean((z - shape) ** 2 / shape)
    noise = np.sqrt(np.mean(2 + 6 / shape) / len(z))
    if ratio < max(1.25, 1 + 4 * noise):
        return []
    sentence = (
        f"The totals have {ratio:.1f} times the variance of the fitted gamma, so losses have a "
        "heavier tail. Mean prices are not affected, but the price of a limit or of a high layer "
        "is wrong. For those, fit a table with a row for each claim."
    )
    return [Doubt("heavier_tail", sentence)]
