"""Moment-generating functions, cumulants, and sums of independent risks."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use
from actkit.moments.derivatives import cumulants, moment_from_mgf
from actkit.moments.pooling import pooling_error
from actkit.moments.sums import IndependentSum

if TYPE_CHECKING:
    from actkit.moments.explorers import explore, explore_sum

__all__ = [
    "IndependentSum",
    "cumulants",
    "explore",
    "explore_sum",
    "moment_from_mgf",
    "pooling_error",
]

__getattr__ = load_on_use(__name__, explorers=["explore", "explore_sum"])
