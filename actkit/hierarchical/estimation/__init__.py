"""Maximum likelihood for the three layers of the hierarchical model, and checks of a fit."""

from actkit.hierarchical.estimation.experience import link_claims
from actkit.hierarchical.estimation.single_layers import fit_claim_types, fit_counts, fit_severity
from actkit.hierarchical.estimation.validation import calibration, ordered_lorenz
from actkit.hierarchical.estimation.whole_model import compare_fits, fit, fit_accidents

__all__ = [
    "calibration",
    "compare_fits",
    "fit",
    "fit_accidents",
    "fit_claim_types",
    "fit_counts",
    "fit_severity",
    "link_claims",
    "ordered_lorenz",
]
