"""Checks of a fitted model: calibration and severity residuals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from actkit import arguments
from actkit.copulas.scores import scores_of
from actkit.hierarchical.claim_linking import read_amounts
from actkit.hierarchical.layers import Sizes
from actkit.ui.style import BLUE, GREY, axes_or_new, finish


def plot_calibration(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a `calibration` table: observed over expected, with two standard errors each way."""
    ratio, stderr = arguments.column(table, "ratio"), arguments.column(table, "stderr")
    ax = axes_or_new(ax)
    ax.axhline(1, color=GREY, linestyle="--", linewidth=1)
    ax.errorbar(table.index, ratio, 2 * stderr, fmt="o", color=BLUE, capsize=3)
    if len(table) <= 20:
        ax.set_xticks(table.index)
    return finish(ax, "Group, from lowest expectation to highest", "Observed / expected (± 2 s.e.)")


def plot_residuals(
    severity: Sizes, claims: pd.DataFrame, amount: Any = "amount", ax: Axes | None = None
) -> Axes:
    """Draw a QQ plot for a severity layer, whose every claim has a distribution of its own.

    Each claim's fitted probability F(x) becomes a normal score. If the model is right, the scores
    are a standard normal sample and lie on the diagonal.
    """
    loss, scale = severity._scaled(severity.location(claims))
    scores = np.sort(scores_of(loss, read_amounts(claims, amount) / scale, np.inf))
    expected = special.ndtri((np.arange(len(scores)) + 0.5) / len(scores))
    ax = axes_or_new(ax, size=(4.5, 4.0))
    ax.plot(expected[[0, -1]], expected[[0, -1]], color=GREY, linestyle="--", linewidth=1)
    ax.plot(expected, scores, ".", color=BLUE, markersize=4)
    return finish(ax, "Standard normal quantile", "Normal score of the claim")
