"""To and from `scipy.stats` objects. SciPy's statistics load only when asked for."""

import math
from typing import Any

import numpy as np

from actkit.distributions.base import Distribution
from actkit.distributions.grid import GridDistribution
from actkit.distributions.scipy_density import SciPyDensity

_MOST_VALUES = 2**20


def from_scipy(frozen: Any) -> Distribution:
    """Return a frozen `scipy.stats` distribution as a loss distribution.

    The result can be compounded, ceded, added and scaled, but not fitted. Its probabilities and
    moments are integrated from SciPy's density. A moment that diverges is `inf`, and a moment that
    the density cannot settle raises a doubt.

    >>> from scipy import stats
    >>> loss = from_scipy(stats.invgauss(0.5, scale=2000))
    >>> round(loss.mean(), 6), from_scipy(stats.fisk(1.5)).var()
    (1000.0, inf)
    """
    from scipy import stats

    from actkit.distributions.scipy_wrapper import Wrapped, WrappedCount

    kinds = (stats.rv_continuous, stats.rv_discrete)
    if isinstance(frozen, kinds) and not frozen.numargs:  # such as a histogram
        frozen = frozen()
    family = getattr(frozen, "dist", None)
    if not isinstance(family, kinds):
        raise ValueError(
            "frozen must be a distribution of one variable from scipy.stats, with its parameters "
            f"given, such as scipy.stats.invgauss(0.5, scale=2000), not {type(frozen).__name__}."
        )
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    low = frozen.support()[0]
    if np.ndim(low) or math.isnan(low):
        raise ValueError(
            f"SciPy's {family.name} is not one distribution with the parameters {given}. Give each "
            "parameter one number, inside the range that SciPy's documentation allows."
        )
    *shapes, loc, scale = (given[name] for name in names)
    if isinstance(family, Wrapped | WrappedCount):
        standard = family.distribution
    elif isinstance(family, stats.rv_discrete):
        standard = _from_probabilities(family(*shapes))
    else:
        standard = SciPyDensity(family(*shapes))
    return float(scale) * standard + float(loc)


def _from_probabilities(frozen: Any) -> Distribution:
    """List the values of a discrete distribution. A power tail goes on as a `SinglePareto`."""
    from actkit.distributions import Mixture, SimulatedDistribution, SinglePareto

    if hasattr(frozen.dist, "xk"):
        return SimulatedDistribution(frozen.dist.xk, frozen.dist.pk)
    (low, high), middle = frozen.support(), frozen.median()
    for reach in 2 ** np.arange(6, 21):
        values = np.arange(max(low, middle - reach), min(high, middle + reach) + 1.0)
        masses = frozen.pmf(values)
        if masses[-1] * (values[-1] < high) + masses[0] * (values[0] > low) < 1e-200:
            return GridDistribution(1, masses, start=values[0])
    with np.errstate(all="ignore"):
        near, far = -np.diff(frozen.logpmf([_MOST_VALUES, 2.0**24, 2.0**28])) / math.log(16) - 1
    if values[0] > low or not abs(near - far) < 1e-3 * far:
        raise ValueError(
            f"SciPy's {frozen.dist.name} takes too many different values to list with these "
            "parameters. Use a continuous distribution, or one of actkit's own counts."
        )
    start, index = values[-1] + 0.5, round(float(far), 5)
    beyond = masses[-1] * values[-1] / index * (values[-1] / start) ** index
    listed = GridDistribution(1, masses / masses.sum(), start=values[0])
    return Mixture([listed, SinglePareto(index, start)], [1 - beyond, beyond])


def frozen(family: str, *shapes: float, **location_and_scale: float) -> Any:
    """One of SciPy's own families."""
    from scipy import stats

    return getattr(stats, family)(*shapes, **location_and_scale)


def wrap(distribution: Distribution, *, count: bool = False) -> Any:
    """A SciPy object that passes each question on, for what SciPy has no family for."""
    from actkit.distributions.scipy_wrapper import Wrapped, WrappedCount

    low, high = distribution.support
    wrapper = WrappedCount if count else Wrapped
    return wrapper(distribution, a=low, b=high, name=type(distribution).__name__)()
