"""Show a result's tables and notes as text and as HTML."""

import html
import math
from collections.abc import Iterable

import pandas as pd


def as_text(headline: str, tables: Iterable[pd.DataFrame], notes: Iterable[str]) -> str:
    """Return the headline, the tables and the notes as plain text."""
    shown = [table.map(figure).to_string() for table in tables]
    return "\n\n".join([headline, *shown, *(f"Note: {note}" for note in notes)])


def as_html(headline: str, tables: Iterable[pd.DataFrame], notes: Iterable[str]) -> str:
    """Return the same as HTML."""
    shown = "".join(table.map(figure).to_html(border=0) for table in tables)
    doubts = "".join(f"<p><b>Note:</b> {html.escape(note)}</p>" for note in notes)
    return f"<p>{html.escape(headline)}</p>{shown}{doubts}"


def figure(value: float) -> str:
    """Write a number to four digits, or in full from 1,000 up."""
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
