"""Public names that load on first use, so that importing a package stays cheap."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def load_on_use(package: str, **homes: list[str]) -> Callable[[str], Any]:
    """Return a module `__getattr__` that finds each name in the submodule listed as its home."""
    home_of = {name: home for home, names in homes.items() for name in names}

    def find(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{home_of[name]}")
        return module if name == home_of[name] else getattr(module, name)

    # Tab completion in a notebook goes through dir().
    namespace = vars(sys.modules[package])
    namespace["__dir__"] = lambda: sorted({*namespace, *home_of})
    return find
