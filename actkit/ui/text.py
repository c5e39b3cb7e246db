"""Users' text in a page."""

import html


def as_html(text: object) -> str:
    """Escape text for HTML, and keep MathJax from reading `$...$` in it as a formula."""
    shield = '<span class="tex2jax_ignore mathjax_ignore">{}</span>'
    return shield.format(html.escape(str(text)))


def as_label(text: object) -> str:
    """Keep MathJax from reading `$...$` in a control's label as a formula."""
    label = str(text)
    return label.replace("$", r"\$") if label.count("$") > 1 else label


def message_html(text: object, *, failed: bool = False) -> str:
    """A line of text under an explorer, in the theme's error colour if something `failed`."""
    if failed:
        look = 'class="actkit-error" style="line-height:1.5;color:var(--jp-error-color1,#b00)"'
    else:
        look = 'style="line-height:1.5"'
    return f"<div {look}>{as_html(text)}</div>"
