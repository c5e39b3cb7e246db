"""The finished values of a column whose type is settled, with notes on what was done."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import cells, numbers
from actkit.datasets.reading.context import Reading, quoted
from actkit.datasets.reading.distinct import Column, note_gaps

_FEW_CATEGORIES = 200
_DATE_NAME = re.compile(r"(?<![a-z])(date|datum|fecha|dob|dt)(?![a-z])|datum$")
# "Paid to date" and "reserve at valuation date" are amounts, but "as at date" is a date.
_AMOUNT_AT_DATE = re.compile(
    r"(?<![a-z])(?!as[^a-z])[a-z]+[^a-z]+(as.)?(to|at|on|by|of)[^a-z].*date"
)
_TIME_NAME = re.compile(r"(?<![a-z])(start|end|inception|expiry|maturity|day|time\w*)(?![a-z])")
_SERIAL_RANGE = (10_000, 73_050)  # 1927 to 2099


def as_numbers(column: Column, decimal: str | None, reading: Reading) -> Any:
    if decimal is None:
        return as_strings(column, True, reading)
    written = [n for n in column.written or () if isinstance(n, numbers.Written)]
    group = "," if decimal == "." else "."
    remarks = [
        "divided percentages by 100" if unit == "%" else "divided per mille by 1,000"
        if unit == "‰" else f"dropped the unit {quoted(unit)}"
        for unit in {number.unit for number in written} - {""}
    ]  # fmt: skip
    if decimal == "," and any("," in number.digits for number in written):
        remarks.append("read commas as decimal marks")
    if any(mark in number.digits for number in written for mark in (group, " ", "'")):
        remarks.append("removed thousands separators")
    if any(number.accounting for number in written):
        remarks.append("read brackets or a trailing minus as negative")
    if remarks:
        reading.note_column(column.name, f"In {{}}, {'; '.join(remarks)}.")
    values = [
        n.value(decimal) if isinstance(n, numbers.Written) else n for n in column.written or ()
    ]
    return column.spread(np.array(values, dtype=float), np.nan)


def as_dates(column: Column, day_first: bool, reading: Reading) -> Any:
    written = column.written or []
    remarks = {
        f"read dates with the {'day' if day_first else 'month'} first": any(d.mark for d in written)
        and reading.day_first is None,
        "read two-digit years as 1950 to 2049": any(d.short_year for d in written),
        "dated each month to its first day": not all(d.has_day for d in written),
        "kept the clock times and dropped their time zones": any(d.zoned for d in written),
    }
    if made := [remark for remark, applies in remarks.items() if applies]:
        reading.note_column(column.name, f"In {{}}, {'; '.join(made)}.")
    moments = [d.day_first if day_first else d.month_first for d in written]
    if day_first and reading.day_first is None and all(d.mark and d.short_year for d in written):
        _doubt_year_first(column, moments, reading)
    return column.spread(np.array(moments, dtype="datetime64[us]"), np.datetime64("NaT", "us"))


def _doubt_year_first(column: Column, moments: list[Any], reading: Reading) -> None:
    """In 21-01-31, 21-02-09 and 22-03-17, it is the "years" that vary as days of the month do."""
    days, years = [m.day for m in moments], [m.year % 100 for m in moments]
    if min(years) >= 1 and max(years) <= 31 and np.ptp(years) > max(10, 2 * np.ptp(days)):
        name = quoted(column.name)
        reading.doubt(
            f"In {name}, {quoted(column.present[0])} was read as {moments[0]:%d %B %Y}, but the "
            f"year may come first. If so, pass text=[{name}] and convert it with "
            "pd.to_datetime(..., yearfirst=True). If not, pass day_first=True."
        )


def as_strings(column: Column, verbatim: bool, reading: Reading) -> Any:
    if not verbatim:
        gaps = column.cells.among(cells.ALWAYS_MISSING) & ~column.absent
        if gaps.any():
            others = column.distinct[~gaps & ~column.absent]
            is_na = gaps & (column.distinct == "NA")
            if is_na.any() and all(re.fullmatch("[A-Z]{2,5}", str(code)) for code in others):
                gaps &= ~is_na  # North America, or Namibia
                reading.note_column(
                    column.name, "In {}, kept 'NA' as a code. If it is a gap, pass missing=['NA']."
                )
            note_gaps(column, gaps, reading)
            column.absent = column.absent | gaps
    present = column.present
    if pd.api.types.infer_dtype(present) != "string":
        present = np.array([cells.as_text(cell) for cell in present], dtype=object)
    if not verbatim and len(present) <= _FEW_CATEGORIES:
        _note_spellings(column.name, sorted(present), reading)
    return column.spread(present, np.nan)


def _note_spellings(name: str, categories: Any, reading: Reading) -> None:
    seen: dict[str, str] = {}
    for category in categories:
        key = unicodedata.normalize("NFKC", category).casefold().rstrip(".")
        if seen.setdefault(key, category) != category:
            reading.note(
                f"In {quoted(name)}, {quoted(seen[key])} and {quoted(category)} are kept apart."
            )
            return


def finish_numbers(name: str, values: Any, reading: Reading) -> Any:
    codes = [float(m) for m in reading.missing if numbers.PLAIN.fullmatch(str(m))]
    if codes:
        values = np.where(np.isin(values, codes), np.nan, values)
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()
    is_date = _DATE_NAME.search(words) and not _AMOUNT_AT_DATE.search(words)
    if not (is_date or _TIME_NAME.search(words)) or np.isnan(values).all():
        return values
    lowest, highest = np.nanmin(values), np.nanmax(values)
    if not is_date:
        if _SERIAL_RANGE[0] <= lowest and highest <= _SERIAL_RANGE[1]:
            reading.note_column(
                name, "Kept {} as numbers. If they are Excel's dates, put 'date' in the heading."
            )
        return values
    if _SERIAL_RANGE[0] <= lowest and highest <= _SERIAL_RANGE[1]:
        remark = "read numbers as Excel's dates, counted from 1900"
        moments = np.datetime64("1899-12-30") + np.round(values * 86_400.0).astype("timedelta64[s]")
    elif lowest >= 1800_01_01 and highest <= 2199_12_31:
        remark = "read numbers as year, month and day"
        digits = pd.Series(values).map(cells.as_text)
        moments = pd.to_datetime(digits, format="%Y%m%d", errors="coerce").to_numpy()
        if (np.isnat(moments) != np.isnan(values)).any():
            return values
    else:
        return values
    reading.note_column(name, f"In {{}}, {remark}. To stop that, name the column in text=.")
    return moments.astype("datetime64[us]")
