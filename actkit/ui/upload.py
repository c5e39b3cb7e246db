"""An explorer's file upload, with a picker for each column and a control for each decision."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import ipywidgets as widgets

from actkit import arguments
from actkit.datasets import AmbiguousFileError
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.doubts import collect_doubts
from actkit.ui.controls import Choice, Control, reading, widget_look
from actkit.ui.file_button import file_button
from actkit.ui.text import message_html, without_python
from actkit.ui.uploading.file import UploadedFile
from actkit.ui.uploading.kinds import ANYTHING, Kind, guess, is_identifier
from actkit.ui.uploading.reading_options import AFTER_A_FAILURE, SETTLED_BY, options_for
from actkit.ui.uploading.rows import Rows

_NONE = "(none)"
_USUAL_LIMIT = 5e6  # half of Jupyter's, since some front ends send bytes as text
_EARLIER = "The picture still shows the earlier data."


@dataclass(frozen=True)
class Upload:
    """What an explorer needs from a user's table.

    `columns` and `optional` map each argument of `build` to the label of its picker. `build` gets
    a Series for each (None for an optional one left out) and returns the new `Scene`. Each Series
    is indexed by the line in the file.

    The kit's explorers give each argument one of the kinds in `ui/uploading/kinds.py`, so that
    they all treat untidy cells alike. A column with no kind is passed as it was read, and a row
    that is blank in it is left out. The panel says which rows were left out.
    """

    build: Callable[..., Any]
    columns: Mapping[str, str]
    optional: Mapping[str, str] = field(default_factory=dict)
    _kinds: Mapping[str, Kind] = field(default_factory=dict)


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
        self._labels = {**upload.columns, **upload.optional}
        self._kinds = {role: upload._kinds.get(role, ANYTHING) for role in self._labels}
        self._name, self._content = "", b""
        self._filling = False
        # Controls for how the file is read, and for what to do with its rows, by their labels.
        self._questions: dict[str, tuple[Choice, Any]] = {}
        self._decisions: dict[str, Any] = {}
        self.file = file_button(self._await, self._receive)
        self.pickers = {
            role: widgets.Dropdown(description=label, **widget_look())
            for role, label in self._labels.items()
        }
        self.status = widgets.HTML()
        self._controls = widgets.Box(layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([self.file, self._controls, self.status])
        for picker in self.pickers.values():
            picker.observe(self._build, "index")

    def _await(self, name: str, size: int) -> None:
        # A button whose file was dropped waits for ever, and would send no other.
        self.file = file_button(self._await, self._receive)
        self.widget.children = (self.file, self._controls, self.status)
        self._controls.children = ()
        waiting = f"Waiting for {name} ({size / 1e6:,.1f} MB). {_EARLIER}"
        if size > _USUAL_LIMIT:
            waiting += (
                " If this message stays, the server has dropped the file, because most servers "
                "take 10 MB at most. Upload a zipped copy, or a copy with fewer columns. Jupyter "
                "takes 1 GB when it is started by `actkit lab`, and `read_table` in a cell can "
                "read a large file."
            )
        self._say(waiting)

    def _receive(self, name: str, content: bytes) -> None:
        self._name, self._content = name, content
        self._questions, self._decisions = {}, {}
        self._read()

    def _read(self, change: Any = None) -> None:
        answers = {name: reading(*question) for name, question in self._questions.items()}
        try:
            self._table = UploadedFile(self._name, self._content, answers)
        except AmbiguousFileError as error:
            self._controls.children = (self._question(error.argument, error.choices),)
            self._say(str(error), f"Choose in the list {error.argument!r}.", _EARLIER)
            return
        except Exception as error:  # Jupyter would hide it in its log
            asked = dict.fromkeys([*self._questions, *AFTER_A_FAILURE])
            self._controls.children = tuple(map(self._question, asked))
            cure = "Use the lists above to say how the file is written, or upload another file."
            self._say(str(error), cure, _EARLIER, failed=True)
            return
        for doubt in self._table.reading.doubts:
            for argument in SETTLED_BY.get(doubt.code, ()):
                self._question(argument)
        self._offer_columns()
        self._build()

    def _question(self, argument: str, choices: tuple[Any, ...] = ()) -> Any:
        if argument not in self._questions:
            control = Choice(argument, options_for(argument, choices))
            self._questions[argument] = control, control.widget()
            self._questions[argument][1].observe(self._read, "index")
        return self._questions[argument][1]

    def _offer_columns(self) -> None:
        self._filling = True
        names = list(self._table.table.columns)
        picks = guess(self._table, self._kinds, self._labels, list(self._upload.columns))
        for role, picker in self.pickers.items():
            picker.options = [_NONE, *names]
            picker.index = 1 + names.index(picks[role]) if role in picks else 0
        self._filling = False

    def _build(self, change: Any = None) -> None:
        if self._filling:
            return
        file, needed = self._table, self._upload.columns
        picks = {role: box.value for role, box in self.pickers.items() if box.index}
        shown = [*self.pickers.values()]

        def setting(control: Control) -> Any:
            if control.label not in self._decisions:
                self._decisions[control.label] = control.widget()
                self._decisions[control.label].observe(self._build, "value")
            shown.append(self._decisions[control.label])
            return reading(control, shown[-1])

        rows, failed = Rows(file, setting), False
        try:
            if waiting := [label for role, label in needed.items() if role not in picks]:
                ending = [f"Pick a column for: {', '.join(waiting)}.", _EARLIER]
            else:
                columns = rows.columns(picks, self._kinds, needed)
                with collect_doubts() as doubts:
                    self._stage(self._upload.build(**dict.fromkeys(self.pickers) | columns))
                used = len(next(iter(columns.values()), ()))
                ending = [
                    *doubts,
                    *self._cautions(picks),
                    f"The picture shows your data ({used:,} rows).",
                ]
        except AmbiguousFileError as error:  # in a column that a bad cell had kept as text
            self._question(error.argument, error.choices)
            ending = [str(error), f"Choose in the list {error.argument!r}.", _EARLIER]
        except Exception as error:  # Jupyter would hide it in its log
            ending, failed = [str(error), _EARLIER], True
        questions = [widget for _, widget in self._questions.values()]
        self._controls.children = tuple(dict.fromkeys([*shown, *questions]))
        heading = f"{file.name}: {len(file.table):,} rows."
        self._say(heading, *file.notes([*picks.values()]), *rows.notes, *ending, failed=failed)

    def _cautions(self, picks: Mapping[str, str]) -> list[str]:
        return [
            f"{name!r} looks like an identifier. If it is not an amount, pick another column."
            for role, name in picks.items()
            if self._kinds[role].cells == "amount" and is_identifier(name, self._table.table[name])
        ]

    def _say(self, *messages: str, failed: bool = False) -> None:
        self.status.value = message_html(" ".join(map(without_python, messages)), failed=failed)
