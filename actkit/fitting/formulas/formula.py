"""One parameter's formula, as the likelihood uses it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Rows
from actkit.doubts import Doubt, collect_doubts
from actkit.fitting.formulas import terms
from actkit.fitting.formulas.design import Design, learn
from actkit.fitting.formulas.expressions import Interpreter, variables
from actkit.fitting.formulas.matrix import ModelMatrix
from actkit.fitting.formulas.scaling import Scaled, scaled


@dataclass(frozen=True, eq=False)
class Formula:
    """The covariates of one parameter: eta = baseline + Z g + offset, for the scaled matrix Z.

    The baseline stands in for the intercept, so g leaves one column out.
    `offset` is the column or expression that gives new rows their offset. It is "" if that is
    unknown, and None if there is no offset. `covariates` holds the table's columns that were read,
    so that an effect can be shown against them.
    """

    parameter: str
    design: Design | None
    scaled: Scaled
    prefix: str
    offset: str | None = None
    notes: tuple[Doubt, ...] = ()
    covariates: Mapping[str, pd.Series] | None = None

    @property
    def names(self) -> list[str]:
        return [self.prefix + name for name in self.scaled.original.names]

    @cached_property
    def constant(self) -> Floats:
        """The combination of columns that is 1 in every row; zeros, if there is none."""
        ones = self.scaled.project(1.0).round(10)
        return ones * (abs(ones @ self.scaled.gram @ ones - 1) < 1e-8)

    @cached_property
    def ranges(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each numeric column, in the fitted rows."""
        numbers = self.scaled.original.numbers
        return numbers.min(axis=1), numbers.max(axis=1)

    def levels(self) -> dict[str, Rows]:
        """Each row's category, for every unpenalised term that only has categories."""
        if self.design is None:
            return {}
        x, shrunk = self.scaled.original, self.shrunk
        found: dict[str, Rows] = {}
        for term, columns in self.design._columns_by_factors().items():
            numbering = np.zeros(len(x.names))
            numbering[columns] = np.arange(len(columns)) + 1
            codes = x @ numbering
            if (
                term
                and set(columns).isdisjoint(shrunk)
                and codes.min() >= 0
                and codes.max() <= len(columns)
            ):
                whole = codes.astype(np.intp)
                found |= {":".join(term): whole} if (whole == codes).all() else {}
        return found

    @cached_property
    def columns(self) -> Rows:
        """The columns that g has."""
        every = np.arange(self.constant.size)
        return np.delete(every, np.abs(self.constant).argmax()) if self.constant.any() else every

    @cached_property
    def penalised(self) -> dict[str, list[int]]:
        """The columns of each penalised term."""
        return {} if self.design is None else self.design._penalised()

    @property
    def shrunk(self) -> list[int]:
        """The columns of all the penalised terms."""
        return [] if self.design is None else self.design._shrunk()

    def without_each_term(self) -> Iterator[tuple[str, "Formula"]]:
        """Yield each term that no interaction contains, with the formula that lacks it."""
        if (design := self.design) is None:
            return
        listed = {":".join(t): set(map(terms.source, t)) for t in terms.read(design.formula) if t}
        in_constant = np.abs(self.scaled.to_coefficients @ self.constant) > 1e-9
        for name, factors in listed.items():
            others = [other for other in listed.values() if other is not factors]
            dropped = [
                j
                for own, columns in design._columns_by_factors().items()
                for j in columns
                if own and factors >= set(own) and not any(other >= set(own) for other in others)
            ]
            matrix = self.scaled.original.without(dropped)
            if in_constant[dropped].any():  # the term stood in for the intercept
                matrix = matrix.with_intercept()
            if dropped and matrix.names:
                reduced = replace(
                    design, columns={n: design.columns.get(n, ()) for n in matrix.names}
                )
                shrunk = reduced._shrunk()
                yield name, replace(self, design=reduced, scaled=scaled(matrix, penalised=shrunk))


def read_formula(
    text: Any, table: Any, penalised: Iterable[str]
) -> tuple[Design | None, ModelMatrix, tuple[Doubt, ...]]:
    """Return the design, matrix and doubts of a user's formula, or of a (design, matrix) pair."""
    if isinstance(text, tuple):
        return text[0], text[1], ()
    if not isinstance(text, str):
        raise ValueError(
            f'formula must be text such as "zone + log(value)", or a dict of it, not {text!r}.'
        )
    if table is None:
        raise ValueError(f"formula={text!r} needs table=, the DataFrame that holds its columns.")
    with collect_doubts() as doubts:
        design, matrix = learn(text, table, penalised)
    return design, matrix, tuple(doubts)


def read_offset(given: Any, table: pd.DataFrame | None, n: int, index: Any) -> tuple[Floats, str]:
    """Return each row's offset, and the column or expression that gives it, if there is one."""
    source = given if isinstance(given, str) else ""
    if source:
        given = _evaluated(source, table)
    elif isinstance(given, pd.Series):
        if index is not None and len(given) == n:
            arguments.refuse_other_labels("offset", given.index, "table", index)
        # log(value) keeps the name "value", so a name is trusted only if its column agrees.
        if table is not None and given.name in table and given.equals(table[given.name]):
            source = str(given.name)
    values = arguments.floats("offset", given)
    if values.shape not in ((), (n,)):
        raise ValueError(f"offset has shape {values.shape} for {n:,} rows. Give one for each row.")
    values = np.broadcast_to(values, n).copy()
    cure = "An offset is the logarithm of a relativity, so look for a relativity of zero."
    labels = pd.Series(values, index)
    arguments.refuse_rows("offset", labels, ~np.isfinite(values), "is not finite", cure)
    return values, source


def offset_variables(source: str | None, columns: Iterable[str]) -> list[str]:
    """Return the columns that an offset reads. It is one of `columns`, or else an expression."""
    if not source:
        return []
    return [source] if arguments.find_column(columns, source) is not None else variables(source)


def read_covariates(design: Design, offset: str | None, table: pd.DataFrame) -> dict[str, Any]:
    """Copy the columns that a design and its offset read."""
    names = [*design.variables, *offset_variables(offset, table.columns)]
    return {str(c.name): c.copy() for c in (arguments.column(table, name) for name in names)}


def _evaluated(source: str, table: pd.DataFrame | None) -> Any:
    if table is None:
        raise ValueError(f"offset={source!r} needs a table that holds its columns.")
    if arguments.find_column(table.columns, source) is not None:
        return arguments.column(table, source)
    interpreter = Interpreter(table, {})
    values = interpreter.evaluate(source)
    if interpreter.state or not isinstance(values, np.ndarray):
        raise ValueError(
            f'offset must be a column of numbers or a plain expression such as "log(value)", not '
            f"{source!r}. Compute it as a column of the table first."
        )
    return values[:, 0]
