"""What every explorer does with a bad cell, a blank, a negative amount and a possible total."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading.context import as_text, listed, quoted
from actkit.ui.controls import Choice, Control, Toggle
from actkit.ui.uploading.file import UploadedFile
from actkit.ui.uploading.kinds import Kind

_YES_OR_NO = dict.fromkeys(["yes", "y", "true", "t", "1", "ja", "oui", "si", "sí"], 1.0)
_YES_OR_NO |= dict.fromkeys(["no", "n", "false", "f", "0", "nein", "non"], 0.0)
_WANTED = {
    "amount": "an amount", "share": "a share from 0 to 100%", "yes or no": "yes or no",
    "period": "a date or a year",
}  # fmt: skip
_LEAVE_OUT, _KEEP, _REVERSE = "Leave them out", "Keep them", "Reverse every sign"
_BAD_ROWS = "Leave out bad rows"
# Among this many rows, no real claim is within this share of the sum of all the others.
_ROWS_FOR_A_TOTAL, _NEAR_A_TOTAL = 20, 0.05


class Rows:
    """The picked `columns` of the rows that can be used, and `notes` on all the other rows.

    `setting(control)` puts a control on the screen, and returns the value that it stands at.
    """

    def __init__(self, file: UploadedFile, setting: Callable[[Control], Any]) -> None:
        self._file, self._setting = file, setting
        self._kept = pd.Series(True, file.table.index)
        self.notes: list[str] = []

    def columns(
        self, picks: Mapping[str, str], kinds: Mapping[str, Kind], needed: Mapping[str, str]
    ) -> dict[str, pd.Series]:
        """Return each role's column. Raise ValueError while a bad cell waits for a decision."""
        values, bad = {}, {}
        for role, name in picks.items():
            values[role], bad[role] = self._typed(name, kinds[role], optional=role not in needed)
        amounts = [role for role in needed if kinds[role].cells == "amount"]
        self._totals([values[role] for role in amounts])
        for role in picks:
            if kinds[role].cells == "share":
                values[role], outside = self._as_fractions(values[role])
                bad[role] = pd.concat([bad[role].astype(object), outside.astype(object)])
        self._bad_cells([(picks[role], kinds[role], bad[role]) for role in picks])
        required = [role for role in picks if role in needed or kinds[role].cells == "anything"]
        blank = self._kept & pd.concat([values[r].isna() for r in required], axis=1).any(axis=1)
        if blank.any():
            self.notes.append(f"Rows left out for a missing value: {_counted(blank)}.")
            self._kept &= ~blank
        for role in amounts:
            values[role] = self._negatives(values[role], kinds[role])
        return {role: self._filled(values[role][self._kept], kinds[role]) for role in picks}

    def _typed(self, name: str, kind: Kind, *, optional: bool) -> tuple[pd.Series, pd.Series]:
        """Return a column's values, and the cells that do not belong in it."""
        column, content = self._file.table[name], self._file.mostly(name)
        if kind.cells == "yes or no":
            words = column.dropna().astype(object).map(lambda cell: as_text(cell).casefold())
            values = words.map(_YES_OR_NO).astype(float).reindex(column.index)
            return values, column[values.isna() & column.notna()]
        if kind.cells == "period":
            return self._file.converted(name, "numbers" if content == "numbers" else "dates")
        if kind.cells not in ("amount", "share"):
            return column, column.iloc[:0]
        values, bad = self._file.converted(name, "numbers")
        if values.dtype.kind not in "iuf" or (len(bad) and values.isna().all()):
            raise ValueError(
                f"The column {quoted(name)} cannot be read as numbers in one unit. Pick another "
                "column, or correct the file and upload it again."
            )
        values = values.astype(float)
        impossible = np.isinf(values) | ((values < 0) & (optional and kind.cells == "amount"))
        return values.mask(impossible), pd.concat(
            [bad.astype(object), values[impossible].astype(object)]
        )

    def _totals(self, amounts: list[pd.Series]) -> None:
        doubtful = pd.Series(
            self._kept.index.isin(self._file.reading.possible_totals), self._kept.index
        )
        for column in (column.dropna() for column in amounts):
            if len(column) > _ROWS_FOR_A_TOTAL:
                last, others = column.iloc[-1], column.iloc[:-1].sum()
                doubtful[column.index[-1]] |= abs(last - others) < _NEAR_A_TOTAL * abs(others)
        if not doubtful.any():
            return
        control = Toggle("Leave out totals", True)
        found = f"Rows that look like a total or a note: {_counted(doubtful)}."
        if self._setting(control):
            self._kept &= ~doubtful
            action = f"They are left out. If they are real records, untick {control.label!r}."
        else:
            action = "They are used, as you chose."
        self.notes.append(f"{found} {action}")

    def _as_fractions(self, values: pd.Series) -> tuple[pd.Series, pd.Series]:
        name, used = str(values.name), values[self._kept].dropna()
        fractions = values
        if not self._file.has_per_cent_signs(name) and ("%" in name or (used > 1).any()):
            control = Toggle(f"{name} is in per cent", "%" in name or bool((used > 1).mean() > 0.1))
            if self._setting(control):
                fractions = values / 100
                self.notes.append(
                    f"{quoted(name)} is read in per cent, so 0.5 means 0.5%. If that is wrong, "
                    f"untick {control.label!r}."
                )
        return fractions, values[(fractions < 0) | (fractions > 1)]

    def _bad_cells(self, columns: list[tuple[str, Kind, pd.Series]]) -> None:
        findings, bad = [], pd.Series(False, self._kept.index)
        for name, kind, cells in columns:
            cells = cells[self._kept[cells.index].to_numpy()].sort_index()
            if len(cells):
                places = [f"{quoted(as_text(cell))} on line {line}" for line, cell in cells.items()]
                findings.append(
                    f"Each cell of {quoted(name)} should be {_WANTED[kind.cells]}, but it has "
                    f"{listed(places, 5, str)}."
                )
                bad[cells.index] = True
        if not findings:
            return
        if not self._setting(Toggle(_BAD_ROWS)):
            cure = f"Tick {_BAD_ROWS!r}, or correct the file and upload it again."
            raise ValueError(" ".join([*findings, cure]))
        self._kept &= ~bad
        self.notes.append(f"Rows left out for a bad cell: {_counted(bad)}.")

    def _negatives(self, values: pd.Series, kind: Kind) -> pd.Series:
        negative = self._kept & (values < 0)
        if not negative.any():
            return values
        ways = [_LEAVE_OUT, *[_KEEP] * kind.may_be_negative, _REVERSE]
        way = self._setting(Choice("Negative numbers", ways))
        if way == _KEEP:
            return values
        if way == _REVERSE:
            values, negative = -values, self._kept & (values > 0)
            self.notes.append(f"Every sign in {quoted(values.name)} is reversed.")
        if negative.any():
            self._kept &= ~negative
            self.notes.append(f"Rows left out for a negative amount: {_counted(negative)}.")
        return values

    def _filled(self, values: pd.Series, kind: Kind) -> pd.Series:
        """A blank in an optional column never costs the row."""
        blank, means = values.isna(), kind.blank_means
        if blank.any():
            if kind.cells == "label":
                values, means = values.astype(object).map(as_text), "an event of its own"
                values[blank] = [f"the claim on line {line}" for line in values.index[blank]]
            elif kind.cells == "period":
                values, means = values.ffill().bfill(), "the date of the row above it"
            else:
                values = values.fillna(float(kind.blank))
            self.notes.append(
                f"A blank in {quoted(values.name)} is read as {means}: {_counted(blank)}."
            )
        return values.astype(bool) if kind.cells == "yes or no" else values


def _counted(rows: pd.Series) -> str:
    lines = rows.index[rows.to_numpy(bool)].tolist()
    return f"{len(lines):,} (line{'s' * (len(lines) > 1)} {listed(lines, 5, str)})"
