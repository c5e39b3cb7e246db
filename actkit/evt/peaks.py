"""Peaks over a threshold: a GPD for the tail, joined to the data below it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.doubts import Doubt, codes, warn
from actkit.evt._numerics import checks
from actkit.evt._numerics.record import FEWEST_EXCEEDANCES, Record, mostly_censored
from actkit.evt.clusters import checked_run
from actkit.evt.diagnostics import varied_sample
from actkit.evt.tail_fit import TailFit, fit_tail
from actkit.evt.thresholds import plausible_thresholds
from actkit.fitting import observe, on_a_grid
from actkit.losses.trends import drift

FEW_EXCEEDANCES = 20


def peaks_over_threshold(
    data: ArrayLike,
    threshold: float | None = None,
    *,
    censored: ArrayLike | None = None,
    rounded_to: float | None = None,
    run: int | None = None,
    formula: str | Mapping[str, str] | None = None,
    table: pd.DataFrame | None = None,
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
    formula : terms from `table` that move log sigma and the logit of the share. A dict names
        "sigma", "xi" and "share" singly; the share follows sigma unless it is named.

    >>> from actkit import datasets
    >>> tail = peaks_over_threshold(datasets.load("danish_fire")["total"], threshold=10)
    >>> tail.n, round(tail.params["xi"], 3), round(tail.value_at_risk(0.99), 1)
    (109, 0.497, 27.3)
    """
    varied_sample("data", data, FEWEST_EXCEEDANCES)
    observed = observe(data, censored=censored)
    record = Record(
        observed.values,
        observed.censored,
        getattr(data, "name", None),
        None if rounded_to is None else arguments.positive("rounded_to", rounded_to),
        None if run is None else checked_run(data, run),
        *_regression(formula, table, data),
    )
    if threshold is None:
        cut, *others = plausible_thresholds(record)
    else:
        cut, others = record.edge(arguments.number("threshold", threshold)), []
    tail = fit_tail(record, cut)
    notes = (*(_in_our_terms(note, tail) for note in tail.notes), *_doubts(tail, data))
    warn(*notes)
    return replace(tail, notes=notes, suggested=threshold is None, _other_thresholds=tuple(others))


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
    step = on_a_grid(np.unique(tail.data[~tail.censored]))
    sentence = (
        f"Every exceedance is a multiple of {step:,g}, which is coarse enough to bias the fit. If "
        f"the amounts were rounded, pass rounded_to={step:g}."
    )
    return Doubt("rounded", sentence)


def _doubts(tail: TailFit, data: Any) -> Iterator[Doubt]:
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
    if mostly_censored(tail.censored):
        yield Doubt(
            "mostly_censored",
            f"{tail.censored.sum():,} of the {tail.n:,} exceedances are censored, so the rest say "
            "little about the tail beyond the limit. Lower the threshold.",
        )
    if record.formula:
        return
    values = checks.in_time_order(data, record.values)
    cure = f"{checks.RESTATE} Or pass formula= and table=."
    in_order = values if record.run is None else np.delete(values, tail._followers)
    # Limits that differ from year to year would look like a trend, so all get the lowest.
    in_order = np.minimum(in_order, record.values[record.censored].min(initial=np.inf))
    level = threshold if threshold < in_order.max() else float(np.median(in_order))
    trend = list(checks.trend(in_order, level, cure))
    # A few exceedances can hide a drift that the top quarter shows. A second look needs more proof.
    quartile = float(np.quantile(in_order, 0.75))
    if not trend and quartile < level and abs(drift(in_order > quartile)) > 4:
        trend = list(checks.trend(in_order, quartile, cure))
    yield from trend
    if record.run is None and "trend" not in codes(trend):
        yield from checks.clustering(values, threshold)
