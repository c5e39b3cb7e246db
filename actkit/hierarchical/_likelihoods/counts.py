"""Counts with exposure: Poisson and negative binomial by the engine, then any random effect."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from actkit.arguments import Floats, Rows
from actkit.distributions import NegativeBinomial, Poisson
from actkit.doubts import Doubt, about
from actkit.fitting import maximise, positive_inverse
from actkit.fitting.formulas import Design, ModelMatrix, scaled
from actkit.hierarchical._likelihoods import effects
from actkit.hierarchical._likelihoods.engine_fit import Reading, fitted
from actkit.hierarchical._likelihoods.fit_record import not_converged, record
from actkit.hierarchical.layers import Counts
from actkit.hierarchical.parts import drawn_rows

FAMILIES = ("poisson", "negative_binomial", "random_effects")
FEW_GROUPS = 15
_OF_THE_DATA = ("no_finite_estimate", "numeric_codes", "truncated")


@dataclass(frozen=True, eq=False)
class _Found:
    """The coefficients, then r and effect_sd where they were sought."""

    values: Floats
    covariance: Floats
    loglik: float
    converged: bool
    doubts: list[Any]


@dataclass(frozen=True, eq=False)
class CountRows:
    """Policy rows. `groups` numbers their policyholders; `columns` names where all came from."""

    design: Design
    x: ModelMatrix
    counts: Floats
    exposure: Floats
    family: str
    groups: Rows | None
    columns: Mapping[str, Any]
    notes: tuple[str, ...] = ()

    def drawn(self, rng: np.random.Generator, clusters: Rows | None) -> tuple["CountRows", Rows]:
        """A bootstrap sample of whole clusters or groups, if there are any; and its rows."""
        rows, place = drawn_rows(len(self.x), self.groups if clusters is None else clusters, rng)
        groups = None
        if self.groups is not None:  # A group that is drawn twice counts as two groups.
            groups = np.unique(place * len(self.x) + self.groups[rows], return_inverse=True)[1]
        by_row = {name: getattr(self, name)[rows] for name in ("x", "counts", "exposure")}
        return replace(self, groups=groups, **by_row), rows

    def resampled(self, rng: np.random.Generator, clusters: Rows | None = None) -> "CountRows":
        return self.drawn(rng, clusters)[0]

    def loglik(self, layer: Counts) -> float:
        return float(self.terms(layer).sum())

    def terms(self, layer: Counts) -> Floats:
        eta = self.x @ layer.coefficients + np.log(self.exposure)
        return effects.count_terms(self.counts, eta, self.groups, 1 / layer.r, layer.effect_sd)

    def moves_of(self, layer: Counts, exposure_of: Callable[..., Floats]) -> Callable[..., Floats]:
        """How the estimates respond to other exposures: by weighted least squares, in logs."""
        mean, working = self.exposure * np.exp(self.x @ layer.coefficients), scaled(self.x)
        z, weights = working.matrix, mean / (1 + mean / layer.r)
        solve = working.to_coefficients @ positive_inverse(z.cross(weights), 1e-15)
        rest = np.zeros(len(layer.params) - len(solve))

        def moves(*parts: Any) -> Floats:
            change = np.log(exposure_of(*parts) / self.exposure)
            return np.append(-solve @ z.transposed_times(weights * change), rest)

        return moves

    def fit(self) -> Counts:
        found, width = self._by_the_engine(), self.x.shape[1]
        if self.groups is not None:
            found = self._with_effect(found, self.groups)
        spreads: Any = dict(zip(("r", "effect_sd"), found.values[width:], strict=False))
        layer = Counts(self.design, found.values[:width], **spreads, **self.columns)
        # An infinite r or an effect_sd of zero is not among the layer's parameters.
        kept = np.array([True] * width + [name in layer._spreads for name in spreads])
        notes = [*self.notes, *about("Counts", [*found.doubts, *self._doubts(spreads)])]
        figures = found.loglik, len(self.x), found.converged, notes, self, len(kept)
        return replace(layer, estimation=record(found.covariance[np.ix_(kept, kept)], *figures))

    def _by_the_engine(self) -> _Found:
        family = Poisson if self.family == "poisson" else NegativeBinomial
        options: Any = {"formula": (self.design, self.x), "exposure": self.exposure}
        top, doubts = fitted("counts", self.counts, family, **options)
        reading = Reading(top.likelihood, self.x.shape[1])
        values = reading.values(top.point)
        if family is NegativeBinomial and top.limits and values[-1] > 1:
            values[-1], doubts = np.inf, [doubt for doubt in doubts if doubt.code != "at_limit"]
        return _Found(values, reading.covariance(top), top.loglik, top.comparable, doubts)

    def _with_effect(self, plain: _Found, groups: Rows) -> _Found:
        working, offset = scaled(self.x), np.log(self.exposure)
        likelihood = effects.RandomEffectsLikelihood(self.counts, working.matrix, offset, groups)
        # Start with the overdispersion shared evenly between the group and the year.
        half, beta = np.log1p(1 / plain.values[-1]) / 2, working.project(self.x @ plain.values[:-1])
        start = np.append(beta, [np.expm1(half), max(np.sqrt(half), 0.1)])
        lower = np.append(np.full(beta.size, -np.inf), [effects.LEAST_DISPERSION, -np.inf])
        top = maximise(likelihood, start, lower, tolerance=1e-6)
        if top.converged and top.value < plain.loglik + 1e-5:
            covariance = block_diag(plain.covariance, 0.0)
            return replace(plain, values=np.append(plain.values, 0.0), covariance=covariance)
        k, tau = top.point[-2:]
        spreads = [1 / k if top.free[-2] else np.inf, abs(tau)]
        change = block_diag(working.to_coefficients, -1 / k**2, np.sign(tau))
        doubts = [doubt for doubt in plain.doubts if doubt.code in _OF_THE_DATA]
        doubts += [] if top.converged else [not_converged()]
        values = np.append(working.to_coefficients @ top.point[:-2], spreads)
        return _Found(
            values, change @ top.covariance() @ change.T, top.value, top.converged, doubts
        )

    def _doubts(self, spreads: Mapping[str, float]) -> list[Doubt]:
        doubts = []
        if spreads.get("r") == np.inf:
            sentence = (
                "r is infinite, the Poisson limit. Given the rest of the model, the counts vary "
                "no more than Poisson counts would."
            )
            doubts.append(Doubt("at_limit", sentence))
        if spreads.get("effect_sd") == 0:
            sentence = (
                "effect_sd is zero. Rows of one group are no more alike than others, so the plain "
                "negative binomial fits as well."
            )
            doubts.append(Doubt("at_limit", sentence))
        if self.groups is not None and self.groups.max() + 1 < FEW_GROUPS:
            sentence = (
                f"The random effects rest on only {self.groups.max() + 1} values of "
                f"{self.columns['group']!r}, too few to estimate their spread. Is that the column "
                "that identifies a policyholder?"
            )
            doubts.append(Doubt("few_groups", sentence))
        return doubts
