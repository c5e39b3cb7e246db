"""The rows for which a formula is evaluated, however they are given."""

from typing import Any

import numpy as np
import pandas as pd


def as_table(rows: Any, name: str = "rows", each: str = "case") -> pd.DataFrame:
    """Return the argument `name` as a table. A single row may come as a dict or a Series."""
    if not isinstance(rows, pd.DataFrame) and hasattr(rows, "to_pandas"):  # polars or Arrow
        try:
            rows = rows.to_pandas()
        except ImportError:  # polars converts through pyarrow, which may not be installed
            rows = pd.DataFrame({name: rows[name].to_numpy() for name in rows.columns})
    if isinstance(rows, pd.Series):
        rows = rows.to_frame().T.infer_objects()
    elif isinstance(rows, dict):
        lengths = {column: len(value) for column, value in rows.items() if np.ndim(value)}
        if len(set(lengths.values())) > 1:
            raise ValueError(
                f"{name} has columns of different lengths: {lengths}. "
                f"Give one value for each {each}, or a single value for all."
            )
        rows = pd.DataFrame(rows if lengths else [rows])
    if not isinstance(rows, pd.DataFrame):
        raise ValueError(
            f"{name} must be a DataFrame with a row for each {each}, not a "
            f"{type(rows).__name__}. ak.read_table reads one from a file."
        )
    if len(rows) == 0:
        raise ValueError(f"{name} has no rows. Give at least one {each}.")
    return rows
