"""Values as strict JSON, and back. A tuple is a JSON array, and "$" says what an object is."""

import dataclasses
import datetime
import decimal
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from actkit._storage.classes import class_named, is_record, name_of
from actkit._storage.left_out import LeftOut
from actkit.doubts import Doubt


def encode(value: Any, rows: bool) -> Any:
    """Return `value` as plain JSON data. Fields marked as rows are kept only with `rows`."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if value is None or type(value) in (bool, int, str):
        return value
    if type(value) is float and math.isfinite(value):
        return value
    if hasattr(type(value), "_stored"):
        value = value._stored(rows)
    if isinstance(value, type):
        return {"$": "class", "of": [name_of(value)]}
    if is_record(type(value)):
        fields = _fields(value, rows)
        return {"$": name_of(type(value))} | {k: encode(v, rows) for k, v in fields.items()}
    if isinstance(value, tuple):
        return [encode(item, rows) for item in value]
    for tag, (kind, parts, _) in _KINDS.items():
        if isinstance(value, kind):
            return {"$": tag, "of": encode(parts(value), rows)}
    raise ValueError(f"This result cannot be saved, because it holds a {type(value).__name__}.")


def decode(saved: Any) -> Any:
    """Rebuild what `encode` was given."""
    if isinstance(saved, list):
        if any(isinstance(item, list | dict) for item in saved):
            return tuple(map(decode, saved))
        return tuple(saved)
    if not isinstance(saved, dict):
        return saved
    if (tag := saved["$"]) == "class":
        return class_named(*saved["of"])
    if tag in _KINDS:
        return _KINDS[tag][2](*decode(saved["of"]))
    if not is_record(kind := class_named(tag)):
        raise ValueError(f"{tag} is not a record")
    made = kind(**{name: decode(item) for name, item in saved.items() if name != "$"})
    return made._restored() if hasattr(kind, "_restored") else made


def _fields(record: Any, rows: bool) -> dict[str, Any]:
    if isinstance(record, tuple):
        return record._asdict()  # type: ignore[attr-defined,no-any-return]
    found = {}
    for field in (each for each in dataclasses.fields(record) if each.init):
        value = getattr(record, field.name)
        if field.metadata.get("rows") and not rows:
            value = None if field.default is None or value is None else LeftOut(len(value))
        found[field.name] = value
    return found


def _array(dtype: str, shape: tuple[int, ...], values: tuple[Any, ...]) -> Any:
    if np.dtype(dtype).kind != "O":
        return np.array(values, dtype=dtype).reshape(shape)
    return np.fromiter(values, object, len(values)).reshape(shape)


def _array_parts(array: Any) -> tuple[Any, ...]:
    flat = array.ravel().astype(np.int64) if array.dtype.kind in "mM" else array.ravel()
    return str(array.dtype), array.shape, tuple(flat.tolist())


def _column(values: Any) -> Any:
    """The values of a Series or an Index, as a NumPy array if they are one."""
    return values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array


def _index(values: Any, name: Any) -> pd.Index:
    return pd.Index(values, dtype=values.dtype, name=name, tupleize_cols=False)


def _table(index: pd.Index, columns: pd.Index, values: tuple[Any, ...]) -> pd.DataFrame:
    each = {j: pd.Series(column, dtype=column.dtype) for j, column in enumerate(values)}
    return pd.DataFrame(each, index=range(len(index))).set_axis(index).set_axis(columns, axis=1)


def _timestamp(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text) if zone is None else pd.Timestamp(text).tz_convert(zone)


# For each tag: the type, its parts, and how to build it from them. The first match is used.
_KINDS: dict[str, tuple[Any, Callable[[Any], tuple[Any, ...]], Callable[..., Any]]] = {
    "float": (float, lambda x: (repr(float(x)),), float),
    "doubt": (Doubt, lambda doubt: (doubt.code, str(doubt)), Doubt),
    "left out": (
        LeftOut,
        lambda rows: (dict(vars(rows)),),
        lambda facts: LeftOut(**facts),
    ),
    "list": (list, tuple, lambda *items: list(items)),
    "dict": (Mapping, lambda pairs: tuple(pairs.items()), lambda *pairs: dict(pairs)),
    "array": (np.ndarray, _array_parts, _array),
    "sparse": (
        sparse.sparray,
        lambda a: (a.format, a.shape, a.tocoo().data, *a.tocoo().coords),
        lambda form, shape, data, *at: sparse.coo_array((data, at), shape).asformat(
            {"csr": "csr", "csc": "csc", "coo": "coo"}[form]
        ),
    ),
    "categories": (
        pd.Categorical,
        lambda c: (c.codes, c.categories, c.ordered),
        lambda codes, categories, ordered: pd.Categorical.from_codes(codes, categories, ordered),
    ),
    "column": (
        pd.api.extensions.ExtensionArray,
        lambda column: (str(column.dtype), tuple(column)),
        lambda dtype, values: pd.array(list(values), dtype=dtype),
    ),
    "range": (
        pd.RangeIndex,
        lambda index: (index.start, index.stop, index.step, index.name),
        lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    ),
    "levels": (
        pd.MultiIndex,
        lambda index: tuple(index.get_level_values(i) for i in range(index.nlevels)),
        lambda *levels: pd.MultiIndex.from_arrays(levels),
    ),
    "index": (pd.Index, lambda index: (_column(index), index.name), _index),
    "series": (
        pd.Series,
        lambda series: (_column(series), series.index, series.name),
        lambda values, index, name: pd.Series(values, index, values.dtype, name),
    ),
    "table": (
        pd.DataFrame,
        lambda table: (table.index, table.columns, tuple(_column(c) for _, c in table.items())),
        _table,
    ),
    "missing": (type(pd.NA), lambda _: (), lambda: pd.NA),
    "no time": (type(pd.NaT), lambda _: (), lambda: pd.NaT),
    "time": (
        (datetime.datetime, np.datetime64),
        lambda t: (pd.Timestamp(t).isoformat(), getattr(getattr(t, "tzinfo", None), "key", None)),
        _timestamp,
    ),
    "date": (datetime.date, lambda day: (day.isoformat(),), datetime.date.fromisoformat),
    "duration": (
        (datetime.timedelta, np.timedelta64),
        lambda span: (pd.Timedelta(span).value,),
        pd.Timedelta,
    ),
    "period": (
        pd.Period,
        lambda period: (period.ordinal, period.freqstr),
        lambda ordinal, freq: pd.Period(ordinal=ordinal, freq=freq),
    ),
    "interval": (pd.Interval, lambda band: (band.left, band.right, band.closed), pd.Interval),
    "decimal": (decimal.Decimal, lambda number: (str(number),), decimal.Decimal),
}
