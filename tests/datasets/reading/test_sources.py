import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import numpy as np
import pytest

from actkit.datasets import AmbiguousFileError, read_table
from actkit.datasets.reading import limits
from actkit.resources import bundled

CSV = b"x,y\n1,2.5\n"
TABLE = {"x": [1], "y": [2.5]}


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


@pytest.mark.parametrize(
    "source",
    [
        bytearray(CSV),
        memoryview(CSV),
        io.BytesIO(CSV),
        io.StringIO(CSV.decode()),
        ({"name": "upload.csv", "content": memoryview(CSV)},),
        bz2.compress(CSV),
        tarred({"./claims.csv": CSV, "./._claims.csv": b"\0"}),
        lzma.compress(CSV),
        zipped({"data/claims.csv": CSV, "__MACOSX/._claims.csv": b"\0"}),
    ],
)
def test_sources_can_be_read_and_read_again(source):
    assert read_table(source).to_dict("list") == read_table(source).to_dict("list") == TABLE


def test_paths(tmp_path):
    path = tmp_path / "दावे (final).XLS"  # really a CSV file, as many exports are
    path.write_bytes(CSV)
    for source in (path, str(path), f'"{path}"'):
        assert read_table(source).to_dict("list") == TABLE
    with pytest.raises(FileNotFoundError, match="Did you mean"):
        read_table(path.with_suffix(".csv"))
    with pytest.raises(ValueError, match="folder"):
        read_table(tmp_path)


def test_a_note_prints_on_a_console_that_lacks_its_letters(monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert read_table("Łukasz,x\na,₹5\n".encode())["x"][0] == 5
    console.seek(0)
    assert "u20b9" in console.read()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_of_several_files_needs_a_choice(pack):
    content = pack({"a.csv": b"z\n1\n", "b.csv": CSV})
    with pytest.raises(AmbiguousFileError, match="sheet="):
        read_table(content)
    assert read_table(content, sheet="b.csv").to_dict("list") == TABLE


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "source must be"),
        ((), "0 uploads"),
        ("x,y\n1,2\n", "StringIO"),
        ("http://127.0.0.1/claims.csv", "Download the file"),
        (b"%PDF-1.7", "'claims': it is a PDF"),
        (b"<!DOCTYPE html><table>", "web page"),
        (gzip.compress(CSV, mtime=0)[:-9], "incomplete"),
        (np.random.default_rng(1).bytes(5000), "not text"),
        (gzip.compress(b"a" * 2_000_000, mtime=0), "first line"),
    ],
    ids=range(9),
)
def test_what_is_no_table_is_named(source, message):
    with pytest.raises(ValueError, match=message):
        read_table(source, name="claims")


@pytest.mark.parametrize(
    "pack", [bytes, io.BytesIO, gzip.compress, lzma.compress, lambda c: zipped({"a.csv": c})]
)
def test_the_size_limit_holds_however_the_file_is_packed(pack, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(ValueError, match="over the limit of 10,000 bytes"):
        read_table(pack(b"x\n" + b"1\n" * 10_000))


def test_too_many_columns():
    with pytest.raises(ValueError, match="5,000 columns"):
        read_table(b"a," * 6_000 + b"\n" + b"1," * 6_000)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("ROWS", b"\n" * 20_000),
        ("CELLS", b"x,y\n" + b"1,2\n" * 6_000),
        ("UNEVEN_CELLS", b"x,y\n" + b"1,2\n" * 300 + b"," * 20_000),
    ],
    ids=range(3),
)
def test_a_small_file_of_very_many_rows_or_cells(limit, content, monkeypatch):
    monkeypatch.setattr(limits, limit, 10_000)
    with pytest.raises(ValueError, match="over the limit of 10,000"):
        read_table(gzip.compress(content))


def test_the_manual_states_every_limit():
    manual = (bundled("docs") / "your-data.md").read_text(encoding="utf-8")
    figures = [f"{value:,} " for name, value in vars(limits).items() if name.isupper()]
    assert [figure for figure in figures if figure not in manual] == []
