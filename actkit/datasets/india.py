"""Monthly premiums of ten Indian insurers, built from the General Insurance Council's reports.

Three steps, each a function that you can call and look at:

1. `reports()` reads the 97 workbooks. Each gives an insurer's premium since 1 April, and the
   same figure for the year before.
2. `year_to_date(reports)` takes a month's own report, or else the report of a year later.
3. `monthly(year_to_date)` takes differences within each financial year.
"""

import hashlib
import io
import re
from contextlib import suppress
from pathlib import Path

import pandas as pd

from actkit import arguments
from actkit.datasets import download

__all__ = ["monthly", "read_report", "reports", "year_to_date"]

# How each insurer's name starts in the reports, in lower case and with only its letters kept.
SPELLINGS = {
    "Bajaj Allianz": ("bajaj",),
    "Cholamandalam": ("cholamandalam",),
    "HDFC ERGO": ("hdfcergo",),
    "ICICI Lombard": ("icicilombard",),
    "IFFCO-Tokio": ("iffcotokio",),
    "National": ("national",),
    "New India": ("newindia", "thenewindia"),
    "Reliance General": ("reliancegeneral", "indusind"),
    "Royal Sundaram": ("royalsundaram",),
    "Tata-AIG": ("tataaig",),
}
FIRST_MONTH_OF_YEAR = 4
CACHE_VERSION = 1  # raise it whenever read_report would give something different


def read_report(path: str | Path) -> pd.DataFrame:
    """Return the ten insurers' grand totals from one workbook, in Rs crore.

    The columns are `insurer`, `reported_as` (its name in that report), `year_to_date` and
    `previous_year` (the same months of the year before).
    """
    rows, name_at, total_at = _segment_sheet(Path(path))
    found = []
    for insurer, spellings in SPELLINGS.items():
        # HDFC ERGO Health was a separate company until it merged into HDFC ERGO in 2020.
        places = [
            place
            for place, row in enumerate(rows[:-1])
            if (name := _letters(row[name_at])).startswith(spellings) and "health" not in name
        ]
        if len(places) != 1 or "previous" not in _letters(rows[places[0] + 1][name_at]):
            raise ValueError(
                f"path {str(path)!r} must have one row for {insurer} with its previous year "
                f"below it, but has {len(places)} rows of that name or no such pair."
            )
        this_year, last_year = rows[places[0] : places[0] + 2]
        spelling = " ".join(this_year[name_at].split())
        found.append((insurer, spelling, float(this_year[total_at]), float(last_year[total_at])))
    return pd.DataFrame(found, columns=["insurer", "reported_as", "year_to_date", "previous_year"])


def reports() -> pd.DataFrame:
    """Return `read_report` of every workbook, stacked, with the report's `month`.

    The workbooks are downloaded if need be, and the result is cached beside them as a CSV file.
    """
    paths = sorted(download.ensure("india_premiums"))
    cache = paths[0].with_name(f"reports-v{CACHE_VERSION}.csv")
    body = _cached(cache)
    if body is None:
        stacked = pd.concat({path.stem: read_report(path) for path in paths}, names=["month"])
        body = stacked.droplevel(1).to_csv(lineterminator="\n").encode()
        with suppress(OSError), download.replacing(cache) as stream:
            stream.write(_seal(body) + b"\n" + body)
    return pd.read_csv(io.BytesIO(body), parse_dates=["month"], date_format="%Y-%m")


def year_to_date(reports: pd.DataFrame) -> pd.DataFrame:
    """Return premium since 1 April, with a row for every month and a column for each insurer.

    A month with no report takes the previous-year figure of the report a year later, and is
    missing if there is none.
    """
    keys = [arguments.column(reports, "month"), arguments.column(reports, "insurer")]
    own = arguments.column(reports, "year_to_date").set_axis(keys).unstack()
    recalled = arguments.column(reports, "previous_year").set_axis(keys).unstack()
    recalled.index = recalled.index - pd.DateOffset(years=1)
    return own.combine_first(recalled).asfreq("MS").rename_axis(index="month", columns=None)


def monthly(year_to_date: pd.DataFrame) -> pd.DataFrame:
    """Return each month's premium: its year-to-date total less the last, or all of it in April.

    One missing total therefore leaves two months unknown. Amounts are rounded to 0.01 crore.
    """
    totals = year_to_date.asfreq("MS")
    before = totals.shift(1)
    before.loc[totals.index.month == FIRST_MONTH_OF_YEAR] = 0.0
    return (totals - before).round(2)


def _segment_sheet(path: Path) -> tuple[list[list], int, int]:
    """Return the rows below the header, and the places of the names and the grand totals."""
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    for sheet in reversed(workbook.sheet_names):  # it is usually the last
        rows = workbook.get_sheet_by_name(sheet).to_python()
        for place, row in enumerate(rows[:10]):
            header = [_letters(cell) for cell in row]
            if "fire" in header and "grandtotal" in header:
                return rows[place + 1 :], header.index("fire") - 1, header.index("grandtotal")
    raise ValueError(f"path {str(path)!r} has no sheet with the headings Fire and Grand Total.")


def _letters(cell: object) -> str:
    return re.sub("[^a-z]", "", str(cell).lower())


def _seal(body: bytes) -> bytes:
    """Return a first line that ties the cached figures to the workbooks they were read from."""
    sources = "".join(file.sha256 for file in download.remote_files("india_premiums"))
    return b"# sha256 " + hashlib.sha256(sources.encode() + body).hexdigest().encode()


def _cached(cache: Path) -> bytes | None:
    try:
        seal, _, body = cache.read_bytes().partition(b"\n")
    except OSError:
        return None
    return body if seal == _seal(body) else None
