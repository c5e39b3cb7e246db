"""Ruin: the probability that an insurer's surplus ever falls below zero."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use
from actkit.ruin.surplus import adjustment_coefficient, after_reinsurance, paths, probability

if TYPE_CHECKING:
    from actkit.ruin.explorers import explore

__all__ = ["adjustment_coefficient", "after_reinsurance", "explore", "paths", "probability"]

__getattr__ = load_on_use(__name__, explorers=["explore"])
