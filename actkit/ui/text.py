"""Users' text in a page."""

import html
import re
from importlib.metadata import version

from actkit.display import NOT_MATHEMATICS

WIDGETS_7 = version("ipywidgets").startswith("7.")  # as on Colab
_PYTHON = re.compile(r"\b[a-z_]+=(?! )|\b(ak|pd|np)\.[a-z]|\.[a-z_]+\(|\b[A-Z]\w+\([a-z_]+=")


def as_html(text: object) -> str:
    """Escape text for HTML, and keep MathJax from reading `$...$` in it as a formula."""
    return f'<span class="{NOT_MATHEMATICS}">{html.escape(str(text))}</span>'


def as_label(text: object) -> str:
    """Keep a control's label from being read as a formula or, by ipywidgets 7, as HTML."""
    label = str(text)
    if WIDGETS_7:
        return as_html(label) if set(label) & set("<&$") else label
    return label.replace("$", r"\$") if label.count("$") > 1 else label


def without_python(message: str) -> str:
    """Keep a message's first sentence, and each later one that needs no Python to act on."""
    first, *others = re.split(r"(?<=[.?!]) (?=[A-Z])", message)
    return " ".join([first, *(sentence for sentence in others if not _PYTHON.search(sentence))])


def message_html(text: object, *, failed: bool = False) -> str:
    """A line of text under an explorer, in the theme's error colour if something `failed`."""
    if failed:
        look = 'class="actkit-error" style="line-height:1.5;color:var(--jp-error-color1,#b00)"'
    else:
        look = 'style="line-height:1.5"'
    return f"<div {look}>{as_html(text)}</div>"
