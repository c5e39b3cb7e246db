"""Covariates on a common scale, so that no fit depends on their units; and collinear ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from actkit.arguments import Floats
from actkit.fitting.formulas.matrix import ModelMatrix

# A coefficient this uncertain, per unit of its column's range, has run off to infinity.
_RUNAWAY_STDERR = 100.0
_STARTING_PENALTY = 10.0  # in rows. It affects only where the search begins


@dataclass(frozen=True, eq=False)
class Scaled:
    """Working columns Z that span X: Z g = X beta, for beta = `to_coefficients` @ g.

    Plain numbers are centred, uncorrelated and of unit variance. Indicators stay 0 or 1.
    """

    original: ModelMatrix
    matrix: ModelMatrix
    to_coefficients: Floats
    gram: Floats  # Z'Z / n, with a little added to the diagonal for penalised factors

    def project(self, values: Floats | float) -> Floats:
        """The working coefficients of the least-squares fit to `values`, or to a constant."""
        n = len(self.matrix)
        moments = self.matrix.transposed_times(np.broadcast_to(values, n)) / n
        return linalg.cho_solve(self._factor, moments, check_finite=False)

    def runaways(self, stderr: Floats) -> list[str]:
        """The columns whose coefficients, with these standard errors, have no finite estimate."""
        lost = stderr * self.original.ranges() > _RUNAWAY_STDERR
        return [self.original.names[j] for j in np.flatnonzero(lost)]

    @cached_property
    def _factor(self) -> tuple[Floats, bool]:
        return linalg.cho_factor(self.gram.T, check_finite=False)


def scaled(x: ModelMatrix, what: str = "formula", penalised: Sequence[int] = ()) -> Scaled:
    """Put X on the working scale, or say which column of `what` cannot be estimated.

    The `penalised` columns of factors may depend on the others, since a penalty tells them apart.
    """
    n, width = x.shape
    if width == 0:
        raise ValueError(f"The {what} has no terms. For a constant, write '1'.")
    if n < width - len(penalised):
        raise ValueError(
            f"The {what} has {width} coefficients but only {n} rows to fit them. "
            "Use fewer covariates."
        )
    z, change = working_columns(x, what)
    gram, ridged = z.cross(np.ones(n)) / n, np.setdiff1d(penalised, x.numeric_columns).astype(int)
    gram[ridged, ridged] += _STARTING_PENALTY / n
    if (null := null_vector(gram)) is not None:
        _refuse(x, change @ null, what)
    return Scaled(x, z, change, gram)


def working_columns(x: ModelMatrix, what: str = "formula") -> tuple[ModelMatrix, Floats]:
    """Return Z, and the matrix that turns its coefficients into those of X."""
    change, blocks = np.eye(len(x.names)), []
    for block in x.blocks:
        if block.values is not None:
            size = _size(block.values)
            change[block.columns, block.columns] = 1 / size
            block = block._replace(values=block.values / size)
        blocks.append(block)
    return replace(x, blocks=tuple(blocks), numbers=_orthonormal(x, change, what)), change


def _orthonormal(x: ModelMatrix, change: Floats, what: str) -> Floats:
    """Gram-Schmidt on the plain numbers, each step of which is recorded in `change`."""
    numbers, n = x.numbers.copy(), len(x)
    ones = _making_ones(x)
    for k, j in enumerate(x.numeric_columns):
        column, earlier, before = numbers[k], numbers[:k], x.numeric_columns[:k]
        size = _size(column)
        for _ in range(2):  # the second pass removes what rounding left
            if ones is not None:
                mean = column.mean()
                column -= mean
                change[:, j] -= mean * ones
            if k:
                shares = earlier @ column / n
                column -= shares @ earlier
                change[:, j] -= change[:, before] @ shares
        if not column.any() or (left := _size(column)) < 1e-9 * size:
            _refuse(x, change[:, j], what)
        column /= left
        change[:, j] /= left
    return numbers


def _making_ones(x: ModelMatrix) -> Floats | None:
    """The coefficients with which the indicators add up to one in every row, if any do."""
    for columns, indicators, values in x.blocks:
        if values is None:
            # An intercept is the first of them, and so are the levels of a factor without one.
            present = x._by_cell(None) > 0
            covered = np.cumsum(indicators.T @ present.astype(float))
            chosen = (np.arange(len(columns)) <= np.searchsorted(covered, present.sum())) * 1.0
            if ((indicators @ chosen)[present] == 1).all():
                return np.bincount(columns, chosen, len(x.names)).astype(float)
    return None


def null_vector(gram: Floats) -> Floats | None:
    """Weights that make zero of the first column that depends on those before it."""
    size = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1.0))
    unit = gram / np.outer(size, size)
    factor, failed_at = linalg.lapack.dpotrf(unit.T)
    pivots = np.diag(factor)[: failed_at - 1 if failed_at else None]
    first = int(np.argmax(np.append(pivots**2 < 1e-11, True)))
    if first == len(gram):
        return None
    null = np.zeros(len(gram))
    null[first] = 1.0
    if first:
        null[:first] = -linalg.cho_solve((factor[:first, :first], False), unit[:first, first])
    return null / size


def _refuse(x: ModelMatrix, null: Floats, what: str) -> None:
    share = np.abs(null) * np.sqrt(np.diag(x.cross(np.ones(len(x)))))
    involved = np.flatnonzero(share > 1e-7 * share.max())
    if len(involved) < 2:
        raise ValueError(
            f"In the {what}, {x.names[np.flatnonzero(null)[-1]]!r} is zero in every row that it "
            "is fitted to, so its effect cannot be estimated. Drop it, or merge that category "
            "with another."
        )
    *partners, last = (repr(x.names[j]) for j in involved)
    listed = ", ".join(partners[:8]) + (f" and {len(partners) - 8} more" if partners[8:] else "")
    raise ValueError(
        f"The {what} has collinear covariates: {last} is a linear combination of {listed}, so "
        "their effects cannot be told apart. Drop one of them."
    )


def _size(values: Floats) -> float:
    return float(linalg.norm(values, check_finite=False) / np.sqrt(len(values))) or 1.0
