"""R's .rda and .rds files: data frames, matrices, vectors, time series, and lists of them.

The rdata package parses the file. Its objects are turned into columns here, since its own
conversion has no dates and stops at a function or model saved beside the data.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from actkit.datasets.reading import limits
from actkit.datasets.reading.context import RawTable, Reading, choose, quoted

_VECTORS = ("LGL", "INT", "REAL", "STR")


def read(content: bytes, kind: str, reading: Reading) -> RawTable:
    root = _parsed(content, kind)
    stored = _pairs(root) if kind == "rda" else {"value": root}
    found = {name: node for top, item in stored.items() for name, node in _tables(top, item)}
    if kind == "rds":
        found = {name.removeprefix("value$"): node for name, node in found.items()}
    if not found:
        raise ValueError("it holds no data frame, matrix or vector. In R, save as.data.frame(x).")
    frames = [name for name, node in found.items() if "data.frame" in _strings(node, "class")]
    name = choose("object", list(found), frames or list(found), reading)
    reading.point_is_usual = True
    columns = list(_columns(name, found[name], reading, outermost=True))
    limits.check_shape(len(columns[0][1]) if columns else 0, len(columns))
    return RawTable([label for label, _ in columns], [values for _, values in columns])


def _parsed(content: bytes, kind: str) -> Any:
    from rdata import parser

    def bounded(expand: Any) -> Any:
        def check_then_expand(state: Any) -> Any:
            limits.check("a sequence in it", int(state.value[0]), limits.CELLS, "cells")
            return expand(state)

        return check_then_expand

    # R stores 1:n as three numbers, so a tiny file can stand for an enormous one.
    expanders = {
        name: bounded(expand) if name.startswith(b"compact_") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = parser.parse_data(
                content, extension=f".{kind}", altrep_constructor_dict=expanders
            )
    except Exception as error:
        raise ValueError(
            f"it is not a readable R file ({type(error).__name__}: {error}). "
            "In R, write the table out with write.csv."
        ) from None
    return parsed.object


def _tables(name: str, node: Any) -> Iterator[tuple[str, Any]]:
    kind, classes = node.info.type.name, _strings(node, "class")
    if "data.frame" in classes or (kind in _VECTORS and len(_numbers(node, "dim")) <= 2):
        yield name, node
    elif kind == "VEC" and not classes:
        labels = _strings(node, "names") or [""] * len(node.value)
        for at, (label, item) in enumerate(zip(labels, node.value, strict=True), 1):
            yield from _tables(f"{name}${label or at}", item)


def _columns(
    name: str, node: Any, reading: Reading, *, outermost: bool = False
) -> Iterator[tuple[str, Any]]:
    attributes, prefix = _pairs(node.attributes), "" if outermost else f"{name}."
    if "data.frame" in _strings(node, "class"):
        if labels := _strings(node, "row.names"):
            yield from _row_names(labels)
        labels = _strings(node, "names") or [""] * len(node.value)
        for label, item in zip(labels, node.value, strict=True):
            yield from _columns(prefix + (label or ""), item, reading)
        return
    shape = _numbers(node, "dim")
    if node.info.type.name not in _VECTORS or len(shape) > 2:
        reading.note(f"Left out the column {quoted(name)}, which holds no plain values.")
        return
    values = _values(node)
    n_rows = int(shape[0]) if shape else len(values)
    margins = [_texts(m) for m in attributes["dimnames"].value] if "dimnames" in attributes else []
    if outermost:
        if period := _numbers(node, "tsp"):
            yield "time", period[0] + np.arange(n_rows) / period[2]
        for stamp in ("index", "times"):  # where zoo and evir keep a series' dates
            stamps = attributes.get(stamp)
            if stamps and stamps.info.type.name in _VECTORS and len(stamps.value) == n_rows:
                yield "time", _values(stamps)
        if labels := (margins[0] if margins else _strings(node, "names")):
            yield "row_name", np.array(labels, dtype=object)
    if len(shape) < 2:
        yield name, values
        return
    labels = (margins[1] if margins else []) or [f"V{at + 1}" for at in range(int(shape[1]))]
    for at, label in enumerate(labels):
        yield prefix + (label or ""), values[at * n_rows : (at + 1) * n_rows]


def _row_names(labels: list[Any]) -> Iterator[tuple[str, Any]]:
    if labels != [str(number) for number in range(1, len(labels) + 1)]:
        yield "row_name", np.array(labels, dtype=object)


def _values(node: Any) -> Any:
    kind, classes = node.info.type.name, _strings(node, "class")
    if kind == "STR":
        return np.array([text or "" for text in _texts(node)], dtype=object)
    absent, stored = np.ma.getmaskarray(node.value), np.ma.getdata(node.value)
    if "factor" in classes:
        levels = np.array(["", *(level or "" for level in _strings(node, "levels"))], dtype=object)
        labels = levels[np.where(absent, 0, stored)]
        if "ordered" not in classes:
            return labels
        order = [level for level in levels if level]
        return pd.Categorical([label or None for label in labels], order, ordered=True)
    if kind == "LGL":
        return np.where(absent, "", np.where(stored, "TRUE", "FALSE")).astype(object)
    if "integer64" in classes:
        whole = stored.astype(float).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, "", whole.astype(str)).astype(object)
    # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
    values = np.where(absent | np.isnan(stored), np.nan, stored).astype(float)
    if "Date" not in classes and "POSIXct" not in classes:
        return values
    ticks = np.where(np.isfinite(values), values, np.nan) * (86_400e6 if "Date" in classes else 1e6)
    moments = pd.DatetimeIndex(ticks.round().astype("datetime64[us]"))
    zone = next(iter(_strings(node, "tzone")), "")
    if zone:
        try:
            moments = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        except KeyError:
            raise ValueError(f"its time zone {zone!r} is unknown. In R, set it to UTC.") from None
    return moments.to_numpy()


def _pairs(node: Any) -> dict[str, Any]:
    """Return the tagged items of an R pairlist, which holds attributes and saved objects."""
    items = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        items[_text(symbol.value)], node = node.value
    return items


def _text(node: Any) -> Any:
    if node.value is None:
        return None
    try:
        return node.value.decode()
    except UnicodeDecodeError:
        return node.value.decode("cp1252", "replace")


def _texts(node: Any) -> list[Any]:
    return [_text(item) for item in node.value] if node.info.type.name == "STR" else []


def _strings(node: Any, attribute: str) -> list[Any]:
    found = _pairs(node.attributes).get(attribute)
    return [] if found is None else _texts(found)


def _numbers(node: Any, attribute: str) -> list[float]:
    found = _pairs(node.attributes).get(attribute)
    return [] if found is None else list(found.value)
