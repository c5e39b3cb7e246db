import csv
import io

import pandas as pd
import pytest

from actkit.datasets import read_table, write_csv

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1", "\t=1", "a\r=1", "a;=1", 'a;"=1', "＝1"]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("text", FORMULAS)
def test_no_cell_starts_a_formula_however_the_file_is_split(text, separator):
    labels = pd.MultiIndex.from_tuples([(text, 1)], names=[text, "n"])
    table = pd.DataFrame({text: [text], "kind": pd.Categorical([text])}, index=labels)
    rows = csv.reader(io.StringIO(write_csv(table), newline=""), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@＝"))]
    assert table.iloc[0, 0] == text


def test_ordinary_tables_come_back_unchanged(tmp_path):
    table = pd.DataFrame({"राशि $": [-2.5, 3e9], "id": ["007", "008"], "note": ['a, "b"', "<b>"]})
    write_csv(table, tmp_path / "out.csv")
    pd.testing.assert_frame_equal(read_table(tmp_path / "out.csv"), table)


def test_meaningful_row_labels_are_written():
    risk = pd.Series([5, -6], pd.Index([0.95, 0.99], name="level"), dtype=object, name="VaR")
    assert write_csv(risk).split() == ["level,VaR", "0.95,5", "0.99,-6"]
    assert write_csv(risk, index=False).split() == ["VaR", "5", "-6"]
