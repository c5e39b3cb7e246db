"""Give each raw column its type: numbers, dates, true or false, or text."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import cells, conventions, dates, numbers
from actkit.datasets.reading.context import Reading, counted, listed, quoted

_SAMPLE = 300
_FEW_CATEGORIES = 200
_MOSTLY = 0.6
_DATE_NAME = re.compile(r"(?<![a-z])(?<!to.)(date|datum|fecha|dob|dt)(?![a-z])|datum$")
_SERIAL_RANGE = (10_000, 73_050)  # 1927 to 2099


@dataclass
class Column:
    """A column as its distinct cells, and for each row the place of its cell among them."""

    name: str
    distinct: Any
    codes: Any
    absent: Any
    written: list[Any] | None = None  # a parsed number or date for each cell that is present
    kind: str = "text"

    @property
    def present(self) -> Any:
        return self.distinct[~self.absent]

    def spread(self, values: Any, gap: Any) -> Any:
        """Return a value for every row, given one for each distinct cell that is present."""
        if self.absent.any():
            filled = np.full(len(self.distinct), gap, dtype=values.dtype)
            filled[~self.absent] = values
            values = filled
        return values if self.codes is None else values[self.codes]

    def rows_of(self, marked: Any) -> Any:
        """Return the rows that hold any of the marked distinct cells."""
        return np.flatnonzero(marked if self.codes is None else marked[self.codes])


def convert(names: list[str], raw: list[Any], as_text: set[str], reading: Reading) -> list[Any]:
    """Type every column. The decimal mark and the order of dates are settled across them all."""
    columns = [
        _examine(name, values, name in as_text, reading)
        for name, values in zip(names, raw, strict=True)
    ]
    pending = [column for column in columns if isinstance(column, Column)]
    decimals = conventions.decimal_marks([c for c in pending if c.kind == "number"], reading)
    orders = conventions.date_orders([c for c in pending if c.kind == "date"], reading)
    typed = []
    for name, column in zip(names, columns, strict=True):
        if not isinstance(column, Column):
            values = column
        elif column.kind == "number":
            values = _numbers(column, decimals[name], reading)
        elif column.kind == "date":
            values = _dates(column, orders[name], reading)
        else:
            values = _text(column, name in as_text, reading)
        typed.append(
            _finish_numbers(name, values, reading) if values.dtype.kind in "if" else values
        )
    return typed


def _examine(name: str, raw: Any, as_text: bool, reading: Reading) -> Any:
    """Return the finished values, or a Column that is still to be converted."""
    if not isinstance(raw, np.ndarray) or (raw.dtype != object and not as_text):
        return raw
    if raw.dtype != object:
        raw = np.where(pd.isna(raw), "", raw.astype(object))
    column = _distinct(name, raw, reading)
    if as_text:
        return column
    if column.absent.all():
        return np.full(len(raw), np.nan)
    present = column.present
    sample = present[:: max(1, len(present) // _SAMPLE)]
    sample = [cell for cell in sample if cell not in cells.MISSING_AMONG_VALUES]
    if sample and not any(map(cells.is_value, sample)):
        return column
    if sample and all(isinstance(c, str) and dates.ISO.fullmatch(c) for c in sample):
        moments = _iso_dates(column)
        if moments is not None:
            return moments
    if any(isinstance(c, str) and numbers.IDENTIFIER.fullmatch(c) for c in sample):
        return column
    return _classify(column, reading)


def _distinct(name: str, raw: Any, reading: Reading) -> Column:
    sample = raw[: 20 * _SAMPLE].tolist()
    if len(raw) > len(sample) and len(set(sample)) > 0.99 * len(sample):
        codes, distinct = None, raw  # hashing cells that all differ would save nothing
    else:
        codes, distinct = pd.factorize(raw)
    if not _is_clean(distinct):
        distinct = np.array([cells.clean(cell) for cell in distinct], dtype=object)
    marks = {"", *(cells.as_text(mark) for mark in reading.missing), *reading.missing}
    return Column(name, distinct, codes, _among(distinct, marks))


def _is_clean(distinct: Any) -> bool:
    try:
        text = "\0".join(distinct.tolist())
    except TypeError:
        return False
    if not text.isascii() or "=" in text or text != text.strip():
        return False
    return not any(s in text and (f"{s}\0" in text or f"\0{s}" in text) for s in " \t\n")


def _among(distinct: Any, marks: Any) -> Any:
    if marks.isdisjoint(distinct.tolist()):
        return np.zeros(len(distinct), dtype=bool)
    return pd.Index(distinct, dtype=object).isin(list(marks))


def _iso_dates(column: Column) -> Any:
    gaps = _among(column.distinct, cells.STANDARD_MISSING)
    column = Column(column.name, column.distinct, column.codes, column.absent | gaps)
    present = column.present
    try:
        if min(map(len, present)) < len("2020-01-31") or re.search(
            "[Z+]|:..-", "".join(present) if len(present) < 10_000 else ""
        ):
            return None
        moments = pd.to_datetime(present, format="ISO8601")
    except (ValueError, TypeError):
        return None
    if not isinstance(moments, pd.DatetimeIndex) or moments.tz is not None:
        return None
    return column.spread(moments.as_unit("us").to_numpy(), np.datetime64("NaT"))


def _classify(column: Column, reading: Reading) -> Any:
    gaps = _among(column.distinct, cells.MISSING_AMONG_VALUES)
    typed = Column(column.name, column.distinct, column.codes, column.absent | gaps)
    present = typed.present.tolist()
    texts = [cell for cell in present if isinstance(cell, str)]
    if any(map(numbers.IDENTIFIER.fullmatch, texts)):
        return column
    if present and all(cell in cells.TRUTH for cell in present):
        _note_gaps(column, gaps, reading)
        truth = typed.spread(np.array([float(cells.TRUTH[cell]) for cell in present]), np.nan)
        return pd.array(truth, dtype="boolean") if typed.absent.any() else truth == 1
    if not present and not set(column.present) <= cells.ALWAYS_MISSING:
        return column
    typed.kind = "number"
    typed.written = [numbers.parse(c) if isinstance(c, str) else c for c in present]
    if texts and sum(w is None for w in typed.written) > len(present) / 2:
        if all(map(dates.is_financial_year, texts)):
            return column
        typed.kind = "date"
        typed.written = [dates.parse(c) if isinstance(c, str) else None for c in present]
    unread = np.zeros(len(typed.distinct), dtype=bool)
    unread[~typed.absent] = [w is None for w in typed.written]
    if unread.any():
        _note_unread(typed, unread, reading)
        return column
    if typed.kind == "number" and not _has_one_unit(typed, reading):
        return column
    _note_gaps(column, gaps, reading)
    return typed


def _note_unread(column: Column, unread: Any, reading: Reading) -> None:
    rows = column.rows_of(unread)
    if len(rows) <= (1 - _MOSTLY) * len(column.rows_of(~column.absent)):
        first = column.distinct[unread][0]
        reading.note(
            f"{quoted(column.name)} stays text because of {counted(len(rows), 'cell')} with no "
            f"{column.kind}, such as {quoted(first)} in row {rows[0]} of the result. "
            f"Correct the file, or pass missing=[{quoted(first)}]."
        )


def _note_gaps(column: Column, gaps: Any, reading: Reading) -> None:
    marks = sorted(set(column.distinct[gaps & ~column.absent]) - cells.STANDARD_MISSING)
    if marks:
        reading.note_column(column.name, f"In {{}}, read {listed(marks)} as missing.")


def _has_one_unit(column: Column, reading: Reading) -> bool:
    units = set()
    for number in column.written or ():
        if isinstance(number, numbers.Written):
            units |= {number.unit} if number.digits.strip("0.,") or number.unit else set()
        elif number != 0:
            units.add("")
    named = sorted(units - {""})
    if len(units) <= 1 or (len(named) == 1 and numbers.is_currency(named[0])):
        return True
    if "" in units or any(numbers.is_currency(unit.split()[0]) for unit in named):
        bare = " and none" * ("" in units)
        reading.note(f"{quoted(column.name)} stays text: it mixes the units {listed(named)}{bare}.")
    return False


def _numbers(column: Column, decimal: str | None, reading: Reading) -> Any:
    if decimal is None:
        return _text(column, True, reading)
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


def _dates(column: Column, day_first: bool, reading: Reading) -> Any:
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
    return column.spread(np.array(moments, dtype="datetime64[us]"), np.datetime64("NaT"))


def _text(column: Column, verbatim: bool, reading: Reading) -> Any:
    if not verbatim:
        gaps = _among(column.distinct, cells.ALWAYS_MISSING) & ~column.absent
        if gaps.any():
            others = column.distinct[~gaps & ~column.absent]
            is_na = gaps & (column.distinct == "NA")
            if is_na.any() and all(re.fullmatch("[A-Z]{2,5}", str(code)) for code in others):
                gaps &= ~is_na  # North America, or Namibia
                reading.note_column(
                    column.name, "In {}, kept 'NA' as a code. If it is a gap, pass missing=['NA']."
                )
            _note_gaps(column, gaps, reading)
            column.absent = column.absent | gaps
    present = column.present
    if pd.api.types.infer_dtype(present) != "string":
        present = np.array([cells.as_text(cell) for cell in present], dtype=object)
    if not verbatim and len(present) <= _FEW_CATEGORIES:
        _note_spellings(column.name, present, reading)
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


def _finish_numbers(name: str, values: Any, reading: Reading) -> Any:
    codes = [float(m) for m in reading.missing if numbers.PLAIN.fullmatch(str(m))]
    if codes:
        values = np.where(np.isin(values, codes), np.nan, values)
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()
    if not _DATE_NAME.search(words) or np.isnan(values).all():
        return values
    lowest, highest = np.nanmin(values), np.nanmax(values)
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
