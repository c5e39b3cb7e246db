"""A model matrix that is never written out, so that a factor costs no more than a number.

Rows that agree in every factor form a *cell*. Each column is a cell indicator times one of a few
vectors of numbers (often just ones), so X'WX is a sum over cells, after one pass over the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from actkit.arguments import Floats

Codes = NDArray[np.intp]
_LARGEST_DENSE = 20_000  # below this many entries, sparse arithmetic is all overhead


class Block(NamedTuple):
    """The columns `indicators[cell] * values`, where `values` of None stands for ones."""

    columns: Codes
    indicators: Any  # cells by columns, dense or sparse
    values: Floats | None


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    """The matrix X of a regression: `blocks` that involve factors, and plain `numbers`.

    >>> x = ModelMatrix.from_array(np.array([[1.0, 2], [1, 5]]), ["Intercept", "age"])
    >>> x @ np.array([1.0, 10]), x.transposed_times(np.ones(2))
    (array([21., 51.]), array([2., 7.]))
    """

    names: tuple[str, ...]
    cell: Codes
    n_cells: int
    blocks: tuple[Block, ...]
    numeric_columns: Codes
    numbers: Floats  # numeric columns by rows
    offset: Floats | None = None  # a known part of each row's linear predictor, beside X beta

    @classmethod
    def from_array(cls, array: Floats, names: Sequence[str]) -> "ModelMatrix":
        """Wrap an ordinary matrix."""
        cell, columns = np.zeros(len(array), np.intp), np.arange(len(names))
        return cls(tuple(names), cell, 1, (), columns, np.ascontiguousarray(array.T, dtype=float))

    @classmethod
    def constant(cls, n: int) -> "ModelMatrix":
        """The matrix of the formula "1"."""
        return cls.from_array(np.ones((n, 1)), ["Intercept"])

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self.cell), len(self.names)

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, rows: Any) -> "ModelMatrix":
        """The rows at these positions, or under this mask."""
        blocks = (b if b.values is None else b._replace(values=b.values[rows]) for b in self.blocks)
        numbers = np.ascontiguousarray(self.numbers[:, rows])
        offset = None if self.offset is None else self.offset[rows]
        cell = self.cell[rows]
        return replace(self, cell=cell, blocks=tuple(blocks), numbers=numbers, offset=offset)

    def without(self, dropped: Sequence[int]) -> "ModelMatrix":
        """The same matrix, less the columns at these positions."""
        kept = ~np.isin(np.arange(len(self.names)), dropped)
        position, numeric = np.cumsum(kept) - 1, kept[self.numeric_columns]
        blocks = (
            Block(position[columns[own]], indicators[:, own], values)
            for columns, indicators, values in self.blocks
            if (own := np.flatnonzero(kept[columns])).size
        )
        return replace(
            self,
            names=tuple(name for name, keep in zip(self.names, kept, strict=True) if keep),
            blocks=tuple(blocks),
            numeric_columns=position[self.numeric_columns[numeric]],
            numbers=self.numbers[numeric],
        )

    def with_intercept(self) -> "ModelMatrix":
        """The same matrix, with a last column of ones."""
        ones = Block(np.array([len(self.names)]), np.ones((self.n_cells, 1)), None)
        return replace(self, names=(*self.names, "Intercept"), blocks=(ones, *self.blocks))

    def __matmul__(self, beta: Floats) -> Floats:
        """X beta, for one vector of coefficients or for one in each column."""
        total = None
        if self.numeric_columns.size or not self.blocks:
            total = np.dot(self.numbers.T, beta[self.numeric_columns])
        for columns, indicators, values in self.blocks:
            part = (indicators @ beta[columns]).take(self.cell, axis=0)
            if values is not None:
                part *= values if beta.ndim == 1 else values[:, None]
            total = part if total is None else np.add(total, part, out=total)
        assert total is not None
        return total

    def transposed_times(self, v: Floats) -> Floats:
        """X'v, for one value in each row or for several columns of them."""
        result = np.empty((len(self.names), *v.shape[1:]))
        result[self.numeric_columns] = self.numbers @ v
        for block in self.blocks:
            result[block.columns] = self._block_times(block, v.T)
        return result

    def cross(self, weights: Floats, other: "ModelMatrix | None" = None) -> Floats:
        """X' diag(weights) Z, where Z is `other` or X itself. Weights may have either sign."""
        z = self if other is None else other
        result = np.zeros((len(self.names), len(z.names)))
        weighted = z.numbers * weights
        result[:, z.numeric_columns] = self.transposed_times(weighted.T)
        for j, right in enumerate(z.blocks):
            if z is self:
                mirrored = result[np.ix_(right.columns, self.numeric_columns)]
            else:
                mirrored = z._block_times(right, self.numbers * weights)
            result[np.ix_(self.numeric_columns, right.columns)] = mirrored.T
            for left in self.blocks[: j + 1] if z is self else self.blocks:
                w = _times(_times(weights, left.values), right.values)
                if z.cell is self.cell:
                    spread = right.indicators * self._by_cell(w)[:, None]
                else:
                    table = sparse.coo_array((w, (self.cell, z.cell)), (self.n_cells, z.n_cells))
                    spread = table @ right.indicators
                part = left.indicators.T @ spread
                if sparse.issparse(part):  # a factor's own block is diagonal, so write only that
                    part = part.tocoo()
                    at, part = (left.columns[part.row], right.columns[part.col]), part.data
                else:
                    at = left.columns[:, None], right.columns
                result[at] = part
                if z is self:
                    result[at[::-1]] = part
        return result

    def group_sums(self, v: Floats, groups: Codes, n_groups: int) -> Floats:
        """The sum of v_i x_i over the rows of each of a few groups, a group to a row."""
        each = Block(np.arange(n_groups), np.eye(n_groups), None)
        nothing = np.zeros(0, np.intp), np.zeros((0, len(self)))
        return self.cross(v, ModelMatrix(("",) * n_groups, groups, n_groups, (each,), *nothing)).T

    def quadratic(self, covariance: Floats) -> Floats:
        """x_i' V x_i for each row: the variance of its linear predictor."""
        step = max(1, 2_000_000 // len(self.names))
        parts = (self.sparse[start : start + step] for start in range(0, len(self), step))
        return np.concatenate([(part * (part @ covariance)).sum(axis=1) for part in parts])

    @cached_property
    def sparse(self) -> Any:
        """X in compressed rows."""
        parts, order = [sparse.csr_array(self.numbers.T)], [self.numeric_columns]
        for columns, indicators, values in self.blocks:
            rows = sparse.csr_array(indicators)[self.cell]
            parts.append(rows if values is None else sparse.csr_array(rows * values[:, None]))
            order.append(columns)
        return sparse.hstack(parts, format="csr")[:, np.argsort(np.concatenate(order))]

    def dense(self) -> Floats:
        """X as an ordinary array."""
        array = np.empty(self.shape, order="F")
        array[:, self.numeric_columns] = self.numbers.T
        for columns, indicators, values in self.blocks:
            rows = _dense(indicators[self.cell])
            array[:, columns] = rows if values is None else rows * values[:, None]
        return array

    def ranges(self) -> Floats:
        """Each column's largest value less its smallest; an upper bound, in an interaction."""
        result = np.empty(len(self.names))
        result[self.numeric_columns] = np.ptp(self.numbers, axis=1)
        for block in self.blocks:
            rows = block.indicators.T @ self._by_cell(None)
            size = 1.0 if block.values is None else np.ptp(np.append(block.values, 0.0))
            result[block.columns] = size * ((rows > 0) & (rows < len(self)))
        return result

    def _by_cell(self, weights: Floats | None) -> Floats:
        return np.bincount(self.cell, weights, self.n_cells).astype(float, copy=False)

    def _block_times(self, block: Block, vectors: Floats) -> Floats:
        if vectors.ndim == 1:
            return block.indicators.T @ self._by_cell(_times(vectors, block.values))
        sums = [self._by_cell(_times(vector, block.values)) for vector in vectors]
        return block.indicators.T @ np.reshape(sums, (len(vectors), self.n_cells)).T


class Column(NamedTuple):
    """A product of factors at given levels, and of given columns of numeric terms."""

    levels: tuple[tuple[str, int], ...]
    numbers: tuple[tuple[str, int], ...]


def assemble(
    n: int, columns: dict[str, Column], codes: dict[str, Codes], numbers: dict[str, Floats]
) -> ModelMatrix:
    """Build the matrix from each factor's level codes and each numeric term's values."""
    cell, example = _cells(n, list(codes.values()))
    in_cell = {factor: values[example] for factor, values in codes.items()}
    listed = list(columns.values())
    by_numbers: dict[tuple[tuple[str, int], ...], list[int]] = {}
    plain = []
    for j, column in enumerate(listed):
        if column.levels or (codes and not column.numbers):
            by_numbers.setdefault(column.numbers, []).append(j)
        else:
            plain.append(j)

    def product(parts: tuple[tuple[str, int], ...]) -> Floats:
        values = np.ones(n)
        for term, index in parts:
            values *= numbers[term][:, index]
        return values

    blocks = tuple(
        Block(
            np.array(js, np.intp),
            _indicators([listed[j].levels for j in js], in_cell, len(example)),
            product(parts) if parts else None,
        )
        for parts, js in by_numbers.items()
    )
    array = np.reshape([product(listed[j].numbers) for j in plain], (len(plain), n))
    return ModelMatrix(tuple(columns), cell, len(example), blocks, np.array(plain, np.intp), array)


def _cells(n: int, factors: list[Codes]) -> tuple[Codes, Codes]:
    """Number the combinations of levels that occur, and give a row of each."""
    cell, size = np.zeros(n, np.intp), 1
    for position, codes in enumerate(factors, 1):
        width = int(codes.max(initial=0)) + 1
        cell, size = cell * width + codes, size * width
        if size > 8 * n:
            distinct, cell = np.unique(cell, return_inverse=True)
            size = len(distinct)
        elif position == len(factors):
            seen = np.bincount(cell, minlength=size) > 0
            cell, size = (np.cumsum(seen) - 1)[cell], int(seen.sum())
    example = np.zeros(size if n else 0, np.intp)
    example[cell] = np.arange(n)
    return cell, example


def _indicators(
    columns: list[tuple[tuple[str, int], ...]], in_cell: dict[str, Codes], n_cells: int
) -> Any:
    members = []
    for levels in columns:
        cells = np.flatnonzero(in_cell[levels[0][0]] == levels[0][1]) if levels else None
        for factor, level in levels[1:]:
            assert cells is not None
            cells = cells[in_cell[factor][cells] == level]
        members.append(np.arange(n_cells) if cells is None else cells)
    rows, starts = np.concatenate(members), np.cumsum([0, *map(len, members)])
    matrix = sparse.csc_array((np.ones(len(rows)), rows, starts), (n_cells, len(columns)))
    return matrix.toarray() if n_cells * len(columns) <= _LARGEST_DENSE else matrix.tocsr()


def _times(weights: Floats, values: Floats | None) -> Floats:
    return weights if values is None else weights * values


def _dense(matrix: Any) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
