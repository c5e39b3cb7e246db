"""Write CSV files whose text a spreadsheet will not run."""

import os
import re
from typing import IO, Any

import pandas as pd

# Spreadsheets skip leading white space, and some take the full-width signs for the plain ones.
FORMULA_START = r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]"
# A spreadsheet set up for semicolons or tabs starts a new cell there, whatever the quoting.
_FORMULA = re.compile(
    rf"^(?={FORMULA_START})|(?<=[;\t\r\n])(?=[ \"]*[=+\-@\uff1d\uff0b\uff0d\uff20])"
)


def write_csv(
    table: pd.DataFrame | pd.Series,
    destination: str | os.PathLike[str] | IO[Any] | None = None,
    *,
    index: bool | None = None,
) -> str | None:
    """Write a table as CSV, or return the text if there is no `destination`.

    Text that a spreadsheet would run as a formula (it starts with =, +, - or @) gets an
    apostrophe in front, in cells, column names and row labels alike. Numbers are untouched.
    A file is UTF-8 with a byte-order mark, which Excel needs to show accents.
    Row labels are written unless they are unnamed row numbers; `index` overrides that.

    >>> print(write_csv(pd.DataFrame({"note": ["=1+1"], "amount": [-2.5]})), end="")
    note,amount
    '=1+1,-2.5
    """
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"table must be a DataFrame or a Series, not a {type(table).__name__}.")
    if index is None:
        index = table.index.name is not None or table.index.dtype.kind not in "iu"
    safe = table.copy(deep=False)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            cells = [_defused(cell) for cell in table.iloc[:, place]]
            safe.isetitem(place, pd.Series(cells, index=table.index, dtype=object))
    safe.index, safe.columns = _safe_labels(table.index), _safe_labels(table.columns)
    encoding = "utf-8-sig" if isinstance(destination, str | os.PathLike) else None
    # With CRLF as the line end, the csv module quotes text that holds either character.
    return safe.to_csv(destination, index=index, encoding=encoding, lineterminator="\r\n")


def _safe_labels(labels: pd.Index) -> pd.Index:
    names = [_defused(name) for name in labels.names]
    if isinstance(labels, pd.MultiIndex):
        levels = [_safe_labels(labels.get_level_values(at)) for at in range(labels.nlevels)]
        return pd.MultiIndex.from_arrays(levels, names=names)
    if labels.dtype.kind not in "biufmM":
        labels = pd.Index([_defused(label) for label in labels], dtype=object, tupleize_cols=False)
    return labels.set_names(names)


def _defused(cell: Any) -> Any:
    if pd.api.types.is_number(cell) or cell is None:
        return cell
    text, changes = _FORMULA.subn("'", str(cell))
    return text if changes else cell
