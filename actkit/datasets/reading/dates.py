"""Dates as they are written, before the order of day and month is settled."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero",
    "feb february februar févr février febrero",
    "mar march mär märz mrz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
_MONTHS = {name: at for at, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_NAME, _GAP = r"(?P<name>[^\W\d_]{3,10})", r"[-/., ]{0,2}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_TIME = (
    r"(?:(?:t|,? +|:)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(_WEEKDAY + form + _TIME)
    for form in (
        r"(?P<year>\d{4})(?:[-/.年]|\. )(?P<month>\d\d?)(?:[-/.月]|\. )(?P<day>\d\d?)[日.]?",
        rf"(?P<day>\d\d?)(?P<mark>[-/])(?P<month>\d\d?)(?P=mark){_YEAR}",
        r"(?P<day>\d\d?)(?P<mark>\.) ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<day>\d\d)(?P<mark>\.)(?P<month>\d\d)\.(?P<year>\d\d)",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/, ]{{1,2}}{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
        rf"{_NAME}[-/.,' ]{{1,2}}{_YEAR}",
        r"(?P<year>(?:19|20)\d\d)[-/m](?P<month>\d\d)",
        r"(?P<month>\d\d)/(?P<year>(?:19|20)\d\d)",
    )
]
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")
FIRST_SHORT_YEAR = 1950


class Written(NamedTuple):
    """A date under each order of day and month; None where that order gives no date."""

    day_first: datetime | None
    month_first: datetime | None
    mark: str  # between a day and a month that could be in either order, else ""
    short_year: bool
    zoned: bool
    has_day: bool


def parse(text: str) -> Written | None:
    """Return the readings of a written date, or None if the text is not one."""
    if not 6 <= len(text) <= 50:
        return None
    text = " ".join(text.lower().split())
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return None
    parts = match.groupdict()
    year, day = int(parts["year"]), int(parts.get("day") or 1)
    month = _MONTHS.get(parts["name"], 0) if "name" in parts else int(parts["month"])
    if short_year := len(parts["year"]) == 2:
        year = FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100
    mark = parts.get("mark", "")
    as_written = _moment(year, month, day, parts)
    swapped = _moment(year, day, month, parts) if mark else as_written
    if as_written is None and swapped is None:
        return None
    return Written(
        as_written, swapped, mark, short_year, bool(parts["zone"]), bool(parts.get("day"))
    )


def is_financial_year(text: str) -> bool:
    """Whether the text could name a year such as 2011-12, which also reads as a month."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d)", text)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _moment(year: int, month: int, day: int, parts: dict[str, str]) -> datetime | None:
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    try:
        seconds = timedelta(seconds=float((parts["second"] or "0").replace(",", ".")))
        return datetime(year, month, day, hour, int(parts["minute"] or 0)) + seconds
    except (ValueError, OverflowError):
        return None
