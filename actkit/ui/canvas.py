"""One figure that is drawn again and again, without pyplot.

Making axes and ticks costs more than drawing on them, so a redraw only wipes the axes. The margins
are fixed, so nothing jumps as the labels change. Most labels stay where they were, and lettering
is a third of the drawing, so their pictures are kept.
"""

import io
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from actkit.ui.fonts import font_families
from actkit.ui.style import INK, STYLE, dress, plain

Result = TypeVar("Result")

WIDTH, DPI = 9.0, 96
# In inches: the room kept for ticks, labels and titles.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.85, 0.25, 0.55, 0.35
_FIXED_LAYOUT = {**STYLE, "figure.constrained_layout.use": False, "figure.autolayout": False}
_MOST_STAMPS = 256


class Canvas:
    """A grid of panels of the given relative `widths`, `height` inches to a row."""

    def __init__(
        self, panels: tuple[int, int], height: float, widths: Sequence[float] | None = None
    ) -> None:
        self._layout = panels, height, widths
        self._lay_out()

    def _lay_out(self) -> None:
        (rows, columns), height, widths = self._layout
        with mpl.rc_context(_FIXED_LAYOUT):
            self.figure = Figure(figsize=(WIDTH, rows * height), dpi=DPI)
            self._agg = _StampingCanvas(self.figure)
            panel_width = (WIDTH - _RIGHT - columns * _LEFT - (columns - 1) * 0.05) / columns
            spacing = {
                "left": _LEFT / WIDTH,
                "right": 1 - _RIGHT / WIDTH,
                "bottom": _BOTTOM / (rows * height),
                "top": 1 - _TOP / (rows * height),
                "wspace": (_LEFT + 0.05) / panel_width,
                "hspace": (_BOTTOM + _TOP) / (height - _BOTTOM - _TOP),
                "width_ratios": widths,
            }
            grid = self.figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing)
        self.axes: list[Axes] = list(grid.flat)
        dress(self.axes)

    def paint(self, draw: Callable[[list[Axes]], Result]) -> tuple[Image.Image, Result]:
        """Wipe the panels, let `draw` fill them, and return the picture with what it returned."""
        # A twin axis or a colour bar changes the panels too, so only a new figure is clean.
        if self.figure.axes != self.axes or self.figure.legends or self.figure.texts:
            self._lay_out()
        with mpl.rc_context(_FIXED_LAYOUT):
            for ax in self.axes:
                _wipe(ax)
            result = draw(self.axes)
            return _picture(self._agg), result


class _StampingRenderer(RendererAgg):
    """Letters each label once, on a clear sheet, and stamps that picture wherever it recurs."""

    def __init__(self, width: float, height: float, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._sheet = RendererAgg(width, height, dpi)
        self._stamps: dict[Any, Any] = {}  # the least recently used comes first

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float,
        ismath: Any = False, mtext: Any = None,
    ) -> None:  # fmt: skip
        label = gc, x, y, s, prop, angle, ismath, mtext
        if gc.get_clip_rectangle() is not None or gc.get_clip_path()[0] is not None:
            return super().draw_text(*label)
        key = x, y, s, hash(prop), angle, ismath, gc.get_rgb(), gc.get_alpha()
        stamp = self._stamps[key] = self._stamps.pop(key, None) or self._lettered(label)
        if len(self._stamps) > _MOST_STAMPS:
            del self._stamps[next(iter(self._stamps))]
        self.draw_image(self.new_gc(), *stamp)

    def _lettered(self, label: Any) -> tuple[int, int, Any]:
        """Return the label's left, its bottom, and its pixels from the bottom up."""
        self._sheet.clear()
        self._sheet.draw_text(*label)
        pixels = np.asarray(self._sheet.buffer_rgba())
        rows = np.flatnonzero(np.ascontiguousarray(pixels[..., 3]).any(axis=1))
        if not rows.size:  # blank, or off the page
            return 0, 0, pixels[:1, :1].copy()
        band = pixels[rows[0] : rows[-1] + 1]
        left, right = np.flatnonzero(band[..., 3].any(axis=0))[[0, -1]]
        return left, len(pixels) - 1 - rows[-1], band[::-1, left : right + 1].copy()


class _StampingCanvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        made = super().get_renderer()
        if not isinstance(made, _StampingRenderer):
            self.renderer = _StampingRenderer(made.width, made.height, made.dpi)
        return self.renderer


def png(picture: Image.Image) -> bytes:
    """Encode a picture quickly."""
    buffer = io.BytesIO()
    picture.save(buffer, format="png", compress_level=2)
    return buffer.getvalue()


def with_caption(picture: Image.Image, paragraphs: Sequence[str]) -> Image.Image:
    """Write text under a picture, for readers who have no live controls."""
    lines = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 128)]
    strip = Figure(figsize=(WIDTH, 0.14 + 0.19 * len(lines)), dpi=DPI, facecolor="#F4F4F4")
    strip.text(
        0.015, 0.5, plain("\n".join(lines)),
        va="center", fontsize=9, color=INK, linespacing=1.4, family=font_families(),
    )  # fmt: skip
    caption = _picture(FigureCanvasAgg(strip))
    page = Image.new("RGB", (picture.width, picture.height + caption.height))
    page.paste(picture)
    page.paste(caption, (0, picture.height))
    return page


def _picture(canvas: Any) -> Image.Image:
    canvas.draw()
    size = canvas.get_width_height()
    return Image.frombuffer("RGBA", size, canvas.buffer_rgba(), "raw", "RGBA", 0, 1).convert("RGB")


def _wipe(ax: Axes) -> None:
    drawn = (ax.lines, ax.collections, ax.patches, ax.texts, ax.images, ax.artists, ax.child_axes)
    for artist in [artist for group in drawn for artist in group]:
        artist.remove()
    if (legend := ax.get_legend()) is not None:
        legend.remove()
    ax.containers.clear()
    ax.set_prop_cycle(STYLE["axes.prop_cycle"])
    ax.set_title("", y=1.0)
    ax.set(xlabel="", ylabel="", xscale="linear", yscale="linear", xmargin=0.05, ymargin=0.05)
    ax.set_axis_on()
    ax.dataLim.set_points(Bbox.null().get_points())
    ax.dataLim._minpos[:] = float("inf")  # type: ignore[attr-defined]
    ax.ignore_existing_data_limits = True
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)
