"""Students' ids, which are text and stay text in a path or a spreadsheet."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from actkit import arguments, datasets
from actkit.doubts import collect_doubts

# What some system forbids in a folder's name, or hides or drops at either end of one.
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f<>:"/\\|?*%]|^\.|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).',
    re.IGNORECASE,
)
_LONGEST_NAME = 120
_LAST_HEADER_ROW = 10
# Only the ids are used, so it does not matter how a date or a number beside them is read.
_ANY_READING: dict = {"decimal": ".", "day_first": True, "day_numbers": "none"}


def read_roster(path: Path) -> list[str]:
    """The `id` column of a table, as it is written."""
    students = _ids(path)
    if not students:
        raise ValueError(f"--roster {path} lists nobody. Give it a row for each student.")
    if "" in students:
        raise ValueError(
            f"Student {students.index('') + 1} in --roster {path} has no id. Fill it in, or "
            "remove the row."
        )
    return students


def _ids(path: Path) -> list[str]:
    """Take the header from the first line, or where the reader finds it, or from the next lines."""
    found: list[list[str]] = []
    names: list[str] = []
    refusals = []
    for header_row in (1, None, *range(2, _LAST_HEADER_ROW + 1)):
        # With trim=False, a student whose row looks like a note or a total keeps their place.
        options: dict = {"header_row": header_row, "trim": False, "quiet": True}
        try:
            with collect_doubts():  # about columns that are not used
                table = datasets.read_table(path, **options, **_ANY_READING)
                if header_row in (1, None):
                    names = list(table.columns)
                if (column := _id_column(list(table.columns))) is None:
                    continue
                ids = datasets.read_table(path, text=[column], **options, **_ANY_READING)[column]
        except ValueError as refusal:
            refusals.append(refusal)
            continue
        found.append([student.strip() for student in ids.fillna("").astype(str)])
        if "" not in found[-1][:1]:  # else it may be the second row of the header
            return found[-1]
    if found:
        return found[0]
    if not names:
        raise refusals[0]
    raise ValueError(f"--roster {path} has the columns {names}. Head the students' ids `id`.")


def _id_column(names: list[str]) -> str | None:
    """The column `id`, or else the only one such as `Student ID`, as two header rows give."""
    exact = [name for name in names if arguments.fold(name) == "id"]
    longer = [name for name in names if len(names) > 1 and re.fullmatch(r"(?i)\w+[ _]id", name)]
    return exact[0] if exact else longer[0] if len(longer) == 1 else None


def check_distinct(students: Iterable[str]) -> None:
    """Refuse ids that could not each have a folder, on any system."""
    seen: dict[str, str] = {}
    for student in students:
        name = folder_name(student)
        if len(name.encode()) > _LONGEST_NAME:
            raise ValueError(f"The id {student!r} is too long to name a folder. Shorten it.")
        key = unicodedata.normalize("NFC", name).casefold()
        if key in seen:
            raise ValueError(
                f"The ids {seen[key]!r} and {student!r} would share a folder. List each student "
                "once, with ids that differ by more than capitals."
            )
        seen[key] = student


def folder_name(student: str) -> str:
    """The id, with whatever a folder's name cannot hold written as in a web address.

    >>> folder_name("007"), folder_name("2027/CS/14"), folder_name("..")
    ('007', '2027%2FCS%2F14', '%2E%2E')
    """
    return _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", student)


def as_cell(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
