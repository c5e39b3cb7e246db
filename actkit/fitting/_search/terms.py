"""The terms of a log-likelihood, gathered by kind.

    exact row:   ln f(x)                  - ln P(floor < X <= ceiling)
    other row:   ln P(low < X <= high)    - ln P(floor < X <= ceiling)

So truncation is an interval with a negative weight.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from actkit.arguments import Flags, Floats
from actkit.distributions.continuous import log_complement
from actkit.distributions.parametrisation import Parametrisation, Total
from actkit.fitting.observations import Observations

# Across so small a share of the data's spread, an interval's probability is density times width.
NARROW = 1e-4
# Values handled in one array: enough to hide Python's overhead, few enough to stay in cache.
BLOCK = 24_000
# Derivatives by row hold some thirty arrays at once, so they take fewer.
ROWS_AT_ONCE = 8_000

# Some of a term's columns; and for each, the value and its derivatives.
Block = tuple[slice, list[Any]]


@dataclass(eq=False)
class Term:
    """Weighted ln f(low) if `exact`, and otherwise ln P(low < X <= high), where None is no end.

    Arrays have one row, or one for each of a batch of samples. `rows` says which rows of the data
    the columns are, unless equal ones were merged.
    """

    family: Parametrisation
    exact: bool
    low: Floats | None
    high: Floats | None
    weights: Floats | None
    rows: Any = None
    covariates: dict[str, Any] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return (self.high if self.low is None else self.low).shape[-1]  # type: ignore[union-attr]

    @property
    def differentiable(self) -> bool:
        family = self.family
        return (
            family.density_derivatives if self.exact else family.survival_derivatives
        ) is not None

    @cached_property
    def _prepared(self) -> tuple[Any, ...]:
        low, high = (None if x is None else self.family.prepare(x) for x in (self.low, self.high))
        return low, high, self.weights

    def by_row(self, eta: Sequence[Any], samples: Any = None) -> Floats:
        """Each column's weighted value."""
        params = self.family.natural(eta)
        low, high, weights = (_pick(x, samples) for x in (self.low, self.high, self.weights))
        value: Any
        if self.exact:
            value = self.family.log_density(low, *params)
        else:
            value = 0.0 if low is None else self.family.log_survival(low, *params)
            if high is not None:
                value = value + log_complement(self.family.log_survival(high, *params) - value)
        return value if weights is None else value * weights

    def derivatives(self, eta: Sequence[Floats], samples: Any) -> list[Any]:
        """The value and its exact derivatives in eta, added up."""
        low, high, weights = _pick(self._prepared, samples)
        total = Total(weights, self.size, by_row=False, single=isinstance(eta[0], float))
        return self._differentiate(low, high, eta, total)

    def row_derivatives(self, eta: Sequence[Floats], samples: Any) -> Iterator[Block]:
        """The same for each column, a block of columns at a time."""
        arrays = (*_pick(self._prepared, samples), *eta)
        count = -(-self.size // ROWS_AT_ONCE)
        for i in range(count):
            columns = slice(i * self.size // count, (i + 1) * self.size // count)
            low, high, weights, *own = _cut(arrays, columns)
            total = Total(weights, columns.stop - columns.start, by_row=True)
            yield columns, self._differentiate(low, high, own, total)

    def _differentiate(self, low: Any, high: Any, eta: Sequence[Floats], total: Total) -> list[Any]:
        family: Any = self.family
        if high is None:
            exact = family.density_derivatives if self.exact else family.survival_derivatives
            return exact(low, eta, total)
        each = Total(None, self.size, by_row=True)
        far = family.survival_derivatives(high, eta, each)
        near = [0.0] * len(far) if low is None else family.survival_derivatives(low, eta, each)
        # With s = ln S and r = S(high) / P: (ln P)' = s'(low) + r (s'(low) - s'(high)).
        ratio = 1 / np.expm1(near[0] - far[0])
        gaps = [np.where(ratio > 0, a - b, 0.0) for a, b in zip(near[1:], far[1:], strict=True)]
        parts = [a + ratio * gap for a, gap in zip(near[1:], gaps, strict=True)]
        pairs = ((i, j) for i in range(len(eta)) for j in range(i + 1))
        for at, (i, j) in enumerate(pairs, len(eta)):
            parts[at] = parts[at] - (ratio * gaps[i]) * ((1 + ratio) * gaps[j])
        return [total(part) for part in (near[0] + log_complement(far[0] - near[0]), *parts)]


def _pick(array: Any, samples: Any) -> Any:
    if array is None or samples is None:
        return array
    if isinstance(array, tuple):
        return tuple(_pick(part, samples) for part in array)
    return array if len(array) == 1 else array[samples]


def _cut(array: Any, columns: slice) -> Any:
    if isinstance(array, tuple):
        return tuple(_cut(part, columns) for part in array)
    return array[..., columns] if np.shape(array)[-1:] > (1,) else array


def gather(family: Parametrisation, data: Observations, merge: bool) -> tuple[list[Term], float]:
    """Return the terms, and a constant. With `merge`, equal rows are counted, not repeated."""
    x, weights = np.atleast_2d(data.values), data.weights
    if data.complete and weights is None and not (merge and family.counts):
        return [Term(family, True, x, None, None, slice(None))], 0.0

    terms, exact, constant = [], np.atleast_2d(data.exact), 0.0

    def add(mask: Flags, low: Any, high: Any, sign: float = 1.0, density: bool = False) -> None:
        mask = np.atleast_2d(mask if weights is None else mask & (weights > 0))
        if not mask.any():
            return
        ends = [np.broadcast_to(end, mask.shape) for end in (low, high) if end is not None]
        rows: Any = None
        if len(mask) > 1 or (merge and (family.counts or not density)):
            ends, counted = _tally(mask, ends, sign * data.frequencies)
        else:
            rows = slice(None) if mask.all() else np.flatnonzero(mask)
            ends, counted = [end[:, rows] for end in ends], sign * data.frequencies[None, rows]
        kept = [None if end is None else ends.pop(0) for end in (low, high)]
        plain = weights is None and rows is not None and sign > 0
        terms.append(Term(family, density, kept[0], kept[1], None if plain else counted, rows))

    def add_intervals(mask: Flags, low: Floats, high: Floats, sign: float) -> None:
        # An end that every possible value passes is no end.
        begins = low >= family.lowest if family.counts else low > family.lowest
        ends = high < np.inf
        add(mask & begins & ~ends, low, None, sign)
        if ends.any():
            add(mask & ~begins & ends, None, high, sign)
            add(mask & begins & ends, low, high, sign)

    if not exact.all():
        low, high = data.interval
        if data.binned and not family.counts and data.values.ndim == 1 and not exact.all():
            width = high - low
            ends = np.sort(high[high < np.inf])
            spread = ends[3 * ends.size // 4] - ends[ends.size // 4] if ends.size else 0.0
            narrow = ~data.exact & (width < NARROW * np.minimum(spread, low - family.lowest))
            constant = float(np.log(width[narrow]) @ data.frequencies[narrow])
            x, exact = np.where(narrow, (low + high) / 2, x), exact | narrow
        add_intervals(~exact, low, high, 1.0)
    add(exact, x, None, density=True)
    if data.truncated:
        add_intervals(np.ones(len(data), bool), *data.window, -1.0)
    return terms, constant


def _tally(mask: Flags, columns: list[Floats], weights: Floats) -> tuple[list[Any], Any]:
    """In each sample, merge equal entries under `mask`. Short samples are padded with no weight."""
    order = np.lexsort([np.where(mask, column, np.inf) for column in columns])
    order = order[:, : mask.sum(axis=1).max()]
    kept = np.take_along_axis(mask, order, axis=1)
    ordered = [np.take_along_axis(column, order, axis=1) for column in columns]
    fresh = np.any([column[:, 1:] != column[:, :-1] for column in ordered], axis=0) & kept[:, 1:]
    place = np.hstack([np.zeros((len(mask), 1), np.intp), fresh.cumsum(axis=1)])
    width = int(place.max()) + 1
    flat = (place + width * np.arange(len(mask))[:, None])[kept]
    merged = []
    for column in ordered:
        filled = np.repeat(np.where(kept[:, 0], column[:, 0], column[kept][0]), width)
        filled[flat] = column[kept]
        merged.append(filled.reshape(-1, width))
    return merged, np.bincount(flat, weights[order][kept], len(mask) * width).reshape(-1, width)
