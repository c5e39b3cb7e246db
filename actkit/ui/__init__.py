"""The plot style, and the scaffolds that every explorer and exercise is built on."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit.ui.style import use_style

__all__ = ["use_style"]

__getattr__ = load_on_use(__name__, style=["use_style"])
