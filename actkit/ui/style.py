"""One look for every figure: the Okabe-Ito colour-blind-safe palette, and plain ticks."""

import re
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.rcsetup import cycler

from actkit.ui.fonts import font_families

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9",
)  # fmt: skip
INK, GREY = "#222222", "#8A8A8A"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
_LETTER_WIDTH = 5.6  # in points, of a digit in a tick label
# What Matplotlib calls an artist that was given no label.
_NO_LABEL = re.compile(r"_+(no_?legend_?|(child|container|line|collection)\d+)?")

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.facecolor": "white",
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "figure.constrained_layout.use": True,
    "figure.dpi": 96,
    "figure.facecolor": "white",
    "figure.figsize": (7.0, 3.6),
    "font.size": 10,
    "grid.color": "#E8E8E8",
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.8,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


def use_style() -> None:
    """Give your own Matplotlib figures the look of the kit's. Importing the kit changes nothing.

    It also keeps MathJax from reading `$a_b$` in a DataFrame as a formula.
    """
    mpl.rcParams.update(STYLE)
    pd.set_option("display.html.use_mathjax", False)


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7.0, 3.6)) -> Axes:
    """Return `ax`, or new axes in the kit's style."""
    return panels_or_new(None, 1, 1, size)[0] if ax is None else ax


def panels_or_new(
    axes: Any, rows: int, columns: int, size: tuple[float, float] | None = None
) -> Sequence[Axes]:
    """Return the given axes, or a new grid of them in the kit's style, as a flat array."""
    if axes is None:
        import matplotlib.pyplot as plt

        with mpl.rc_context(STYLE):
            _, axes = plt.subplots(rows, columns, figsize=size or (9.0, 0.4 + 2.9 * rows))
        dress(np.ravel(axes))
    flat: Any = np.ravel(axes)
    if flat.size != rows * columns:
        raise ValueError(f"This plot needs {rows * columns} axes, not {flat.size}.")
    return flat


def dress(axes: Any) -> None:
    """Pin the parts of the style that Matplotlib would otherwise look up at drawing time."""
    for ax in axes:
        ax.tick_params(labelsize=STYLE["xtick.labelsize"])
        ax.grid(True, color=STYLE["grid.color"])


def plain(text: object) -> str:
    """Make a user's text safe in a label: `$` is no formula, and a leading `_` hides nothing."""
    escaped = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def finish(
    ax: Axes, x: str | None = None, y: str | None = None, title: str | None = None,
    *, legend: str | None = "best",
) -> Axes:  # fmt: skip
    """Label the axes, tidy the ticks, and put a legend at `legend` if anything has a label.

    Call it last, after setting scales and limits. Pass users' text through `plain`.
    """
    if x is not None:
        ax.set_xlabel(x)
    if y is not None:
        ax.set_ylabel(y)
    texts = [ax.xaxis.label, ax.yaxis.label, *ax.texts]
    if title is not None:
        # A fixed height spares Matplotlib a search that costs as much as the drawing.
        texts.append(ax.set_title(title, loc="left", y=1.0, fontsize=STYLE["axes.titlesize"]))
    _reveal_labels(ax)
    if legend and ax.get_legend_handles_labels()[0]:
        box = ax.legend(loc=legend, fontsize=9, edgecolor="none", framealpha=0.85)  # type: ignore[call-overload]
        texts += box.get_texts()
    for axis in (ax.xaxis, ax.yaxis):
        _tidy_ticks(axis)
        if not isinstance(axis.get_major_formatter(), _Amounts):
            texts += axis.get_ticklabels()
    for text in texts:
        if not text.get_text().isascii():
            text.set_fontfamily(font_families())
    return ax


def _reveal_labels(ax: Axes) -> None:
    """Matplotlib leaves out of a legend any label that starts with `_`, even a user's name."""
    artists: list[Any] = [*ax.lines, *ax.collections, *ax.patches, *ax.containers]
    for artist in artists:
        label = str(artist.get_label())
        if label.startswith("_") and not _NO_LABEL.fullmatch(label):
            artist.set_label("\N{ZERO WIDTH SPACE}" + label)


def short(value: float, digits: int = 3) -> str:
    """Write an amount briefly: 0.0125, 950, 12,500, 1.25M, 3.4bn."""
    size = abs(value)
    if 999_999.5 <= size < 1e6:  # it would round to 1,000,000
        value, size = round(value), 1e6
    if 1e6 <= size < 1e15:
        unit, suffix = (1e12, "tn") if size >= 1e12 else (1e9, "bn") if size >= 1e9 else (1e6, "M")
        return f"{float(f'{value / unit:.{digits}g}'):,g}{suffix}"
    if size < 1e6 and float(f"{size:.{digits}g}") >= 1000:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}".replace("e-0", "e-").replace("e+", "e")


class _Amounts(ticker.Formatter):
    """Ticks with no offset and no exponent in a corner, and no slow mathematical typesetting."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(short(x, 8))

    def format_ticks(self, values: list[float]) -> list[str]:
        if len(values) < 2 or self.axis.get_scale() != "linear":  # type: ignore[union-attr]
            return [self.fix_minus(short(value, 4)) for value in values]
        largest = max(map(abs, values))
        values = [value if abs(value) > 1e-10 * largest else 0.0 for value in values]
        for unit, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k")):
            if max(unit, 1e5) <= largest < 1e15:
                return [self.fix_minus(f"{v / unit:,.7g}{suffix}") if v else "0" for v in values]
        # Years have four digits, and no comma.
        pattern = ",.8g" if largest >= 3000 else ".8g"
        return [self.fix_minus(f"{value:{pattern}}".replace("e-0", "e-")) for value in values]


def _tidy_ticks(axis: Axis) -> None:
    if not isinstance(axis.get_major_formatter(), ticker.ScalarFormatter | ticker.LogFormatter):
        return
    axis.set_major_formatter(_Amounts())
    automatic = axis.isDefault_majloc
    if axis.get_scale() == "log":
        axis.set_minor_locator(ticker.NullLocator())
        if automatic:
            axis.set_major_locator(_FewLogTicks())
    elif axis.get_scale() == "linear" and automatic:
        axis.set_major_locator(_FewTicks())


class _FewTicks(ticker.MaxNLocator):
    """Up to seven round ticks, and fewer where their labels would touch."""

    def __init__(self) -> None:
        super().__init__(6, steps=[1, 2, 5, 10], min_n_ticks=3)

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return _spaced(self.axis, super().tick_values(vmin, vmax), vmin, vmax)


class _FewLogTicks(ticker.LogLocator):
    """Up to seven round ticks, however many decades the axis spans."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if low > 0 and high < 8 * low:
            ticks = ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
            return _spaced(self.axis, np.array([tick for tick in ticks if tick > 0]), low, high)
        subs = (1.0,) if high > 700 * low else (1.0, 3.0) if high > 70 * low else (1.0, 2.0, 5.0)
        ticks = ticker.LogLocator(subs=subs, numticks=7).tick_values(low, high)
        return _spaced(self.axis, np.asarray(ticks), low, high)


def _spaced(axis: Any, ticks: Any, start: float, end: float) -> Any:
    """Keep every second or third tick of an x axis if the labels of all would overlap."""
    if axis is None or axis.axis_name != "x":
        return ticks
    shown = ticks[(ticks >= min(start, end)) & (ticks <= max(start, end))]
    if shown.size < 3:
        return ticks
    left, right, *places = axis.get_transform().transform(np.append([start, end], shown))
    points = np.array(places) / abs(right - left) * axis.axes.bbox.width * 72 / axis.figure.dpi
    labels = _Amounts()
    labels.set_axis(axis)
    widths = _LETTER_WIDTH * np.array([len(label) for label in labels.format_ticks(list(shown))])
    for step in range(1, shown.size):
        # Keep zero, or else the tick with the shortest label, which is the roundest.
        kept = slice(int(np.argmin(np.where(shown == 0, 0, widths))) % step, None, step)
        if np.all(np.diff(points[kept]) > (widths[kept][1:] + widths[kept][:-1]) / 2 + 2):
            return ticks if step == 1 else shown[kept]
    return shown[[0, -1]]
