"""The course around the library: the command line, answer checking, assignments and the site."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit.course.checking import check
    from actkit.course.drill import practice
    from actkit.course.exercises import problems
    from actkit.course.solved import progress

__all__ = ["check", "practice", "problems", "progress"]

__getattr__ = load_on_use(
    __name__, checking=["check"], drill=["practice"], exercises=["problems"], solved=["progress"]
)
