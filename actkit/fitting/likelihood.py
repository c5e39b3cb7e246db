"""The log-likelihood of any model of any rows, with its gradient and Hessian.

    point -> each parameter's predictor, eta = baseline + Z g -> each row's term -> their sum.

A point holds the family's working coordinates, which give the baselines, and then each formula's g.
A plain fit is the case with no formulas. An offset is added to its formula's eta. A ridge penalty
subtracts strength x (the sum of a term's squared coefficients) / 2, which is point' P point / 2.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from actkit.arguments import Floats, Rows
from actkit.distributions import Distribution
from actkit.fitting._search.derivatives import derivatives
from actkit.fitting._search.differences import by_differences
from actkit.fitting._search.starts import Start, starts_for
from actkit.fitting._search.terms import BLOCK, Term, gather
from actkit.fitting.model import Model
from actkit.fitting.observations import Observations


class Likelihood:
    """Methods take one point to a row. For a batch of samples, `samples` says whose each is."""

    def __init__(self, model: Model, data: Observations, start: Start, rows: Any = None) -> None:
        self.model, self.data, self.start = model, data, start
        self.family, self.coordinates = model.parametrisation, start.coordinates
        self.k = len(self.coordinates.axes)
        names = list(self.family.links)
        self.moved = [names.index(formula.parameter) for formula in model.formulas]
        self.sizes = [self.coordinates.sizes.get(name, 1.0) for name in names]
        self.blocks, end = [], self.k
        for formula in model.formulas:
            self.blocks.append(slice(end, end := end + formula.columns.size))
        self.lower, self.upper = np.full(end, -np.inf), np.full(end, np.inf)
        for i, axis in enumerate(self.coordinates.axes):
            self.lower[i], self.upper[i] = axis[:2]
        self.by_row = bool(model.formulas) or data.exposure is not None
        self.terms, self.constant = gather(self.family, data, merge=not self.by_row)
        self.matrices = [formula.scaled.matrix for formula in model.formulas]
        self.rows = rows
        if rows is not None:
            self.matrices = [z[rows] for z in self.matrices]

    def __reduce__(self) -> tuple[Any, ...]:
        # Coordinates are closures, which cannot be pickled; the data they came from rebuilds them.
        return _rebuilt, (self.model, self.data, self.start.data, self.start.number)

    def of(self, data: Observations, rows: Any = None) -> "Likelihood":
        """The same model and coordinates, for other values in the same rows or in `rows`."""
        return Likelihood(self.model, data, self.start, self.rows if rows is None else rows)

    def baselines(self, points: Floats) -> list[Floats]:
        """Each parameter's eta before covariates and exposure, as a column."""
        if len(points) == 1:  # plain numbers are far quicker than arrays of one
            eta = self.coordinates.predictors(*points[0, : self.k])
            return list(np.array(eta, dtype=float).reshape(-1, 1, 1))
        eta = self.coordinates.predictors(*points[:, : self.k].T[:, :, None])
        return [
            e if isinstance(e, np.ndarray) and e.ndim else np.full((len(points), 1), e) for e in eta
        ]

    def predictors(self, points: Floats, matrices: Sequence[Any], exposure: Any) -> list[Floats]:
        """Each parameter's eta, by point and by row of the formulas' scaled matrices."""
        return self.moved_by(self.baselines(points), points, matrices, exposure)

    def parameters(self, points: Floats) -> list[Floats]:
        """Each parameter, by point and by row of the data."""
        return self.family.natural(self.predictors(points, self.matrices, self.data.exposure))

    def distribution(self, point: Floats) -> Distribution:
        """The baseline distribution, which is the whole of a plain fit."""
        return self.build(self.family.natural(self.baselines(point[None])))

    def build(self, params: Sequence[Floats]) -> Distribution:
        fixed = self.model.fixed if self.data.exposure is None else {}  # exactly, not via a link
        pairs = zip(self.family.links, params, strict=True)
        return self.family.build(*[fixed.get(name, value.item()) for name, value in pairs])

    def coefficients(self, points: Floats, number: int) -> Floats:
        """One formula's g for every column of its matrix, a point to a column."""
        formula = self.model.formulas[number]
        g = np.zeros((formula.constant.size, len(points)))
        g[formula.columns] = self.sizes[self.moved[number]] * points[:, self.blocks[number]].T
        return g

    def values(self, points: Floats, samples: Rows | None = None) -> Floats:
        """The log-likelihood at each point; -inf where the data is impossible."""
        total = self.constant - self.penalties(points)
        with np.errstate(all="ignore"):
            for term in self.terms:
                step = max(BLOCK // term.size, 1)
                for part in (slice(i, i + step) for i in range(0, len(points), step)):
                    eta = self.predictors(points[part], *self.covariates(term))
                    total[part] += term.by_row(eta, _some(samples, part)).sum(axis=-1)
        return np.where(np.isfinite(total), total, -np.inf)

    @cached_property
    def evaluate(self) -> Any:
        """What the optimiser calls: (points, samples, values to beat) -> derivatives."""
        exact = any(term.differentiable for term in self.terms)
        if not exact and not self.model.formulas:
            return by_differences(self.values, self.lower, self.upper)
        return self._derivatives

    def _derivatives(self, points: Floats, samples: Rows, to_beat: Floats) -> tuple[Floats, ...]:
        value, gradient, hessian = derivatives(self, points, samples)
        if self.penalty is None:
            return value, gradient, hessian
        pull = points @ self.penalty
        hessian -= self.penalty
        return value - np.vecdot(pull, points) / 2, gradient - pull, hessian

    def penalties(self, points: Floats) -> Floats:
        """What the penalty subtracts at each point."""
        if self.penalty is None:
            return np.zeros(len(points))
        return np.vecdot(points @ self.penalty, points) / 2

    @cached_property
    def penalty(self) -> Floats | None:
        """The matrix P, or None if no term is penalised."""
        parts = [self.model.penalty[term] * part for term, part in self.penalty_parts.items()]
        return sum(parts[1:], parts[0]).toarray() if parts else None

    @cached_property
    def penalty_parts(self) -> dict[str, Any]:
        """Each penalised term's sparse P, at a strength of 1."""
        parts: dict[str, Any] = {}
        for formula, j, block in zip(self.model.formulas, self.moved, self.blocks, strict=True):
            for term, columns in formula.penalised.items():
                rows = sparse.csr_array(formula.scaled.to_coefficients[columns])[:, formula.columns]
                placed = sparse.eye_array(formula.columns.size, self.lower.size, k=block.start)
                to_coefficients = self.sizes[j] * rows @ placed
                parts[term] = parts.get(term, 0) + to_coefficients.T @ to_coefficients
        return parts

    def shift(self, points: Floats, number: int, z: Any = None) -> Floats:
        """One formula's Z g + offset, by point and by row of `z` (None: the fitted rows)."""
        z, g = self.matrices[number] if z is None else z, self.coefficients(points, number)
        shift = (z @ g[:, 0])[None] if len(points) == 1 else (z @ g).T
        return shift if z.offset is None else shift + z.offset

    def moved_by(
        self, baselines: Sequence[Any], points: Floats, matrices: Sequence[Any], exposure: Any
    ) -> list[Any]:
        """Add each formula's Z g and offset to its baseline, and then apply the exposure."""
        eta, family = list(baselines), self.family
        for number, z in enumerate(matrices):
            eta[self.moved[number]] = eta[self.moved[number]] + self.shift(points, number, z)
        expose: Any = family.averaged if self.data.averages else family.exposed
        return eta if exposure is None else expose(eta, exposure)

    def covariates(self, term: Term) -> tuple[list[Any], Any]:
        """The model matrices and the exposure of a term's rows."""
        if not self.by_row:
            return [], None
        if not term.covariates:
            whole, exposure = isinstance(term.rows, slice), self.data.exposure
            term.covariates["matrices"] = [z if whole else z[term.rows] for z in self.matrices]
            term.covariates["exposure"] = None if exposure is None else exposure[term.rows]
        return term.covariates["matrices"], term.covariates["exposure"]


def _rebuilt(model: Model, data: Observations, original: Observations, number: int) -> Likelihood:
    with np.errstate(all="ignore"):
        return Likelihood(model, data, starts_for(model, original)[number])


def _some(samples: Rows | None, part: slice) -> Rows | None:
    return None if samples is None else samples[part]
