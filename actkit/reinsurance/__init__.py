"""Reinsurance on any loss table: treaties, what each party pays, prices and the choice of cover."""

from actkit.reinsurance.cession import Cession, cede
from actkit.reinsurance.choice import frontier
from actkit.reinsurance.exact import ExactLayer, exact_layer
from actkit.reinsurance.published import singapore_programmes
from actkit.reinsurance.treaties import ExcessOfLoss, QuotaShare, StopLoss, Tower

__all__ = [
    "Cession", "ExactLayer", "ExcessOfLoss", "QuotaShare", "StopLoss", "Tower", "cede",
    "exact_layer", "frontier", "singapore_programmes",
]  # fmt: skip
