"""Measuring and pricing risk: premium principles and distortions."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use
from actkit.measures.principles import (
    distortion,
    esscher,
    expected_value,
    exponential,
    proportional_hazard,
    standard_deviation,
    tvar,
    utility_premium,
    variance,
    wang,
)

if TYPE_CHECKING:
    from actkit.measures.explorers import explore

__all__ = [
    "distortion", "esscher", "expected_value", "explore", "exponential", "proportional_hazard",
    "standard_deviation", "tvar", "utility_premium", "variance", "wang",
]  # fmt: skip

__getattr__ = load_on_use(__name__, explorers=["explore"])
