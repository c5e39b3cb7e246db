"""The distorted mean of a loss: the area under g(S(x)), for any distribution.

A distortion is passed as ln g in terms of ln s, since a heavy tail still adds to the area where
S(x) is too small for a float.
"""

import math
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.distributions.formulas import Function
from actkit.doubts import Doubt, warn
from actkit.losses.far_tail import far_tail

_TOLERANCE = 1e-10
_MOST_CELLS = 20_000
_FURTHEST = 1e280
_GUESSED = 1e-3  # the share of the area that may rest on a rough tail without a doubt


@np.errstate(all="ignore")
def distorted_mean(loss: Distribution, log_g: Function) -> float:
    """Return the lowest loss plus the integral of g(S(x)) above it; `inf` if that diverges."""
    low, high = loss.support
    tail = far_tail(loss)
    if math.isinf(loss.mean()) and log_g(np.array([-200.0]))[0] > -200.0 - 20:
        return math.inf  # g(s) is at least a multiple of s
    if low == -math.inf:
        low = loss._quantile(np.array([1e-17]))[0]
    # S(x) is flat between the points of a grid or a sample, so that part is a plain sum.
    steps = np.unique(np.clip(np.append(tail.jumps, low), low, high))
    middles = (steps[:-1] + steps[1:]) / 2
    areas = np.diff(steps) * np.exp(log_g(tail.logsf(middles))) if middles.size else middles
    rest = _area_above(steps[-1], loss, lambda x: log_g(tail.logsf(x))) if steps[-1] < high else 0.0
    area = areas.sum() + rest
    if isinstance(loss, SimulatedDistribution):
        if any(math.isinf(distorted_mean(risk, log_g)) for risk in getattr(loss, "risks", ())):
            return math.inf
        warn(*few_scenario_doubts(loss, areas[-4:].sum() / area, 0.02))
    if tail.edge < high and tail.error and math.isfinite(area):
        edge = max(tail.edge, low)
        guessed = (
            rest if steps.size > 1 else _area_above(edge, loss, lambda x: log_g(tail.logsf(x)))
        )
        if guessed * tail.error > _GUESSED * area:
            sentence = (
                f"{guessed / area:.1%} of this measure comes from losses above {edge:,.6g}, which "
                "are too rare for the grid, so that part is only an estimate. Use a milder "
                "distortion, or put a limit on the total."
            )
            warn(Doubt("beyond_grid", sentence))
    return float(low + area)


def _area_above(start: float, loss: Distribution, log_height: Function) -> float:
    """Integrate on cells that end at quantiles, which catch the atoms, and widen by at most e."""
    end, beyond, knots = loss.support[1] - start, 0.0, loss._knots - start
    knots = knots[(knots > 0) & (knots < min(end, _FURTHEST))]
    if end == math.inf:
        first = max(knots.max(initial=0), abs(start)) or 1.0
        end, beyond = _far_end(lambda x: log_height(start + x), first)
    if math.isinf(beyond):
        return math.inf
    widening = np.exp(np.arange(math.log(knots.min(initial=end / 100)), math.log(end)))
    edges = np.unique(np.concatenate([[0.0], knots[knots < end], widening, [end]]))
    return _integral(lambda x: np.exp(log_height(start + x)), edges) + beyond


def few_scenario_doubts(loss: SimulatedDistribution, share: float, most: float) -> list[Doubt]:
    """Doubt a measure if the largest few scenarios make more than the share `most` of it."""
    if loss.n < 30 or not share > most or loss.pmf(loss.support[1]) * loss.n > 4.5:
        return []  # a worked example, a light tail, or a limit that is reached again and again
    sentence = (
        f"The five largest of the {loss.n:,} values make {share:.0%} of this measure. Larger "
        "losses that are not in the sample would add to it, so it is probably too low, and the "
        "true value may be infinite. Use a fitted distribution or ak.compound, or set a limit."
    )
    return [Doubt("few_scenarios", sentence)]


def _far_end(log_height: Function, start: float) -> tuple[float, float]:
    """Return where to stop integrating, and the area beyond, taking the tail there as a power."""
    y = np.arange(math.log(start), math.log(_FURTHEST), 2.0)
    logs = y + log_height(np.exp(y))  # the area for each unit of ln x
    known = int(np.isfinite(logs).cumprod().sum())
    faded = logs[:known] < np.maximum.accumulate(logs[:known]) - 60
    if known < 8 or faded[-1]:  # a light tail
        last = max(np.flatnonzero(~faded), default=-1) + 1
        return math.exp(y[min(last, y.size - 1)]) if y.size else start, 0.0
    slope = (logs[known - 1] - logs[known - 3]) / 4
    return math.exp(y[known - 1]), np.exp(logs[known - 1]) / -slope if slope < -1e-9 else math.inf


def _integral(height: Function, edges: Floats) -> float:
    """Integrate a falling function by Simpson's rule, halving each cell that needs it."""
    left, width, total = edges[:-1], np.diff(edges), 0.0
    shares: Any = np.array([[1e-11], [0.25], [0.5], [0.75], [1 - 1e-11]])  # an end may be a jump
    while left.size:
        a, b, c, d, e = height((left + shares * width).ravel()).reshape(5, -1)
        rough, fine = width * (a + 4 * c + e) / 6, width * (a + 4 * b + 2 * c + 4 * d + e) / 12
        again = np.abs(fine - rough) > _TOLERANCE * (total + fine.sum())
        again &= again.sum() <= _MOST_CELLS
        total += (fine + (fine - rough) / 15)[~again].sum()
        width = np.tile(width[again] / 2, 2)
        left = np.concatenate([left[again], left[again] + width[: again.sum()]])
    return float(total)
