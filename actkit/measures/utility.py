"""Solve for the premium that leaves expected utility unchanged."""

import math

import numpy as np

from actkit.distributions import Distribution
from actkit.distributions.formulas import Function
from actkit.doubts import Doubt, warn
from actkit.losses.far_tail import far_tail

_REMOTE = 1e-14


@np.errstate(all="ignore")
def indifference(loss: Distribution, u: Function, wealth: float, buyer: bool) -> float:
    """Return the P of u(w - P) = E[u(w - X)] for a buyer, or else of u(w) = E[u(w + P - X)]."""
    (low, high), mean = loss.support, loss.mean()
    if low == high:
        return low

    def at(amount: float) -> float:
        return float(u(np.array([amount]))[0])

    def expected(start: float, above: float = -math.inf) -> float:
        """E[u(start - X) - u(wealth); X > above]."""
        if math.isnan(at(start - min(high, 1e100))):
            return math.nan
        return loss._expect(lambda x: np.maximum(u(start - x), -1e300) - now, above)

    now = at(wealth)
    spread = min(loss.std(), loss._isf(np.array([1e-6]))[0] - low) or high - low
    if not math.isfinite(now) or not at(wealth + spread) > now:
        raise ValueError(
            f"utility must be finite and increasing at wealth={wealth:g}, but it is {now:g} there "
            f"and {at(wealth + spread):g} at {wealth + spread:g}. If it has rounded to a constant, "
            "measure wealth in larger units, or use ak.measures.exponential."
        )
    target = expected(wealth)
    if math.isnan(target) and (buyer or high == math.inf):
        raise ValueError(
            f"utility is undefined for the wealth that the largest losses leave: wealth is "
            f"{wealth:g}, and the loss can reach {high:g}. Limit the loss to less than the wealth, "
            "with ak.Coverage(limit=...).per_loss(loss)."
        )
    if high == math.inf:
        # The terms of a finite expectation die away along the tail, as far as floats can follow it.
        x = loss._isf(np.array([0.5]))[0] + spread * 1.2 ** np.arange(1000)
        terms = far_tail(loss).logsf(x) + np.log(np.abs(u(wealth - x) - now))
        terms = terms[np.isfinite(terms)]
        if terms.size < 2 or terms[-1] > terms[-2] - 1e-9 or target < -1e200:
            return math.inf
        if abs(expected(wealth, loss._isf(np.array([_REMOTE]))[0])) > 1e-3 * abs(target):
            sentence = (
                "Part of the expected utility comes from losses too rare to compute accurately, "
                "so this premium may be too low, or infinite. Put a limit on the loss."
            )
            warn(Doubt("beyond_reach", sentence))

    def too_low(premium: float) -> bool:
        if buyer:
            return at(wealth - premium) - now > target
        return not expected(wealth + premium) >= 0

    lower = upper = mean if math.isfinite(mean) else low + spread
    step = spread
    while too_low(upper):
        upper, step = upper + step, 2 * step
        if step > 1e200:
            return math.inf
    while not too_low(lower) and step < 1e200:
        lower, step = lower - step, 2 * step
    for _ in range(200):
        middle = (lower + upper) / 2
        if upper - lower < 1e-12 * abs(middle):
            break
        lower, upper = (middle, upper) if too_low(middle) else (lower, middle)
    return float(middle)
