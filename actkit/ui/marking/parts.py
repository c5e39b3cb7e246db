"""A question in several parts."""

import re
import string
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from actkit.ui.marking.calculation import LOOK_UP, Calculation
from actkit.ui.marking.feedback import Feedback


@dataclass(frozen=True)
class Parts:
    """Calculations that share a `stem`. The answer is a list, with a number for each part.

    The parts' code runs in order. Each sets `answer`, which later parts see as `part_a`, `part_b`
    and so on.
    """

    stem: str
    parts: Sequence[Calculation]
    start: str = ""

    @property
    def lettered(self) -> dict[str, Calculation]:
        return dict(zip(string.ascii_lowercase, self.parts, strict=False))

    @property
    def question(self) -> str:
        return f"{self.stem}\n\n{self._each('question')}"

    @property
    def hint(self) -> str:
        return self._each("hint")

    @property
    def working(self) -> str:
        return self._each("working")

    @property
    def answer(self) -> list[float]:
        return [part.answer for part in self.parts]

    @property
    def code(self) -> str:
        steps = [re.sub(r"\banswer\b", f"part_{k}", part.code) for k, part in self.lettered.items()]
        return "\n".join([*steps, f"answer = [{', '.join(f'part_{k}' for k in self.lettered)}]"])

    @property
    def hides_a_slip(self) -> bool:
        return any(part.hides_a_slip for part in self.parts)

    def mark(self, given: Any) -> Feedback:
        several = isinstance(given, list | tuple) or np.ndim(given) == 1
        if not several or len(given) != len(self.parts):
            return Feedback(False, self._not_a_list)
        marks = {
            letter: Feedback(None, "It has no answer yet.") if value is None else part.mark(value)
            for (letter, part), value in zip(self.lettered.items(), given, strict=True)
        }
        if all(marks.values()):
            return Feedback(True, "")
        wrong = any(mark.correct is False for mark in marks.values())
        replies = (f"({k}) {'Correct.' if mark else mark.message}" for k, mark in marks.items())
        return Feedback(False if wrong else None, " ".join(replies))

    @property
    def hidden_test(self) -> str:
        """Code that raises unless every part of `answer` passes. It needs only `np`."""
        tables = {letter: part.replies for letter, part in self.lettered.items()}
        return LOOK_UP + "\n".join([
            f"tables = {tables!r}",
            "several = isinstance(answer, (list, tuple)) or np.ndim(answer) == 1",
            f"assert several and len(answer) == len(tables), {self._not_a_list!r}",
            "marks = {k: _look_up(value, tables[k]) for k, value in zip(tables, answer)}",
            "assert all(correct for correct, _ in marks.values()), ' '.join(",
            "    f'({k}) ' + ('Correct.' if ok else reply) for k, (ok, reply) in marks.items())",
        ])  # fmt: skip

    @property
    def _not_a_list(self) -> str:
        return (
            f"The answer is a list of {len(self.parts)} numbers, one for each part: "
            f"[{', '.join(self.lettered)}]. Write no commas inside a number."
        )

    def _each(self, text: str) -> str:
        return "\n\n".join(f"**({k})** {getattr(part, text)}" for k, part in self.lettered.items())
