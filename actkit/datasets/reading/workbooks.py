"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from datetime import date
from functools import partial
from itertools import chain
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from actkit.datasets.reading import grids, header, limits
from actkit.datasets.reading.cells import is_value
from actkit.datasets.reading.context import Reading, choose, counted, explained, listed, quoted

_explained = partial(explained, "workbook", "Save it again as .xlsx or CSV.")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_EMPTY_TEXT_RESULT = re.compile(rb't="str"[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)</c>')


def read(content: bytes, reading: Reading) -> pd.DataFrame:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if content.startswith(b"PK"):
        with _explained(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.check("its unpacked size", size, limits.WORKBOOK_BYTES, "bytes", "Save it as CSV.")
    with _explained():
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        parts = _sheet_parts(content)
    about = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in about]
    opened: dict[str, tuple[Any, list[str]]] = {}

    def first_rows(name: str) -> list[list[Any]]:
        remarks = _survey(content, parts[name], name) if name in parts else []
        with _explained():
            opened[name] = workbook.get_sheet_by_name(name), remarks
        sheet = opened[name][0]
        _check_extent(name, *(1 + last for last in sheet.end or (0, 0)))
        return _cells(sheet, nrows=header.HEAD_ROWS)

    if reading.sheet is None:
        visible = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
        heads = {name: head for name in visible or names if (head := first_rows(name))}
        if not heads:
            raise ValueError("it is empty.")
        tables = [name for name, rows in heads.items() if any(map(is_value, chain(*rows[1:])))]
        names = [name for name in names if name in heads or name not in opened]
        name = choose("sheet", names, tables or list(heads), reading)
    else:
        name = choose("sheet", names, names, reading)
        first_rows(name)
    sheet, remarks = opened[name]
    reading.notes += remarks
    rows: list[list[Any]] = [
        [cell if type(cell) in (str, float, int) else _spelled(cell) for cell in row]
        for row in _cells(sheet, skip_empty_area=False)
    ]
    top = header.find(rows, reading)
    _repeat_merged_labels(rows, getattr(sheet, "merged_cell_ranges", None) or [], top, reading)
    return grids.table(rows, top, reading)


def _cells(sheet: Any, **options: Any) -> list[list[Any]]:
    cure = "Look for a date cell that shows as #####, and format it as a number. Or save it as CSV."
    with explained("sheet", cure):
        return sheet.to_python(**options)


def _spelled(cell: Any) -> str:
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def _repeat_merged_labels(
    rows: list[list[Any]], ranges: list[Any], top: header.Header, reading: Reading
) -> None:
    """Repeat a label down the rows that it spans. An amount is not repeated: it would add up."""
    spans: dict[int, set[tuple[int, int]]] = {}
    for (first, left), (last, right) in sorted(ranges, key=lambda corners: corners[0][1]):
        if left == right < len(rows[0]) and top.start <= first < min(last, len(rows)):
            spans.setdefault(left, set()).add((first, last))
    labels: list[int] = []
    for at, merged in spans.items():
        numbers = [rows[first][at] for first, _ in merged if not isinstance(rows[first][at], str)]
        # Numbers label rows when they are years, or are the outer levels of a grouping.
        is_level = all(left in labels for left in range(min(top.used), at)) and not any(
            merged <= spans[left] or any(number % 1 for number in numbers) for left in labels
        )
        if is_level or all(map(header.is_year, numbers)):
            labels.append(at)
            for first, last in merged:
                for row in rows[first + 1 : last + 1]:
                    row[at] = rows[first][at]
    named = {at: top.names[at] if top.names and top.names[at] else at + 1 for at in spans}
    if labels:
        reading.notes.append(
            f"Repeated the merged cells of {listed([named[at] for at in labels])}."
        )
    if amounts := [named[at] for at in spans if at not in labels]:
        reading.doubt(
            "merged_amounts",
            f"The merged numbers of {listed(amounts)} stand once, with gaps below, so that they "
            "add up rightly. If they are labels, fill the gaps with .ffill().",
        )


def _sheet_parts(content: bytes) -> dict[str, str]:
    """Return the archive member of each sheet of an .xlsx file; nothing for other formats."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = set(archive.namelist())
        if "xl/workbook.xml" not in members:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        parts[sheet.get("name", "")] = "xl/" + targets[link].lstrip("/").removeprefix("xl/")
    return {name: part for name, part in parts.items() if part in members}


def _survey(content: bytes, part: str, name: str) -> list[str]:
    """Check a sheet's extent before it is laid out in memory, and remark on cells read as blank."""
    n_rows = errors = uncalculated = 0
    letters: set[bytes] = {b"A"}
    with _explained(), zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(part) as xml:
        rest = b""
        while block := xml.read(1 << 22):
            block = rest + block
            cut = block.rfind(b"row>") + 4 if b"row>" in block else len(block)
            block, rest = block[:cut], block[cut:]
            if cells := _FILLED_CELL.findall(block):
                letters.update(column for column, _ in cells)
                n_rows = max(n_rows, *(int(row) for _, row in cells))
            errors += block.count(b' t="e"')
            uncalculated += len(_UNCALCULATED.findall(block))
            uncalculated -= len(_EMPTY_TEXT_RESULT.findall(block))
    last = max(letters, key=lambda column: (len(column), column))
    _check_extent(name, n_rows, sum((c - 64) * 26**at for at, c in enumerate(reversed(last))))
    remarks = []
    if errors:
        remarks.append(f"Read {counted(errors, 'error cell')} (such as #DIV/0!) as missing.")
    if uncalculated:
        remarks.append(
            f"Read {counted(uncalculated, 'formula')} with no stored result as missing. "
            "To calculate them, open the workbook and save it."
        )
    return remarks


def _check_extent(name: str, n_rows: int, n_columns: int) -> None:
    limits.check(
        f"sheet {quoted(name)}, which reaches row {n_rows:,} and column {n_columns:,},",
        n_rows * n_columns,
        limits.SHEET_CELLS,
        "cells",
        "Clear any stray cells far from the table, or save it as CSV.",
    )
