"""From risk to price: claim counts, policy terms and rating factors."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use
from actkit.pricing.exposure_curves import MBBEFD, swiss_re_curve
from actkit.pricing.rating import rating_table
from actkit.pricing.tariff import relativities
from actkit.pricing.terms import (
    consistency,
    exposure_rate,
    increased_limit_factors,
    loss_elimination_ratios,
)
from actkit.pricing.validation import cross_validate, validate

if TYPE_CHECKING:
    from actkit.pricing.explorers import explore_counts, explore_relativities, explore_terms
    from actkit.pricing.plots import plot_ab0, plot_effect

__all__ = [
    "MBBEFD",
    "consistency",
    "cross_validate",
    "explore_counts",
    "explore_relativities",
    "explore_terms",
    "exposure_rate",
    "increased_limit_factors",
    "loss_elimination_ratios",
    "plot_ab0",
    "plot_effect",
    "rating_table",
    "relativities",
    "swiss_re_curve",
    "validate",
]

__getattr__ = load_on_use(
    __name__,
    explorers=["explore_counts", "explore_relativities", "explore_terms"],
    plots=["plot_ab0", "plot_effect"],
)
