"""Read the arithmetic in a written solution, to check that each equals sign in it is true."""

import math
import re
from dataclasses import dataclass

from scipy import special

from actkit.ui.exercise import FORMULA

NUMBER = r"\d+(?:\.\d+)?"
FUNCTIONS = {
    r"\ln": math.log, r"\log": math.log, r"\exp": math.exp, r"\Gamma": math.gamma, r"\min": min,
    r"\max": max, r"\PhiInverse": special.ndtri, r"\Phi": special.ndtr, r"\sin": math.sin,
    "G": special.gammainc, r"\arcsin": math.asin,
    r"\phi": lambda z: math.exp(-z * z / 2) / math.sqrt(2 * math.pi),
}  # fmt: skip
REWRITES = [
    (r"\{,\}", ""), (r"\\Phi\^\{-1\}", r"\\PhiInverse"), (r"\\varphi", r"\\phi"),
    (r"\\[dt](frac|binom)", r"\\\1"), (r"\\(left|right|[bB]igg?[lr]?)(?![a-z])", ""),
    (r"\\(begin|end)\{(aligned|gathered)\}|&", ""), (r"\\\\(\[\w+\])?", r"\\newline "),
    (r"\\[,;! ]", " "), (r"\\q?quad\s*(?=[-+]|\\times)", ""), (r"\\approx", "="),
    (r"\\newline\s*(?=[-+=]|\\times)", ""), (r"\\times|\\cdot(?!s)", "*"), (r"\\\{", "("),
    (r"\\\}", ")"), (r"\\(mathbf|boxed)", ""),
]  # fmt: skip
BREAKS = {
    ",", ";", ":", "<", ">", r"\newline", r"\quad", r"\qquad", r"\le", r"\leq", r"\ge", r"\geq",
    r"\ne", r"\neq", r"\Rightarrow", r"\implies", r"\iff", r"\to", r"\Longrightarrow",
}  # fmt: skip
CLOSING = {"(": ")", "[": "]", "{": "}"}


@dataclass
class Value:
    text: str
    value: float
    slack: float  # how far the rounding of its numbers can move it
    computed: bool


class Reader:
    """A recursive-descent reader of LaTeX arithmetic. A symbol raises `ValueError`."""

    def __init__(self, tokens):
        self.tokens = list(tokens)

    def peek(self):
        return self.tokens[0] if self.tokens else None

    def take(self):
        if not self.tokens:
            raise ValueError
        return self.tokens.pop(0)

    def whole(self):
        value = self.total()
        if self.tokens or isinstance(value, complex):
            raise ValueError
        return float(value)

    def total(self):
        value = self.product()
        while self.peek() in ("+", "-"):
            value += self.product() if self.take() == "+" else -self.product()
        return value

    def product(self):
        value = self.power()
        while self.peek() not in (None, "+", "-", ",", *CLOSING.values()):
            sign = self.take() if self.peek() in ("*", "/") else "*"
            value = value / self.power() if sign == "/" else value * self.power()
        return value

    def power(self):
        if self.peek() in ("+", "-"):
            return self.power() if self.take() == "+" else -self.power()
        value = self.atom()
        while self.peek() in ("^", "!", r"\%"):
            sign = self.take()
            if sign == "^":
                value **= self.atom()
            else:
                value = math.gamma(value + 1) if sign == "!" else value / 100
        return value

    def group(self):
        closing, values = CLOSING[self.take()], [self.total()]
        while (token := self.take()) == ",":
            values.append(self.total())
        if token != closing:
            raise ValueError
        return values

    def atom(self):
        if self.peek() in CLOSING:
            [value] = self.group()
            return value
        token = self.take()
        if token in FUNCTIONS:
            return FUNCTIONS[token](*(self.group() if self.peek() in CLOSING else [self.power()]))
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\binom":
            return special.binom(self.atom(), self.atom())
        if token == r"\sqrt":
            root = self.atom() if self.peek() == "[" else 2
            return self.atom() ** (1 / root)
        return {"e": math.e, r"\pi": math.pi}.get(token) or float(token)


def evaluate(tokens):
    """The value of one side of an equation, or None if it holds a symbol."""
    while tokens and tokens[-1] == ".":
        tokens = tokens[:-1]
    computed = len([t for t in tokens if t not in ("-", r"\%", "{", "}")]) > 1
    try:
        value, slack = Reader(tokens).whole(), 0.0
        for i, token in enumerate(tokens):
            decimals, digits = token.partition(".")[2], token.replace(".", "").lstrip("0")
            # A short number in a calculation is taken to be exact, and a long one to be rounded.
            if re.fullmatch(NUMBER, token) and (len(digits) >= (3 if decimals else 5)):
                moved = repr(float(token) + 0.5 * 10.0 ** -len(decimals))
                slack += abs(Reader([*tokens[:i], moved, *tokens[i + 1 :]]).whole() - value)
    except (ValueError, TypeError, ArithmeticError):
        return None
    return Value(" ".join(tokens), value, slack, computed)


def chains(markdown):
    """For each run of equals signs, the values of those sides that are pure arithmetic."""
    found = []
    for formula in FORMULA.findall(markdown):
        latex = formula.strip("$")
        for pattern, replacement in REWRITES:
            latex = re.sub(pattern, replacement, latex)
        latex = re.sub(r"\\frac(\d)(\d)", r"\\frac{\1}{\2}", latex)
        statements, depth = [[[]]], 0
        for token in re.findall(rf"{NUMBER}|\\[A-Za-z]+|\\.|\S", latex):
            depth += (token in CLOSING) - (token in CLOSING.values())
            if depth == 0 and token in BREAKS:
                statements.append([[]])
            elif depth == 0 and token == "=":
                statements[-1].append([])
            else:
                statements[-1][-1].append(token)
        found += [[v for v in map(evaluate, sides) if v] for sides in statements]
    return found


def false_equations(markdown):
    """Each equation whose two sides differ by more than rounding explains."""
    return [
        f"{left.text} = {right.text}, but the two sides are {left.value:.7g} and {right.value:.7g}"
        for chain in chains(markdown)
        for left, right in zip(chain, chain[1:], strict=False)
        if abs(left.value - right.value)
        > left.slack + right.slack + 3e-4 * max(abs(left.value), abs(right.value)) + 1e-12
    ]


def numbers_in(markdown):
    plain = re.sub(r"(?<=\d)(,|\{,\})(?=\d{3})", "", markdown)
    return {float(number) for number in re.findall(rf"(?<![\d.])-?{NUMBER}|{NUMBER}", plain)}
