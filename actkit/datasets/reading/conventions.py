"""Settle the decimal mark and the order of day and month: by the column, or else by the file."""

from actkit.datasets.reading import numbers
from actkit.datasets.reading.context import AmbiguousFileError, Reading, quoted
from actkit.datasets.reading.distinct import Column


def decimal_marks(columns: list[Column], reading: Reading) -> dict[str, str | None]:
    """Return each column's decimal mark, or None where no one mark fits all its cells."""
    proofs: dict[str, dict[str, str]] = {}
    two_faced: dict[str, tuple[str, numbers.Written]] = {}
    for column in columns:
        proofs[column.name] = {}
        for cell, number in zip(column.present, column.written or (), strict=True):
            if isinstance(number, numbers.Written) and len(number.marks) == 1:
                proofs[column.name].setdefault(number.marks, cell)
            elif isinstance(number, numbers.Written) and number.two_faced:
                two_faced.setdefault(column.name, (cell, number))
    in_file = {mark for proof in proofs.values() if len(proof) == 1 for mark in proof}
    in_file |= reading.marks_seen
    marks: dict[str, str | None] = {}
    for name, proof in proofs.items():
        if len(proof) == 2:
            marks[name] = None
            reading.note(
                f"{quoted(name)} stays text: {quoted(proof['.'])} and {quoted(proof[','])} "
                "have different decimal marks. Correct the file."
            )
        elif proof:
            marks[name] = next(iter(proof))
            if reading.decimal not in (None, marks[name]):
                reading.note_column(name, "In {}, the cells rule out the decimal= that was given.")
        elif reading.decimal or name not in two_faced:
            marks[name] = reading.decimal or "."
        elif len(in_file) == 1:
            marks[name] = next(iter(in_file))
        elif not in_file and reading.point_is_usual and "." in two_faced[name][1].digits:
            marks[name] = "."
        else:
            cell, number = two_faced[name]
            raise AmbiguousFileError(
                f"in {quoted(name)}, {quoted(cell)} could be {number.value('.'):g} or "
                f"{number.value(','):g}, and nothing else in the file tells which. "
                "Pass decimal='.' for the first, or decimal=',' for the second.",
                "decimal",
                [".", ","],
            )
    return marks


def date_orders(columns: list[Column], reading: Reading) -> dict[str, bool]:
    """Return for each column whether the day comes before the month."""
    proved = {column.name: _proved_order(column, reading) for column in columns}
    in_file = set(proved.values()) - {None}
    orders = {}
    for column in columns:
        pairs = zip(column.present, column.written or (), strict=True)
        open_to_both = [(cell, date) for cell, date in pairs if date.day_first != date.month_first]
        if proved[column.name] is not None:
            orders[column.name] = bool(proved[column.name])
        elif reading.day_first is not None:
            orders[column.name] = reading.day_first
        elif len(in_file) == 1:
            orders[column.name] = bool(next(iter(in_file)))
        elif all(date.mark == "." for _, date in open_to_both):
            orders[column.name] = True  # nobody who writes 03.04.2020 means March
        else:
            cell, date = open_to_both[0]
            raise AmbiguousFileError(
                f"in {quoted(column.name)}, {quoted(cell)} could be {date.day_first:%d %B} or "
                f"{date.month_first:%d %B}, and no date in the file tells which. "
                "Pass day_first=True for the first, or day_first=False for the second.",
                "day_first",
                [True, False],
            )
    return orders


def _proved_order(column: Column, reading: Reading) -> bool | None:
    written = column.written or []
    proof: dict[bool, str] = {}
    for cell, date in zip(column.present, written, strict=True):
        if date.day_first is None or date.month_first is None:
            proof.setdefault(date.month_first is None, cell)
    name = quoted(column.name)
    if len(proof) == 2:
        raise ValueError(
            f"in {name}, {quoted(proof[True])} has the day first and {quoted(proof[False])} the "
            f"month. Correct the file, or pass text=[{name}] to keep the column as it is."
        )
    if not proof:
        return None
    order, cell = proof.popitem()
    if reading.day_first not in (None, order):
        raise ValueError(f"day_first={reading.day_first} does not fit {quoted(cell)} in {name}.")
    # A spreadsheet set for the other order converts just the dates that it can misread.
    converted = [date.day_first for date in written if not date.mark]
    left = [date for date in written if date.mark]
    split_at_12 = all(moment.day <= 12 for moment in converted) and all(
        None in (date.day_first, date.month_first) for date in left
    )
    if converted and split_at_12:
        reading.doubt(
            f"{name} has true dates only up to the 12th of a month, and text for the rest. "
            "A spreadsheet may have swapped day and month in the true dates: check them."
        )
    return order
