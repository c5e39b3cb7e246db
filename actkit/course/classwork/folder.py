"""The teacher's folder for one assignment, and the handouts in it."""

import hmac
import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat

from actkit.course import assignments, files
from actkit.course.classwork import submission
from actkit.course.classwork.roster import check_distinct, folder_name

RECORD, SECRET = "class.json", "secret.txt"
_RECORD_FORMAT = 1
_SECRET_BYTES = 32


@dataclass(frozen=True)
class ClassFolder:
    """`notebook` is the assignment's file name, which is the same for every student."""

    path: Path
    notebook: str
    students: Sequence[str]

    @classmethod
    def open(cls, path: Path) -> "ClassFolder":
        path = path.expanduser().absolute()
        if not (path / RECORD).is_file():
            raise ValueError(
                f"{path} has no {RECORD}. Name a folder made by "
                "`actkit assign LESSON --roster FILE DIR`."
            )
        try:
            record = json.loads((path / RECORD).read_bytes())
            if record["format"] == _RECORD_FORMAT:
                return cls(path, record["notebook"], record["students"])
        except (ValueError, KeyError, TypeError):
            raise ValueError(
                f"{path / RECORD} is damaged. Remove it, and repeat the `actkit assign` command: "
                "the handouts will stay as they are."
            ) from None
        raise ValueError(f"A later version of actkit wrote {path / RECORD}. Upgrade to use it.")

    def of(self, student: str, stage: str) -> Path:
        """A student's folder under source, handout, submitted or feedback."""
        return self.path / stage / folder_name(student)

    def source(self, student: str) -> nbformat.NotebookNode:
        """The student's questions, with the solutions and hidden tests as they were set."""
        return nbformat.read(self.of(student, "source") / self.notebook, as_version=4)


def hand_out(
    lesson: str, roster: Sequence[str], path: Path, labels: Sequence[str] = ()
) -> ClassFolder:
    """Write a handout for each student who has none. Those from earlier rosters keep theirs.

    A student who joins late gets the labels that the others got.
    """
    path, notebook = path.expanduser().absolute(), assignments.file_name(lesson)
    earlier = ClassFolder.open(path) if (path / RECORD).exists() else None
    if earlier and earlier.notebook != notebook:
        raise ValueError(f"{path} holds {earlier.notebook}. Name another folder for {notebook}.")
    if already := _labels_set(path, notebook):
        if labels and list(labels) != already:
            raise ValueError(
                f"The handouts in {path} have {', '.join(already)}. Leave out --problems to add "
                "students, or name another folder."
            )
        labels = already
    check_distinct(roster)
    students = list(dict.fromkeys([*(earlier.students if earlier else ()), *roster]))
    check_distinct(students)
    folder, secret = ClassFolder(path, notebook, students), _secret(path)
    for student in students:
        source = folder.of(student, "source") / notebook
        if not source.exists():
            seed = int.from_bytes(hmac.digest(secret, f"{notebook}/{student}".encode(), "sha256"))
            questions = assignments.source_notebook(lesson, seed, labels)
            files.create(source, assignments.as_bytes(questions))
        handout = assignments.student_version(folder.source(student))
        files.create(folder.of(student, "handout") / notebook, assignments.as_bytes(handout))
    (path / "submitted").mkdir(exist_ok=True)
    record = {"format": _RECORD_FORMAT, "notebook": notebook, "students": students}
    files.replace(path / RECORD, json.dumps(record, indent=1).encode())
    return folder


def _labels_set(path: Path, notebook: str) -> list[str]:
    first = min((path / "source").glob(f"*/{notebook}"), default=None)
    return submission.labels(nbformat.read(first, as_version=4)) if first else []


def _secret(path: Path) -> bytes:
    files.create(path / SECRET, f"{secrets.token_hex(_SECRET_BYTES)}\n".encode(), mode=0o600)
    secret = (path / SECRET).read_bytes().strip()
    if len(secret) < _SECRET_BYTES:
        raise ValueError(f"{path / SECRET} is short enough to guess. Remove it to get a new one.")
    return secret
