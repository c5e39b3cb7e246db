"""A learner's working folder. Files are only ever added to it, never replaced.

The record, `.actkit.json`, keeps a fingerprint of each file as the kit shipped it. That tells a
lesson that the learner has changed from one that the kit has.
"""

import hashlib
import json
import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from actkit.course import contents

RECORD = ".actkit.json"
_RECORD_FORMAT = 1


@dataclass
class CopyReport:
    """What happened to each file, by its name within the folder."""

    folder: Path
    added: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    foreign: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        if not self.added:
            lines = [f"Your course is in {self.folder}. Nothing needed adding."]
        elif contents.FIRST_LESSON in self.added and len(self.added) > 10:
            lines = [f"Copied the course to {self.folder}."]
        else:
            lines = [f"Added to {self.folder}:", *(f"  {name}" for name in self.added)]
        for heading, names in [
            ("The kit has a newer version of these; your copies are untouched:", self.outdated),
            (
                "These were already there and differ from the kit's; they are untouched:",
                self.foreign,
            ),
        ]:
            if names:
                lines += [heading, *(f"  {name}" for name in names)]
        if self.outdated or self.foreign:
            lines.append("To get the kit's version of one, rename yours and run this again.")
        return "\n".join(lines)


def copy_course(folder: Path) -> CopyReport:
    """Add to `folder` each lesson, case and manual page that it lacks."""
    folder = folder.expanduser().absolute()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. Name a folder for the course.")
    report, known = CopyReport(folder), _read_record(folder)
    record = dict(known or {})
    for name, content in _course_files().items():
        shipped = _fingerprint(name, content)
        if create(folder / name, content):
            report.added.append(name)
            record[name] = shipped
        elif record.get(name) != shipped:
            path = folder / name
            if path.is_file() and _fingerprint(name, path.read_bytes()) == shipped:
                record[name] = shipped
            else:
                (report.outdated if name in record else report.foreign).append(name)
    if known is not None and record != known:
        _write_record(folder, record)
    return report


def create(path: Path, content: bytes) -> bool:
    """Write a new file. Return False, and change nothing, if the name is taken."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if os.path.lexists(path):
        return False
    with path.open("xb") as file:
        try:
            file.write(content)
            file.flush()
        except BaseException:
            # Half a notebook would never be replaced.
            with suppress(OSError):
                file.close()
            path.unlink()
            raise
    return True


def _course_files() -> dict[str, bytes]:
    """Lessons go at the top of the folder and the manual beside them, so links lose a level."""
    files = {}
    for prefix, paths in [("", contents.lessons()), ("cases/", contents.cases())]:
        for path in paths:
            files[prefix + path.name] = path.read_bytes().replace(b"../docs/", b"docs/")
    for path in contents.manual():
        files[f"docs/{path.name}"] = path.read_bytes().replace(b"](../lessons/", b"](../")
    return files


def _fingerprint(name: str, content: bytes) -> str:
    """A notebook's outputs do not count: running a lesson does not make it another version."""
    if name.endswith(".ipynb"):
        with suppress(ValueError, KeyError, TypeError):
            sources = ["".join(cell["source"]) for cell in json.loads(content)["cells"]]
            content = json.dumps(sources).encode()
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _read_record(folder: Path) -> dict[str, str] | None:
    """The fingerprints; None if a later release wrote them, and they must be left alone."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        return dict(record["files"]) if record["format"] == _RECORD_FORMAT else None
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _write_record(folder: Path, files: dict[str, str]) -> None:
    with tempfile.TemporaryDirectory(dir=folder, prefix=".actkit-") as scratch:
        draft = Path(scratch) / RECORD
        draft.write_text(json.dumps({"format": _RECORD_FORMAT, "files": files}, indent=1))
        draft.replace(folder / RECORD)
