"""The quick way through a long text file: pandas parses the body, and counts prove it regular.

Whenever they do not, `read` returns None and the file goes row by row like a short one.
"""

import csv
import io
import warnings
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.datasets.reading import grids, layout, numbers
from actkit.datasets.reading.cells import STANDARD_MISSING
from actkit.datasets.reading.context import RawTable, Reading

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
    footer = layout.count_footer(sample, last, header.shape, reading)
    skipped = numbered[header.first_record - 1][1] if header.first_record else 0
    start = 0
    for _ in range(skipped):
        start = data.index(b"\n", start) + 1
    body = data[start : len(data) - sum(len(line) + 1 for line in tail[len(tail) - footer :])]

    kept = {arguments.fold(name) for name in reading.text}
    plain = [
        at
        for at, cells in enumerate(zip(*sample, strict=True))
        if arguments.fold(names[at]) not in kept and _is_plain(cells, reading)
    ]
    columns = _parse(body, len(names), plain, separator)
    n_records = len(columns[0])
    text = _joined([column for column in columns.values() if column.dtype == object])
    n_texts = sum(column.dtype == object for column in columns.values())
    breaks_in_cells = text.count(b"\n")
    if breaks_in_cells and numbered[-1][1] == len(numbered):
        return None  # the sample had none, so a stray quote may have swallowed rows
    mark = separator.encode()
    if _count(body, mark) - _count(text, mark) != n_records * (len(names) - 1):
        return None
    if n_texts < len(names):
        # A leading zero beyond the sample, in no text column, is an identifier read as a number.
        edges = mark + b'\n"' + b" " * (separator + " " in head)
        zeros = _leading_zeros(body, edges)
        if zeros and zeros > _leading_zeros(text, edges + b"\0"):
            columns = _parse(body, len(names), [], separator)
    blank = n_lines + 1 - skipped - footer - breaks_in_cells - n_records
    grids.note_empty_rows(blank, reading)
    return RawTable(names, [columns[at] for at in range(len(names))])


def _is_plain(cells: tuple[str, ...], reading: Reading) -> bool:
    """Whether pandas would read a column with these cells just as `columns` does."""
    present = set(cells) - STANDARD_MISSING
    if set(cells) <= {"True", "False", "TRUE", "FALSE", "true", "false"}:
        return True
    if not all(map(numbers.PLAIN.fullmatch, present)):
        return False
    if reading.decimal == "," or any(map(numbers.IDENTIFIER.fullmatch, present)):
        return False
    written = [number for cell in present if "." in cell and (number := numbers.parse(cell))]
    if any(number.marks == "." for number in written):
        reading.point_seen = True
        return True
    # Among whole numbers, a later 1.234 could be either: `_parse` then falls back on the text.
    return not written


def _parse(body: bytes, width: int, plain: list[int], separator: str) -> dict[int, Any]:
    def parse(typed: list[int], wanted: list[int] | None) -> dict[int, Any]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=separator,
                names=range(width),
                usecols=wanted,
                index_col=False,
                skipinitialspace=True,
                dtype={at: object for at in range(width) if at not in typed},
                keep_default_na=False,
                na_values={at: sorted(STANDARD_MISSING) for at in typed},
            )
        return {at: frame[at].to_numpy() for at in frame.columns}

    columns = parse(plain, None)
    failed = [at for at in plain if not _is_sound(columns[at])]
    return columns | parse([], failed) if failed else columns


def _is_sound(column: Any) -> bool:
    if column.dtype.kind not in "if":
        return column.dtype.kind == "b"
    if max(np.fmax.reduce(column), -np.fmin.reduce(column)) >= 1e15:
        return False
    if column.dtype.kind == "i":
        return True
    return bool((column[:_SAMPLE_ROWS] % 1 > 0).any() or not (column % 1 > 0).any())


def _joined(columns: list[Any]) -> bytes:
    return b"\0".join("\0".join(column.tolist()).encode() for column in columns)


def _count(data: bytes, byte: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    step = 1 << 18
    return sum(
        np.count_nonzero(codes[at : at + step] == byte[0]) for at in range(0, len(codes), step)
    )


def _leading_zeros(data: bytes, edges: bytes) -> int:
    """Count the places where a cell starts with a zero and another digit."""
    codes, step = np.frombuffer(data, np.uint8), 1 << 18
    count = int(data[:1] == b"0" and data[1:2].isdigit())
    for start in range(0, len(codes), step):
        block = codes[start : start + step + 2]
        at_edge = block[:-2] == edges[0]
        for edge in edges[1:]:
            at_edge |= block[:-2] == edge
        count += np.count_nonzero(at_edge & (block[1:-1] == 48) & (block[2:] - np.uint8(48) < 10))
    return int(count)
