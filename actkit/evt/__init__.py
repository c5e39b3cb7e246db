"""Extreme value theory: is a tail heavy, how heavy, and what lies beyond the largest loss seen?"""

from typing import TYPE_CHECKING

from actkit.evt import saved_tail as saved_tail  # so that ak.load finds its classes
from actkit.evt.blocks import block_maxima
from actkit.evt.diagnostics import hill, mean_excess
from actkit.evt.india import india_reconstruction
from actkit.evt.levels import return_levels
from actkit.evt.peaks import peaks_over_threshold
from actkit.evt.seasons import trend_and_season
from actkit.evt.tables import fit_table
from actkit.evt.tail_fit import TailFit
from actkit.evt.thresholds import stability, suggest_threshold
from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit.evt.explorers import explore, explore_blocks, explore_tails
    from actkit.evt.plots import (
        plot_checks,
        plot_diagnostics,
        plot_return_levels,
        plot_tail,
        plot_threshold_choice,
    )

__all__ = [
    "TailFit", "block_maxima", "explore", "explore_blocks", "explore_tails",
    "fit_table", "hill", "india_reconstruction", "mean_excess", "peaks_over_threshold",
    "plot_checks", "plot_diagnostics", "plot_return_levels", "plot_tail", "plot_threshold_choice",
    "return_levels", "stability", "suggest_threshold", "trend_and_season",
]  # fmt: skip

__getattr__ = load_on_use(
    __name__,
    plots=[name for name in __all__ if name.startswith("plot_")],
    explorers=["explore", "explore_blocks", "explore_tails"],
)
