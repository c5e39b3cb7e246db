"""Every exercise: one module for each lesson and each case, and the problem bank."""

import pkgutil
from importlib import import_module
from types import ModuleType

from actkit.course.exercises import bank
from actkit.ui.exercise import Exercise


def _modules(path: list[str]) -> dict[str, str]:
    # A label such as "02.1" or "florida.1" starts with its module's name after the underscore.
    names = [module.name for module in pkgutil.iter_modules(path) if not module.ispkg]
    return {name.partition("_")[2]: name for name in names}


_MODULES = _modules(list(__path__))
LESSONS = tuple(sorted(_MODULES))
LESSONS_WITH_PROBLEMS = tuple(sorted(_modules(list(bank.__path__))))


def exercises_of(lesson: str) -> dict[str, Exercise]:
    """The exercises of a lesson such as "02", or of a case such as "florida", by label."""
    return _templates(import_module(f"{__name__}.{_MODULES[lesson]}"))


def problems(lesson: str | int) -> dict[str, Exercise]:
    """The bank's problem templates for a lesson such as "02", by label.

    `template.pose(seed)` gives one version, with its `.question`, `.hint`, `.working` and
    `.answer`. The texts are Markdown. Each seed gives other numbers, and no seed gives the version
    that the workbook prints. `ak.check(label, answer, seed=seed)` marks an answer to it.
    """
    return _templates(bank_of(lesson))


def bank_of(lesson: str | int) -> ModuleType:
    """The module that holds a lesson's problems, proofs and summary."""
    number = str(lesson).partition("_")[0].zfill(2)
    if number not in LESSONS_WITH_PROBLEMS:
        raise ValueError(
            f"The bank has no problems for lesson={lesson!r}. Give one of "
            f"{', '.join(LESSONS_WITH_PROBLEMS)}."
        )
    return import_module(f"{bank.__name__}.lesson_{number}")


def proofs_of(lesson: str) -> dict[str, bank.Proof]:
    """A lesson's "show that" problems, by label."""
    items = vars(bank_of(lesson)).values()
    return {item.label: item for item in items if isinstance(item, bank.Proof)}


def find(label: str) -> Exercise:
    """The exercise or the problem with a label such as "02.1" or "02.P3"."""
    lesson, _, number = str(label).strip().partition(".")
    lesson, number = lesson.zfill(2), number.upper()
    if lesson not in LESSONS:
        raise ValueError(
            f'There is no exercise {label!r}. Labels look like "02.1" or "02.P3", and start with '
            f"one of {', '.join(LESSONS)}."
        )
    in_bank = number.startswith("P") and lesson in LESSONS_WITH_PROBLEMS
    known = problems(lesson) if in_bank else exercises_of(lesson)
    if f"{lesson}.{number}" not in known:
        raise ValueError(f"There is no exercise {label!r}. Lesson {lesson} has {', '.join(known)}.")
    return known[f"{lesson}.{number}"]


def _templates(module: ModuleType) -> dict[str, Exercise]:
    found = [item for item in vars(module).values() if isinstance(item, Exercise)]
    return {item.label: item for item in sorted(found, key=lambda item: item.number)}
