"""What one reading of a file carries along: the user's choices and the notes for them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from actkit.arguments import find_column
from actkit.doubts import Doubt


class AmbiguousFileError(ValueError):
    """A file can be read in more than one way. Pass `argument` as one of `choices`."""

    def __init__(self, message: str, argument: str = "", choices: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.argument, self.choices = argument, tuple(choices)


@dataclass
class Reading:
    """The arguments of `read_table`, and what has been found so far."""

    sheet: str | int | None = None
    header_row: int | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    day_numbers: str | None = None
    text: Sequence[str] = ()
    missing: Sequence[Any] = ()
    skip_rows: Sequence[int] = ()
    trim: bool = True
    kind: str = "text"
    point_is_usual: bool = False  # the format makes 1.234 a decimal unless its column says not
    marks: dict[str, str] = field(default_factory=dict)  # each column's habitual decimal mark
    texts: dict[str, str] = field(default_factory=dict)  # each column's distinct cells, joined
    notes: list[str] = field(default_factory=list)
    column_notes: dict[str, list[str]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    left_out: list[dict[str, Any]] = field(default_factory=list)
    row_numbers: Any = None  # the file's number for each row of the table, counted from 1
    possible_totals: list[int] = field(default_factory=list)  # rows that were kept, by that number

    def doubt(self, code: str, sentence: str) -> None:
        self.doubts.append(Doubt(code, sentence))

    def note_column(self, name: str, template: str) -> None:
        """Note something of a column. Columns with the same template share a line, at its {}."""
        self.column_notes.setdefault(name, []).append(template)

    def leave_out(self, row: int, why: str, cells: Iterable[Any]) -> None:
        self.left_out.append({"row": int(row), "why": why, "cells": [*map(as_text, cells)]})

    def all_notes(self) -> list[str]:
        self.left_out.sort(key=lambda row: row["row"])
        notes = []
        for why in dict.fromkeys(row["why"] for row in self.left_out):
            rows = [row for row in self.left_out if row["why"] == why]
            texts = [shown(row["cells"]) for row in rows if any(row["cells"])]
            content = f": {listed(texts)}" if texts else ""
            notes.append(f"Left out {numbered([row['row'] for row in rows])} ({why}){content}.")
        shared: dict[str, list[str]] = {}
        for name, templates in self.column_notes.items():
            for template in templates:
                shared.setdefault(template, []).append(name)
        return self.notes + notes + [t.replace("{}", listed(n), 1) for t, n in shared.items()]


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e21:
        return str(int(cell))
    return str(cell)


def shown(cells: Iterable[Any]) -> str:
    return " | ".join(as_text(cell) for cell in cells if as_text(cell))


def quoted(cell: Any) -> str:
    """Return a cell's text for a message: short, on one line, with control characters escaped."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(cells: Sequence[Any], most: int = 4, show: Any = quoted) -> str:
    more = f" and {len(cells) - most:,} more" if len(cells) > most else ""
    return ", ".join(map(show, cells[:most])) + more


def numbered(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed(rows, 8, str)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def choose(kind: str, names: Sequence[str], likely: Sequence[str], reading: Reading) -> str:
    """Return the sheet or R object that the user asked for, or else the only likely one."""
    wanted = reading.sheet
    if wanted is None:
        if len(likely) > 1:
            raise AmbiguousFileError(
                f"it has several {kind}s with data: {listed(likely, 20)}. "
                f"Pass sheet={likely[0]!r}, or another of them.",
                "sheet",
                likely,
            )
        if others := [name for name in names if name != likely[0]]:
            reading.notes.append(f"Read the {kind} {quoted(likely[0])}, not {listed(others)}.")
        return likely[0]
    if (found := find_column(names, str(wanted))) is not None:
        return str(found)
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return names[wanted]
    raise ValueError(f"sheet={wanted!r} is none of its {kind}s, which are {listed(names, 20)}.")


class KnownCause(ValueError):
    """A reason why a file cannot be read, which `explained` passes on as it is."""


@contextmanager
def explained(what: str, cure: str) -> Iterator[None]:
    """Turn whatever a format's library raises into a ValueError, without guessing its cause."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, KnownCause):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        raise ValueError(
            f"the reader of this {what} stopped ({str(error)[:120] or type(error).__name__}). The "
            "file may hold something that the reader does not support, or it may be incomplete, "
            f"damaged or locked with a password. {cure}"
        ) from error
