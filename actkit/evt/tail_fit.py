"""The result of `peaks_over_threshold`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats, Rows
from actkit.distributions import Distribution, Spliced
from actkit.doubts import warn
from actkit.evt._numerics.level_tables import NO_MAXIMUM, checked_periods, checked_row, level_table
from actkit.evt._numerics.record import Rate, Record
from actkit.evt._numerics.tail_intervals import TailIntervals
from actkit.fitting import Fit, Surface


@dataclass(frozen=True, eq=False, repr=False)
class TailFit(Fit):
    """A GPD fitted above a threshold, with the risk measures of the whole loss.

    What it has as a `Fit` (`distribution`, `params`, `n`, `data`, `loglik`, `test`) concerns the
    exceedances alone. `losses` holds all the data, and `suggested` tells whether the threshold
    was chosen by rule.
    """

    losses: Floats
    suggested: bool = False
    _record: Record = field(kw_only=True)
    _peaks: Rows = field(kw_only=True)
    _rate: Rate | Fit = field(kw_only=True)
    _other_thresholds: tuple[float, ...] = field(default=(), kw_only=True)

    _as_distribution = (
        "From a fit over a threshold, pass its .whole_loss, which describes any one loss. "
        "Its .distribution describes only the losses above the threshold."
    )

    @property
    def threshold(self) -> float:
        """The level above which the GPD applies."""
        return self.params["threshold"]

    @property
    def share(self) -> float:
        """The share of all losses that exceed the threshold."""
        rate = self._rate.p if isinstance(self._rate, Rate) else self.n / self.losses.size
        return min(rate / self.extremal_index, 1.0)

    @cached_property
    def extremal_index(self) -> float:
        """Clusters per exceedance, by the runs estimator. Without `run`, it is taken to be 1."""
        return 1.0 if self._record.run is None else self.n / (self.n + self._followers.size)

    @cached_property
    def whole_loss(self) -> Distribution:
        """The distribution of any one loss: the data up to the threshold, and the GPD above."""
        if self._record.formula:
            raise ValueError(
                "With a formula, each row has its own loss. Use .at(row) for its distribution, or "
                "pass row= to risk_table or return_levels."
            )
        return self._spliced(self.distribution, self.share)

    @property
    def recorded(self) -> Distribution:  # type: ignore[override]
        """The `whole_loss`, which goes with the count of all the losses passed."""
        return self.whole_loss

    def predict(self, rows: Any = None, *, exposure: Any = None, offset: Any = None) -> pd.Series:
        """Return the mean of the whole loss for each row of a table; by default, all the data."""
        everyone = self._record.table
        if rows is None:
            rows = pd.DataFrame(index=range(self.losses.size)) if everyone is None else everyone
        above = super().predict(rows, exposure=exposure, offset=offset)
        below = self._record.body(self.threshold).mean() if self.share < 1 else 0.0
        return below + self._shares(rows) * (above - below)

    def at(self, row: Any, *, exposure: Any = None, offset: Any = None) -> Distribution:
        """The whole loss of one row: its own GPD and share, over the data of all rows below."""
        return self._spliced(
            super().at(row, exposure=exposure, offset=offset), self._shares(row).item()
        )

    def value_at_risk(self, p: ArrayLike) -> Any:
        """VaR of the whole loss; in the tail, u + sigma ((share / (1 - p))^xi - 1) / xi."""
        self._repeat_doubt()
        return self.whole_loss.quantile(p)

    def expected_shortfall(self, p: ArrayLike) -> Any:
        """TVaR of the whole loss; in the tail, (VaR + sigma - xi u) / (1 - xi) for xi < 1."""
        self._repeat_doubt()
        return self.whole_loss.tvar(p)

    def risk_table(
        self,
        levels: ArrayLike = (0.99, 0.995, 0.999),
        *,
        confidence: float = 0.95,
        fixed_share: bool = False,
        row: Any = None,
    ) -> pd.DataFrame:
        """Return VaR and expected shortfall (ES, or TVaR) of the whole loss, with intervals.

        The profile intervals allow for error in the share above the threshold as well as in sigma
        and xi. `fixed_share=True` takes the share as known, as most textbooks do. An upper limit
        of ES is `inf` when the data cannot rule out xi >= 1. At a level below the threshold, VaR
        and its interval come from the order statistics. A fit with a formula needs a `row`.
        """
        p = arguments.probabilities("levels", np.atleast_1d(levels), ends=False).ravel()
        whole, intervals = self._prepared(confidence, fixed_share, row)
        none = np.full((2, p.size), np.nan)
        var = [whole.quantile(p), *(intervals.quantile(1 - p) if intervals else none)]
        es = [whole.tvar(p), *(intervals.shortfall(1 - p) if intervals else none)]
        columns = [name + end for name in ("VaR", "ES") for end in ("", "_lower", "_upper")]
        return level_table(var + es, pd.Index(p, name="level"), columns, self.converged)

    def return_levels(
        self,
        periods: ArrayLike = (10, 100, 1000),
        *,
        per_period: float = 1,
        confidence: float = 0.95,
        fixed_share: bool = False,
        row: Any = None,
    ) -> pd.DataFrame:
        """Return the level exceeded once in so many periods on average, with profile intervals.

        A period holds `per_period` losses of any size, so for years pass the losses in a year. The
        level is VaR at 1 - 1 / (periods per_period extremal_index), since a cluster counts once.
        The options are `risk_table`'s.
        """
        spans, counts = checked_periods(periods, per_period)
        whole, intervals = self._prepared(confidence, fixed_share, row)
        levels = whole.isf(np.minimum(1 / counts / self.extremal_index, 1))
        ends = intervals.quantile(1 / counts, of_clusters=True) if intervals else (np.nan,) * 2
        columns = ["return_level", "lower", "upper"]
        return level_table([levels, *ends], spans, columns, self.converged)

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draw the excess distribution, the tail, the residuals and their QQ plot on four axes."""
        from actkit.evt.plots import plot_checks

        return plot_checks(self, ax, label=label)

    def _heading(self) -> str:
        kind = "suggested threshold" if self.suggested else "threshold"
        count, clusters = self.n + self._followers.size, ""
        if self._record.run is not None:
            index = f"extremal index {self.extremal_index:.2f}"
            clusters = f"peaks of {self.n:,} clusters ({index}) among the "
        censored = f", {self.censored.sum():,} censored" * bool(self.censored.any())
        return (
            f"GPD fitted to the {clusters}{count:,} of {self.losses.size:,} values "
            f"({count / self.losses.size:.1%}) above the {kind} {self.threshold:,.6g}{censored}"
        )

    @property
    def _followers(self) -> Rows:
        """The positions of the exceedances that are not the peak of their cluster."""
        return np.setdiff1d(np.flatnonzero(self.losses > self.threshold), self._peaks)

    def _shares(self, rows: Any) -> Floats:
        rate = self._rate
        if isinstance(rate, Rate):
            return np.array([self.share])
        return np.minimum(rate.predict(rows).to_numpy() / self.extremal_index, 1)

    def _spliced(self, excess: Distribution, share: float) -> Distribution:
        if share == 1:
            return excess
        return Spliced(self._record.body(self.threshold), excess, self.threshold, 1 - share)

    def _whole(self, row: pd.DataFrame | None) -> Distribution:
        return self.whole_loss if row is None else self.at(row)

    def _repeat_doubt(self) -> None:
        if not self.converged:
            warn(NO_MAXIMUM)

    def _prepared(
        self, confidence: float, fixed_share: bool, row: Any
    ) -> tuple[Distribution, TailIntervals | None]:
        confidence = arguments.probability("confidence", confidence, ends=False)
        row = checked_row(row, needed=bool(self._record.formula))
        self._repeat_doubt()
        intervals = TailIntervals(self, confidence, fixed_share, row) if self.converged else None
        return self._whole(row), intervals

    def _stored(self, rows: bool) -> Any:
        from actkit.evt.saved_tail import TailFitWithoutRows

        return super()._stored(rows) if rows else TailFitWithoutRows.of(self)._stored(rows)

    def _surfaces(self) -> Sequence[Surface]:
        return [*super()._surfaces(), *self._rate._surfaces()]

    def _moved(self, points: Sequence[Floats]) -> "TailFit":
        return replace(super()._moved(points[:1]), _rate=self._rate._moved(points[1:]))

    def _resampled(self, rng: np.random.Generator) -> "TailFit":
        # Each row keeps its standing as a peak, because a resample has no order to decluster.
        rows = rng.integers(self.losses.size, size=self.losses.size)
        peaks = np.flatnonzero(np.isin(rows, self._peaks))
        return fit_tail(self._record.take(rows), self.threshold, peaks)

    def _alternatives(self) -> Sequence[tuple[float, "TailFit"]]:
        return [(1.0, fit) for fit in (self, *self._other_fits)]

    @cached_property
    def _other_fits(self) -> list["TailFit"]:
        fits = []
        for threshold in self._other_thresholds:
            with suppress(ValueError):  # Declustering or censoring may leave too few values.
                fits.append(fit_tail(self._record, threshold))
        return [fit for fit in fits if fit.converged]


def fit_tail(record: Record, threshold: float, peaks: Rows | None = None) -> TailFit:
    """Fit the excesses and their rate, keeping any doubts in the result's notes."""
    peaks = record.peaks(threshold) if peaks is None else peaks
    excess, rate = record.excess_fit(threshold, peaks), record.rate_fit(threshold, peaks)
    parts = {part.name: getattr(excess, part.name) for part in fields(excess)}
    parts["notes"] += getattr(rate, "notes", ())
    return TailFit(**parts, losses=record.values, _record=record, _peaks=peaks, _rate=rate)
