"""Controls for the arguments of `read_table`, for a file that could be read in several ways."""

from collections.abc import Sequence
from typing import Any

_OPTIONS: dict[str, dict[Any, str]] = {
    "decimal": {".": "A point: 1,250 is over a thousand", ",": "A comma: 1,250 is 1.25"},
    "day_first": {True: "Yes: 03/04 is 3 April", False: "No: 03/04 is 4 March"},
    "day_numbers": {
        "excel": "Dates from Excel", "sas": "Dates from SAS", "r": "Dates from R",
        "none": "Plain numbers, not dates",
    },
    "separator": {",": "Commas", ";": "Semicolons", "\t": "Tabs", "|": "Bars", " ": "Spaces"},
    "header_row": {0: "There is no header"} | {row: f"Line {row}" for row in range(1, 31)},
    "encoding": {
        "utf-8": "Unicode", "cp1252": "Western European", "cp1250": "Central European",
        "cp1251": "Cyrillic", "cp1253": "Greek", "cp1254": "Turkish", "cp1255": "Hebrew",
        "cp1256": "Arabic", "cp874": "Thai", "gb18030": "Simplified Chinese",
        "cp950": "Traditional Chinese", "cp932": "Japanese", "cp949": "Korean",
    },
}  # fmt: skip
# The arguments that can settle each of the reader's doubts, by the doubt's code.
SETTLED_BY = {
    "guessed_decimal": ["decimal"], "guessed_encoding": ["encoding"],
    "guessed_separator": ["separator"], "doubtful_header": ["header_row"],
    "doubtful_dates": ["day_first", "day_numbers"],
}  # fmt: skip
AFTER_A_FAILURE = ["header_row", "separator", "encoding"]


def options_for(argument: str, choices: Sequence[Any] = ()) -> dict[str, Any]:
    """Each value of an argument, or each of `choices`, by the text that a user sees."""
    texts = _OPTIONS.get(argument, {})
    return {"(choose)": None} | {texts.get(v, str(v)): v for v in choices or texts}
