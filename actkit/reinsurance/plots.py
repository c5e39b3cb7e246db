"""Pictures of a tower, of both parties' losses, and of cost against capital."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from actkit import arguments
from actkit.distributions import SimulatedDistribution
from actkit.doubts import collect_doubts, warn
from actkit.reinsurance.cession import Cession
from actkit.reinsurance.inexact import Inexact
from actkit.reinsurance.programmes import Tower
from actkit.reinsurance.treaties import ExcessOfLoss, Layer, StopLoss, basis
from actkit.ui.style import BLUE, GREY, INK, ORANGE, RED, axes_or_new, finish, plain, short

_KEPT, _LAYERS = "#CFE3F0", (ORANGE, "#F3CE7A")


def plot_tower(tower: Tower | Layer, ax: Axes | None = None, *, top: float | None = None) -> Axes:
    """Draw who pays each slice of a loss up to `top`: the layers in orange, the cedent in blue."""
    if not isinstance(tower, Tower | Layer):
        raise ValueError(f"tower must be a Tower or one layer, not a {type(tower).__name__}.")
    stacked = tower if isinstance(tower, Tower) else Tower([tower])
    last = stacked.layers[-1]
    reach = last.retention + (last.limit if math.isfinite(last.limit) else last.retention or 1.0)
    top = 1.2 * reach if top is None else arguments.positive("top", top)
    return draw_tower(axes_or_new(ax, (2.6, 3.6)), stacked, 0.0, top)


def draw_tower(ax: Axes, tower: Tower, bottom: float, top: float) -> Axes:
    """Draw a tower from `bottom` to `top`, on a log scale unless `bottom` is zero."""
    ax.set(xlim=(0, 1), xticks=[], yscale="log" if bottom else "linear", ylim=(bottom, top))

    def height(amount: float) -> float:
        if bottom:
            return min(math.log(amount / bottom) / math.log(top / bottom), 1.0)
        return min(amount / top, 1.0)

    def write(text: str, low: float, high: float) -> None:
        if height(high) - height(low) > 0.045:
            middle = (height(low) + height(high)) / 2
            ax.text(0.5, middle, text, ha="center", va="center", size=8, transform=ax.transAxes)

    ax.axhspan(bottom, top, color=_KEPT, linewidth=0)
    covered = bottom
    for place, layer in enumerate(tower.layers):
        write("cedent", covered, layer.retention)
        covered = layer.retention + layer.limit
        ends = min(layer.retention, top), min(covered, top)
        ax.axhspan(*ends, xmax=layer.share, color=_LAYERS[place % 2], lw=0)
        write(_name(layer), layer.retention, covered)
    write("cedent", covered, top)
    unit = {"scenario": "Total of a year", "loss": "One loss"}
    per = basis(tower.layers[0])
    return finish(ax, y=unit.get(per, f"Loss of one {per}"), title="The tower")


def plot_parties(
    split: Cession,
    ax: Axes | None = None,
    *,
    label: str = "Loss in a year",
    occurrence: bool = False,
) -> Axes:
    """Draw the probability that a year's gross, retained and ceded losses exceed each amount.

    With `occurrence`, draw the same for the year's largest event, gross and retained.
    """
    if not isinstance(split, Cession):
        raise ValueError(f"split must be the result of cede, not a {type(split).__name__}.")
    parties = split._split.largest() if occurrence else (split.gross, split.retained, split.ceded)
    if occurrence and label == "Loss in a year":
        label = "Largest event in a year"
    warn(*(party.doubt for party in parties if isinstance(party, Inexact)))
    named = zip(("Gross", "Cedent", "Reinsurers"), parties, strict=False)
    return draw_parties(axes_or_new(ax), dict(named), plain(label))


def draw_parties(ax: Axes, parties: dict[str, Any], label: str) -> Axes:
    """Draw the exceedance curve of each party that has one. The first is the gross loss."""
    gross, rarest = parties["Gross"], 1e-3
    if isinstance(gross, SimulatedDistribution):  # stop where ten scenarios are left
        tenth_worst = np.sort(gross.values)[-min(10, gross.n)]
        rarest = min(0.1, max(gross.sf(np.nextafter(tenth_worst, -np.inf)), 1e-4))
    with collect_doubts():  # for a range, not a result
        right = 1.03 * float(gross.isf(rarest)) or 1.0
    amounts = np.linspace(0, right, 300)
    looks = [(GREY, "--"), (BLUE, "-"), (ORANGE, "-."), (RED, ":")]
    for (name, loss), (colour, dashes) in zip(parties.items(), looks, strict=False):
        if not isinstance(loss, Inexact):
            above = np.maximum(loss.sf(amounts), rarest / 10)
            ax.plot(amounts, above, c=colour, ls=dashes, label=name)
    ax.set(xlim=(0, right), yscale="log", ylim=(rarest, 1.3))
    return finish(ax, label, "Probability of exceeding it", "Both parties", legend="upper right")


def plot_frontier(
    table: pd.DataFrame, ax: Axes | None = None, *, label: str | None = None, names: bool = True
) -> Axes:
    """Draw a `frontier` table: its efficient programmes joined by a line, the others hollow.

    `label` goes in the legend, and `names` writes each efficient programme's name beside it.
    """
    cost, saved = arguments.column(table, "cost"), arguments.column(table, "capital_saved")
    efficient = arguments.column(table, "efficient").to_numpy(dtype=bool)
    ax = axes_or_new(ax)
    order = np.flatnonzero(efficient)[np.argsort(cost.to_numpy()[efficient])]
    legend = None if label is None else plain(label)
    (line,) = ax.plot(cost.iloc[order], saved.iloc[order], "o-", markersize=4, label=legend)
    if not efficient.all():
        ax.plot(cost[~efficient], saved[~efficient], "o", ms=4, mfc="none", c=line.get_color())
    for place in order if names else []:
        name = table.index[place]
        text = short(float(name)) if isinstance(name, float | np.number) else plain(name)
        ax.annotate(
            text, (cost.iloc[place], saved.iloc[place]), (5, -10),
            textcoords="offset points", fontsize=8, color=INK,
        )  # fmt: skip
    return finish(ax, "Expected cost in a year", "Capital saved", legend="lower right")


def mark_programme(ax: Axes, cost: float, saved: float, label: str) -> None:
    """Mark one programme on a frontier."""
    ax.plot([cost], [saved], "D", color=RED, markersize=7, label=label, clip_on=False)


def _name(layer: ExcessOfLoss | StopLoss) -> str:
    if layer.name:
        return plain(layer.name)
    limit = short(layer.limit) if math.isfinite(layer.limit) else "all"
    placed = "" if layer.share == 1 else f"{layer.share:.0%} of "
    return f"{placed}{limit} xs {short(layer.retention)}"
