"""The hierarchical claims model: counts, claim types and severities, joined by a copula.

This file is the model's interface. Its prices are computed in `pricing`, its simulations in
`simulation`, and its fit in `likelihood`.
"""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from actkit import arguments, storage
from actkit.arguments import Floats, Seed
from actkit.copulas.elliptical import FAMILIES
from actkit.distributions import SimulatedDistribution
from actkit.fitting import Result, Surface
from actkit.hierarchical import joint_estimates, model_file, pricing, simulated_price, simulation
from actkit.hierarchical._redrawing import Factor
from actkit.hierarchical.layers import ClaimTypes, Copula, Counts, Sizes, membership
from actkit.hierarchical.layers.policies import table_within
from actkit.hierarchical.parts import Estimation, GatheredNotes, Part, own_notes, refitted
from actkit.losses import Coverage, LossTable


@dataclass(frozen=True, eq=False, repr=False)
class HierarchicalModel(Result):
    """Accidents per policy, the claim types of each accident, and the size of each claim.

    `singapore()` gives a published model and `fit` estimates one. Every method takes a table with
    a row for each policy (or one policy as a dict) and answers row by row. `exposure` names the
    column of years in force. `ranges` gives, for any column, the span outside which the model is
    doubted. `counts` is None for a model fitted to claims alone. `deductibles` are those below
    which its data held no losses; the model itself is of all losses, from the ground up.
    `notes` holds the notes on the model and on each of its parts.
    """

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
        vars(self)["copula"] = Copula._of(self.copula, self.claim_types)
        if len(self.copula.matrix(size)) != size:
            raise ValueError(
                f"The copula joins {len(self.copula.matrix())} claim types, and the model has "
                f"{size}. Give a {size} by {size} correlation matrix."
            )
        if self.copula.correlation is None:
            vars(self)["copula"] = replace(self.copula, correlation=np.eye(size))
        vars(self)["notes"] = GatheredNotes.of(self.notes, self._parts().values())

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
        return pricing.expected_accidents(self, self._policies(policies), history, recorded)

    def accident_probabilities(self, policies: Any, k: Any = (0, 1, 2, 3)) -> pd.DataFrame:
        """Return the probability of exactly k accidents, with a column for each k."""
        mean = self.expected_accidents(policies)
        ks = [arguments.whole_number("k", each, minimum=0) for each in np.ravel(k)]
        probabilities = self._counts().pmf(ks, mean.to_numpy()[:, None])
        return pd.DataFrame(probabilities, mean.index, pd.Index(ks, name="accidents"))

    def combination_probabilities(self, policies: Any) -> pd.DataFrame:
        """Return the probability of each combination of claim types, given an accident."""
        table = self._policies(policies)
        return pd.DataFrame(self.types.probabilities(table), table.index, self.types.labels)

    def type_probabilities(self, policies: Any) -> pd.DataFrame:
        """Return the probability that an accident includes each type. They sum to 1 or more."""
        table = self._policies(policies)
        probabilities = self.types.probabilities(table) @ membership(self.types, self.claim_types)
        return pd.DataFrame(probabilities, table.index, list(self.claim_types))

    def severity_means(self, policies: Any) -> pd.DataFrame:
        """Return the expected size of a loss of each type, given that there is one."""
        table = self._policies(policies)
        pricing.doubt_infinite_means(self.severities)
        return pd.DataFrame({k: v.mean(table) for k, v in self.severities.items()}, table.index)

    def with_copula(
        self, family: Any, *, df: float | None = None, correlation: Floats | None = None
    ) -> "HierarchicalModel":
        """Return the model with another copula and the same margins, so that no mean changes.

        `family` is "independence", "normal" or "t". `df` and `correlation` default to the model's.
        It may also be a copula itself, such as `ak.copulas.StudentT(0.5, df=4)`.
        """
        if not isinstance(family, str):
            if df is not None or correlation is not None:
                raise ValueError("A copula has its own df and correlation. Leave those two out.")
            given = Copula._of(family, self.claim_types)
            family, df, correlation = given.family, given.df, given.correlation
        arguments.one_of("family", family, FAMILIES)
        if correlation is None and family != "independence":
            correlation = self.copula.matrix(len(self.severities))
        if df is None:
            if family == "t" and self.copula.family != "t":
                raise ValueError(
                    f"df is needed: the model's {self.copula.family} copula has no degrees of "
                    'freedom to keep. Try with_copula("t", df=6).'
                )
            df = self.copula.df if family == "t" else math.inf
        note = f"The {family} copula was imposed on these margins, not estimated with them."
        copula = Copula(family, correlation, df, Estimation(notes=(note,)))
        return replace(self, copula=copula, estimation=None)

    def predictive_means(self, policies: Any, claim_type: str | None = None) -> pd.DataFrame:
        """Return the four predictive means of Frees, Shi and Valdez.

        With p_k the probability that an accident has type k and m_k its mean size:
        individual_loss = P(N = 1) p_k m_k, type_total = E[N] p_k m_k,
        event_total = P(N = 1) sum p m, and policy_total = E[N] sum p m, the pure premium.
        The first two need `claim_type`, and are left out without it.
        """
        return pricing.predictive_means(self, self._policies(policies), claim_type)

    def price(
        self,
        policies: Any,
        coverage: Coverage | Mapping[str, Coverage] | None = None,
        *,
        history: Any = None,
    ) -> pd.DataFrame:
        """Return the exact pure premium by claim type and in total, with terms on each loss.

        A dict gives each claim type its own terms, and the types it leaves out are not covered.
        For terms on a whole accident or a whole year, use `simulated_price`. With `history`, as in
        `expected_accidents`, each policyholder is priced on their own record.
        """
        return pricing.exact_price(self, self._policies(policies), coverage, history)

    def simulated_price(
        self,
        policies: Any,
        coverage: Coverage,
        *,
        per: str = "event",
        claim_type: str | Sequence[str] | None = None,
        n_scenarios: int = 200_000,
        confidence: float = 0.95,
        rng: Seed = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Return price, stderr, lower and upper for terms per "loss", "event" or "policy".

        Only a bounded amount is simulated: the payment if there is a limit, and otherwise the
        deductible's saving, which comes off the exact mean. Heavy tails leave the interval valid.
        `claim_type` restricts the cover to one type or a list of types.
        """
        table = self._policies(policies)
        run = {"rng": rng, "executor": executor, "progress": progress}
        return simulated_price.simulated_price(
            self, table, coverage, per, claim_type, n_scenarios, confidence, **run
        )

    def simulate(
        self,
        policies: Any,
        n_scenarios: int,
        *,
        rng: Seed = None,
        executor: Any = None,
        progress: bool | None = None,
        variance_reduction: bool = False,
    ) -> LossTable:
        """Simulate every loss of the policies, once for each scenario.

        Rows are independent policies. In the table `policy` is the row's label (its position, if
        labels repeat), and `event` numbers the accidents. With one seed, models that differ only
        in their copula have the same accidents, the same losses of the first claim type, and the
        same loss in every accident that has only one.

        `variance_reduction=True` gives a fifth of the scenarios a giant loss, and the table weights
        that make up for it. The claim type that copulas then share is the heaviest-tailed.
        """
        table = self._policies(policies)
        run = {"rng": rng, "executor": executor, "progress": progress}
        return simulation.loss_table(
            self, table, n_scenarios, variance_reduction=variance_reduction, **run
        )

    def simulate_totals(
        self,
        policies: Any,
        n_scenarios: int,
        *,
        coverage: Coverage | None = None,
        per: str = "loss",
        claim_type: str | Sequence[str] | None = None,
        rng: Seed = None,
        executor: Any = None,
        progress: bool | None = None,
        variance_reduction: bool = False,
    ) -> SimulatedDistribution:
        """Return what `simulate(...).total(...)` would, without holding the losses in memory.

        With `variance_reduction=True` and a `claim_type`, the giants are of that type alone.
        """
        table = self._policies(policies)
        run = {"rng": rng, "executor": executor, "progress": progress}
        run["variance_reduction"] = variance_reduction
        return simulation.totals(self, table, n_scenarios, coverage, per, claim_type, **run)

    def simulate_claims(self, policies: Any, *, rng: Seed = None) -> pd.DataFrame:
        """Simulate one history as a claims file: each loss beside its policy's columns."""
        return simulation.claims_table(self, self._policies(policies), rng)

    def to_json(self) -> str:
        """Return the model as versioned JSON text."""
        return model_file.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "HierarchicalModel":
        """Rebuild a model from JSON text. Nothing in the text is run as code."""
        return model_file.loads(text, cls)  # type: ignore[no-any-return]

    def save(self, path: str | PathLike[str], *, rows: bool = False) -> None:
        """Write the model to a JSON file, which `ak.load` and `HierarchicalModel.load` read.

        The rows that were fitted are left out unless `rows` is True. The posterior and the
        bootstrap need them. If saving fails, a file that was already at `path` is unchanged.
        """
        storage.write(path, self.to_json() if rows is False else storage.dumps(self, rows))

    def _stored(self, rows: bool) -> Self:
        stored = copy(self)
        vars(stored)["notes"] = own_notes(self.notes)
        return stored

    @classmethod
    def load(cls, path: str | Path) -> "HierarchicalModel":
        """Read a model that `save` wrote."""
        return cls.from_json(storage.read(path))

    @property
    def all_notes(self) -> tuple[str, ...]:
        """The same as `notes`."""
        return self.notes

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
        """Schwarz's criterion for the whole model; NaN if it was not fitted here."""
        return super().bic if self.n else math.nan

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
        return joint_estimates.covariance(self._parts().values(), self.estimation, self.stderr)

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

    def _table(self) -> pd.DataFrame:
        rows = {
            name: {"model": part.title.partition(": ")[2], "parameters": len(part.params)}
            for name, part in self._parts().items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _heading(self) -> str:
        fitted = f" (log-likelihood {self.loglik:,.1f}, AIC {self.aic:,.1f})"
        errors = self.estimation.errors if self.estimation else ""
        return (
            self.name
            + f", with {errors}" * bool(errors)
            + (fitted if math.isfinite(self.loglik) else "")
        )

    def _shown(self) -> tuple[str, list[Any], tuple[str, ...]]:
        return self._heading(), [self._table()], self.notes

    def _policies(self, policies: Any) -> pd.DataFrame:
        return table_within(policies, self.ranges)

    def _counts(self) -> Counts:
        if self.counts is None:
            raise ValueError("This model has no count layer. Fit it with a policy table too.")
        return self.counts

    @cached_property
    def _factors(self) -> list[Factor]:
        return joint_estimates.factors(list(self._parts().values()), self.estimation)

    def _surfaces(self) -> Sequence[Surface]:
        return [factor.surface() for factor in self._factors]

    def _moved(self, points: Sequence[Floats]) -> Self:
        pairs = zip(self._factors, points, strict=True)
        moved = [part for factor, point in pairs for part in factor.parts_at(point)]
        return self._with_parts(moved, estimation=None)

    def _with_parts(self, parts: Sequence[Any], **changes: Any) -> Self:
        """A copy with these parts, in the order of `_parts`. The copula may be left out."""
        new = iter(parts)
        return replace(
            self,
            counts=next(new) if self.counts else None,
            types=next(new),
            severities={name: next(new) for name in self.severities},
            copula=next(new, self.copula),
            **changes,
        )

    def _resampled(self, rng: np.random.Generator) -> Self:
        again = refitted(self.estimation or Estimation(), self.name, rng)
        parts = {name: getattr(again, name) for name in ("counts", "types", "severities", "copula")}
        return replace(self, **parts, notes=again.notes, estimation=None)
