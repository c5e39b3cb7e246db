"""Reinsurance on a loss table or a distribution: treaties, prices and the choice of cover."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use
from actkit.reinsurance.cession import Cession, cede
from actkit.reinsurance.choice import frontier
from actkit.reinsurance.one_layer import ExactLayer, exact_layer
from actkit.reinsurance.programmes import Tower
from actkit.reinsurance.proportional import QuotaShare, Surplus
from actkit.reinsurance.published import singapore_programmes
from actkit.reinsurance.treaties import ExcessOfLoss, StopLoss

if TYPE_CHECKING:
    from actkit.reinsurance.explorers import explore
    from actkit.reinsurance.plots import plot_frontier, plot_parties, plot_tower

__all__ = [
    "Cession", "ExactLayer", "ExcessOfLoss", "QuotaShare", "StopLoss", "Surplus", "Tower",
    "cede", "exact_layer", "explore", "frontier", "plot_frontier", "plot_parties", "plot_tower",
    "singapore_programmes",
]  # fmt: skip

__getattr__ = load_on_use(
    __name__, plots=["plot_frontier", "plot_parties", "plot_tower"], explorers=["explore"]
)
