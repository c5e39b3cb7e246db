"""Doubts: a result was computed, but may mislead. Each has a code and a sentence."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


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


_NOT_THE_USERS = ("actkit.", "contextlib", "functools")
_COLLECTED: ContextVar[list[Doubt] | None] = ContextVar("doubts", default=None)


def codes(notes: Iterable[str]) -> set[str]:
    """The codes of those notes that are doubts."""
    return {note.code for note in notes if isinstance(note, Doubt)}


def warn(*doubts: Doubt) -> None:
    """Issue a `DoubtWarning` for each doubt, pointing at the user's own line."""
    if (collected := _COLLECTED.get()) is not None:
        collected += [doubt for doubt in dict.fromkeys(doubts) if doubt not in collected]
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_NOT_THE_USERS):
        frame, level = frame.f_back, level + 1
    for doubt in doubts:
        warnings.warn(DoubtWarning(doubt), stacklevel=level)


@contextmanager
def _sent_to(doubts: list[Doubt] | None) -> Iterator[None]:
    token = _COLLECTED.set(doubts)
    try:
        yield
    finally:
        _COLLECTED.reset(token)


@contextmanager
def collect_doubts() -> Iterator[list[Doubt]]:
    """Put the block's doubts in the yielded list, each once, instead of issuing warnings.

    The innermost block gets them, and each thread has its own: warning filters are shared.
    """
    doubts: list[Doubt] = []
    with _sent_to(doubts):
        yield doubts


@contextmanager
def show_doubts() -> Iterator[None]:
    """Print each `DoubtWarning` of the block as ordinary text, for when you expect one."""
    sentences: dict[str, None] = {}
    with _sent_to(None), warnings.catch_warnings():
        warnings.simplefilter("always", DoubtWarning)
        show_other = warnings.showwarning

        def show(message: Any, category: Any, *where: Any) -> None:
            if issubclass(category, DoubtWarning):
                sentences[str(message)] = None
            else:
                show_other(message, category, *where)

        warnings.showwarning = show  # type: ignore[assignment]
        yield
    for sentence in sentences:
        print(f"Doubt: {sentence}")
