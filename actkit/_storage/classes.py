"""Classes by name. A file can name only records of the mathematics, and families of losses.

A name is a room and a class, such as "evt.TailFit", so a class may move between a room's files.
"""

import dataclasses
import sys
from collections.abc import Iterator
from importlib import import_module
from typing import Any

ROOMS = ("distributions", "fitting", "copulas", "evt", "vasicek", "hierarchical", "credibility")
_OWN = "your"  # the room of a family that the user wrote


class UnknownClass(ValueError):
    """A sound file that names a class which is not at hand."""


def is_record(kind: type) -> bool:
    """Whether a class is a dataclass or a named tuple."""
    return dataclasses.is_dataclass(kind) or (issubclass(kind, tuple) and hasattr(kind, "_fields"))


def name_of(kind: type) -> str:
    """Return the name under which a class is saved."""
    package, room, *_ = [*kind.__module__.split("."), ""]
    if package == "actkit" and room in ROOMS and kind in _candidates(room, kind.__name__):
        return f"{room}.{kind.__name__}"
    if issubclass(kind, _distribution()):
        return f"{_OWN}.{kind.__name__}"
    raise ValueError(f"This result cannot be saved, because it holds a {kind.__name__}.")


def class_named(name: str) -> Any:
    """Return the class of that name. Nothing outside `ROOMS` is imported."""
    room, _, own = name.partition(".")
    if room == _OWN:
        defined = [each for each in _subclasses(_distribution()) if each.__name__ == own]
        defined = [each for each in defined if not each.__module__.startswith("actkit.")]
        if not defined:
            raise UnknownClass(
                f"The fit is of your own family {own}, and a saved fit holds no code. Run or "
                f"import the definition of {own}, and then load the file again."
            )
        return defined[-1]  # A notebook's cell may have been run more than once.
    if room not in ROOMS or not (found := _candidates(room, own)):
        raise UnknownClass(
            f"The file holds a {name}, which this actkit does not know. Either the file is "
            "damaged, or a newer release wrote it and you need to upgrade actkit."
        )
    return found[0]


def _candidates(room: str, name: str) -> list[type]:
    home = import_module(f"actkit.{room}").__name__
    modules = [each for key, each in list(sys.modules.items()) if key.startswith(f"{home}.")]
    found = (vars(module).get(name) for module in modules)
    return [
        kind
        for kind in found
        if isinstance(kind, type)
        and kind.__module__.startswith(f"{home}.")
        and (is_record(kind) or issubclass(kind, _distribution()) or room == "copulas")
    ]


def _distribution() -> type:
    kind: type = import_module("actkit.distributions").Distribution
    return kind


def _subclasses(kind: Any) -> Iterator[type]:
    for each in kind.__subclasses__():
        yield each
        yield from _subclasses(each)
