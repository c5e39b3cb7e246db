"""A function to write."""

import copy
import numbers
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from actkit.ui.marking.feedback import Feedback

_ZERO = 1e-10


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

        def result(function: Callable[..., Any], case: Mapping[str, Any]) -> str:
            return _literal(np.asarray(_call(function, case), dtype=float))

        rows = [
            f"    ([{', '.join(map(_literal, case.values()))}], {result(self.truth, case)}, "
            f"[{', '.join(result(slip, case) for slip, _ in self.slips)}]),"
            for case in self.cases
        ]
        return "\n".join([
            "inf, nan = np.inf, np.nan",
            "def _agree(theirs, ours):",
            "    try:",
            "        theirs, ours = np.squeeze(np.asarray(theirs, dtype=float)), np.squeeze(ours)",
            "    except (TypeError, ValueError):",
            "        return False",
            "    return theirs.shape == ours.shape and np.allclose(",
            f"        theirs, ours, {self.tolerance!r}, {_ZERO!r})",
            f"_replies = {[reply for _, reply in self.slips]!r}",
            "for arguments, wanted, slips in [", *rows, "]:",
            "    given = str(arguments)[:300]",
            f"    result = {self.name}(*arguments)",
            "    reply = [r for slip, r in zip(slips, _replies) if _agree(result, slip)][:1]",
            "    assert _agree(result, wanted), ' '.join(",
            "        [f'On {given} it gave {result}, but should give {wanted}.', *reply])",
        ])  # fmt: skip

    def _agree(self, result: Any, wanted: Any) -> bool:
        try:
            ours, theirs = (np.squeeze(np.asarray(x, dtype=float)) for x in (wanted, result))
        except (TypeError, ValueError):
            return False
        return ours.shape == theirs.shape and np.allclose(theirs, ours, self.tolerance, _ZERO)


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
