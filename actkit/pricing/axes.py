"""The values of each rating variable that a table lists, and where each fitted row belongs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Rows
from actkit.fitting.formulas import Design, Formula, Interpreter, variables

# Whole numbers such as ages are all listed, if they span no more than this.
_WIDEST_SPAN = 150
# Other numbers are all listed if there are no more than this. Otherwise a grid is listed.
_GRID = 25


@dataclass(frozen=True)
class Axis:
    """A variable's `values` as a formula reads them, and their `labels` in the table.

    `base` is the position of the base value. `rows` is the position of each row of the first fit.
    A `curved` variable is used as a number.
    """

    values: list[Any]
    labels: list[Any]
    base: int
    curved: bool
    rows: Rows | None


def axis_of(name: str, formulas: Sequence[Formula], curved: bool, given: Any) -> Axis:
    """Choose the values of a variable: the `given` ones, or those of the fitted rows."""
    columns = [_lookup(formula.covariates or {}, name) for formula in formulas]
    fitted = [column for column in columns if column is not None]
    factors = [
        (design, factor)
        for design in (formula.design for formula in formulas)
        if design is not None
        for factor in design.levels
        if [arguments.fold(v) for v in variables(factor)] == [arguments.fold(name)]
    ]
    as_it_is = [d.levels[f] for d, f in factors if _is_plain(f)]
    banded = bool(factors) and not (curved or as_it_is)
    if given is not None:
        wanted = pd.Series([given] if np.ndim(given) == 0 else list(given)).drop_duplicates()
        curved = curved and wanted.dtype.kind in "iuf"
        values = np.unique(arguments.sample(name, wanted)).tolist() if curved else wanted.tolist()
    elif as_it_is:
        values = list({str(level): level for levels in as_it_is for level in levels}.values())
    elif fitted:
        seen = pd.concat(fitted).drop_duplicates().sort_values()
        curved = curved and seen.infer_objects().dtype.kind in "iuf"
        values = _grid(seen.to_numpy(float)) if curved else seen.tolist()
    else:
        raise ValueError(
            f"This fit was saved without its rows, so the values of {name!r} are unknown. List "
            f"those to show in values={{{name!r}: [...]}}, and do the same for every other number "
            "in the formula or the offset."
        )
    if not values:
        raise ValueError(f"values lists nothing for {name!r}. Give at least one value.")
    if curved and not as_it_is:
        numbers = np.array(values, float)
        values = [int(v) if v.is_integer() else v for v in numbers.tolist()]
        middle = np.median(fitted[0].to_numpy(float) if fitted else numbers)
        own = None if columns[0] is None else _nearest(numbers, columns[0].to_numpy(float))
        return Axis(values, list(values), int(_nearest(numbers, middle)), True, own)

    def bands(raw: Any) -> list[str]:
        if not banded:
            return [str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in raw]
        reader = Interpreter(pd.DataFrame({name: raw}), {})
        each = [reader.evaluate(factor).values for _, factor in factors]  # type: ignore[union-attr]
        return [" and ".join(dict.fromkeys(map(str, row))) for row in zip(*each, strict=True)]

    # One value stands for each band.
    listed = dict(zip(bands(values), values, strict=True))
    position = {label: i for i, label in enumerate(listed)}
    own = None
    if columns[0] is not None:
        codes, distinct = pd.factorize(columns[0])
        own = np.array([position.get(label, -1) for label in bands(distinct.tolist())])[codes]
    base = position.get(str(factors[0][0].levels[factors[0][1]][0]), 0) if factors else 0
    return Axis(list(listed.values()), list(listed), base, False, own)


def is_curved(name: str, designs: Sequence[Design]) -> bool:
    """Whether some term uses the variable as a number, and not only as categories or bands."""
    return any(
        factor not in design.levels or len(variables(factor)) > 1
        for design in designs
        for factor in {factor for parts in design.columns.values() for factor, _ in parts}
        if arguments.find_column(variables(factor), name) is not None
    )


def _lookup(named: Mapping[str, Any], name: str) -> Any:
    return named.get(arguments.find_column(named, name))  # type: ignore[arg-type]


def _is_plain(factor: str) -> bool:
    """Whether a factor's levels are the values of its column."""
    [name] = variables(factor)
    text = factor.replace("`", "")
    return text in (name, f"C({name})") or text.startswith(f"C({name},")


def _grid(seen: Floats) -> list[float]:
    """Round numbers that cover the distinct values in `seen`, which are sorted."""
    low, high = seen[0], seen[-1]
    if not (seen % 1).any() and high - low <= _WIDEST_SPAN:
        return np.arange(low, high + 1).tolist()
    if len(seen) <= _GRID:
        return seen.tolist()
    if low > 0 and high > 100 * low:
        inner = [float(f"{x:.2g}") for x in np.geomspace(low, high, _GRID)[1:-1]]
    else:
        power = 10.0 ** math.floor(math.log10((high - low) / _GRID))
        step = next(k * power for k in (1, 2, 5, 10) if (high - low) / (k * power) <= 2 * _GRID)
        inner = [float(f"{k * step:.12g}") for k in range(int(low // step), int(high // step) + 1)]
    return sorted({low, high, *(x for x in inner if low < x < high)})


def _nearest(grid: Floats, values: Any) -> Any:
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, values)
