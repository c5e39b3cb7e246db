"""Slips in how a user's function reads its fits, seen by running it once on a stand-in for each."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from actkit.doubts import Doubt, collect_doubts


class _Watched:
    """Answers as the fit does, and notes what was asked."""

    def __init__(self, fit: Any) -> None:
        self.__fit, self.asked = fit, set[str]()

    def __getattr__(self, name: str) -> Any:
        self.asked.add(name)
        return getattr(self.__fit, name)


def doubts_about_usage(function: Callable[..., Any], fits: Sequence[Any]) -> Iterator[Doubt]:
    """Doubt a fit that is never read, and excesses that are read apart from their threshold."""
    for position, fit in enumerate(fits):
        watched = _Watched(fit)
        try:
            with collect_doubts():
                function(*fits[:position], watched, *fits[position + 1 :])
        except Exception:  # It needs the fit itself, and so it uses it.
            continue
        if not watched.asked:
            yield Doubt(
                "unused_fit",
                f"function does not use its argument {position + 1}, so the interval leaves out "
                "that fit's uncertainty. Compute the figure from the function's own arguments, "
                "not from a fit or a distribution that was made outside it.",
            )
        elif watched.asked == {"distribution"} and getattr(fit, "suggested", False):
            yield Doubt(
                "moving_threshold",
                "A suggested threshold differs from draw to draw, and .distribution describes only "
                "the losses above it. Use .whole_loss, or give peaks_over_threshold the "
                f"threshold={fit.threshold:.6g}.",
            )
