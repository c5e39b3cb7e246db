"""Checking an answer."""

from typing import Any

from actkit.course.exercises import find
from actkit.ui.marking import Feedback


def check(label: str, answer: Any, seed: int | None = None) -> Feedback:
    """Check an answer to an exercise such as "02.1", or to a problem of the bank such as "02.P3".

    The answer is a number, a list of numbers for a problem in parts, a letter or a function. A
    number must be right to three significant figures. A function is called on inputs that the kit
    chooses, and the first input on which it is wrong is shown. Give `seed` if you answered the
    version `template.pose(seed)`, and not the one that the notebook prints.

    The result is true when the answer is right. If the answer matches a usual slip, the result
    names that slip. A wrong or missing answer raises no error, and nor does a function that fails.

    >>> check("00.1", None)
    Waiting. Replace None with your answer, and run the cell again.
    """
    template = find(label)
    if answer is None or answer is Ellipsis:
        return Feedback(None, "Replace None with your answer, and run the cell again.")
    return template.pose(seed).mark(answer)
