"""The notebooks as they are stored. nbval runs them."""

import re
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

from actkit.course import contents

ROOT = Path(__file__).parents[2]
NOTEBOOKS = [*contents.lessons(), *contents.workbooks(), *contents.cases(), contents.project()]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_stored_run_clean_and_small(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    checked = any("nbval-check-output" in cell.metadata.get("tags", ()) for cell in code)
    assert checked or path in contents.workbooks()
    assert not any("NBVAL" in cell.source for cell in code)
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
    text = path.read_text(encoding="utf-8")
    assert "jupyter.widget" not in text
    assert not re.search(r"/(root|work|tmp|home|Users)/", text)
    assert path.stat().st_size < 700 * 1024


@pytest.mark.parametrize("path", contents.lessons(), ids=lambda path: path.stem)
def test_lessons_share_one_shape(path):
    cells = nbformat.read(path, as_version=4).cells
    text = "\n".join(cell.source for cell in cells)
    assert text.startswith(f"# Lesson {path.stem[:2]}: ")
    closing = [
        "Exercises", "Your data", "Takeaways", "Where this fails", "In textbooks and exams",
        "References",
    ]  # fmt: skip
    assert [h for h in re.findall(r"^## (.*)", text, re.MULTILINE) if h in closing] == closing
    assert re.search(r"\]\(\.\./actkit/[\w/]+\.py\)", text), "link to the module behind it"
    assert re.search(r"\.explore\w*\(", text)
    for following in contents.lessons()[int(path.stem[:2]) + 1 :][:1]:
        assert following.name in cells[-1].source
    assert f"workbooks/{path.name}" in cells[-1].source or path.stem.startswith("00")


@pytest.mark.parametrize(
    "path",
    sorted(
        path
        for pattern in ("README.md", "docs/*.md", "lessons/*.ipynb", "lessons/*/*.ipynb")
        for path in ROOT.glob(pattern)
    ),
    ids=lambda path: path.name,
)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]*)?\)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_imports_only_public_names(path):
    # Learners keep their copies, so these imports must work in every later release.
    text = "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
    for module, names in re.findall(r"^from (actkit[\w.]*) import ([\w, ]+)", text, re.MULTILINE):
        assert set(names.split(", ")) <= set(import_module(module).__all__)
