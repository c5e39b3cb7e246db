"""Widgets that are still readable after the notebook is saved and its kernel has stopped.

A saved widget is only a pointer into a kernel, and JupyterLab shows an error when it is reopened.
So the widget is followed by a second output, its still: plain HTML that is kept up to date. The
widget hides the still while it is on the page, and the still hides the error when it is not.
"""

from typing import Any

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_HAS_STILL = "actkit_still_follows"
_OUTPUT = ".jp-OutputArea-child"
_HIDE_THE_ERROR = (
    f"<style>{_OUTPUT}:has(+ {_OUTPUT} .actkit-still):not(:has(.actkit-live))"
    "{display:none}</style>"
)


class Live:
    """A subclass sets `widget`, defines the two stills, and calls `_update_still` on a change."""

    widget: Any
    _displays: tuple[Any, ...] = ()

    def _stored_still(self) -> dict[str, Any]:
        """What a stored lesson shows in place of the widget, by media type."""
        raise NotImplementedError

    def _saved_still(self) -> dict[str, Any]:
        """What a user's saved notebook shows, by media type. It must include "text/html"."""
        return self._stored_still()

    def _update_still(self) -> None:
        for shown in self._displays:
            shown.update(self._wrapped_still(), raw=True)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {**_view(self.widget), **self._stored_still()}

    def _ipython_display_(self) -> None:
        if not _run_by_a_person():  # nbconvert and the like choose a media type for themselves
            display(self._repr_mimebundle_(), raw=True)
            return
        still = f".actkit-still-{self.widget.model_id}"
        hiding = f"<style>{still}{{display:none}} {_OUTPUT}:has({still}){{display:none}}</style>"
        live = widgets.VBox([self.widget, widgets.HTML(hiding, layout={"display": "none"})])
        live.add_class("actkit-live")
        display({**_view(live), "text/plain": ""}, raw=True, metadata={_HAS_STILL: True})
        self._displays += (display(self._wrapped_still(), raw=True, display_id=True),)

    def _wrapped_still(self) -> dict[str, Any]:
        still = self._saved_still()
        opening = f'<div class="actkit-still actkit-still-{self.widget.model_id}">'
        return still | {"text/html": f"{opening}{still['text/html']}{_HIDE_THE_ERROR}</div>"}


def keep_only_stills(notebook: dict[str, Any]) -> None:
    """Remove the kit's widgets from a notebook's outputs, including those of earlier releases."""
    for cell in notebook.get("cells", []):
        if "outputs" not in cell:
            continue
        cell["outputs"] = [o for o in cell["outputs"] if _HAS_STILL not in o.get("metadata", {})]
        for output in cell["outputs"]:
            if "".join(output.get("data", {}).get("text/plain", "")).startswith("Explorer("):
                output["data"].pop(WIDGET_VIEW, None)


def _view(widget: Any) -> dict[str, Any]:
    # Written out, because a widget of ipywidgets 7 has no bundle to ask for.
    return {WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}


def _run_by_a_person() -> bool:
    """A front end with a person at it tells the kernel that it may ask for input."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
