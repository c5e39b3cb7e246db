"""What every part of a model shares: named parameters, and how they were estimated."""

import math
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Rows
from actkit.doubts import Doubt, codes, collect_doubts
from actkit.fitting import Result, Surface
from actkit.hierarchical._redrawing import Coordinates, Factor
from actkit.storage import ROWS

# True while a bootstrap sample is fitted. Its standard errors are not used, so need no check.
REFITTING = ContextVar("refitting", default=False)


class Data(Protocol):
    """The rows that something was fitted to, with the settings of the fit."""

    def fit(self) -> Any: ...
    def loglik(self, *parts: Any) -> float: ...
    def resampled(self, rng: np.random.Generator, clusters: Rows | None) -> "Data": ...


@dataclass(frozen=True)
class Estimation:
    """The record of a fit. `stderr` and `covariance` follow the order of the part's `params`.

    NaN is unknown. A whole model's `covariance` covers its last parameters, those of the parts
    that were estimated together. `errors` describes standard errors that are not the
    model's own. They then come with each row's cluster, and with the `model_covariance`.
    """

    stderr: tuple[float, ...] = ()
    loglik: float = math.nan
    n: int = 0
    n_params: int = 0
    converged: bool = True
    notes: tuple[str, ...] = ()
    covariance: Floats | None = field(default=None, repr=False, compare=False)
    data: Data | None = field(default=None, repr=False, compare=False, metadata=ROWS)
    errors: str = ""
    clusters: Rows | None = field(default=None, repr=False, compare=False, metadata=ROWS)
    model_covariance: Floats | None = field(default=None, repr=False, compare=False, metadata=ROWS)

    def __post_init__(self) -> None:
        vars(self).update(
            stderr=tuple(map(float, self.stderr)),
            loglik=float(self.loglik),
            n=int(self.n),
            n_params=int(self.n_params),
            notes=as_notes(self.notes),
        )
        if self.covariance is not None:
            size = len(self.stderr) or len(self.covariance)
            vars(self)["covariance"] = frozen_array("covariance", self.covariance, (size, size))

    @property
    def aic(self) -> float:
        """2 k - 2 loglik, for k parameters. Lower is better."""
        return 2 * self.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        """k ln n - 2 loglik, for k parameters and n observations."""
        return self.n_params * math.log(self.n) - 2 * self.loglik if self.n else math.nan


class Part(Result):
    """A layer or a copula. One that was not fitted here has NaN for what it does not know."""

    estimation: Estimation | None

    @property
    def title(self) -> str:
        """A line that says what the part is."""
        raise NotImplementedError

    @property
    def params(self) -> pd.Series:
        """The free parameters, by name."""
        raise NotImplementedError

    @property
    def stderr(self) -> pd.Series:
        """The standard errors of `params`; NaN where unknown."""
        return pd.Series(self._record.stderr or np.nan, index=self.params.index, dtype=float)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of `params`; NaN where unknown."""
        stderr, known = self.stderr, self._record.covariance
        matrix = np.full((len(stderr),) * 2, np.nan) if known is None else known
        matrix = matrix + 0 * np.outer(stderr, stderr)
        np.fill_diagonal(matrix, stderr**2)
        return pd.DataFrame(matrix, stderr.index, stderr.index)

    @property
    def loglik(self) -> float:
        """The part's own term of the maximised log-likelihood."""
        return self._record.loglik

    @property
    def n(self) -> int:
        """The number of rows that it was fitted to."""
        return self._record.n

    @property
    def n_params(self) -> int:
        """The number of parameters estimated, with any that ran to a limit."""
        return self._record.n_params if self.n else len(self.params)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, n_params log(n) - 2 loglik. Lower is better."""
        return self._record.bic

    @property
    def converged(self) -> bool:
        """Whether a maximum was found inside the family, rather than at a limit or not at all."""
        return self._record.converged and "at_limit" not in codes(self.notes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of these estimates should know."""
        return self._record.notes

    def summary(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return estimate, stderr, z, p_value and the ends of Wald's interval, for each term."""
        return super().summary(confidence).rename_axis("term")

    @property
    def _record(self) -> Estimation:
        return self.estimation or Estimation()

    def _heading(self) -> str:
        return self.title + f", with {self._record.errors}" * bool(self._record.errors)

    def _table(self) -> pd.DataFrame:
        return self.summary()[["estimate", "stderr"]]

    def _check_stderr(self) -> None:
        given = len(self._record.stderr)
        if given and given != len(self.params):
            raise ValueError(f"stderr has {given} values for {len(self.params)} parameters.")

    def _with(self, values: Floats) -> Self:
        """A copy with these values of `params`, and no record of a fit."""
        raise NotImplementedError

    def _coordinates(self) -> Coordinates:
        """The scale on which the likelihood is nearest to a parabola."""
        return Coordinates(self.params.to_numpy())

    @cached_property
    def _factor(self) -> Factor:
        data, plain = self._record.data, self._record.model_covariance
        return Factor([self], known_covariance(self), data.loglik if data else None, plain)

    def _surfaces(self) -> Sequence[Surface]:
        return [self._factor.surface()]

    def _moved(self, points: Sequence[Floats]) -> Self:
        return self._factor.parts_at(points[0])[0]  # type: ignore[no-any-return]

    def _resampled(self, rng: np.random.Generator) -> Self:
        return refitted(self._record, self.title, rng)  # type: ignore[no-any-return]

    def _recorded(self, **changes: Any) -> Self:
        """A copy whose record has these changes."""
        return replace(self, estimation=replace(self._record, **changes))  # type: ignore[type-var]


def known_covariance(part: Part) -> Floats:
    """Return a part's covariance, or say why it cannot be redrawn."""
    record = part._record
    if not len(part.params):
        return np.empty((0, 0))
    if not record.converged:
        raise ValueError(
            f"The fit of {part.title!r} did not converge, so it has no covariance to draw from. "
            "Its notes give the cause: fit a simpler model."
        )
    if record.covariance is None:
        raise ValueError(
            f"{part.title!r} has no covariance matrix, so its parameters cannot be drawn again. A "
            "published model, a part written by hand or imposed, and a model saved in format "
            "version 1 have standard errors at most. Fit it to data, or to a history from "
            "simulate_claims; or pass only the layers that you fitted."
        )
    return record.covariance


def refitted(record: Estimation, title: str, rng: np.random.Generator) -> Any:
    """Fit a bootstrap sample of the record's rows, without warnings."""
    if record.data is None:
        raise ValueError(
            f"{title!r} does not hold the data that it was fitted to, so it cannot be resampled. "
            "Pass the whole model, as it was fitted or as it was saved with rows=True, or use "
            "method='normal'."
        )
    token = REFITTING.set(True)
    try:
        with collect_doubts():
            return record.data.resampled(rng, record.clusters).fit()
    finally:
        REFITTING.reset(token)


def drawn_rows(n: int, clusters: Rows | None, rng: np.random.Generator) -> tuple[Rows, Rows]:
    """Resample `n` rows, in whole clusters. Return them, and each one's place in the draw."""
    if clusters is None:
        return rng.integers(n, size=n), np.arange(n)
    count = clusters.max() + 1
    return rows_of(rng.integers(count, size=count), clusters)


def rows_of(drawn: Rows, owner: Rows) -> tuple[Rows, Rows]:
    """Return the rows of each drawn owner, and for each of them its owner's place in the draw."""
    order = np.argsort(owner, kind="stable")
    first, end = (np.searchsorted(owner[order], drawn, side) for side in ("left", "right"))
    place = np.repeat(np.arange(len(drawn)), end - first)
    within = np.arange(len(place)) - np.searchsorted(place, place)
    return order[first[place] + within], place


def as_notes(notes: Iterable[Any]) -> tuple[str, ...]:
    """Return notes as text. Doubts keep their codes."""
    return tuple(note if isinstance(note, Doubt) else str(note) for note in notes)


class GatheredNotes(tuple[str, ...]):
    """A model's `own` notes and then its parts'. A copy with other parts keeps only its own."""

    own: tuple[str, ...]

    @classmethod
    def of(cls, notes: Iterable[str], parts: Iterable[Part]) -> Self:
        own = own_notes(notes)
        gathered = cls(dict.fromkeys([*own, *(note for part in parts for note in part.notes)]))
        gathered.own = own
        return gathered


def own_notes(notes: Iterable[str]) -> tuple[str, ...]:
    """Return a model's notes without those that it gathered from its parts."""
    return notes.own if isinstance(notes, GatheredNotes) else as_notes(notes)


def frozen_array(name: str, values: Any, shape: tuple[int, ...]) -> Floats:
    """Return a read-only copy of `values`, which must be finite and of the given shape."""
    array = np.array(arguments.floats(name, values))
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}.")
    array.flags.writeable = False
    return array
