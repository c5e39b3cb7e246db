"""Rows of totals. One goes only on proof; one that only looks like a total stays, with a doubt.

The proof: the row is labelled as a total or is unlabelled, it has nothing of its own such as a
claim number, and every amount in it is the sum of the rows that it covers.
"""

import re
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading.cells import joined, parts_in
from actkit.datasets.reading.context import Reading, listed, numbered, shown

_WORD = (
    "(?:grand |sub[- ]?)?total[se]?|sum(?:me|ma)?|gesamt(?:summe)?|totaal|合计|合計|总计|итого|कुल"
)
_HINTS = "ota OTA Sum sum SUM esamt ESAMT All all ALL 合 总 того ТОГО कुल"
_TOTAL = re.compile(rf"(?:{_WORD})\b.{{0,60}}|.{{0,60}}\b(?:{_WORD}):?|all(?: \w+s)?|overall", re.I)
_TERM_OF_TRADE = re.compile(r"all (risk|peril)s|total (loss|theft|.*disab\w+)|sum .*sur\w+", re.I)
_SUBTOTAL = re.compile(r".*(sub|\W)totals?:?", re.I)
_SMALL = 10  # amounts up to this add up by chance, as 1, 2 and 3 do
_STATISTIC = re.compile(r"(average|mean|median|count|(max|min)(imum)?) ?(\(.*\))?:?", re.I)
Mark = tuple[int, int, str]  # a row, and the column and text of its label; "" if that is blank


def find(typed: pd.DataFrame, reading: Reading) -> list[int]:
    """Return the places of the rows proved to be totals, and doubt those that only seem so."""
    marks = [mark for at, name in enumerate(typed) for mark in _marks(at, typed[name], reading)]
    labelled = {row for row, _, label in marks if label}
    marks = sorted(mark for mark in marks if mark[2] or mark[0] not in labelled)
    last, odd = len(typed) - 1, _odd_ends(typed)
    # If the last row is the sum of all the others, they are all records.
    proved, alike = _audit(typed, [mark for mark in marks if mark[0] == last and mark[2]], set())
    categories: set[tuple[int, str]] = set()
    n_known = 0 if proved else -1
    while n_known < len(categories):
        n_known = len(categories)
        proved, alike = _audit(typed, marks, categories)
    if last not in (*proved, *alike, *odd):  # a subtotal is in doubt if the last group has none
        proved, alike = [], proved + alike
    if proved and _may_be_total_losses(typed, proved):
        proved, alike = [], proved + alike
    if kept := sorted({*alike, *odd} - {*proved}):
        rows = reading.possible_totals = typed.index[kept].tolist()
        cells = [shown(typed.iloc[row].dropna()) for row in kept[:3]]
        reading.doubt(
            "possible_total",
            f"Kept {numbered(rows)} of the file ({listed(cells)}). A total or a note goes with "
            f"skip_rows={rows[:50]}; for a record, trim=False ends this doubt.",
        )
    return proved


def _may_be_total_losses(typed: pd.DataFrame, rows: list[int]) -> bool:
    """Whether "Total" stands beside a few partial losses, whose sum it may match by chance."""
    if len(typed) > _SMALL or typed.iloc[rows].isna().any(axis=None):
        return False
    others = typed.drop(index=typed.index[rows])
    return any(all(str(c).lower().startswith("partial") for c in others[name]) for name in others)


def _marks(at: int, cells: pd.Series, reading: Reading) -> list[Mark]:
    is_text = cells.dtype.kind == "O"
    marks: list[Any] = []
    text = (reading.texts.get(str(cells.name)) or joined(cells)) if is_text else ""
    if parts_in(text, _HINTS.split()):
        rows = np.flatnonzero(cells.isin([*filter(_TOTAL.fullmatch, set(text.split("\0")))]))
        marks = [(row, at, label) for row, label in zip(rows, cells.iloc[rows], strict=True)]
    return marks + [(row, at, "") for row in np.flatnonzero((is_text or at == 0) and cells.isna())]


def _audit(typed: pd.DataFrame, marks: list[Mark], categories: set[Any]) -> tuple[list[int], ...]:
    """Return the rows that are proved, and those that are only like totals.

    A label found on a record joins `categories`, and proves nothing above the last row.
    """
    sums: dict[int, bool] = {}
    after: dict[tuple[int, str], int] = {}
    is_telling = False  # one row equals itself, so some total must cover several
    for row, at, label in marks:
        if sums.get(row) or ((at, label) in categories and row < len(typed) - 1):
            continue
        is_plain = bool(label) and not _TERM_OF_TRADE.fullmatch(label)
        for covered in _coverings(row, sums, after.get((at, label), 0)):
            added, unexplained = _compare(typed.iloc[covered], typed.iloc[row], at * bool(label))
            if added and (is_plain or not unexplained):
                is_lone_gap = not label and (at, label) not in categories and len(covered) > 1
                is_lone_gap = is_lone_gap and _is_no_chance(max(added), typed.iloc[covered])
                sums[row] = not unexplained and (is_plain or is_lone_gap)
                is_telling |= sums[row] and len(covered) > 1
                if sums[row] or row < len(typed) - 1:
                    break
        after[at, label] = row + 1
        has_gaps = row and typed.iloc[row].count() < typed.iloc[row - 1].count()
        if is_plain and (has_gaps or _SUBTOTAL.fullmatch(label)):
            sums.setdefault(row, False)
        if row not in sums and row < len(typed) - 1:
            categories.add((at, label))
    proved = [row for row in sums if sums[row] and is_telling]
    return proved, list(sums.keys() - proved)


def _is_no_chance(total: float, covered: pd.DataFrame) -> bool:
    """Whether a sum is neither small nor one amount over again, as it is among zeros."""
    return total > _SMALL and not covered.select_dtypes("number").eq(total).any(axis=None)


def _coverings(row: int, sums: dict[int, bool], after_twin: int) -> Iterator[list[int]]:
    """Yield what a total may cover: the rows since an earlier total, or all that are above it."""
    recent = [earlier + 1 for earlier in islice(reversed(sums), 30) if earlier < row]
    for start in dict.fromkeys([*recent[:1], after_twin, 0, *recent]):
        yield [place for place in range(start, row) if place not in sums]
    if not all(sums.values()):
        yield [place for place in range(row) if not sums.get(place)]


def _compare(covered: pd.DataFrame, row: pd.Series, label_at: int) -> tuple[list[float], bool]:
    """Return the row's amounts that are sums, and whether it has any cell of its own."""
    added, unexplained = [], False
    for at, cell in enumerate(row):
        if pd.isna(cell) is True or str(cell) in ("-", "--") or _TOTAL.fullmatch(str(cell)):
            continue
        column = covered.iloc[:, at].dropna()
        if at == 0 and column.dtype.kind in "if" and _counts_on(column, cell):
            unexplained |= row.index[at] != "column_1"  # a claim's number, unless pandas' index
        elif total := _sum_shown(column, cell):
            added.append(abs(total))
        elif total is None:
            unexplained |= not (at < label_at and column.eq(cell).all())  # as in "Fire, Total"
    return added, unexplained


def _counts_on(column: pd.Series, cell: Any) -> bool:
    return len(column) > 0 and np.array_equal(column, cell - np.arange(len(column), 0, -1))


def _sum_shown(column: pd.Series, cell: Any, most: float = 1e-3) -> float | None:
    """Return the cell if it is the column's sum, but for rounding of up to a share `most`."""
    total = pd.to_numeric(str(cell), errors="coerce")
    if not abs(total) < 1e150 or column.dtype.kind not in "iufO":
        return None
    if column.dtype.kind == "O":  # among limits, "Unlimited" adds nothing
        column = pd.to_numeric(column.astype(str), errors="coerce")
    amounts = column[column.abs() < 1e150].to_numpy(float)
    gap = abs(amounts.sum() - total) - 1e-9 * (1 + abs(total))
    is_near = gap <= most * abs(total)
    return total if is_near and 2 * gap <= len(amounts) * _unit(amounts) + _unit(total) else None


def _unit(values: Any) -> float:
    exact = (d for d in range(7) if np.allclose(values, np.round(values, d), 1e-12, 0))
    return 10.0 ** -next(exact, 99)


def _odd_ends(typed: pd.DataFrame) -> list[int]:
    """Return the first and the closing rows that seem no records, though nothing proves it."""

    def is_odd(row: int) -> bool:
        cells = typed.iloc[row].dropna()
        for name, cell in cells[[isinstance(cell, str) for cell in cells]].items():
            is_note = row and len(cells) == 1 < typed.shape[1] and len(cell.split()) > 2
            is_label = _TOTAL.fullmatch(cell) or (row and _STATISTIC.fullmatch(cell))
            if is_note or (is_label and not _TERM_OF_TRADE.fullmatch(cell)):
                twins = typed[typed[name] == cell]
                return bool((twins.count(axis=1) == len(cells)).sum() == 1)
        return False

    last = len(typed) - 1
    rows = [0] * is_odd(0) + list(takewhile(is_odd, range(last, max(last - 9, 0), -1)))
    sums = [
        column.iloc[: min(last, 99)].max() < cell > _SMALL
        and _sum_shown(column.iloc[:last], cell, 1e-6)
        for _, column in typed.items()
        if last > 2 and column.dtype in (int, float) and pd.notna(cell := column.iloc[last])
    ]
    return rows + [last] * (any(sums) and (all(sums) or last > 5))
