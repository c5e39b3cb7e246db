"""What one reading of a file carries along: the user's choices and the notes for them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from actkit.arguments import find_column


class AmbiguousFileError(ValueError):
    """A file can be read in more than one way. Pass `argument` as one of `choices`."""

    def __init__(self, message: str, argument: str = "", choices: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.argument, self.choices = argument, tuple(choices)


class RawTable(NamedTuple):
    """Column names, and an array for each: already typed, or objects, or their `Cells`."""

    names: list[str]
    columns: list[Any]


@dataclass
class Reading:
    """The arguments of `read_table`, and what has been found so far."""

    sheet: str | int | None = None
    header_row: int | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    text: Sequence[str] = ()
    missing: Sequence[Any] = ()
    trim: bool = True
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    point_is_usual: bool = False  # the format makes 1.234 a decimal unless the file says otherwise
    marks_seen: frozenset[str] = frozenset()  # decimal marks of the columns that pandas has typed
    _columns_noted: dict[str, list[str]] = field(default_factory=dict)

    def note(self, message: str) -> None:
        self.notes.append(message)

    def doubt(self, message: str) -> None:
        self.doubts.append(message)

    def note_column(self, name: str, template: str) -> None:
        """Note something of a column. Columns with the same template share a line, at its {}."""
        self._columns_noted.setdefault(template, []).append(name)

    def trial(self) -> "Reading":
        """Return a copy whose findings count only if they are adopted."""
        return replace(self, notes=[], doubts=[], _columns_noted={})

    def adopt(self, trial: "Reading") -> None:
        self.notes += trial.notes
        for template, names in trial._columns_noted.items():
            self._columns_noted.setdefault(template, []).extend(names)
        self.doubts += trial.doubts
        self.marks_seen = trial.marks_seen

    def all_notes(self) -> list[str]:
        shared = self._columns_noted.items()
        return self.notes + [text.replace("{}", listed(names), 1) for text, names in shared]


def quoted(cell: Any) -> str:
    """Return a cell's text for a message: short, on one line, with control characters escaped."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(cells: Sequence[Any], most: int = 4) -> str:
    more = f" and {len(cells) - most:,} more" if len(cells) > most else ""
    return ", ".join(map(quoted, cells[:most])) + more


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
            reading.note(f"Read the {kind} {quoted(likely[0])} and left out {listed(others)}.")
        return likely[0]
    if (found := find_column(names, str(wanted))) is not None:
        return str(found)
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return names[wanted]
    raise ValueError(f"sheet={wanted!r} is none of its {kind}s, which are {listed(names, 20)}.")
