"""Put each loan's loss on a grid: exactly if the losses share a unit, else by careful rounding."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from actkit import arguments
from actkit.arguments import Floats
from actkit.vasicek._numerics.groups import Groups, Integers, gather

ROUNDED_POINTS = 2**16
MOST_UNIT_POINTS = 2**21
MOST_POINTS = 2**24
WORST_ECONOMY = -7.5  # a worse one has probability 3e-14
LOG_RARITY = 32.0
WHOLE = 1e-13  # the relative distance from a whole number that is put down to floating point


class Lattice(NamedTuple):
    """Loans whose losses are whole steps, on a grid long enough for their total."""

    step: float
    points: int
    groups: Groups
    member: Integers
    rounding: Floats  # each loan's loss on the grid, less its true loss


def lay_out(intercept: Floats, slope: Floats, loss: Floats, step: float | None) -> Lattice:
    """Return the loans on a grid of the given step, or of a step chosen to suit them."""
    probabilities = ndtr(intercept / np.hypot(1, slope))
    loss = np.where(probabilities > 0, loss, 0.0)
    reach = _reach(gather(intercept, slope, loss)[0])
    if step is not None:
        step = arguments.positive("step", step)
        if reach / step > MOST_POINTS:
            raise ValueError(
                f"step of {step:g} needs {reach / step:.3g} grid points, and the limit is "
                f"{MOST_POINTS:,}. Use a step above {1.01 * reach / MOST_POINTS:.3g}, or omit it."
            )
    width = step or _common_unit(loss, reach / MOST_UNIT_POINTS) or reach / ROUNDED_POINTS
    units = np.rint(loss / width)
    rounding = np.zeros(loss.size)
    if _is_fractional(loss / width).any():
        units = _round_in_balance(loss / width, np.lexsort((loss, intercept, slope)))
        if step is None and probabilities @ units > 0:
            width *= np.clip((probabilities @ loss) / (probabilities @ units) / width, 0.99, 1.01)
        rounding = units * width - loss
    groups, member = gather(intercept, slope, units)
    return Lattice(float(width), int(_reach(groups)) + 1, groups, member, rounding)


def rounding_error(intercept: Floats, slope: Floats, rounding: Floats) -> float:
    """Return the root-mean-square difference between a scenario's grid loss and its true loss."""
    if not rounding.any():
        return 0.0
    return float(np.sqrt(mean_square(Groups(intercept, slope, rounding, np.ones(slope.size, int)))))


def mean_square(groups: Groups) -> float:
    """Return E[L^2], from the conditional mean and variance of the loss L."""
    economy = np.linspace(-8, 8, 33 + int(40 * groups.slope.max()))
    weights = np.exp(-(economy**2) / 2)
    sums, squares = groups.count * groups.loss, groups.count * groups.loss**2
    given = [(p @ sums) ** 2 + (p * (1 - p)) @ squares for p in map(groups.default_probs, economy)]
    return float(weights @ given / weights.sum())


def _reach(groups: Groups) -> float:
    """Return a total that the loss exceeds with probability under 1e-13, by Chernoff's bound."""
    total = float(groups.count @ groups.loss)
    if total == 0:
        return 0.0
    probit = groups.intercept - groups.slope * WORST_ECONOMY
    log_p, log_q = log_ndtr(probit), log_ndtr(-probit)
    tilts = 2.0 ** np.arange(-8, 6) / groups.loss.max()
    bounds = [
        (groups.count @ np.logaddexp(log_q, log_p + tilt * groups.loss) + LOG_RARITY) / tilt
        for tilt in tilts
    ]
    return min(total, *bounds)


def _common_unit(loss: Floats, finest: float) -> float | None:
    """Return the largest amount that divides every loss, unless it is below `finest`."""
    amounts = np.unique(loss[loss > 0])
    if amounts.size == 0:
        return 1.0
    parts = 1
    while (unit := amounts[0] / parts) >= finest:
        left = amounts[_is_fractional(amounts / unit)]
        if left.size == 0:
            return float(f"{unit:.15g}")
        parts *= max(2, Fraction(left[0] / unit).limit_denominator(MOST_UNIT_POINTS).denominator)
    return None


def _is_fractional(units: Floats) -> NDArray[np.bool_]:
    return np.abs(units - np.rint(units)) > WHOLE * units


def _round_in_balance(units: Floats, order: Integers) -> Floats:
    """Round each loan up or down so that the errors of similar loans cancel.

    Plain rounding would send every loan smaller than half a step to zero, and lose them all.
    """
    rounded = np.floor(units)
    rounded[order] += np.diff(np.rint(np.cumsum((units - rounded)[order])), prepend=0)
    return rounded
