"""Pictures for pricing: the (a, b, 0) plot, the effect of a rating factor, and validation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from actkit.display import readable
from actkit.fitting import Fit
from actkit.pricing.counts import ab0_ratios
from actkit.pricing.rating import effect
from actkit.ui.style import BLUE, GREY, INK, PALETTE, axes_or_new, finish, plain

RATIO = "k × P(k) / P(k − 1)"
_MARKERS, _LINES = "os^vDPXh", ("-", "--", "-.", ":")


def plot_ab0(counts: ArrayLike, weights: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw the ratios k n_k / n_(k-1) with intervals, up to the last k that five risks have."""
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


def plot_effect(
    fit: Fit,
    variable: str,
    ax: Axes | None = None,
    *,
    values: Any = None,
    confidence: float = 0.95,
) -> Axes:
    """Draw the relativities of one column of a regression, with their intervals and the exposure.

    They are the entries of `rating_table`, so a spline is drawn against the column itself. If the
    column interacts with others, each of their first eight combinations gets its own curve.
    `values` is a dict of the values to show, as in `rating_table`.
    """
    table, name, curved = effect(fit, variable, values, confidence)
    others = [column for column in table.index.names if column != name]
    exposure = table["exposure"].groupby(level=name, sort=False).sum(min_count=1)
    by = [table.index.get_level_values(level) for level in others]
    curves = list(table.groupby(by, sort=False)) if others else [((), table)]
    x = exposure.index.to_numpy(float) if curved else np.arange(len(exposure))
    ax, shown = axes_or_new(ax), curves[: len(PALETTE)]
    for i, (key, rows) in enumerate(shown):
        y, low, high = (rows[column].to_numpy() for column in ("relativity", "lower", "upper"))
        low, high = (np.where(np.isnan(end), y, end) for end in (low, high))
        label = ", ".join(f"{c} {v}" for c, v in zip(others, np.atleast_1d(key), strict=True))
        look: dict[str, Any] = {"color": PALETTE[i], "label": plain(label) if label else None}
        high = np.minimum(high, 5 * table["relativity"].max())
        if curved:
            ax.plot(x, y, _LINES[i % 4], **look)
            ax.fill_between(x, low, high, color=PALETTE[i], alpha=0.15, lw=0)
        else:
            beside = x + 0.5 * ((i + 0.5) / len(shown) - 0.5)
            ax.errorbar(beside, y, [y - low, high - y], fmt=_MARKERS[i], markersize=5, **look)
    ax.axhline(1, color=GREY, linestyle="--", linewidth=1)
    if curved and x[0] > 0 and x[-1] > 100 * x[0]:
        ax.set_xscale("log")
    elif not curved:
        _name_ticks(ax, exposure.index)
    title = f"Relativities with {confidence:.0%} intervals"
    title += f", for {len(shown)} of {len(curves)} combinations" * (len(shown) < len(curves))
    return _finish_over_exposure(ax, x, exposure, plain(name), "Relativity", title)


def plot_groups(table: pd.DataFrame, models: Sequence[str], x: str, ax: Axes | None) -> Axes:
    """Draw a table of `Validation`: the actual and the expected rates of each group."""
    ax, at = axes_or_new(ax), np.arange(len(table))
    error = 2 * table["stderr"]
    ax.errorbar(at, table["actual"], error, fmt="o", color=INK, label="Actual ± 2 standard errors")
    for i, model in enumerate(models):
        look: dict[str, Any] = {"color": PALETTE[i % 6], "marker": _MARKERS[1 + i % 7]}
        ax.plot(at, table[model], ls=_LINES[i % 4], markersize=4, label=plain(model), **look)
    _name_ticks(ax, table.index)
    return _finish_over_exposure(ax, at, table["exposure"], plain(x), "Per unit of exposure", None)


def _name_ticks(ax: Axes, labels: pd.Index) -> None:
    at = np.arange(len(labels))[:: 1 + (len(labels) - 1) // 20]
    texts = [plain(labels[i]) for i in at]
    slanted: Any = {"rotation": 40, "ha": "right"} if len("".join(texts)) > 45 else {}
    ax.set_xticks(at, texts, **slanted)


def _finish_over_exposure(
    ax: Axes, at: Any, exposure: pd.Series, x: str, y: str, title: str | None
) -> Axes:
    """Put bars of exposure under the curves, and leave room for the legend above them."""
    low, high = ax.get_ylim()
    entries = len(ax.get_legend_handles_labels()[0]) + 1
    ax.set_ylim(low - 0.25 * (high - low), high + 0.19 * entries * (high - low))
    ax.set_yticks([y for y in ax.get_yticks() if max(ax.get_ylim()[0], 0) <= y <= high])
    if exposure.notna().all():
        gaps = np.gradient(at) if len(at) > 1 else 1.0
        label = f"Exposure (tallest bar: {readable(exposure.max())})"
        look: dict[str, Any] = {"color": GREY, "alpha": 0.4, "transform": ax.get_xaxis_transform()}
        ax.bar(at, 0.13 * exposure / exposure.max(), 0.7 * gaps, label=label, **look)
    return finish(ax, x, y, title, legend="upper left")
