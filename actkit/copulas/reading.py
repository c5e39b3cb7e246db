"""Read and check the table that a copula is fitted to."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Flags, Floats
from actkit.copulas.base import MOST_CENSORED
from actkit.doubts import Doubt
from actkit.fitting import observe, specify
from actkit.fitting.formulas import as_table

_FEWEST_ROWS = 5
_TIED_PAIRS = 0.02  # as many as when one value fills a seventh of a column


def read_columns(data: Any) -> pd.DataFrame:
    """Return a table of finite floats, with a column for each risk."""
    plain = isinstance(data, np.ndarray | list | tuple | pd.Series)
    table = pd.DataFrame(data) if plain else as_table(data, "data")
    rows, columns = table.shape
    if columns < 2 or rows < max(_FEWEST_ROWS, columns + 1):
        raise ValueError(
            f"data has {rows} rows and {columns} columns. A copula needs a column for each of two "
            f"or more risks, at least {_FEWEST_ROWS} rows, and more rows than columns."
        )
    if not table.columns.is_unique:
        raise ValueError(f"data repeats a column's name: {list(table.columns)}. Rename one.")
    checked = {name: arguments.sample(f"Column {name!r}", table[name]) for name in table.columns}
    for name, values in checked.items():
        if np.ptp(values) == 0:
            raise ValueError(f"Column {name!r} has the same value in every row. Leave it out.")
    return pd.DataFrame(checked, index=table.index)


def read_censored(censored: Any, table: pd.DataFrame) -> Flags:
    """Return whether each value is only a lower bound, with a row for each risk."""
    flags = np.zeros(table.shape[::-1], dtype=bool)
    if censored is None:
        return flags
    if not isinstance(censored, Mapping | pd.DataFrame):
        if np.shape(censored) != table.shape:
            raise ValueError(
                "censored must say which column is censored. Write, for example, "
                f"censored={{{table.columns[0]!r}: flags}}."
            )
        censored = pd.DataFrame(censored, columns=table.columns, index=table.index)
    for name, marks in censored.items():
        column = arguments.column(table, name)
        flags[table.columns.get_loc(column.name)] = observe(
            column, counts=False, censored=marks
        ).censored
    arguments.refuse_rows(
        "censored",
        table,
        flags.sum(axis=0) > MOST_CENSORED,
        f"marks more than {MOST_CENSORED} values",
        "That takes too long to compute. Fit fewer columns at a time.",
    )
    return flags


def read_margins(margins: Any, table: pd.DataFrame) -> tuple[Any, ...]:
    """Return the family of each column, or nothing for a fit by ranks."""
    if margins is None:
        return ()
    if isinstance(margins, Mapping):
        named = {arguments.column(table, name).name: family for name, family in margins.items()}
        margins = [named[name] for name in table.columns if name in named]
    families = tuple(margins) if isinstance(margins, list | tuple) else (margins,) * table.shape[1]
    if len(families) != table.shape[1]:
        raise ValueError(
            f"margins has {len(families)} families for the columns {list(table.columns)}. Give "
            "one for each column."
        )
    for family in families:
        if (model := specify(family, None, None)).counts or model.name == "Tweedie":
            raise ValueError(
                f"margins must be continuous, and {model.name} is not. Choose a family of claim "
                "sizes, and fit the rows in which every amount is above zero."
            )
    return families


def doubts_about_ties(values: Floats, censored: Flags, columns: Sequence[Any]) -> list[Doubt]:
    """Doubt each column with so many equal values that their order is largely unknown."""
    doubts = []
    for name, x, bounded in zip(columns, values, censored, strict=True):
        points, counts = np.unique(x[~bounded], return_counts=True)
        if counts @ (counts - 1) > max(_TIED_PAIRS * x.size * (x.size - 1), 20):
            sentence = (
                f"Column {name!r} has many equal values: {counts.max() / x.size:.0%} of them are "
                f"{points[counts.argmax()]:g}. The fit assumes that values are not tied, so it may "
                "misjudge the dependence. If they mean that there was no loss, fit the rows with a "
                "loss in every column. If they are a limit, pass margins and censored."
            )
            doubts.append(Doubt("ties", sentence))
    return doubts
