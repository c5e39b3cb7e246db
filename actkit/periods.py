"""The one reader of years, dates, quarters and fiscal years. The manual lists what it accepts."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats

__all__ = ["Times", "read_times"]  # the lessons import these

YEAR = r"(?:19|20|21)\d\d"
_YEAR_IN_TEXT = rf"(?<!\d)({YEAR})(?!\d)"
_UTC_OFFSET = r"([T ]\d\d[\d:.]*)\s*(?:Z|[+-]\d\d(?::?\d\d)?)$"
_SPREADSHEET_DAYS = 18_264, 73_051  # 1950 to 2100
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {name[:end]: i for i, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, None)}
_CURE = (
    "Give years, dates such as 2020-04-03 (pd.to_datetime converts other forms), or labels such as "
    "2020Q2 or 2019/20."
)


@dataclass(frozen=True, eq=False)
class Times:
    """When each row happened. Whatever is missing is NaN or NaT.

    `position` orders the rows, in any unit. `year` is None if the rows have an order but no
    calendar. `dates` is None unless each row names a day, or a period of `days` days that begins
    on that date. `numbers` tells that the column held plain numbers, which are taken as years.
    """

    name: str
    position: Floats
    year: Floats | None = None
    dates: pd.DatetimeIndex | None = None
    days: int = 1
    numbers: bool = False

    @property
    def on_the_calendar(self) -> bool:
        """Whether the column plainly holds times, so that it can be used without being named."""
        if self.year is None or not self.numbers:
            return self.year is not None
        known = self.year[~np.isnan(self.year)]
        usual = (known >= 1900) & (known <= 2100) & (known % 1 == 0)
        return bool(usual.sum() > 0.9 * known.size)

    def whole_years(self, otherwise: str = "") -> Floats:
        """Return each row's year, or refuse a column that does not tell it."""
        if self.year is None:
            raise ValueError(f"{self.name} has an order, but does not name years. {_CURE}")
        known = self.year[~np.isnan(self.year)]
        low, high = _SPREADSHEET_DAYS
        in_range = self.numbers and known.size and low / 2 <= known.min() <= known.max() <= high
        if in_range and np.median(known) >= low:
            raise ValueError(
                f"{self.name} holds numbers such as {known[0]:g}, which look like a spreadsheet's "
                f"day numbers. Convert them with pd.to_datetime({_variable(self.name)}, unit='D', "
                f"origin='1899-12-30').{otherwise}"
            )
        if (broken := known[~np.isfinite(known) | (known != np.floor(known))]).size:
            raise ValueError(
                f"{self.name} holds numbers such as {broken[0]:g}, which is not a whole year or a "
                f"date. If the fraction is part of a year, pass np.floor({_variable(self.name)})."
            )
        return self.year


def read_times(name: Any, column: Any, *, skip_unreadable: bool = False) -> Times:
    """Read a column of times, however it is stored. A fiscal year is named by the year it begins.

    A cell that is unlike most of its column is refused or, with `skip_unreadable`, is missing.

    >>> read_times("when", ["2019/20", "2021/22"]).year.tolist()
    [2019.0, 2021.0]
    >>> read_times("when", [20190131]).dates[0], read_times("when", ["Q3 2021"]).dates[0]
    (Timestamp('2019-01-31 00:00:00'), Timestamp('2021-07-01 00:00:00'))
    """
    name = str(name)
    if np.ndim(column) != 1:
        raise ValueError(f"{name} must be one column of dates or years, not {column!r:.60}.")
    column = column if isinstance(column, pd.Series) else pd.Series(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _from_categories(name, column, skip_unreadable)
    if column.dtype == object:
        column = column.infer_objects()
    if isinstance(column.dtype, pd.PeriodDtype):
        starts, known = column.dt.to_timestamp(), column.dropna()
        days = (known.iloc[0].end_time - known.iloc[0].start_time).days + 1 if len(known) else 1
        return _from_dates(name, starts, days)
    if column.dtype.kind == "M":
        # Through pandas' own objects, Arrow's dates and times keep their local clock.
        arrow = isinstance(column.dtype, pd.ArrowDtype)
        return _from_dates(name, pd.to_datetime(column.astype(object)) if arrow else column)
    if column.dtype.kind in "iuf":
        written = ~np.isnan(numbers := arguments.floats(name, column))
        times = _from_numbers(name, numbers)
    else:
        codes, labels = pd.factorize(column)
        texts = pd.Series([str(label).strip() for label in labels], dtype=object)
        places = np.append(np.where(texts == "", -1, np.cumsum(texts != "") - 1), -1)[codes]
        written = places >= 0
        times = _spread(_from_texts(name, texts[texts != ""].reset_index(drop=True)), places)
    if (bad := written & np.isnan(times.position)).any() and not skip_unreadable:
        arguments.refuse_rows(name, column, bad, "is not a whole year or a date", _CURE)
    return times


def index_times(index: Any) -> Times | None:
    """Return the times of an index of dates or periods, or None for any other index."""
    dated = getattr(getattr(index, "dtype", None), "kind", "") == "M"
    return read_times("the index", index) if dated or isinstance(index, pd.PeriodIndex) else None


def periods_ago(periods: pd.Series) -> Floats:
    """How many periods each row lies before the next one, so that the latest has 1.

    A period that no row has still passes.
    """
    position = read_times(periods.name, periods).position
    missing = np.isnan(position)
    arguments.refuse_rows(str(periods.name), periods, missing, "is missing", "Fill it in.")
    times, which = np.unique(position, return_inverse=True)
    gaps = np.diff(times)
    if gaps.size and not _is_ranked(periods):
        gaps = np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean())  # Months differ in length.
    elapsed = np.append(0.0, gaps.cumsum())
    return (elapsed[-1] + 1 - elapsed)[which]


def times_of_rows(name: str, given: Any, data: Any) -> Times:
    """Read `given`, which has a time for each value of `data`. Two Series are matched by label."""
    if np.ndim(given) != 1 or len(given) != len(data):
        raise ValueError(
            f"{name} must be one column with a date for each of the {len(data):,} values, "
            f"but has shape {np.shape(given)}."
        )
    labelled = isinstance(data, pd.Series) and isinstance(given, pd.Series)
    if labelled and not given.index.equals(data.index):
        if not (given.index.is_unique and data.index.isin(given.index).all()):
            raise ValueError(
                f"{name} and data have different row labels. Take both from one table."
            )
        given = given.loc[data.index]
    return read_times(name, given)


def _is_ranked(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.cat.ordered)


def _variable(name: str) -> str:
    return name if name.isidentifier() else "column"


def _from_dates(name: str, stamps: Any, days: int = 1) -> Times:
    dates = pd.DatetimeIndex(stamps).tz_localize(None)
    position = (dates.to_numpy() - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    return Times(name, position, dates.year.to_numpy(dtype=float), dates, days)


def _spread(times: Times, codes: Any) -> Times:
    """Give each row the time of its label. A code of -1 is a missing label."""
    position, year = (
        None if v is None else np.append(v, np.nan)[codes] for v in (times.position, times.year)
    )
    dates = times.dates
    if dates is not None:
        dates = dates.take(codes, allow_fill=True, fill_value=pd.NaT)
    return Times(times.name, position, year, dates, times.days, times.numbers)  # type: ignore[arg-type]


def _from_categories(name: str, column: pd.Series, skip_unreadable: bool) -> Times:
    codes = column.cat.codes.to_numpy()
    ranks = np.where(codes < 0, np.nan, codes)
    try:
        times = read_times(name, column.astype(object), skip_unreadable=skip_unreadable)
    except ValueError:
        if not _is_ranked(column):
            raise
        return Times(name, ranks)
    if _is_ranked(column):  # The user has said what the order is.
        return Times(name, ranks, times.year, times.dates, times.days, times.numbers)
    return times


def _from_numbers(name: str, numbers: Floats) -> Times:
    """Numbers are years, unless all are like 20190131, 201901, 20191 (a quarter) or 201920."""
    known = numbers[~np.isnan(numbers)]
    if known.size and known.min() >= 19_001 and known.max() < 22e6 and not (known % 1).any():
        codes, labels = pd.factorize(numbers)
        whole = np.asarray(labels, dtype=np.int64)
        if whole.min() > 19e6:
            dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
            if dates.notna().mean() > 0.9:
                return _spread(_from_dates(name, dates), codes)
        for unit, per_year in ((100, 12), (10, 4)):
            year, part = np.divmod(whole, unit)
            if year.min() >= 1900 and year.max() < 2200:
                if unit == 100 and ((year + 1) % 100 == part).all():
                    return _spread(Times(name, year * 1.0, year * 1.0), codes)
                if part.min() >= 1 and part.max() <= per_year:
                    return _spread(_from_parts(name, year, part, per_year), codes)
    return Times(name, numbers, numbers, numbers=True)


def _from_parts(name: str, year: Any, part: Any, per_year: int) -> Times:
    """Read halves, quarters or months."""
    months = (np.asarray(year, int) - 1970) * 12 + (np.asarray(part, int) - 1) * (12 // per_year)
    starts = months.astype("datetime64[M]").astype("datetime64[s]")
    return _from_dates(name, starts, round(366 / per_year))


def _from_texts(name: str, texts: pd.Series) -> Times:
    """Read the distinct labels of a column, in the form that most of them have."""
    numbers = pd.to_numeric(texts, errors="coerce")
    if texts.empty or numbers.notna().mean() >= 0.5:
        return _from_numbers(name, numbers.to_numpy(dtype=float))
    if (dates := _written_dates(name, texts)) is not None:
        return _from_dates(name, dates)
    years = texts.str.extract(_YEAR_IN_TEXT)[0].to_numpy(dtype=float)
    read = ~np.isnan(years) | np.isnan(years).all()
    if times := _from_labels(name, texts[read].str.lower(), years[read]):
        return _spread(times, np.where(read, np.cumsum(read) - 1, -1))
    raise ValueError(
        f"{name} holds text such as {texts.iloc[0]!r}, whose order in time is unclear. {_CURE}"
    )


def _written_dates(name: str, texts: pd.Series) -> pd.Series | None:
    """Read 2020-04-03, 3 April 2020 and 31/01/2020. Return None if the texts are not dates."""
    if texts.str.match(r"\d{4}[-/.]\d\d?[-/.]\d").mean() >= 0.5:
        # Summer time gives one record two offsets, which pandas will not hold in one column.
        local = texts.str.replace(_UTC_OFFSET, r"\1", regex=True)
        return pd.to_datetime(local, format="ISO8601", errors="coerce")
    parts = texts.str.lower().str.extract(r"^(\w+)[-/., ]+(\w+)[-/., ]+(\d{4})(?:$|[ t,])")
    first, second = (
        pd.to_numeric(parts[i], errors="coerce").fillna(parts[i].map(_MONTHS)) for i in (0, 1)
    )
    if (first + second).notna().mean() < 0.5:
        return None
    day_first, month_first = (
        pd.to_datetime({"year": parts[2].astype(float), "month": m, "day": d}, errors="coerce")
        for d, m in ((first, second), (second, first))
    )
    for i, reading in enumerate([month_first, day_first]):
        if parts[i].isin(list(_MONTHS)).any():
            return reading
    if day_first.count() == month_first.count() and not day_first.equals(month_first):
        raise ValueError(
            f"{name} holds dates such as {texts.iloc[0]!r}, in which the day may come first or "
            f"second. Convert them with pd.to_datetime({_variable(name)}, dayfirst=True), or False."
        )
    return max(day_first, month_first, key=pd.Series.count)


def _from_labels(name: str, texts: pd.Series, year: Floats) -> Times | None:
    """Read labels such as "2019/20", "Q3 2021", "2021-07", "Jul 2021" and "Year 10"."""
    dated = not np.isnan(year).any()
    rest = texts.str.replace(_YEAR_IN_TEXT, " ", n=1, regex=True)
    digits = [[int(number) for number in re.findall(r"\d+", text)] for text in rest]
    words = [set(re.findall(r"[^\W\d_]+", text)) for text in rest]
    months = [[_MONTHS[word] for word in found if word in _MONTHS] for found in words]
    if dated and all(len(m) == 1 and not d for m, d in zip(months, digits, strict=True)):
        return _from_parts(name, year, np.ravel(months), 12)
    if any(len(found) != 1 for found in digits):
        return Times(name, year, year) if dated and np.unique(year).size == year.size else None
    part = np.ravel(digits).astype(float)
    if not dated:
        return Times(name, part) if np.unique(part).size == part.size else None
    shared = set.intersection(*words)
    named = [count for word, count in {"h": 2, "q": 4, "m": 12}.items() if word in shared]
    if not named and ((part - year) % 100 == 1).all():
        return Times(name, year, year)
    if not named and texts.str.fullmatch(r"\d{4}\W\d\d|\d\d\W\d{4}").all():
        named = [12]
    if named and part.min() >= 1 and part.max() <= named[0] and "fy" not in shared:
        return _from_parts(name, year, part, named[0])
    if part.max() > 53:
        return None
    per_year = next((count for count in (2, 4, 12) if part.max() <= count), max(part.max(), 52))
    return Times(name, year * per_year + part, year)
