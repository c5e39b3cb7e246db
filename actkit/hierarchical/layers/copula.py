"""The copula that ties together the losses of one accident."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from actkit.arguments import Floats
from actkit.copulas.elliptical import EllipticalCopula
from actkit.hierarchical._redrawing import Coordinates
from actkit.hierarchical.parts import Estimation, Part

DF_RANGE = (1.0, 200.0)
LARGEST_CORRELATION = 0.999


@dataclass(frozen=True, eq=False, repr=False)
class Copula(Part, EllipticalCopula):
    """The copula of one accident's losses. `correlation` follows the order of the claim types."""

    estimation: Estimation | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_stderr()

    @classmethod
    def _of(cls, copula: Any, claim_types: Sequence[str]) -> "Copula":
        """The layer for these claim types, from a layer or from an `ak.copulas` copula."""
        if isinstance(copula, Copula):
            return copula
        if not isinstance(copula, EllipticalCopula):
            raise ValueError(
                "A hierarchical model needs a normal or t copula, such as "
                f"ak.copulas.StudentT(0.5, df=4), not {copula!r}."
            )
        # A table of correlations is matched by its labels. One claim type has no pairs to match.
        size = len(claim_types)
        ordered: Any = copula._for(claim_types) if size > 1 else copula
        return cls(copula.family, ordered.matrix(size), copula.df)

    @property
    def title(self) -> str:
        return f"Copula: {self.family}"

    @property
    def params(self) -> pd.Series:
        if self.family == "independence":
            return pd.Series([], dtype=float)
        matrix = self.matrix()
        pairs = zip(*np.triu_indices(len(matrix), 1), strict=True)
        values = {f"rho({i + 1}, {j + 1})": matrix[i, j] for i, j in pairs}
        return pd.Series(values | ({"df": self.df} if self.family == "t" else {}), dtype=float)

    def _ranges(self) -> Mapping[str, tuple[float, float]]:
        return {name: (0, math.inf) if name == "df" else (-1, 1) for name in self.params.index}

    def _with(self, values: Floats) -> Self:
        if self.family == "independence":
            return replace(self, estimation=None)
        rho, df = (values[:-1], values[-1]) if self.family == "t" else (values, self.df)
        upper = np.zeros_like(self.matrix())
        upper[np.triu_indices(len(upper), 1)] = rho
        return type(self)(self.family, upper + upper.T + np.eye(len(upper)), df)

    def _coordinates(self) -> Coordinates:
        return _Fisher(self.params.to_numpy(), self.family == "t")


class _Fisher(Coordinates):
    """Fisher's transformation, atanh, of each correlation; then the logarithm of any df."""

    def __init__(self, estimates: Floats, has_df: bool) -> None:
        self.estimates, self.pairs = estimates, estimates.size - has_df
        ends = [(-LARGEST_CORRELATION, LARGEST_CORRELATION)] * self.pairs + [DF_RANGE] * has_df
        self.lower, self.upper = map(self.point, np.reshape(ends, (-1, 2)).T)  # type: ignore[assignment]

    def point(self, values: Floats) -> Floats:
        return np.append(np.arctanh(values[: self.pairs]), np.log(values[self.pairs :]))

    def values(self, point: Floats) -> Floats:
        return np.append(np.tanh(point[: self.pairs]), np.exp(point[self.pairs :]))
