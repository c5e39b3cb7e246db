"""Which exercises a learner has solved, read from the replies saved in their notebooks."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from actkit.course import contents
from actkit.display import Parts, Shown

_CHECK = re.compile(r"""^[^#\n]*?\bcheck\(\s*(?:label\s*=\s*)?["'](\w+)\.(\w+)["']""", re.MULTILINE)
# Every release starts the text of a reply with one of these.
_REPLY = re.compile(r"^(Correct|Not yet|Waiting)\.", re.MULTILINE)
_LONGEST_TITLE = 42


@dataclass(frozen=True, repr=False)
class Progress(Shown):
    """`solved` and `tried` hold labels. An exercise is in `tried` if its answer is still wrong."""

    table: pd.DataFrame
    solved: frozenset[str]
    tried: frozenset[str]
    next_step: str
    notes: tuple[str, ...]

    def _shown(self) -> tuple[str, Parts, tuple[str, ...]]:
        count = len(self.solved)
        headline = f"You have solved {count} exercise{'s' * (count != 1)}. {self.next_step}"
        filled = self.table.loc[:, (self.table != "").any()]
        return headline, [filled, "Only saved answers count, so save your notebook."], self.notes


def progress(folder: str | os.PathLike[str] | None = None) -> Progress:
    """Show which exercises you have solved in the saved notebooks of `folder`, and what is next.

    By default, `folder` is the course folder that you are working in. An exercise is solved if any
    notebook there was saved with the reply "Correct" to it. The next step is in the latest lesson
    that you have begun.
    """
    root = _course_folder() if folder is None else Path(folder).expanduser()
    if not root.is_dir():
        raise ValueError(f"{root} is not a folder. Name the folder that holds your lessons.")
    course = [*contents.lessons(), *contents.cases()]
    shipped = {path: list(_replies(path)) for path in [*course, *contents.workbooks()]}
    examples = {source for cells in shipped.values() for _, reply, source in cells if reply}
    labels = {
        path: list(dict.fromkeys(label for label, _, source in cells if source not in examples))
        for path, cells in shipped.items()
    }
    solved, tried, notes = _read_folder(root, examples)
    known = {label for own in labels.values() for label in own}
    solved, tried = solved & known, (tried - solved) & known

    workbooks = {path.name: labels[path] for path in contents.workbooks()}
    rows = {}
    for path in course:
        exercises, problems = labels[path], workbooks.get(path.name, [])
        rows[_title(path)] = {
            "Exercises": _count(exercises, solved),
            "Workbook": _count(problems, solved),
            "Solved": _numbers([*exercises, *problems], solved),
            "Not right yet": _numbers([*exercises, *problems], tried),
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    next_step = _next_step(labels, solved, tried)
    return Progress(table, frozenset(solved), frozenset(tried), next_step, tuple(notes))


def _course_folder() -> Path:
    here = Path.cwd()
    return here.parent if here.name in ("workbooks", "cases") else here


def _read_folder(root: Path, examples: set[str]) -> tuple[set[str], set[str], list[str]]:
    found: dict[str, set[str]] = {"Correct": set(), "Not yet": set()}
    paths, notes = list(_notebooks(root)), []
    for path in paths:
        try:
            for label, reply, source in _replies(path):
                if reply and source not in examples:
                    found[reply].add(label)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            name = path.relative_to(root).as_posix()
            notes.append(f"{name} could not be read as a notebook, so it is not counted.")
    if not paths:
        notes.append("This folder has no notebooks. Name the folder that holds your lessons.")
    return found["Correct"], found["Not yet"], notes


def _notebooks(root: Path) -> Iterator[Path]:
    for place, folders, names in os.walk(root):
        # A virtual environment holds the kit's own copy of the course.
        folders[:] = sorted(f for f in folders if not f.startswith(".") and f != "site-packages")
        yield from (Path(place, n) for n in sorted(names) if n.endswith(".ipynb") and n[0] != ".")


def _replies(path: Path) -> Iterator[tuple[str, str, str]]:
    """Yield each check's label, its saved reply ("" if it waits or has none), and its cell."""
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] != "code" or not (checks := _CHECK.findall(source)):
            continue
        outputs = cell.get("outputs", [])
        replies = [reply for output in outputs for reply in _REPLY.findall(_text(output))[:1]]
        if len(replies) != len(checks):  # only the cell's result is known to be the last check's
            results = [_text(o) for o in outputs if o["output_type"] == "execute_result"]
            replies = [""] * (len(checks) - 1) + (_REPLY.findall("".join(results))[:1] or [""])
        for (lesson, number), reply in zip(checks, replies, strict=True):
            label = f"{lesson.zfill(2)}.{number.upper()}"
            yield label, "" if reply == "Waiting" else reply, source


def _text(output: dict[str, Any]) -> str:
    return "".join(output.get("data", {}).get("text/plain", output.get("text", "")))


def _next_step(labels: dict[Path, list[str]], solved: set[str], tried: set[str]) -> str:
    lessons, begun = contents.lessons(), {label.partition(".")[0] for label in solved | tried}
    start = max((i for i, p in enumerate(lessons) if contents.label_of(p) in begun), default=0)
    for path in [*lessons[start:], *lessons[:start], *contents.workbooks(), *contents.cases()]:
        if left := [label for label in labels[path] if label not in solved]:
            name = path.relative_to(lessons[0].parent).as_posix()
            return f"Next is exercise {left[0]}, in {name}."
    return f"That is all of them. Next is {contents.project().name}."


def _title(path: Path) -> str:
    title = path.stem.replace("_", " ")
    return title[:_LONGEST_TITLE] if title[0].isdigit() else f"case: {title}"[:_LONGEST_TITLE]


def _count(labels: list[str], solved: set[str]) -> str:
    return f"{len(solved.intersection(labels))} of {len(labels)}" if labels else ""


def _numbers(labels: list[str], chosen: set[str]) -> str:
    return ", ".join(label for label in labels if label in chosen)
