"""`actkit exam`, as a lecturer uses it."""

import collections
import re
import shlex

import numpy as np
import pytest

import actkit as ak
from actkit.course.cli import main
from actkit.course.exams import questions
from actkit.course.exercises import LESSONS_WITH_PROBLEMS


def write(folder, words="02 03 13 --questions 8 --versions 4"):
    assert main(["exam", *shlex.split(words), str(folder)]) == 0
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def test_versions_have_the_same_marks_and_other_answers_and_the_scheme_is_right(tmp_path):
    written = {name: content.decode() for name, content in write(tmp_path).items()}
    marks, answers = set(), collections.defaultdict(set)
    for letter in "ABCD":
        paper, scheme = written[f"papers/paper_{letter}.md"], written[f"marking/scheme_{letter}.md"]
        headings = re.findall(r"## Question \d \[(\d+) marks", paper)
        assert len(headings) == 8 and f"{sum(map(int, headings))} marks in all" in paper
        assert "# Formula sheet" in paper and not re.search(r"seed|Answer:|\d\.P\d", paper)
        marks.add(tuple(headings))
        rows = re.findall(r"^\| \d \| .* \| \d+ \| (.*) \|$", scheme.split("## Q")[0], re.MULTILINE)
        posed = re.findall(r"Problem (\S+) \(\w+\), seed (\d+)", scheme)
        for row, (label, seed) in zip(rows, posed, strict=True):
            numbers = [float(x.replace(",", "")) for x in re.findall(r"-?\d[\d,.]*", row)]
            assert ak.check(label, numbers or row, seed=int(seed))
            answers[label].add(row if numbers else seed)
    assert len(marks) == 1 and all(len(found) == 4 for found in answers.values())
    assert sorted(collections.Counter(label[:2] for label in answers).values()) == [2, 3, 3]
    page = written["papers/paper_A.html"]
    assert "<merror" not in page and not re.search(r"<script|<link|(src|href)=", page)


def test_the_secret_seed_writes_the_same_files_and_another_run_does_not(tmp_path):
    first = write(tmp_path / "one", "02 03.P1 --versions 2 --sheet --title 'Week <3> $5 or $6'")
    command = first["marking/seed.txt"].decode().splitlines()[-1]
    assert write(tmp_path / "two", command.removeprefix("actkit exam").removesuffix("DIR")) == first
    assert b"<h1>Week &lt;3&gt; $5 or $6, version A</h1>" in first["papers/paper_A.html"]
    assert b"Problem 03.P1 " in first["marking/scheme_B.md"]
    assert write(tmp_path / "three", "02")["papers/paper_A.md"] != first["papers/paper_A.md"]


def test_an_edited_paper_is_printed_anew_and_nothing_is_overwritten(tmp_path, capsys):
    write(tmp_path, "02 --seed 5")
    assert "could guess" in capsys.readouterr().out
    source = tmp_path / "papers" / "paper_A.md"
    source.write_text("# Mine\n\nFind $x^2$.", encoding="utf-8")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    for words in (["02", "--seed=5"], ["03", "--versions=3"]):
        assert main(["exam", *words, str(tmp_path)]) == 1
    assert main(["exam", "--from", str(source), str(source.parent)]) == 1
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
    assert b"<msup>" in write(tmp_path / "new", shlex.join(["--from", str(source)]))["paper_A.html"]


def test_an_edited_paper_keeps_money_and_pictures_and_its_slips_are_named(tmp_path, capsys):
    first = write(tmp_path, "02.P2 03")
    for name in ("papers/paper_A", "marking/scheme_A"):
        again = write(tmp_path / "again", shlex.join(["--from", f"{tmp_path / name}.md"]))
        assert first[f"{name}.html"] in again.values()
    assert "Warning" not in capsys.readouterr().out
    source = tmp_path / "papers" / "paper_A.md"
    (source.parent / "my plot.png").write_bytes(b"plot")
    added = r"It costs $5,000 or $7,000. $\nosuch$ ![](<my plot.png>) ![](lost.png) *[1 mark]*"
    text = source.read_text("utf-8") + f"\n## Question 9 [2 marks]\n\n{added}"
    source.write_text(text, "utf-8")
    page = write(tmp_path / "new", shlex.join(["--from", str(source)]))["paper_A.html"]
    assert b"$5,000 or $7,000" in page and b"data:image/png;base64,cGxvdA==" in page
    said = capsys.readouterr().out
    assert said.count("Warning") == 4
    assert all(words in said for words in ("nosuch", "lost.png", "Question 9", "questions have"))


def test_every_lesson_that_is_named_gets_a_question():
    chosen = questions.choose(LESSONS_WITH_PROBLEMS, None, np.random.default_rng(0))
    assert sorted(template.label[:2] for template in chosen) == sorted(LESSONS_WITH_PROBLEMS)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("00", "no problems"), ("02.1", "lesson's exercise"), ("02 --questions 99", "--questions"),
        ("02 --versions 0", "--versions"), ("02 --seed -1", "--seed"), ("02.P99", "no exercise"),
        ("02 03 13 --questions 2", "from 3"), ("02.S1", "proof"),
    ],
)  # fmt: skip
def test_a_bad_request_is_explained_and_writes_nothing(words, cause, tmp_path, capsys):
    assert main(["exam", *words.split(), str(tmp_path)]) == 1
    assert cause in capsys.readouterr().err and not any(tmp_path.iterdir())


@pytest.mark.parametrize("lesson", LESSONS_WITH_PROBLEMS)
def test_a_paper_runs_from_routine_to_hard(lesson):
    chosen = questions.choose([lesson], 8, np.random.default_rng(1))
    difficulties = [template.difficulty for template in chosen]
    assert difficulties == sorted(difficulties) and set(difficulties) == {1, 2, 3}
