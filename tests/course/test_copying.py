import json
import re
import shutil

import pytest

from actkit.course import contents, lab
from actkit.course.cli import main
from actkit.course.copying import RECORD, copy_course
from actkit.resources import bundled

FIRST = contents.FIRST_LESSON


@pytest.fixture
def kit(tmp_path, monkeypatch):
    """A copy of what the kit ships, for a test to upgrade."""
    for folder in ("lessons", "docs"):
        shutil.copytree(bundled(folder), tmp_path / "kit" / folder)
    monkeypatch.setattr(contents, "bundled", lambda folder: tmp_path / "kit" / folder)
    return tmp_path / "kit" / "lessons"


def rewrite(path, old, new):
    path.write_bytes(path.read_bytes().replace(old, new))
    return path.read_bytes()


def test_a_copy_is_whole_and_its_links_work(tmp_path):
    assert main(["copy", str(tmp_path / "my course")]) == 0
    notebooks = list((tmp_path / "my course").rglob("*.ipynb"))
    assert len(notebooks) == len(contents.lessons()) + len(contents.cases()) == 16
    for page in [*notebooks, *(tmp_path / "my course").rglob("*.md")]:
        for target in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_a_learners_own_changes_are_kept_and_not_called_outdated(tmp_path):
    copy_course(tmp_path)
    mine = rewrite(tmp_path / FIRST, b"answer = None", b"answer = 150")
    report = copy_course(tmp_path)
    assert (tmp_path / FIRST).read_bytes() == mine
    assert report.added == report.outdated == report.foreign == []


def test_an_upgrade_adds_new_lessons_and_names_newer_ones(tmp_path, kit):
    course = tmp_path / "course"
    copy_course(course)
    mine = rewrite(course / FIRST, b"answer = None", b"answer = 150")
    rewrite(kit / FIRST, b"Start here", b"Begin here")
    shutil.copy(kit / FIRST, kit / "11_new.ipynb")
    report = copy_course(course)
    assert (report.added, report.outdated) == (["11_new.ipynb"], [FIRST])
    assert "newer version" in str(report)
    assert (course / FIRST).read_bytes() == mine
    assert copy_course(course).outdated == [FIRST]

    (course / FIRST).rename(course / "mine.ipynb")
    assert copy_course(course).added == [FIRST]
    assert copy_course(course).outdated == []


@pytest.mark.parametrize("record", [None, "{damaged", "[]", '{"format": 2, "later": true}'])
def test_nothing_is_overwritten_without_a_usable_record(tmp_path, record):
    (tmp_path / FIRST).write_text("my notes")
    if record:
        (tmp_path / RECORD).write_text(record)
    assert copy_course(tmp_path).foreign == [FIRST]
    assert (tmp_path / FIRST).read_text() == "my notes"
    assert json.loads((tmp_path / RECORD).read_text())["format"] == 1 + ("later" in (record or ""))


def test_a_record_of_format_1_is_understood(tmp_path):
    (tmp_path / FIRST).write_text("an earlier release's lesson")
    (tmp_path / RECORD).write_text(json.dumps({"format": 1, "files": {FIRST: "0" * 64}}))
    assert copy_course(tmp_path).outdated == [FIRST]


def test_a_file_in_place_of_the_folder(tmp_path, capsys):
    (tmp_path / "taken").write_text("")
    assert main(["copy", str(tmp_path / "taken")]) == 1
    assert "is a file" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "folder", "options"),
    [
        ("", "actkit-course", ""),
        ("work --port 9000", "work", "--port 9000"),
        ("--port 9000", "actkit-course", "--port 9000"),
        ("--no-browser work --ip=127.0.0.1", "work", "--no-browser --ip=127.0.0.1"),
        ("--port=9000 work", "work", "--port=9000"),
    ],
)
def test_lab_tells_the_folder_from_jupyters_options(words, folder, options):
    found, passed_on = lab.split_folder(words.split())
    assert (str(found), passed_on) == (folder, options.split())
    command = " ".join(lab.lab_command(found, passed_on))
    assert command.endswith(options) and FIRST in command
    assert "token" not in command and "password" not in command


def test_data_lists_credits_and_explains_a_refused_download(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ACTKIT_DATA", str(tmp_path))
    assert main(["data"]) == 0
    listing = capsys.readouterr().out
    assert "Copenhagen Re" in listing and "sp_defaults (not downloaded" in listing
    assert main(["data", "sp_defaults"]) == 1
    assert "spdata.df.RData" in capsys.readouterr().err
