"""What every part of a model shares: named parameters, and how they were estimated."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats


@dataclass(frozen=True)
class Estimation:
    """The record of a fit. `stderr` follows the order of the part's `params`; NaN is unknown."""

    stderr: tuple[float, ...] = ()
    loglik: float = math.nan
    n: int = 0
    n_params: int = 0
    converged: bool = True
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "stderr", tuple(map(float, self.stderr)))
        object.__setattr__(self, "loglik", float(self.loglik))
        object.__setattr__(self, "n", int(self.n))
        object.__setattr__(self, "n_params", int(self.n_params))
        object.__setattr__(self, "notes", tuple(map(str, self.notes)))

    @property
    def aic(self) -> float:
        """2 k - 2 loglik, for k parameters. Lower is better."""
        return 2 * self.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        """k ln n - 2 loglik, for k parameters and n observations."""
        return self.n_params * math.log(self.n) - 2 * self.loglik if self.n else math.nan


class Part:
    """A layer or a copula."""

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
        known = self.estimation.stderr if self.estimation else ()
        return pd.Series(known or np.nan, index=self.params.index, dtype=float)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of these estimates should know."""
        return self.estimation.notes if self.estimation else ()

    def summary(self) -> pd.DataFrame:
        """Return the estimates beside their standard errors."""
        params = self.params
        columns = {"estimate": params.to_numpy(), "stderr": self.stderr.to_numpy()}
        return pd.DataFrame(columns, index=params.index.rename("term"))

    def _check_stderr(self) -> None:
        given = len(self.estimation.stderr) if self.estimation else 0
        if given not in (0, len(self.params)):
            raise ValueError(f"stderr has {given} values for {len(self.params)} parameters.")

    def __repr__(self) -> str:
        return as_text(self.title, self.summary(), self.notes)

    def _repr_html_(self) -> str:
        return as_html(self.title, self.summary(), self.notes)


def frozen_array(name: str, values: Any, shape: tuple[int, ...]) -> Floats:
    """Return a read-only copy of `values`, which must be finite and of the given shape."""
    array = np.array(arguments.floats(name, values))
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}.")
    array.flags.writeable = False
    return array


def as_text(title: str, table: pd.DataFrame, notes: Iterable[str]) -> str:
    """Lay out a result for a terminal."""
    body = [table.to_string(float_format=_digits, na_rep="")] if len(table) else []
    return "\n".join([title, *body, *(f"Note: {note}" for note in notes)])


def as_html(title: str, table: pd.DataFrame, notes: Iterable[str]) -> str:
    """Lay out a result for a notebook, with all text escaped."""
    body = table.to_html(float_format=_digits, na_rep="", border=0) if len(table) else ""
    remarks = "".join(f"<p><em>Note:</em> {escape(note)}</p>" for note in notes)
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(title)}</strong></p>{body}{remarks}</div>"
    )


def _digits(value: float) -> str:
    return f"{value:,.1f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
