"""Loss distributions: one interface for formulas, grids and simulations."""

from actkit.distributions.base import Distribution
from actkit.distributions.counts import Binomial, NegativeBinomial, Poisson
from actkit.distributions.extreme import GEV, GPD
from actkit.distributions.family import Family
from actkit.distributions.grid import GridDistribution
from actkit.distributions.heavy import GB2, Burr, Pareto
from actkit.distributions.light import Exponential, Gamma, Lognormal, Weibull
from actkit.distributions.mixture import Mixture
from actkit.distributions.scipy_bridge import from_scipy
from actkit.distributions.simulated import SimulatedDistribution
from actkit.distributions.single_pareto import SinglePareto
from actkit.distributions.spliced import LognormalPareto, Spliced, WeibullPareto
from actkit.distributions.tweedie import Tweedie
from actkit.distributions.zero_modified import ZeroModified

__all__ = [
    "GB2",
    "GEV",
    "GPD",
    "Binomial",
    "Burr",
    "Distribution",
    "Exponential",
    "Family",
    "Gamma",
    "GridDistribution",
    "Lognormal",
    "LognormalPareto",
    "Mixture",
    "NegativeBinomial",
    "Pareto",
    "Poisson",
    "SimulatedDistribution",
    "SinglePareto",
    "Spliced",
    "Tweedie",
    "Weibull",
    "WeibullPareto",
    "ZeroModified",
    "from_scipy",
]
