"""The drill's choice of problems and its reading of answers. A browser test presses its buttons."""

import numpy as np
import pytest

import actkit as ak
from actkit.course.drill.record import Record
from actkit.course.drill.typed import typed_number
from actkit.course.exercises import LESSONS_WITH_PROBLEMS


@pytest.mark.parametrize("lessons", [["02"], LESSONS_WITH_PROBLEMS], ids=["one", "all"])
def test_what_is_missed_comes_back_more_often_with_other_numbers(lessons):
    templates = [template for lesson in lessons for template in ak.problems(lesson).values()]
    record, posed = Record(templates, np.random.default_rng(1)), []
    record.enter("02.P2", solved=False)
    for _ in range(40):
        template, seed = record.next()
        record.enter(template.label, solved=template.label != "02.P2")
        posed.append((template.label, seed))
    labels = [label for label, _ in posed]
    assert labels.count("02.P2") >= 8 and len(set(posed)) == 40
    assert all(first != second for first, second in zip(labels, labels[1:], strict=False))
    assert record.to_revisit == ["02.P2"]
    record.enter("02.P2", solved=True)
    record.enter("02.P2", solved=True)
    assert record.to_revisit == []


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234,567.5", 1234567.5), ("12 500", 12500), ("−3 × 2^2", -12), ("1.5e3", 1500),
        ("500*(1-exp(-2))", 500 * (1 - np.exp(-2))), ("5 %", 0.05), (".5", 0.5),
    ],
)  # fmt: skip
def test_an_answer_is_read_as_people_type_it(text, value):
    assert typed_number(text) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["0,05", "0,125", "1,50", "9^9^9^9", "1/0", "ln(0)", "12 dollars", "print(1)", "(" * 999],
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(ValueError, match="comma|not a number|no value"):
        typed_number(text)


def test_a_lesson_without_problems_is_refused():
    with pytest.raises(ValueError, match="no problems"):
        ak.practice("00")
    with pytest.raises(ValueError, match="exercise of a lesson"):
        ak.practice("02.1")
