"""Check a user's own distortion or utility, and make it work on arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions.formulas import Function


def on_arrays(name: str, function: Callable[[Any], Any]) -> Function:
    """Return the function for arrays, even if it was written for one number. Undefined is NaN."""
    if not callable(function):
        raise ValueError(
            f"{name} must be a function of one number, such as np.sqrt, not {function!r}."
        )

    def at_one(x: float) -> float:
        try:
            return float(function(np.float64(x)))
        except ValueError:  # as math.log raises outside its domain
            return math.nan
        except OverflowError:
            return math.copysign(math.inf, x)

    @np.errstate(all="ignore")
    def at_many(x: Floats) -> Floats:
        try:
            values = np.asarray(function(x), dtype=float) if x.size > 1 else np.empty(0)
        except (TypeError, ValueError, OverflowError):
            values = np.empty(0)
        return values if values.shape == x.shape else np.vectorize(at_one, otypes=[float])(x)

    return at_many


def in_logs(g: Callable[[Any], Any]) -> Function:
    """Return ln g as a function of ln s. Where s is too small for g, g continues as a power."""
    at = on_arrays("g", g)
    s = np.concatenate([[0.0], np.geomspace(1e-12, 1e-3, 40), np.linspace(0.002, 1, 500)])
    values = at(s)
    if not (abs(values[0]) < 1e-12 and abs(values[-1] - 1) < 1e-9):
        raise ValueError(
            f"A distortion needs g(0) = 0 and g(1) = 1, but this g gives {values[0]:g} and "
            f"{values[-1]:g}. Write g as a function of the probability s of a larger loss."
        )
    if (falls := ~(np.diff(values) >= -1e-12)).any():
        raise ValueError(
            f"A distortion must never fall, but g falls or is undefined near {s[falls.argmax()]:g}."
        )
    # A formula such as 1 - (1 - s)^2 rounds to zero long before s does.
    floor = 1e-100 if at(np.array([1e-100]))[0] > 0 else 2.0**-30 if values[1] > 0 else 0.0
    lowest, above = at(np.array([floor, 2 * floor]))
    power = math.log2(above / lowest) if floor else 0.0
    power = round(power) if abs(power - round(power)) < 1e-5 else power

    def log_g(log_s: Floats) -> Floats:
        logs = np.log(np.maximum(at(np.maximum(np.exp(log_s), floor)), 0.0))
        below = power * np.minimum(log_s - math.log(floor), 0.0) if floor else 0.0
        return np.where(log_s == -np.inf, -np.inf, logs + below)

    return log_g
