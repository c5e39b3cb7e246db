"""ln S(x) for any loss, continued beyond the end of any grid that the loss is built on.

Far out in a heavy tail, a total is large because one claim is: S(x) = E[N] S_X(x - E[total]).
A light tail is continued at the rate at which it was last falling.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from actkit.arguments import Floats
from actkit.distributions import Distribution, Mixture
from actkit.distributions.atoms import Atoms
from actkit.distributions.formulas import Function
from actkit.distributions.scaled import Linear
from actkit.losses.payments import FunctionOfLoss

_TRUSTED = 1e-10  # a grid's probabilities are accurate down to this


class FarTail(NamedTuple):
    """Beyond `edge`, `logsf` is a continuation, whose relative error may be about `error`.

    `jumps` holds the points of any grid or sample.
    """

    logsf: Function
    edge: float = math.inf
    error: float = 0.0
    jumps: Floats = np.empty(0)


def far_tail(loss: Distribution) -> FarTail:
    """Return the tail of the loss."""
    if isinstance(loss, FunctionOfLoss):
        return _through(far_tail(loss.loss), loss._pay, loss._behind)
    if isinstance(loss, Linear):
        return _through(far_tail(loss._loss), loss._forward, loss._back)
    if isinstance(loss, Mixture):
        return _weighted(loss._parts)
    if hasattr(loss, "_terms") and loss.support[1] > loss._points[-1]:  # type: ignore[attr-defined]
        return _of_total(loss)
    return FarTail(loss._logsf, jumps=loss._points if isinstance(loss, Atoms) else np.empty(0))


def _through(tail: FarTail, forward: Function, back: Function) -> FarTail:
    edge = forward(np.array([tail.edge]))[0] if tail.edge < math.inf else math.inf
    return FarTail(lambda x: tail.logsf(back(x)), edge, tail.error, forward(tail.jumps))


def _weighted(parts: Any) -> FarTail:
    weights, tails = zip(*((w, far_tail(part)) for w, part in parts), strict=True)

    def logsf(x: Floats) -> Floats:
        logs = [np.log(w) + tail.logsf(x) for w, tail in zip(weights, tails, strict=True)]
        return np.minimum(np.logaddexp.reduce(logs), 0.0)

    return FarTail(logsf, min(tail.edge for tail in tails), max(tail.error for tail in tails))


def _of_total(total: Any) -> FarTail:
    points, above = total._points, total._above[1:]
    lowest = max(_TRUSTED * above[0], 10 * total._masses[-1])
    last = max(int(np.count_nonzero(above > lowest)) - 1, 0)
    if last == 0:
        return FarTail(total._logsf, jumps=points)
    earlier = min(int(np.count_nonzero(above > 10 * above[last])), last - 1)
    # Each probability is the average of S(x) up to the next point, so it belongs to the middle.
    before, edge = (points[[earlier, last]] + points[[earlier + 1, last + 1]]) / 2
    level = math.log(above[last])
    rate = max(math.log(above[earlier]) - level, 1.0) / (edge - before)
    claims = _weighted([(count.mean(), claim) for count, claim in total._terms])
    usual = min(total.mean(), points[np.count_nonzero(above > 0.01)])
    mismatch = min(abs(claims.logsf(np.array([edge - usual]))[0] - level), 1.0)

    def logsf(x: Floats) -> Floats:
        logs, far = total._logsf(x), x > edge
        if far.any():
            beyond = claims.logsf(x[far] - usual)
            light = np.where(x[far] < total.support[1], level - rate * (x[far] - edge), -np.inf)
            logs[far] = beyond if mismatch < 0.05 else np.maximum(beyond, light)
        return logs

    return FarTail(logsf, edge, mismatch, points[: last + 1])
