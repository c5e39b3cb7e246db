"""Where release 0.2 kept the elliptical copulas. Its imports and pickles find them from here."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    for home in ("elliptical", "scores") if not name.startswith("__") else ():
        if hasattr(module := import_module(f"actkit.copulas.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
