"""Results as text and as HTML: a headline, tables and notes. Users' text stays text."""

import html
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import pandas as pd

from actkit.doubts import inherited

__all__ = ["readable"]  # the lessons import it

# MathJax 2 and 3 leave `$...$` alone inside these classes.
NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"

Parts: TypeAlias = pd.DataFrame | str | Iterable[pd.DataFrame | str]
Writer = Callable[[float], str]


class Shown:
    """A result that looks the same in a terminal and in a notebook.

    It shows every doubt in its own notes, and in the notes of the parts that it holds.
    """

    def _shown(self) -> tuple[str, Parts, Iterable[str]]:
        """The headline, the tables and lines under it, and the notes."""
        raise NotImplementedError

    def _with_doubts(self) -> tuple[str, Parts, Iterable[str]]:
        headline, parts, notes = self._shown()
        parts, notes = _listed(parts), list(notes)
        said = " ".join(part for part in [*parts, *notes] if isinstance(part, str))
        return headline, parts + [f"Doubt: {d}" for d in inherited(self) if d not in said], notes

    def __repr__(self) -> str:
        return as_text(*self._with_doubts())

    def _repr_html_(self) -> str:
        return as_html(*self._with_doubts())


def figure(value: float) -> str:
    """Write a number to four digits, or in full from 1,000 up."""
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def as_text(headline: str, parts: Parts, notes: Iterable[str] = (), number: Writer = figure) -> str:
    """Lay out a result for a terminal. Each of `parts` is a table or a line of text."""
    body = [p if isinstance(p, str) else _written(p, number).to_string() for p in _listed(parts)]
    gap = "\n\n" if sum("\n" in part for part in body) > 1 else "\n"
    return gap.join([headline, *body, *(f"Note: {note}" for note in notes)])


def as_html(headline: str, parts: Parts, notes: Iterable[str] = (), number: Writer = figure) -> str:
    """Lay out the same for a notebook."""
    body = "".join(
        f"<p>{html.escape(part)}</p>" if isinstance(part, str) else table_html(part, number)
        for part in _listed(parts)
    )
    remarks = "".join(f"<p><b>Note:</b> {html.escape(note)}</p>" for note in notes)
    title = f"<p><b>{html.escape(headline)}</b></p>"
    return f'<div class="{NOT_MATHEMATICS}">{title}{body}{remarks}</div>'


def table_html(table: pd.DataFrame, number: Writer = figure) -> str:
    """One table, in which neither `<b>` nor `$a_b$` is read as markup."""
    return _written(table, number).to_html(border=0, classes=NOT_MATHEMATICS)


def _listed(parts: Parts) -> list[pd.DataFrame | str]:
    several = [parts] if isinstance(parts, pd.DataFrame | str) else parts
    return [part for part in several if len(part)]


def _written(table: pd.DataFrame, number: Writer) -> pd.DataFrame:
    def write(cell: Any) -> Any:
        fractional = isinstance(cell, numbers.Real) and not isinstance(cell, numbers.Integral)
        return number(float(cell)) if fractional else cell

    return table.map(write)


def first_few(names: Sequence[object], total: int | None = None) -> str:
    """List up to five names for a message, and count the rest of `total`."""
    rest = (len(names) if total is None else total) - 5
    return ", ".join(map(repr, names[:5])) + (f" and {rest:,} more" if rest > 0 else "")


def readable(number: float, digits: int = 3) -> str:
    """A number for a sentence: commas, no exponent, and at least `digits` significant figures.

    >>> readable(1763779.3), readable(0.012345), readable(2.5), readable(float("inf"))
    ('1,763,779', '0.0123', '2.5', 'infinite')
    """
    if not math.isfinite(number):
        return "unknown" if math.isnan(number) else "infinite" if number > 0 else "minus infinite"
    if number == 0:
        return "0"
    decimals = max(digits - 1 - math.floor(math.log10(abs(number))), 0)
    text = f"{number:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
