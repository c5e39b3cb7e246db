"""A problem template. One definition serves lessons, workbooks, drills, assignments and exams."""

import re
import textwrap
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from actkit import arguments
from actkit.ui.marking import Calculation, Judgement, Parts, Problem, Programming

DIFFICULTIES = {1: "routine", 2: "standard", 3: "hard"}
FORMULA = re.compile(r"\$\$.+?\$\$|\$.+?\$", re.DOTALL)

_PROSE, _CODE = ("stem", "question", "hint", "working"), ("code", "start", "analysis")
_ATTEMPTS = 500

# The values to draw from, or a function that draws one with the generator that it is given.
Choices = Sequence[Any] | Callable[[np.random.Generator], Any]


class _Unsuitable(Exception):
    """These numbers make a poor problem."""


def require(condition: Any) -> None:
    """In a template: draw other numbers unless these meet the condition."""
    if not condition:
        raise _Unsuitable


@dataclass(frozen=True)
class Exercise:
    """A problem that can be posed with its usual numbers or with fresh ones.

    A problem of the bank has a `difficulty` from 1 to 3. A lesson's own exercise has 0.
    """

    label: str
    title: str
    build: Callable[..., Problem]
    numbers: Mapping[str, tuple[Any, Choices]]
    difficulty: int = 0

    def __repr__(self) -> str:
        return f"<{self.label}: {self.title}>"

    @property
    def number(self) -> int:
        return int(self.label.partition(".")[2].lstrip("P"))

    def pose(self, seed: int | None = None) -> Problem:
        """The printed problem or, given a seed, one with other numbers and shuffled options."""
        if seed is not None:
            arguments.whole_number("seed", seed, minimum=0)
        stream = 0 if seed is None else int(seed) + 1
        rng = np.random.default_rng([zlib.crc32(self.label.encode()), stream])
        if seed is None and not self.difficulty:
            problem = self.build(**{name: usual for name, (usual, _) in self.numbers.items()})
        else:
            problem = self._drawn(rng)
        if isinstance(problem, Judgement):
            problem = replace(problem, order=rng.permutation(1 + len(problem.wrong)).tolist())
        if isinstance(problem, Programming):
            problem = replace(problem, seed=int(rng.integers(2**32)))
        return _tidied(problem)

    def question_markdown(self, problem: Problem) -> str:
        """The heading, the question and any options."""
        heading = f"### Exercise {self.label}: {self.title}"
        if self.difficulty:
            heading = f"### Problem {self.label}: {self.title} ({DIFFICULTIES[self.difficulty]})"
        return f"{heading}\n\n{with_options(problem)}"

    def lesson_cells(self) -> tuple[str, str, str]:
        """The three cells of a notebook: the question, the answer box, and the folded help."""
        problem = self.pose()
        if isinstance(problem, Programming):
            box = (
                f"{problem.start}\n    return None  # replace this line with your code\n\n\n"
                f'ak.check("{self.label}", {problem.name})'
            )
        else:
            wanted = "your number or expression"
            if isinstance(problem, Judgement):
                wanted = "a letter in quotes"
            elif isinstance(problem, Parts):
                wanted = f"a list of your numbers: [{', '.join(problem.lettered)}]"
            box = (
                f"{problem.start}\n\nanswer = None  # replace None with {wanted}\n"
                f'ak.check("{self.label}", answer)'
            ).lstrip()
        solution = problem.working
        if not (self.difficulty and isinstance(problem, Judgement)):
            solution += f"\n\n```python\n{problem.code}\n```"
        else:
            solution += f"\n\nThe answer is **({problem.answer})**."
        help_ = f"{folded('Hint', problem.hint)}\n{folded('Solution', solution)}"
        return self.question_markdown(problem), box, help_

    def _drawn(self, rng: np.random.Generator) -> Problem:
        for _ in range(_ATTEMPTS):
            values = {name: _draw(rng, *choices) for name, choices in self.numbers.items()}
            try:
                problem = self.build(**values)
            except _Unsuitable:
                continue
            if not (isinstance(problem, Calculation | Parts) and problem.hides_a_slip):
                return problem
        raise ValueError(
            f"{self.label} found no suitable numbers in {_ATTEMPTS} draws. Either its requirements "
            "are too strict, or one of its slips always equals its answer."
        )


def exercise(
    label: str, title: str, **numbers: tuple[Any, Choices]
) -> Callable[[Callable[..., Problem]], Exercise]:
    """Turn a function of some numbers into a lesson's exercise.

    Each keyword is `(the lesson's value, the values that assignments draw from)`.
    """
    return lambda build: Exercise(label, title, build, numbers)


def with_options(problem: Problem) -> str:
    """The question as Markdown, with its options if it has any."""
    if not isinstance(problem, Judgement):
        return problem.question
    options = "\n".join(f"- **({key})** {text}" for key, text in problem.options.items())
    return f"{problem.question}\n\n{options}"


def folded(summary: str, markdown: str) -> str:
    """Markdown that stays hidden until the reader opens it."""
    return f"<details><summary>{summary}</summary>\n\n{markdown}\n\n</details>"


def prose(markdown: str) -> str:
    """Markdown without its indentation, and without LaTeX's space after a thousands comma."""
    text = textwrap.dedent(markdown).strip()
    return FORMULA.sub(lambda tex: re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "{,}", tex[0]), text)


def _draw(rng: np.random.Generator, usual: Any, others: Choices) -> Any:
    if callable(others):
        return others(rng)
    fresh = [value for value in others if value != usual] or [usual]
    return fresh[rng.integers(len(fresh))]


def _tidied(problem: Any) -> Any:
    texts = {field.name: getattr(problem, field.name) for field in fields(problem)}
    changes: dict[str, Any] = {name: prose(texts[name]) for name in _PROSE if name in texts}
    changes |= {name: textwrap.dedent(texts[name]).strip() for name in _CODE if name in texts}
    if isinstance(problem, Parts):
        changes["parts"] = [_tidied(part) for part in problem.parts]
    return replace(problem, **changes)
