"""The hierarchical claims model: accident counts, claim types and dependent GB2 severities."""

from actkit.hierarchical import tables
from actkit.hierarchical.copula import Copula
from actkit.hierarchical.design import Design
from actkit.hierarchical.estimation import (
    calibration,
    compare_fits,
    fit,
    fit_accidents,
    fit_claim_types,
    fit_counts,
    fit_severity,
    link_claims,
    ordered_lorenz,
)
from actkit.hierarchical.layers import ClaimTypes, Counts, Severity
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.portfolio import simulated_policies, simulated_portfolio
from actkit.hierarchical.published import singapore

__all__ = [
    "ClaimTypes",
    "Copula",
    "Counts",
    "Design",
    "HierarchicalModel",
    "Severity",
    "calibration",
    "compare_fits",
    "fit",
    "fit_accidents",
    "fit_claim_types",
    "fit_counts",
    "fit_severity",
    "link_claims",
    "ordered_lorenz",
    "simulated_policies",
    "simulated_portfolio",
    "singapore",
    "tables",
]
