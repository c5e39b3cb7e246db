"""Plots of tails: before a fit, while choosing a threshold, and after a fit."""

from actkit.evt.plots.fits import plot_checks, plot_return_levels
from actkit.evt.plots.tails import plot_diagnostics, plot_tail, plot_threshold_choice

__all__ = [
    "plot_checks", "plot_diagnostics", "plot_return_levels", "plot_tail", "plot_threshold_choice",
]  # fmt: skip
