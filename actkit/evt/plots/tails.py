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
from actkit.doubts import warn
from actkit.evt import diagnostics, thresholds
from actkit.evt._numerics import checks
from actkit.evt._numerics.record import exceedances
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


def plot_tail(
    data: ArrayLike,
    ax: Axes | None = None,
    *,
    kind: str = "zipf",
    label: str | None = None,
    confidence: float = 0.95,
) -> Axes:
    """Draw one of the five plots that ask whether a tail is heavy. Bands are pointwise.

    - `"histogram"`: with the mean, the median and a tick under each of the largest values.
    - `"qq"`: the k-th largest of n values against log((n + 1) / k). An exponential tail is a line,
      and a heavier one bends upwards out of the band.
    - `"zipf"`: the share at or above x, on log-log axes. A power law is a line of slope -1 / xi.
    - `"mean_excess"`: level for an exponential tail, and a rising line for a power law.
    - `"hill"`: Hill's estimate of xi against the number of largest values used, up to 70% of them.

    `label` names the values and their unit, and is by default the name of a Series.
    """
    draw = KINDS[arguments.one_of("kind", kind, KINDS)]
    values = _drawable(data, confidence, logarithms=kind in ("zipf", "hill"))
    return draw(axes_or_new(ax), values, axis_name(data, label), confidence)


def plot_diagnostics(
    data: ArrayLike, ax: Any = None, *, label: str | None = None, confidence: float = 0.95
) -> Sequence[Axes]:
    """Draw all five kinds of `plot_tail`, on five axes. A trend or a pile raises a doubt."""
    values = _drawable(data, confidence, logarithms=True)
    warn(*checks.before_plotting(values, getattr(data, "index", None)))
    axes = _five_panels() if ax is None else panels_or_new(ax, 1, 5)
    for draw, panel in zip(KINDS.values(), axes, strict=True):
        draw(panel, values, axis_name(data, label), confidence)
    return axes


def _drawable(data: ArrayLike, confidence: float, *, logarithms: bool) -> Floats:
    """Refuse bad input now, before it can leave a half-drawn figure in a notebook."""
    values = diagnostics.varied_sample("data", data)
    diagnostics.tail_probability(confidence)
    if logarithms:
        diagnostics.positive_part(values)
    return values


def draw_histogram(ax: Axes, values: Floats, name: str, confidence: float = 0.95) -> Axes:
    histogram(ax, values)
    largest, median = np.sort(values)[-20:], float(np.median(values))
    ax.plot(largest, 0 * largest, "|", color=BLUE, markersize=9, clip_on=False)
    ax.axvline(median, color=GREY, ls="--", lw=1.2, label=f"Median {short(median)}")
    ax.axvline(values.mean(), color=RED, lw=1.2, label=f"Mean {short(values.mean())}")
    return finish(ax, name, "Count", "Histogram", legend="upper right")


def draw_exponential_qq(ax: Axes, values: Floats, name: str, confidence: float = 0.95) -> Axes:
    table = diagnostics.exponential_qq(values, confidence=confidence, max_points=MOST_POINTS)
    band(ax, table["quantile"], table["lower"], table["upper"], GREY)
    text = f"Exponential, {100 * confidence:g}% band"
    ax.plot(table["quantile"], table["expected"], "--", color=GREY, lw=1.2, label=text)
    ax.plot(table["quantile"], table["value"], color=BLUE, **DOTS)
    return finish(ax, "Exponential quantile", name, "Exponential QQ plot", legend="upper left")


def draw_zipf(ax: Axes, values: Floats, name: str, confidence: float = 0.95) -> Axes:
    table = diagnostics.zipf(values, confidence=confidence, max_points=MOST_POINTS)
    hidden = int((values <= 0).sum())
    text = f"Not drawn: {hidden:,} ≤ 0" if hidden else None
    band(ax, table.index, table["lower"], table["upper"], BLUE)
    ax.plot(table.index, table["share"], color=BLUE, label=text, **DOTS)
    ax.set(xscale="log", yscale="log", ylim=(table["share"].min() / 3, 1.5))
    # A few values near zero would otherwise squeeze the tail into a corner.
    typical = table.index[table["share"] <= 0.9 * table["share"].max()]
    if len(typical) and typical[0] > 3 * table.index[0]:
        ax.set_xlim(typical[0] / 3, table.index[-1] * 1.3)
    return finish(ax, name, "Share at or above", "Zipf plot", legend="lower left")


def draw_mean_excess(ax: Axes, values: Floats, name: str, confidence: float = 0.95) -> Axes:
    table = diagnostics.mean_excess(values, confidence=confidence, max_points=MOST_POINTS)
    # The last few thresholds average a handful of values, and would take most of the width.
    steady = table[table["exceedances"] >= 5 + table["exceedances"].max() // 500]
    table = steady if len(steady) > 1 else table
    band(ax, table.index, table["lower"], table["upper"], BLUE)
    ax.plot(table.index, table["mean_excess"], color=BLUE, **DOTS)
    ax.set_ylim(0, 1.6 * table["mean_excess"].max())
    return finish(ax, f"Threshold: {name}", "Mean excess", "Mean-excess plot")


def draw_hill(ax: Axes, values: Floats, name: str, confidence: float = 0.95) -> Axes:
    table = diagnostics.hill(values, confidence=confidence, max_points=MOST_POINTS)
    table = table.loc[2 : max(4, int(0.7 * table.index[-1]))]
    band(ax, table.index, table["lower"], table["upper"], BLUE)
    ax.plot(table.index, table["xi"], color=BLUE, lw=1.4)
    ax.set(xscale="log", ylim=(0, 1.5 * table["xi"].max() or 1))
    return finish(ax, "k, largest values used", "Estimate of ξ", "Hill plot")


KINDS = {
    "histogram": draw_histogram,
    "qq": draw_exponential_qq,
    "zipf": draw_zipf,
    "mean_excess": draw_mean_excess,
    "hill": draw_hill,
}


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
    values, name = _drawable(data, confidence, logarithms=False), axis_name(data, label)
    kind = "Suggested" if threshold is None else "Threshold"
    cut = thresholds.suggest_threshold(values) if threshold is None else threshold
    count = exceedances(values, arguments.number("threshold", cut)).size
    table = thresholds.stability(values, confidence=confidence)
    axes = panels_or_new(ax, 2, 2, (9, 5.6))
    draw_mean_excess(axes[0], values, name, confidence)
    # The GPD needs no positive values, so only this panel has to do without them.
    if has_hill := np.sum(values > 0) >= diagnostics.FEWEST_POSITIVE:
        draw_hill(axes[1], values, name, confidence)
    else:
        axes[1].text(0.5, 0.5, "Too few values above zero", ha="center")
        finish(axes[1], "k, largest values used", "Estimate of ξ", "Hill plot")
    x_name = f"Threshold: {name}"
    draw_stability(axes[2], table, "xi")
    finish(axes[2], x_name, "ξ", "Stability of the shape")
    draw_stability(axes[3], table, "modified_scale")
    finish(axes[3], x_name, "σ − ξu", "Stability of the modified scale")
    text = f"{kind} {short(cut)}: {count:,} above"
    axes[0].axvline(cut, ymax=0.85, color=RED, lw=1.2, label=text)
    finish(axes[0], legend="upper left")
    if has_hill:
        axes[1].axvline(count, color=RED, lw=1.2)
    for panel in axes[2:]:
        panel.axvline(cut, color=RED, lw=1.2)
    return axes
