"""Samples drawn from a fit, and then truncated, censored, rounded or grouped as its data was."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions import GEV, GPD, Exponential, Lognormal
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.observations import Observations
from actkit.fitting.prediction import hazards

Draw = Callable[[np.random.Generator], Floats]


def sampler(optimum: Optimum) -> Callable[[int, np.random.Generator], Observations]:
    """Return what draws a batch of samples, one to a row. The data must have no weights."""
    data, model = optimum.likelihood.data, optimum.likelihood.model
    plain = data.complete and not optimum.likelihood.by_row and set(model.fixed) <= {"threshold"}
    if plain and model.family in (GEV, GPD, Exponential, Lognormal):
        return lambda size, rng: replace(
            data, values=_all_at_once(optimum.distribution, (size, len(data)), rng)
        )
    draw_losses, draw_limits = _loss_sampler(optimum), limit_sampler(data)
    edges = None if data.upper is None else band_edges(data)

    def draw(size: int, rng: np.random.Generator) -> Observations:
        pairs = np.array([(draw_losses(rng), draw_limits(rng)) for _ in range(size)], dtype=float)
        losses, limits = pairs[:, 0], pairs[:, 1]
        if edges is not None:
            band = np.searchsorted(edges, losses)
            none = np.zeros(losses.shape, bool)
            return replace(data, values=edges[band - 1], upper=edges[band], censored=none)
        shown = losses
        if data.rounded_to is not None:
            step, origin = data.rounded_to, data.values[~data.censored][0]
            shown = origin + step * np.rint((losses - origin) / step)
        capped = losses >= limits
        return replace(data, values=np.where(capped, limits, shown), censored=capped)

    return draw


def separate_samples(batch: Observations) -> list[Observations]:
    """Each sample of a batch, on its own."""
    if batch.values.ndim == 1:
        return [batch]
    names = [name for name in ("values", "censored", "upper") if np.ndim(getattr(batch, name)) == 2]
    return [
        replace(batch, **{name: getattr(batch, name)[i] for name in names})
        for i in range(len(batch.values))
    ]


def band_edges(data: Observations) -> Floats:
    """The ends of the bands, which must not overlap, with an open band on either side."""
    low = data.values - (data.counts & (data.exact | data.censored))
    high = np.where(data.censored, np.inf, data.upper)  # type: ignore[arg-type]
    edges = np.unique(np.concatenate([low, high, [-np.inf, np.inf]]))
    if (np.searchsorted(edges, high) - np.searchsorted(edges, low) != 1).any():
        raise ValueError(
            "The tests of fit do not handle bands that overlap, or bands among exact values, since "
            "how another sample would be recorded is unknown. Use .residuals(), or group every row."
        )
    return edges


def _all_at_once(law: Any, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    if isinstance(law, Lognormal):
        return np.exp(law.mu + law.sigma * rng.standard_normal(shape))
    draws = rng.standard_exponential(shape)
    if isinstance(law, Exponential):
        return law.theta * draws
    return np.sort(law._expand(-np.log(draws) if isinstance(law, GEV) else draws), axis=1)


def _loss_sampler(optimum: Optimum) -> Draw:
    likelihood = optimum.likelihood
    data, family, n = likelihood.data, likelihood.family, len(likelihood.data)
    if likelihood.by_row:
        if family.draws_by_row and not data.truncated:
            law = family.with_arrays([p[0] for p in optimum.parameters])
            return lambda rng: law._sample(n, rng)
        return lambda rng: _inverted(optimum, rng.standard_exponential(n))
    law, (floor, ceiling) = optimum.distribution, data.window
    reached, beyond = np.exp(law.logsf(floor)), law.sf(ceiling)
    if reached.min() == 1 and beyond.max() == 0:
        return lambda rng: law.sample(n, rng)
    if reached.min() < 1e-290:
        return lambda rng: _inverted(optimum, rng.standard_exponential(n))
    return lambda rng: np.clip(
        law.isf(beyond + (reached - beyond) * (1 - rng.random(n))), data.truncation, ceiling
    )


def _inverted(optimum: Optimum, targets: Floats) -> Floats:
    """The value at which each row's own cumulative hazard reaches its target, by bisection."""
    likelihood = optimum.likelihood
    x, family = likelihood.data.values, likelihood.family
    finite = x[np.isfinite(x)]

    def value(t: Floats) -> Floats:
        if family.counts:
            return np.floor(np.exp(t))
        if family.lowest > -np.inf:
            return family.lowest + np.exp(t) * (finite.max() - family.lowest)
        return finite.mean() + finite.std() * np.sinh(t)

    low, width = np.full(x.size, -64.0), 128.0
    for _ in range(42):
        width /= 2
        low += width * (hazards(likelihood, optimum.parameters, value(low + width))[0] < targets)
    found = value(low + width)
    return found if family.counts else np.where(low > -64, found, max(family.lowest, found.min()))


def limit_sampler(data: Observations) -> Draw:
    """Return what draws a policy limit for each row (the conditional bootstrap).

    A censored row shows its limit. Any other shows only that its limit was above its loss, so
    it draws one from the Kaplan-Meier estimate of the limits, given that much.
    """
    x = data.values
    if data.rounded_to is not None:  # a loss just under a limit may be shown at it
        x = np.where(data.censored, x, data.interval[0])
    levels, hits = np.unique(x[data.censored], return_counts=True)
    entered = np.searchsorted(np.sort(data.truncation), levels, side="right")
    gone = np.searchsorted(np.sort(x), levels, side="left")
    # Capping each step keeps the later limits reachable by rows that enter after it.
    hazard = np.cumsum([0, *-np.log(np.maximum(1 - hits / (entered - gone), 1e-15))])
    survived = hazard[np.searchsorted(levels, x, side="right")]
    choices = np.append(levels, np.inf)

    def draw(rng: np.random.Generator) -> Floats:
        drawn = np.searchsorted(hazard[1:], survived + rng.standard_exponential(len(data)))
        return np.where(data.censored, x, choices[drawn])

    return draw
