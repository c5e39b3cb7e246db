"""The files were written by R 4.2 from r_files/make.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from actkit.datasets import AmbiguousFileError, read_table

FOLDER = Path(__file__).with_name("r_files")
CLAIMS = pd.DataFrame(
    {
        "id": ["007", "008", np.nan],
        "date": np.array(["2020-01-31", "NaT", "1969-12-31"], "M8[us]"),
        "reported": np.array(["2020-01-31T23:30", "2020-07-01T08:00", "NaT"], "M8[us]"),
        "city": pd.Categorical(["Zürich", np.nan, "पुणे"]),
        "grade": pd.Categorical(["low", "high", "low"], ["low", "high"], ordered=True),
        "count": [1, np.nan, 3],
        "amount": [1250.5, np.nan, 3e9],
        "closed": pd.array([True, None, False], dtype="boolean"),
        "place": [1, 2, 3],
    }
)


@pytest.mark.parametrize(
    "name",
    [
        "claims.rds",
        "claims_plain.rds",
        "claims_ascii.rds",
        "claims_xz.rda",
        "claims_version_2.RData",
    ],
)
def test_every_way_of_saving_a_data_frame(name):
    frame = read_table((FOLDER / name).read_bytes())
    pd.testing.assert_frame_equal(frame, CLAIMS)
    assert frame.attrs["notes"] == []


def test_a_workspace_lists_its_data_frames():
    with pytest.raises(AmbiguousFileError) as caught:
        read_table(FOLDER / "workspace.rda")
    assert caught.value.choices == ("claims", "policies", "parts$small")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("policies", {"row_name": ["north", "south"], "value": [10, 20]}),
        ("losses", {"losses": [1.5, 2.5, 40]}),
        ("triangle", {"row_name": [2019, 2020], "12": [1, 2], "24": [3, np.nan]}),
        ("series", {"time": [2020.5, 2020.75, 2021], "series": [5, 6, 7]}),
        ("parts$small", {"x": [1, 2]}),
    ],
)
def test_other_objects_become_tables(name, expected):
    frame = read_table(FOLDER / "workspace.rda", sheet=name)
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected))


def test_refusals():
    with pytest.raises(ValueError, match="no data frame"):
        read_table(FOLDER / "no_table.rda")
    with pytest.raises(ValueError, match="over the limit"):
        read_table(FOLDER / "long_sequence.rds")
    with pytest.raises(ValueError, match="reader of this R file stopped"):
        read_table((FOLDER / "claims_plain.rds").read_bytes()[:200])


def test_factors_keep_their_levels_and_strings_stay_strings():
    frame = read_table(FOLDER / "factors.rds")
    assert {name: list(frame[name].cat.categories) for name in ("zone", "clause", "age")} == {
        "zone": ["1", "2", "3"],
        "clause": ["1.1", "1.10"],
        "age": ["1", "2", "10+"],
    }
    assert frame["zone"].tolist() == ["3", "1", "3"]
    assert frame["code"].tolist() == ["12", "NA", "1.50"]
    assert frame["start_date"][0] == 19000
    assert frame.attrs["notes"] == []
    assert read_table(FOLDER / "factors.rds", day_numbers="r")["start_date"][0].year == 2022


@pytest.mark.parametrize("name", ["claims.rds", "claims_xz.rda", "claims_version_2.RData"])
def test_the_usual_format_takes_the_quick_way(name, monkeypatch):
    monkeypatch.delattr("rdata.parser.parse_data")
    pd.testing.assert_frame_equal(read_table(FOLDER / name), CLAIMS)
