"""Rows of totals that only arithmetic can tell from records."""

from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading.context import Reading, quoted
from actkit.datasets.reading.distinct import Cells
from actkit.datasets.reading.layout import TOTAL_LABEL

_HINTS = (
    "ota", "OTA", "Sum", "sum", "SUM", "esamt", "ESAMT", "All\0", "all\0", "ALL\0", "\0All ",
    "\0ALL ", "合", "总", "того", "ТОГО", "कुल",
)  # fmt: skip
_SMALL_INTEGERS = range(-10, 11)  # these add up by chance, as in 1, 2, 3


def proved(raw: list[Any], typed: list[Any]) -> list[int]:
    """Return subtotals, or an unlabelled last total, where the arithmetic bears them out."""
    amounts = [values for values in typed if values.dtype.kind in "if"]
    if not amounts:
        return []
    for source, values in zip(raw, typed, strict=True):
        is_text = isinstance(source, Cells) and values.dtype.kind == "O"
        rows = _labelled_rows(source) if is_text else []
        if rows and any(_add_up(column, rows) for column in amounts):
            return rows
    last = len(typed[0]) - 1
    blank = [values for values in typed if pd.isna(values[last])]
    if not any(not pd.isna(values[:last]).any() for values in blank):
        return []
    filled = [values for values in typed if not pd.isna(values[last])]
    sums = [values for values in filled if values.dtype.kind in "if" and _add_up(values, [last])]
    return [last] if sums and len(sums) == len(filled) else []


def note_suspects(names: list[str], typed: list[Any], reading: Reading) -> None:
    """Remark on a first or last row that is kept, though it may well be a total."""
    for end, row, others in (("first", 0, slice(1, None)), ("last", -1, slice(-1))):
        labels = (values[row] for values in typed)
        label = next((c for c in labels if isinstance(c, str) and _is_label(c)), None)
        for name, values in zip(names, typed, strict=True):
            if values.dtype.kind in "if" and _could_sum(values[row], values[others], bool(label)):
                why = f"is labelled {quoted(label)}" if label else f"sums the other {quoted(name)}"
                reading.note(
                    f"Kept the {end} row, though it {why}. If it is a total, drop it with "
                    f".iloc[{':-1' if row else '1:'}]."
                )
                break


def _could_sum(value: float, others: Any, is_labelled: bool) -> bool:
    some = others[:100]
    if len(some) < 3 - is_labelled or value in _SMALL_INTEGERS or (some >= value).any():
        return False
    total = float(np.nansum(np.where(np.isinf(others), 0, others)))
    if is_labelled:
        return bool(value > 0.9 * total)  # a total goes stale when rows are added or removed
    return bool(np.isclose(value, total, rtol=1e-6, atol=0))


def _is_label(text: str) -> bool:
    return len(text) < 80 and TOTAL_LABEL.fullmatch(text) is not None


def _labelled_rows(column: Cells) -> list[int]:
    if not any(map(column.holds, _HINTS)):
        return []
    return list(column.rows_of(np.array([_is_label(str(cell)) for cell in column.distinct])))


def _add_up(column: Any, rows: list[int]) -> bool:
    """Whether each of the rows is the sum of those since the last, or of all the others above."""
    start, so_far, telling = 0, 0.0, False
    for row in rows:
        run = column[start:row]
        if np.isinf(run).any():
            return False
        subtotal = float(np.nansum(run))
        so_far += subtotal
        if not (
            _rounds_to(subtotal, column[row], len(run)) or _rounds_to(so_far, column[row], row)
        ):
            return False
        if np.count_nonzero(np.nan_to_num(run)) > 1 and column[row] not in _SMALL_INTEGERS:
            telling = True
        start = row + 1
    return telling


def _rounds_to(total: float, shown: float, count: int) -> bool:
    """Whether rounding `count` amounts and their total, to whole units at worst, explains a gap."""
    slack = min((count + 1) / 2, 0.005 * abs(total))
    return bool(abs(shown - total) <= max(slack, 1e-6 * abs(total)))
