"""The notebooks and manual pages that ship with the kit."""

from pathlib import Path

from actkit.resources import bundled

FIRST_LESSON = "00_start_here.ipynb"


def lessons() -> list[Path]:
    """The numbered lessons, in order."""
    return sorted(bundled("lessons").glob("[0-9][0-9]_*.ipynb"))


def cases() -> list[Path]:
    """The case studies."""
    return sorted((bundled("lessons") / "cases").glob("*.ipynb"))


def manual() -> list[Path]:
    """The manual's pages."""
    return sorted(bundled("docs").glob("*.md"))


def find_lesson(name: str) -> Path:
    """The lesson meant by "2", "02", "02_severity_families" or its file name."""
    stem = Path(name).stem
    for path in lessons():
        if stem.zfill(2) in (path.stem, path.stem[:2]):
            return path
    listed = ", ".join(path.stem for path in lessons())
    raise ValueError(f"There is no lesson {name!r}. Give the number of one of: {listed}.")
