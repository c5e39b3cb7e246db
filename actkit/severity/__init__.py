"""Claim sizes: fitting families by maximum likelihood, comparing them and testing them."""

from actkit.severity.comparison import compare
from actkit.severity.fitting import fit
from actkit.severity.result import Fit

__all__ = ["Fit", "compare", "fit"]
