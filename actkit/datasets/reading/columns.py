"""Give each raw column its type: numbers, dates, true or false, or text."""

from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import cells, conventions, dates, numbers
from actkit.datasets.reading.context import Reading, counted, listed, quoted
from actkit.datasets.reading.distinct import Cells, Column, note_gaps
from actkit.datasets.reading.values import as_dates, as_numbers, as_strings, finish_numbers

_SAMPLE = 300


def convert(names: list[str], raw: list[Any], as_text: set[str], reading: Reading) -> list[Any]:
    """Type every column. The decimal mark and the order of dates are settled across them all."""
    columns = [
        _examine(name, values, name in as_text, reading)
        for name, values in zip(names, raw, strict=True)
    ]
    pending = [column for column in columns if isinstance(column, Column)]
    decimals = conventions.decimal_marks([c for c in pending if c.kind == "number"], reading)
    orders = conventions.date_orders([c for c in pending if c.kind == "date"], reading)
    typed = []
    for name, column in zip(names, columns, strict=True):
        if not isinstance(column, Column):
            values = column
        elif column.kind == "number":
            values = as_numbers(column, decimals[name], reading)
        elif column.kind == "date":
            values = as_dates(column, orders[name], reading)
        else:
            values = as_strings(column, name in as_text, reading)
        typed.append(finish_numbers(name, values, reading) if values.dtype.kind in "if" else values)
    return typed


def _examine(name: str, raw: Any, as_text: bool, reading: Reading) -> Any:
    """Return the finished values, or a Column that is still to be converted."""
    if not isinstance(raw, Cells):
        if not as_text:
            return raw
        raw = Cells.of(np.where(pd.isna(raw), "", np.asarray(raw, dtype=object)))
    marks = {"", *map(cells.as_text, reading.missing), *reading.missing}
    column = Column(name, raw, raw.among(marks))
    if as_text:
        return column
    if column.absent.all():
        return np.full(len(raw), np.nan)
    present = column.present
    sample = present[:: max(1, len(present) // _SAMPLE)]
    sample = [cell for cell in sample if cell not in cells.MISSING_AMONG_VALUES]
    if sample and not any(map(cells.is_value, sample)):
        return column
    if sample and all(isinstance(c, str) and dates.ISO.fullmatch(c) for c in sample):
        moments = _iso_dates(column)
        if moments is not None:
            return moments
    if any(isinstance(c, str) and numbers.IDENTIFIER.fullmatch(c) for c in sample):
        return column
    return _classify(column, reading)


def _iso_dates(column: Column) -> Any:
    gaps = column.cells.among(cells.STANDARD_MISSING)
    column = Column(column.name, column.cells, column.absent | gaps)
    present = column.present
    # A time zone, or a month with no day, needs the cell-by-cell route.
    text = column.cells.text
    if "Z" in text or "+" in text or text.count("-") != 2 * len(present):
        return None
    try:
        moments = present.astype("datetime64[us]")
    except (ValueError, TypeError):
        return None
    if moments.min() < np.datetime64("1000-01-01"):
        return None  # 31-01-20 is not in the year 31
    return column.spread(moments, np.datetime64("NaT", "us"))


def _classify(column: Column, reading: Reading) -> Any:
    gaps = column.cells.among(cells.MISSING_AMONG_VALUES)
    typed = Column(column.name, column.cells, column.absent | gaps)
    present = typed.present.tolist()
    texts = [cell for cell in present if isinstance(cell, str)]
    if any(map(numbers.IDENTIFIER.fullmatch, texts)):
        return column
    if present and all(cell in cells.TRUTH for cell in present):
        note_gaps(column, gaps, reading)
        truth = typed.spread(np.array([float(cells.TRUTH[cell]) for cell in present]), np.nan)
        return pd.array(truth, dtype="boolean") if typed.absent.any() else truth == 1
    if not present and not set(column.present) <= cells.ALWAYS_MISSING:
        return column
    typed.kind = "number"
    typed.written = [numbers.parse(c) if isinstance(c, str) else c for c in present]
    if texts and sum(w is None for w in typed.written) > len(present) / 2:
        if all(map(dates.is_financial_year, texts)):
            return column
        typed.kind = "date"
        typed.written = [dates.parse(c) if isinstance(c, str) else None for c in present]
    unread = np.zeros(len(typed.distinct), dtype=bool)
    unread[~typed.absent] = [w is None for w in typed.written]
    if unread.any():
        _note_unread(typed, unread, reading)
        return column
    if typed.kind == "number" and not _has_one_unit(typed, reading):
        return column
    note_gaps(column, gaps, reading)
    return typed


def _note_unread(column: Column, unread: Any, reading: Reading) -> None:
    rows = column.cells.rows_of(unread)
    if len(rows) <= len(column.cells.rows_of(~column.absent)) / 2:
        first = column.cells.by_row(column.distinct)[rows[0]]
        reading.note(
            f"{quoted(column.name)} stays text because of {counted(len(rows), 'cell')} with no "
            f"{column.kind}, such as {quoted(first)} in row {rows[0]} of the result. "
            f"Correct the file, or pass missing=[{quoted(first)}]."
        )


def _has_one_unit(column: Column, reading: Reading) -> bool:
    units = set()
    for number in column.written or ():
        if isinstance(number, numbers.Written):
            units |= {number.unit} if number.digits.strip("0.,") or number.unit else set()
        elif number != 0:
            units.add("")
    named = sorted(units - {""})
    if len(units) <= 1 or (len(named) == 1 and numbers.is_currency(named[0])):
        return True
    if "" in units or any(numbers.is_currency(unit.split()[0]) for unit in named):
        bare = " and none" * ("" in units)
        reading.note(f"{quoted(column.name)} stays text: it mixes the units {listed(named)}{bare}.")
    return False
