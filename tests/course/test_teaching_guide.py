"""The teaching guide's plans and tables agree with the notebooks and the bank."""

import re
import shlex
from pathlib import Path

import nbformat
import pytest

from actkit.course import contents
from actkit.course.exercises import find

GUIDE = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text("utf-8")
LESSONS, COUNTS = (
    re.findall(r"\d+", re.search(rf"(?m)^\| {row} \|.*", GUIDE)[0])
    for row in ("Lesson", "Sittings")
)
SITTINGS = dict(zip(LESSONS, map(int, COUNTS), strict=True))


def text_of(lesson):
    cells = nbformat.read(contents.find_lesson(lesson), 4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def prerequisites(lesson):
    return set(re.findall(r"\]\((\d\d)_", re.search(r"\*\*You need\*\*.*", text_of(lesson))[0]))


@pytest.mark.parametrize("name", ["Capital", "Pricing", "Risk theory"])
def test_a_plan_fits_a_term_and_teaches_prerequisites_first(name):
    plan = GUIDE.split(f"### {name}\n")[1].split("\n#")[0]
    weeks = re.findall(r"(?m)^\| \d+ \| (.*?) \|", plan)
    assert len(weeks) == 12
    done = {}
    for week in weeks:
        before = sum(done.values())
        for lesson, first, last in re.findall(r"(\d\d)(?: \((\d)-?(\d)?\))?", week):
            assert prerequisites(lesson) <= set(done), lesson
            assert int(first or 1) == done.get(lesson, 0) + 1
            done[lesson] = int(last or first or SITTINGS[lesson])
        assert sum(done.values()) - before <= 4, week
    assert all(count <= SITTINGS[lesson] for lesson, count in done.items())
    examined = shlex.split(re.search("`actkit exam (.*?) --", plan)[1])
    assert all(done[lesson] == SITTINGS[lesson] for lesson in examined)


def test_every_problem_that_the_guide_names_exists():
    labels = re.findall(r"\d\d\.P\d+", GUIDE)
    assert labels and all(find(label).label == label for label in labels)


def test_the_guide_counts_the_sittings_of_every_lesson():
    labels = filter(str.isdigit, map(contents.label_of, contents.lessons()))
    assert {label: text_of(label).count("## Sitting ") for label in labels} == SITTINGS
