"""Premium principles and distortion risk measures (lesson 16).

Each turns a loss X into one amount of money. A distortion g raises the probability S(x) of every
bad outcome, and then takes the mean in the usual way:

    H(X) = integral from 0 to infinity of g(S(x)) dx.

The measure is coherent if g is concave. A measure that diverges is `inf`. Every function takes any
distribution, or a loss table, which stands for its total.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.distributions.base import require_distribution
from actkit.doubts import inherited, warn
from actkit.losses import LossTable
from actkit.losses.distortions import distorted_mean, few_scenario_doubts
from actkit.measures.functions import in_logs, on_arrays
from actkit.measures.utility import indifference

Loss = Distribution | LossTable


def expected_value(loss: Loss, loading: float) -> float:
    """The expected value principle, (1 + loading) E[X]."""
    return (1 + arguments.non_negative("loading", loading)) * _read(loss).mean()


def standard_deviation(loss: Loss, loading: float) -> float:
    """The standard deviation principle, E[X] + loading SD[X]."""
    x, loading = _read(loss), arguments.non_negative("loading", loading)
    return x.mean() + (loading * x.std() if loading else 0.0)


def variance(loss: Loss, loading: float) -> float:
    """The variance principle, E[X] + loading Var[X]. The loading is per unit of money."""
    x, loading = _read(loss), arguments.non_negative("loading", loading)
    return x.mean() + (loading * x.var() if loading else 0.0)


def exponential(loss: Loss, aversion: float) -> float:
    """The exponential principle, ln E[exp(a X)] / a, for a risk aversion a per unit of money.

    It is the price at which anyone with the utility -exp(-a w) is indifferent to the risk.

    >>> from actkit import Exponential, Pareto
    >>> round(exponential(Exponential(100), 0.005), 2), exponential(Pareto(3, 200), 0.005)
    (138.63, inf)
    """
    x, a = _read(loss), arguments.non_negative("aversion", aversion)
    level = _cumulant(x, a)
    if math.isfinite(level) and a * x.std() < 1e-5:  # ln E[exp(a X)] would lose its digits
        return variance(x, a / 2)
    _doubt_tilt(x, a, level)
    return level / a if a else x.mean()


def esscher(loss: Loss, h: float) -> float:
    """The Esscher principle, E[X exp(h X)] / E[exp(h X)]: the slope of ln E[exp(t X)] at h.

    >>> from actkit import Exponential
    >>> round(esscher(Exponential(100), 0.005), 2)
    200.0
    """
    x, h = _read(loss), arguments.non_negative("h", h)
    if h == 0 or x.std() == 0:
        return x.mean()
    if math.isinf(level := _cumulant(x, h)):
        return math.inf
    _doubt_tilt(x, h, level)
    step = 1e-4 / x.std()
    while step > 1e-13 * h and math.isinf(_cumulant(x, h + 1000 * step)):
        step /= 4
    return (_cumulant(x, h + step) - _cumulant(x, h - step)) / (2 * step)


def utility_premium(
    loss: Loss, utility: Callable[[Any], Any], wealth: float, *, side: str = "buyer"
) -> float:
    """The premium P at which a person with this increasing utility u and wealth w is indifferent.

    The "buyer" pays at most the P that solves u(w - P) = E[u(w - X)]. The "insurer" needs at least
    the P that solves u(w) = E[u(w + P - X)], which is the principle of zero utility.

    >>> from actkit import GridDistribution
    >>> round(utility_premium(GridDistribution(75, [0.5, 0.5]), np.sqrt, wealth=100), 2)
    43.75
    """
    arguments.one_of("side", side, ("buyer", "insurer"))
    u = on_arrays("utility", utility)
    return indifference(_read(loss), u, arguments.number("wealth", wealth), side == "buyer")


def distortion(loss: Loss, g: Callable[[Any], Any]) -> float:
    """The mean of the loss under your own distortion g, which rises from g(0) = 0 to g(1) = 1.

    >>> from actkit import Exponential
    >>> round(distortion(Exponential(100), lambda s: 1 - (1 - s) ** 2), 4)  # the larger of two
    150.0
    """
    return distorted_mean(_read(loss), in_logs(g))


def wang(loss: Loss, shift: float) -> float:
    """Wang's transform, g(s) = Phi(Phi^-1(s) + shift). A shift of zero gives the mean.

    >>> from actkit import Lognormal
    >>> round(wang(Lognormal(7, 1), 0.5), 3)
    2980.958
    """
    shift = arguments.non_negative("shift", shift)

    def log_g(log_s: Floats) -> Floats:
        return special.log_ndtr(special.ndtri_exp(log_s) + shift)

    return distorted_mean(_read(loss), log_g)


def proportional_hazard(loss: Loss, power: float) -> float:
    """The proportional hazard transform, g(s) = s^power. A power of 1 gives the mean.

    >>> from actkit import Pareto
    >>> round(proportional_hazard(Pareto(3, 100), 0.5)), proportional_hazard(Pareto(2, 100), 0.5)
    (200, inf)
    """
    if (power := arguments.positive("power", power)) > 1:
        raise ValueError(
            f"power must be at most 1, not {power:g}, or the premium would be below the mean. "
            f"For the distortion s ** (1 / {power:g}), write {1 / power:.6g}."
        )
    return distorted_mean(_read(loss), lambda log_s: power * log_s)


def tvar(loss: Loss, level: float) -> float:
    """Tail value at risk, which is the distortion g(s) = min(s / (1 - level), 1)."""
    return float(_read(loss).tvar(arguments.probability("level", level)))


def _read(loss: Loss) -> Distribution:
    x = require_distribution("loss", loss.total() if isinstance(loss, LossTable) else loss)
    warn(*inherited(x))  # a plain number cannot show them
    return x


@np.errstate(all="ignore")
def _cumulant(x: Distribution, t: float) -> float:
    return float(x._log_mgf(np.array([t]))[0]) if t else 0.0


def _doubt_tilt(x: Distribution, t: float, cumulant: float) -> None:
    if isinstance(x, SimulatedDistribution) and math.isfinite(cumulant):
        share = np.exp(t * x._points[-5:] - cumulant) @ x._masses[-5:]
        warn(*few_scenario_doubts(x, share - x._masses[-5:].sum(), 0.05))
