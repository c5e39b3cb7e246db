"""Text with a separator between cells: CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress

from actkit.datasets.reading import bulk, grids, limits, numbers, scans
from actkit.datasets.reading.cells import clean, is_value
from actkit.datasets.reading.context import AmbiguousFileError, RawTable, Reading
from actkit.datasets.reading.decoding import as_utf8

_SEPARATORS = "\t;|,"  # a comma is the likeliest to be there for another reason, so it loses ties
_NO_SEPARATOR = "\x1f"
_SNIFFED_LINES = 200
_HEAD_BYTES = 1 << 20


def read(content: bytes | str, reading: Reading) -> RawTable:
    data = as_utf8(content, reading)
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t]*(?=\n)', data):
        reading.separator = reading.separator or declared[1].decode()
        data = data[declared.end() :]
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    if len(data) > _HEAD_BYTES and "\n" not in head:
        raise ValueError("its first line is over a million bytes long, so it holds no table.")
    lines = head.split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
    separator = reading.separator = reading.separator or _sniff(lines, reading)
    reading.point_is_usual = separator in ", " or (
        separator == _NO_SEPARATOR and not any(line.strip().isdigit() for line in lines)
    )
    widest = max(map(len, _loosely(lines, separator)), default=0)
    n_lines = scans.count(data, "\n")
    limits.check_shape(n_lines, widest)
    # A long row may come late. Counting takes time, and a small file cannot be over a limit.
    n_cells = n_lines + scans.count(data, separator) if len(data) > limits.UNEVEN_CELLS else 0
    limits.check("its length", n_cells, limits.CELLS, "cells")
    if n_lines > bulk.FEW_LINES and separator != " ":
        table = bulk.read(data, head, n_lines, reading)
        if table is not None:
            return table
    limits.check("a file with uneven rows", n_cells, limits.UNEVEN_CELLS, "cells")
    rows = _split(data.decode(), separator)
    return grids.from_rows(rows, reading, row_names=separator != "," or head.startswith('"'))


def _split(text: str, separator: str) -> list[list[str]]:
    if separator == " ":
        text = re.sub(r"(?m)(?<! ) +$", "", text)
    try:
        return _strictly(text, separator)
    except ValueError:
        if separator == "\t" and '\t""' not in text and not text.startswith('"'):
            return [line.split("\t") for line in text.split("\n")]  # quotes are plain text here
        return _strictly(re.sub(rf'" +(?={re.escape(separator)}|\n|$)', '"', text), separator)


def _strictly(text: str, separator: str) -> list[list[str]]:
    # Leniency would let one stray quote swallow the rows after it.
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            rows.append(row)
    except csv.Error as error:
        raise ValueError(
            f"row {len(rows) + 1} has a quotation mark that is not closed properly, or an "
            f"over-long cell ({error}). Correct it; inside quotes, a quotation mark is doubled."
        ) from None
    return rows


def _loosely(lines: list[str], separator: str) -> list[list[str]]:
    """Split the first lines, which may end inside a quoted cell or hold a stray quote."""
    trimmed = [f"{line.strip(' ')}\n" for line in lines]
    with suppress(csv.Error):
        rows = list(csv.reader(trimmed, delimiter=separator, skipinitialspace=True))
        if not rows or sum(cell.count("\n") for cell in rows[-1]) < len(lines) / 2:
            return [row for row in rows if row]
    return [line.split(separator) for line in lines if line]


def _sniff(lines: list[str], reading: Reading) -> str:
    lines = [line for line in lines if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    if _is_one_column(lines, reading):
        return _NO_SEPARATOR
    scores = {separator: _evenness(_loosely(lines, separator)) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    if scores[best] > 0:
        return best
    rows = _loosely(lines, " ")
    has_numbers = sum(any(map(numbers.PLAIN.fullmatch, row)) for row in rows) >= len(rows) / 2
    if has_numbers and _evenness(rows[1:]) > 0.9 and len(rows[-1]) - len(rows[0]) in (0, 1):
        reading.note("Took spaces to separate the columns.")
        return " "
    return _NO_SEPARATOR


def _evenness(rows: list[list[str]]) -> float:
    """Return the share of rows that split into the commonest number of cells; 0 if few split."""
    counts = Counter(len(row) for row in rows if len(row) > 1)
    if not counts or (counts.total() < 2 <= len(rows)) or counts.total() < len(rows) / 4:
        return 0.0
    return max(counts.values()) / len(rows)


def _is_one_column(lines: list[str], reading: Reading) -> bool:
    """Whether each line is one value, so that its commas and spaces separate nothing."""
    values = [is_value(clean(line)) for line in lines]
    if not any(values) or any(mark in line for line in lines for mark in "\t;|"):
        return False
    first = values.index(True)
    if sum(values) < 0.8 * (len(lines) - first):
        return False
    if first:
        return len(_loosely([lines[first - 1]], ",")[0]) == 1 or not any(
            "," in line for line in lines[first:]
        )
    if reading.decimal is None and all(line.count(",") == 1 for line in lines):
        raise AmbiguousFileError(
            f"it has no header, and {lines[0].strip()!r} could be one value or two. "
            "Pass separator=',' for two columns, or separator=';' for one.",
            "separator",
            [",", ";"],
        )
    return True
