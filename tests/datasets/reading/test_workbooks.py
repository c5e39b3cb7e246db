import io
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from actkit.datasets import AmbiguousFileError, read_table
from tests.doubting import doubted

ROWS = [
    ["id", "date", "amount", "count", "closed"],
    ["007", date(2020, 1, 31), 1.234, 1, True],
    ["008", datetime(2020, 2, 3, 14, 30), None, 2, False],
]
AS_CSV = b"id,date,amount,count,closed\n007,2020-01-31,1.234,1,true\n008,2020-02-03 14:30,,2,false"


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[-1])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_reads_silently_and_like_its_csv(capsys):
    frame = read_table(workbook(Claims=ROWS, Sheet2=[]))
    pd.testing.assert_frame_equal(frame, read_table(AS_CSV))
    assert capsys.readouterr().out == ""


def test_titles_margins_totals_and_a_sheet_of_notes():
    rows = [[], ["Claims"], *([None, *row] for row in ROWS), [None, "Total", None, 1.234, 3]]
    frame = read_table(workbook(About=[["Read me"], ["Amounts are gross"]], Claims=rows))
    pd.testing.assert_frame_equal(frame, read_table(AS_CSV))
    assert len(frame.attrs["notes"]) == 3


def test_several_sheets_need_a_choice():
    content = workbook(Fire=ROWS, Motor=ROWS[:2])
    with pytest.raises(AmbiguousFileError, match="'Fire', 'Motor'.*sheet='Fire'"):
        read_table(content)
    assert len(read_table(content, sheet="motor ")) == len(read_table(content, sheet=1)) == 1
    with pytest.raises(ValueError, match="sheet='Marine' is none"):
        read_table(content, sheet="Marine")


def test_a_hidden_sheet_is_passed_over():
    content = workbook(lambda sheet: setattr(sheet, "sheet_state", "hidden"), Fire=ROWS, Old=ROWS)
    assert "'Old'" in read_table(content).attrs["notes"][0]


def test_numbers_typed_as_text_errors_and_uncalculated_formulas():
    rows = [["id", "x"], ["a", 1.5], ["b", "1.234,5"], ["c", "#DIV/0!"], ["d", "=B2*2"]]
    frame = read_table(workbook(Data=rows))
    np.testing.assert_array_equal(frame["x"], [1.5, 1234.5, np.nan, np.nan])
    assert "1 error cell" in frame.attrs["notes"][0]
    assert "1 formula" in frame.attrs["notes"][1]


def test_merged_labels_repeat_and_merged_amounts_do_not():
    def merge(sheet):
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("C2:C3")

    with doubted("merged_amounts"):
        frame = read_table(workbook(merge, Data=[["area", "x", "y"], ["North", 1, 9], [None, 2]]))
    assert frame["area"].tolist() == ["North", "North"]
    assert frame["y"].sum() == 9


@pytest.mark.parametrize(
    "levels",
    [
        ["year", "line"],
        ["line", "year", "deductible"],
        ["deductible", "year", "line"],
        ["line", "deductible", "year"],
    ],
)
def test_the_merged_levels_of_a_grouped_table_repeat(levels):
    index = pd.MultiIndex.from_product([[2020, 2021], ["Fire", "Motor"], [250, 500]])
    claims = index.to_frame(name=["year", "line", "deductible"], index=False)
    grouped = claims.assign(paid=np.arange(8) ** 3 + 0.25).groupby(levels)[["paid"]].sum()
    grouped.to_excel(stream := io.BytesIO())
    frame = read_table(stream)
    pd.testing.assert_frame_equal(frame, grouped.reset_index())
    assert "Repeated the merged cells" in frame.attrs["notes"][0]


def test_codes_stored_as_text_do_not_merge():
    rows = [["zone", "x"], ["1.1", 5], ["1.10", 7]]
    assert read_table(workbook(Data=rows))["zone"].tolist() == ["1.1", "1.10"]


def test_dates_that_a_spreadsheet_half_converted_are_doubted():
    rows = [["date", "x"], [date(2020, 3, 4), 1], ["25/04/2020", 2]]
    with doubted("doubtful_dates"):
        read_table(workbook(Data=rows))


def test_a_stray_far_cell_is_refused_before_the_sheet_is_laid_out():
    with pytest.raises(ValueError, match="row 1,048,576 and column 16,384"):
        read_table(workbook(lambda sheet: sheet.cell(1_048_576, 16_384, "x"), Data=ROWS))


@pytest.mark.parametrize("content", [workbook(Data=ROWS)[:900], b"\xd0\xcf\x11\xe0" + bytes(900)])
def test_a_damaged_workbook_says_so(content):
    with pytest.raises(ValueError, match="damaged"):
        read_table(content)


def test_a_date_that_no_calendar_has_is_an_ordinary_error():
    book = openpyxl.Workbook()
    book.active.append(["paid", "date"])
    book.active.append([5, -1e20])
    book.active["B2"].number_format = "yyyy-mm-dd"
    book.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="date cell"):
        read_table(file)
