"""`ak.practice`: a drill that poses fresh problems from the bank."""

from typing import TYPE_CHECKING

from actkit import arguments
from actkit.course.drill.record import Record
from actkit.course.exercises import LESSONS_WITH_PROBLEMS, find, problems

if TYPE_CHECKING:
    from actkit.course.drill.panel import Drill


def practice(*lessons: str | int, rng: arguments.Seed = None) -> "Drill":
    """A drill on lessons such as "02", or on single problems such as "02.P3".

    Leave the call as the last line of a cell. The drill poses a fresh problem, and checks the
    answer that you type. It names a usual slip, and offers the hint and then the solution. A kind
    of problem that you missed comes back more often, with other numbers, until you solve it without
    help. With no argument, the drill uses every lesson. Give `rng` to repeat a drill.
    """
    from actkit.course.drill.panel import Drill

    named = [
        one for item in lessons for one in (item if isinstance(item, list | tuple) else [item])
    ]
    templates = {}
    for name in map(str, named or LESSONS_WITH_PROBLEMS):
        for template in [find(name)] if "." in name else problems(name).values():
            if not template.difficulty:
                raise ValueError(
                    f"{name} is an exercise of a lesson. Name a lesson, such as '02', or a problem "
                    "of its workbook, such as '02.P3'."
                )
            templates[template.label] = template
    return Drill(Record(list(templates.values()), arguments.generator(rng)))
