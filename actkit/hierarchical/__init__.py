"""The hierarchical claims model: accident counts, claim types and dependent GB2 severities."""

from typing import TYPE_CHECKING

from actkit.fitting.formulas import Design
from actkit.hierarchical import tables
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
from actkit.hierarchical.layers import ClaimTypes, Copula, Counts, Severity
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.portfolio import simulated_policies, simulated_portfolio
from actkit.hierarchical.published import singapore
from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit.hierarchical.explorers.fitting import explore_fit
    from actkit.hierarchical.explorers.portfolio import explore_portfolio
    from actkit.hierarchical.explorers.rating import explore
    from actkit.hierarchical.plots.fitting import plot_calibration, plot_residuals
    from actkit.hierarchical.plots.rating import plot_premium

__all__ = [
    "ClaimTypes",
    "Copula",
    "Counts",
    "Design",
    "HierarchicalModel",
    "Severity",
    "calibration",
    "compare_fits",
    "explore",
    "explore_fit",
    "explore_portfolio",
    "fit",
    "fit_accidents",
    "fit_claim_types",
    "fit_counts",
    "fit_severity",
    "link_claims",
    "ordered_lorenz",
    "plot_calibration",
    "plot_premium",
    "plot_residuals",
    "simulated_policies",
    "simulated_portfolio",
    "singapore",
    "tables",
]

__getattr__ = load_on_use(
    __name__,
    **{
        "plots.fitting": ["plot_calibration", "plot_residuals"],
        "explorers.fitting": ["explore_fit"],
        "plots.rating": ["plot_premium"],
        "explorers.rating": ["explore"],
        "explorers.portfolio": ["explore_portfolio"],
    },
)
