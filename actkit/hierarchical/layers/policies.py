"""Reading a table of policies: its rows, exposures and identifiers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.fitting import formulas

LARGEST_COUNT = 1_000_000


def as_table(policies: Any) -> pd.DataFrame:
    """Return policies as a table. One policy may come as a dict or a row."""
    return formulas.as_table(policies, "policies", "policy")


def read_exposure(table: pd.DataFrame, column: str | None) -> Floats:
    """Return each row's exposure, which must be above zero. With no column, all are 1."""
    if column is None:
        return np.ones(len(table))
    name = f"Exposure (column {column!r})"
    exposure = arguments.sample(name, arguments.column(table, column))
    arguments.refuse_rows(
        name,
        table,
        exposure <= 0,
        "is zero or less",
        "A policy that was never in force can have no accident: correct or remove those rows.",
    )
    return exposure


def values_of(table: pd.DataFrame, name: str, source: Any) -> pd.Series:
    """Return a column given by name, or given as one value for each row of `table`."""
    if np.ndim(source) == 0:
        return arguments.column(table, source)
    if np.shape(source) != (len(table),):
        raise ValueError(
            f"{name} has shape {np.shape(source)}, but the table has {len(table):,} rows. "
            "Give a column name, or one value for each row."
        )
    if isinstance(source, pd.Series):
        arguments.refuse_other_labels(name, source.index, "table", table.index)
        return source
    return pd.Series(np.asarray(source), table.index, name=name)


def named_column(table: pd.DataFrame, name: str, cure: str) -> pd.Series:
    """Return a column. If there is none, the error ends with `cure`."""
    try:
        return arguments.column(table, name)
    except ValueError as error:
        raise ValueError(f"{error} {cure}") from None


def as_labels(name: str, column: pd.Series) -> pd.Series:
    """Return identifiers as text, so that 7, 7.0 and "7" in two files are the same."""
    arguments.refuse_rows(name, column, column.isna(), "is missing", "Fill in those rows.")
    codes, distinct = pd.factorize(column)
    text = [
        str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
        for value in distinct.tolist()
    ]
    return pd.Series(np.array(text, dtype=object)[codes], column.index, dtype=object)


def refuse_overflow(name: str, table: pd.DataFrame, bad: np.ndarray) -> None:
    """Refuse the rows for which a mean is too large to hold."""
    cure = "Check that the covariates are in the units the model was fitted in."
    arguments.refuse_rows(name, table, bad, "overflows", cure)


def read_counts(column: pd.Series) -> Floats:
    """Return numbers of accidents."""
    name = f"The count ({arguments.name_of(column, 'count')!r})"
    counts = arguments.sample(name, column)
    bad = (counts < 0) | (counts != np.round(counts)) | (counts > LARGEST_COUNT)
    problem = f"is not a whole number from 0 to {LARGEST_COUNT:,}"
    arguments.refuse_rows(name, column, bad, problem, "Give counts, not rates or amounts.")
    return counts


def read_term(table: pd.DataFrame, name: str, source: str | float) -> Floats:
    """Return each row's deductible or limit, from a column or from one number for all."""
    if not isinstance(source, str):
        return np.full(len(table), arguments.non_negative(name, source, infinite=name == "limit"))
    label = f"The {name} (column {source!r})"
    values = arguments.floats(label, arguments.column(table, source))
    cure = f"Write {'inf' if name == 'limit' else 0} where there is none."
    arguments.refuse_rows(label, table, ~(values >= 0), "is missing or negative", cure)
    return values


def table_within(policies: Any, ranges: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    """Return the policies as a table, with a doubt for any column that leaves its range."""
    table = as_table(policies)
    for name, (low, high) in ranges.items():
        values = arguments.floats(f"Column {name!r}", arguments.column(table, name))
        outside = values[(values < low) | (values > high)]
        if outside.size:
            sentence = (
                f"Column {name!r} has values such as {outside[0]:g}, outside the model's range "
                f"of {low:g} to {high:g}. Check its units: the result is an extrapolation."
            )
            warn(Doubt("extrapolation", sentence))
    return table
