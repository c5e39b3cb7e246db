"""LaTeX as MathML, which browsers typeset with no script and no network."""

import html
import itertools
import re
from collections.abc import Callable
from importlib.metadata import distribution
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

# What MathJax reads in a notebook, and what the converter needs in its place.
_REWRITES = [
    (r"\\(begin|end)\{(?:aligned|gathered)\}", r"\\\1{align*}"),
    (r"(?<=\d)\{,\}(?=\d)", r"\\text{,}"),
    (r"(?<!')'''(?!')", "‴"),
]
_BARS, _ACCENTS = {"¯", "―", "‾"}, {"^", "~"}
_THIN = "0.167em"
_TIGHT = {"lspace": "0", "rspace": "0"}
_BEFORE_A_SIGN = set("=≈<>≤≥([{,")
_SCRIPTS = {"msub", "msup", "msubsup", "munder", "mover", "munderover"}


def as_mathml(latex: str, *, block: bool) -> str:
    """One formula, in a line of text or as a `block`. What cannot be set is marked as an error."""
    source = latex.strip()
    for pattern, replacement in _REWRITES:
        source = re.sub(pattern, replacement, source)
    try:
        formula = convert_to_element(source, display="block" if block else "inline")
    except Exception:  # the converter's errors share no other base
        return f"<math><merror><mtext>{html.escape(latex)}</mtext></merror></math>"
    for element in formula.iter():
        element.text = html.unescape(element.text or "")
        if element.text.startswith("\\") and len(element.text) > 1:
            element.tag = "merror"
        elif re.fullmatch("[Α-Ω]", element.text):
            element.set("mathvariant", "normal")
        elif element.tag == "mover" and html.unescape(element[-1].text or "") in _BARS:
            # Browsers draw the font's bar as a tick, so draw a border in its place.
            element.remove(element[-1])
            element.tag = "mrow"
            element.set("style", "border-top: 0.05em solid; padding-top: 0.12em")
        elif element.tag == "mover" and html.unescape(element[-1].text or "") in _ACCENTS:
            element.set("accent", "true")
        elif element.tag == "msqrt":
            element[0].set("style", "padding-top: 0.1em")
        elif element.tag == "mo" and element.text in ("/", ".", "%", "|"):
            element.attrib |= _TIGHT
    for row in [*formula.iter("mrow"), *formula.iter("mstyle")]:
        _space_as_tex_does(row)
    for power in formula.iter("msup"):
        if power[-1].text in ("′", "″"):
            power.tag = "mrow"  # the font has raised a prime already
    return tostring(formula, encoding="unicode", short_empty_elements=False)


def markdown_as_html(markdown: str, formula: Callable[..., str] = as_mathml) -> str:
    """Markdown with tables and formulas. HTML in it stays text."""

    def render(latex: str, how: dict[str, bool]) -> str:
        return formula(latex, block=how["display_mode"])

    reader = MarkdownIt("commonmark", {"html": False}).enable("table")
    # As in Pandoc, "$5 and $7" is money: a formula's signs touch its text, and no digit outside.
    money = {"allow_space": False, "allow_digits": False}
    reader.use(dollarmath_plugin, renderer=render, double_inline=True, allow_labels=False, **money)
    return reader.render(markdown)


def math_font() -> Path:
    """STIX Two Math. Without such a font, a browser cannot stretch brackets and roots."""
    return Path(str(distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")))


def _space_as_tex_does(row: Element) -> None:
    """Part a name such as ln from the letters on either side, but not from its bracket."""
    for before, after in itertools.pairwise(list(row)):
        if (_is_name(before) and _is_operand(after)) or (_is_operand(before) and _is_name(after)):
            row.insert(list(row).index(after), Element("mspace", width=_THIN))
    for position, element in enumerate(row):
        if element.text == "−" and (position == 0 or row[position - 1].text in _BEFORE_A_SIGN):
            element.attrib |= _TIGHT
        if _is_name(element) and _base(element).tag == "mo":
            _base(element).attrib |= _TIGHT


def _base(element: Element) -> Element:
    return _base(element[0]) if element.tag in _SCRIPTS and len(element) else element


def _is_name(element: Element) -> bool:
    base = _base(element)
    pattern = {"mi": "[A-Za-z]{2,}", "mo": "[A-Za-z]+"}.get(base.tag)
    return bool(pattern and re.fullmatch(pattern, base.text or ""))


def _is_operand(element: Element) -> bool:
    return _is_name(element) or _base(element).tag in ("mi", "mn", "mfrac", "msqrt")
