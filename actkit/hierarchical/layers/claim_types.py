"""Which claim types an accident brings."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.fitting.formulas import Design, model_matrix
from actkit.hierarchical.layers.policies import (
    as_table,
)
from actkit.hierarchical.parts import Estimation, Part, frozen_array


@dataclass(frozen=True, eq=False, repr=False)
class ClaimTypes(Part):
    """Which claim types an accident brings: a multinomial logit over their combinations.

    Combination m has probability exp(x'b_m) / sum exp(x'b). `coefficients` has a row for each
    combination, and the row of `baseline` is zero. A combination not listed cannot occur.
    """

    design: Design
    combinations: tuple[tuple[str, ...], ...]
    coefficients: Floats
    baseline: int = 0
    estimation: Estimation | None = None

    def __post_init__(self) -> None:
        combinations = tuple((c,) if isinstance(c, str) else tuple(c) for c in self.combinations)
        distinct = {frozenset(c) for c in combinations if c and len(set(c)) == len(c)}
        if not combinations or len(distinct) < len(combinations):
            raise ValueError(
                f"combinations must be distinct, non-empty sets of claim types, not {combinations}."
            )
        shape = (len(combinations), len(self.design.names))
        vars(self).update(
            combinations=combinations,
            coefficients=frozen_array("coefficients", self.coefficients, shape),
            baseline=int(arguments.one_of("baseline", self.baseline, range(len(combinations)))),
        )
        if self.coefficients[self.baseline].any():
            raise ValueError(f"coefficients must be zero in the baseline row, {self.baseline}.")
        self._check_stderr()

    @property
    def labels(self) -> list[str]:
        """The combinations as text, such as "injury+property"."""
        return ["+".join(map(str, combination)) for combination in self.combinations]

    @property
    def title(self) -> str:
        return f"Claim types: multinomial logit against {self.labels[self.baseline]}"

    @property
    def params(self) -> pd.Series:
        labels = [label for i, label in enumerate(self.labels) if i != self.baseline]
        names = [f"{label}: {name}" for label in labels for name in self.design.names]
        return pd.Series(np.delete(self.coefficients, self.baseline, axis=0).ravel(), names, float)

    def probabilities(self, table: pd.DataFrame) -> Floats:
        """Return the probability of each combination (columns) for each row, given an accident."""
        scores = model_matrix(self.design, as_table(table)) @ self.coefficients.T
        return special.softmax(scores, axis=1)

    def _with(self, values: Floats) -> Self:
        rows = values.reshape(len(self.combinations) - 1, len(self.design.names))
        coefficients = np.insert(rows, self.baseline, 0.0, axis=0)
        return replace(self, coefficients=coefficients, estimation=None)


def membership(types: ClaimTypes, claim_types: tuple[str, ...]) -> np.ndarray:
    """Return whether each combination (rows) holds each claim type (columns)."""
    return np.array([[name in c for name in claim_types] for c in types.combinations])
