"""Numbers and dates under the conventions that their own column, or the file's habit, settles."""

import re
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import numbers
from actkit.datasets.reading.cells import Column
from actkit.datasets.reading.context import AmbiguousFileError, Reading, as_text, quoted

DAY_ZERO = {"excel": "1899-12-30", "sas": "1960-01-01", "r": "1970-01-01"}
_DATE = "(?:date|datum|fecha|dob|dt)"
# The heading as a whole must name a date: "paid to date" and "reserve at valuation date" do not.
_NAMES_A_DATE = re.compile(
    r"(?!(?!as ).* (?:to|at|on|by|of) .*date|\w+ (?:amount|premium|cost|reserve|total)s?$)"
    rf"(?:(?:.* )?{_DATE}|.*datum|{_DATE} (?:\w+|(?:of|de) .*))"
)


def as_numbers(columns: list[Column], reading: Reading) -> dict[str, Any]:
    reading.marks |= {c.name: numbers.habit(c.written) for c in columns}
    return {column.name: _numbers(column, reading) for column in columns}


def _numbers(column: Column, reading: Reading) -> Any:
    written = [n for n in column.written if isinstance(n, numbers.Written)]
    if (decimal := _decimal_mark(column, written, reading)) is None:
        return column.as_written()
    values = [n.value(decimal) if isinstance(n, numbers.Written) else n for n in column.written]
    is_stated_text = reading.kind != "text" and len(written) == len(values)
    if is_stated_text and len(set(values)) < len(set(column.present)):
        return column.as_written()  # as numbers, the zones "1.1" and "1.10" would merge
    units = {"%": "divided percentages by 100", "‰": "divided per mille by 1,000"}
    remarks = [units.get(u, f"dropped the unit {u!r}") for u in {n.unit for n in written} - {""}]
    digits = "".join(number.digits for number in written)
    if decimal == "," and "," in digits:
        remarks.append("read commas as decimal marks")
    if any(mark in digits for mark in ".,' " if mark != decimal):
        remarks.append("removed thousands separators")
    if any(number.accounting for number in written):
        remarks.append("read brackets or a trailing minus as negative")
    if remarks:
        reading.note_column(column.name, f"In {{}}, {'; '.join(remarks)}.")
    return column.spread(np.array(values, dtype=float), np.nan)


def _decimal_mark(column: Column, written: list[numbers.Written], reading: Reading) -> str | None:
    name, habits = column.name, set(reading.marks.values()) - {""}
    proofs = {number.marks: number.digits for number in written if len(number.marks) == 1}
    if len(proofs) == 2:
        both = f"{proofs['.']!r} and {proofs[',']!r} have different decimal marks"
        reading.note_column(name, f"{{}} stays text: {both}. Correct the file.")
        return None
    if "," in proofs and reading.separator == "," and reading.decimal != ",":
        # Between commas, "1,2" is as likely to be a list.
        are_lists = "," not in habits and all(n.marks != "," or n.may_be_list for n in written)
        if are_lists or ("." in habits and not any(number.unit for number in written)):
            cure = f"If {proofs[',']!r} is a number, pass decimal=','"
            reading.note_column(name, f"{{}} stays text. {cure}.")
            return None
    if proofs:
        if reading.decimal not in (None, *proofs):
            reading.note_column(name, "In {}, the cells rule out the decimal= that was given.")
        return next(iter(proofs))
    number = next((number for number in written if number.two_faced), None)
    if reading.decimal or number is None:
        return reading.decimal or "."
    choice = (
        f"{quoted(name)}, {number.digits!r} could be {number.value('.'):g} or "
        f"{number.value(','):g}. Pass decimal='.' for the first, or decimal=',' for the second."
    )
    if reading.point_is_usual and not any("," in number.digits for number in written):
        if "," in habits:
            reading.doubt("guessed_decimal", f"Took the point as a decimal mark, but in {choice}")
        return "."
    if len(habits) == 1:
        return habits.pop()
    raise AmbiguousFileError(f"in {choice}", "decimal", [".", ","])


def as_dates(columns: list[Column], reading: Reading) -> dict[str, Any]:
    proved = {column.name: _proved_order(column, reading) for column in columns}
    in_file = set(proved.values()) - {None}
    usual = in_file.pop() if len(in_file) == 1 and reading.day_first is None else reading.day_first
    orders = {name: usual if order is None else order for name, order in proved.items()}
    return {column.name: _dates(column, orders[column.name], reading) for column in columns}


def _proved_order(column: Column, reading: Reading) -> bool | None:
    """Return whether the day comes first, if some date in the column can only be read one way."""
    pairs, name = zip(column.present, column.written, strict=True), quoted(column.name)
    proof = {d.month_first is None: cell for cell, d in pairs if None in d[:2]}
    if len(proof) == 2:
        raise ValueError(
            f"in {name}, {quoted(proof[True])} has the day first and {quoted(proof[False])} the "
            f"month. Correct the file, or pass text=[{name}] to keep the column as it is."
        )
    if not proof:
        return None
    order, cell = proof.popitem()
    if reading.day_first not in (None, order):
        raise ValueError(f"day_first={reading.day_first} does not fit {quoted(cell)} in {name}.")
    # A spreadsheet set for the other order converts just the dates that it can misread.
    if not all(d.mark for d in column.written) and all(
        None in d[:2] if d.mark else d.day_first.day <= 12 for d in column.written
    ):
        reading.doubt(
            "doubtful_dates",
            f"{name} has true dates only up to the 12th of a month, and text for the rest. "
            "A spreadsheet may have swapped day and month in the true dates: check them.",
        )
    return order


def _dates(column: Column, day_first: bool | None, reading: Reading) -> Any:
    written, name = column.written, quoted(column.name)
    for cell, date in zip(column.present, written, strict=True) if day_first is None else ():
        if date.day_first != date.month_first and date.mark != ".":  # 03.04.2020 is never in March
            raise AmbiguousFileError(
                f"in {name}, {quoted(cell)} could be {date.day_first:%d %B} or "
                f"{date.month_first:%d %B}, and no date in the file tells which. "
                "Pass day_first=True for the first, or day_first=False for the second.",
                "day_first",
                [True, False],
            )
    moments = [d.month_first if day_first is False else d.day_first for d in written]
    is_inferred = reading.day_first is None and any(d.mark for d in written)
    remarks = {
        f"read dates with the {'month' if day_first is False else 'day'} first": is_inferred,
        "read two-digit years as 1950 to 2049": any(d.short_year for d in written),
        "dated each month to its first day": not all(d.has_day for d in written),
        "kept the clock times and dropped their time zones": any(d.zoned for d in written),
    }
    if made := [remark for remark, applies in remarks.items() if applies]:
        reading.note_column(column.name, f"In {{}}, {'; '.join(made)}.")
    if all(re.fullmatch(r"[^\W\d]+ ([0-2]\d|3[01])", cell) for cell in column.present):
        reading.doubt(
            "doubtful_dates",
            f"In {name}, {quoted(column.present[0])} was read as {moments[0]:%B %Y}, but the "
            f"number may be a day. To keep the column as written, pass text=[{name}].",
        )
    if is_inferred and day_first is not False and all(d.mark and d.short_year for d in written):
        # In 21-01-31, 21-02-09 and 22-03-17, it is the "years" that vary as days of the month do.
        days, years = [m.day for m in moments], [m.year % 100 for m in moments]
        if min(years) >= 1 and max(years) <= 31 and np.ptp(years) > max(10, 2 * np.ptp(days)):
            reading.doubt(
                "doubtful_dates",
                f"In {name}, {quoted(column.present[0])} was read as {moments[0]:%d %B %Y}, but "
                f"the year may come first. If so, pass text=[{name}] and convert it with "
                "pd.to_datetime(..., yearfirst=True). If not, pass day_first=True.",
            )
    return column.spread(np.array(moments, dtype="datetime64[us]"), np.datetime64("NaT", "us"))


def from_day_numbers(name: str, values: pd.Series, reading: Reading) -> pd.Series:
    """Return dates if the heading names a date and the numbers fit one calendar; else `values`."""
    words = " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))
    system = reading.day_numbers
    if system == "none" or not _NAMES_A_DATE.fullmatch(words):
        return values
    lowest, highest = values.min(), values.max()
    if lowest >= 1800_01_01 and highest <= 2199_12_31:
        digits = values.map(as_text)
        moments = pd.to_datetime(digits, format="%Y%m%d", errors="coerce")
        if moments.count() < values.count():
            return values
        remark = "year, month and day"
    elif highest <= 73_050 and lowest >= (-73_050 if system else 10_000):  # Excel's 1927 to 2099
        # Only Excel's count passes 36,525 before 2060.
        if system is None and values.median() <= 36_525:
            day = int(highest)
            days = np.timedelta64(day, "D")
            readings = [f"{np.datetime64(zero) + days} ({key!r})" for key, zero in DAY_ZERO.items()]
            raise AmbiguousFileError(
                f"in {quoted(name)}, {day} could be {', '.join(readings)} or a plain number "
                "('none'). Pass one of these names as day_numbers=.",
                "day_numbers",
                [*DAY_ZERO, "none"],
            )
        zero = DAY_ZERO[system or "excel"]
        moments = pd.to_datetime(values, unit="D", origin=zero).dt.round("s")
        remark = f"days since {zero}"
    else:
        return values
    if system is None:
        cure = "To keep the numbers, pass day_numbers='none'"
        if words == "to date":  # the end of a period, or an amount so far
            reading.doubt("doubtful_dates", f"Read {quoted(name)} as {remark}. {cure}.")
        else:
            reading.note_column(name, f"In {{}}, read numbers as {remark}. {cure}.")
    return moments.astype("datetime64[us]")
