"""Design matrices from formulas, in a form that can be saved as plain data."""

import copy
import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.fitting.formulas import aliasing, expressions, terms
from actkit.fitting.formulas.expressions import Interpreter
from actkit.fitting.formulas.functions import Categories
from actkit.fitting.formulas.levels import MAX_LEVELS, codes_of, levels_of
from actkit.fitting.formulas.matrix import Column, ModelMatrix, assemble

# A column is a product of parts. A part is a factor and which of its levels or columns to take.
Part = tuple[str, int]
_MAX_COLUMNS = 4000
# Keys of a design's `state`: the factors of each penalised term, and the columns left out.
_PENALISED, _ALIASED = "penalised terms", "aliased columns"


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
                if not 0 <= index < len(self.levels.get(factor, range(MAX_LEVELS))):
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
        return cls(formula, *_learn(formula, Interpreter(table, {}), ()))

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

    def _columns_by_factors(self) -> dict[tuple[str, ...], list[int]]:
        """The positions of the columns that each combination of factors makes."""
        found: dict[tuple[str, ...], list[int]] = {}
        for position, parts in enumerate(self.columns.values()):
            found.setdefault(tuple(factor for factor, _ in parts), []).append(position)
        return found

    def _penalised(self) -> dict[str, list[int]]:
        """The positions of each penalised term's columns."""
        positions, listed = self._columns_by_factors(), self.state.get(_PENALISED, {})
        return {name: positions[tuple(f)] for name, f in listed.items() if tuple(f) in positions}

    def _shrunk(self) -> list[int]:
        """The positions of the columns of all the penalised terms."""
        return [j for columns in self._penalised().values() for j in columns]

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
            shrunk = {tuple(factors) for factors in self.state.get(_PENALISED, {}).values()}
            uses = {term for term in self._columns_by_factors() if factor in term}
            return codes_of(
                factor, labels, self.levels[factor], table, bool(uses) and uses <= shrunk
            )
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


def learn(
    formula: str, table: pd.DataFrame, penalised: Iterable[str] = ()
) -> tuple[Design, ModelMatrix]:
    """Return the design that a formula learns from `table`, and its matrix there."""
    interpreter = Interpreter(table, {})
    design = Design(formula, *_learn(formula, interpreter, penalised))
    matrix, shrunk = design._assemble(interpreter), design._shrunk()
    interactions = [
        j
        for term, columns in design._columns_by_factors().items()
        for j in columns
        if len(term) > 1 and design.levels.keys() & term and j not in shrunk
    ]
    if not interactions or not (found := aliasing.aliased_columns(matrix, interactions, shrunk)):
        return design, matrix
    warn(aliasing.doubt_dropped(list(found)))
    aliased = {n: {"parts": list(map(list, design.columns[n])), "equals": found[n]} for n in found}
    kept = {name: parts for name, parts in design.columns.items() if name not in found}
    design = replace(design, columns=kept, state={**design.state, _ALIASED: aliased})
    return design, matrix.without([matrix.names.index(name) for name in found])


def model_matrix(design: Design, table: pd.DataFrame) -> ModelMatrix:
    """Return the design's matrix for other rows."""
    interpreter = Interpreter(table, copy.deepcopy(dict(design.state)))
    if not (aliased := design.state.get(_ALIASED)):
        return design._assemble(interpreter)
    dropped = {name: column["parts"] for name, column in aliased.items()}
    matrix = replace(design, columns={**design.columns, **dropped})._assemble(interpreter)
    warn(*aliasing.doubts_about_new_rows(matrix, aliased))
    return matrix.without(range(len(design.columns), len(matrix.names)))


def _learn(
    formula: str, interpreter: Interpreter, penalised: Iterable[str]
) -> tuple[Any, Any, Any]:
    """Return a design's columns, levels and state."""
    listed = terms.read(formula)
    values = {f: interpreter.evaluate(terms.source(f)) for term in listed for f in term}
    levels = {f: levels_of(f, v) for f, v in values.items() if isinstance(v, Categories)}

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
    # A penalised factor has no base level: every level is shrunk towards the common mean.
    shrunk = {name: term for name in penalised if (term := terms.named(name, listed))}
    if len(set(shrunk.values())) < len(shrunk):
        raise ValueError(f"penalty names one term twice, among {list(shrunk)}. Keep one name.")
    others = tuple(term for term in listed if term not in shrunk.values())
    codings = terms.full_rank_coding(others, frozenset(complete)) if others else []
    for term in shrunk.values():
        if any(set(term) < set(other) <= {*term, *levels} for other in others):
            raise ValueError(
                f"A penalty on {':'.join(term)} would have no effect, because an interaction "
                "without a penalty contains it. Give that interaction a penalty too."
            )
        codings.append([(f, f in complete and f not in levels and len(term) == 1) for f in term])
    if shrunk:
        interpreter.state[_PENALISED] = {n: list(map(terms.source, t)) for n, t in shrunk.items()}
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
