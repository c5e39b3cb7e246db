"""Fonts for users' labels, and what to say when none has their letters."""

from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

# Fonts for the scripts that Matplotlib's own font lacks, on Linux, Windows and macOS.
_FALLBACK_FONTS = (
    "Noto Sans Devanagari", "Lohit Devanagari", "Nirmala UI", "Mangal", "Kohinoor Devanagari",
    "Devanagari Sangam MN", "Noto Sans Bengali", "Noto Sans Tamil", "Noto Sans Thai",
    "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Arial Unicode MS",
)  # fmt: skip
MISSING_LETTER_WARNING = "Glyph .* missing from|Matplotlib currently does not support"
_NO_FONT = (
    "Some letters of a label show as boxes, because Matplotlib found no font for them. "
    "See 'Labels in other scripts' in docs/your-data.md."
)


@cache
def font_families() -> list[str]:
    """Matplotlib's own font, then those installed here that cover other scripts."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


def missing_font_note(figure: Figure) -> str:
    """Explain the boxes in a figure's labels, or return "" if it has none."""
    # Matplotlib's own warning will not do: it comes only when a label is first measured.
    labels = "".join(text.get_text() for text in figure.findobj(Text))
    letters = {ord(letter) for letter in labels if not letter.isascii()}
    return _NO_FONT if letters and not letters <= _drawable_letters() else ""


@cache
def _drawable_letters() -> set[int]:
    files = (font_manager.findfont(family) for family in font_families())
    return {letter for file in files for letter in font_manager.get_font(file).get_charmap()}
