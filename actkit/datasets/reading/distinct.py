"""A column held as its distinct cells, so that each is cleaned and parsed only once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import cells
from actkit.datasets.reading.context import Reading, listed

_SAMPLE = 6_000


@dataclass
class Column:
    """A column as its distinct cells, and for each row the place of its cell among them."""

    name: str
    distinct: Any
    codes: Any
    absent: Any
    written: list[Any] | None = None  # a parsed number or date for each cell that is present
    kind: str = "text"

    @property
    def present(self) -> Any:
        return self.distinct[~self.absent]

    def spread(self, values: Any, gap: Any) -> Any:
        """Return a value for every row, given one for each distinct cell that is present."""
        if self.absent.any():
            filled = np.full(len(self.distinct), gap, dtype=values.dtype)
            filled[~self.absent] = values
            values = filled
        return values if self.codes is None else values[self.codes]

    def rows_of(self, marked: Any) -> Any:
        """Return the rows that hold any of the marked distinct cells."""
        return np.flatnonzero(marked if self.codes is None else marked[self.codes])


def gather(name: str, raw: Any, reading: Reading) -> Column:
    sample = raw[:_SAMPLE].tolist()
    if len(raw) > len(sample) and len(set(sample)) > 0.99 * len(sample):
        codes, distinct = None, raw  # hashing cells that all differ would save nothing
    else:
        codes, distinct = pd.factorize(raw)
    if not _is_clean(distinct):
        distinct = np.array([cells.clean(cell) for cell in distinct], dtype=object)
    marks = {"", *(cells.as_text(mark) for mark in reading.missing), *reading.missing}
    return Column(name, distinct, codes, among(distinct, marks))


def _is_clean(distinct: Any) -> bool:
    try:
        text = "\0".join(distinct.tolist())
    except TypeError:
        return False
    if not text.isascii() or "=" in text or text != text.strip():
        return False
    return not any(s in text and (f"{s}\0" in text or f"\0{s}" in text) for s in " \t\n")


def among(distinct: Any, marks: Any) -> Any:
    if marks.isdisjoint(distinct.tolist()):
        return np.zeros(len(distinct), dtype=bool)
    return pd.Index(distinct, dtype=object).isin(list(marks))


def note_gaps(column: Column, gaps: Any, reading: Reading) -> None:
    marks = sorted(set(column.distinct[gaps & ~column.absent]) - cells.STANDARD_MISSING)
    if marks:
        reading.note_column(column.name, f"In {{}}, read {listed(marks)} as missing.")
