"""A multiple-choice question."""

import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from actkit.ui.marking.feedback import Feedback


@dataclass(frozen=True)
class Judgement:
    """A question with one `right` option. `wrong` maps each other option to the reply to it.

    In an investigation, `start` is the code that the learner is given, and `analysis` is the fit
    and the plot that settle the question. In the bank, `analysis` sets `choice` to the start of the
    right option's text, so that a test can compare the two.
    """

    question: str
    hint: str
    working: str
    right: str
    wrong: Mapping[str, str]
    order: Sequence[int] = field(default=(), repr=False)
    start: str = ""
    analysis: str = ""

    @property
    def options(self) -> dict[str, str]:
        """Each option by its letter."""
        texts = [self.right, *self.wrong]
        shuffled = [texts[i] for i in self.order] or texts
        return dict(zip(string.ascii_lowercase, shuffled, strict=False))

    @property
    def answer(self) -> str:
        return next(letter for letter, text in self.options.items() if text == self.right)

    @property
    def code(self) -> str:
        return f'{self.analysis}\nanswer = "{self.answer}"'.lstrip()

    def mark(self, given: Any) -> Feedback:
        chosen = self.options.get(str(given).strip(" ().").lower())
        if chosen is None:
            return Feedback(False, self._not_a_letter)
        return Feedback(chosen == self.right, self.wrong.get(chosen, ""))

    @property
    def hidden_test(self) -> str:
        """Code that raises unless `answer` passes."""
        replies = {
            key: self.wrong[text] for key, text in self.options.items() if text in self.wrong
        }
        return (
            'letter = str(answer).strip(" ().").lower()\n'
            f'assert letter == "{self.answer}", {replies!r}.get(letter, {self._not_a_letter!r})'
        )

    @property
    def _not_a_letter(self) -> str:
        letters = ", ".join(f'"{letter}"' for letter in self.options)
        return f"The answer is one letter in quotes: {letters}."
