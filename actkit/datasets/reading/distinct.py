"""A column held as its distinct cells, so that each is cleaned and parsed only once."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import cells
from actkit.datasets.reading.context import Reading, listed

# What `cells.clean` trims, beyond ASCII.
_UNSEEN = [*filter(str.isspace, map(chr, range(128, 0x3001))), *cells.INVISIBLE]


class Cells:
    """Distinct cells and each row's place among them; or, with no `codes`, every row's cell."""

    def __init__(self, distinct: Any, codes: Any = None) -> None:
        self.distinct, self.codes = distinct, codes

    @classmethod
    def of(cls, objects: Any) -> "Cells":
        codes, distinct = pd.factorize(objects)
        return cls(distinct, codes)

    def __len__(self) -> int:
        return len(self.distinct if self.codes is None else self.codes)

    def __getitem__(self, rows: Any) -> "Cells":
        return Cells.of(self.by_row(self.distinct)[rows])

    @cached_property
    def text(self) -> str:
        """All the cells, each between NULs. One search of this replaces a loop over them."""
        listed = self.distinct.tolist()
        try:
            return "\0" + "\0".join(listed) + "\0"
        except TypeError:
            return "\0" + "\0".join(map(str, listed)) + "\0"

    @cached_property
    def _letters(self) -> frozenset[str]:
        return frozenset(letter for letter in map(chr, range(128)) if letter in self.text)

    def holds(self, part: str) -> bool:
        """Whether `part` is in `text`. Most are ruled out at once by a letter that never occurs."""
        return (not part.isascii() or self._letters.issuperset(part)) and part in self.text

    def cleaned(self) -> "Cells":
        edges = [f"{space}\0" for space in " \t\n"] + [f"\0{space}" for space in " \t\n="]
        is_tidy = self.text.isascii() or (
            unicodedata.is_normalized("NFC", self.text) and not any(map(self.holds, _UNSEEN))
        )
        if is_tidy and not any(map(self.holds, edges)):
            return self
        return Cells(np.array([cells.clean(c) for c in self.distinct], dtype=object), self.codes)

    def among(self, marks: Any) -> Any:
        """Return which distinct cells are any of `marks`."""
        found = [m for m in marks if not isinstance(m, str) or self.holds(f"\0{m}\0")]
        if not found:
            return np.zeros(len(self.distinct), dtype=bool)
        return pd.Index(self.distinct, dtype=object).isin(found)

    def by_row(self, values: Any) -> Any:
        """Return a value for every row, given one for each distinct cell."""
        return values if self.codes is None else values.take(self.codes)

    def rows_of(self, marked: Any) -> Any:
        return np.flatnonzero(self.by_row(marked) if marked.any() else [])


@dataclass
class Column:
    """Cells on their way to a type."""

    name: str
    cells: Cells
    absent: Any  # for each distinct cell
    written: list[Any] | None = None  # a parsed number or date for each cell that is present
    kind: str = "text"

    @property
    def distinct(self) -> Any:
        return self.cells.distinct

    @property
    def present(self) -> Any:
        return self.distinct[~self.absent] if self.absent.any() else self.distinct

    def spread(self, values: Any, gap: Any) -> Any:
        """Return a value for every row, given one for each distinct cell that is present."""
        if self.absent.any():
            filled = np.full(len(self.distinct), gap, dtype=values.dtype)
            filled[~self.absent] = values
            values = filled
        return self.cells.by_row(pd.Series(values).array if values.dtype == object else values)


def note_gaps(column: Column, gaps: Any, reading: Reading) -> None:
    marks = sorted(set(column.distinct[gaps & ~column.absent]) - cells.STANDARD_MISSING)
    if marks:
        reading.note_column(column.name, f"In {{}}, read {listed(marks)} as missing.")
