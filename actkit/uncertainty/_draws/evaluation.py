"""Running a user's function on every draw, and keeping what went wrong."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
import pandas as pd

from actkit.distributions import Distribution
from actkit.doubts import Doubt, collect_doubts
from actkit.losses.runner import run_chunks
from actkit.uncertainty._draws.parameters import UNSOUND, Draws

CHUNKS = 40


class Outcome(NamedTuple):
    """What one draw gave: None if it failed. `doubts` includes the reason."""

    value: Any
    doubts: tuple[Doubt, ...]


def as_figure(result: Any) -> Any:
    """Return a function's result as a float or a Series of floats."""
    if isinstance(result, numbers.Real) or (isinstance(result, np.ndarray) and result.ndim == 0):
        return float(result)
    if isinstance(result, pd.Series | Mapping | list | tuple | np.ndarray):
        try:
            return pd.Series(result, dtype=float)
        except (TypeError, ValueError):
            pass
    cure = "Return one figure of it, or a Series of several."
    if isinstance(result, Distribution):
        cure = "Return a figure such as .quantile(0.995); the result's .predictive() takes this."
    raise ValueError(
        f"function must return a number or a Series, not a {type(result).__name__}. {cure}"
    )


def evaluate(
    function: Callable[..., Any], draws: Draws, *, like: Any, executor: Any, progress: bool | None
) -> list[Outcome]:
    """Run `function` on each draw. Its results must be figures `like` the estimate, if given."""
    chunks = run_chunks(
        _Task(function, draws, like), draws.n, chunk_size=math.ceil(draws.n / CHUNKS), rng=0,
        executor=executor, progress=progress, unit="draws", inputs=np.arange(draws.n),
    )  # fmt: skip
    return [outcome for chunk in chunks for outcome in chunk]


@dataclass
class _Task:
    function: Callable[..., Any]
    draws: Draws
    like: Any

    def __call__(self, size: int, rng: np.random.Generator, indices: Any) -> list[Outcome]:
        return [self._one(index) for index in indices]

    def __reduce__(self) -> tuple[Any, ...]:
        # The standard pickle cannot send a lambda, or a function or family written in a notebook.
        return _unpack, (cloudpickle.dumps((self.function, self.draws, self.like)),)

    def _one(self, index: int) -> Outcome:
        with collect_doubts() as doubts, np.errstate(all="ignore"):
            try:
                fits = self.draws.fits(index)
                doubts += [doubt for fit in fits for doubt in self._doubts_about(fit)]
                return Outcome(self._checked(self.function(*fits)), tuple(doubts))
            except Exception as error:
                reason = Doubt("failed", f"{type(error).__name__}: {error}")
                return Outcome(None, (*doubts, reason))

    def _doubts_about(self, fit: Any) -> list[Doubt]:
        refitted = fit.notes if self.draws.method == "bootstrap" else ()
        doubts = [note for note in refitted if getattr(note, "code", "") in UNSOUND]
        if _has_infinite_mean(fit):
            sentence = (
                "The fitted loss has an infinite mean. That does not affect a quantile or a cover "
                "with a limit, but a simulated mean or TVaR without a limit is too low."
            )
            doubts.append(Doubt("infinite_mean", sentence))
        return doubts

    def _checked(self, result: Any) -> Any:
        if self.like is None:
            return result
        if isinstance(result, np.ndarray) and result.shape == np.shape(self.like):
            return result.astype(float)
        figure, labels = as_figure(result), getattr(self.like, "index", None)
        if np.shape(figure) != np.shape(self.like) or (
            labels is not None and not labels.equals(figure.index)
        ):
            raise ValueError("function returned other labels than it did for the fits themselves.")
        return np.asarray(figure)


def _unpack(task: bytes) -> _Task:
    return _Task(*cloudpickle.loads(task))


def _has_infinite_mean(fit: Any) -> bool:
    try:
        return fit.distribution.mean() == math.inf
    except (AttributeError, ValueError):  # A regression has no one distribution.
        return False
