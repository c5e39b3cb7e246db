"""An uploaded table. Its rows are labelled by their line in the file."""

from dataclasses import replace
from typing import Any

import pandas as pd

from actkit.datasets.reading import cells, columns, dates, numbers, reader
from actkit.datasets.reading.context import Reading
from actkit.periods import read_times

_SAMPLE = 200


class UploadedFile:
    """`options` are arguments of `read_table`. It raises as `read_table` does."""

    def __init__(self, name: str, content: bytes, options: dict[str, Any]) -> None:
        self.name, self.reading = name, Reading(**options)
        self.table = reader.read(content, self.reading, name).set_axis(self.reading.row_numbers)
        self._converted: dict[tuple[str, str], tuple[pd.Series, pd.Series]] = {}

    def mostly(self, name: str) -> str:
        """What most of a column's cells are: "numbers", "dates" or "text"."""
        column = self.table[name].dropna()
        if column.dtype.kind != "O":
            kind = column.dtype.kind if len(column) else ""
            return "dates" if kind == "M" else "numbers" if kind in ("i", "u", "f") else "text"
        sample = column.iloc[:: max(1, len(column) // _SAMPLE)].astype(str)
        tests = {"numbers": _is_number, "dates": _is_date}
        return next((k for k in tests if 2 * sum(map(tests[k], sample)) > len(sample)), "text")

    def names_periods(self, name: str) -> bool:
        """Whether most of a column's cells are years, dates, or labels such as 2020Q2."""
        try:
            return read_times(name, self.table[name], skip_unreadable=True).on_the_calendar
        except ValueError:
            return False

    def converted(self, name: str, wanted: str) -> tuple[pd.Series, pd.Series]:
        """Return a column of "numbers" or of "dates", and the cells that are something else.

        One such cell makes the reader keep the whole column as text, so the others are read again.
        """
        column = self.table[name]
        if column.dtype.kind != "O":
            return column, column.iloc[:0]
        if wanted == "dates" and self.mostly(name) == "text":  # labels such as 2020Q2
            unread = read_times(name, column, skip_unreadable=True).position
            bad_label = column.notna() & pd.isna(unread)
            return column.mask(bad_label), column[bad_label]
        if (name, wanted) not in self._converted:
            text = column.astype(object).where(column.notna(), "").astype(str).astype(object)
            is_good = _is_number if wanted == "numbers" else _is_date
            bad = [c for c in text.unique() if not (c in cells.MISSING_AMONG_VALUES or is_good(c))]
            self.reading.column_notes[name] = []
            again = replace(self.reading, kind="text", marks=dict(self.reading.marks))
            good = columns.convert(text.mask(text.isin(bad), "").to_frame(), again)[name]
            self._converted[name, wanted] = good, text[text.isin(bad)]
        return self._converted[name, wanted]

    def has_per_cent_signs(self, name: str) -> bool:
        """Whether the cells were written as 2%, which the reader has divided by 100."""
        return "%" in self.reading.texts.get(name, "")

    def notes(self, picked: list[str]) -> list[str]:
        """What the reader inferred about the file, and about the picked columns."""
        own = {name: self.reading.column_notes.get(name, []) for name in picked}
        doubts = [doubt for doubt in self.reading.doubts if doubt.code != "possible_total"]
        return [*replace(self.reading, column_notes=own).all_notes(), *dict.fromkeys(doubts)]


def _is_number(cell: str) -> bool:
    return numbers.parse(cell) is not None and not numbers.IDENTIFIER.fullmatch(cell)


def _is_date(cell: str) -> bool:
    return dates.parse(cell) is not None or bool(dates.is_financial_year(cell))
