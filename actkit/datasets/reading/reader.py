"""`read_table`: check its arguments, pick the reader for the file, finish the table, and report."""

import sys
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from actkit import arguments
from actkit.datasets.reading import (
    delimited,
    limits,
    r_files,
    records,
    sources,
    typed_files,
    workbooks,
)
from actkit.datasets.reading.context import AmbiguousFileError, Reading
from actkit.datasets.reading.conventions import DAY_ZERO
from actkit.doubts import warn

_PRINTED_NOTES = 8


def read_table(
    source: Any,
    *,
    name: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    day_numbers: str | None = None,
    text: str | Iterable[str] = (),
    missing: str | float | Iterable[str | float] = (),
    skip_rows: int | Iterable[int] = (),
    trim: bool = True,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read a CSV, Excel, R, Parquet, Stata or SAS file, as people save it, into a DataFrame.

    `source` is a path, an open file, bytes, or an ipywidgets upload; it may be compressed.
    A row is left out only if it is plainly outside the table, or is a total that adds up; such
    rows are kept in `frame.attrs["left_out"]`. What was inferred is printed and kept in
    `frame.attrs["notes"]`, so a clean file reads silently. A file that could mean two things
    raises `AmbiguousFileError`, a ValueError that names the argument to settle it.

    - `name`: what to call the file in messages.
    - `sheet`: the sheet, R object or file in an archive, by name or by position from 0.
    - `header_row`: the row of column names, counted from 1 as in a spreadsheet; 0 for none.
    - `separator`, `encoding`: of a text file, such as ";" and "cp1250".
    - `decimal`: "." or ",". `day_first`: whether 03/04/2020 is in April.
    - `day_numbers`: whose count of days a date column holds: "excel", "sas", "r" or "none".
    - `text`: columns to keep as written. `missing`: further marks of a gap, such as -999.
    - `skip_rows`: rows to leave out, counted from 1.
    - `trim`: False keeps the rows of units, totals and notes.
    - `quiet`: True prints nothing.

    >>> claims = read_table(b"Claims of 2024\\n\\nid;paid\\n007;1.250,50\\n008;(80,00)\\n")
    Left out row 1 (above the table): 'Claims of 2024'.
    In 'paid', read commas as decimal marks; removed thousands separators; read brackets ...
    >>> claims.to_dict("list")
    {'id': ['007', '008'], 'paid': [1250.5, -80.0]}
    """
    reading = Reading(
        sheet=sheet,
        header_row=None
        if header_row is None
        else arguments.whole_number("header_row", header_row, minimum=0),
        separator=_checked_separator(separator),
        encoding=_checked_encoding(encoding),
        decimal=arguments.one_of("decimal", decimal, [".", ",", None]),
        day_first=arguments.one_of("day_first", day_first, [True, False, None]),
        day_numbers=arguments.one_of("day_numbers", day_numbers, [*DAY_ZERO, "none", None]),
        skip_rows=[arguments.whole_number("skip_rows", n, minimum=1) for n in _several(skip_rows)],
        text=_several(text),
        missing=_checked_marks(missing),
        trim=arguments.one_of("trim", trim, [True, False]),
    )
    frame = read(source, reading, name)
    notes = reading.all_notes()
    doubts = list(dict.fromkeys(reading.doubts))
    frame.attrs = {"notes": notes + doubts, "left_out": reading.left_out}
    if len(notes) > _PRINTED_NOTES:
        notes[_PRINTED_NOTES:] = [f"{len(notes) - _PRINTED_NOTES} more are in .attrs['notes']."]
    if notes and not quiet:
        console = getattr(sys.stdout, "encoding", None) or "utf-8"
        print("\n".join(notes).encode(console, "backslashreplace").decode(console))
    warn(*doubts)
    return frame


def read(source: Any, reading: Reading, name: str | None = None) -> pd.DataFrame:
    """Return the table in silence. What was found on the way is left in `reading`."""
    content, own_name = sources.content_of(source)
    name = name or own_name
    try:
        return records.finish(_table(content, reading), reading)
    except ValueError as error:
        message = f"Cannot read {repr(name) if name else 'the file'}: {error}"
        if isinstance(error, AmbiguousFileError):
            raise AmbiguousFileError(message, error.argument, error.choices) from None
        raise ValueError(message) from error.__cause__


def _table(content: bytes | str, reading: Reading) -> pd.DataFrame:
    limits.check("its size", len(content), limits.FILE_BYTES, "bytes")
    if isinstance(content, bytes):
        content, reading.kind = sources.unpack(content, reading)
    if reading.kind not in ("workbook", "rda", "rds") and reading.sheet is not None:
        reading.notes.append(f"Ignored sheet={reading.sheet!r}, since the file has no sheets.")
    if reading.kind == "text" or isinstance(content, str):
        return delimited.read(content, reading)
    reading.separator, reading.point_is_usual = None, reading.kind != "workbook"
    readers = {"workbook": workbooks.read, "rda": r_files.read, "rds": r_files.read}
    return readers.get(reading.kind, typed_files.read)(content, reading)


def _checked_separator(separator: Any) -> str | None:
    is_character = isinstance(separator, str) and len(separator) == 1 and separator.isascii()
    if separator is not None and (not is_character or separator in '"\r\n\0'):
        raise ValueError(f"separator must be one character, such as ';', not {separator!r}.")
    return separator


def _checked_encoding(encoding: Any) -> str | None:
    try:
        "a".encode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError):
        raise ValueError(f"encoding must be a name such as 'cp1252', not {encoding!r}.") from None
    return encoding


def _checked_marks(missing: Any) -> list[Any]:
    marks = _several(missing)
    if isinstance(missing, Mapping) or not all(isinstance(mark, str | Real) for mark in marks):
        raise ValueError(f"missing must list texts or numbers, such as [-999], not {missing!r}.")
    return marks


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
