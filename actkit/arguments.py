"""Checks of what users pass in. Every error names the argument, its value and the cure."""

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]
Seed = int | np.random.Generator | np.random.SeedSequence | None


def number(name: str, value: Any, *, infinite: bool = False) -> float:
    """Return `value` as a float. It must be finite unless `infinite` is set."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float32):
        value = floats(name, value).item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a single number, not {_brief(value)}.")
    if math.isnan(value) or (math.isinf(value) and not infinite):
        raise ValueError(f"{name} must be a finite number, not {value}.")
    return float(value)


def positive(name: str, value: Any, *, infinite: bool = False) -> float:
    """Return `value` as a float above zero."""
    checked = number(name, value, infinite=infinite)
    if checked <= 0:
        raise ValueError(f"{name} must be above zero, not {checked:g}.")
    return checked


def non_negative(name: str, value: Any, *, infinite: bool = False) -> float:
    """Return `value` as a float of zero or more."""
    checked = number(name, value, infinite=infinite)
    if checked < 0:
        raise ValueError(f"{name} must be zero or more, not {checked:g}.")
    return checked


def whole_number(name: str, value: Any, *, minimum: int = 1) -> int:
    """Return `value` as an int of at least `minimum`."""
    checked = number(name, value)
    if not checked.is_integer() or checked < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {checked:g}.")
    return int(checked)


def probability(name: str, value: Any, *, ends: bool = True) -> float:
    """Return `value` as a float from 0 to 1; without `ends`, strictly between them."""
    return float(probabilities(name, number(name, value), ends=ends))


def probabilities(name: str, values: ArrayLike, *, ends: bool = True) -> Floats:
    """Return `values` as an array from 0 to 1; without `ends`, strictly between them."""
    array = floats(name, values)
    inside = (array >= 0) & (array <= 1) if ends else (array > 0) & (array < 1)
    if not inside.all():
        bad = array[~inside].flat[0]
        span = "from 0 to 1" if ends else "strictly between 0 and 1"
        cure = f" For {bad:g}%, write {bad / 100:g}." if 1 < bad <= 100 else ""
        raise ValueError(f"{name} must lie {span}, not {bad:g}.{cure}")
    return array


def floats(name: str, values: Any) -> Floats:
    """Return `values` as a float array of any shape, with missing values as NaN.

    A float32 becomes the decimal that it prints as, so that it ties with the same float64.

    >>> floats("x", np.float32([0.7, 1234.56])).tolist()
    [0.7, 1234.56]
    """
    kind = getattr(getattr(values, "dtype", None), "kind", "f")
    if kind == "m":
        raise ValueError(f"{name} holds durations. Divide by pd.Timedelta(days=1) to get days.")
    if kind == "M":
        raise ValueError(f"{name} holds dates, not numbers. Pick a column of amounts.")
    if kind == "c":
        raise ValueError(f"{name} holds complex numbers. Pass real ones.")
    try:
        if isinstance(values, pd.Series):
            array = values.to_numpy(dtype=float, na_value=np.nan)
        elif isinstance(values, np.ma.MaskedArray):
            array = np.ma.filled(values.astype(float), np.nan)
        else:
            array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        if isinstance(values, list | tuple) and any(value is pd.NA for value in values):
            return floats(name, [np.nan if value is pd.NA else value for value in values])
        raise ValueError(
            f"{name} must hold numbers ({error}). ak.read_table converts amounts written as text."
        ) from None
    first = values[0] if isinstance(values, list | tuple) and values else values
    narrow = kind == "f" and getattr(getattr(first, "dtype", None), "itemsize", 8) == 4
    return _as_printed(array) if narrow else array


def _as_printed(widened: Floats) -> Floats:
    """Replace each widened float32 by the shortest decimal that rounds to it."""
    exact = widened.ravel().copy()
    with np.errstate(all="ignore"):
        # Whole numbers are exact already, and a list may hold float64s among its float32s.
        todo = np.flatnonzero((exact != np.rint(exact)) & (exact == exact.astype(np.float32)))
        for digits in (6, 7, 8):
            x = exact[todo]
            power = 10.0 ** np.maximum(digits - 1 - np.floor(np.log10(np.abs(x))), 0)
            decimal = np.rint(x * power) / power
            same = decimal.astype(np.float32) == x
            exact[todo[same]] = decimal[same]
            todo = todo[~same]
    return exact.reshape(widened.shape)


def sample(name: str, values: Any, *, minimum: int = 1) -> Floats:
    """Return data as a one-dimensional array of at least `minimum` finite floats."""
    array = values if isinstance(values, pd.DataFrame) else floats(name, values)
    if array.ndim != 1:
        raise ValueError(
            f"{name} must be one column of numbers, but has shape {array.shape}. "
            "From a table, pick one column."
        )
    refuse_rows(
        name, values, np.isnan(array), "is missing (NaN)", "Fill them in, or use .dropna()."
    )
    refuse_rows(name, values, np.isinf(array), "is infinite", "Correct or remove them.")
    if array.size < minimum:
        raise ValueError(f"{name} has {array.size} values, and at least {minimum} are needed.")
    return array


def refuse_rows(name: str, values: Any, bad: ArrayLike, problem: str, cure: str) -> None:
    """Raise "<name> <problem> in 3 rows (4, 9, 12). <cure>" if any of `bad` is true."""
    positions = np.flatnonzero(bad)
    if positions.size == 0:
        return
    first = positions[:5]
    labels = values.index[first] if isinstance(values, pd.Series | pd.DataFrame) else first
    listed = ", ".join(map(str, labels)) + (", ..." if positions.size > 5 else "")
    where = f"row {listed}" if positions.size == 1 else f"{positions.size:,} rows ({listed})"
    raise ValueError(f"{name} {problem} in {where}. {cure}")


def refuse_mismatch(**given: Any) -> None:
    """Raise unless the arguments broadcast together, and any Series among them share an index."""
    shapes = {name: np.shape(values) for name, values in given.items() if np.ndim(values)}
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise ValueError(f"Give one value for each row, or one for all: {listed}.") from None
    labelled = [name for name, values in given.items() if isinstance(values, pd.Series)]
    for name in labelled[1:]:
        refuse_other_labels(name, given[name].index, labelled[0], given[labelled[0]].index)


def refuse_other_labels(name: str, labels: pd.Index, other: str, wanted: pd.Index) -> None:
    """Raise unless `name` has the row labels of `other`, in the same order."""
    if labels.equals(wanted):
        return
    # Matching by position would pair the wrong rows of a column that was only sorted.
    if labels.is_unique and wanted.isin(labels).all():
        cure = f"One seems to have been sorted: pass {name}.loc[{other}.index] to match by label."
    else:
        cure = f"If they are already in the same order, pass {name}.to_numpy()."
    raise ValueError(
        f"{name} and {other} have different row labels, so their rows may not match. "
        f"Take both from one table. {cure}"
    )


def one_of(name: str, value: Any, options: Iterable[Any]) -> Any:
    """Return `value` if it is one of `options`."""
    allowed = list(options)
    if value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
    return value


def generator(rng: Seed) -> np.random.Generator:
    """Return a NumPy generator from a seed, a generator, or None for fresh randomness."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number of zero or more or a numpy Generator, not {_brief(rng)}."
        ) from None


def fold(name: Any) -> str:
    """Reduce a column name to what matters in matching: not case, spacing or underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def find_column(columns: Iterable[Any], name: Any) -> Any | None:
    """Return the label among `columns` that `name` means, or None. An exact match wins."""
    labels = list(columns)
    matches = [c for c in labels if c == name] or [c for c in labels if fold(c) == fold(name)]
    if len(matches) > 1:
        raise ValueError(f"Column {name!r} could mean any of {matches}. Rename all but one.")
    return matches[0] if matches else None


def column(table: pd.DataFrame, name: Any, *, numbers: bool = False) -> pd.Series:
    """Return a table's column, whatever its case and spacing. A miss lists the near matches.

    With `numbers`, a column that holds text is refused, and the error shows that text.

    >>> column(pd.DataFrame({"Claim Amount": [1.5]}), "claim_amount").tolist()
    [1.5]
    """
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"Column {name!r} must come from a DataFrame, not {_brief(table)}.")
    if isinstance(name, pd.Series | np.ndarray | list):
        raise ValueError(
            f"A column's name is needed here, not {_brief(name)}. Add the values to the table as "
            "a column, and pass its name."
        )
    label = find_column(table.columns, name)
    if label is not None:
        return _numbers(table[label]) if numbers else table[label]
    folded = {fold(c): c for c in table.columns}
    near = difflib.get_close_matches(fold(name), folded, n=3, cutoff=0.6)
    near += [key for key in folded if fold(name) in key and key not in near][:3]
    guess = f" Did you mean {' or '.join(repr(folded[key]) for key in near)}?" if near else ""
    shown = ", ".join(map(repr, table.columns[:30])) + (", ..." if table.shape[1] > 30 else "")
    raise ValueError(f"There is no column {name!r}.{guess} The columns are {shown}.")


def _numbers(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind in "biuf":
        return cells
    texts = cells.dropna().astype(str)
    unread = texts[pd.to_numeric(texts, errors="coerce").isna()]
    if unread.empty:
        return pd.to_numeric(cells.astype(object))
    # One word keeps a whole column as text, so "1.250,50" may be a good cell. Blame the word.
    words = unread[~unread.str.contains(r"\d")]
    example = (words if len(words) else unread).iloc[0]
    raise ValueError(
        f"The column {cells.name!r} must hold numbers, but it holds text such as {example!r}. If "
        "it is the right column, correct or empty those cells in the file, and read the file "
        f"again. Or give ak.read_table the argument missing={example!r}, to read them as blanks."
    )


def name_of(values: Any, default: str) -> str:
    """Return the name of a Series, for a label, or `default` if there is none."""
    name = getattr(values, "name", None)
    return default if name is None else str(name)


def _brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"a {type(value).__name__}"
