"""Which problems go on a paper, with which numbers, and for how many marks."""

import collections
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from actkit.course.exercises import find, problems
from actkit.ui.exercise import Exercise
from actkit.ui.marking import Judgement, Parts, Problem

# The difficulties in turn: a quarter routine, a half standard and a quarter hard.
_MIX = (2, 1, 3, 2)
_ATTEMPTS = 60


@dataclass(frozen=True)
class Question:
    """One version of a template."""

    template: Exercise
    seed: int
    problem: Problem

    @property
    def marks(self) -> list[int]:
        """The marks of each part. They depend on the template alone, so all versions are equal."""
        difficulty = self.template.difficulty
        if isinstance(self.problem, Parts):
            return [1 + difficulty] * len(self.problem.parts)
        return [1 + difficulty if isinstance(self.problem, Judgement) else 1 + 2 * difficulty]


def choose(names: Sequence[str], count: int | None, rng: np.random.Generator) -> list[Exercise]:
    """Templates, easiest first: each one named by its label, and others from the named lessons."""
    if proof := next((name for name in names if ".S" in name.upper()), None):
        raise ValueError(
            f"{proof} is a proof, which has only one version. To set it, copy it from the workbook "
            "into the paper's Markdown file, and use --from."
        )
    chosen = list({t.label: t for t in (find(name) for name in names if "." in name)}.values())
    if lessons_own := [template.label for template in chosen if not template.difficulty]:
        raise ValueError(
            f"{lessons_own[0]} is a lesson's exercise, and may need a computer. Name a problem of "
            "the bank, such as 02.P3."
        )
    offered = {t.label: t for name in names if "." not in name for t in problems(name).values()}
    pool = [template for template in offered.values() if template not in chosen]
    # Each lesson that is named gets at least one question.
    waiting = {label[:2] for label in offered} - {template.label[:2] for template in chosen}
    least, most = len(chosen) + len(waiting), len(chosen) + len(pool)
    count = min(max(8, least), most) if count is None else count
    if not least <= count <= most:
        raise ValueError(
            f"--questions must be from {least} to {most} for {' '.join(names)}, not {count}."
        )
    pool = [pool[i] for i in rng.permutation(len(pool))]
    while len(chosen) < count:
        chosen.append(_next(pool, chosen))
        pool.remove(chosen[-1])
    return sorted(chosen, key=lambda template: (template.difficulty, template.label))


def versions(template: Exercise, count: int, rng: np.random.Generator) -> list[Question]:
    """Versions that share no answer with each other or with the workbook, as far as possible."""
    found, seen = [], _answers(template.pose())
    for _ in range(count):
        tried = []
        for _ in range(_ATTEMPTS):
            seed = int(rng.integers(1000, 10**12))
            tried.append(Question(template, seed, template.pose(seed)))
            if not _answers(tried[-1].problem) & seen:
                break
        found.append(min(tried, key=lambda question: len(_answers(question.problem) & seen)))
        seen |= _answers(found[-1].problem)
    return found


def _next(pool: Sequence[Exercise], chosen: Sequence[Exercise]) -> Exercise:
    """The template that best keeps the lessons in balance, and then the difficulties."""
    lessons = collections.Counter(template.label[:2] for template in chosen)
    wanted = collections.Counter(_MIX[i % len(_MIX)] for i in range(len(chosen) + 1))
    wanted.subtract(template.difficulty for template in chosen)
    enough_choices = 6 * sum(map(_is_multiple_choice, chosen)) > len(chosen)
    return min(
        pool,
        key=lambda t: (
            lessons[t.label[:2]],
            enough_choices and _is_multiple_choice(t),
            -wanted[t.difficulty],
        ),
    )


def _is_multiple_choice(template: Exercise) -> bool:
    return isinstance(template.pose(), Judgement)


def _answers(problem: Problem) -> set[object]:
    if isinstance(problem, Parts):
        return {(letter, f"{part.answer:.3g}") for letter, part in problem.lettered.items()}
    if isinstance(problem, Judgement):
        return {problem.question, problem.answer}
    return {f"{problem.answer:.3g}"}  # type: ignore[union-attr]
