"""A learner's working folder. A file that the learner has changed is never replaced.

The record, `.actkit.json`, keeps a fingerprint of each file as the kit shipped it. That tells a
lesson that the learner has changed from one that the kit has.
"""

import hashlib
import itertools
import json
import os
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from actkit.course import contents, files

RECORD = ".actkit.json"
_RECORD_FORMAT = 1
# Not "actkit": a notebook would import a folder of that name in place of the installed package.
_MODULES = "library"
_FOR_READING = b"# A copy to read. Editing it does not change the installed actkit.\n"


@dataclass
class CopyReport:
    """What happened to each file, by its name within the folder."""

    folder: Path
    added: list[str] = field(default_factory=list)
    refreshed: list[str] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    foreign: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        if not self.added:
            lines = [f"Your course is in {self.folder}. Nothing needed adding."]
        elif contents.FIRST_LESSON in self.added and len(self.added) > 10:
            lines = [f"Copied the course to {self.folder}."]
        else:
            lines = [f"Added to {self.folder}:", *(f"  {name}" for name in self.added)]
        sections = {
            "Brought up to date, as you had not changed them:": self.refreshed,
            "Your own copies are untouched, and the new versions are beside them:": self.beside,
            "The kit has a newer version of these; your copies are untouched:": self.outdated,
            "These were already there and differ from the kit's; they are untouched:": self.foreign,
        }
        for heading, names in sections.items():
            if names:
                lines += [heading, *(f"  {name}" for name in names)]
        if self.outdated or self.foreign:
            lines.append(
                "To get the kit's versions and keep all your work, run: "
                f'actkit copy "{self.folder}" --update'
            )
        return "\n".join(lines)


def copy_course(folder: Path, *, update: bool = False) -> CopyReport:
    """Add to `folder` each file of the course that it lacks.

    With `update`, also refresh each file that the learner has not changed, and put the new version
    of any other beside it. The record is written last: a run that is stopped can be repeated.
    """
    folder = folder.expanduser().absolute()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. Name a folder for the course.")
    report, known = CopyReport(folder), _read_record(folder)
    record = dict(known or {})
    for name, content in course_files().items():
        shipped = _fingerprint(name, content)
        if files.create(folder / name, content):
            report.added.append(name)
            record[name] = shipped
        elif holder := _holder(folder, name, shipped, record):
            record[holder] = shipped
        elif update:
            written = next(
                place
                for place in _places(name)
                if files.create(folder / place, content)
                or _refresh(folder / place, content, record.get(place))
                or _is_version(folder / place, shipped)  # another run has just written it
            )
            (report.refreshed if written == name else report.beside).append(written)
            record[written] = shipped
        else:
            (report.outdated if name in record else report.foreign).append(name)
    if known is not None and record != known:
        text = json.dumps({"format": _RECORD_FORMAT, "files": record}, indent=1)
        files.replace(folder / RECORD, text.encode())
    return report


def _places(name: str) -> Iterator[str]:
    """Where a file's newest version may go: x.ipynb, x.new.ipynb, x.new2.ipynb, and so on."""
    stem, suffix = posixpath.splitext(name)
    yield from (name, f"{stem}.new{suffix}")
    yield from (f"{stem}.new{number}{suffix}" for number in itertools.count(2))


def _holder(folder: Path, name: str, shipped: str, record: dict[str, str]) -> str | None:
    """The file that is, or started as, the version that the kit ships today."""
    for place in itertools.takewhile(lambda p: os.path.lexists(folder / p), _places(name)):
        if record.get(place) == shipped or _is_version(folder / place, shipped):
            return place
    return None


def _is_version(path: Path, fingerprint: str) -> bool:
    return path.is_file() and _fingerprint(path.name, path.read_bytes()) == fingerprint


def _refresh(path: Path, content: bytes, recorded: str | None) -> bool:
    """Replace a file if it is still as the kit wrote it."""
    if path.is_symlink() or not path.is_file():
        return False
    present = path.read_bytes()
    return _fingerprint(path.name, present) == recorded and files.replace(path, content, present)


def course_files() -> dict[str, bytes]:
    """Lessons go at the top of the folder and the rest beside them, so links lose a level."""
    found = {}
    for address, path in contents.pages().items():
        name = address.removeprefix("lessons/")
        text = contents.MODULE_LINK.sub(
            rf"]({'../' * name.count('/')}{_MODULES}/\g<module>", path.read_bytes().decode()
        )
        old, new = ("](../lessons/", "](../") if name == address else ("../docs/", "docs/")
        found[name] = text.replace(old, new).encode()
    for name, path in contents.linked_modules().items():
        found[f"{_MODULES}/{name}"] = _FOR_READING + path.read_bytes()
    return found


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
