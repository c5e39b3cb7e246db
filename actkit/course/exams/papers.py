"""A paper and its marking scheme as Markdown, and any such Markdown as a page to print."""

import base64
import math
import re
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from actkit.course.exams.questions import Question
from actkit.course.formula_sheet import formula_sheet
from actkit.course.mathml import markdown_as_html, math_font
from actkit.display import readable
from actkit.ui.exercise import DIFFICULTIES, with_options
from actkit.ui.marking import Calculation, Judgement, Parts

_MINUTES_FOR_A_MARK = 1.75
_BLANK = r"\_" * 30
_INSTRUCTIONS = """\
Answer every question. There are {total} marks in all. Show your working, because most of \
the marks are for the method. Give each answer to at least three significant figures. You may use \
a calculator, and the formula sheet at the end of this paper."""
_MARKING = """\
The paper carries {total} marks. In each part, the last mark is for the final answer, and the \
other marks are for the method. Accept any other correct method. If a student carries an error \
into a later part, take marks off only where the error was made. Accept the small \
differences that come from rounding or from the normal table."""


def paper(title: str, questions: Sequence[Question], *, timed: bool) -> str:
    """What the students get. It names no template, since a title can give the method away."""
    total = _total(questions)
    blocks = [f"# {title}"]
    if timed:
        minutes = 15 * math.ceil(_MINUTES_FOR_A_MARK * total / 15)
        blocks += [f"Name: {_BLANK} Student number: {_BLANK}", f"**Time: {minutes} minutes.**"]
    blocks.append(_INSTRUCTIONS.format(total=total))
    for number, question in enumerate(questions, start=1):
        problem = question.problem
        blocks.append(f"## Question {number} {_marks(sum(question.marks))}")
        if isinstance(problem, Parts):
            blocks.append(problem.stem)
            for (letter, part), marks in zip(problem.lettered.items(), question.marks, strict=True):
                blocks.append(f"**({letter})** {part.question} *{_marks(marks)}*")
        else:
            blocks.append(with_options(problem))
        if isinstance(problem, Judgement):
            blocks.append("Choose one option, and justify your choice.")
    return "\n\n".join([*blocks, "# Formula sheet", formula_sheet()]) + "\n"


def marking_scheme(title: str, questions: Sequence[Question]) -> str:
    """The answers at a glance, and then each question with its solution and its usual slips."""
    rows = ["| Question | Topic | Marks | Answer |", "| ---: | --- | ---: | --- |"]
    blocks = []
    for number, question in enumerate(questions, start=1):
        template, problem, marks = question.template, question.problem, question.marks
        rows.append(f"| {number} | {template.title} | {sum(marks)} | {_answer(problem)} |")
        blocks += [
            f"## Question {number} {_marks(sum(marks))}",
            f"*Problem {template.label} ({DIFFICULTIES[template.difficulty]}), "
            f"seed {question.seed}.*",
        ]
        if isinstance(problem, Parts):
            blocks.append(_quoted(problem.stem))
            for (letter, part), mark in zip(problem.lettered.items(), marks, strict=True):
                blocks += [_quoted(f"**({letter})** {part.question}"), *_solution(part, mark)]
        else:
            blocks += [_quoted(with_options(problem)), *_solution(problem, marks[0])]
    opening = [f"# Marking scheme: {title}", _MARKING.format(total=_total(questions))]
    return "\n\n".join([*opening, "\n".join(rows), *blocks]) + "\n"


def page(markdown: str) -> bytes:
    """One HTML file with its own font, which needs no network."""
    body = markdown_as_html(markdown)
    # A printer keeps a section on one page if it can.
    sections = "".join(f"<section>{part}</section>" for part in re.split(r"(?=<h[12]>)", body)[1:])
    heading = re.search(r"<h1>(.*?)</h1>", body, re.DOTALL)
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=re.sub(r"<.*?>", "", heading[1]) if heading else "Paper",
        font=base64.b64encode(math_font().read_bytes()).decode(),
        body=re.split(r"<h[12]>", body)[0] + sections,
    ).encode()


def literal(text: str) -> str:
    """A user's text, written so that Markdown shows it as it is."""
    return re.sub(r"([\\`*_\[\]<>#$&|])", r"\\\1", " ".join(text.split()))


def _solution(problem: object, marks: int) -> list[str]:
    assert isinstance(problem, Calculation | Judgement)
    method = f"{marks - 1} for the method and 1 for the answer"
    blocks = [problem.working, f"**Answer: {_answer(problem)}.** Marks: {method}."]
    if isinstance(problem, Calculation):
        if others := dict.fromkeys(readable(value, 4) for value in problem.also):
            blocks[-1] += f" Also accept {' or '.join(others)}."
        slips = (f"- {readable(value, 4)}: {literal(reply)}" for value, reply in problem.slips)
        blocks += ["Usual wrong answers, and what to tell the student:", "\n".join(slips)]
    return blocks


def _answer(problem: object) -> str:
    if isinstance(problem, Parts):
        return "; ".join(f"({k}) {_answer(part)}" for k, part in problem.lettered.items())
    assert isinstance(problem, Calculation | Judgement)
    return f"({problem.answer})" if isinstance(problem, Judgement) else readable(problem.answer, 4)


def _quoted(markdown: str) -> str:
    return "\n".join(f"> {line}".rstrip() for line in markdown.splitlines())


def _marks(marks: int) -> str:
    return f"[{marks} marks]"


def _total(questions: Sequence[Question]) -> int:
    return sum(sum(question.marks) for question in questions)
