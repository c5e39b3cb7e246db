"""Peaks over a threshold: a GPD for the tail, joined to the data below it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.display import figure
from actkit.doubts import Doubt, codes, warn
from actkit.evt._numerics import checks
from actkit.evt._numerics.record import FEWEST_EXCEEDANCES, Record
from actkit.evt.clusters import checked_run, rows_are_not_days
from actkit.evt.diagnostics import varied_sample
from actkit.evt.tail_fit import TailFit, fit_tail
from actkit.evt.thresholds import plausible_thresholds
from actkit.fitting import observe, on_a_grid, rounding_doubt
from actkit.losses.trends import drift
from actkit.periods import Times, index_times, times_of_rows

FEW_EXCEEDANCES = 20


def peaks_over_threshold(
    data: ArrayLike,
    threshold: float | None = None,
    *,
    censored: ArrayLike | None = None,
    rounded_to: float | None = None,
    run: int | str | timedelta | np.timedelta64 | None = None,
    formula: str | Mapping[str, str] | None = None,
    table: pd.DataFrame | None = None,
    time: Any = None,
) -> TailFit:
    """Fit a GPD to the values strictly above `threshold`, by default `suggest_threshold(data)`.

    Pass all the losses, not only the large ones: the share above the threshold is part of the
    model, P(X > x) = share (1 + xi (x - threshold) / sigma)^(-1 / xi). With no threshold given,
    intervals allow for its having been chosen from the data.

    Parameters
    ----------
    censored : True for each row known only to be at least its value, as at a policy limit.
    rounded_to : the unit that the values were rounded to. The threshold moves to the nearest
        level at which rounding goes from down to up.
    run : fit only the peak of each cluster, which ends after so many values below the threshold.
        With dates it may be a length of time, such as "3 days".
    formula : terms from `table` that move log sigma and the logit of the share. A dict names
        "sigma", "xi" and "share" singly; the share follows sigma unless it is named.
    time : the date or year of each value, for `run` and the checks for trends and clusters. By
        default it is an index of dates, or else the order of the rows. False turns the checks off.

    >>> from actkit import datasets
    >>> tail = peaks_over_threshold(datasets.load("danish_fire")["total"], threshold=10)
    >>> tail.n, round(tail.params["xi"], 3), round(tail.value_at_risk(0.99), 1)
    (109, 0.497, 27.3)
    """
    varied_sample("data", data, FEWEST_EXCEEDANCES)
    observed = observe(data, censored=censored)
    times = _times(time, data, table)
    length, days = (None, None) if run is None else checked_run(run, times)
    record = Record(
        observed.values,
        observed.censored,
        getattr(data, "name", None),
        None if rounded_to is None else arguments.positive("rounded_to", rounded_to),
        length,
        *_regression(formula, None if isinstance(time, str) and formula is None else table, data),
        days=days,
    )
    if threshold is None:
        cut, *others = plausible_thresholds(record)
    else:
        cut, others = record.edge(arguments.number("threshold", threshold)), []
    tail = fit_tail(record, cut)
    notes = (*(_in_our_terms(note, tail) for note in tail.notes), *_doubts(tail))
    if time is not False:
        notes += tuple(_doubts_about_order(tail, times))
    warn(*notes)
    return replace(tail, notes=notes, suggested=threshold is None, _other_thresholds=tuple(others))


def _times(time: Any, data: Any, table: Any) -> Times | None:
    if time is None or time is False:
        return index_times(getattr(data, "index", None))
    return times_of_rows(
        "time", arguments.column(table, time) if isinstance(time, str) else time, data
    )


def _regression(formula: Any, table: Any, data: Any) -> tuple[dict[str, str], Any]:
    if formula is None:
        if table is not None:
            raise ValueError("table has no effect without a formula. Add one, or leave it out.")
        return {}, None
    if not isinstance(table, pd.DataFrame) or len(table) != len(data):
        raise ValueError(
            f"formula needs table=, a DataFrame with a row for each of the {len(data):,} values."
        )
    arguments.refuse_mismatch(data=data, table=table.index.to_series())
    named = dict(formula) if isinstance(formula, Mapping) else {"sigma": formula}
    for name in named:
        arguments.one_of("Each key of formula", name, ["sigma", "xi", "share"])
    if "sigma" in named:
        named.setdefault("share", named["sigma"])
    return named, table.reset_index(drop=True)


def _in_our_terms(note: Doubt, tail: TailFit) -> Doubt:
    """The engine's cure for rounding includes a truncation, which moving the threshold replaces."""
    if note.code != "rounded":
        return note
    return rounding_doubt(on_a_grid(np.unique(tail.data[~tail.censored])))


def _doubts(tail: TailFit) -> Iterator[Doubt]:
    record, threshold = tail._record, tail.threshold
    if tail.n < FEW_EXCEEDANCES:
        yield Doubt(
            "few_exceedances",
            f"Only {tail.n} values exceed the threshold, so the fit and intervals are rough.",
        )
    if 0.75 <= threshold == round(threshold, 4) < 1 and tail.n > 0.9 * np.sum(record.values > 0):
        yield Doubt(
            "low_threshold",
            f"The threshold {threshold:g} is an amount, and {tail.n:,} of the {tail.losses.size:,} "
            f"values exceed it. If it was meant as a quantile, pass threshold="
            f"{np.quantile(record.values, threshold):.8g}.",
        )
    yield from checks.censoring(tail.censored, "exceedances", "Lower the threshold.")
    yield from _uncertain_end_point(tail)


def _uncertain_end_point(tail: TailFit) -> Iterator[Doubt]:
    """A negative xi sets a largest possible loss. If xi is 0, its standard error is 1 / sqrt(k)."""
    xi, exact = tail.params.get("xi", 0.0), np.count_nonzero(~tail.censored)
    if "xi" not in tail._record.formula and tail.converged and -3 < xi * np.sqrt(exact) < 0:
        end = "a fixed level" if tail._record.formula else figure(tail.distribution.support[1])
        yield Doubt(
            "uncertain_end_point",
            f"The estimate of xi is {xi:.2g}, which says that no loss can exceed {end}. But "
            f"{exact:,} exceedances are too few to show that xi is negative, so there may be no "
            "such limit. For rare losses, use the intervals of risk_table or return_levels.",
        )


def _doubts_about_order(tail: TailFit, times: Times | None) -> Iterator[Doubt]:
    record, threshold = tail._record, tail.threshold
    if record.run and record.days is None and times and times.dates is not None:
        yield from rows_are_not_days(record.values, threshold, record.run, times)
    order = checks.time_order(times, record.values.size)
    if record.formula or order.size < FEWEST_EXCEEDANCES:
        return
    values = record.values[order]
    cure = f"{checks.RESTATE} Or pass formula= and table=."
    in_order = values if record.run is None else values[~np.isin(order, tail._followers)]
    # Limits that differ from year to year would look like a trend, so all get the lowest.
    in_order = np.minimum(in_order, record.values[record.censored].min(initial=np.inf))
    level = threshold if threshold < in_order.max() else float(np.median(in_order))
    trend = checks.trend(in_order, level, cure, times)
    # A few exceedances can hide a drift that the top quarter shows. A second look needs more proof.
    quartile = float(np.quantile(in_order, 0.75))
    if not trend and quartile < level and abs(drift(in_order > quartile)) > 4:
        trend = checks.trend(in_order, quartile, cure, times)
    yield from trend
    if record.run is None and "trend" not in codes(trend):
        yield from checks.clustering(values, threshold)
