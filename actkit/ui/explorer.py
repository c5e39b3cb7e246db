"""The scaffold of every explorer: controls above, one picture, and a line of results below."""

import base64
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
from PIL import Image

from actkit import arguments
from actkit.doubts import Doubt, collect_doubts
from actkit.ui.canvas import DPI, WIDTH, Canvas, png, with_caption
from actkit.ui.controls import Control, reading
from actkit.ui.fonts import MISSING_LETTER_WARNING, missing_font_note
from actkit.ui.live import Live
from actkit.ui.text import message_html, without_python
from actkit.ui.upload import Upload, UploadPanel

_LETTERS_IN_A_LINE = 110  # fewer than fit, so that a longer result fits too


@dataclass(frozen=True)
class Scene:
    """What an explorer shows.

    `draw(axes, **values)` gets the panels as a flat list and one value for each control. It returns
    a sentence or two of plain text with the results.
    """

    draw: Callable[..., str | None]
    controls: Mapping[str, Control]
    panels: tuple[int, int] = (1, 2)
    height: float = 3.4
    widths: Sequence[float] | None = None


class Explorer(Live):
    """A figure with controls. Leave it as the last line of a cell to show it.

    Where there is no kernel, as on GitHub, or in a notebook that was saved and reopened, it
    shows as its last picture.
    """

    def __init__(self, scene: Scene, upload: Upload | None = None) -> None:
        self._controls = widgets.Box(layout={"flex_flow": "row wrap"})
        # A fixed shape, and spare room for the results, keep the page still during a redraw.
        self._image = widgets.Image(format="png", layout={"max_width": "100%", "margin": "6px 0"})
        self._readout = widgets.HTML()
        self._inputs: dict[str, Any] = {}
        # Someone who uploads a file has only the controls, and cannot pass an argument.
        self._worded: Callable[[str], str] = without_python if upload else str
        self._upload = UploadPanel(upload, self._stage) if upload else None
        self._stage(scene)
        rows = [self._controls, self._image, self._readout]
        self.widget = widgets.VBox(
            [*rows, self._upload.widget] if self._upload else rows,
            layout={"max_width": f"{WIDTH * DPI + 10:.0f}px"},
        )
        self.widget.add_class("actkit-explorer")

    def picture(self, **values: Any) -> bytes:
        """The figure as a PNG, with any control set by name. Errors are raised, not shown."""
        for name in values:
            arguments.one_of("Each name", name, self._scene.controls)
        return png(self._paint({**self._values(), **values})[0])

    def _stored_still(self) -> dict[str, Any]:
        still = with_caption(self._shown, self._caption())
        return {
            "image/png": base64.b64encode(png(still)).decode(),
            "text/plain": self._as_text(),
        }

    def _saved_still(self) -> dict[str, Any]:
        # The caption is HTML here, so that moving a control does not draw a second picture.
        picture = base64.b64encode(self._image.value).decode()
        image = f'<img alt="The last picture" src="data:image/png;base64,{picture}">'
        return {
            "text/html": image + "".join(map(message_html, self._caption())),
            "image/png": picture,
            "text/plain": self._as_text(),
        }

    def _as_text(self) -> str:
        return f"Explorer({', '.join(self._scene.controls)})\n{self._text}".strip()

    def _caption(self) -> list[str]:
        settings = "; ".join(
            f"{control.label}: {control.describe(self._drawn_with[name])}"
            for name, control in self._scene.controls.items()
        )
        return [self._text, f"Run the cell to move these. {settings}."]

    def _stage(self, scene: Scene) -> None:
        """Show a scene. One that cannot be drawn raises, and leaves the last one in place."""
        canvas = Canvas(scene.panels, scene.height, scene.widths)
        starts = {name: control.start for name, control in scene.controls.items()}
        first = _paint(canvas, scene, starts, self._worded)
        self._scene, self._canvas = scene, canvas
        retired = self._inputs.values()
        self._inputs = {name: control.widget() for name, control in scene.controls.items()}
        for widget in self._inputs.values():
            widget.observe(self._moved, "value")
        self._controls.children = tuple(self._inputs.values())
        for widget in retired:
            widget.close()
        self._image.width, self._image.height = first[0].size
        lines = max(2, math.ceil(len(first[1]) / _LETTERS_IN_A_LINE))
        self._readout.layout.min_height = f"{1.5 * lines + 0.6:g}em"
        self._show(*first)

    def _values(self) -> dict[str, Any]:
        return {
            name: reading(control, self._inputs[name])
            for name, control in self._scene.controls.items()
        }

    def _paint(self, values: Mapping[str, Any]) -> tuple[Image.Image, str]:
        return _paint(self._canvas, self._scene, values, self._worded)

    def _show(self, picture: Image.Image, text: str) -> None:
        self._shown, self._text, self._drawn_with = picture, text, self._values()
        self._image.value = png(picture)
        self._readout.value = message_html(text)
        self._update_still()

    def _moved(self, change: Any) -> None:
        try:
            self._show(*self._paint(self._values()))
        except Exception as error:  # Jupyter would hide it in its log, and the control seem dead
            cause = self._worded(str(error)) if isinstance(error, ValueError) else repr(error)
            self._readout.value = message_html(
                f"The picture still shows the last settings. {cause}", failed=True
            )


def _paint(
    canvas: Canvas, scene: Scene, values: Mapping[str, Any], worded: Callable[[str], str]
) -> tuple[Image.Image, str]:
    with collect_doubts() as doubts, warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_LETTER_WARNING)
        picture, text = canvas.paint(lambda axes: scene.draw(axes, **values) or "")
    if note := missing_font_note(canvas.figure):
        doubts.append(Doubt("missing_font", note))
    messages = [text, *(doubt for doubt in doubts if doubt not in text)]
    return picture, " ".join(map(worded, messages)).strip()
