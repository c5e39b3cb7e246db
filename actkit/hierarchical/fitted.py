"""The whole model as a fit: its parts' estimates side by side, and how they are redrawn."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from actkit import display
from actkit.arguments import Floats
from actkit.fitting import Surface
from actkit.hierarchical._redrawing import Factor
from actkit.hierarchical.hierarchy import Hierarchy
from actkit.hierarchical.parameters import Estimation, Part, known_covariance, refitted


class FittedHierarchy(display.Shown, Hierarchy):
    """Gives the model the attributes that every fit has."""

    @property
    def all_notes(self) -> tuple[str, ...]:
        """The notes on the model and on each of its parts."""
        of_parts = [note for part in self._parts().values() for note in part.notes]
        return tuple(dict.fromkeys([*self.notes, *of_parts]))

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood; NaN if the model was not fitted here."""
        return sum(record.loglik for record in self._records())

    @property
    def aic(self) -> float:
        """Akaike's criterion for the whole model. Lower is better."""
        return sum(record.aic for record in self._records())

    @property
    def converged(self) -> bool:
        """Whether every search ended: at a maximum, or at a limit of its family."""
        records = [self.estimation, *(part.estimation for part in self._parts().values())]
        return all(record.converged for record in records if record)

    @property
    def n(self) -> int:
        """The number of policy rows that it was fitted to, or of accidents if there were none."""
        return self.estimation.n if self.estimation else (self.counts or self.types).n

    @property
    def n_params(self) -> int:
        """The number of parameters estimated."""
        return sum(part.n_params for part in self._parts().values())

    @property
    def bic(self) -> float:
        """Schwarz's criterion for the whole model. Lower is better."""
        return self.n_params * math.log(self.n) - 2 * self.loglik if self.n else math.nan

    @property
    def params(self) -> pd.Series:
        """Every estimate, indexed by part and term."""
        return self.summary()["estimate"]

    @property
    def stderr(self) -> pd.Series:
        """The standard errors of `params`; NaN where unknown."""
        return self.summary()["stderr"]

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of `params`; NaN where unknown."""
        parts, stderr = list(self._parts().values()), self.stderr
        matrix = block_diag(*(part.covariance for part in parts))
        together, joint = self._together()
        if together:
            matrix[-len(joint) :, -len(joint) :] = joint
        else:
            # Without a record of the joint fit, nothing is known of how the parts covary.
            owner = np.repeat(np.arange(len(parts)), [len(part.params) for part in parts])
            matrix[(owner[:, None] != owner) & (self.estimation is None)] = np.nan
        return pd.DataFrame(matrix + 0 * np.outer(stderr, stderr), stderr.index, stderr.index)

    def summary(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return every estimate with its standard error, test and interval, by part and term."""
        tables = {name: part.summary(confidence) for name, part in self._parts().items()}
        if "copula" in tables:
            pairs = {
                f"rho({i}, {j})": f"rho({first}, {second})"
                for i, first in enumerate(self.claim_types, 1)
                for j, second in enumerate(self.claim_types, 1)
            }
            tables["copula"] = tables["copula"].rename(index=pairs)
        return pd.concat({k: v for k, v in tables.items() if len(v)}, names=["part", "term"])

    def _parts(self) -> dict[str, Part]:
        parts: dict[str, Part] = {"counts": self.counts} if self.counts else {}
        parts["types"] = self.types
        for name, severity in self.severities.items():
            taken = name in ("counts", "types", "copula")
            parts[f"{name} severity" if taken else name] = severity
        return parts | {"copula": self.copula}

    def _records(self) -> list[Estimation]:
        if self.estimation:
            return [self.estimation]
        free = [part for part in self._parts().values() if len(part.params)]
        return [part.estimation or Estimation() for part in free]

    def _outline(self) -> pd.DataFrame:
        rows = {
            name: {"model": part.title.partition(": ")[2], "parameters": len(part.params)}
            for name, part in self._parts().items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _heading(self) -> str:
        fitted = f" (log-likelihood {self.loglik:,.1f}, AIC {self.aic:,.1f})"
        return self.name + (fitted if math.isfinite(self.loglik) else "")

    def _shown(self) -> tuple[str, display.Parts, tuple[str, ...]]:
        return self._heading(), self._outline(), self.all_notes

    def _together(self) -> tuple[int, Floats]:
        """How many of the last parts were estimated together, and their joint covariance."""
        joint: Any = self.estimation.covariance if self.estimation else None
        parts = list(self._parts().values())
        for first in range(len(parts)) if joint is not None else ():
            blocks = [part._record.covariance for part in parts[first:]]
            variances = [v for block in blocks if block is not None for v in np.diag(block)]
            # A part that was replaced after the fit no longer matches.
            if len(variances) == len(joint) and np.allclose(variances, np.diag(joint), atol=0):
                return len(parts) - first, joint
        return 0, np.empty((0, 0))

    @cached_property
    def _factors(self) -> list[Factor]:
        parts, (together, joint) = list(self._parts().values()), self._together()
        if not together:
            # An imposed copula is an assumption, and stays as it is.
            return [p._factor for p in parts if p is not self.copula or p.n]
        for part in parts:
            known_covariance(part)
        data = self.estimation.data if self.estimation else None
        apart = [part._factor for part in parts[:-together]]
        return [*apart, Factor(parts[-together:], joint, data.loglik if data else None)]

    def _surfaces(self) -> Sequence[Surface]:
        return [factor.surface() for factor in self._factors]

    def _moved(self, points: Sequence[Floats]) -> Self:
        pairs = zip(self._factors, points, strict=True)
        moved = iter([part for factor, point in pairs for part in factor.parts_at(point)])
        return replace(
            self,
            counts=next(moved) if self.counts else None,
            types=next(moved),
            severities={name: next(moved) for name in self.severities},
            copula=next(moved, self.copula),
            estimation=None,
        )

    def _resampled(self, rng: np.random.Generator) -> Self:
        again = refitted(self.estimation or Estimation(), self.name, rng)
        parts = {name: getattr(again, name) for name in ("counts", "types", "severities", "copula")}
        return replace(self, **parts, notes=again.all_notes, estimation=None)
