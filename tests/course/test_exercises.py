"""Every exercise, with the lesson's numbers and with fresh ones."""

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.course import contents
from actkit.course.exercises import LESSONS, exercises_of
from actkit.ui.marking import Calculation, Judgement, Programming

LABELS = [label for lesson in LESSONS for label in exercises_of(lesson)]
NUMBERED = [lesson for lesson in LESSONS if lesson.isdigit()]


@pytest.fixture(autouse=True)
def unseen_figures(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))


@pytest.fixture
def pose(downloaded):
    def posed(label, seed=None):
        lesson = label.partition(".")[0]
        if not lesson.isdigit():
            for name in ak.datasets.catalogue().index:
                if f'"{name}\\"' in notebook_of(lesson).read_text(encoding="utf-8"):
                    downloaded(name)
        return exercises_of(lesson)[label].pose(seed)

    return posed


def notebook_of(lesson):
    [path] = [p for p in contents.lessons() + contents.cases() if p.stem.startswith(f"{lesson}_")]
    return path


def solve(problem):
    """Run the printed solution; return its answer, and everything that it defined."""
    names, programming = (
        {"np": np, "pd": pd, "plt": plt, "ak": ak},
        isinstance(problem, Programming),
    )
    with ak.show_doubts():
        exec(problem.code if programming else f"{problem.start}\n{problem.code}", names)
    return names[problem.name if programming else "answer"], names


@pytest.mark.parametrize("label", LABELS)
def test_the_solution_printed_in_the_lesson_passes(label, pose):
    problem, lesson = pose(label), label.partition(".")[0]
    sources = [cell.source for cell in nbformat.read(notebook_of(lesson), as_version=4).cells]
    cells = exercises_of(lesson)[label].lesson_cells()
    first = sources.index(cells[0])
    assert tuple(sources[first : first + 3]) == cells, "store the lesson again"
    assert ak.check(label, solve(problem)[0])


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize(
    "seeds", [range(2), pytest.param(range(2, 20), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_fresh_numbers_have_a_solution_that_passes_in_an_assignment_too(label, seeds, pose):
    for seed in seeds:
        problem = pose(label, seed)
        answer, names = solve(problem)
        assert problem.mark(answer), seed
        exec(problem.hidden_test, names)
    assert problem == pose(label, seed)
    if isinstance(problem, Calculation):
        assert (problem.question, problem.start) != (pose(label).question, pose(label).start)


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("seed", [None, 0])
def test_marking_is_fair_and_slips_are_named(label, seed, pose):
    problem = pose(label, seed)
    if isinstance(problem, Calculation):
        assert all(problem.mark(float(f"{x:.3g}")) for x in (problem.answer, *problem.also))
        off = [problem.answer * factor + 1e-6 for factor in (0.95, 1.05)]
        wrong, replies = [*off, float("nan"), "a", [1, 2], True], problem.slips
    elif isinstance(problem, Judgement):
        options = problem.options.items()
        replies = [(key, problem.wrong[text]) for key, text in options if key != problem.answer]
        wrong = [1.0, "", "abc"]
    else:
        wrong = [1.0, lambda *x: 1.05 * np.asarray(problem.truth(*x)), lambda *x: 1 / 0]
        replies = problem.slips
    for answer in wrong:
        assert problem.mark(answer).correct is False
        with pytest.raises((AssertionError, TypeError, ZeroDivisionError)):
            exec(problem.hidden_test, {"np": np, getattr(problem, "name", "answer"): answer})
    for answer, reply in replies:
        feedback = problem.mark(answer)
        assert not feedback
        assert seed is not None or feedback.message.endswith(reply)
        with pytest.raises(AssertionError) as marked:
            exec(problem.hidden_test, {"np": np, getattr(problem, "name", "answer"): answer})
        assert seed is not None or str(marked.value).endswith(reply), "an assignment says it too"


@pytest.mark.parametrize("label", [label for label in LABELS if label[0].isdigit()])
def test_a_pencil_exercise_has_100_versions_with_different_answers(label, pose):
    if not isinstance(pose(label), Calculation) or pose(label).start:
        return
    answers = set()
    for seed in range(1000):
        answers.add(f"{pose(label, seed).answer:.4g}")
        if len(answers) == 100:
            break
    assert len(answers) == 100


@pytest.mark.parametrize("label", LABELS)
def test_no_answer_more_than_4_percent_out_is_asked_for_more_digits(label, pose):
    problem = pose(label)
    if isinstance(problem, Calculation):
        for digits in (1, 2):
            rounded = float(f"{problem.answer:.{digits}g}")
            errors = [abs(rounded - x) / abs(x) for x in (problem.answer, *problem.also) if x]
            if errors and min(errors) > 0.04:
                assert problem.mark(rounded).correct is False


@pytest.mark.parametrize("lesson", NUMBERED[1:])
def test_a_lesson_asks_for_a_function_and_an_investigation(lesson):
    problems = [exercise.pose() for exercise in exercises_of(lesson).values()]
    assert any(isinstance(problem, Programming) for problem in problems)
    assert any(problem.start and not isinstance(problem, Programming) for problem in problems)


@pytest.mark.parametrize("case", contents.cases(), ids=lambda path: path.stem)
def test_a_case_has_two_exercises(case):
    assert len(exercises_of(case.stem.partition("_")[0])) >= 2


def test_no_answer_is_not_an_error_but_an_unknown_label_is():
    assert ak.check("00.1", None).correct is None
    with pytest.raises(ValueError, match=r"Lesson 00 has 00\.1, 00\.2"):
        ak.check("00.9", 1)
    with pytest.raises(ValueError, match="Labels look like"):
        ak.check("eleven", 1)


def test_an_approximation_passes_and_is_told_the_better_figure():
    # R's optim gives 310.77 with the share above the threshold fixed, and 326.28 with it free.
    by_hand, by_kit = ak.check("05.3", 310.77), ak.check("05.3", 326.28)
    assert by_hand and "approximation" in by_hand.message and "326.2" in by_hand.message
    assert by_kit and by_kit.message == ""
