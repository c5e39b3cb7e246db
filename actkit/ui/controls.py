"""Descriptions of an explorer's controls, and the widgets that they become."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets

from actkit.ui.style import short
from actkit.ui.text import as_label


def widget_look() -> dict[str, Any]:
    """Equal widths, so that controls line up in columns and no label is cut."""
    return {
        "style": {"description_width": "150px"},
        "layout": widgets.Layout(width="420px", max_width="100%"),
    }


@dataclass(frozen=True)
class Slider:
    """A slider over `values`, which need not be evenly spaced. It starts nearest to `value`.

    `show` is a format such as ".1%", or a function that writes one value.
    """

    label: str
    values: Sequence[float] | Any
    value: float
    show: str | Callable[[Any], str] = short

    @property
    def options(self) -> list[Any]:
        """The values as Python numbers, without the dust that `np.arange` leaves."""
        listed = [value.item() if hasattr(value, "item") else value for value in self.values]
        scale = max((abs(v) for v in listed if abs(v) < float("inf")), default=0.0)
        return [
            (float(f"{v:.12g}") if abs(v) > 1e-14 * scale else 0.0) if isinstance(v, float) else v
            for v in listed
        ]

    @property
    def start(self) -> Any:
        """The first setting."""
        options = self.options
        exact = self.value in options
        return self.value if exact else min(options, key=lambda v: abs(v - self.value))

    @property
    def ends(self) -> list[Any]:
        """The settings that a test should try."""
        return [self.options[0], self.options[-1]]

    def describe(self, value: Any) -> str:
        """A setting as the user sees it."""
        return format(value, self.show) if isinstance(self.show, str) else self.show(value)

    def widget(self) -> Any:
        """A new ipywidgets control."""
        options = self.options
        return widgets.SelectionSlider(
            description=as_label(self.label),
            options=[(self.describe(value), value) for value in options],
            index=options.index(self.start),
            **widget_look(),
        )


@dataclass(frozen=True)
class Choice:
    """A drop-down list. `options` is a list of texts, or maps each text to the value it means."""

    label: str
    options: Sequence[str] | Mapping[str, Any]
    value: str | None = None  # the text to start on; the first by default

    @property
    def _meanings(self) -> dict[str, Any]:
        if isinstance(self.options, Mapping):
            return dict(self.options)
        return {str(option): option for option in self.options}

    @property
    def start(self) -> Any:
        """The first setting."""
        return self.ends[0] if self.value is None else self._meanings[str(self.value)]

    @property
    def ends(self) -> list[Any]:
        """The settings that a test should try."""
        return list(self._meanings.values())

    def describe(self, value: Any) -> str:
        """A setting as the user sees it."""
        texts = [text for text, meaning in self._meanings.items() if meaning is value]
        return texts[0] if texts else str(value)

    def widget(self) -> Any:
        """A new ipywidgets control."""
        texts = list(self._meanings)
        index = 0 if self.value is None else texts.index(str(self.value))
        return widgets.Dropdown(
            description=as_label(self.label), options=texts, index=index, **widget_look()
        )


@dataclass(frozen=True)
class Toggle:
    """A tick box."""

    label: str
    start: bool = False

    @property
    def ends(self) -> list[Any]:
        """The settings that a test should try."""
        return [False, True]

    def describe(self, value: Any) -> str:
        """A setting as the user sees it."""
        return "yes" if value else "no"

    def widget(self) -> Any:
        """A new ipywidgets control."""
        return widgets.Checkbox(description=as_label(self.label), value=self.start, **widget_look())


Control = Slider | Choice | Toggle


def reading(control: Control, widget: Any) -> Any:
    """The value that a control's widget stands at."""
    return control.ends[widget.index] if isinstance(control, Choice) else widget.value
