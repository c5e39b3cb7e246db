import csv
import os
import subprocess
import sys
import sysconfig
from contextlib import contextmanager

import nbformat
import numpy as np
import pytest

from actkit.course.assignments import source_notebook, student_version, write_assignment
from actkit.course.classwork import submission
from actkit.course.cli import main
from actkit.course.exercises import LESSONS, LESSONS_WITH_PROBLEMS, exercises_of, problems
from actkit.datasets import DataUnavailableError
from actkit.doubts import collect_doubts
from actkit.ui.marking import Programming


@contextmanager
def skipped_without_its_data():
    """Some cases need downloaded data. A solution may show a doubt, and still be right."""
    try:
        with collect_doubts():
            yield
    except DataUnavailableError:
        pytest.skip("its data is not downloaded; get it with `actkit data --all`")


def run_all(cells):
    names = {}
    for cell in cells:
        if cell.cell_type == "code":
            exec(cell.source, names)


@pytest.mark.parametrize("lesson", LESSONS)
@skipped_without_its_data()
def test_the_source_notebook_passes_its_own_hidden_tests(lesson, tmp_path):
    notebook = nbformat.read(write_assignment(lesson, 11, tmp_path), as_version=4)
    run_all(notebook.cells)
    assert sum(c.metadata.nbgrader.get("points", 0) for c in notebook.cells) == len(
        exercises_of(lesson)
    )


@pytest.mark.parametrize("lesson", LESSONS)
@skipped_without_its_data()
def test_a_handout_holds_only_the_given_code_and_earns_nothing_as_it_stands(lesson):
    seed = 2**200 + 12345
    source = source_notebook(lesson, seed)
    assert str(seed) not in nbformat.writes(source)
    cells = student_version(source).cells[2:]
    for position, exercise in enumerate(exercises_of(lesson).values()):
        problem = exercise.pose(seed)
        question, box, test = cells[3 * position : 3 * position + 3]
        assert question.source == exercise.question_markdown(problem)
        assert box.source.startswith(problem.start)
        stub = box.source.removeprefix(problem.start).replace("answer = None", "").split()
        assert " ".join(stub) == "# YOUR CODE HERE raise NotImplementedError()"
        assert len(test.source.splitlines()) == 1
        compile(box.source, exercise.label, "exec")
        if isinstance(problem, Programming):
            with pytest.raises(NotImplementedError):
                exec(f"import numpy as np\n{box.source}\n{problem.hidden_test}", {})


@pytest.mark.parametrize("lesson", LESSONS_WITH_PROBLEMS)
@skipped_without_its_data()
def test_an_assignment_from_the_bank_is_marked_by_its_hidden_tests(lesson, tmp_path):
    assert main(["assign", lesson, "--problems", "bank", "--seed", "3", str(tmp_path)]) == 0
    (path,) = tmp_path.iterdir()
    source, flags = nbformat.read(path, as_version=4), []
    attempts = submission.read_attempts(path, source, flags)
    assert [attempt.label for attempt in attempts] == list(problems(lesson))
    assert all(attempt.begun for attempt in attempts)
    run_all(cell for attempt in attempts for cell in [*attempt.code, attempt.test])
    for box in student_version(source).cells[3::3]:
        assert "SOLUTION" not in box.source and "NotImplementedError" in box.source


def test_problems_are_chosen_by_label_from_any_lesson(tmp_path, capsys):
    other = f"{LESSONS_WITH_PROBLEMS[-1]}.P2"
    assign = ["assign", "00", "--seed", "3", str(tmp_path), "--problems"]
    assert main([*assign, "2,99"]) == 1 and "00.99" in capsys.readouterr().err
    assert main([*assign, f"2, {other.lower()},exercises"]) == 0
    (path,) = tmp_path.iterdir()
    assert submission.labels(nbformat.read(path, 4))[:3] == ["00.2", other, "00.1"]


@pytest.mark.parametrize(
    ("label", "accepted", "refused"),
    [
        ("13.1", [1.0, np.float64(1), [1]], [None, "1.5", (1, 150)]),
        ("13.P1", [[1, 2], (1, 2), np.ones(2)], [None, 1.0, [1], "12", {"a": 1, "b": 2}]),
    ],
)
def test_a_handout_says_when_an_answer_has_the_wrong_form(label, accepted, refused):
    check = student_version(source_notebook("13", 5, [label])).cells[-1].source
    for answer in accepted:
        exec(check, {"answer": answer})
    for answer in refused:
        with pytest.raises(AssertionError):
            exec(check, {"answer": answer})


def test_only_a_short_seed_is_called_guessable(tmp_path, capsys):
    assert main(["assign", "00", "--seed", "2027", str(tmp_path / "short")]) == 0
    warning = capsys.readouterr().err
    assert "can be guessed" in warning
    advised = warning.split()[-1].rstrip(".")
    assert main(["assign", "00", "--seed", advised, str(tmp_path / "long")]) == 0
    assert capsys.readouterr().err == ""


def test_a_seed_fixes_the_file_and_another_never_replaces_it(tmp_path, capsys):
    assert main(["assign", "0", "--seed", "1", str(tmp_path)]) == 0
    (path,) = tmp_path.iterdir()
    first = path.read_bytes()
    assert main(["assign", "00_start_here", "--seed", "1", str(tmp_path)]) == 0
    assert main(["assign", "00", "--seed", "2", str(tmp_path)]) == 1
    assert main(["assign", "42", "--seed", "2", str(tmp_path)]) == 1
    assert path.read_bytes() == first
    errors = capsys.readouterr().err
    assert "already exists" in errors and "no lesson '42'" in errors


@pytest.mark.slow
def test_nbgraders_own_commands_release_and_mark_a_seeded_assignment(tmp_path, monkeypatch):
    pytest.importorskip("nbgrader", reason="install the extra: actkit[teach]")
    # nbgrader runs alembic by name, so it needs the venv activated.
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)

    def nbgrader(*words):
        done = subprocess.run(
            [sys.executable, "-m", "nbgrader", *words], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr

    name = write_assignment("01", 5, tmp_path / "source" / "week2").name
    posed = [exercise.pose(5) for exercise in exercises_of("01").values()]
    nbgrader("generate_assignment", "week2")
    released = tmp_path / "release" / "week2" / name
    ours = student_version(source_notebook("01", 5)).cells
    assert [c.source for c in nbformat.read(released, 4).cells] == [c.source for c in ours]

    for student, solve in [("right", lambda p: f"{p.start}\n{p.code}"), ("empty", None)]:
        notebook = nbformat.read(released, as_version=4)
        boxes = [cell for cell in notebook.cells if cell.metadata.nbgrader.solution]
        for box, problem in zip(boxes, posed, strict=True):
            box.source = solve(problem) if solve else box.source
        folder = tmp_path / "submitted" / student / "week2"
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / name)
    nbgrader("autograde", "week2")
    nbgrader("export")
    with (tmp_path / "grades.csv").open() as grades:
        scores = {row["student_id"]: float(row["score"]) for row in csv.DictReader(grades)}
    assert scores == {"right": len(posed), "empty": 0}
