"""What a single cell is: blank, a mark for a missing value, a number or date, or text."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

from actkit.datasets.reading import dates, numbers


def _in_any_case(*words: str) -> frozenset[str]:
    return frozenset(form for w in words for form in (w, w.lower(), w.upper(), w.title()))


# What R and pandas write for a gap, and so needs no remark.
STANDARD_MISSING = frozenset({"", "NA", "NaN", "nan", "NaT", "<NA>"})
ALWAYS_MISSING = STANDARD_MISSING | _in_any_case(
    "N/A", "n.a.", "#N/A", "#NA", "#NV", "NULL", "(null)", "\\N", "(blank)",
    "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!",
)  # fmt: skip
# Among numbers or dates these are gaps, but in a column of text they may be real categories.
MISSING_AMONG_VALUES = ALWAYS_MISSING | _in_any_case(
    "-", "--", "---", "–", "—", ".", "..", "...", "?", "na", "nan", "n.a", "n/k", "n.d.", "k.A.",
    "none", "nil", "missing", "unknown", "not available", "not applicable", "0000-00-00",
    "00/00/0000", "0000-00-00 00:00:00",
)  # fmt: skip
TRUTH = dict.fromkeys(_in_any_case("true", "wahr", "vrai", "verdadero"), True)
TRUTH |= dict.fromkeys(_in_any_case("false", "falsch", "faux", "falso"), False)

INVISIBLE = "\ufeff\u200b\u200e\u200f"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping leading zeros


def clean(cell: Any) -> Any:
    """Trim text and give accents one spelling. A number stays as it is; None becomes ""."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).strip().strip(INVISIBLE)
    cell = cell.strip()
    if cell.startswith('="') and (match := _KEPT_AS_TEXT.fullmatch(cell)):
        return match[1]
    return cell


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e21:
        return str(int(cell))
    return str(cell)


@lru_cache(maxsize=4096, typed=True)
def is_value(cell: Any) -> bool:
    """Whether a cleaned cell is a number, a date, true or false."""
    if not isinstance(cell, str):
        return True
    if cell in TRUTH or numbers.PLAIN.fullmatch(cell):
        return True
    return numbers.parse(cell) is not None or dates.parse(cell) is not None


def is_text(cell: Any) -> bool:
    return cell not in MISSING_AMONG_VALUES and not is_value(cell)
