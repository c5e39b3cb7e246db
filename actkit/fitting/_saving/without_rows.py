"""The parts of a fit that keep working when its rows have been left out."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from actkit.distributions.coordinates import Limit
from actkit.fitting._redrawing.resampling import Bootstrap
from actkit.fitting._saving.coordinates import StoredCoordinates
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.starts import Start
from actkit.fitting.formulas import Formula
from actkit.fitting.likelihood import Likelihood
from actkit.fitting.model import Model
from actkit.fitting.observations import Observations
from actkit.storage import LeftOut, kept

# What a formula learned from its rows, and needs for new ones.
LEARNED = ("constant", "ranges", "columns")


class NoObservations(LeftOut):
    """Says how the rows were recorded, and holds none of them."""

    def described(self) -> str:
        return str(self.description)


def facts_about(optimum: Optimum) -> dict[str, Any]:
    """Everything about the fitted rows that is not a row."""
    data = optimum.likelihood.data
    if not kept(data):
        return dict(vars(data))
    facts = {each.name: getattr(data, each.name) for each in fields(data) if each.name != "index"}
    facts = {k: v for k, v in facts.items() if not isinstance(v, np.ndarray | pd.Index)}
    facts |= {name: getattr(data, name) for name in ("n", "truncated", "binned", "complete")}
    facts["exposure"] = None if data.exposure is None else LeftOut(len(data))
    facts["clusters"] = None if data.clusters is None else data.clusters.max(keepdims=True)
    with np.errstate(all="ignore"):
        facts["doubts_about_size"] = tuple(Bootstrap.of(optimum).doubts())
    facts["windows"] = LeftOut() if optimum.likelihood.model.formulas else _windows(data)
    return facts | {"size": len(data), "description": data.described()}


def _windows(data: Observations) -> Observations:
    """One row for each distinct pair of truncation points, which `Fit.recorded` averages over."""
    right = data.right_truncation
    ends = np.array([data.truncation, np.full(len(data), np.inf) if right is None else right])
    (floors, ceilings), which = np.unique(ends, axis=1, return_inverse=True)
    return Observations(
        np.zeros(floors.size),
        floors,
        np.zeros(floors.size, bool),
        counts=data.counts,
        right_truncation=None if right is None else ceilings,
        weights=np.bincount(which.ravel(), data.frequencies).astype(float),
    )


def formula_without_rows(formula: Formula) -> Formula:
    """The same formula, with only the names and the shape of its model matrix."""
    x = formula.scaled.original
    matrix: Any = LeftOut(len(x), names=x.names, shape=x.shape)
    scaled = replace(formula.scaled, original=matrix, matrix=matrix)
    return replace(formula, scaled=scaled, covariates=None)


class LikelihoodWithoutRows(Likelihood):
    """Turns a point into parameters, as any likelihood does. It cannot be evaluated."""

    def __init__(self, model: Model, data: Any, stored: StoredCoordinates) -> None:
        one_row = Observations(np.ones(1), np.full(1, -np.inf), np.zeros(1, bool))
        start = Start(stored.rebuilt(model.parametrisation), np.empty(0), data, 0)
        super().__init__(model, one_row, start)
        self.data, self.terms, self.stored = data, data, stored
        self.by_row = self.by_row or data.exposure is not None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.data, self.stored)


@dataclass(frozen=True, eq=False)
class OptimumWithoutRows(Optimum):
    """Remembers the limits that the search ran to."""

    limits: list[Limit] = field(default_factory=list)  # type: ignore[assignment]
