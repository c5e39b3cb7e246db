"""Exercises or problems of the bank, with fresh numbers, as an nbgrader source notebook."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from actkit import arguments
from actkit.course import contents, files
from actkit.course.exercises import LESSONS, exercises_of, find, problems
from actkit.ui.exercise import Exercise
from actkit.ui.marking import Calculation, Parts, Problem, Programming

_INSTRUCTIONS = """# Assignment on {subject}

In each answer cell, replace the line `raise NotImplementedError()` with your working. Finish the
function if the cell starts one. Otherwise set `answer`: to an unrounded number, to a letter in
quotes or, if the question has several parts, to a list with one number for each part. You may add
cells between a question and the cell that checks that you have answered. Work below that cell is
not marked. Each question is worth one point.

The numbers and the order of the options differ from the lesson's, so `ak.check` cannot mark them.
Before you hand in, restart the kernel and run all cells."""
_IMPORTS = """import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import actkit as ak"""
_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION$.*### END SOLUTION", re.MULTILINE | re.DOTALL)
_HIDDEN = re.compile(r"\n### BEGIN HIDDEN TESTS$.*### END HIDDEN TESTS", re.MULTILINE | re.DOTALL)


def write_assignment(lesson: str, seed: int, folder: Path, labels: Sequence[str] = ()) -> Path:
    """Write the notebook into `folder`. The same lesson and seed always give the same file."""
    arguments.whole_number("--seed", seed, minimum=0)
    path = folder.expanduser() / file_name(lesson)
    content = as_bytes(source_notebook(lesson, seed, labels))
    if not files.create(path, content) and path.read_bytes() != content:
        raise ValueError(f"{path} already exists. Remove it, or name another folder.")
    return path


def file_name(lesson: str) -> str:
    """What the assignment on a lesson is called."""
    return f"{contents.find_lesson(lesson).stem}_assignment.ipynb"


def chosen_labels(lesson: str, wanted: str) -> list[str]:
    """Read a list such as "1,P3,03.P2". The words "exercises" and "bank" mean all the lesson's."""
    start, labels = contents.label_of(contents.find_lesson(lesson)), list[str]()
    for word in wanted.replace(",", " ").split():
        if word in ("exercises", "bank"):
            labels += (
                [t.label for t in _templates(start, ())] if word == "exercises" else problems(start)
            )
        else:
            labels.append(find(word if "." in word else f"{start}.{word}").label)
    if not labels:
        raise ValueError("--problems is empty. Give labels such as 1,P3, or the word bank.")
    return list(dict.fromkeys(labels))


def _templates(start: str, labels: Sequence[str]) -> list[Exercise]:
    if start not in LESSONS:
        raise ValueError(f"{start!r} has no exercises. Name one of: {', '.join(LESSONS)}.")
    own = exercises_of(start)
    return [own.get(label) or find(label) for label in labels or own]


def source_notebook(lesson: str, seed: int, labels: Sequence[str] = ()) -> NotebookNode:
    """The teacher's version, with solutions and hidden tests. It does not hold the seed.

    Without `labels`, it has the lesson's own exercises.
    """
    start = contents.label_of(contents.find_lesson(lesson))
    subject = f"lesson {start}" if start.isdigit() else f"the {start.title()} case"
    cells = [
        _cell("instructions", new_markdown_cell(_INSTRUCTIONS.format(subject=subject))),
        _cell("imports", new_code_cell(_IMPORTS)),
    ]
    for exercise in _templates(start, labels):
        problem, name = exercise.pose(seed), exercise.label.replace(".", "-")
        cells += [
            _cell(f"question-{name}", new_markdown_cell(exercise.question_markdown(problem))),
            _cell(f"answer-{name}", new_code_cell(_solution(problem)), solution=True, locked=False),
            _cell(f"test-{name}", new_code_cell(_tests(problem)), grade=True, points=1),
        ]
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def student_version(source: NotebookNode) -> NotebookNode:
    """The notebook without its solutions and hidden tests, as nbgrader would release it."""
    notebook = nbformat.from_dict(source)
    for cell in notebook.cells:
        stubbed = _SOLUTION.sub(r"\1# YOUR CODE HERE\n\1raise NotImplementedError()", cell.source)
        cell.source = _HIDDEN.sub("", stubbed)
        cell.metadata["deletable"] = False
        if cell.metadata.nbgrader.locked:
            cell.metadata["editable"] = False
    return notebook


def as_bytes(notebook: NotebookNode) -> bytes:
    """A notebook as it is stored."""
    return (nbformat.writes(notebook) + "\n").encode()


def _cell(name: str, cell: NotebookNode, **roles: Any) -> NotebookNode:
    cell.id = name
    defaults = {"grade": False, "solution": False, "locked": True, "task": False}
    cell.metadata["nbgrader"] = {"grade_id": name, "schema_version": 3, **defaults, **roles}
    return cell


def _solution(problem: Problem) -> str:
    working = "\n".join(f"# {line}".rstrip() for line in problem.working.splitlines())
    if isinstance(problem, Programming):
        # The student's stub is indented as the marker is. The solution defines the function again.
        given, marker = problem.start, "    ### BEGIN SOLUTION\n    pass\n\n"
    else:
        # `answer = None` keeps the answer to the exercise before from standing in for this one.
        given, marker = f"{problem.start}\n\nanswer = None".lstrip(), "### BEGIN SOLUTION"
    return f"{given}\n{marker}\n{working}\n{problem.code}\n### END SOLUTION"


def _tests(problem: Problem) -> str:
    hidden = f"import numpy as np\n{problem.hidden_test}"
    return f"{_visible_test(problem)}\n### BEGIN HIDDEN TESTS\n{hidden}\n### END HIDDEN TESTS"


def _visible_test(problem: Problem) -> str:
    """One line that tells the student, before they hand in, if an answer has the wrong form."""
    test, advice = "answer is not None", "Set answer"
    if isinstance(problem, Programming):
        test, advice = f"callable({problem.name})", f"Define {problem.name}"
    elif isinstance(problem, Parts):
        count = len(problem.parts)
        test = "hasattr(answer, '__len__') and not isinstance(answer, (str, dict, set))"
        test += f" and len(answer) == {count}"
        advice = f"Set answer to a list of {count} numbers"
    elif isinstance(problem, Calculation):
        test += " and not isinstance(answer, (str, tuple))"
        advice = "Set answer to one number, with no quotes or commas,"
    return f'assert {test}, "{advice} in the cell above."'
