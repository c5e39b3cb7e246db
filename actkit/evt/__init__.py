"""Extreme value theory: is a tail heavy, how heavy, and what lies beyond the largest loss seen?"""

from actkit.evt.blocks import block_maxima
from actkit.evt.diagnostics import exponential_qq, hill, mean_excess, zipf
from actkit.evt.india import india_published_gev, india_published_means, india_reconstruction
from actkit.evt.levels import residuals, return_levels
from actkit.evt.peaks import TailFit, peaks_over_threshold
from actkit.evt.seasons import trend_and_season
from actkit.evt.tables import fit_table
from actkit.evt.thresholds import stability, suggest_threshold

__all__ = [
    "TailFit", "block_maxima", "exponential_qq", "fit_table", "hill", "india_published_gev",
    "india_published_means", "india_reconstruction", "mean_excess", "peaks_over_threshold",
    "residuals", "return_levels", "stability", "suggest_threshold", "trend_and_season", "zipf",
]  # fmt: skip
