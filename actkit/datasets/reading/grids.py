"""From rows of cells, as a text file or a sheet gives them, to raw columns."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from actkit.datasets.reading import layout, limits
from actkit.datasets.reading.cells import clean
from actkit.datasets.reading.context import RawTable, Reading, counted, quoted
from actkit.datasets.reading.layout import Header, Row


def from_rows(rows: Sequence[Row], reading: Reading, *, row_names: bool = False) -> RawTable:
    """Split rows into columns. With `row_names`, the header may lack a first name, as in R."""
    widest = max(map(len, rows), default=0)
    limits.check_shape(len(rows), widest)
    header = layout.find_header(rows, reading)
    body = rows[header.first_record :]
    footer = layout.count_footer(
        body[: layout.HEAD_ROWS], body[-layout.TAIL_ROWS :], header.shape, reading
    )
    body = body[: len(body) - footer]
    names = list(header.names)
    lengths = Counter(len(row) for row in body if not _is_blank(row))
    if (
        row_names
        and names
        and set(lengths) == {len(names) + 1}
        and any(row[-1] for row in body if row)
    ):
        names.insert(0, "")
    usual = lengths.most_common(1)[0][0] if lengths else len(names)
    names = names or [""] * usual
    if set(lengths) - {len(names)}:
        _check_lengths(body, header, len(names), usual, reading)
    # Alone on its line, "" is how a missing value is written in a file of one column.
    keep = len(names) == 1 and reading.separator is not None
    records = [row for row in body if not _is_blank(row) or (keep and row == [""])]
    note_empty_rows(len(body) - len(records), reading)
    grid = np.full((len(records), len(names)), "", dtype=object)
    for at, row in enumerate(records):
        grid[at, : len(row)] = row[: len(names)]
    return RawTable(names, list(grid.T))


def note_empty_rows(count: int, reading: Reading) -> None:
    if count:
        reading.note(f"Left out {counted(count, 'empty row')}.")


def _is_blank(row: Row) -> bool:
    return all(clean(cell) == "" for cell in row)


def _check_lengths(
    body: Sequence[Row], header: Header, width: int, usual: int, reading: Reading
) -> None:
    uneven = []
    for number, row in enumerate(body, header.first_record + 1):
        if len(row) > width and not _is_blank(row[width:]):
            raise ValueError(
                f"row {number} has {len(row)} cells where the table has {width} columns: "
                f"{quoted((reading.separator or ',').join(row))}. Put quotes round any cell that "
                "holds the separator, or pass separator= or header_row= if either was misjudged."
            )
        if len(row) not in (width, max(width, usual)) and not _is_blank(row):
            uneven.append(number)
    if uneven:
        reading.doubt(
            f"The number of cells differs from the header's in {counted(len(uneven), 'row')}, "
            f"first in row {uneven[0]} of the file. Cells were filled in from the left: check "
            "that none has slipped and that the file is complete."
        )
