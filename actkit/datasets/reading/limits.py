"""The most that `read_table` accepts. docs/your-data.md lists the same figures."""

FILE_BYTES = 500_000_000  # as stored, and again once unpacked
WORKBOOK_BYTES = 1_000_000_000  # the XML inside a workbook, which is wordier than CSV
ROWS = 20_000_000
COLUMNS = 5_000
CELLS = 100_000_000
SHEET_CELLS = 30_000_000  # from A1 to the last filled row and column
UNEVEN_CELLS = 30_000_000  # a text file that has to be split row by row


def check(what: str, count: int, limit: int, unit: str, cure: str = "") -> None:
    if count > limit:
        cure = cure or "Save only the rows and columns you need, or read it in parts with pandas."
        raise ValueError(f"{what} is over the limit of {limit:,} {unit}. {cure}")


def check_shape(rows: int, columns: int) -> None:
    check(f"a table of {rows:,} rows", rows, ROWS, "rows")
    check(f"a table of {columns:,} columns", columns, COLUMNS, "columns")
    check(f"a table of {rows:,} rows by {columns:,} columns", rows * columns, CELLS, "cells")
