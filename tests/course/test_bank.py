"""Every template of the problem bank, over many versions. `-m slow` runs the full sweep."""

import collections
import re
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.course import contents
from actkit.course.exercises import LESSONS_WITH_PROBLEMS, bank_of, find, proofs_of
from actkit.course.mathml import as_mathml
from actkit.ui.exercise import FORMULA, prose, with_options
from actkit.ui.marking import Calculation, Judgement, Parts
from tests.course.arithmetic import chains, false_equations, numbers_in

ROOT = Path(__file__).parents[2]
workbook = runpy.run_path(str(ROOT / "tools" / "workbooks.py"))["workbook"]
LABELS = [label for lesson in LESSONS_WITH_PROBLEMS for label in ak.problems(lesson)]


def calculations(problem):
    if isinstance(problem, Judgement):
        return []
    return problem.parts if isinstance(problem, Parts) else [problem]


def solved_in_code(problem):
    names = {"np": np, "pd": pd, "ak": ak}
    with ak.show_doubts():
        exec(problem.code, names)
    return names


def check_the_two_routes(problem):
    names = solved_in_code(problem)
    if isinstance(problem, Judgement):
        chosen = [text for text in problem.options.values() if text.startswith(names["choice"])]
        assert chosen == [problem.right]
    else:
        np.testing.assert_allclose(names["answer"], problem.answer, rtol=5e-4)
    exec(problem.hidden_test, names)


def check_it_makes_sense(problem):
    for text in (with_options(problem), problem.hint, problem.working):
        assert not re.search(r"\b(nan|inf|infinite\d)\b|\de[-+]\d|\.\d{9}|np\.float|[-+] -\d", text)
        assert "$" not in FORMULA.sub("", text), "a formula is not closed"
        assert not re.search(r"[\x00-\x09\x0b-\x1f]", text), "LaTeX needs a raw string"
    assert false_equations(problem.working) == []
    for part in calculations(problem):
        assert part.between[0] < part.answer < part.between[1]
        assert part.slips, "name at least one usual slip"
        for slip, reply in part.slips:
            assert not part.mark(slip) and not part.mark(float(f"{slip:.3g}"))
            assert "$" not in reply, "a reply is shown as plain text"
        shown = numbers_in(part.working)
        assert any(part.mark(number) for number in shown), "the working never shows the answer"
        # An answer such as a quantile of a table is read off, and a count may be rounded up.
        read_off = part.answer in shown and (
            part.answer % 1 == 0 or part.answer in numbers_in(problem.question)
        )
        results = [side.value for chain in chains(part.working) for side in chain if side.computed]
        assert read_off or any(map(part.mark, results)), "no arithmetic in it gives the answer"


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize(
    ("in_code", "on_paper"),
    [(2, 12), pytest.param(40, 300, marks=pytest.mark.slow)],
    ids=["few", "many"],
)
def test_each_version_is_right_by_two_routes_and_its_working_adds_up(label, in_code, on_paper):
    for position, seed in enumerate([None, *range(on_paper - 1)]):
        problem = find(label).pose(seed)
        try:
            check_it_makes_sense(problem)
            if position < in_code:
                check_the_two_routes(problem)
        except AssertionError as error:
            pytest.fail(f"{label}, seed {seed}: {error}\n{problem.working}", pytrace=False)
    assert ak.check(label, problem.answer, seed=seed)


@pytest.mark.parametrize("label", LABELS)
def test_a_template_has_many_versions(label):
    template = find(label)
    if isinstance(template.pose(), Judgement):
        right = [re.sub(r"\d[\d,.{}]+", "", template.pose(seed).right) for seed in range(60)]
        assert max(collections.Counter(right).values()) <= 48, "the right choice hardly varies"
        return
    answers = set()
    for seed in range(1000):
        answers.add(tuple(f"{part.answer:.4g}" for part in calculations(template.pose(seed))))
        if len(answers) == 100:
            break
    assert len(answers) == 100


@pytest.mark.parametrize("lesson", LESSONS_WITH_PROBLEMS)
def test_a_lesson_has_a_range_of_problems_and_its_workbook_is_current(lesson):
    templates = ak.problems(lesson)
    assert len(templates) >= 12 and len(proofs_of(lesson)) >= 2
    assert list(templates) == [f"{lesson}.P{i + 1}" for i in range(len(templates))]
    assert {template.difficulty for template in templates.values()} == {1, 2, 3}
    kinds = {type(template.pose()) for template in templates.values()}
    assert kinds == {Calculation, Judgement, Parts}
    assert len(set(bank_of(lesson).EXAMPLES) & set(templates)) == 5
    path = ROOT / "lessons" / "workbooks" / contents.find_lesson(lesson).name
    built = [cell.source for cell in workbook(path).cells]
    for formula in FORMULA.findall("\n".join(built)):
        assert "merror" not in as_mathml(formula.strip("$"), block=False), formula
    for proof in proofs_of(lesson).values():
        assert false_equations(prose(proof.proof)) == []
    stored = [cell.source for cell in nbformat.read(path, as_version=4).cells]
    assert stored == built, f"run: python tools/store_lesson.py lessons/workbooks/{path.name}"


@pytest.mark.parametrize(
    ("latex", "true"),
    [
        (r"x = \frac{2 + 3}{16 + 6} = 0.22727", True), (r"\frac{2 + 3}{16 + 6} = 0.2372", False),
        (r"1{,}000(1 - e^{-0.5}) = 393.47", True), (r"1{,}000(1 - e^{-0.5}) = 606.53", False),
        (r"P(N = 2) = \frac{3^2 e^{-3}}{2!} \approx 0.22404, \quad k = 2", True),
        (r"\begin{aligned} a &= \sqrt{9} \times 2 \\ &= 7 \end{aligned}", False),
        (r"1 - \Phi(1.645) = 0.05", True), (r"\min(5, 2) + \ln 1 = 5", False),
    ],
)  # fmt: skip
def test_the_reader_of_arithmetic_tells_true_from_false(latex, true):
    assert len(chains(f"${latex}$")[0]) == 2
    assert (false_equations(f"${latex}$") == []) == true
