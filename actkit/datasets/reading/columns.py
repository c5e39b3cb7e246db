"""Give each column of cells its type: numbers, dates, true or false, or text."""

import re
import unicodedata
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import cells, dates, numbers
from actkit.datasets.reading.cells import Column
from actkit.datasets.reading.context import Reading, as_text, counted, listed, quoted
from actkit.datasets.reading.conventions import as_dates, as_numbers, from_day_numbers

UNTYPED = ("text", "workbook")  # the other kinds of file state each column's type
_SAMPLE = 300
_FEW_CATEGORIES = 200


def convert(raw: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    typed = {name: _examine(column, reading) for name, column in raw.items()}
    pending = [column for column in typed.values() if isinstance(column, Column)]
    typed |= as_numbers([column for column in pending if not column.is_date], reading)
    typed |= as_dates([column for column in pending if column.is_date], reading)
    codes = [float(mark) for mark in reading.missing if numbers.PLAIN.fullmatch(str(mark))]
    for name, values in typed.items():
        values = pd.Series(values, raw.index, copy=False)
        if reading.missing and name not in reading.text and values.dtype.kind in "ifO":
            is_number = values.dtype.kind in "if"
            values = values.mask(values.isin(codes if is_number else reading.missing))
        if values.dtype in (int, float) and (reading.kind in UNTYPED or reading.day_numbers):
            values = from_day_numbers(name, values, reading)
        typed[name] = values
    return pd.DataFrame(typed, raw.index, copy=False)


def _examine(raw: pd.Series, reading: Reading) -> Any:
    """Return the finished values, or a Column of numbers or dates that awaits its conventions."""
    is_stated = raw.dtype.kind != "O" or (reading.kind not in UNTYPED and raw.name != "row_name")
    if is_stated and raw.name not in reading.text:
        return raw
    raw = raw.astype(object).where(raw.notna(), "") if is_stated else raw
    gaps = {"", *map(as_text, reading.missing), *reading.missing}
    sample = raw.iloc[:: max(1, len(raw) // _SAMPLE)]
    is_long = reading.kind == "text" and len(raw) > _SAMPLE and raw.dtype != "category"
    if is_long and sample.nunique() > _FEW_CATEGORIES and all(map(cells.is_text, sample)):
        # Claim numbers and the like are all distinct, and seldom need anything done.
        text, marks = cells.joined(raw), gaps | cells.ALWAYS_MISSING
        if cells.is_tidy(text) and not cells.parts_in(text, (f"\0{mark}\0" for mark in marks)):
            reading.texts[str(raw.name)] = text
            return raw.infer_objects()
    column = Column.of(raw, gaps)
    reading.texts[column.name] = column.text
    if raw.name in reading.text:
        return column.as_written()
    if len(present := column.present) == 0:
        return column.spread(np.array([]), np.nan)
    sample = set(present[:: max(1, len(present) // _SAMPLE)]) - cells.MISSING_AMONG_VALUES
    if sample and not any(map(cells.is_value, sample)):
        return _as_strings(column, reading)
    if sample and all(dates.ISO.fullmatch(str(cell)) for cell in sample):
        dated = column.without(column.among(cells.STANDARD_MISSING))
        if all(map(dates.ISO.fullmatch, map(str, dated.present))):
            with suppress(ValueError):  # such as 30 February, which the slow way will name
                return dated.spread(dated.present.astype("M8[us]"), np.datetime64("NaT", "us"))
    typed = _classified(column, reading)
    return _as_strings(column, reading) if typed is None else typed


def _classified(whole: Column, reading: Reading) -> Any:
    gaps = whole.among(cells.MISSING_AMONG_VALUES)
    column = whole.without(gaps)
    present = column.present.tolist()
    texts = [cell for cell in present if isinstance(cell, str)]
    if any(map(numbers.IDENTIFIER.fullmatch, texts)):
        return None
    if present and all(cell in cells.TRUTH for cell in present):
        _note_gaps(whole, gaps, reading)
        truth = column.spread(np.array([float(cells.TRUTH[cell]) for cell in present]), np.nan)
        return pd.array(truth, dtype="boolean") if column.absent.any() else truth == 1
    if not present and not set(whole.present) <= cells.ALWAYS_MISSING:
        return None
    column.written = [numbers.parse(c) if isinstance(c, str) else c for c in present]
    if texts and column.written.count(None) > len(present) / 2:
        if all(map(dates.is_financial_year, texts)):
            return None
        column.is_date = True
        column.written = [dates.parse(c) if isinstance(c, str) else None for c in present]
    if None in column.written:
        unread = column.spread(np.array([written is None for written in column.written]), False)
        if unread.sum() <= column.spread(np.ones(len(present)), 0).sum() / 2:
            row, kind = unread.argmax(), "date" if column.is_date else "number"
            cell = quoted(column.as_written()[row])
            reading.note_column(
                column.name,
                f"{{}} stays text because of {counted(unread.sum(), 'cell')} with no {kind}, such "
                f"as {cell} in row {row} of the result. You cannot calculate with this column yet. "
                f"Correct the file or, if that cell is a gap, add missing=[{cell}] to the call of "
                "read_table." + ("" if row else " If that cell is a heading, add header_row=."),
            )
        return None
    if not column.is_date and not _has_one_unit(column, reading):
        return None
    _note_gaps(whole, gaps, reading)
    return column


def _has_one_unit(column: Column, reading: Reading) -> bool:
    units = set()
    for number in column.written:
        if isinstance(number, numbers.Written):
            if number.unit or number.digits.strip("0.,"):
                units.add(number.unit)
        elif number != 0:
            units.add("")
    named = sorted(units - {""})
    if len(units) <= 1 or (len(named) == 1 and numbers.is_currency(named[0])):
        return True
    if "" in units or any(numbers.is_currency(unit.split()[0]) for unit in named):
        mixed = listed(named) + " and none" * ("" in units)
        reading.note_column(column.name, f"{{}} stays text: it mixes the units {mixed}.")
    return False


def _as_strings(column: Column, reading: Reading) -> Any:
    gaps = column.among(cells.ALWAYS_MISSING)
    if gaps.any():
        is_na = gaps & (column.distinct == "NA")
        others = column.without(gaps).present
        if is_na.any() and all(re.fullmatch("[A-Z]{2,5}", str(code)) for code in others):
            gaps &= ~is_na  # North America, or Namibia
            reading.note_column(
                column.name, "In {}, kept 'NA' as a code. If it is a gap, pass missing=['NA']."
            )
        _note_gaps(column, gaps, reading)
        column = column.without(gaps)
    seen: dict[str, str] = {}
    for label in (
        sorted(map(as_text, column.present)) if len(column.present) <= _FEW_CATEGORIES else ()
    ):
        twin = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if twin != label:
            both = f"{quoted(twin)} and {quoted(label)}"
            reading.note_column(column.name, f"In {{}}, {both} are kept apart.")
            break
    return column.as_written()


def _note_gaps(column: Column, gaps: Any, reading: Reading) -> None:
    if marks := sorted(set(column.distinct[gaps]) - cells.STANDARD_MISSING):
        reading.note_column(column.name, f"In {{}}, read {listed(marks)} as missing.")
