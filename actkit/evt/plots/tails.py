"""Plots of a sample's tail. `label` names the values and their unit; bands are pointwise."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.evt import diagnostics, thresholds
from actkit.ui import style
from actkit.ui.style import BLUE, GREY, RED, axes_or_new, finish, panels_or_new, plain, short

MOST_POINTS = 400
DOTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 3, "markeredgewidth": 0}


def axis_name(data: ArrayLike, label: str | None) -> str:
    """Return the text for an axis of values."""
    return plain(arguments.name_of(data, "Value") if label is None else label)


def band(ax: Axes, x: Any, lower: Any, upper: Any, colour: str, label: str | None = None) -> None:
    """Shade between two limits."""
    ax.fill_between(x, lower, upper, color=colour, alpha=0.2, linewidth=0, label=label)


def histogram(
    ax: Axes, values: Floats, *, density_of: int | None = None, label: str | None = None
) -> None:
    """Draw counts as one artist, or the density of a sample of size `density_of`."""
    counts, edges = np.histogram(values, int(np.clip(2 * np.sqrt(values.size), 5, 50)))
    heights = counts if density_of is None else counts / np.diff(edges) / density_of
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.55, label=label)


def plot_histogram(data: ArrayLike, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Draw a histogram with the mean, the median and a tick under each of the largest values."""
    values = diagnostics.varied_sample("data", data)
    ax = axes_or_new(ax)
    histogram(ax, values)
    largest = np.sort(values)[-20:]
    ax.plot(largest, 0 * largest, "|", color=BLUE, markersize=9, clip_on=False)
    ax.axvline(
        median := float(np.median(values)),
        color=GREY,
        ls="--",
        lw=1.2,
        label=f"Median {short(median)}",
    )
    ax.axvline(values.mean(), color=RED, lw=1.2, label=f"Mean {short(values.mean())}")
    return finish(ax, axis_name(data, label), "Count", "Histogram", legend="upper right")


def plot_exponential_qq(
    data: ArrayLike, ax: Axes | None = None, *, label: str | None = None, confidence: float = 0.95
) -> Axes:
    """Draw `exponential_qq`. Points that bend upwards out of the band have a heavier tail."""
    table = diagnostics.exponential_qq(data, confidence=confidence, max_points=MOST_POINTS)
    ax = axes_or_new(ax)
    band(ax, table["quantile"], table["lower"], table["upper"], GREY)
    text = f"Exponential, {confidence:.0%} band"
    ax.plot(table["quantile"], table["expected"], "--", color=GREY, lw=1.2, label=text)
    ax.plot(table["quantile"], table["value"], color=BLUE, **DOTS)
    y_name = axis_name(data, label)
    return finish(ax, "Exponential quantile", y_name, "Exponential QQ plot", legend="upper left")


def plot_zipf(
    data: ArrayLike, ax: Axes | None = None, *, label: str | None = None, confidence: float = 0.95
) -> Axes:
    """Draw `zipf` on log-log axes, where a power law is a straight line."""
    table = diagnostics.zipf(data, confidence=confidence, max_points=MOST_POINTS)
    ax = axes_or_new(ax)
    hidden = int((arguments.floats("data", data) <= 0).sum())
    text = f"Not drawn: {hidden:,} ≤ 0" if hidden else None
    band(ax, table.index, table["lower"], table["upper"], BLUE)
    ax.plot(table.index, table["share"], color=BLUE, label=text, **DOTS)
    ax.set(xscale="log", yscale="log", ylim=(table["share"].min() / 3, 1.5))
    # A few values near zero would otherwise squeeze the tail into a corner.
    typical = table.index[table["share"] <= 0.9 * table["share"].max()]
    if len(typical) and typical[0] > 3 * table.index[0]:
        ax.set_xlim(typical[0] / 3, table.index[-1] * 1.3)
    return finish(ax, axis_name(data, label), "Share at or above", "Zipf plot", legend="lower left")


def plot_mean_excess(
    data: ArrayLike, ax: Axes | None = None, *, label: str | None = None, confidence: float = 0.95
) -> Axes:
    """Draw `mean_excess`: level for an exponential tail, a rising line for a power law."""
    table = diagnostics.mean_excess(data, confidence=confidence, max_points=MOST_POINTS)
    # The last few thresholds average a handful of values, and would take most of the width.
    steady = table[table["exceedances"] >= 5 + table["exceedances"].max() // 500]
    table = steady if len(steady) > 1 else table
    ax = axes_or_new(ax)
    band(ax, table.index, table["lower"], table["upper"], BLUE)
    ax.plot(table.index, table["mean_excess"], color=BLUE, **DOTS)
    ax.set_ylim(0, 1.6 * table["mean_excess"].max())
    return finish(ax, f"Threshold: {axis_name(data, label)}", "Mean excess", "Mean-excess plot")


def plot_hill(data: ArrayLike, ax: Axes | None = None, *, confidence: float = 0.95) -> Axes:
    """Draw `hill`'s estimate of xi against the number of largest values used, up to 70% of them."""
    table = diagnostics.hill(data, confidence=confidence, max_points=MOST_POINTS)
    table = table.loc[2 : max(4, int(0.7 * table.index[-1]))]
    ax = axes_or_new(ax)
    band(ax, table.index, table["lower"], table["upper"], BLUE)
    ax.plot(table.index, table["xi"], color=BLUE, lw=1.4)
    ax.set(xscale="log", ylim=(0, 1.5 * table["xi"].max() or 1))
    return finish(ax, "k, largest values used", "Estimate of ξ", "Hill plot")


def plot_diagnostics(
    data: ArrayLike, ax: Any = None, *, label: str | None = None, confidence: float = 0.95
) -> Sequence[Axes]:
    """Draw the histogram and the exponential QQ, Zipf, mean-excess and Hill plots on five axes."""
    diagnostics.varied_sample("data", data)
    axes = _five_panels() if ax is None else panels_or_new(ax, 1, 5)
    plot_histogram(data, axes[0], label=label)
    for plot, panel in zip(
        (plot_exponential_qq, plot_zipf, plot_mean_excess), axes[1:4], strict=True
    ):
        plot(data, panel, label=label, confidence=confidence)
    plot_hill(data, axes[4], confidence=confidence)
    return axes


def _five_panels() -> Sequence[Axes]:
    import matplotlib.pyplot as plt

    with mpl.rc_context(style.STYLE):
        top, bottom = plt.figure(figsize=(9, 5.6)).subfigures(2, 1)  # type: ignore[misc]
        axes = [*top.subplots(1, 2), *bottom.subplots(1, 3)]
    style.dress(axes)
    return panels_or_new(axes, 1, 5)


def draw_stability(ax: Axes, table: pd.DataFrame, name: str) -> None:
    """Draw one parameter of a `stability` table against the threshold."""
    band(ax, table.index, table[f"{name}_lower"], table[f"{name}_upper"], BLUE)
    ax.plot(table.index, table[name], "o-", color=BLUE, lw=1.2, markersize=3)
    if table.index[-1] > 10 * table.index[0] > 0:
        ax.set_xscale("log")
    if table[name].isna().all():
        ax.text(0.5, 0.5, "No regular fit", ha="center", transform=ax.transAxes)


def plot_threshold_choice(
    data: ArrayLike,
    ax: Any = None,
    *,
    threshold: float | None = None,
    label: str | None = None,
    confidence: float = 0.95,
) -> Sequence[Axes]:
    """Draw the mean-excess, Hill and `stability` plots, marking `threshold` or the suggestion."""
    values = diagnostics.varied_sample("data", data)
    kind = "Suggested" if threshold is None else "Threshold"
    cut = thresholds.suggest_threshold(values) if threshold is None else threshold
    count = thresholds.exceedances(values, arguments.number("threshold", cut)).size
    table = thresholds.stability(values, confidence=confidence)
    axes = panels_or_new(ax, 2, 2, (9, 5.6))
    plot_mean_excess(data, axes[0], label=label, confidence=confidence)
    plot_hill(data, axes[1], confidence=confidence)
    x_name = f"Threshold: {axis_name(data, label)}"
    draw_stability(axes[2], table, "xi")
    finish(axes[2], x_name, "ξ", "Stability of the shape")
    draw_stability(axes[3], table, "modified_scale")
    finish(axes[3], x_name, "σ − ξu", "Stability of the modified scale")
    text = f"{kind} {short(cut)}: {count:,} above"
    axes[0].axvline(cut, color=RED, lw=1.2, label=text)
    finish(axes[0], legend="upper right")
    for panel, position in zip(axes[1:], (count, cut, cut), strict=True):
        panel.axvline(position, color=RED, lw=1.2)
    return axes
