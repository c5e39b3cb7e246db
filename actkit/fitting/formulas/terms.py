"""The terms of a formula, and which of their factors lose a level to the intercept."""

import keyword
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import pandas as pd

from actkit import arguments
from actkit.fitting.formulas.expressions import TOO_DEEP, variables

Term = tuple[str, ...]
_ADVICE = "Give the right-hand side only, such as 'age + C(zone)', or '1' for no covariates."


class _Lookup(str):
    """A bare column name in a formula, as opposed to an expression."""


def source(factor: str) -> str:
    """Return a factor as the interpreter reads it."""
    plain = factor.isascii() and factor.isidentifier() and not keyword.iskeyword(factor)
    return f"`{factor}`" if isinstance(factor, _Lookup) and not plain else str(factor)


def read(formula: str) -> tuple[Term, ...]:
    """Return the factors of each term. The intercept has none."""
    if not isinstance(formula, str):
        raise ValueError(f"A formula must be text, not {formula!r}. {_ADVICE}")
    return _read(formula)


@lru_cache(maxsize=256)
def _read(formula: str) -> tuple[Term, ...]:
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    try:
        parsed = Formula(_right_side(formula))
    except RecursionError:
        raise ValueError(TOO_DEEP) from None
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(
            f"The formula {formula!r} cannot be read: {reason} {_ADVICE} Put a column name that "
            "has spaces or signs in backticks, as in `sum insured`."
        ) from None
    if not isinstance(parsed, SimpleFormula) or len(parsed) == 0:
        raise ValueError(f"The formula {formula!r} is not one list of covariates. {_ADVICE}")
    _refuse_arithmetic(formula)
    return tuple(tuple(_factors_of(term)) for term in parsed)


def named(name: Any, listed: tuple[Term, ...]) -> Term | None:
    """Return the term that a user's `name` means: as it is written, or by the columns it reads."""

    def spelled(factors: Any) -> set[str]:
        return {arguments.fold(factor.replace("`", "").replace(" ", "")) for factor in factors}

    wanted = [spelled([name]), spelled(str(name).split(":"))] if isinstance(name, str) else []
    found = [term for term in listed if spelled(term) in wanted] or [
        term for term in listed if spelled(v for f in term for v in variables(source(f))) in wanted
    ]
    if len(found) > 1:
        choices = " or ".join(repr(":".join(term)) for term in found)
        raise ValueError(f"{name!r} could mean {choices}. Write the term as the formula has it.")
    return found[0] if found else None


def quotients(formula: str) -> list[tuple[str, str]]:
    """Return each pair of single factors written a / b, which means a + a:b."""
    pairs = [(_terms_of(a), _terms_of(b)) for _, a, b in _operations(formula, "/")]
    return [(a[0], b[0]) for a, b in pairs if len(a) == len(b) == 1]


def _right_side(formula: str) -> str:
    return formula.strip().removeprefix("~")


def _operations(formula: str, *symbols: str) -> Iterator[tuple[str, Any, Any]]:
    """Yield each use of these operators between terms, with its two sides."""
    from formulaic.parser import DefaultFormulaParser

    if not any(symbol in formula for symbol in symbols):
        return
    waiting = [DefaultFormulaParser().get_ast(_right_side(formula))]
    while waiting:
        node = waiting.pop()
        sides = getattr(node, "args", ())
        if len(sides) == 2 and node.operator.symbol in symbols:
            yield node.operator.symbol, *sides
        waiting.extend(sides)


def _terms_of(side: Any) -> list[str]:
    return [":".join(sorted(f.expr for f in term.factors)) for term in side.to_terms()]


def _refuse_arithmetic(formula: str) -> None:
    """Between terms, signs cross and remove. Refuse one that does nothing: it meant arithmetic."""
    for symbol, a, b in _operations(formula, "**", "^", "*", ":", "-"):
        left, right = _terms_of(a), _terms_of(b)
        if symbol != "-" and not (left and right):
            raise ValueError(
                f"In the formula {formula!r}, one side of {symbol} has no terms, because outside "
                "I() a minus sign removes a term. For a difference, write I(a - b)."
            )
        if symbol == "-":
            idle = right != ["1"] and not set(right) & set(left)
            meant = f"{left[-1] if left else ''} - {right[0] if right else ''}"
        elif symbol in ("**", "^"):
            idle, meant = len(left) == 1 and right != ["1"], f"{left[0]}**{right[0]}"
        else:
            idle, meant = len(left) == 1 and left == right, f"{left[0]}**2"
        if idle:
            does = "removes a term" if symbol == "-" else "makes interactions of different terms"
            raise ValueError(
                f"In the formula {formula!r}, {symbol} does nothing: outside I() it {does}. "
                f"For arithmetic, write I({meant})."
            )


def _factors_of(term: Any) -> list[str]:
    if any(f.eval_method.value == "literal" and f.expr != "1" for f in term.factors):
        raise ValueError(f"The formula term {str(term)!r} holds a number. Write I(2 * x).")
    return [
        _Lookup(f.expr) if f.eval_method.value == "lookup" else f.expr
        for f in term.factors
        if f.eval_method.value != "literal"
    ]


def full_rank_coding(
    terms: tuple[Term, ...], categorical: frozenset[str]
) -> list[list[tuple[str, bool]]]:
    """Ask formulaic which factors drop their first level, showing it stand-ins only."""
    factors = list(dict.fromkeys(f for term in terms for f in term))
    numbered = tuple(tuple(map(factors.index, term)) for term in terms)
    coding = _coding(numbered, tuple(f in categorical for f in factors))
    return [[(factors[i], reduced) for i, reduced in term] for term in coding]


@lru_cache(maxsize=256)
def _coding(
    terms: tuple[tuple[int, ...], ...], categorical: tuple[bool, ...]
) -> list[list[tuple[int, bool]]]:
    from formulaic import model_matrix

    columns = [pd.Categorical(["a", "b"]) if each else [1.0, 2.0] for each in categorical]
    stand_ins = pd.DataFrame({f"x{i}": column for i, column in enumerate(columns)}, index=[0, 1])
    spelled = [":".join(f"x{i}" for i in term) or "1" for term in terms]
    spec = model_matrix(" + ".join(["0", *spelled]), stand_ins, context={}).model_spec
    return [
        [(int(part.factor.expr[1:]), part.reduced) for part in scoped.factors]
        for term in spec.structure
        for scoped in term.scoped_terms
    ]
