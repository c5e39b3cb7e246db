"""Doubts: a result was computed, but may mislead. Each has a code and a sentence."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from importlib.resources import files
from typing import Any

__all__ = ["collect_doubts", "warn"]  # the lessons import these


class Doubt(str):
    """A sentence for people, with a `code` for programs.

    >>> Doubt("infinite_mean", "The mean is infinite.").code
    'infinite_mean'
    """

    code: str

    def __new__(cls, code: str, sentence: str) -> "Doubt":
        made = super().__new__(cls, sentence)
        made.code = code
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return Doubt, (self.code, str(self))


class DoubtWarning(UserWarning):
    """A result was computed but may mislead: no convergence, an infinite mean, a short grid."""

    @property
    def code(self) -> str:
        """What kind of doubt it is, such as "not_converged". Sentences may change; codes do not."""
        return getattr(self.args[0], "code", "") if self.args else ""

    def __str__(self) -> str:
        return super().__str__() + f" (code: {self.code})" * bool(self.code)


_NOT_THE_USERS = ("actkit.", "contextlib", "functools")
_COLLECTED: ContextVar[list[Doubt] | None] = ContextVar("doubts", default=None)
_IGNORED: ContextVar[frozenset[str]] = ContextVar("ignored doubts", default=frozenset())


def codes(notes: Iterable[str]) -> set[str]:
    """The codes of those notes that are doubts."""
    return {note.code for note in notes if isinstance(note, Doubt)}


def left_out(count: int, total: int, what: str, why: str, cure: str = "") -> list[Doubt]:
    """Say how many rows or values were left out, if any were, and why."""
    sentence = (
        f"{count:,} of the {total:,} {what} {'was' if count == 1 else 'were'} left out: {why}."
    )
    return [Doubt("left_out", f"{sentence} {cure}".strip())] if count else []


def inherited(*results: Any) -> tuple[Doubt, ...]:
    """Every doubt in the notes of these results and of their parts, each once.

    A part is a result or a distribution that is held as an attribute, alone or in a container.
    """
    doubts: dict[Doubt, None] = {}
    waiting, seen = list(results), set()
    with collect_doubts():  # Some notes are computed when first read.
        for part in waiting:
            if isinstance(part, dict | list | tuple):
                items = part.values() if isinstance(part, dict) else part
                waiting += filter(_can_have_doubts, items)
            elif id(part) not in seen and _can_have_doubts(part):
                seen.add(id(part))
                notes = getattr(part, "notes", ())
                doubts |= {note: None for note in notes if isinstance(note, Doubt)}
                waiting += (
                    value
                    for name, value in getattr(part, "__dict__", {}).items()
                    if not isinstance(getattr(type(part), name, None), cached_property)
                )
    return tuple(doubts)


def _can_have_doubts(part: Any) -> bool:
    kinds = {kind.__name__ for kind in type(part).__mro__ if kind.__module__.startswith("actkit.")}
    return not kinds.isdisjoint({"Shown", "Distribution"})


def about(subject: str, notes: Iterable[str]) -> list[Any]:
    """Pass on the notes of one part of a result, saying which part. A doubt keeps its code."""
    return [
        Doubt(note.code, f"{subject}: {note}") if isinstance(note, Doubt) else f"{subject}: {note}"
        for note in notes
    ]


def warn(*doubts: Doubt) -> None:
    """Issue a `DoubtWarning` for each doubt, pointing at the user's own line."""
    doubts = tuple(doubt for doubt in doubts if doubt.code not in _IGNORED.get())
    if (collected := _COLLECTED.get()) is not None:
        collected += [doubt for doubt in dict.fromkeys(doubts) if doubt not in collected]
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_NOT_THE_USERS):
        frame, level = frame.f_back, level + 1
    for doubt in doubts:
        warnings.warn(DoubtWarning(doubt), stacklevel=level)


@contextmanager
def _holding(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def collect_doubts() -> Iterator[list[Doubt]]:
    """Put the block's doubts in the yielded list, each once, instead of issuing warnings.

    The innermost block gets them, and each thread has its own: warning filters are shared.
    It gets them even inside `ignore_doubts`, so that a result's notes are always complete.
    """
    doubts: list[Doubt] = []
    with _holding(_COLLECTED, doubts), _holding(_IGNORED, frozenset()):
        yield doubts


@contextmanager
def show_doubts() -> Iterator[None]:
    """Print each `DoubtWarning` of the block as ordinary text, for when you expect one."""
    sentences: dict[str, None] = {}
    with _holding(_COLLECTED, None), warnings.catch_warnings():
        warnings.simplefilter("always", DoubtWarning)
        show_other = warnings.showwarning

        def show(message: Any, category: Any, *where: Any) -> None:
            if issubclass(category, DoubtWarning):
                sentences["".join(map(str, message.args))] = None
            else:
                show_other(message, category, *where)

        warnings.showwarning = show  # type: ignore[assignment]
        yield
    for sentence in sentences:
        print(f"Doubt: {sentence}")


def known_codes() -> list[str]:
    """The code of every doubt that the kit can raise."""
    return files("actkit").joinpath("doubt_codes.txt").read_text(encoding="utf-8").split()


@contextmanager
def ignore_doubts(*codes: str) -> Iterator[None]:
    """Issue no warning for the block's doubts that have these codes. Other doubts still warn.

    Each warning ends with its code. A result still keeps an ignored doubt in its `notes`, and
    shows it when displayed, because someone else may read the result.

    >>> import actkit as ak
    >>> with ak.ignore_doubts("infinite_mean"):
    ...     fit = ak.fit([1, 2, 5, 40, 900, 70_000], ak.Pareto, fixed={"theta": 2})
    >>> [doubt.code for doubt in fit.notes]
    ['infinite_mean']
    """
    if not codes or not all(isinstance(code, str) for code in codes):
        raise ValueError(
            f"codes must be one or more words, not {codes!r}. Give each as its own argument, as "
            'in ignore_doubts("trend", "rounded").'
        )
    known = known_codes()
    for code in codes:
        if code not in known:
            near = difflib.get_close_matches(code.lower(), known, n=1)
            guess = f" Did you mean {near[0]!r}?" if near else ""
            raise ValueError(
                f"No doubt has the code {code!r}.{guess} Each warning ends with its code. "
                f"The codes are {', '.join(sorted(set(known)))}."
            )
    with _holding(_IGNORED, _IGNORED.get() | set(codes)):
        yield
