"""A fit over a threshold as it is saved without its losses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from actkit.arguments import Floats
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.doubts import Doubt, ignore_doubts, warn
from actkit.evt._numerics.record import Record
from actkit.evt.tail_fit import TailFit
from actkit.fitting import Fit
from actkit.storage import LeftOut, fields_of

MOST_GROUPS, FEWEST_IN_A_GROUP = 200, 5
_NO_INTERVALS = Doubt(
    "rows_not_saved",
    "The intervals are missing, because they need the losses and the fit was saved without them. "
    "Use ak.propagate, or save the original fit with rows=True.",
)
_IN_THE_BODY = Doubt(
    "rows_not_saved",
    "A level lies below the threshold, where this fit holds only the means of groups of losses, so "
    "the figure is approximate. For the exact figure, save the original fit with rows=True.",
)


@dataclass(frozen=True, eq=False)
class RecordWithoutRows(Record):
    """`means` summarises the losses below the threshold, in groups of equal probability."""

    means: Floats = field(kw_only=True)

    def body(self, threshold: float) -> SimulatedDistribution:
        if threshold not in self._bodies:
            self._bodies[threshold] = SimulatedDistribution(self.means)
        return self._bodies[threshold]


@dataclass(frozen=True, eq=False, repr=False)
class TailFitWithoutRows(TailFit):
    """Its tail and its mean are the original's. Below the threshold, losses are in groups."""

    _title: str = field(kw_only=True)
    _n_followers: int = field(kw_only=True)
    _others: tuple[TailFit, ...] = field(kw_only=True)

    @classmethod
    def of(cls, fit: TailFit) -> "TailFitWithoutRows":
        record = _without_rows(fields_of(fit._record))
        kept = _without_rows(fields_of(fit))
        kept["_record"] = RecordWithoutRows(**record, means=_group_means(fit))
        return cls(
            **kept,
            _title=fit._heading(),
            _n_followers=fit._followers.size,
            _others=tuple(replace(each, _other_thresholds=()) for each in fit._other_fits),
        )

    @property
    def _followers(self) -> Any:
        return LeftOut(self._n_followers)

    @property
    def _other_fits(self) -> list[TailFit]:  # type: ignore[override]
        return list(self._others)

    def value_at_risk(self, p: Any) -> Any:
        found = super().value_at_risk(p)
        self._doubt_levels(p)
        return found

    def expected_shortfall(self, p: Any) -> Any:
        found = super().expected_shortfall(p)
        self._doubt_levels(p)
        return found

    def risk_table(self, *args: Any, **options: Any) -> pd.DataFrame:
        with ignore_doubts("no_interval"):  # `_prepared` gives the real cause.
            return super().risk_table(*args, **options)

    def return_levels(self, *args: Any, **options: Any) -> pd.DataFrame:
        with ignore_doubts("no_interval"):
            return super().return_levels(*args, **options)

    def _doubt_levels(self, p: Any) -> None:
        if np.any(np.asarray(p) < 1 - self.share):
            warn(_IN_THE_BODY)

    def _heading(self) -> str:
        groups = len(self._record.means)  # type: ignore[attr-defined]
        return self._title + f"; the smaller values were saved as {groups} group means" * (
            groups > 0
        )

    def _prepared(
        self, confidence: float, fixed_share: bool, row: Any
    ) -> tuple[Distribution, None]:
        self._repeat_doubt()
        whole = self.whole_loss if row is None else self.at(row)
        warn(_NO_INTERVALS)
        return whole, None

    def _stored(self, rows: bool) -> Any:
        return Fit._stored(self, rows)


def _without_rows(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: LeftOut(len(value)) if isinstance(value, np.ndarray | pd.DataFrame) else value
        for name, value in values.items()
    }


def _group_means(fit: TailFit) -> Floats:
    """The mean of each group, from the integral of the quantile function."""
    below = int(np.count_nonzero(fit.losses <= fit.threshold))
    if not below:
        return np.empty(0)
    body, groups = (
        fit._record.body(fit.threshold),
        min(below // FEWEST_IN_A_GROUP, MOST_GROUPS) or 1,
    )
    p = np.arange(1, groups) / groups
    q = body.quantile(p)
    integrals = (
        np.r_[0, body.limited_mean(q) - q * (1 - p), body.mean()] if p.size else [0, body.mean()]
    )
    return np.minimum(np.diff(integrals) * groups, fit.threshold)
