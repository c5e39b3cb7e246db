"""The losses of one claim type, fitted by the engine: alone, or as a margin of the copula."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from actkit.arguments import Flags, Floats, Rows
from actkit.distributions import Distribution, Gamma
from actkit.doubts import Doubt, about
from actkit.fitting import (
    Derivatives,
    Optimum,
    doubts_about_answer,
    doubts_about_optimum,
    estimates_at,
    positive_inverse,
)
from actkit.fitting.formulas import Design, ModelMatrix
from actkit.hierarchical._likelihoods.engine_fit import Reading, fitted
from actkit.hierarchical._likelihoods.fit_record import record
from actkit.hierarchical.layers.sizes import FAMILIES, Sizes, severity_of
from actkit.hierarchical.parts import drawn_rows

# The engine's advice names the arguments of ak.fit.
_IN_OUR_TERMS = {
    "pile_at_maximum": " In a hierarchical fit, pass limit= instead.",
    "rounded": " In a hierarchical fit, a truncation point is passed as deductible=.",
    "truncated": " In a hierarchical fit, pass deductible= instead.",
    "mostly_unseen": " The counts include those losses, so price only above the deductible.",
}
_OF_THE_ROWS = {"pile_at_maximum", "rounded", "numeric_codes", "spike", "truncated"}
_OF_THE_MEAN = {"mean_mismatch", "infinite_variance", "errors_too_small"}


@dataclass(frozen=True, eq=False)
class SizeRows:
    """Whole losses, each known to be above its deductible. A `censored` one is a lower bound."""

    label: str
    design: Design
    x: ModelMatrix
    amounts: Floats
    family: Any
    deductibles: Floats
    censored: Flags
    rounded_to: float | None = None
    notes: tuple[str, ...] = ()

    def take(self, rows: Rows) -> "SizeRows":
        by_row = {n: getattr(self, n)[rows] for n in ("x", "amounts", "deductibles", "censored")}
        return replace(self, **by_row)

    def resampled(self, rng: np.random.Generator, clusters: Rows | None = None) -> "SizeRows":
        return self.take(drawn_rows(len(self.x), clusters, rng)[0])

    def loglik(self, layer: Sizes) -> float:
        return float(self.terms(layer).sum())

    def terms(self, layer: Sizes) -> Floats:
        loss, scale = layer._scaled(self.x @ layer.coefficients)
        y, low = self.amounts / scale, self.deductibles / scale
        if self.rounded_to:
            half = self.rounded_to / 2 / scale
            terms = loss._log_probability_between(np.maximum(y - half, low), y + half)
        else:
            terms = loss._logpdf(y) - np.log(scale)
        if self.censored.any():
            terms[self.censored] = loss._logsf(y[self.censored])
        return terms - loss._logsf(low) if low.any() else terms

    def ranks(self, layer: Sizes) -> Floats:
        """Each amount's fitted rank among those that could have been recorded."""
        loss, scale = layer._scaled(self.x @ layer.coefficients)
        above = np.exp(loss.logsf(self.amounts / scale) - loss.logsf(self.deductibles / scale))
        return 1 - np.where(self.censored, above / 2, above)

    def fit(self) -> Sizes:
        margin = Margin(self)
        return margin.layer(margin.top, margin.notes)._recorded(data=self)


class Margin:
    """One claim type's own likelihood, in the engine's working coordinates."""

    def __init__(self, rows: SizeRows) -> None:
        self.rows, width = rows, rows.x.shape[1]
        needed = width + len(FAMILIES[rows.family].shapes) + 1
        if (known := np.count_nonzero(~rows.censored)) < needed:
            raise ValueError(
                f"Claim type {rows.label!r} has {known} claims of known size, and its "
                f"{rows.family.__name__} regression needs at least {needed}. Merge it with "
                "another type, or give it fewer covariates."
            )
        # Without a formula the engine tries more starts, but gives a gamma's theta, not its mean.
        plain = list(rows.design.columns.values()) == [()] and rows.family is not Gamma
        self.top, self.notes = fitted(
            f"severity of {rows.label!r}",
            rows.amounts,
            rows.family,
            formula=None if plain else (rows.design, rows.x),
            truncation=rows.deductibles if rows.deductibles.any() else None,
            censored=rows.censored if rows.censored.any() else None,
            rounded_to=rows.rounded_to,
        )
        self.likelihood = self.top.likelihood
        self.reading = Reading(self.likelihood, width)
        self.lower, self.upper, self.size = self.likelihood.lower, self.likelihood.upper, needed - 1
        # The other coordinates only add to the log of the scale.
        self.moves_shapes = self.reading.jacobian(self.top.point)[width:].any(axis=0)

    def __call__(self, point: Floats) -> Derivatives:
        found = self.likelihood.evaluate(point[None], np.zeros(1, int), np.full(1, -np.inf))
        return float(found[0][0]), found[1][0], found[2][0]

    def value(self, point: Floats) -> float:
        return float(self.likelihood.values(point[None])[0])

    def scaled(self, point: Floats, x: ModelMatrix) -> tuple[Distribution, Floats]:
        layer = self._layer_at(point)
        return layer._scaled(x @ layer.coefficients)

    def distribution(self, point: Floats) -> Distribution:
        """The loss, if there are no covariates."""
        return self.likelihood.distribution(point)

    def layer(self, top: Optimum, notes: Iterable[Any]) -> Sizes:
        """The layer at this point, with its record."""
        worded = [Doubt(note.code, note + _IN_OUR_TERMS.get(note.code, "")) for note in notes]
        doubts = [*self.rows.notes, *about(f"Severity of {self.rows.label!r}", worded)]
        figures = top.loglik, len(self.rows.x), top.comparable, doubts
        estimation = record(
            self.reading.covariance(top), *figures, unknown=self.reading.unknown(top)
        )
        return replace(self._layer_at(top.point), estimation=estimation)  # type: ignore[type-var]

    def within_joint(
        self, point: Floats, spread: Floats, converged: bool, truncated: bool
    ) -> Sizes:
        """The layer at a joint maximum, where its coordinates have the covariance `spread`."""
        free = np.diag(spread) > 0
        hessian, block = -np.eye(point.size), np.ix_(free, free)
        hessian[block] = -positive_inverse(spread[block], 1e-15)
        top, model = (
            Optimum(self.likelihood, point, self.value(point), hessian, True),
            self.likelihood.model,
        )
        # A simpler family that ignores the truncation is no yardstick, and nor is the data's mean.
        judged = replace(top, loglik=np.inf if truncated else self.top.loglik)
        kept = _OF_THE_ROWS if truncated else _OF_THE_ROWS | _OF_THE_MEAN
        notes = [note for note in self.notes if note.code in kept]
        with np.errstate(all="ignore"):
            if converged:
                notes += doubts_about_optimum(model, judged, estimates_at(top))
            layer = self.layer(top, [*notes, *doubts_about_answer(model, top)])
        return layer if converged else layer._recorded(converged=False, stderr=(), covariance=None)

    def _layer_at(self, point: Floats) -> Sizes:
        return severity_of(self.rows.family, self.rows.design, self.reading.values(point))
