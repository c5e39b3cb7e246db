"""From raw columns to the finished table: names, stray rows, and totals that add up."""

from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.datasets.reading import cells, columns, grids, totals
from actkit.datasets.reading.context import RawTable, Reading, counted, listed
from actkit.datasets.reading.distinct import Cells


def assemble(table: RawTable, reading: Reading) -> pd.DataFrame:
    table = RawTable(table.names, [_as_cells(values) for values in table.columns])
    table = _named(_without_stray_rows(table, reading), reading)
    if not table.columns or len(table.columns[0]) == 0:
        found = f" below the header ({listed(table.names)})" if table.names else ""
        raise ValueError(f"it has no rows of data{found}.")
    outline = pd.DataFrame(columns=table.names)
    as_text = {str(arguments.column(outline, name).name) for name in reading.text}
    trial = reading.trial()
    typed = columns.convert(table.names, table.columns, as_text, trial)
    sums = totals.proved(table.columns, typed) if reading.trim else []
    if sums:
        reading.note(
            f"Left out {counted(len(sums), 'row')} of totals, which the rows above add up to. "
            "To keep every row, pass trim=False."
        )
        # The label of a total may be all that kept its column from being numbers or dates.
        table = _without(table, sums)
        typed = columns.convert(table.names, table.columns, as_text, reading)
    else:
        reading.adopt(trial)
    if reading.trim:
        totals.note_suspects(table.names, typed, reading)
    return pd.DataFrame(dict(zip(table.names, map(_whole, typed), strict=True)), copy=False)


def _as_cells(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype == object:
        values = Cells.of(values)
    return values.cleaned() if isinstance(values, Cells) else values


def _without_stray_rows(table: RawTable, reading: Reading) -> RawTable:
    """Drop rows of bare separators, and the repeated headers of files joined end to end."""
    if len(table.columns) > 1 and reading.separator is not None:
        empty = _rows_where(table.columns, [""] * len(table.names))
        grids.note_empty_rows(len(empty), reading)
        table = _without(table, empty)
    if reading.trim and any(map(cells.is_text, table.names)):
        repeats = _rows_where(table.columns, table.names)
        if len(repeats):
            reading.note(f"Left out {counted(len(repeats), 'repeat')} of the header.")
        table = _without(table, repeats)
    return table


def _rows_where(raw: list[Any], wanted: list[str]) -> Any:
    """Return the rows whose cells are `wanted`, trying first the columns that are quickest."""
    matches: Any = True
    for values, cell in sorted(
        zip(raw, wanted, strict=True), key=lambda p: isinstance(p[0], Cells)
    ):
        if isinstance(values, Cells):
            matches = matches & values.by_row(values.among([cell]))
        else:
            matches = matches & pd.isna(values) if cell == "" else False
        if not np.any(matches):
            break
    return np.flatnonzero(matches)


def _without(table: RawTable, rows: Any) -> RawTable:
    if len(rows) == 0:
        return table
    kept = np.ones(len(table.columns[0]), dtype=bool)
    kept[rows] = False
    return RawTable(table.names, [values[kept] for values in table.columns])


def _named(table: RawTable, reading: Reading) -> RawTable:
    """Drop columns with neither name nor cells, and give the others distinct names."""
    kept = [
        (" ".join(name.split()), values)
        for name, values in zip(table.names, table.columns, strict=True)
        if name or len(_rows_where([values], [""])) < len(values)
    ]
    taken, names = {name for name, _ in kept}, dict[str, None]()
    for place, (name, _) in enumerate(kept, 1):
        if not name or name in names:
            stem, number = (name, 2) if name else ("column", place)
            while f"{stem}_{number}" in taken:
                number += 1
            if any(table.names):
                why = "the name was repeated" if name else "the header gave no name"
                reading.note_column(f"{stem}_{number}", f"Named {{}}, as {why}.")
            name = f"{stem}_{number}"
            taken.add(name)
        names[name] = None
    return RawTable(list(names), [values for _, values in kept])


def _whole(values: Any) -> Any:
    """Make whole numbers integers, so that a workbook and a CSV file give the same types."""
    if values.dtype.kind != "f":
        return values
    for part in (values[:100], values):
        if not ((np.abs(part) < 2**53) & (part == np.floor(part))).all():
            return values
    return values.astype(np.int64)
