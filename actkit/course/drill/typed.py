"""A number typed in a box. It may be a calculation, but it is never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: math.pow, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "log": math.log}
_CONSTANTS = {"e": math.e, "pi": math.pi, "inf": math.inf}
_SIGNS = {"^": "**", "×": "*", "÷": "/", "−": "-"}
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[, ]\d{3})+(?![\d,])")
_LONGEST = 300


def typed_number(text: str) -> float:
    """The value of what a learner typed.

    >>> typed_number("1,150 - 700"), typed_number("2.5%"), typed_number("sqrt(3^2 + 4^2)")
    (450.0, 0.025, 5.0)
    """
    source = "".join(_SIGNS.get(sign, sign) for sign in text.strip().lower())
    source = _THOUSANDS.sub(lambda number: re.sub("[, ]", "", number[0]), source)
    source = re.sub(r"([\d.]+) *%", r"(\1 / 100)", source)
    if "," in source:
        raise ValueError(f'"{text}" has a comma. Use a point for decimals, as in 0.05.')
    try:
        if len(source) > _LONGEST:
            raise SyntaxError
        return _value(ast.parse(source, mode="eval").body)
    except (SyntaxError, KeyError):
        raise ValueError(
            f'"{text[:_LONGEST]}" is not a number. Type a number without its unit, or a '
            "calculation such as 500 * (1 - exp(-2))."
        ) from None
    except (ArithmeticError, ValueError):
        raise ValueError(f'"{text}" has no value that can be computed. Check each step.') from None


def _value(node: Any) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name):
            return _CONSTANTS[name]
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_value(left), _value(right))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
            return _FUNCTIONS[name](_value(argument))
    raise SyntaxError
