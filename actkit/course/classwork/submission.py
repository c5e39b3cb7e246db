"""From whatever a student handed in to a notebook that is safe to score.

Only the text of the student's code cells is kept. The teacher's copy of each test runs where the
student's copy stands or, if that is gone or stands above the answer, before the next question.
"""

import copy
import itertools
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from actkit.course.assignments import student_version

_HEADING = re.compile(r"### (?:Exercise|Problem) (\w+)\.(P?\d+)")


class Unmarkable(Exception):
    """There is nothing to mark. The message says why."""


@dataclass
class Attempt:
    """One exercise: its question, the student's code for it, and the teacher's test.

    `begun` says that the student changed or added code above the test. `elsewhere` says that they
    wrote something that the test does not see: code below it, or text.
    """

    label: str
    question: str
    code: list[NotebookNode]
    test: NotebookNode
    begun: bool = False
    elsewhere: bool = False


@dataclass(frozen=True)
class _Cell:
    name: str  # as the handout named it, such as "answer-02-1"; else empty
    is_code: bool
    source: str


def own_folder(expected: Path) -> Path:
    """A student's folder. As on Windows, its name may have other capitals than their id."""
    alike = (p for p in expected.parent.glob("*") if p.name.casefold() == expected.name.casefold())
    return expected if expected.is_dir() else min(filter(Path.is_dir, alike), default=expected)


def find_notebooks(folder: Path, roster: Sequence[str]) -> list[Path]:
    """The notebooks in a student's folder, and any beside it that has the folder's name."""
    inside = sorted(
        path
        for path in folder.rglob("*")
        if _is_notebook(path)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )
    beside = [
        path
        for path in sorted(folder.parent.glob("*"))
        if (owner(path, roster) or "").casefold() == folder.name.casefold()
    ]
    if not inside and not beside:
        others = ", ".join(sorted(path.name for path in folder.glob("*"))[:5])
        raise Unmarkable(f"No notebook was submitted{f', only {others}' if others else ''}.")
    return inside + beside


def owner(path: Path, roster: Sequence[str]) -> str | None:
    """Whose file `<id>.ipynb` or `<id> (1).ipynb` is. `roster` has the students' folder names."""
    if not _is_notebook(path):
        return None
    stem = path.name[: path.name.lower().index(".ipynb")].casefold()
    names = {name.casefold(): name for name in roster}
    return names.get(stem) or names.get(re.sub(r" ?\(\d+\)$", "", stem))


def _is_notebook(path: Path) -> bool:
    return ".ipynb" in path.name.lower() and path.is_file()


def labels(source: NotebookNode) -> list[str]:
    """The assignment's exercises, such as "02.1"."""
    return [_label(cell.id) for cell in source.cells if cell.id.startswith("test-")]


def read_attempts(path: Path, source: NotebookNode, problems: list[str]) -> list[Attempt]:
    """Share out the student's code among the exercises, in the order that it would run."""
    cells = _read_cells(path)
    handout = {cell.id: cell.source for cell in student_version(source).cells}
    tests = {_label(cell.id): cell for cell in source.cells if cell.id.startswith("test-")}
    ends = _ends([cell.name for cell in cells], list(tests))
    if not ends:
        raise Unmarkable(f"{path.name} holds none of this assignment's exercises.")
    problems += _irregularities(cells, handout)
    # Of the cells still as they were handed out, only an answer with no rival has to run.
    changed = [cell for cell in cells if cell.source != handout.get(cell.name)]
    rivals = {cell.name for cell in changed}
    code: dict[str, list[NotebookNode]] = {}
    waiting = [new_code_cell(handout["imports"])]
    for position, cell in enumerate(cells):
        wanted = cell in changed or (cell.name.startswith("answer-") and cell.name not in rivals)
        if cell.is_code and cell.source.strip() and wanted:
            waiting.append(new_code_cell(cell.source))
        if position in ends:
            code[ends[position]], waiting = waiting, []
    questions = {_label(name): handout[name] for name in handout if name.startswith("question-")}
    attempts = {
        label: Attempt(label, questions[label], code.get(label, []), copy.deepcopy(tests[label]))
        for label in dict.fromkeys([*code, *tests])
    }
    starts = _starts([cell.name for cell in cells], list(tests))
    for start, stop in itertools.pairwise([*sorted(starts), len(cells)]):
        attempt = attempts[starts[start]]
        end = next(position for position, label in ends.items() if label == attempt.label)
        for position, cell in enumerate(cells[start:stop], start):
            is_own = not cell.name or cell.name.startswith("answer-")
            if is_own and cell in changed and cell.source.strip():
                is_seen = cell.is_code and position <= end
                attempt.begun |= is_seen
                attempt.elsewhere |= not is_seen
    return list(attempts.values())


def misunderstandings(attempts: Sequence[Attempt], marks: dict[str, float]) -> list[str]:
    """Name the zeros that may come from how the notebook was filled in. The tests have been run."""
    if not any(attempt.begun or attempt.elsewhere for attempt in attempts):
        return ["The notebook has no answers. It may be the wrong file."]
    unanswered = [a for a in attempts if not marks[a.label] and _found_no_answer(a)]
    findings = {
        "There is work below the check cell or in a text cell, where it earns no mark": [
            attempt.label for attempt in unanswered if attempt.elsewhere
        ],
        "There is work, but it stopped early or did not set the answer in the form asked for": [
            attempt.label for attempt in unanswered if attempt.begun and not attempt.elsewhere
        ],
    }
    return [f"{finding}: {', '.join(labels)}." for finding, labels in findings.items() if labels]


def _found_no_answer(attempt: Attempt) -> bool:
    """Whether the test failed at its first line, which the student sees, or at an unfilled stub."""
    visible = attempt.test.source.partition("\n")[0]
    return any(
        error.ename == "NotImplementedError"
        or (error.ename == "AssertionError" and f'"{error.evalue}"' in visible)
        for error in attempt.test.outputs
    )


def _starts(names: list[str], wanted: list[str]) -> dict[int, str]:
    """The position of each exercise's first cell."""
    starts = {}
    for label in wanted:
        openings = [_name(role, label) for role in ("question", "answer")]
        if found := [names.index(name) for name in openings if name in names]:
            starts[found[0]] = label
    return starts


def _ends(names: list[str], wanted: list[str]) -> dict[int, str]:
    """The position of the cell after which each exercise is tested."""
    starts, ends = _starts(names, wanted), {}
    for start, stop in itertools.pairwise([*sorted(starts), len(names)]):
        label, end = starts[start], stop - 1
        for position in reversed(range(start, stop)):
            if names[position] == _name("answer", label):
                break
            if names[position] == _name("test", label):
                end = position
        ends[end] = label
    return ends


def _irregularities(cells: list[_Cell], handout: dict[str, str]) -> list[str]:
    findings: dict[str, list[str]] = {}
    for name, text in handout.items():
        own = [cell for cell in cells if cell.name == name]
        if name == "instructions":
            continue
        if len(own) != 1:
            times = "twice" if len(own) == 2 else f"{len(own)} times"
            finding = f"This cell appears {times}" if own else "Deleted"
        elif name.startswith("answer-"):
            finding = "" if own[0].is_code else "Not a code cell"
        elif own[0].source.split() == text.split():
            finding = ""
        elif name.startswith("question-"):
            finding = "Not as in this student's handout"
        else:
            finding = "Edited"
        if finding:
            findings.setdefault(finding, []).append(name.replace("-", " ", 1).replace("-", "."))
    return [f"{finding}: {', '.join(names)}." for finding, names in findings.items()]


def _name(role: str, label: str) -> str:
    return f"{role}-{label.replace('.', '-')}"


def _label(name: str) -> str:
    return name.partition("-")[2].replace("-", ".")


def _read_cells(path: Path) -> list[_Cell]:
    try:
        return [_read_cell(cell) for cell in json.loads(path.read_bytes())["cells"]]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise Unmarkable(f"{path.name} is corrupt: it cannot be read as a notebook.") from None


def _read_cell(cell: dict[str, Any]) -> _Cell:
    """Some editors drop a cell's metadata, and some its id too. A question keeps its heading."""
    source = "".join(cell["source"]).encode(errors="replace").decode()
    name = str(cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id", ""))
    if not re.fullmatch(r"instructions|imports|(question|answer|test)-\w+-P?\d+", name):
        heading = _HEADING.match(source) if cell["cell_type"] == "markdown" else None
        name = f"question-{heading[1]}-{heading[2]}" if heading else ""
    return _Cell(name, cell["cell_type"] == "code", source)
