"""A lesson's workbook, built from its module in the problem bank."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from actkit.course import contents
from actkit.course.exercises import bank_of, problems, proofs_of
from actkit.course.formula_sheet import formula_sheet
from actkit.ui.exercise import Exercise, folded, prose, with_options
from actkit.ui.marking import Judgement

_OPENING = """# Workbook {number}: {title}

This workbook goes with [lesson {number}](../{name}). It has a summary of the lesson's formulas, \
five worked examples, problems for you to solve, and results for you to prove.

Work with a pencil and a calculator. The [formula sheet](formula_sheet.ipynb) has the \
distributions and the normal table."""
_PROBLEMS = """## Problems

Run the next cell first. Then solve each problem on paper, type your answer in the cell below it, \
and run that cell. Give three significant figures or more, and write a probability as a decimal, \
such as 0.05. If you cannot start, open the hint. Open the solution last. The code at the end of a \
solution checks the answer in another way; you do not need it to solve the problem."""
_IMPORTS = "import numpy as np\nimport pandas as pd\n\nimport actkit as ak"
_PROOFS = """## Show that

The kit cannot mark a proof. Write yours in full, and then compare it with ours."""
_MORE = """## More practice

Every problem above has many versions, each with other numbers. Type `ak.practice("{number}")` in \
a new cell, and run it. The drill poses one fresh problem at a time, and returns more often to the \
kinds that you miss."""


def workbook(path: Path) -> NotebookNode:
    """The notebook that belongs at `path`, not yet run."""
    if path.stem == "formula_sheet":
        return new_notebook(cells=[new_markdown_cell(f"# Formula sheet\n\n{formula_sheet()}")])
    lesson = contents.find_lesson(path.stem)
    number = contents.label_of(lesson)
    title = re.match(r"# Lesson \d+: (.*)", nbformat.read(lesson, 4).cells[0].source)[1]
    bank, templates = bank_of(number), problems(number)
    texts = [
        _OPENING.format(number=number, title=title, name=lesson.name),
        f"## Summary of formulas\n\n{prose(bank.SUMMARY)}",
        "## Worked examples\n\nCover each solution, and try the example before you read it.",
        *(_example(i, templates[label]) for i, label in enumerate(bank.EXAMPLES, start=1)),
        _PROBLEMS,
    ]
    cells = [*map(new_markdown_cell, texts), new_code_cell(_IMPORTS)]
    for template in templates.values():
        question, box, solution = template.lesson_cells()
        cells += [new_markdown_cell(question), new_code_cell(box), new_markdown_cell(solution)]
    texts = [_PROOFS]
    for label, item in proofs_of(number).items():
        texts.append(
            f"### Proof {label}: {item.title}\n\n{prose(item.statement)}\n\n"
            f"{folded('Hint', prose(item.hint))}\n{folded('Proof', prose(item.proof))}"
        )
    texts.append(_MORE.format(number=number))
    return new_notebook(cells=[*cells, *map(new_markdown_cell, texts)])


def _example(position: int, template: Exercise) -> str:
    # An example must not give away the answer to the problem that the workbook sets.
    printed = template.pose()
    problem = next(
        version
        for version in map(template.pose, range(100))
        if version.question != printed.question and version.answer != printed.answer
    )
    working = problem.working
    if isinstance(problem, Judgement):
        working += f"\n\nThe answer is **({problem.answer})**."
    return (
        f"### Worked example {position}: {template.title}\n\n{with_options(problem)}\n\n"
        f"**Solution.**\n\n{working}"
    )
