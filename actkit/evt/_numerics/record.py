"""A series of losses with all that is known of how they were recorded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from actkit.arguments import Flags, Floats, Rows
from actkit.distributions import GPD, Binomial, SimulatedDistribution
from actkit.evt.clusters import peak_positions
from actkit.fitting import Fit, Surface, fit_quietly

FEWEST_EXCEEDANCES = 10


def exceedances(values: Floats, threshold: float) -> Floats:
    """Return the values strictly above the threshold, if there are enough to fit a GPD."""
    if threshold >= values.max():
        raise ValueError(
            f"threshold is {threshold:g}, at or above the maximum of the data ({values.max():g}), "
            "so nothing exceeds it. Lower it."
        )
    above = values[values > threshold]
    if above.size < FEWEST_EXCEEDANCES:
        raise ValueError(
            f"threshold is {threshold:g}, which leaves too few exceedances: {above.size}, where a "
            f"fit needs at least {FEWEST_EXCEEDANCES}. Lower it."
        )
    if above.min() == above.max():
        raise ValueError(
            f"The data are constant above the threshold {threshold:g}: every exceedance is "
            f"{above[0]:g}. If that is a policy limit, lower the threshold and pass censored=."
        )
    return above


def mostly_censored(censored: Flags) -> bool:
    """Whether so many extremes stop at a limit that the rest say little about the tail."""
    return bool(2 * censored.sum() > censored.size)


@dataclass(frozen=True)
class Rate:
    """The probability that a value is a peak, seen as `peaks` in `trials`.

    It answers as a binomial `Fit` would. Its one working coordinate is the logit.
    """

    peaks: int
    trials: float
    p: float

    def _surfaces(self) -> Sequence[Surface]:
        if self.peaks >= self.trials:
            return [Surface(np.empty(0), np.empty((0, 0)), np.empty(0), np.empty(0), _zero, "")]
        information = self.trials * self.p * (1 - self.p)
        point, hessian = special.logit([self.p]), np.array([[-information]])
        prior = "Jeffreys', for the probability of exceeding the threshold"
        bound = np.array([np.inf])
        return [Surface(point, hessian, -bound, bound, self._loglik, prior, _jeffreys)]

    def _loglik(self, points: Floats) -> Floats:
        return self.peaks * points[:, 0] - self.trials * np.logaddexp(0, points[:, 0])

    def _parameters(self, points: Floats, rows: Any = None) -> dict[str, Floats]:
        return {"p": special.expit(points) if points.shape[1] else np.ones((len(points), 1))}

    def _moved(self, points: Sequence[Floats]) -> "Rate":
        return replace(self, p=float(self._parameters(points[0][None])["p"][0, 0]))


def _zero(points: Floats) -> Floats:
    return np.zeros(len(points))


def _jeffreys(points: Floats) -> Floats:
    return points[:, 0] / 2 - np.logaddexp(0, points[:, 0])


@dataclass(frozen=True, eq=False)
class Record:
    """All the values, and the options of `peaks_over_threshold`, checked."""

    values: Floats
    censored: Flags
    name: Any = None
    rounded_to: float | None = None
    run: float | None = None
    formula: Mapping[str, str] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    days: Floats | None = None  # each value's day, if `run` is in days and not in rows
    _bodies: dict[float, SimulatedDistribution] = field(default_factory=dict, init=False)

    def take(self, rows: Rows) -> "Record":
        table = None if self.table is None else self.table.iloc[rows].reset_index(drop=True)
        days = None if self.days is None else self.days[rows]
        return replace(
            self, values=self.values[rows], censored=self.censored[rows], table=table, days=days
        )

    def edge(self, threshold: float) -> float:
        """Return the level that a loss must pass to be recorded above `threshold`."""
        unit = self.rounded_to
        return threshold if unit is None else (math.floor(threshold / unit + 1e-9) + 0.5) * unit

    def count_peaks(self, threshold: float) -> int:
        return peak_positions(self.values, threshold, self.run, self.days).size

    def peaks(self, threshold: float) -> Rows:
        exceedances(self.values, threshold)
        peaks = peak_positions(self.values, threshold, self.run, self.days)
        if peaks.size < FEWEST_EXCEEDANCES:
            raise ValueError(
                f"threshold={threshold:g} and run={self.run} leave {peaks.size} clusters, where a "
                f"fit needs at least {FEWEST_EXCEEDANCES}. Shorten the run, or move the threshold."
            )
        return peaks

    def excess_fit(self, threshold: float, peaks: Rows) -> Fit:
        above = self.take(peaks)
        formula = {name: terms for name, terms in self.formula.items() if name != "share"}
        return fit_quietly(
            pd.Series(above.values, name=self.name),
            GPD,
            fixed={"threshold": threshold},
            censored=above.censored if above.censored.any() else None,
            rounded_to=self.rounded_to,
            formula=formula or None,
            table=above.table if formula else None,
        )

    def rate_fit(self, threshold: float, peaks: Rows) -> Rate | Fit:
        """Fit the probability that a value is a peak."""
        unknown = self.censored & (self.values <= threshold)
        if "share" not in self.formula or peaks.size == self.values.size:
            trials = float(self.values.size)
            if unknown.any():
                trials = np.sum(self.values > threshold) / self._product_limit(threshold)[1][-1]
            return Rate(peaks.size, trials, peaks.size / trials)
        if unknown.any():
            raise ValueError(
                f"{unknown.sum():,} censored values are at or below the threshold {threshold:g}, "
                "so a formula cannot tell whether they exceed it. Lower the threshold, or leave "
                "out every policy whose limit is that low."
            )
        is_peak = np.bincount(peaks, minlength=self.values.size)
        formula = {"p": self.formula["share"]}
        return fit_quietly(is_peak, Binomial, fixed={"n": 1}, formula=formula, table=self.table)

    def body(self, threshold: float) -> SimulatedDistribution:
        """Return the empirical distribution below the threshold. Redrawn fits share it."""
        if threshold not in self._bodies:
            below = self.values <= threshold
            if (below & self.censored).any():
                points, survival = self._product_limit(threshold)
                masses = -np.diff(survival)
                body = SimulatedDistribution(points, masses / masses.sum())
            else:
                body = SimulatedDistribution(self.values[below])
            self._bodies[threshold] = body
        return self._bodies[threshold]

    def quantile_interval(self, q: float, confidence: float) -> tuple[float, float]:
        """Return the levels between which a binomial test accepts P(X > level) = q.

        Its number of trials is what Kaplan-Meier's estimate is worth, by Greenwood's variance.
        With no censoring that is all the values, and the ends are the usual order statistics.
        """
        points, events, at_risk = self._risk_sets(np.inf)
        survival, outside = np.cumprod(1 - events / at_risk), (1 - confidence) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            greenwood = np.cumsum(events / at_risk / (at_risk - events))
            trials = np.where(survival > 0, (1 / survival - 1) / greenwood, self.values.size)
        above, below = trials * survival, trials * (1 - survival)
        # Between one point and the next, there are too many values above, or too few.
        too_low = special.betainc(above, below + 1, q) < outside
        too_high = special.betaincc(above + 1, below, q) < outside
        levels = np.r_[-np.inf, points, np.inf]
        first = np.argmin(np.r_[q**self.values.size < outside, too_low & (above > 0), False])
        return levels[first], levels[np.argmax(np.r_[False, too_high, True])]

    def _product_limit(self, threshold: float) -> tuple[Floats, Floats]:
        """Return the exact values up to the threshold, and Kaplan-Meier's survival from 1 on."""
        points, events, at_risk = self._risk_sets(threshold)
        return points, np.append(1, np.cumprod(1 - events / at_risk))

    def _risk_sets(self, threshold: float) -> tuple[Floats, Any, Any]:
        exact = self.values[~self.censored & (self.values <= threshold)]
        points, events = np.unique(exact, return_counts=True)
        return points, events, self.values.size - np.searchsorted(np.sort(self.values), points)
