"""A class that was begun with a release is marked as that release marked it.

The JSON file holds each file of a folder that the release made and marked, except the feedback
pages. The students are simulated. Never regenerate it.
"""

import csv
import io
import json
from pathlib import Path

import pytest

from actkit.course.classwork import submission
from actkit.course.classwork.folder import ClassFolder, hand_out
from actkit.course.cli import main
from actkit.ui.exercise import Exercise

STORED = json.loads(Path(__file__).with_name("class_folder_0.2.0.json").read_bytes())


@pytest.fixture
def week(tmp_path):
    for name, text in STORED.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(text.encode())
    return tmp_path


def marks(table):
    return [row | {"problem": ""} for row in csv.DictReader(io.StringIO(table))]


def test_the_marks_rest_only_on_what_the_folder_stored(week, monkeypatch):
    pytest.importorskip("nbgrader", reason="install the extra: actkit[teach]")
    monkeypatch.delattr(Exercise, "pose")
    (week / "grades.csv").unlink()
    assert main(["grade", str(week)]) == 0
    assert marks((week / "grades.csv").read_text(encoding="utf-8")) == marks(STORED["grades.csv"])


def test_a_late_student_gets_the_same_labels_and_changes_nobodys_files(week):
    folder = hand_out("01", ["late"], week)
    assert ClassFolder.open(week).students == ["right", "mixed", "missing", "late"]
    assert submission.labels(folder.source("late")) == submission.labels(folder.source("right"))
    for name in STORED.keys() - {"class.json"}:
        assert (week / name).read_bytes().decode() == STORED[name], name
