"""The table of grades and the feedback pages. An accident never costs an earlier result."""

import csv
import io
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from actkit.course import files
from actkit.course.classwork.folder import ClassFolder
from actkit.course.classwork.roster import as_cell
from actkit.course.classwork.submission import Attempt

GRADES = "grades.csv"
EARLIER_GRADES = "grades.previous.csv"


@dataclass
class Grade:
    """If marking `failed`, the fault was not the student's, so no zero is recorded."""

    student: str
    marks: dict[str, float]
    problems: list[str]
    attempts: list[Attempt] = field(default_factory=list)
    page: bytes | None = None  # None leaves the earlier page as it is
    failed: bool = False

    @property
    def score(self) -> float:
        return sum(self.marks.values())

    @property
    def ran_in_full(self) -> bool:
        cells = [cell for attempt in self.attempts for cell in [*attempt.code, attempt.test]]
        stopped = any(out.get("ename") == "Stopped" for cell in cells for out in cell.outputs)
        return bool(self.attempts) and not stopped


def check_unlocked(folder: ClassFolder) -> None:
    """Refuse if the table cannot be replaced, as when Excel has it open."""
    try:
        with suppress(FileNotFoundError):
            (folder.path / GRADES).open("r+b").close()
    except OSError as error:
        raise _not_written(error) from None


def record(folder: ClassFolder, grades: list[Grade]) -> list[Grade]:
    """Write the table and the pages, all or none. Return the grades as they were recorded."""
    path = folder.path / GRADES
    old = path.read_bytes() if path.exists() else b""
    earlier = _read_table(old)
    for grade in grades:
        # A spreadsheet saves the id 007 as 7, and may drop the apostrophe.
        own = earlier.get(as_cell(grade.student)) or earlier.get(grade.student)
        number = grade.student.lstrip("0")
        _compare(grade, own or (None if number in folder.students else earlier.get(number)))
    new = _table(grades)
    page_name = Path(folder.notebook).with_suffix(".html")
    # The table goes before the pages, because it is the file that may be locked.
    contents = {folder.path / EARLIER_GRADES: old} if old not in (b"", new) else {}
    contents[path] = new
    contents |= {folder.of(g.student, "feedback") / page_name: g.page for g in grades if g.page}
    try:
        files.replace_all(contents)
    except OSError as error:
        raise _not_written(error) from None
    return grades


def _compare(grade: Grade, earlier: dict[str, float] | None) -> None:
    """A score may fall only if the work was found and ran to its end, and then it is flagged."""
    before = sum((earlier or {}).values())
    if not earlier or before <= grade.score:
        return
    if grade.ran_in_full:
        grade.problems.append(f"The score has fallen from {before:g} at the last marking.")
    else:
        grade.marks, grade.page = earlier, None
        grade.problems.append(
            f"The marks and the page of the last marking are kept. To drop them, delete this row "
            f"of {GRADES} and mark again."
        )


def _read_table(content: bytes) -> dict[str, dict[str, float]]:
    """Each student's marks, also after a spreadsheet has saved the table in its own way."""
    text = content.decode("utf-8-sig", errors="replace")
    separator = ";" if text.startswith(("id;", '"id";')) else ","
    marks = {}
    for row in csv.DictReader(io.StringIO(text, newline=""), delimiter=separator):
        with suppress(ValueError, KeyError, AttributeError):
            own = {label: cell for label, cell in row.items() if "." in (label or "") and cell}
            marks[row["id"]] = {_padded(k): float(n.replace(",", ".")) for k, n in own.items()}
    return marks


def _padded(label: str) -> str:
    """A spreadsheet saves the heading 02.1 as 2.1."""
    return f"0{label}" if label.index(".") == 1 else label


def _table(grades: list[Grade]) -> bytes:
    labels = list(dict.fromkeys(label for grade in grades for label in grade.marks))
    text = io.StringIO()
    table = csv.DictWriter(text, ["id", "score", "out_of", *labels, "problem"])
    table.writeheader()
    for grade in grades:
        totals = {"score": grade.score, "out_of": len(grade.marks)}
        numbers = {name: f"{n:g}" for name, n in (totals | grade.marks).items() if grade.marks}
        problem = as_cell(" ".join(grade.problems))
        table.writerow({"id": as_cell(grade.student), **numbers, "problem": problem})
    # Excel reads UTF-8 only after a byte-order mark, which some other programs trip over.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    return text.getvalue().encode(encoding, errors="backslashreplace")


def _not_written(error: OSError) -> OSError:
    return OSError(
        f"The new results could not be written ({error}), and the earlier ones are kept. Close "
        f"{GRADES} if another program has it open, check that the disk has room, and mark again."
    )
