"""An explorer's file upload, with a column picker."""

import contextlib
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import ipywidgets as widgets
import pandas as pd

from actkit import arguments, datasets
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.doubts import collect_doubts
from actkit.ui.controls import widget_look
from actkit.ui.file_button import file_button
from actkit.ui.text import message_html

_NONE = "(none)"
_USUAL_LIMIT = 5e6  # half of Jupyter's, since some front ends send bytes as text


@dataclass(frozen=True)
class Upload:
    """What an explorer needs from a user's table.

    `columns` and `optional` map each argument of `build` to the label of its picker. `build` gets
    a Series for each (None for an optional one left out) and returns the new `Scene`. Rows with a
    missing value in a picked column are left out first, and the panel says how many.
    """

    build: Callable[..., Any]
    columns: Mapping[str, str]
    optional: Mapping[str, str] = field(default_factory=dict)


def own_losses(losses: Any) -> Distribution:
    """Return a user's claim amounts as a distribution, unless they are one already."""
    if isinstance(losses, Distribution):
        return losses
    amounts = arguments.sample("losses", losses)
    arguments.refuse_rows("losses", losses, amounts < 0, "is negative", "Leave out recoveries.")
    if not amounts.any():
        raise ValueError("losses are all zero. Pick a column of claim amounts.")
    return SimulatedDistribution(amounts)


class UploadPanel:
    """The widgets. `stage` is called with each scene that the user's picks make."""

    def __init__(self, upload: Upload, stage: Callable[[Any], None]) -> None:
        self._upload, self._stage = upload, stage
        self._table = pd.DataFrame()
        self._reading = ""
        self._filling = False
        self._name, self._content = "", b""
        self.file = file_button(self._await, self._read)
        self.pickers = {
            role: widgets.Dropdown(description=label, **widget_look())
            for role, label in {**upload.columns, **upload.optional}.items()
        }
        self.status = widgets.HTML()
        self._picker_row = widgets.Box(layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([self.file, self._picker_row, self.status])
        for picker in self.pickers.values():
            picker.observe(self._build, "index")

    def _await(self, name: str, size: int) -> None:
        # A button whose file was dropped waits for ever, and would send no other.
        self.file = file_button(self._await, self._read)
        self.widget.children = (self.file, self._picker_row, self.status)
        self._picker_row.children = ()
        waiting = f"Waiting for {name} ({size / 1e6:,.1f} MB). The picture shows the earlier data."
        if size > _USUAL_LIMIT:
            waiting += (
                " If this message stays, the server has dropped the file: most take 10 MB at most."
                " Read it with ak.read_table in a cell and give the result to this explorer, or"
                " start Jupyter with `actkit lab`, which takes 1 GB."
            )
        self._say(waiting)

    def _read(self, name: str, content: bytes) -> None:
        self._name, self._content = name, content
        self._read_with({})

    def _read_with(self, options: dict[str, Any]) -> None:
        name, content = self._name, self._content
        try:
            with contextlib.redirect_stdout(io.StringIO()), collect_doubts():
                self._table = datasets.read_table(content, name=name, **options)
        except Exception as error:  # Jupyter would hide it in its log
            if isinstance(error, datasets.AmbiguousFileError) and error.argument not in options:
                self._ask(error, options)
                return
            self._picker_row.children = ()
            self._say(
                f"{error} To pass an option, read the file with ak.read_table in a cell, and give "
                "the result to this explorer.",
                failed=True,
            )
            return
        notes = self._table.attrs.get("notes", ())
        self._reading = " ".join([f"{name}: {len(self._table):,} rows.", *notes])
        self._offer_columns()
        self._build(None)

    def _ask(self, doubt: datasets.AmbiguousFileError, options: dict[str, Any]) -> None:
        """Offer the ways to read an ambiguous file, and read it again once one is chosen."""
        labels = ["(choose)", *map(repr, doubt.choices)]
        question = widgets.Dropdown(description=doubt.argument, options=labels, **widget_look())
        question.observe(
            lambda _: self._read_with(
                options | {doubt.argument: doubt.choices[question.index - 1]}
            ),
            "index",
        )
        self._picker_row.children = (question,)
        self._say(f"{doubt} You can choose in the list above.")

    def _offer_columns(self) -> None:
        self._filling = True
        labels = [str(label) for label in self._table.columns]
        for role, picker in self.pickers.items():
            picker.options = [_NONE, *labels]
            picker.index = 1 + self._guess(role, picker.description)
        self._picker_row.children = tuple(self.pickers.values())
        self._filling = False

    def _guess(self, role: str, label: str) -> int:
        """The position of the column that plainly fills a role, or -1."""
        names = [arguments.fold(name) for name in self._table.columns]
        for wanted in map(arguments.fold, (role, label)):
            if wanted in names:
                return names.index(wanted)
        numeric = [i for i, dtype in enumerate(self._table.dtypes) if dtype.kind in "if"]
        only_choice = len(numeric) == 1 and list(self._upload.columns) == [role]
        return numeric[0] if only_choice else -1

    def _build(self, change: Any) -> None:
        if self._filling:
            return
        picked = {role: box.index - 1 for role, box in self.pickers.items() if box.index}
        waiting = [label for role, label in self._upload.columns.items() if role not in picked]
        if waiting:
            self._say(f"{self._reading} Pick a column for: {', '.join(waiting)}.")
            return
        complete = self._table.iloc[:, list(picked.values())].notna().all(axis=1)
        rows = self._table[complete]
        columns = {
            role: rows.iloc[:, picked[role]] if role in picked else None for role in self.pickers
        }
        left_out = len(self._table) - len(rows)
        summary = self._reading
        if left_out:
            summary += f" Rows left out for a missing value: {left_out:,}."
        try:
            with collect_doubts() as doubts:
                self._stage(self._upload.build(**columns))
        except Exception as error:  # Jupyter would hide it in its log
            self._say(f"{summary} The picture still shows the earlier data. {error}", failed=True)
        else:
            self._say(" ".join([summary, *doubts, "The picture shows your data."]))

    def _say(self, message: str, *, failed: bool = False) -> None:
        self.status.value = message_html(message, failed=failed)
