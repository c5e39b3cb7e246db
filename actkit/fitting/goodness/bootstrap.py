"""Goodness-of-fit p-values by the parametric bootstrap, with the refits done in batches."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Flags, Floats, Seed
from actkit.doubts import Doubt, warn
from actkit.fitting._search.optimiser import maximise_many
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.search import best_optimum
from actkit.fitting._search.terms import BLOCK
from actkit.fitting.goodness import distances as statistics
from actkit.fitting.goodness.samples import sampler, separate_samples
from actkit.fitting.likelihood import Likelihood
from actkit.fitting.model import Model
from actkit.fitting.observations import Observations
from actkit.fitting.prediction import hazards
from actkit.losses.runner import Progress

MOST_VALUES = 2 * 10**9  # drawn and refitted in all: some minutes
MOST_ROWS = 10**7
# (a likelihood, a point for each of its samples) -> the three statistics of each
Measure = Callable[[Likelihood, Floats], Floats]


def goodness_of_fit(
    model: Model, optimum: Optimum, n_boot: Any, rng: Seed, progress: bool | None
) -> pd.DataFrame:
    """Return the table of `Fit.test`."""
    n_boot, generator = arguments.whole_number("n_boot", n_boot), arguments.generator(rng)
    _check_size(optimum.likelihood.data, n_boot)
    blocks = []
    with np.errstate(all="ignore"):
        if (weights := optimum.likelihood.data.weights) is not None:
            optimum = optimum.for_rows(np.repeat(np.arange(weights.size), weights.astype(int)))
        likelihood, n = optimum.likelihood, len(optimum.likelihood.data)
        draw, (measure, cells) = sampler(optimum), _measure(optimum)
        observed = measure(likelihood, optimum.point[None])[0]
        size = 1 if likelihood.by_row or model.finds_trials else max(BLOCK // n, 1)
        with closing(Progress(n_boot, progress, "samples")) as bar:
            for done in range(0, n_boot, size):
                batch = draw(min(size, n_boot - done), generator)
                refit, points, regular = _refit(model, optimum, batch)
                blocks.append((measure(refit, points), regular))
                bar.advance(len(points))
    replicates, regular = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    # Like is compared with like: samples that have a regular fit, if the data itself has one.
    kept = replicates[(regular | optimum.degenerate) & ~np.isnan(replicates).any(axis=1)]
    as_far = (kept >= observed * (1 - 1e-4)).sum(axis=0)  # a tie, but for the refit's error
    freedom = cells - likelihood.k - model.finds_trials
    table = pd.DataFrame(
        {
            "statistic": observed,
            "p_value": (1 + as_far) / (1 + len(kept)),
            "textbook_p_value": statistics.textbook_p_values(observed, n, freedom),
        },
        index=pd.Index(statistics.TESTS, name="test"),
    )
    notes = _doubts(model, optimum, len(kept), n_boot)
    table.attrs.update(n_boot=len(kept), chi2_degrees_of_freedom=freedom, notes=tuple(notes))
    warn(*notes)
    return table


def _check_size(data: Observations, n_boot: int) -> None:
    if (data.frequencies % 1).any():
        raise ValueError(
            "The tests of fit do not handle weights that are not whole numbers, since each row is "
            "drawn again as often as it occurred. Use .plot() or .residuals()."
        )
    if data.rounded_to is not None and np.ptp(data.rounded_to) > 0:
        raise ValueError(
            "The tests of fit do not handle a rounded_to that differs by row. Use .residuals()."
        )
    if data.n * n_boot > MOST_VALUES or data.n > MOST_ROWS:
        fewer = f"Use n_boot={MOST_VALUES // data.n}, or test" if data.n <= MOST_ROWS else "Test"
        raise ValueError(
            f"n_boot={n_boot:,} samples of {data.n:,} values is over the limit of {MOST_ROWS:,} "
            f"values a sample and {MOST_VALUES:,} in all. {fewer} a fit to a random subset: with "
            "so many rows, any model is rejected for faults too small to matter."
        )


def _measure(optimum: Optimum) -> tuple[Measure, int]:
    """Return what computes the statistics, and how many chi-square cells are free to vary."""
    likelihood = optimum.likelihood
    data, family = likelihood.data, likelihood.family
    edge = np.full((1, 1), family.lowest)
    atom = family.takes_lowest and (family.log_above(edge, *optimum.parameters) < 0).any()
    if family.counts or data.binned or atom:
        cuts, ends = statistics.cells(optimum)

        def in_cells(refit: Likelihood, points: Floats) -> Floats:
            each = zip(points[:, None], separate_samples(refit.data), strict=True)
            return np.array(
                [
                    statistics.cell_distances(refit, point, sample, cuts, ends)
                    for point, sample in each
                ]
            )

        return in_cells, ends.size
    censoring = bool(data.censored.any())
    bins = statistics.bin_count(len(data) - int(data.censored.sum()))

    def measure(refit: Likelihood, points: Floats) -> Floats:
        residuals = hazards(refit, refit.parameters(points), refit.data.values)
        flags = np.atleast_2d(refit.data.censored) if censoring else None
        return statistics.distances(residuals, flags, bins)

    return measure, bins - (not censoring)


def _refit(model: Model, optimum: Optimum, batch: Observations) -> tuple[Likelihood, Floats, Flags]:
    """Fit each sample from the fitted point. Return the points, and which are regular maxima."""
    size = len(batch.values)
    if model.finds_trials:
        found = best_optimum(model, separate_samples(batch)[0])
        return found.likelihood, found.point[None], np.array([not found.degenerate])
    refit = optimum.likelihood.of(separate_samples(batch)[0] if size == 1 else batch)

    if refit.coordinates.closed_form and batch.complete and not refit.by_row:
        return refit, refit.coordinates.closed_form(batch.values), np.ones(size, bool)

    def ascend(starts: Floats, samples: Any) -> tuple[Floats, Floats, Flags]:
        top = maximise_many(
            lambda points, rows, to_beat: refit.evaluate(points, samples[rows], to_beat),
            starts,
            refit.lower,
            refit.upper,
            tolerance=1e-3,
            max_steps=60,
        )
        return top.points, top.values, _regular(refit, top.points, top.values)

    points, values, regular = ascend(np.tile(optimum.point, (size, 1)), np.arange(size))
    if not regular.all() and (reserve := refit.coordinates.reserve()):
        starts, again = refit.start.points(reserve), np.flatnonzero(~regular)
        whose = again.repeat(len(starts))
        others = ascend(np.tile(starts, (again.size, 1)), whose)
        for sample, point, value, sound in zip(whose, *others, strict=True):
            if (sound, value) > (regular[sample], values[sample]):
                points[sample], values[sample], regular[sample] = point, value, sound
    if model.components and not model.counts:
        for i, rows in enumerate(separate_samples(batch)):
            alone = Optimum(refit.of(rows), points[i], values[i], optimum.hessian, True)
            regular[i] &= not alone.degenerate
    return refit, np.where(values[:, None] > -np.inf, points, np.nan), regular


def _regular(likelihood: Likelihood, points: Floats, values: Floats) -> Flags:
    regular = values > -np.inf
    for axis, w in zip(likelihood.coordinates.axes, points.T, strict=False):
        for bound, limit in (axis[::2], axis[1::2]):
            if limit and limit.degenerate:  # type: ignore[union-attr]
                regular &= np.abs(w - bound) > 1e-2
    return regular


def _doubts(model: Model, best: Optimum, kept: int, n_boot: int) -> list[Doubt]:
    notes, data = [], best.likelihood.data
    if not best.comparable:
        sentence = (
            f"The {model.name} fit is not a regular maximum, so its p-values are approximate."
        )
        notes.append(Doubt("no_maximum", sentence))
    if kept < 0.75 * n_boot:
        sentence = (
            f"Only {kept} of {n_boot} bootstrap samples had a regular {model.name} fit, and the "
            "p-values use only those samples."
        )
        notes.append(Doubt("failed_draws", sentence))
    if data.clusters is not None:
        sentence = (
            "The tests of fit take the rows as independent, and cannot allow for clusters. They "
            "may reject the right family. Test a fit to one row from each cluster."
        )
        notes.append(Doubt("clustered", sentence))
    inside = data.exact & (data.values > model.parametrisation.lowest)
    values, rows = np.unique(data.values[inside], return_counts=True)
    # A step this high is about half of the KS distance that rejects at 5%.
    if not model.counts and rows.max(initial=0) > max(2, 0.5 * np.sqrt(len(data))):
        sentence = (
            f"{rows.max():,} of the {len(data):,} values are exactly {values[rows.argmax()]:,g}. "
            "No continuous family has ties, so the tests may reject only because of rounding. If "
            "all amounts are rounded alike, fit with rounded_to=."
        )
        notes.append(Doubt("rounded", sentence))
    return notes
