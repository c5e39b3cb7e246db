"""The three kinds of problem, and how each marks an answer in a lesson and in an assignment."""

import copy
import math
import numbers
import string
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from actkit.ui.text import as_html

DIGITS = 3


@dataclass(frozen=True)
class Feedback:
    """The reply to an answer. It is true when the answer is right."""

    correct: bool | None  # None: nothing to mark yet, or too few digits to tell
    message: str

    def __bool__(self) -> bool:
        return bool(self.correct)

    def __repr__(self) -> str:
        return f"{self._verdict} {self.message}".strip()

    def _repr_html_(self) -> str:
        colour = {True: "#009E73", False: "#D55E00", None: "#8A8A8A"}[self.correct]
        return (
            f'<div class="actkit-feedback" style="border-left:4px solid {colour};padding:4px 10px">'
            f"<b>{self._verdict}</b> {as_html(self.message)}</div>"
        )

    @property
    def _verdict(self) -> str:
        return {True: "Correct.", False: "Not yet.", None: "Waiting."}[self.correct]


@dataclass(frozen=True)
class Calculation:
    """A question whose answer is one number.

    `question`, `hint` and `working` are Markdown. `code` is the worked solution: it may use `np`,
    `pd`, `plt` and `ak`, and sets `answer`. `answer` is computed another way, so each tests the
    other. `also` holds what other fair methods give, such as normal tables. `slips` pairs each
    usual wrong result with what to say about it. An answer passes within the relative `tolerance`,
    or if it is right to three significant figures. `start` is code that the learner is given, such
    as the data of an investigation; it runs before `code`.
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

    def mark(self, given: Any) -> Feedback:
        if hasattr(given, "item") and np.size(given) == 1:
            given = given.item()
        if isinstance(given, bool) or not isinstance(given, numbers.Real):
            return Feedback(False, f"The answer is one number, not a {type(given).__name__}.")
        value, right = float(given), [self.answer, *self.also]
        if self._near(value, self.answer):
            return Feedback(True, "")
        if any(self._near(value, target) for target in self.also):
            return Feedback(
                True, f"Yours is a fair approximation. The solution gets {self.answer:,.6g}."
            )
        rounded = any(value == float(f"{t:.{k}g}") for t in right for k in range(1, DIGITS))
        slip = next((reply for slip, reply in self.slips if self._near(value, slip)), None)
        if rounded and (slip is None or math.isclose(value, self.answer, rel_tol=0.04)):
            unless = f" If you did not round, there is a slip. {slip}" if slip else ""
            return Feedback(
                None, f"Right as far as it goes. Give three significant figures.{unless}"
            )
        if slip is not None:
            return Feedback(False, slip)
        if math.isnan(value):
            return Feedback(False, "That is NaN: a step on the way had no value. Print each one.")
        if self._near(value / 100, self.answer):
            return Feedback(
                False, "That is 100 times too large. Write a fraction, not a percentage."
            )
        if math.isclose(value, self.answer, rel_tol=min(max(5 * self.tolerance, 0.02), 0.1)):
            return Feedback(False, "Close. Keep more digits on the way, and check each term.")
        side = "high" if value > self.answer else "low"
        return Feedback(False, f"That is too {side}. The hint below may help.")

    @property
    def hidden_test(self) -> str:
        """Code that raises unless `answer` passes. It needs only `np`, so it outlives a release."""
        ranges = [self._range(target) for target in (self.answer, *self.also)]
        return (
            "value = np.asarray(answer).item()\n"
            "assert not isinstance(value, (bool, str)), 'The answer is one number.'\n"
            f"assert any(low <= value <= high for low, high in {ranges}), "
            "'Not right to three significant figures.'"
        )

    def _near(self, value: float, target: float) -> bool:
        low, high = self._range(target)
        return low <= value <= high

    def _range(self, target: float) -> tuple[float, float]:
        if target == 0 or not math.isfinite(target):
            return float(target) - 1e-9, float(target) + 1e-9
        half_a_digit = 0.5 * 10.0 ** (math.floor(math.log10(abs(target))) + 1 - DIGITS)
        reach = max(self.tolerance * abs(target), half_a_digit * (1 + 1e-9))
        return float(target - reach), float(target + reach)


@dataclass(frozen=True)
class Judgement:
    """A question with one `right` option. `wrong` maps each other option to the reply to it.

    In an investigation, `start` is the code that the learner is given, and `analysis` is the fit
    and the plot that settle the question.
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
            letters = ", ".join(f'"{letter}"' for letter in self.options)
            return Feedback(False, f"The answer is one letter in quotes: {letters}.")
        return Feedback(chosen == self.right, self.wrong.get(chosen, ""))

    @property
    def hidden_test(self) -> str:
        """Code that raises unless `answer` passes."""
        return f'assert str(answer).strip(" ().").lower() == "{self.answer}"'


@dataclass(frozen=True)
class Programming:
    """A function to write, marked by calling it on inputs that the learner has not seen.

    `start` is its `def` line and docstring, and `code` is the whole worked solution. `truth` gives
    the right result another way: a number, or several. `inputs` takes a random generator and
    yields dicts of arguments, in the order of the `def`, simplest first; each is a number or an
    array. `slips` pairs each usual wrong function with what to say about it.
    """

    question: str
    hint: str
    working: str
    start: str
    code: str
    truth: Callable[..., Any] = field(compare=False)
    inputs: Callable[[np.random.Generator], Iterable[Mapping[str, Any]]] = field(compare=False)
    slips: Sequence[tuple[Callable[..., Any], str]] = field(default=(), compare=False)
    tolerance: float = 1e-6
    seed: int = field(default=0, repr=False)

    @property
    def name(self) -> str:
        return self.start.partition("def ")[2].partition("(")[0]

    @property
    def cases(self) -> list[Mapping[str, Any]]:
        return list(self.inputs(np.random.default_rng(self.seed)))

    def mark(self, given: Any) -> Feedback:
        if not callable(given):
            return Feedback(False, f"Pass the function itself, {self.name}, without brackets.")
        for position, case in enumerate(self.cases):
            call = f"{self.name}({', '.join(f'{k}={_shown(v)}' for k, v in case.items())})"
            try:
                result = _call(given, case)
            except NotImplementedError:
                return Feedback(None, f"Finish {self.name}, and run the cell again.")
            except Exception as error:
                return Feedback(False, f"{call} raised {_described(error, given)}")
            if result is None and position == 0:
                return Feedback(None, f"{self.name} returns None so far. Make it return a result.")
            wanted = _call(self.truth, case)
            if not self._agree(result, wanted):
                replies = (r for slip, r in self.slips if self._agree(result, _call(slip, case)))
                found = f"{call} gave {_shown(result)}, but should give {_shown(wanted)}."
                return Feedback(False, f"{found} {next(replies, '')}".strip())
        return Feedback(True, f"It agrees on all {len(self.cases)} inputs.")

    @property
    def hidden_test(self) -> str:
        """Code that raises unless the function passes. It needs only `np`."""
        rows = [
            f"    ([{', '.join(map(_literal, case.values()))}], "
            f"{_literal(np.asarray(_call(self.truth, case), dtype=float))}),"
            for case in self.cases
        ]
        return "\n".join([
            "inf, nan = np.inf, np.nan",
            "for arguments, wanted in [", *rows, "]:",
            f"    result = np.squeeze(np.asarray({self.name}(*arguments), dtype=float))",
            "    assert result.shape == np.squeeze(wanted).shape, 'The result has the wrong size.'",
            f"    assert np.allclose(result, np.squeeze(wanted), {self.tolerance!r}, {_ZERO!r}), (",
            "        f'On {arguments} it gave {result}, but should give {wanted}.')",
        ])  # fmt: skip

    def _agree(self, result: Any, wanted: Any) -> bool:
        try:
            ours, theirs = (np.squeeze(np.asarray(x, dtype=float)) for x in (wanted, result))
        except (TypeError, ValueError):
            return False
        return ours.shape == theirs.shape and np.allclose(theirs, ours, self.tolerance, _ZERO)


Problem = Calculation | Judgement | Programming

_ZERO = 1e-10


def _call(function: Callable[..., Any], case: Mapping[str, Any]) -> Any:
    # A function that sorts its input in place must not change what the next one sees.
    return function(*copy.deepcopy(list(case.values())))


def _literal(value: Any) -> str:
    plain = repr(np.asarray(value).tolist())
    return f"np.array({plain})" if isinstance(value, np.ndarray) else plain


def _shown(value: Any) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return f"{value:.8g}"
    if isinstance(value, np.ndarray | list | tuple) and np.iterable(value):
        rest = f", ... {len(value):,} in all" if len(value) > 10 else ""
        return f"[{', '.join(map(_shown, value[:10]))}{rest}]"
    return str(value)[:200]


def _described(error: Exception, function: Callable[..., Any]) -> str:
    """The error, and the last line of the learner's own code that it passed through."""
    theirs = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == theirs]
    where = f" (line {frames[-1].lineno}: {frames[-1].line})" if frames and frames[-1].line else ""
    return f"{type(error).__name__}: {error}{where}"
