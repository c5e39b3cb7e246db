"""The commands that Binder and a dev container run after they have installed the kit."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from actkit.course.cli import main

ROOT = Path(__file__).parents[2]


def test_both_copy_the_course_to_the_notebook_that_they_open(tmp_path, monkeypatch):
    container = json.loads((ROOT / ".devcontainer" / "devcontainer.json").read_bytes())
    command = (ROOT / ".binder" / "postBuild").read_text().splitlines()[-1]
    assert container["postCreateCommand"].endswith(f" && {command}")
    monkeypatch.chdir(tmp_path)
    assert main(command.split()[1:]) == 0
    linked = re.search(r"labpath=([\w./-]+)", (ROOT / "docs" / "teaching.md").read_text("utf-8"))
    assert container["customizations"]["codespaces"]["openFiles"] == [linked[1]]
    assert (tmp_path / linked[1]).is_file()


@pytest.mark.skipif(os.name != "posix", reason="Binder runs on Linux")
def test_binders_start_script_runs_its_command():
    command = [ROOT / ".binder" / "start", "echo", "two words"]
    assert subprocess.check_output(command, text=True) == "two words\n"
