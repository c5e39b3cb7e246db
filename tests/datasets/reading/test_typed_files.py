"""Parquet, Stata and SAS. sas_files/make.txt says how the SAS files were written."""

import gzip
import io
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from actkit.datasets import read_table
from actkit.datasets.reading import typed_files
from tests.doubting import doubted

SAS = Path(__file__).with_name("sas_files")
CLAIMS = pd.DataFrame(
    {
        "code": ["007", "1.10", np.nan],
        "zone": pd.Categorical(["3", "1", "3"], ["3", "1"], ordered=True),
        "date": np.array(["2020-01-31", "NaT", "1959-12-31"], "M8[ms]"),
        "limit": [1e6, 2e6, 5e5],
        "count": [100, 120, 3],
        "due_date": [19000, 23000, 21000],
    }
)


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def test_parquet_keeps_its_types_and_its_index():
    pytest.importorskip("pyarrow")
    table = CLAIMS.assign(band=pd.Categorical([1, 2, 1]), n=pd.array([1, None, 3], "Int64"))
    for stored in (table, table.set_index("code")):
        frame = read_table(saved(stored.to_parquet))
        pd.testing.assert_frame_equal(frame.fillna({"code": np.nan}), table)
        assert frame.attrs["notes"] == []
    frame.loc[0, "limit"] = 1.0
    assert read_table(saved(table.to_parquet), missing=120)["count"].count() == 2


def test_parquet_from_a_database_gives_numbers_and_dates():
    pytest.importorskip("pyarrow")
    table = pd.DataFrame({"paid": [Decimal("1.25"), None], "on": [date(2020, 1, 31), None]})
    frame = read_table(saved(table.assign(tags=[["a", "b"], []]).to_parquet))
    assert (frame["paid"].sum(), frame["on"].dt.day[0], len(frame["tags"][0])) == (1.25, 31, 2)


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(typed_files, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match="Parquet.*pyarrow"):
        read_table(b"PAR1\x15\x04")


@pytest.mark.parametrize("version", [114, 118])
def test_stata_keeps_its_types_and_value_labels(version):
    table = CLAIMS.astype({"count": "int8"})
    content = saved(lambda stream: table.to_stata(stream, write_index=False, version=version))
    frame = read_table(content)
    pd.testing.assert_frame_equal(frame.astype({"date": "M8[ms]"}), CLAIMS)


@pytest.mark.parametrize("name", ["claims.xpt", "claims.sas7bdat.gz"])
def test_sas_keeps_every_record_its_zeros_and_its_dates(name):
    frame = read_table(SAS / name)
    np.testing.assert_array_equal(frame["paid"], [1250.5, np.nan, 0])
    assert frame["lossdate"].dropna().dt.date.tolist() == [date(2024, 1, 1), date(1959, 12, 31)]
    assert frame["zone"].dropna().tolist() == ["007", "1.10"]


@pytest.mark.parametrize(
    "content", [saved(CLAIMS.to_stata), (SAS / "claims.xpt").read_bytes()], ids=["stata", "sas"]
)
def test_a_file_cut_short_says_so(content):
    with pytest.raises(ValueError, match="incomplete"):
        read_table(content[:-45])


def test_parquet_keeps_long_identifiers_large_products_and_far_dates():
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    table = arrow.table({
        "id": arrow.array([20240000000000001, 20240000000000002, None]),
        "value": arrow.array([900_000] * 3, arrow.int32()),
        "end": arrow.array(np.array(["9999-12-31"] * 3, "M8[us]")),
    })  # fmt: skip
    frame = read_table(
        saved(lambda file: parquet.write_table(table, file, use_deprecated_int96_timestamps=True))
    )
    assert frame["id"].dropna().tolist() == [20240000000000001, 20240000000000002]
    assert (frame["value"] * 3000)[0] == 2_700_000_000 and frame["end"].dt.year[0] == 9999


def stata(table, **labels):
    return saved(lambda file: table.to_stata(file, write_index=False, value_labels=labels))


def test_stata_codes_that_share_a_label_stay_apart():
    content = stata(pd.DataFrame({"zone": [1, 2, 3]}), zone={1: "North", 2: "Other", 3: "Other"})
    assert read_table(content)["zone"].tolist() == ["North", "Other (2)", "Other (3)"]


def test_a_stata_number_with_one_label_stays_a_number():
    label = {999: "not known"}
    assert read_table(stata(pd.DataFrame({"age": [30, 41]}), age=label))["age"].sum() == 71
    content = stata(pd.DataFrame({"age": [30, 41, 999]}), age=label)
    with doubted("labelled_numbers"):
        read_table(content)
    assert read_table(content, missing=999)["age"].sum() == 71


def test_the_encoding_of_an_old_stata_file_is_honoured():
    stored = "Север".encode("cp1251").decode("latin-1")
    content = stata(pd.DataFrame({"name": [stored], "zone": [1]}), zone={1: stored})
    assert read_table(content, encoding="cp1251").iloc[0].tolist() == ["Север", "Север"]
    with pytest.raises(ValueError, match="encoding="):
        read_table(content, encoding="utf-8")


def test_a_sas_policy_may_end_in_9999():
    frame = read_table(SAS / "open_ended.xpt")
    assert len(frame) == 2 and frame.select_dtypes("datetime").max().max().year == 9999


def test_a_valid_sas_file_that_cannot_be_read_is_not_called_damaged():
    content = bytearray(gzip.decompress((SAS / "claims.sas7bdat.gz").read_bytes()))
    content[70] = 251  # the code of its encoding
    with pytest.raises(ValueError, match="unknown encoding.*encoding="):
        read_table(content)
    assert len(read_table(content, encoding="utf-8")) == 3
    with pytest.raises(ValueError, match="version 8"):
        read_table((SAS / "claims.xpt").read_bytes().replace(b"LIBRARY ", b"LIBV8   "))
