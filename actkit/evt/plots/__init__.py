"""Plots of tails: before a fit, while choosing a threshold, and after a fit."""

from actkit.evt.plots.fits import plot_checks, plot_return_levels
from actkit.evt.plots.tails import (
    plot_diagnostics,
    plot_exponential_qq,
    plot_hill,
    plot_histogram,
    plot_mean_excess,
    plot_threshold_choice,
    plot_zipf,
)

__all__ = [
    "plot_checks", "plot_diagnostics", "plot_exponential_qq", "plot_hill", "plot_histogram",
    "plot_mean_excess", "plot_return_levels", "plot_threshold_choice", "plot_zipf",
]  # fmt: skip
