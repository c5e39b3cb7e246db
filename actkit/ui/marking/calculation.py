"""A question whose answer is one number."""

import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from actkit.ui.marking.feedback import Feedback

DIGITS = 3
# An answer with fewer digits is asked for more only if it is this near.
ROUNDING = 0.04

# An answer from `low` to `high` gets this verdict and this reply. The first row that fits is used.
Reply = tuple[float, float, bool | None, str]


@dataclass(frozen=True)
class Calculation:
    """A question whose answer is one number.

    `question`, `hint` and `working` are Markdown. `code` is the worked solution: it may use `np`,
    `pd`, `plt` and `ak`, and sets `answer`. `answer` is computed another way, so each tests the
    other. `also` holds what other fair methods give, such as normal tables. `slips` pairs each
    usual wrong result with what to say about it. An answer passes within the relative `tolerance`,
    or if it is right to three significant figures. `start` is code that the learner is given, such
    as the data of an investigation; it runs before `code`. An answer that makes sense lies strictly
    `between` two values, such as 0 and 1 for a probability; the bank's tests check that.
    """

    question: str
    hint: str
    working: str
    code: str
    answer: float
    slips: Sequence[tuple[float, str]] = ()
    tolerance: float = 0.002
    also: Sequence[float] = ()
    start: str = ""
    between: tuple[float, float] = (0, math.inf)

    def mark(self, given: Any) -> Feedback:
        correct, reply = _look_up(given, self.replies)
        if correct and reply:
            reply = f"{reply} The solution gets {self.answer:,.6g}."
        return Feedback(correct, reply)

    @property
    def hidden_test(self) -> str:
        """Code that raises unless `answer` passes. It needs only `np`, so it outlives a release."""
        return (
            f"{LOOK_UP}correct, reply = _look_up(answer, {self.replies!r})\nassert correct, reply"
        )

    @property
    def hides_a_slip(self) -> bool:
        """Whether these numbers let one of the usual slips pass as the answer."""
        for slip, _ in self.slips:
            shown = (slip, float(f"{slip:.{DIGITS}g}"))
            if any(_look_up(value, self._passing)[0] for value in shown):
                return True
        return False

    @property
    def replies(self) -> list[Reply]:
        """The reply to every number. A lesson and an assignment both read this one table."""
        answer = float(self.answer)
        slips: list[Reply] = [(*self._range(slip), False, reply) for slip, reply in self.slips]
        rows = self._passing
        for target in (answer, *self.also):
            for digits in range(1, DIGITS):
                rounded = float(f"{target:.{digits}g}")
                if abs(rounded - target) <= ROUNDING * abs(target):
                    slip = _look_up(rounded, slips)[1]
                    unless = f" If you did not round, there is a slip. {slip}" if slip else ""
                    reply = (
                        f"Your answer has too few digits. Give three significant figures.{unless}"
                    )
                    rows.append((rounded, rounded, None, reply))
        reach = (
            min(max(5 * self.tolerance, 0.02), 0.1) * abs(answer) if math.isfinite(answer) else 0
        )
        percentage = "That is 100 times too large. Write a fraction, not a percentage."
        close = "That is close. Keep more digits in each step, and check each term."
        return [
            *rows,
            *slips,
            (*self._range(100 * answer), False, percentage),
            (answer - reach, answer + reach, False, close),
            (answer, math.inf, False, "That is too high."),
            (-math.inf, answer, False, "That is too low."),
        ]

    @property
    def _passing(self) -> list[Reply]:
        fair = [(*self._range(x), True, "Yours is a fair approximation.") for x in self.also]
        return [(*self._range(self.answer), True, ""), *fair]

    def _range(self, target: float) -> tuple[float, float]:
        if target == 0 or not math.isfinite(target):
            return float(target) - 1e-9, float(target) + 1e-9
        half_a_digit = 0.5 * 10.0 ** (math.floor(math.log10(abs(target))) + 1 - DIGITS)
        reach = max(self.tolerance * abs(target), half_a_digit * (1 + 1e-9))
        return float(target - reach), float(target + reach)


def _look_up(given: "Any", replies: "list[Reply]") -> "tuple[bool | None, str]":
    # Assignments carry a copy of this function, so it uses nothing from outside itself.
    import numbers

    if isinstance(given, list) and len(given) == 1:
        given = given[0]
    if hasattr(given, "item") and hasattr(given, "size") and given.size == 1:
        given = given.item()
    if isinstance(given, tuple):
        return False, (
            "The answer is one number, but Python reads a comma as a break between two numbers. "
            "Write 1150 for 1,150, and use a point for decimals."
        )
    if isinstance(given, str):
        return False, "The answer is one number, not text. Write it without quotes."
    if hasattr(given, "__len__"):
        return False, f"The answer is one number, but yours holds {len(given)} values."
    if isinstance(given, bool) or not isinstance(given, numbers.Real):
        return False, f"The answer is one number, not a {type(given).__name__}."
    if given != given:
        return False, "That is NaN, which means that one step had no value. Print each step."
    for low, high, correct, reply in replies:
        if low <= given <= high:  # type: ignore[operator]
            return correct, reply
    return False, ""


LOOK_UP = f'inf, nan = float("inf"), float("nan")\n{inspect.getsource(_look_up)}'
