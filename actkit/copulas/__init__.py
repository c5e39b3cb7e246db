"""Copulas: how the ranks of several risks move together."""

from actkit.copulas.archimedean import Clayton, Gumbel
from actkit.copulas.base import Copula
from actkit.copulas.elliptical import Normal, StudentT
from actkit.copulas.estimation import CopulaFit, fit
from actkit.copulas.frank import Frank

__all__ = ["Clayton", "Copula", "CopulaFit", "Frank", "Gumbel", "Normal", "StudentT", "fit"]
