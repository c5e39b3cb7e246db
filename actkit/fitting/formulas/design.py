"""Design matrices from formulas, in a form that can be saved as plain data."""

import copy
import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.fitting.formulas import expressions, terms
from actkit.fitting.formulas.expressions import Interpreter
from actkit.fitting.formulas.functions import Categories
from actkit.fitting.formulas.matrix import Column, ModelMatrix, assemble

# A column is a product of parts. A part is a factor and which of its levels or columns to take.
Part = tuple[str, int]
_MAX_LEVELS = 1000
_MAX_COLUMNS = 4000


@dataclass(frozen=True, repr=False)
class Design:
    """The columns of a regression, and all that is needed to rebuild them for new rows.

    >>> table = pd.DataFrame({"age": [30, 50, 70], "zone": ["town", "farm", "town"]})
    >>> design = Design.learn("zone + I(age > 45)", table)
    >>> design.names
    ('Intercept', 'zone[T.town]', 'I(age > 45)')
    >>> design.matrix(pd.DataFrame({"Age": [20], "Zone": ["town"]}))
    array([[1., 1., 0.]])
    """

    formula: str
    columns: Mapping[str, tuple[Part, ...]]
    levels: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    state: Mapping[str, dict[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        columns = {
            str(name): tuple((str(factor), int(index)) for factor, index in parts)
            for name, parts in self.columns.items()
        }
        object.__setattr__(self, "columns", columns)
        object.__setattr__(self, "levels", {k: tuple(v) for k, v in self.levels.items()})
        for factor in self._factors:
            expressions.parse(factor)
        for name, parts in columns.items():
            for factor, index in parts:
                if not 0 <= index < len(self.levels.get(factor, range(_MAX_LEVELS))):
                    raise ValueError(
                        f"The column {name!r} takes level {index} of {factor}: it has none."
                    )
        for factor, levels in self.levels.items():
            if not all(isinstance(level, Hashable) for level in levels):
                raise ValueError(f"The levels of {factor} must be numbers or text, not {levels}.")
        if not all(isinstance(learned, dict) for learned in self.state.values()):
            raise ValueError(f"state must hold a dict for each learned term, not {self.state!r}.")

    @classmethod
    def learn(cls, formula: str, table: pd.DataFrame) -> Self:
        """Read the right-hand side of a formula, and learn its levels and knots from `table`."""
        return cls(formula, *_learn(formula, Interpreter(table, {})))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the matrix's columns."""
        return tuple(self.columns)

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns of a policy table that the design reads."""
        return tuple(dict.fromkeys(v for f in self._factors for v in expressions.variables(f)))

    @property
    def _factors(self) -> list[str]:
        used = [factor for parts in self.columns.values() for factor, _ in parts]
        return list(dict.fromkeys([*self.levels, *used]))

    def columns_by_factors(self) -> dict[tuple[str, ...], list[int]]:
        """The positions of the columns that each combination of factors makes."""
        found: dict[tuple[str, ...], list[int]] = {}
        for position, parts in enumerate(self.columns.values()):
            found.setdefault(tuple(factor for factor, _ in parts), []).append(position)
        return found

    def matrix(self, table: pd.DataFrame) -> Floats:
        """Return the design matrix, with one row for each row of `table`."""
        return model_matrix(self, table).dense()

    def _assemble(self, interpreter: Interpreter) -> ModelMatrix:
        values = {f: self._evaluate(f, interpreter) for f in self._factors}
        if lost := [term for term in interpreter.state if term not in self.state]:
            raise ValueError(f"The design is damaged: it has lost what {lost[0]} learned.")
        columns = {}
        for name, parts in self.columns.items():
            numbers = tuple(part for part in parts if part[0] not in self.levels)
            for factor, index in numbers:
                if index >= values[factor].shape[1]:
                    raise ValueError(f"The design is damaged: {factor} has no column {index + 1}.")
            columns[name] = Column(tuple(p for p in parts if p[0] in self.levels), numbers)
        codes = {factor: values[factor] for factor in self.levels}
        return assemble(len(interpreter.table), columns, codes, values)

    def _evaluate(self, factor: str, interpreter: Interpreter) -> np.ndarray:
        value, table = interpreter.evaluate(factor), interpreter.table
        if factor in self.levels:
            labels = value if isinstance(value, Categories) else Categories.of(value[:, 0])
            return _codes(factor, labels, self.levels[factor], table)
        if isinstance(value, Categories):
            as_text = pd.Series(value.values, index=table.index)
            numbers = pd.to_numeric(as_text, errors="coerce")
            cure = "The model takes it as a number."
            arguments.refuse_rows(factor, table, numbers.isna(), "holds text", cure)
            value = numbers.to_numpy(dtype=float)[:, None]
        arguments.refuse_rows(
            f"The formula term {factor!r}",
            table,
            ~np.isfinite(value).all(axis=1),
            "is not finite",
            "Look for a logarithm of zero or a division by zero.",
        )
        return value

    def __repr__(self) -> str:
        return f"Design({self.formula!r}, {len(self.columns)} columns)"


def learn(formula: str, table: pd.DataFrame) -> tuple[Design, ModelMatrix]:
    """Return the design that a formula learns from `table`, and its matrix there."""
    interpreter = Interpreter(table, {})
    design = Design(formula, *_learn(formula, interpreter))
    return design, design._assemble(interpreter)


def model_matrix(design: Design, table: pd.DataFrame) -> ModelMatrix:
    """Return the design's matrix for other rows."""
    return design._assemble(Interpreter(table, copy.deepcopy(dict(design.state))))


def _learn(formula: str, interpreter: Interpreter) -> tuple[Any, Any, Any]:
    """Return a design's columns, levels and state."""
    listed = terms.read(formula)
    values = {f: interpreter.evaluate(terms.source(f)) for term in listed for f in term}
    levels = {f: _levels(f, v) for f, v in values.items() if isinstance(v, Categories)}

    for top, bottom in terms.quotients(formula):
        if {top, bottom} <= values.keys() - levels.keys():
            sentence = (
                f"In a formula, {top} / {bottom} means {top} + {top}:{bottom}, a product. To "
                f"divide, write I({top} / {bottom})."
            )
            warn(Doubt("formula_operator", sentence))

    def choices(factor: str, reduced: bool) -> list[tuple[str, Part]]:
        source, value = terms.source(factor), values[factor]
        if isinstance(value, Categories):
            labels = [f"[{'T.' * reduced}{level}]" for level in levels[factor]]
        else:
            width = value.shape[1]
            labels = [f"[{i + 1}]" for i in range(width)] if width > 1 else [""]
        return [(factor + label, (source, i)) for i, label in enumerate(labels)][reduced:]

    # Like the levels of a factor, the columns of some splines add up to the intercept.
    complete = [f for f, v in values.items() if isinstance(v, Categories) or _adds_to_one(v)]
    codings = terms.full_rank_coding(listed, frozenset(complete))
    options = [[choices(*each) for each in reversed(coding)] for coding in codings]
    widths = [math.prod(map(len, option)) for option in options]
    if sum(widths) > _MAX_COLUMNS:
        widest = ":".join(factor for factor, _ in codings[widths.index(max(widths))])
        raise ValueError(
            f"The formula {formula!r} makes {sum(widths):,} coefficients, {max(widths):,} of them "
            f"for {widest}, and the limit is {_MAX_COLUMNS:,}. Group the categories, or join the "
            "factors with + in place of *."
        )
    columns = {}
    for option in options:
        for picked in itertools.product(*option):
            name = ":".join(label for label, _ in reversed(picked)) or "Intercept"
            columns[name] = tuple(part for _, part in reversed(picked))
    return columns, {terms.source(f): v for f, v in levels.items()}, interpreter.state


def _adds_to_one(columns: Floats) -> bool:
    return columns.shape[1] > 1 and bool(np.allclose(columns.sum(axis=1), 1, rtol=0, atol=1e-9))


def _plain(label: Any) -> Any:
    label = label.item() if isinstance(label, np.generic) else label
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return label if isinstance(label, str | int | float) else str(label)


def _levels(factor: str, value: Categories) -> tuple[Any, ...]:
    seen = [_plain(label) for label in value.labels]
    if len(seen) > _MAX_LEVELS:
        raise ValueError(
            f"{factor} has {len(seen):,} categories, and the limit is {_MAX_LEVELS:,}. "
            "Group them, or convert the column if it should hold numbers."
        )
    if value.levels is None:
        levels = sorted(seen, key=lambda label: (isinstance(label, str), label))
    else:
        levels = [level for level in map(_plain, value.levels) if level in seen]
    if value.base is None:
        return tuple(levels)
    base = levels[levels.index(arguments.one_of(f"The base of {factor}", value.base, levels))]
    return (base, *(level for level in levels if level != base))


def _codes(factor: str, given: Categories, levels: tuple[Any, ...], table: Any) -> np.ndarray:
    # A file may hold 10 where the fit saw "10", or the other way round.
    position = {str(level): i for i, level in enumerate(levels)}
    position |= {level: i for i, level in enumerate(levels)}
    found = [_plain(label) for label in given.labels]
    codes = np.array([position.get(v, position.get(str(v), -1)) for v in found], dtype=int)
    unseen = ", ".join(repr(found[i]) for i in np.flatnonzero(codes < 0)[:5])
    known = ", ".join(map(repr, levels[:20])) + (", ..." if len(levels) > 20 else "")
    arguments.refuse_rows(
        factor,
        table,
        (codes < 0)[given.codes] if unseen else False,
        f"has a category the model has not seen ({unseen})",
        f"It knows {known}. Recode those rows, or fit a model that includes them.",
    )
    return codes[given.codes]
