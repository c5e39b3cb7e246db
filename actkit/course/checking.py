"""Finding a lesson's exercises, and checking an answer."""

import pkgutil
from importlib import import_module
from typing import Any

from actkit.ui.exercise import Exercise, Feedback

TOPIC_OF_LESSON = {
    "00": "course", "01": "moments", "02": "severity", "03": "aggregate", "04": "evt", "05": "evt",
    "06": "vasicek", "07": "hierarchical", "08": "hierarchical", "09": "hierarchical",
    "10": "reinsurance",
}  # fmt: skip


def exercises_of(lesson: str) -> dict[str, Exercise]:
    """A lesson's exercises by label, from every module of its topic named `exercises...`."""
    package = import_module(f"actkit.{TOPIC_OF_LESSON[lesson]}")
    found = {
        item.label: item
        for module in pkgutil.iter_modules(package.__path__)
        if module.name.startswith("exercises")
        for item in vars(import_module(f"{package.__name__}.{module.name}")).values()
        if isinstance(item, Exercise) and item.label.startswith(f"{lesson}.")
    }
    return dict(sorted(found.items()))


def check(label: str, answer: Any) -> Feedback:
    """Check an answer to an exercise, such as "02.1", and say what slip it looks like if wrong.

    The result is true when the answer is right. A wrong or missing answer raises no error.

    >>> check("00.1", None)
    Waiting. Replace None with your answer, and run the cell again.
    """
    lesson, _, number = str(label).partition(".")
    lesson = lesson.zfill(2)
    if lesson not in TOPIC_OF_LESSON:
        raise ValueError(
            f'There is no exercise {label!r}. Labels look like "02.1", for lessons 00-10.'
        )
    exercises = exercises_of(lesson)
    if f"{lesson}.{number}" not in exercises:
        raise ValueError(
            f"There is no exercise {label!r}. Lesson {lesson} has {', '.join(exercises)}."
        )
    if answer is None or answer is Ellipsis:
        return Feedback(None, "Replace None with your answer, and run the cell again.")
    return exercises[f"{lesson}.{number}"].pose().mark(answer)
