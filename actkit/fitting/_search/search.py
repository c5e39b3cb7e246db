"""The search for the highest regular point of a likelihood, or the limit that it runs to."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.fitting._search.optimiser import NEGLIGIBLE_GAIN, maximise_many
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.starts import starts_for
from actkit.fitting.likelihood import Likelihood
from actkit.fitting.model import Model, specify
from actkit.fitting.observations import Observations

MOST_TRIALS_FACTOR = 2**17
SMALL_SAMPLE = 60  # below this, a second maximum is likely enough to look for


def best_optimum(model: Model, data: Observations, like: Optimum | None = None) -> Optimum:
    """Search from every start, unless `like` leads to a maximum. Any beats a degenerate one."""
    if like is not None and not model.finds_trials:
        [near] = ascend(like.likelihood.of(data), like.point[None])
        if near.converged and not near.degenerate:
            return _to_the_end(near)
    if model.finds_trials:
        least = max(int(data.values.max()), 1)
        return _best_whole_number(
            lambda n: best_optimum(specify(model.family, None, {**model.fixed, "n": n}), data),
            least,
            least * MOST_TRIALS_FACTOR,
        )
    likelihoods = [Likelihood(model, data, start) for start in starts_for(model, data)]
    if not likelihoods:
        raise ValueError(f"data has too few values for {model.name}. Use fewer components.")
    first = likelihoods[0]
    if model.formulas:
        found = _in_turn(first)
    elif len(likelihoods) > 1 or len(first.coordinates.starts) > 1:
        found = _scouted(likelihoods)
    else:
        found = ascend(first, first.start.points(first.coordinates.starts))
    best = found[0] if len(found) == 1 else max(found, key=_merit)
    if (len(data) < SMALL_SAMPLE or not _clear(best)) and (reserve := first.coordinates.reserve()):
        rival = max(ascend(first, first.start.points(reserve)), key=_merit)
        best = rival if _merit(replace(rival, loglik=rival.loglik - 1e-7)) > _merit(best) else best
    return _to_the_end(best)


def ascend(
    likelihood: Likelihood, starts: Floats, bounds: Any = None, **limits: Any
) -> list[Optimum]:
    """Maximise from each start. `limits` are those of `maximise_many`."""
    bounds = bounds or (likelihood.lower, likelihood.upper)
    found = maximise_many(likelihood.evaluate, starts, *bounds, **limits)
    return [
        Optimum(likelihood, point, float(value), hessian, bool(converged))
        for point, value, hessian, converged in zip(*found, strict=True)
    ]


def _in_turn(likelihood: Likelihood) -> list[Optimum]:
    """A regression is expensive, so more starts are tried only if its shapes are uncertain."""
    found = []
    for start in likelihood.start.points(likelihood.coordinates.starts):
        found += ascend(likelihood, start[None])
        if _clear(found[-1]):
            break
    return found


def _scouted(likelihoods: list[Likelihood]) -> list[Optimum]:
    """Try every start roughly on a few rows, and finish each different end on all of them."""
    data = likelihoods[0].data
    few = _thinned(
        data,
        400 if len(likelihoods) == 1 and np.ptp(data.window[0]) == 0 or data.complete else 2000,
    )
    ends: list[tuple[Likelihood, Optimum]] = []
    for whole in likelihoods:
        scout, starts = whole if few is data else whole.of(few), whole.coordinates.starts
        rough = ascend(scout, whole.start.points(starts), tolerance=1e-3, max_steps=60)
        ends += [(whole, optimum) for optimum in rough]
    ends.sort(key=lambda end: _merit(end[1]), reverse=True)
    margin = 0.5 if few is data else 3 + 0.002 * data.n
    found: list[Optimum] = []
    tried: list[Optimum] = []
    for whole, rough_end in ends:
        # The leader may yet prove degenerate on a closer look, so the others stay in reserve.
        settled = any(all(_merit(optimum)[:2]) for optimum in found)
        if settled and (rough_end.degenerate or rough_end.loglik < tried[0].loglik - margin):
            break
        if not any(_same(rough_end, other) for other in tried):
            tried.append(rough_end)
            found += ascend(whole, rough_end.point[None])
    return found


def _same(one: Optimum, other: Optimum) -> bool:
    if not abs(one.loglik - other.loglik) < 0.01 or not (one.converged and other.converged):
        return False
    apart = one.likelihood is not other.likelihood
    return apart or bool(np.abs(one.point - other.point).max(initial=0) < 0.5)


def _thinned(data: Observations, size: int) -> Observations:
    """Let a row stand for its neighbours, but keep all of the smallest and the largest."""
    if len(data) <= 2 * size or data.counts:
        return data
    rows, weights = [], []
    for kind in (data.censored, ~data.censored):
        order = np.flatnonzero(kind)[np.argsort(data.values[kind])]
        if order.size:
            places = order.size * (1 - np.cos(np.linspace(0, np.pi, size))) / 2
            edges = np.unique(places.round().astype(int))
            rows.append(order[(edges[:-1] + edges[1:] - 1) // 2])
            weights.append(np.add.reduceat(data.frequencies[order], edges[:-1]))
    return replace(data[np.concatenate(rows)], weights=np.concatenate(weights))


def _to_the_end(optimum: Optimum) -> Optimum:
    """Near a limit the likelihood is too flat to search, so try the limit itself."""
    likelihood = optimum.likelihood
    for i, axis in enumerate(likelihood.coordinates.axes):
        position = optimum.point[i]
        end, limit = (axis.high, axis.at_high) if position > 0 else (axis.low, axis.at_low)
        if not limit or limit.degenerate or optimum.ends[i] or not all(_merit(optimum)[:2]):
            continue
        if optimum.converged and abs(position) < 5 and optimum.covariance[i, i] < 9:
            continue
        lower, upper = likelihood.lower.copy(), likelihood.upper.copy()
        lower[i] = upper[i] = end
        [there] = ascend(likelihood, optimum.point[None], (lower, upper), max_steps=40)
        if there.loglik > optimum.loglik - NEGLIGIBLE_GAIN and not there.degenerate:
            [released] = ascend(likelihood, there.point[None], max_steps=40)
            higher = released.loglik > there.loglik + NEGLIGIBLE_GAIN and not released.degenerate
            optimum = released if higher else there
    return optimum


def _clear(optimum: Optimum) -> bool:
    """Whether this is a peak inside the family, and too sharp for another to be likely."""
    if not optimum.converged or optimum.limits:
        return False
    return bool(optimum.covariance.diagonal()[: optimum.likelihood.k].max(initial=0) < 0.3)


def _merit(optimum: Optimum) -> tuple[bool, bool, float]:
    return optimum.loglik > -np.inf, not optimum.degenerate, optimum.loglik


def _best_whole_number(optimum_at: Callable[[int], Optimum], least: int, most: int) -> Optimum:
    """Find the peak of a profile likelihood that rises and then falls over the whole numbers."""
    at = cache(optimum_at)
    low, high = least, least
    while high < most and at(min(2 * high, most)).loglik > at(high).loglik:
        low, high = high, min(2 * high, most)
    if high == most:
        return at(most)
    high = min(2 * high, most)
    while high - low > 2:
        third = (high - low) // 3
        if at(low + third).loglik < at(high - third).loglik:
            low += third
        else:
            high -= third
    return max(map(at, range(low, high + 1)), key=lambda optimum: optimum.loglik)
