"""A class from its roster to its grades. The students are simulated."""

import copy
import csv
import errno
import json
import os
import re
import tempfile
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from actkit.course import assignments, files
from actkit.course.classwork import results, submission
from actkit.course.classwork.folder import SECRET, ClassFolder, hand_out
from actkit.course.classwork.roster import read_roster
from actkit.course.cli import main
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming

NAME = "00_start_here_assignment.ipynb"


@exercise("00.1", "Double", n=(1, range(1000, 9000, 20)))
def double(n):
    return Calculation("What is $2n$?", "", "Hush.", "answer = 2 * n", 2 * n, start=f"n = {n}")


@exercise("00.2", "Choose")
def choose():
    return Judgement("Which?", "", "Hush.", "This", {"That": "No."})


@exercise("00.3", "Square")
def square():
    start = 'def square(x):\n    """The square."""'
    inputs = lambda rng: [{"x": rng.random()}]  # noqa: E731
    return Programming(
        "Write it.", "", "Hush.", start, f"{start}\n    return x * x", lambda x: x**2, inputs
    )


@pytest.fixture(scope="module", autouse=True)
def light_lesson():
    """One exercise of each kind, in kernels that import nothing heavy."""
    with pytest.MonkeyPatch.context() as patch:
        lesson = {item.label: item for item in (double, choose, square)}
        patch.setattr(assignments, "exercises_of", lambda start: lesson)
        patch.setattr(assignments, "_IMPORTS", "import math")
        yield


def assign(folder, *rows, lesson="00"):
    roster = folder.with_suffix(".csv")
    with roster.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["Name", "ID"], *(["A", row] for row in rows)])
    return main(["assign", lesson, "--roster", str(roster), str(folder)])


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_each_student_has_numbers_of_their_own_and_a_late_one_changes_nobodys(tmp_path):
    week = tmp_path / "week"
    assert assign(week, "007", "7", "NA", "1e3", "Total") == 0
    handouts = snapshot(week / "handout")
    assert {path.parent.name for path in handouts} == {"007", "7", "NA", "1e3", "Total"}
    assert len(set(handouts.values())) > 2
    secret = (week / SECRET).read_bytes().strip()
    assert len(secret) == 64 and (week / SECRET).stat().st_mode & 0o077 == 0
    assert not any(word in text for text in handouts.values() for word in (secret, b"Hush"))
    assert assign(week, "late") == 0
    assert handouts.items() < snapshot(week / "handout").items()
    assert ClassFolder.open(week).students == ["007", "7", "NA", "1e3", "Total", "late"]
    assert assign(tmp_path / "next", "007") == 0
    assert (tmp_path / "next" / SECRET).read_bytes().strip() != secret


@pytest.mark.parametrize(
    "text",
    ["id\n007\n010\n", "name;Id\nŁ;007\nB;010\n", "sep=,\nname,id\nA,007\nB,010\n",
     "Class of 2027\nname,id\nA,007\nB,010\n", "Class of 2027\n\nid\n007\n010\n",
     "Student,Student,Mark\nName,ID,May\nA,007,61\nB,010,70\n",
     "id,Mark,\n,May,June\n007,61,50\n010,70,55\n", "id,born\n007,03/04/2005\n010,05/06/2005\n"],
)  # fmt: skip
def test_ids_are_read_as_written(tmp_path, text):
    (tmp_path / "roster.csv").write_text(text, encoding="utf-8-sig")
    assert read_roster(tmp_path / "roster.csv") == ["007", "010"]


def test_no_id_leaves_its_folder(tmp_path):
    ids = ["../up", "..", ".", "/x", r"a\b", "C:x", "nul", "a/b", "a%2Fb"]
    folder = hand_out("00", ids, tmp_path / "week")
    assert [path.name for path in tmp_path.iterdir()] == ["week"]
    handouts = snapshot(folder.path / "handout")
    assert len(handouts) == len(ids)
    for path in handouts:
        assert path.parent.parent.name == "handout"
        assert re.fullmatch(r"[\w%][\w%.]*", path.parent.name) and path.parent.name != "nul"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(["a", "A"], "share a folder"), (["a", "a"], "once"), (["a", ""], "has no id"),
     (["x" * 300], "too long")],
)  # fmt: skip
def test_a_bad_roster_is_refused_before_anything_is_written(tmp_path, capsys, rows, cause):
    assert assign(tmp_path / "week", *rows) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "week").exists()


def test_a_wrong_column_or_folder_is_named(tmp_path, capsys):
    (tmp_path / "names.csv").write_text("name,year\nA,1\n")
    assert main(["assign", "00", "--roster", str(tmp_path / "names.csv"), str(tmp_path)]) == 1
    assert main(["grade", str(tmp_path)]) == 1
    assert [assign(tmp_path / "week", "a", lesson=lesson) for lesson in ("00", "01")] == [0, 1]
    errors = capsys.readouterr().err
    assert all(cause in errors for cause in ("`id`", "no class.json", "another folder"))


def solved(folder, student):
    """The handout with each answer cell as the teacher's copy has it."""
    notebook = nbformat.read(folder.of(student, "handout") / NAME, as_version=4)
    for cell, teachers in zip(notebook.cells, folder.source(student).cells, strict=True):
        cell.source = teachers.source if cell.id.startswith("answer") else cell.source
    return notebook


# Cells: 0 instructions, 1 imports, then question, answer and test at 2-4, 5-7 and 8-10.
def copy_a_blank_answer(cells):
    blank = copy.deepcopy(cells[3])
    blank.source = (
        cells[3].source.partition("###")[0] + "# YOUR CODE HERE\nraise NotImplementedError()"
    )
    cells.insert(4, blank)


def answer_in_a_copy_below_the_test(cells):
    cells.insert(5, copy.deepcopy(cells[3]))
    cells[3].source = "answer = 0"


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda cells: None, ""),
        (copy_a_blank_answer, "This cell appears twice: answer 00.1."),
        (answer_in_a_copy_below_the_test, "This cell appears twice: answer 00.1."),
        (lambda cells: cells.insert(8, cells[3]), "This cell appears twice: answer 00.1."),
        (lambda cells: cells.insert(5, new_code_cell("answer = 'scratch'")), ""),
        (lambda cells: cells.pop(4), "Deleted: test 00.1."),
        (lambda cells: cells.pop(5), "Deleted: question 00.2."),
        (lambda cells: cells.pop(1), "Deleted: imports."),
        (lambda cells: cells[7].update(source="pass"), "Edited: test 00.2."),
        (lambda cells: cells[2].update(source="?"), "Not as in this student's handout"),
        (lambda cells: [cell.update(metadata={}) for cell in cells], ""),
        (lambda cells: [cell.update(metadata={}, id="x") for cell in cells], "Deleted: imports"),
    ],
)  # fmt: skip
def test_right_work_in_a_disordered_notebook_still_passes(tmp_path, change, problem):
    folder = hand_out("00", ["a"], tmp_path)
    notebook, problems, names = solved(folder, "a"), [], {}
    change(notebook.cells)
    (tmp_path / NAME).write_text(json.dumps(notebook))
    attempts = submission.read_attempts(tmp_path / NAME, folder.source("a"), problems)
    assert [attempt.label for attempt in attempts] == ["00.1", "00.2", "00.3"]
    for attempt in attempts:
        for cell in [*attempt.code, attempt.test]:
            exec(cell.source, names)
    assert " ".join(problems).startswith(problem) and bool(problems) == bool(problem)


def write(position, source):
    return lambda cells: cells[position].update(source=source)


def muddle(cells):
    copy_a_blank_answer(cells)
    del cells[7]  # the answer to 00.2
    cells[3].source += "\nprint('<script>'); open('data.txt', 'w').write('changed')"
    cells[9].source = "import warnings\ndef square(x):\n    warnings.warn('mind')\n    return x * x"


def answer_elsewhere(cells):
    right = cells[3].source
    cells[3].source = cells[6].source = "answer = None\nraise NotImplementedError()"
    cells.insert(8, new_markdown_cell("The answer is (a)."))
    cells.insert(5, new_code_cell(right))


def slip(cells):
    cells[3].source = "answer = 1"
    cells[6].source += "\nanswer = 'a' if answer == 'b' else 'b'"
    cells[9].source = "def square(x):\n    raise NotImplementedError()\n    return x * x"


INTERACT = "import ipywidgets\nipywidgets.interact(lambda a=1: print(a))"
ENDLESS = "while True:\n    try:\n        display('again')\n    except BaseException:\n        pass"
# What each student does to a solved notebook, their marks, and what the teacher is told.
STUDENTS = {
    "muddled": (muddle, "101", "This cell appears twice: answer 00.1. Deleted: answer 00.2."),
    "endless": (write(3, ENDLESS), "011", "A cell of 00.1 ran for over 5 s"),
    "crashes": (write(9, "import os\ndef square(x):\n    os._exit(0)"), "110", "stopped Python"),
    "wrong": (
        write(9, "def square(x):\n    return 2 * x\nexit()\n__import__('time').sleep(0.3)"),
        "110",
        "",
    ),
    "widget": (
        lambda cells: cells.insert(3, new_code_cell(INTERACT)),
        "111",
        "",
    ),
    "below": (answer_elsewhere, "001", "where it earns no mark: 00.1, 00.2."),
    "slips": (slip, "000", "in the form asked for: 00.3."),
    "corrupt": (None, "000", "is corrupt"),
    "missing": (None, "000", "No notebook"),
    "=Łukasz": (lambda cells: None, "111", "renamed; marked mine (1).ipynb"),
}


def grades_of(folder):
    with (folder.path / "grades.csv").open(encoding="utf-8-sig") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    pytest.importorskip("nbgrader", reason="install the extra: actkit[teach]")
    folder = hand_out("00", list(STUDENTS), tmp_path_factory.mktemp("week"))
    for student in STUDENTS.keys() - {"missing"}:
        notebook, change = solved(folder, student), STUDENTS[student][0]
        if change:
            change(notebook.cells)
        handed_in = folder.of(student, "submitted")
        handed_in.mkdir()
        (handed_in / "data.txt").write_text("as submitted")
        name = "mine (1).ipynb" if student == "=Łukasz" else NAME
        (handed_in / name).write_text(json.dumps(notebook)[: None if change else 500])
    before = snapshot(folder.path / "submitted")
    assert main(["grade", str(folder.path), "--timeout", "5", "--jobs", "2"]) == 0
    return SimpleNamespace(folder=folder, before=before, grades=grades_of(folder))


@pytest.mark.parametrize("student", STUDENTS)
def test_a_fault_affects_one_student_and_is_named(marked, student):
    _, marks, problem = STUDENTS[student]
    row = marked.grades[f"'{student}" if student.startswith("=") else student]
    assert list(row) == ["id", "score", "out_of", "00.1", "00.2", "00.3", "problem"]
    assert row["00.1"] + row["00.2"] + row["00.3"] == marks
    assert (row["score"], row["out_of"]) == (str(marks.count("1")), "3")
    assert problem in row["problem"] and bool(problem) == bool(row["problem"])


def test_submissions_are_untouched_and_feedback_gives_nothing_away(marked):
    path = marked.folder.path
    assert snapshot(path / "submitted") == marked.before
    pages = {file.parent.name: text.decode() for file, text in snapshot(path / "feedback").items()}
    assert pages.keys() == STUDENTS.keys()
    for hidden in ((path / SECRET).read_text().strip(), "np.allclose", "<script>", 'src="http'):
        assert not any(hidden in page for page in pages.values()), hidden
    assert "&lt;script&gt;" in pages["muddled"] and "<math" in pages["muddled"]
    assert "too low" in pages["slips"] and "Not right. No." in pages["slips"]
    assert "should give" in pages["wrong"] and "x * x" not in pages["wrong"]


def test_marking_again_takes_late_work_and_leaves_a_lost_source_unscored(tmp_path, capsys):
    pytest.importorskip("nbgrader", reason="install the extra: actkit[teach]")
    folder = hand_out("00", ["late", "lost"], tmp_path)
    assert main(["grade", str(tmp_path)]) == 0
    assert grades_of(folder)["late"]["score"] == "0"
    handed_in = folder.of("late", "submitted")
    handed_in.mkdir()
    (handed_in / NAME).write_bytes((folder.of("late", "handout") / NAME).read_bytes())
    nbformat.write(solved(folder, "late"), handed_in / "second try.ipynb")
    (tmp_path / "submitted" / "nobody").mkdir()
    (folder.of("lost", "source") / NAME).unlink()
    assert main(["grade", str(tmp_path)]) == 1
    grades, printed = grades_of(folder), capsys.readouterr().out
    assert grades["late"]["score"] == "3" and "second try" in grades["late"]["problem"]
    assert grades["lost"]["score"] == "" and "Not marked" in grades["lost"]["problem"]
    assert "nobody: Not on the roster" in printed and "runs students' code" in printed


def hand_in(folder, student, path, wrong=()):
    notebook = solved(folder, student)
    for position in wrong:
        notebook.cells[position].source = "answer = 0\nsquare = abs"
    path = folder.path / "submitted" / path
    path.parent.mkdir(exist_ok=True)
    nbformat.write(notebook, path)


@pytest.fixture
def week(tmp_path):
    pytest.importorskip("nbgrader", reason="install the extra: actkit[teach]")
    return hand_out("00", ["a"], tmp_path / "week")


def test_the_best_notebook_counts_wherever_it_lies_and_whatever_tmpdir(week, monkeypatch, capsys):
    long = week.path.parent / ("long" * 25)
    long.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    hand_in(week, "a", f"a/{NAME}", wrong=[3, 6])
    hand_in(week, "a", "A (1).ipynb")
    assert main(["grade", str(week.path)]) == 0
    row = grades_of(week)["a"]
    assert row["score"] == "3" and f"{NAME} scored 1, A (1).ipynb scored 3" in row["problem"]
    assert "Not on the roster" not in capsys.readouterr().out


def test_a_folder_with_other_capitals_than_the_id_is_marked(week, capsys):
    hand_in(week, "a", f"A/{NAME}")
    assert main(["grade", str(week.path)]) == 0
    assert grades_of(week)["a"]["score"] == "3"
    assert "Not on the roster" not in capsys.readouterr().out


@pytest.fixture
def graded(week, monkeypatch):
    """A class with full marks. Kernels are not needed to test what happens to its results."""
    from actkit.course.classwork import grading

    def run_here(attempts, *settings):
        return {a.label: float("abs" not in a.code[-1].source) for a in attempts}

    monkeypatch.setattr(grading, "run_attempts", run_here)
    hand_in(week, "a", f"a/{NAME}")
    assert main(["grade", str(week.path)]) == 0
    hand_in(week, "a", f"a/{NAME}", wrong=[3])
    return week


@pytest.mark.parametrize("accident", ["full at once", "full later", "locked", "interrupted"])
def test_earlier_results_survive_an_accident(graded, monkeypatch, capsys, accident):
    before, calls, rename = snapshot(graded.path), [], files.Path.replace
    capsys.readouterr()

    def fsync(file):
        calls.append(file)
        if accident == "interrupted" and len(calls) == 3:
            raise KeyboardInterrupt
        if len(calls) == {"full at once": 1, "full later": 3}.get(accident):
            raise OSError(errno.ENOSPC, "No space left on device")

    def replace(draft, target):
        if target.name == "grades.csv":
            raise PermissionError(errno.EACCES, "In use")
        return rename(draft, target)

    monkeypatch.setattr(os, "fsync", fsync)
    if accident == "locked":
        monkeypatch.setattr(files.Path, "replace", replace)
    assert main(["grade", str(graded.path)]) != 0
    after = snapshot(graded.path)
    after.pop(graded.path / "grades.previous.csv", None)
    assert after == before and "Wrote" not in capsys.readouterr().out


@pytest.mark.parametrize("lost", ["source", "submitted"])
def test_a_student_who_cannot_be_marked_again_keeps_their_marks(graded, lost):
    pages = snapshot(graded.path / "feedback")
    (graded.of("a", lost) / NAME).unlink()
    for _ in range(2):
        assert main(["grade", str(graded.path)]) == (lost == "source")
        row = grades_of(graded)["a"]
        assert (row["score"], row["00.2"]) == ("3", "1") and "are kept" in row["problem"]
    assert snapshot(graded.path / "feedback") == pages


def test_a_lower_score_is_flagged_and_the_earlier_table_is_kept(graded):
    table = (graded.path / "grades.csv").read_bytes()
    assert main(["grade", str(graded.path)]) == 0
    row = grades_of(graded)["a"]
    assert row["score"] == "2" and "fallen from 3" in row["problem"]
    assert (graded.path / "grades.previous.csv").read_bytes() == table


def test_a_late_student_gets_the_labels_that_the_others_got(tmp_path):
    hand_out("00", ["a"], tmp_path, ["00.3", "00.1"])
    assert submission.labels(hand_out("00", ["b"], tmp_path).source("b")) == ["00.3", "00.1"]
    with pytest.raises(ValueError, match="--problems"):
        hand_out("00", ["c"], tmp_path, ["00.2"])


def test_earlier_marks_are_found_after_a_spreadsheet_has_saved_them(tmp_path):
    folder = hand_out("00", ["007"], tmp_path)
    (tmp_path / "grades.csv").write_text("id;score;out_of;0.1;0.2;problem\n7;1,5;2;1;0,5;\n")
    (grade,) = results.record(folder, [results.Grade("007", {}, [], failed=True)])
    assert grade.marks == {"00.1": 1, "00.2": 0.5}
