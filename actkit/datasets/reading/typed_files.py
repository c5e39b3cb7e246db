"""Parquet, Stata and SAS files, which pandas reads. The types that they state are kept."""

import codecs
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import limits
from actkit.datasets.reading.context import KnownCause, Reading, explained, listed, quoted


def read(content: bytes, reading: Reading) -> pd.DataFrame:
    if reading.kind == "parquet" and find_spec("pyarrow") is None:
        raise ValueError("it is a Parquet file, which needs the package pyarrow: pip install it.")
    name, reader = {"parquet": ("Parquet", _parquet), "stata": ("Stata", _stata)}.get(
        reading.kind, ("SAS", _sas)
    )
    with explained(f"{name} file", "Save it again, or as CSV."), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame = reader(content, reading)
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    if reading.kind != "parquet":  # Stata and SAS have no other mark for missing text
        frame = frame.apply(
            lambda cells: cells.mask(cells == "") if cells.dtype.kind == "O" else cells
        )
    # A count may be stored in one byte, where sums and products would overflow.
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "iu" and dtype.itemsize < 8:
            wide = np.int64 if isinstance(dtype, np.dtype) else "Int64"
            frame.isetitem(position, frame.iloc[:, position].astype(wide))
    return frame.set_axis(names, axis=1).set_axis(range(1, len(frame) + 1))


def _parquet(content: bytes, reading: Reading) -> pd.DataFrame:
    from pyarrow import parquet, types

    # In nanoseconds, a policy that ends in the year 9999 would wrap round to 1816.
    file = parquet.ParquetFile(io.BytesIO(content), coerce_int96_timestamp_unit="us")
    limits.check_shape(file.metadata.num_rows, file.metadata.num_columns)
    table = file.read()
    frame = table.to_pandas(date_as_object=False)
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.reset_index(allow_duplicates=True)
    for name, values in zip(table.column_names, table.columns, strict=True):
        # A gap turns whole numbers into floats, which cannot tell long identifiers apart.
        is_float = types.is_integer(values.type) and name in frame and frame[name].dtype.kind == "f"
        if is_float and frame[name].abs().max() >= 2**53:
            frame[name] = pd.array(values.to_pylist())
    # pandas restores only categories of text, and holds exact decimals as objects.
    stated = (file.schema_arrow.pandas_metadata or {}).get("columns", [])
    factors = {c["name"]: "category" for c in stated if c["pandas_type"] == "categorical"}
    decimals = {field.name: float for field in file.schema_arrow if types.is_decimal(field.type)}
    return frame.astype({n: kind for n, kind in (factors | decimals).items() if n in frame})


def _stata(content: bytes, reading: Reading) -> pd.DataFrame:
    reader: Any = pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True)
    frame, label_sets = reader.read(), reader.value_labels()
    # Before Stata 14 a file does not state its encoding, and pandas takes it to be Latin-1.
    is_unicode = re.match(rb"<stata_dta><header><release>1(1[89]|[2-9])", content)

    def decoded(cell: Any) -> Any:
        if not isinstance(cell, str) or reading.encoding is None or is_unicode:
            return cell
        with _decoding(reading):
            return cell.encode("latin-1").decode(reading.encoding)

    for name, label_set in zip(frame, reader._lbllist, strict=True):
        labels = {code: decoded(text) for code, text in label_sets.get(label_set, {}).items()}
        if labels and frame[name].dtype.kind in "if":
            frame[name] = _labelled(frame[name], labels, reading)
        elif reading.encoding is not None and frame[name].dtype.kind == "O":
            frame[name] = frame[name].map(decoded)
    return frame.rename(columns=decoded)


def _labelled(codes: pd.Series, labels: dict[Any, str], reading: Reading) -> pd.Series:
    """A factor if most of the values have labels, and otherwise numbers."""
    present = np.unique(codes.dropna())
    remarks = {code: labels[code] for code in present if code in labels}
    if 2 * len(remarks) <= len(present):
        if remarks := {code: text for code, text in remarks.items() if code not in reading.missing}:
            said = listed([f"{code:g} is {quoted(text)}" for code, text in remarks.items()], 4, str)
            reading.doubt(
                "labelled_numbers",
                f"{quoted(codes.name)} was read as numbers, but in the file {said}. If that means "
                f"a gap, pass missing={next(iter(remarks)):g}. If the numbers are codes, convert "
                'the column with .astype("category").',
            )
        return codes
    present = present[~np.isin(present, [m for m in reading.missing if not isinstance(m, str)])]
    names = [labels.get(code, f"{code:.15g}") for code in present]
    if shared := [name for name, count in Counter(names).items() if count > 1]:
        names = [f"{n} ({c:g})" if n in shared else n for n, c in zip(names, present, strict=True)]
        reading.notes.append(
            f"In {quoted(codes.name)}, several codes have the label {listed(shared)}, so each "
            "code was added to its label."
        )
    factor = pd.Categorical.from_codes(pd.Index(present).get_indexer(codes), names, ordered=True)
    return pd.Series(factor, index=codes.index)


@contextmanager
def _decoding(reading: Reading) -> Iterator[None]:
    try:
        yield
    except (UnicodeError, LookupError) as error:
        if isinstance(error, KeyError | IndexError):
            raise
        known = f"is not in {reading.encoding!r}" if reading.encoding else "has an unknown encoding"
        raise KnownCause(
            f'its text {known}. Pass the right one, such as encoding="utf-8" or encoding="cp1252".'
        ) from None


def _sas(content: bytes, reading: Reading) -> pd.DataFrame:
    from pandas.io.sas.sas_constants import sas_date_formats, sas_datetime_formats

    if content.startswith(b"HEADER RECORD*******LIBV8"):
        raise KnownCause(
            "it is a SAS transport file of version 8, and only version 5 can be read. Save it as "
            "version 5, as .sas7bdat or as CSV."
        )
    encoding = reading.encoding or ("infer" if reading.kind == "sas7bdat" else "latin-1")
    with _decoding(reading):
        reader: Any = pd.read_sas(
            io.BytesIO(content), format=reading.kind, encoding=encoding, iterator=True
        )
    if reading.kind == "sas7bdat":
        limits.check_shape(reader.row_count, reader.column_count)
        with _decoding(reading):
            codecs.lookup(reading.encoding or reader.inferred_encoding)
            return reader.read()
    # Of a transport file, pandas takes blank text in the last records for padding, reads 0 as
    # 5.4e-79, and leaves dates as numbers.
    if b"HEADER RECORD*******MEMBER" in (body := content[reader.record_start :]):
        raise KnownCause("it holds several data sets. Save each in a file of its own.")
    if len(body) % 80:
        raise KnownCause("it was cut short: its last line is incomplete. Copy it again.")
    reader.nobs = -(-len(body.rstrip(b" ")) // reader.record_length)
    with _decoding(reading):
        frame = reader.read()
    for field, name in zip(reader.fields, frame, strict=True):
        if field["ntype"] == "numeric":
            frame[name] = frame[name].mask(frame[name].abs() < 1e-78, 0)
            form = field["nform"].decode().upper()
            if seconds := 86_400 * (form in sas_date_formats) or form in sas_datetime_formats:
                # In milliseconds, because pandas 2 would use nanoseconds, which end in 2262.
                elapsed = (frame[name].to_numpy() * seconds * 1000).round().astype("m8[ms]")
                frame[name] = np.datetime64("1960-01-01", "ms") + elapsed
    return frame
