"""The course around the library: the command line, answer checking, assignments and the site."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit.course.checking import check
    from actkit.course.exercises import problems
    from actkit.course.solved import progress

__all__ = ["check", "problems", "progress"]

__getattr__ = load_on_use(__name__, checking=["check"], exercises=["problems"], solved=["progress"])
