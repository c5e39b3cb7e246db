import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from actkit.course import contents, copying, files, lab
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
    assert len(notebooks) == len(list(bundled("lessons").rglob("[!.]*.ipynb")))
    assert (tmp_path / "my course" / "project.ipynb").is_file()
    for page in [*notebooks, *(tmp_path / "my course").rglob("*.md")]:
        for target in re.findall(
            r"\]\(([\w./-]+\.(?:md|ipynb|py))", page.read_text(encoding="utf-8")
        ):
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
    shutil.copy(kit / FIRST, kit / "99_new.ipynb")
    report = copy_course(course)
    assert (report.added, report.outdated) == (["99_new.ipynb"], [FIRST])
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


def test_linked_modules_can_be_read_and_do_not_shadow_the_package(tmp_path, kit):
    link = "[it](../actkit/ui/style.py)"
    rewrite(kit / FIRST, b"Start here", link.encode())
    (kit.parent / "docs" / "extra.md").write_text(link)
    (kit / "cases" / "extra.ipynb").write_text(link.replace("../", "../../"))
    course = copy_course(tmp_path / "course").folder
    for name in (FIRST, "docs/extra.md", "cases/extra.ipynb"):
        target = re.search(r"\[it\]\((.*?)\)", (course / name).read_text(encoding="utf-8"))[1]
        assert "def use_style" in ((course / name).parent / target).read_text(encoding="utf-8")
    assert not list(course.rglob("actkit"))


def snapshot(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def test_update_refreshes_what_was_only_run_and_puts_the_rest_beside(tmp_path, kit, capsys):
    course, second = tmp_path / "course", contents.lessons()[1].name
    copy_course(course)
    mine = rewrite(course / FIRST, b"answer = None", b"answer = 150")
    rewrite(course / second, b'"execution_count": 1,', b'"execution_count": 71,')
    for name in (FIRST, second):
        rewrite(kit / name, b"# Lesson", b"# Corrected lesson")
    before = snapshot(course)
    assert main(["copy", str(course)]) == 0
    assert "--update" in capsys.readouterr().out and snapshot(course) == before

    report = copy_course(course, update=True)
    assert (report.refreshed, report.beside) == ([second], ["00_start_here.new.ipynb"])
    after = snapshot(course)
    assert after[FIRST] == mine
    assert b"Corrected" in after[second] and b"Corrected" in after[report.beside[0]]
    assert main(["copy", str(course), "--update"]) == main(["copy", str(course)]) == 0
    assert "--update" not in capsys.readouterr().out and snapshot(course) == after


def test_a_new_version_that_was_edited_in_turn_is_kept_too(tmp_path, kit):
    course, beside = tmp_path / "course", "00_start_here.new.ipynb"
    copy_course(course)
    rewrite(course / FIRST, b"answer = None", b"answer = 150")
    for _ in range(2):
        rewrite(kit / FIRST, b"Start here", b"Start here!")
        assert copy_course(course, update=True).beside == [beside]
    mine = rewrite(course / beside, b"answer = None", b"answer = 151")
    assert copy_course(course, update=True).beside == []
    rewrite(kit / FIRST, b"Start here", b"Start here!")
    assert copy_course(course, update=True).beside == ["00_start_here.new2.ipynb"]
    assert (course / beside).read_bytes() == mine


def test_update_reads_the_record_and_fingerprints_of_release_0_1_0(tmp_path):
    notebook = {"cells": [{"source": ["# Old\n", "text"]}, {"source": "1 + 1", "outputs": [2]}]}
    (tmp_path / FIRST).write_text(json.dumps(notebook))
    fingerprint = "ff595665e3d2dff827c71cd3f4fd3a02cf1b8e9e936feb0b1b5bb6ab2c56e3f7"
    (tmp_path / RECORD).write_text(json.dumps({"format": 1, "files": {FIRST: fingerprint}}))
    assert copy_course(tmp_path, update=True).refreshed == [FIRST]


@pytest.mark.parametrize("writes", range(4))
def test_an_interrupted_update_loses_nothing_and_can_be_finished(
    tmp_path, kit, monkeypatch, writes
):
    course = tmp_path / "course"
    copy_course(course)
    rewrite(course / FIRST, b"answer = None", b"answer = 150")
    for lesson in contents.lessons()[:3]:
        rewrite(lesson, b"# Lesson", b"# Corrected lesson")
    before = snapshot(course)
    finished = snapshot(copy_course(shutil.copytree(course, tmp_path / "b"), update=True).folder)
    allowed = iter(range(writes))

    def interrupt(descriptor):
        if next(allowed, None) is None:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", interrupt)
        assert main(["copy", str(course), "--update"]) == 130
    for name, content in snapshot(course).items():
        assert content in (before.get(name), finished[name]), name
    copy_course(course, update=True)
    assert snapshot(course) == finished and finished[FIRST] == before[FIRST]


def test_a_file_saved_during_an_update_or_on_a_disk_without_links_is_kept(tmp_path, monkeypatch):
    def refuse(*paths):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    path = tmp_path / "mine"
    assert files.create(path, b"just saved") and not files.create(path, b"new")
    assert not files.replace(path, b"new", expected=b"as it was read")
    assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"just saved"]


def test_a_name_that_the_console_cannot_spell_is_still_printed(tmp_path):
    program = "import sys; from actkit.course.cli import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", program, "copy", tmp_path / "Łukasz ₹"],
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0 and rb"\u0141ukasz \u20b9" in done.stdout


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
    command = " ".join(lab.lab_options(found, passed_on))
    assert command.endswith(options) and FIRST in command
    assert "token" not in command and "password" not in command


def test_data_lists_credits_and_explains_a_refused_download(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ACTKIT_DATA", str(tmp_path))
    assert main(["data"]) == 0
    listing = capsys.readouterr().out
    assert "Copenhagen Re" in listing and "sp_defaults (not downloaded" in listing
    assert main(["data", "sp_defaults"]) == 1
    assert "spdata.df.RData" in capsys.readouterr().err


def test_workbooks_are_copied_and_kept_up_to_date(tmp_path, kit):
    course, name = tmp_path / "course", "workbooks/99_new.ipynb"
    copy_course(course)
    (kit / "workbooks").mkdir(exist_ok=True)
    shutil.copy(kit / FIRST, kit / name)
    assert copy_course(course).added == [name]
    rewrite(kit / name, b"answer = None", b"answer = ...")
    assert copy_course(course, update=True).refreshed == [name]


@pytest.mark.parametrize("edited", [False, True])
def test_two_updates_at_once_write_what_one_would(tmp_path, kit, monkeypatch, edited):
    course = tmp_path / "course"
    copy_course(course)
    if edited:
        rewrite(course / FIRST, b"answer = None", b"answer = 150")
    rewrite(kit / FIRST, b"answer = None", b"answer = ...")
    look = copying._holder

    def overtaken_after_looking(*arguments):
        found = look(*arguments)
        monkeypatch.setattr(copying, "_holder", look)
        copy_course(course, update=True)
        return found

    monkeypatch.setattr(copying, "_holder", overtaken_after_looking)
    copy_course(course, update=True)
    assert len(list(course.rglob("*.new*"))) == edited
