"""Where the density of a sample steps up, as it does at each deductible.

Losses of density f are recorded with density f(x) w(x), where w(x) is the share of policies whose
deductible is below x. The values are counted in narrow bins, and Poisson regressions set steps in
w against the two other accounts: the fitted family, and a smooth departure from it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from actkit.arguments import Floats

# Costs are in log-likelihood. Deductibles are round, so the rounder a level, the less a step pays.
_ROUND = {1: 0.0, 1.5: 1.0, 2: 0.5, 2.5: 0.0, 3: 1.0, 4: 1.5, 5: 0.0, 7.5: 1.0}
_AT_SMALLEST, _ANOTHER_STEP, _PIECE = 1.5, 2.0, 1.5
_PROOF = 8.0  # what steps must gain, after paying
_LEAD = 2.0  # over a smooth departure, if the family with steps needs none
_BINS, _MOST_STEPS = 40, 4


class Steps(NamedTuple):
    """Where the density steps up, and whether that is plain whatever the family."""

    levels: list[float]
    plain: bool = True


def find_steps(
    values: Floats,
    ties: Floats,
    span: tuple[float, float],
    grid: float,
    shares: Callable[[Floats], Floats | None],
    *,
    edge_only: bool,
) -> Steps:
    """Find steps between the floor of the data and its lowest limit, which make up `span`.

    `values` are sorted and distinct, and multiples of `grid` unless that is 0. `shares` gives the
    probabilities between edges: a row for the fit, then one for a small move of each parameter;
    or None, if the edges are too far apart to follow the fit.
    """
    below = np.append(0, np.cumsum(ties))

    def quantiles(levels: Floats) -> Floats:
        return values[np.searchsorted(below[1:], below[-1] * levels)]

    least, (quartile, *tops) = values[0], quantiles(np.array([0.25, 0.4, 0.9]))
    bottom, top = max(span[0], least * min(least / quartile, 0.9)), np.clip(span[1], *tops)
    if not 0 < max(bottom, grid / 2) < top:
        return Steps([])
    levels, costs, places, edges = _bins(max(bottom, grid / 2), least, top, grid)
    # A level that is a thousandth of an ordinary loss is no deductible.
    costs[(levels < quartile / 1000) | (edge_only & (levels > least * (1 + 1e-6)))] = np.inf
    if edges.size < 10 or not levels.size:
        return Steps([])
    # The two open ends hold the family to the rest of the data.
    edges = np.concatenate([[span[0]] * int(span[0] < edges[0] * 0.999), edges, [np.inf]])
    counts = np.diff(below[np.searchsorted(values, edges)])
    under = (edges[1:, None] <= places).astype(float)
    if (between := shares(edges)) is None:
        return Steps([])
    logs = np.log(np.maximum(between, 1e-200))
    moves = logs[1:] - logs[0]
    fitted = np.exp(logs[0]) / np.exp(logs[0]).sum()
    moves /= np.sqrt(moves**2 @ fitted)[:, None] + 1e-12
    family, means = np.vstack([np.ones(counts.size), moves]).T, fitted * counts.sum()
    if not _gains(counts, means, family, under, costs).max() > _PROOF / 3:
        return Steps([])

    means, alone = _poisson(counts, means, family)
    chosen, stepped, noise = _choose(counts, means, family, under, costs)
    if not stepped - alone > _PROOF:
        return Steps([])
    # A wrong family, or a second peak, can also rise steeply. Both models now get a spline term.
    middles = np.log(np.sqrt(np.maximum(edges[:-1], bottom / 2) * np.minimum(edges[1:], top)))
    flat, rivals = np.diff(np.log(np.clip(edges, bottom / 4, 2 * top))), []
    searched = below[np.searchsorted(values, top)] / below[-1]
    for base, pieces in [(flat, 1), (flat, 3), (fitted, 2), (fitted, 5), (fitted, 10)]:
        knots = np.log(quantiles(searched * np.arange(pieces, 0, -1) / pieces))
        t = (middles - knots[:, None]) / np.ptp(middles)
        columns = np.vstack([family[:, 0], edges[1:] == np.inf, t[0], np.minimum(t, 0) ** 2]).T
        curve, height = _poisson(counts, _start(counts, base, columns), columns)
        rivals.append((height - _PIECE * pieces, pieces, curve, columns))
    smooth = max(rival[0] for rival in rivals)
    if stepped - smooth > _LEAD * noise:
        return Steps(sorted(levels[chosen].tolist()), stepped - smooth > _PROOF * noise)
    for _, pieces, curve, columns in rivals[1:4:2]:
        chosen, stepped, noise = _choose(counts, curve, columns, under, costs)
        if stepped - _PIECE * pieces - smooth > _PROOF * noise:
            return Steps(sorted(levels[chosen].tolist()))
    return Steps([])


def _bins(bottom: float, least: float, top: float, grid: float) -> tuple[Floats, ...]:
    """Return the levels to try, what each costs, the bin edge at each, and all the edges."""
    decades = 10.0 ** np.arange(math.floor(math.log10(bottom)), math.log10(top))[:, None]
    levels = np.append(decades * list(_ROUND), least)
    costs = np.append(np.tile(list(_ROUND.values()), decades.size), _AT_SMALLEST)
    even = np.exp(np.linspace(math.log(bottom), math.log(top), _BINS))
    if grid:  # Edges fall midway between the values that can occur.
        places, even = ((np.ceil(x / grid - 1e-6) - 0.5) * grid for x in (levels, even))
    else:  # A value on a level is above it, even in single precision.
        places, even = levels * (1 - 1e-6), even * (1 - 2e-6)
    tried = (places > even[0] * 1.001) & (places < even[-2])
    return levels[tried], costs[tried], places[tried], np.unique(np.append(even, places[tried]))


def _gains(counts: Floats, means: Floats, columns: Floats, under: Floats, costs: Floats) -> Floats:
    """Return about what each step would gain after paying, by the score test."""
    weighted, due, seen = columns.T * means, means @ under, counts @ under
    shared = weighted @ under
    explained = _solve(weighted @ columns, shared)
    short = np.maximum(due - seen + (counts - means) @ columns @ explained, 0)
    variance = np.maximum(due - (shared * explained).sum(axis=0), 1e-3)
    # Where nothing lies below, the gain is about twice what the score suggests.
    return short**2 / variance / (1 + (seen > 0)) - costs


def _choose(
    counts: Floats, means: Floats, columns: Floats, under: Floats, costs: Floats
) -> tuple[list[int], float, float]:
    """Add the best step for as long as it pays.

    Return the steps, the log-likelihood after paying, and how many times noisier than Poisson the
    counts still are.
    """
    chosen: list[int] = []
    reached, paid = float(counts @ np.log(means) - means.sum()), 0.0
    while len(chosen) < _MOST_STEPS:
        gains = _gains(counts, means, columns, under, costs)
        gains[chosen] = 0
        trials = []
        for place in np.argsort(-gains)[:2].tolist():  # The score ranks them only roughly.
            if gains[place] > max(1, 0.7 * gains.max()):
                wider = np.column_stack([columns, under[:, place]])
                trial, height = _poisson(counts, means, wider)
                price = costs[place] + _ANOTHER_STEP * bool(chosen)
                trials.append((height - price, place, price, wider, trial))
        if not trials or not max(trials)[0] > reached:
            break
        net, place, price, columns, means = max(trials)
        reached, paid = net + price, paid + price
        chosen.append(place)
    full = means > 1
    pearson = ((counts - means)[full] ** 2 / means[full]).sum()
    return chosen, reached - paid, max(pearson / max(full.sum() - columns.shape[1], 5), 1)


def _start(counts: Floats, base: Floats, columns: Floats) -> Floats:
    """Return the means by weighted least squares on the logs."""
    weighted, logs = columns.T * (counts + 0.2), np.log((counts + 0.2) / base)
    return base * np.exp(columns @ _solve(weighted @ columns, weighted @ logs))


def _poisson(counts: Floats, means: Floats, columns: Floats) -> tuple[Floats, float]:
    """Fit counts by means * exp(columns b). Return the new means and the log-likelihood."""
    means = np.maximum(means, 1e-300)
    height = counts @ np.log(means) - means.sum()
    for _ in range(40):
        move = columns @ _solve((columns.T * means) @ columns, (counts - means) @ columns)
        for _ in range(20):
            trial = np.maximum(means * np.exp(move), 1e-300)
            gain = counts @ np.log(trial) - trial.sum() - height
            if gain > -1e-9:
                break
            move /= 2
        else:
            break
        means, height = trial, height + gain
        if gain < 0.02:
            break
    return means, float(height)


def _solve(information: Floats, score: Floats) -> Floats:
    ridge = 1e-10 * (1 + information[0, 0])
    return np.linalg.solve(information + ridge * np.eye(len(information)), score)
