"""The three layers put together, and what they expect of each policy."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.fitting import formulas
from actkit.hierarchical._likelihoods.deductibles import shares_recorded
from actkit.hierarchical.layers import (
    ClaimTypes,
    Copula,
    Counts,
    Sizes,
    as_table,
    membership,
    read_exposure,
)
from actkit.hierarchical.layers.policies import read_term
from actkit.hierarchical.parameters import Estimation, as_notes


@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy:
    """Counts, claim types and severities under a copula: all that pricing and simulation need."""

    counts: Counts | None
    types: ClaimTypes
    severities: Mapping[str, Sizes]
    copula: Copula = field(default_factory=Copula)
    exposure: str | None = "exposure"
    name: str = "Hierarchical claims model"
    notes: tuple[str, ...] = ()
    estimation: Estimation | None = None
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    deductibles: Mapping[str, str | float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update(
            severities=dict(self.severities),
            name=str(self.name),
            notes=as_notes(self.notes),
            deductibles=dict(self.deductibles),
            ranges={name: (float(low), float(high)) for name, (low, high) in self.ranges.items()},
        )
        combined = {name for combination in self.types.combinations for name in combination}
        if combined != set(self.severities):
            raise ValueError(
                f"severities covers {list(self.severities)}, but the combinations hold "
                f"{sorted(combined, key=str)}. Give one severity for each claim type."
            )
        size = len(self.severities)
        if len(self.copula.matrix(size)) != size:
            raise ValueError(
                f"The copula joins {len(self.copula.matrix())} claim types, and the model has "
                f"{size}. Give a {size} by {size} correlation matrix."
            )
        if self.copula.correlation is None:
            vars(self)["copula"] = replace(self.copula, correlation=np.eye(size))

    @property
    def claim_types(self) -> tuple[str, ...]:
        """The claim types, in the order of the copula's rows."""
        return tuple(self.severities)

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns that a policy table must have."""
        layers = (self.counts, self.types, *self.severities.values())
        names = [name for layer in layers if layer for name in layer.design.variables]
        exposure = [self.exposure] if self.counts and self.exposure is not None else []
        return tuple(dict.fromkeys([*names, *exposure]))

    def expected_accidents(
        self, policies: Any, *, history: Any = None, recorded: bool = False
    ) -> pd.Series:
        """Return each policy's expected number of accidents.

        `history` is a table of past policy rows with their numbers of accidents. With it, a model
        with random effects multiplies each mean by E[the holder's effect | their history].
        `recorded` counts only accidents with a loss above the deductibles of the fit.
        """
        table, counts = self._table(policies), self._counts()
        mean = counts.mean(table, read_exposure(table, self.exposure))
        if recorded and self.deductibles:
            mean *= self._share_recorded(table)
        if history is not None:
            past = formulas.as_table(history, "history", "past policy and period")
            mean *= counts._effects(
                table, past, self.expected_accidents(past, recorded=True).to_numpy()
            )
        return pd.Series(mean, table.index, name="expected_accidents")

    def accident_probabilities(self, policies: Any, k: Any = (0, 1, 2, 3)) -> pd.DataFrame:
        """Return the probability of exactly k accidents, with a column for each k."""
        mean = self.expected_accidents(policies)
        ks = [arguments.whole_number("k", each, minimum=0) for each in np.ravel(k)]
        probabilities = self._counts().pmf(ks, mean.to_numpy()[:, None])
        return pd.DataFrame(probabilities, mean.index, pd.Index(ks, name="accidents"))

    def combination_probabilities(self, policies: Any) -> pd.DataFrame:
        """Return the probability of each combination of claim types, given an accident."""
        table = self._table(policies)
        return pd.DataFrame(self.types.probabilities(table), table.index, self.types.labels)

    def type_probabilities(self, policies: Any) -> pd.DataFrame:
        """Return the probability that an accident includes each type. They sum to 1 or more."""
        table = self._table(policies)
        probabilities = self.types.probabilities(table) @ membership(self.types, self.claim_types)
        return pd.DataFrame(probabilities, table.index, list(self.claim_types))

    def severity_means(self, policies: Any) -> pd.DataFrame:
        """Return the expected size of a loss of each type, given that there is one."""
        table = self._table(policies)
        doubt_infinite_means(self.severities)
        return pd.DataFrame({k: v.mean(table) for k, v in self.severities.items()}, table.index)

    def _table(self, policies: Any) -> pd.DataFrame:
        table = as_table(policies)
        for name, (low, high) in self.ranges.items():
            values = arguments.floats(f"Column {name!r}", arguments.column(table, name))
            outside = values[(values < low) | (values > high)]
            if outside.size:
                sentence = (
                    f"Column {name!r} has values such as {outside[0]:g}, outside the model's range "
                    f"of {low:g} to {high:g}. Check its units: the result is an extrapolation."
                )
                warn(Doubt("extrapolation", sentence))
        return table

    def _share_recorded(self, table: pd.DataFrame) -> Floats:
        below = []
        for name, severity in self.severities.items():
            loss, scale = severity._scaled(severity.location(table))
            deductible = read_term(table, "deductible", self.deductibles.get(name, 0.0))
            below.append(loss.logcdf(deductible / scale))
        shares = shares_recorded(np.column_stack(below), membership(self.types, self.claim_types))
        return (self.types.probabilities(table) * shares).sum(axis=1)

    def _counts(self) -> Counts:
        if self.counts is None:
            raise ValueError("This model has no count layer. Fit it with a policy table too.")
        return self.counts


def doubt_infinite_means(severities: Mapping[str, Sizes]) -> None:
    """Say which of these claim types have no finite mean."""
    for name, severity in severities.items():
        if severity.tail_index <= 1:
            sentence = (
                f"{name} losses have an infinite mean, because their tail index, "
                f"{severity.tail_index:.3g}, is not above 1. Only a cover with a limit has a price."
            )
            warn(Doubt("infinite_mean", sentence))
