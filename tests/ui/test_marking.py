"""What passes, what is asked for more digits, and what a learner is told about their function."""

import numpy as np
import pytest

from actkit.ui.marking import Calculation, Parts, Programming


@pytest.mark.parametrize(
    ("answer", "given", "verdict"),
    [
        (0.14848, 0.148, True), (16.049, 16.0, True), (100.49, 100, True), (-0.14848, -0.148, True),
        (0.14848, 0.15, None), (0.2437, 0.24, None), (123_456, 120_000, None),
        (0.14848, 0.149, False), (0.14848, 0.14, False), (0.14848, 0.156, False), (0, 0.01, False),
        (1600, 2000, False), (150, 200, False), (1600, (1, 600), False), (1600, "1600", False),
    ],
)  # fmt: skip
def test_three_figures_pass_and_fewer_are_asked_for_more(answer, given, verdict):
    problem = Calculation("", "", "", "", answer)
    assert problem.mark(given).correct is verdict
    try:
        exec(problem.hidden_test, {"np": np, "answer": given})
    except AssertionError:
        assert not verdict
    else:
        assert verdict


def test_another_fair_method_passes():
    assert Calculation("", "", "", "", 0.0848, also=[0.0853]).mark(0.0853)
    assert not Calculation("", "", "", "", 0.0848).mark(0.0853)


@pytest.mark.parametrize(
    ("given", "verdict"),
    [([3, 40], True), (np.array([3, 40]), True), ([3, None], None), ([3, 4], False), (3, False)],
)
def test_every_part_must_be_right_and_an_assignment_gives_the_same_reply(given, verdict):
    second = Calculation("", "", "", "", 40, slips=[(4, "Multiply by ten.")])
    problem = Parts("", [Calculation("", "", "", "", 3), second])
    assert problem.mark(given).correct is verdict
    if verdict:
        exec(problem.hidden_test, {"np": np, "answer": given})
        return
    with pytest.raises(AssertionError) as marked:
        exec(problem.hidden_test, {"np": np, "answer": given})
    assert verdict is None or str(marked.value) == problem.mark(given).message


LARGEST = Programming(
    "", "", "", "def largest(x):", "", truth=max,
    inputs=lambda rng: [{"x": np.array([1.0, 2.0])}, {"x": np.array([5.0, 3.0])}],
    slips=[(lambda x: x[-1], "The values are not sorted.")],
)  # fmt: skip


def test_the_first_input_on_which_a_function_differs_is_shown():
    assert LARGEST.mark(np.max)
    assert LARGEST.mark(lambda x: x[-1]).message == (
        "largest(x=[5, 3]) gave 3, but should give 5. The values are not sorted."
    )
    assert not LARGEST.mark(lambda x: np.full(2, x.max()))


def test_a_learners_own_error_is_shown_with_its_line():
    def largest(x):
        return x[2]

    message = LARGEST.mark(largest).message
    assert message.startswith("largest(x=[1, 2]) raised IndexError")
    assert message.endswith("return x[2])")


def test_an_unwritten_function_waits_and_one_that_changes_its_input_does_no_harm():
    def destructive(x):
        top = x.max()
        x[:] = 0
        return top

    assert LARGEST.mark(lambda x: None).correct is None
    assert LARGEST.mark(destructive)
