"""From a frame of raw cells to the finished table: names, types, and rows that are no records."""

from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.datasets.reading import columns, limits, totals
from actkit.datasets.reading.cells import clean, is_text
from actkit.datasets.reading.context import Reading, as_text, listed


def finish(raw: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """`raw` has the header's cells as its columns, and the file's row numbers as its index."""
    limits.check_shape(*raw.shape)
    skipped = sorted({*reading.skip_rows} - {row["row"] for row in reading.left_out})
    if stray := [row for row in skipped if row not in raw.index]:
        raise ValueError(f"skip_rows names row {stray[0]}, which is no record. Count from 1.")
    raw = _without(raw, skipped, "skipped", reading)
    if reading.trim and reading.kind in columns.UNTYPED:
        raw = _without(raw, _repeats_of_header(raw), "the header again", reading)
    raw = _named(raw, reading)
    if raw.empty:
        raise ValueError(f"it has no rows of data below the header ({listed([*raw])}).")
    reading.text = [str(arguments.column(raw, name).name) for name in reading.text]
    typed = columns.convert(raw, reading)
    if reading.trim and (sums := totals.find(typed, reading)):
        raw = _without(raw, raw.index[sums], "total", reading)
        # The label of a total may be all that kept its column from being numbers or dates.
        texts = [name for name in typed if typed[name].dtype.kind in "Ob"]
        reading.column_notes |= {name: [] for name in texts}
        typed = typed.loc[raw.index]
        typed[texts] = columns.convert(raw[texts], reading)
    reading.row_numbers = typed.index
    finished = {name: _whole(values, reading) for name, values in typed.items()}
    return pd.DataFrame(finished, copy=False)


def _repeats_of_header(raw: pd.DataFrame) -> list[int]:
    """Return the rows that repeat the header, as in files joined end to end."""
    if any(dtype.kind != "O" for dtype in raw.dtypes) or not any(map(is_text, raw)):
        return []
    if raw.shape[1] == 1 and all(map(is_text, raw.iloc[:10, 0])):
        return []  # in a lone column of words, the name may be one of them
    at, name = next((at, name) for at, name in enumerate(raw) if is_text(name))
    some = raw[raw.iloc[:, at].isin([name, f"{name} ", f"\ufeff{name}"])]
    return [
        row for row, *cells in some.itertuples() if [as_text(clean(c)) for c in cells] == [*raw]
    ]


def _without(raw: pd.DataFrame, rows: Any, why: str, reading: Reading) -> pd.DataFrame:
    if len(rows) == 0:
        return raw  # even an empty look-up lays out the whole index
    for row, *cells in raw.loc[rows].itertuples():
        reading.leave_out(row, why, ["" if pd.isna(cell) is True else cell for cell in cells])
    return raw.drop(index=rows)


def _named(raw: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Drop columns with neither name nor cells, and give the others distinct names."""
    kept = [(" ".join(n.split()), c) for n, c in raw.items() if n or any(map(_is_filled, c))]
    taken, named = {name for name, _ in kept}, dict[str, pd.Series]()
    for place, (name, cells) in enumerate(kept, 1):
        if not name or name in named:
            stem, number = (name, 2) if name else ("column", place)
            while f"{stem}_{number}" in taken:
                number += 1
            if any(raw.columns):
                why = "the name was repeated" if name else "the header gave no name"
                reading.notes.append(f"Named a column '{stem}_{number}', as {why}.")
            taken.add(name := f"{stem}_{number}")
        named[name] = cells
    return pd.DataFrame(named, copy=False)


def _is_filled(cell: Any) -> bool:
    return pd.isna(cell) is not True and clean(cell) != ""


def _whole(column: pd.Series, reading: Reading) -> pd.Series:
    """Make whole numbers integers where the format has no say, so that all give the same types."""
    if column.dtype == float and reading.kind not in ("parquet", "stata"):
        parts = (column.to_numpy()[:100], column.to_numpy())
        if all(((np.abs(part) < 2**53) & (part == np.floor(part))).all() for part in parts):
            column = column.astype(np.int64)
    return column.reset_index(drop=True)
