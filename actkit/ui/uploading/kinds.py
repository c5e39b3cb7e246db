"""The kinds of column that explorers ask for, and the guess at which column of a file is which."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.ui.uploading.file import UploadedFile


@dataclass(frozen=True)
class Kind:
    """What a column's cells hold, and the words, most telling first, that its heading may have.

    In an optional column, a blank cell is read as `blank`, and `blank_means` says so in words.
    """

    cells: Literal["amount", "share", "yes or no", "period", "label", "anything"]
    words: str = ""
    blank: Any = None
    blank_means: str = ""
    may_be_negative: bool = False


ANYTHING = Kind("anything")
AMOUNT = Kind("amount", "amount incurred paid loss losses cost payment severity size total value")
VALUE = replace(AMOUNT, may_be_negative=True)
EXPOSURE = Kind("amount", "ead exposure balance outstanding amount")
DEDUCTIBLE = Kind("amount", "truncation deductible excess", 0.0, "no deductible")
CENSORED = Kind("yes or no", "censored capped", False, "no")
PERIOD = Kind("period", "date year quarter period datum jahr fecha")
EVENT = Kind("label", "event catastrophe storm")

_IDENTIFIER_WORDS = {
    "id", "no", "nr", "num", "number", "nummer", "ref", "reference", "key", "code", "index", "row",
    "zip", "postcode", "phone", "#",
}  # fmt: skip
# Headings of numbers that are not the amount of a loss.
_OTHER_NUMBERS = {
    *DEDUCTIBLE.words.split(), *CENSORED.words.split(), *PERIOD.words.split(), *EVENT.words.split(),
    "limit", "age", "count", "ratio", "month", "day", "days", "pd", "lgd", "rho", "insured",
}  # fmt: skip
_OF_THE_LOSS = {"loss", "accident", "occurrence", "occurred", "incident", "event"}
_NOT_OF_THE_LOSS = {"birth", "vehicle", "built", "model", "manufacture"}


def guess(
    file: UploadedFile, kinds: Mapping[str, Kind], labels: Mapping[str, str], needed: list[str]
) -> dict[str, str]:
    """Return the column that plainly fills each role. A role that is unclear is left out."""
    picks: dict[str, str] = {}
    # Amounts come last, because they take the one column of numbers that is left.
    for role in sorted(kinds, key=lambda role: role in needed and kinds[role].cells == "amount"):
        kind, names = kinds[role], {arguments.fold(role), arguments.fold(labels[role])}
        free = [name for name in file.table if name not in picks.values()]
        found = [name for name in free if arguments.fold(name) in names]
        if not found and kind.cells == "period":
            found = _periods(file, free)
        elif not found and role in needed and kind.cells in ("amount", "anything"):
            amounts = [name for name in free if _may_be_an_amount(file, name, kind)]
            found = _by_heading(amounts, kind) or (amounts if needed == [role] else [])
        elif not found:
            found = _by_heading([name for name in free if _suits(file, name, kind)], kind)
        if len(found) == 1:
            picks[role] = found[0]
    return picks


def is_identifier(name: str, cells: pd.Series) -> bool:
    """Whether a column numbers the rows, by its heading or by its values."""
    if _words(name) & _IDENTIFIER_WORDS:
        return True
    if cells.dtype.kind not in "iuf" or _words(name) & {*AMOUNT.words.split(), "ead", "exposure"}:
        return False
    values = cells.dropna().to_numpy(float)
    if values.size < 3 or (values % 1).any() or values.min() < 0:
        return False
    # Amounts differ in their number of digits, and do not fill the range that they span.
    same_length = values.min() >= 10_000 and np.ptp(np.floor(np.log10(values))) == 0
    different = np.unique(values).size
    return bool(2 * different > values.size and (same_length or np.ptp(values) < 3 * different))


def _words(heading: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return set(re.findall(r"[^\W\d_]+|#", spaced.casefold()))


def _by_heading(names: list[str], kind: Kind) -> list[str]:
    matches = ([name for name in names if word in _words(name)] for word in kind.words.split())
    return next(filter(None, matches), [])


def _suits(file: UploadedFile, name: str, kind: Kind) -> bool:
    if kind.cells == "label":  # not "Event date" or "Event type"
        return _words(name) <= {*kind.words.split(), *_IDENTIFIER_WORDS, "name"}
    return kind.cells == "yes or no" or file.mostly(name) == "numbers"


def _may_be_an_amount(file: UploadedFile, name: str, kind: Kind) -> bool:
    cells = file.table[name]
    if file.mostly(name) != "numbers" or is_identifier(name, cells):
        return False
    return kind.cells == "anything" or not (_words(name) & _OTHER_NUMBERS or _are_years(cells))


def _are_years(cells: pd.Series) -> bool:
    return cells.dtype.kind in "iuf" and bool(cells.dropna().isin(range(1900, 2101)).all())


def _periods(file: UploadedFile, names: list[str]) -> list[str]:
    """Prefer the date of the loss to other dates. Among equals, take the first."""

    def is_period(name: str) -> bool:
        named = bool(_words(name) & set(PERIOD.words.split()))
        if file.mostly(name) == "dates" or _are_years(file.table[name]):
            return True
        return named and file.names_periods(name)

    found = [name for name in names if is_period(name) and not _words(name) & _NOT_OF_THE_LOSS]
    return sorted(found, key=lambda name: not _words(name) & _OF_THE_LOSS)[:1]
