"""The diagnostic plot of claim counts."""

from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from actkit.pricing.counts import ab0_ratios
from actkit.ui.style import BLUE, axes_or_new, finish

RATIO = "k × P(k) / P(k − 1)"


def plot_ab0(counts: ArrayLike, weights: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw the ratios k n_k / n_(k-1) with intervals, while each rests on five risks or more."""
    table = ab0_ratios(counts, weights)
    firm = table.index[table["risks"] >= 5]
    table = table.loc[: firm.max()] if len(firm) > 1 else table
    ax = axes_or_new(ax)
    errors = [table["ratio"] - table["lower"], table["upper"] - table["ratio"]]
    ax.errorbar(table.index, table["ratio"], errors, fmt="o", color=BLUE, label="Observed, 95%")
    ax.set_ylim(0, 1.05 * min(table["upper"].max(), 3 * table["ratio"].max() or 1.0))
    finish(ax, "Number of claims k", RATIO, legend="upper left")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(8, integer=True))
    return ax
