"""Extreme value theory: is a tail heavy, how heavy, and what lies beyond the largest loss seen?"""

from typing import TYPE_CHECKING

from actkit.evt.blocks import block_maxima
from actkit.evt.diagnostics import exponential_qq, hill, mean_excess, zipf
from actkit.evt.india import india_published_gev, india_published_means, india_reconstruction
from actkit.evt.levels import residuals, return_levels
from actkit.evt.peaks import TailFit, peaks_over_threshold
from actkit.evt.seasons import trend_and_season
from actkit.evt.tables import fit_table
from actkit.evt.thresholds import stability, suggest_threshold
from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit.evt.explorers import explore, explore_blocks, explore_tails
    from actkit.evt.plots import (
        plot_checks,
        plot_diagnostics,
        plot_exponential_qq,
        plot_hill,
        plot_histogram,
        plot_mean_excess,
        plot_return_levels,
        plot_threshold_choice,
        plot_zipf,
    )

__all__ = [
    "TailFit", "block_maxima", "explore", "explore_blocks", "explore_tails", "exponential_qq",
    "fit_table", "hill", "india_published_gev", "india_published_means", "india_reconstruction",
    "mean_excess", "peaks_over_threshold", "plot_checks", "plot_diagnostics", "plot_exponential_qq",
    "plot_hill", "plot_histogram", "plot_mean_excess", "plot_return_levels",
    "plot_threshold_choice", "plot_zipf", "residuals", "return_levels", "stability",
    "suggest_threshold", "trend_and_season", "zipf",
]  # fmt: skip

__getattr__ = load_on_use(
    __name__,
    plots=[name for name in __all__ if name.startswith("plot_")],
    explorers=["explore", "explore_blocks", "explore_tails"],
)
