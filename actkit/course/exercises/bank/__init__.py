"""The problem bank: one module for each lesson, and what those modules are written with.

A module holds templates, made by `problem`; `Proof`s; a `SUMMARY` of the lesson's formulas, in
Markdown; and `EXAMPLES`, the labels of the five templates that its workbook shows worked.
"""

from collections.abc import Callable
from dataclasses import dataclass

from actkit.display import readable
from actkit.ui.exercise import Choices, Exercise
from actkit.ui.exercise import require as require
from actkit.ui.marking import Calculation as Calculation
from actkit.ui.marking import Judgement as Judgement
from actkit.ui.marking import Parts as Parts
from actkit.ui.marking import Problem

ROUTINE, STANDARD, HARD = 1, 2, 3


@dataclass(frozen=True)
class Proof:
    """A "show that" problem. Its texts are Markdown."""

    label: str
    title: str
    statement: str
    hint: str
    proof: str


def problem(
    label: str, title: str, difficulty: int, /, **numbers: Choices
) -> Callable[[Callable[..., Problem]], Exercise]:
    """Turn a function of some numbers into a template. Each keyword gives the values to draw from."""
    drawn = {name: (None, choices) for name, choices in numbers.items()}
    return lambda build: Exercise(label, title, build, drawn, difficulty)


def num(value: float, digits: int = 5) -> str:
    """A number for a question or its working, in a sentence or in a formula."""
    return readable(value, digits)
