"""The notebooks and manual pages that ship with the kit, and the modules that they link to."""

import re
from pathlib import Path

from actkit.resources import bundled

FIRST_LESSON = "00_start_here.ipynb"

_PACKAGE = Path(__file__).parents[1]
# A Markdown link, as far as its fragment, from a lesson, a case or a manual page to a module.
MODULE_LINK = re.compile(r"\]\((?P<up>(?:\.\./)+)actkit/(?P<module>[\w/]+\.py)")


def lessons() -> list[Path]:
    """The numbered lessons, in order."""
    return sorted(bundled("lessons").glob("[0-9][0-9]_*.ipynb"))


def cases() -> list[Path]:
    """The case studies."""
    return sorted((bundled("lessons") / "cases").glob("*.ipynb"))


def workbooks() -> list[Path]:
    """The lessons' workbooks of practice problems."""
    return sorted((bundled("lessons") / "workbooks").glob("*.ipynb"))


def project() -> Path:
    """The project's brief, rubric and starting code."""
    return bundled("lessons") / "project.ipynb"


def manual() -> list[Path]:
    """The manual's pages."""
    return sorted(bundled("docs").glob("*.md"))


def pages() -> dict[str, Path]:
    """Every notebook and manual page, by its path in the repository."""
    paths = [*lessons(), *workbooks(), *cases(), project(), *manual()]
    return {path.relative_to(bundled("docs").parent).as_posix(): path for path in paths}


def linked_modules() -> dict[str, Path]:
    """The modules that some page links to, by their path within the package."""
    texts = (path.read_text(encoding="utf-8") for path in pages().values())
    names = {link["module"] for text in texts for link in MODULE_LINK.finditer(text)}
    return {name: _PACKAGE / name for name in sorted(names) if (_PACKAGE / name).is_file()}


def label_of(notebook: Path) -> str:
    """How the labels of a notebook's exercises start: "02", or "florida" for that case."""
    return notebook.stem.partition("_")[0]


def find_lesson(name: str) -> Path:
    """The lesson meant by "2", "02", "02_severity_families" or its file name; or a case."""
    stem, notebooks = Path(name).stem, lessons() + cases()
    for path in notebooks:
        if stem.zfill(2) in (path.stem, label_of(path)):
            return path
    listed = ", ".join(path.stem for path in notebooks)
    raise ValueError(f"There is no lesson {name!r}. Give the number or name of one of: {listed}.")
