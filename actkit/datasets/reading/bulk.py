"""The quick way through a long text file: pandas parses the body, and counts prove it regular.

Whenever they do not, `read` returns None and the file goes row by row like a short one.
"""

import csv
import io
import warnings
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.datasets.reading import grids, layout, numbers, scans
from actkit.datasets.reading.cells import STANDARD_MISSING
from actkit.datasets.reading.context import RawTable, Reading
from actkit.datasets.reading.distinct import Cells

FEW_LINES = 2_000
_SAMPLE_ROWS = 1_000


def read(data: bytes, head: str, n_lines: int, reading: Reading) -> RawTable | None:
    trial = reading.trial()
    try:
        table = _read(data, head, n_lines, trial)
    except (csv.Error, pd.errors.ParserError, pd.errors.ParserWarning, pd.errors.EmptyDataError):
        return None
    if table is not None:
        reading.adopt(trial)
    return table


def _read(data: bytes, head: str, n_lines: int, reading: Reading) -> RawTable | None:
    separator = reading.separator or ","
    dialect: dict[str, Any] = {"delimiter": separator, "skipinitialspace": True}
    reader = csv.reader(io.StringIO(head), **dialect)
    numbered = [(row, reader.line_num) for row in islice(reader, _SAMPLE_ROWS)][:-1]
    rows = [row for row, _ in numbered]
    if len(rows) < layout.HEAD_ROWS + (reading.header_row or 0):
        return None
    header = layout.find_header(rows, reading)
    sample = [row for row in rows[header.first_record :] if row]
    names = header.names or [""] * len(sample[0] if sample else ())
    if {len(row) for row in sample} != {len(names)}:
        return None

    # The footer is judged line by line; a cut inside a quoted cell makes the parser fail.
    tail = data[-(1 << 18) :].split(b"\n")[1:][-layout.TAIL_ROWS :]
    last = [next(csv.reader([line.decode()], **dialect), []) for line in tail]
    footer = layout.count_footer(sample[: layout.HEAD_ROWS], last, header.shape, reading)
    skipped = numbered[header.first_record - 1][1] if header.first_record else 0
    start = 0
    for _ in range(skipped):
        start = data.index(b"\n", start) + 1
    if any(cut := tail[len(tail) - footer :]) or footer > 1:
        data = data[: len(data) - sum(len(line) + 1 for line in cut)]
    body = memoryview(data)[start:]  # a copy would cost a tenth of the whole reading

    kept = {arguments.fold(name) for name in reading.text}
    scattered = _scattered_rows(data, len(names), dialect)
    sampled = [set(cells) for cells in zip(*sample, strict=True)]
    has_commas = separator != "," and any(_proves(cells, ",") for cells in sampled)
    decimal = reading.decimal or ("," if has_commas else ".")
    if decimal == separator:
        decimal = "."
    types: list[str | None] = []
    for at, cells in enumerate(sampled):
        if arguments.fold(names[at]) not in kept and _is_plain(cells, decimal, reading):
            types.append(None)
        else:
            repeats = len({row[at] for row in scattered}) < 0.97 * len(scattered)
            # pandas 3.1 turns categories that look like numbers into numbers.
            is_safe = not any(numbers.PLAIN.fullmatch(cell) for cell in cells)
            types.append("category" if repeats and is_safe else "object")
    columns = _parse(data, start, types, separator, decimal)
    # Among whole numbers with gaps, a late 1.000 leaves no trace, and may be a thousand.
    late = [
        at
        for at, column in enumerate(columns)
        if not isinstance(column, Cells)
        and column.dtype.kind == "f"
        and not _proves(sampled[at], decimal)
    ]
    if (
        late
        and not (reading.point_is_usual and '"' not in head)
        and f"{decimal}000".encode() in data
    ):
        types = ["object" if at in late else kind for at, kind in enumerate(types)]
        columns = _parse(data, start, types, separator, decimal)
    n_records = len(columns[0])
    texts = [column for column in columns if isinstance(column, Cells)]
    breaks_in_cells = _tally(texts, lambda text: scans.count(text, "\n"))
    if breaks_in_cells and numbered[-1][1] == len(numbered):
        return None  # the sample had none, so a stray quote may have swallowed rows
    in_cells = _tally(texts, lambda text: scans.count(text, separator))
    if scans.count(body, separator) - in_cells != n_records * (len(names) - 1):
        return None
    if len(texts) < len(names):
        # A leading zero beyond the sample, in no text column, is an identifier read as a number.
        edges = separator + "\n" + '"' * (b'"' in data) + " " * (f"{separator} " in head)
        zeros = scans.leading_zeros(body, edges)
        if zeros and zeros > _tally(texts, lambda text: scans.leading_zeros(text, edges + "\0")):
            columns = _parse(data, start, [kind or "object" for kind in types], separator, decimal)
    for name, column, cells in zip(names, columns, sampled, strict=True):
        if not isinstance(column, Cells) and _proves(cells, decimal):
            reading.marks_seen |= {decimal}
            if decimal == ",":
                reading.note_column(name, "In {}, read commas as decimal marks.")
    grids.note_empty_rows(n_lines + 1 - skipped - footer - breaks_in_cells - n_records, reading)
    return RawTable(names, columns)


def _scattered_rows(body: bytes, width: int, dialect: dict[str, Any]) -> list[list[str]]:
    """Return rows from all through the file: if it is sorted, its start is not typical."""
    steps = range(0, len(body), 1 + len(body) // _SAMPLE_ROWS)
    starts = {body.find(b"\n", at) + 1 for at in steps}
    lines = (body[at : body.find(b"\n", at)].decode() for at in starts)
    rows = (next(csv.reader([line], **dialect), []) for line in lines)
    return [row for row in rows if len(row) == width]


def _tally(columns: list[Cells], count: Callable[[bytes], int]) -> int:
    """Add up a count over every row of the columns."""
    total = 0
    for column in columns:
        found = count(column.text.encode())
        if found and column.codes is not None:
            each = [count(cell.encode()) for cell in column.distinct]
            found = int(np.bincount(column.codes, minlength=len(each)) @ each)
        total += found
    return total


def _is_plain(cells: set[str], decimal: str, reading: Reading) -> bool:
    """Whether pandas would read a column with these cells just as `columns` does."""
    if cells <= {"True", "False", "TRUE", "FALSE", "true", "false"}:
        return True
    present = cells - STANDARD_MISSING
    if not all(numbers.PLAIN.fullmatch(cell.replace(decimal, ".")) for cell in present):
        return False
    if reading.decimal not in (None, decimal) or any(map(numbers.IDENTIFIER.fullmatch, present)):
        return False
    if decimal == "," and any("." in cell for cell in present):
        return False
    # Among whole numbers, a later 1.234 could be either: `_parse` then falls back on the text.
    return _proves(present, decimal) or not any(decimal in cell for cell in present)


def _proves(cells: set[str], decimal: str) -> bool:
    """Whether some cell is a number only if `decimal` is the decimal mark."""
    marked = (numbers.parse(cell) for cell in cells if decimal in cell)
    return any(number and number.marks == decimal for number in marked)


def _parse(
    data: bytes, start: int, types: list[str | None], separator: str, decimal: str
) -> list[Any]:
    """Return the columns. One whose type is None is numbers, or `Cells` if it proves not to be."""
    stream = io.BytesIO(data)
    stream.seek(start)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        warnings.simplefilter("error", pd.errors.ParserWarning)
        frame = pd.read_csv(
            stream,
            sep=separator,
            decimal=decimal,
            names=range(len(types)),
            index_col=False,
            skipinitialspace=True,
            dtype={at: kind for at, kind in enumerate(types) if kind},
            keep_default_na=False,
            na_values={at: sorted(STANDARD_MISSING) for at, kind in enumerate(types) if not kind},
        )
    columns: list[Any] = []
    sound: list[str | None] = []
    for kind, (_, series) in zip(types, frame.items(), strict=True):
        if kind == "category":
            categories = series.cat.categories
            columns.append(Cells(categories.to_numpy(object), series.array.codes))
            sound.append(kind if categories.inferred_type == "string" else "object")
            continue
        values = series.to_numpy()
        values.flags.writeable = True  # nothing else will see the frame
        columns.append(Cells(values) if kind else values)
        sound.append(kind or (None if _is_sound(values) else "object"))
    return columns if sound == types else _parse(data, start, sound, separator, decimal)


def _is_sound(column: Any) -> bool:
    if column.dtype.kind not in "if":
        return column.dtype.kind == "b"
    if max(np.fmax.reduce(column), -np.fmin.reduce(column)) >= 1e15:
        return False
    if column.dtype.kind == "i":
        return True
    return bool((column[:_SAMPLE_ROWS] % 1 > 0).any() or not (column % 1 > 0).any())
