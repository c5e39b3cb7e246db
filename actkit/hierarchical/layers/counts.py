"""How many accidents a policy has."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.fitting.formulas import Design, model_matrix
from actkit.hierarchical._likelihoods.effects import posterior_means
from actkit.hierarchical._redrawing import Coordinates
from actkit.hierarchical.layers.policies import (
    as_labels,
    as_table,
    named_column,
    read_counts,
    refuse_overflow,
    values_of,
)
from actkit.hierarchical.parts import Estimation, Part, frozen_array

_EFFECT_NODES = 120


class _Unstated(float):
    """An exposure that the caller left out."""


_ONE_YEAR = _Unstated(1.0)


@dataclass(frozen=True, eq=False, repr=False)
class Counts(Part):
    """Accidents per policy: negative binomial with mean mu = exposure * exp(x'b).

    The variance is mu + mu^2 / r, and r = inf is the Poisson. With `effect_sd` above zero, each
    policy's mean is also multiplied by its own lognormal effect, which averages 1.
    `exposure`, `count` and `group` name the columns that the layer was fitted to.
    """

    design: Design
    coefficients: Floats
    r: float = math.inf
    effect_sd: float = 0.0
    estimation: Estimation | None = None
    exposure: str | None = None
    count: str | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        shape = (len(self.design.names),)
        vars(self).update(
            coefficients=frozen_array("coefficients", self.coefficients, shape),
            r=arguments.positive("r", self.r, infinite=True),
            effect_sd=arguments.non_negative("effect_sd", self.effect_sd),
        )
        self._check_stderr()

    @property
    def family(self) -> str:
        """The name of the count distribution."""
        base = "Poisson" if math.isinf(self.r) else "negative binomial"
        return f"random-effects {base}" if self.effect_sd else base

    @property
    def title(self) -> str:
        return f"Accident counts: {self.family}"

    @property
    def params(self) -> pd.Series:
        extra = self._spreads
        return pd.Series([*self.coefficients, *extra.values()], [*self.design.names, *extra])

    def mean(self, table: pd.DataFrame, exposure: ArrayLike | str = _ONE_YEAR) -> Floats:
        """Return each row's expected number of accidents.

        `exposure` is a column name, a number, or one value for each row. Left out, it is the
        column that the layer was fitted with, or one year if `table` has no such column.
        """
        table = as_table(table)
        if isinstance(exposure, _Unstated) and self.exposure is not None:
            exposure = arguments.find_column(table.columns, self.exposure) or exposure
        if isinstance(exposure, str) or np.ndim(exposure) == 1 and np.size(exposure) > 1:
            exposure = values_of(table, "exposure", exposure)
        years, cure = arguments.floats("exposure", exposure), "Give the years in force."
        bad = np.broadcast_to(~(years >= 0), len(table)) if years.ndim < 2 else False
        arguments.refuse_rows("exposure", table, bad, "is missing or negative", cure)
        with np.errstate(over="ignore"):
            mean = years * np.exp(model_matrix(self.design, table) @ self.coefficients)
        refuse_overflow("The expected number of accidents", table, ~np.isfinite(mean))
        return mean

    def pmf(self, k: ArrayLike, mean: ArrayLike) -> Floats:
        """Return P(N = k) at the given means, averaged over the policy effect if there is one."""
        count, mu = np.asarray(k, dtype=float), np.asarray(mean, dtype=float)
        if not self.effect_sd:
            return self._conditional_pmf(count, mu)
        nodes, weights = special.roots_hermitenorm(_EFFECT_NODES)
        effects = np.exp(self.effect_sd * nodes - self.effect_sd**2 / 2)
        total = sum(
            weight * self._conditional_pmf(count, mu * effect)
            for weight, effect in zip(weights, effects, strict=True)
        )
        return total / weights.sum()

    def _conditional_pmf(self, k: Floats, mu: Floats) -> Floats:
        if math.isinf(self.r):
            return np.exp(special.xlogy(k, mu) - mu - special.gammaln(k + 1))
        ways = -special.betaln(self.r, k + 1) - np.log(self.r + k)
        return np.exp(ways + special.xlogy(k, mu / (self.r + mu)) - self.r * np.log1p(mu / self.r))

    def _effects(self, table: pd.DataFrame, history: pd.DataFrame, expected: Floats) -> Floats:
        """E[effect | history] for each row's policyholder, given the history's expected counts."""
        if not self.effect_sd and self.group is None:
            raise ValueError(
                f"history was given, but {self.family} counts have no lasting effect for a history "
                "to estimate. Fit the model with counts='random_effects'."
            )
        group, count = self.group or "policy", self.count or "accidents"
        cure = "It says whose history is whose."
        now, then = (
            as_labels(f"Column {group!r}", named_column(rows, group, cure))
            for rows in (table, history)
        )
        cure = (
            "history needs each row's number of accidents: "
            f"past.assign({count}=h.link_claims(past, claims).counts) adds it."
        )
        counts = read_counts(named_column(history, count, cure))
        codes, holders = pd.factorize(then)
        known = holders.get_indexer(now)
        if (known < 0).all():
            sentence = (
                f"No {group!r} of these policies, such as {now.iloc[0]!r}, is in the history, so "
                "all are priced as newcomers. Do the two tables write it in the same way?"
            )
            warn(Doubt("no_history", sentence))
        effects = posterior_means(counts, expected, codes, 1 / self.r, self.effect_sd)
        return np.where(known < 0, 1.0, effects[known])

    def _ranges(self) -> Mapping[str, tuple[float, float]]:
        return dict.fromkeys(self._spreads, (0.0, math.inf))

    @property
    def _spreads(self) -> dict[str, float]:
        both = {"r": self.r, "effect_sd": self.effect_sd}
        return {name: value for name, value in both.items() if 0 < value < math.inf}

    def _with(self, values: Floats) -> Self:
        coefficients, rest = np.split(values, [self.coefficients.size])
        spreads: Any = dict(zip(self._spreads, rest, strict=True))
        return replace(self, coefficients=coefficients, estimation=None, **spreads)

    def _coordinates(self) -> Coordinates:
        return _Dispersion(self.params.to_numpy(), list(self._spreads))


class _Dispersion(Coordinates):
    """1 / r in place of r, so that the Poisson is an ordinary point."""

    def __init__(self, estimates: Floats, spreads: list[str]) -> None:
        self.estimates, self.lower, self.upper = estimates, [0] * len(spreads), [1e3] * len(spreads)
        self.inverted = [-len(spreads)] * ("r" in spreads)

    def point(self, values: Floats) -> Floats:
        point = values.copy()
        point[self.inverted] = 1 / np.maximum(values[self.inverted], 1e-9)
        return point

    def values(self, point: Floats) -> Floats:
        return self.point(point)
