"""Saved results: versioned JSON that holds numbers, names and formulas, and never code.

    {"format": "actkit", "version": 1, "checksum": "...", "content": ...}

A result that inherits from `Saveable` is saved field by field, so it must be a dataclass. A field
that holds the user's rows has `metadata=ROWS`. Unless the user asks for the rows, that field loads
as its default if the default is None, and otherwise as a `LeftOut`. A result whose fields cannot be
written as they are overrides `_stored`, to return a dataclass that has a method `_restored`.
"""

import hashlib
import json
import os
import shutil
import uuid
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

from actkit._storage.classes import UnknownClass as UnknownClass
from actkit._storage.encoding import decode, encode
from actkit._storage.left_out import ROWS as ROWS
from actkit._storage.left_out import LeftOut as LeftOut
from actkit._storage.left_out import kept as kept
from actkit._storage.left_out import require_rows as require_rows

FORMAT, VERSION = "actkit", 1
# A hierarchical model without its rows keeps its own format, which earlier releases read too.
_OTHER_FORMATS = {"actkit.hierarchical": "actkit.hierarchical.model_file"}
_MOST_BYTES = 500_000_000
_DAMAGE = (
    *(ArithmeticError, AssertionError, AttributeError, LookupError),
    *(MemoryError, RecursionError, TypeError, ValueError),
)


class Saveable:
    """Gives a result its `save`."""

    def save(self, path: str | os.PathLike[str], *, rows: bool = False) -> None:
        """Write the result to a JSON file, which `ak.load` reads.

        The rows that were fitted are left out unless `rows` is True. Residuals, tests, plots,
        profile intervals, the posterior and the bootstrap need them. If saving fails, a file that
        was already at `path` is unchanged.
        """
        write(path, dumps(self, rows))

    def _stored(self, rows: bool) -> Any:
        """What to write in place of this result."""
        return self


def load(path: str | os.PathLike[str]) -> Any:
    """Read a fit that `fit.save(path)` wrote. Nothing in the file is run as code.

    A fit of your own family needs the class of that family, so run its definition first.

    >>> import tempfile, pathlib, actkit as ak
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ak.fit([100, 300, 800], ak.Exponential).save(pathlib.Path(folder, "size.json"))
    ...     again = ak.load(pathlib.Path(folder, "size.json"))
    >>> round(again.distribution.mean())
    400
    """
    content = read(path)
    try:
        return loads(content)
    except ValueError as error:
        raise ValueError(f"Cannot load {Path(path).name}. {error}") from None


def dumps(result: Any, rows: bool) -> str:
    """Return a result as strict JSON, after checking that it loads again."""
    if not isinstance(rows, bool):
        raise ValueError(
            f"rows must be True or False, not a {type(rows).__name__}. With rows=True, the file "
            "holds the rows that were fitted."
        )
    content = encode(result, rows)
    envelope = {"format": FORMAT, "version": VERSION, "checksum": _checksum(content)}
    text = json.dumps(envelope | {"content": content}, allow_nan=False) + "\n"
    if len(text) > _MOST_BYTES:
        raise ValueError(f"The file would be over {_MOST_BYTES // 10**6} MB. Leave out rows=True.")
    try:
        loads(text)
    except ValueError as error:
        raise ValueError(f"This result was not saved, because it would not load. {error}") from None
    return text


def loads(text: str | bytes) -> Any:
    """Rebuild a result from the text of a file."""
    document = parse(text)
    name = document.get("format") if isinstance(document, dict) else None
    if isinstance(name, str) and name in _OTHER_FORMATS:
        return import_module(_OTHER_FORMATS[name]).loads(text)
    if name != FORMAT:
        raise ValueError("This JSON is not a saved fit. Write one with fit.save(path).")
    check_version(document, VERSION)
    try:
        if document["checksum"] != _checksum(document["content"]):
            raise ValueError("its content has changed since it was saved")
        result = decode(document["content"])
        if not isinstance(result, Saveable):
            raise ValueError("it holds no fit")
    except UnknownClass:
        raise
    except _DAMAGE as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"The file is damaged: {reason}. Save the fit again.") from None
    return result


def parse(text: str | bytes, **options: Any) -> Any:
    """Return what JSON text holds."""
    try:
        return json.loads(text, **options)
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(
            f"This is not a saved model or fit, or it is damaged: it is not JSON ({error})."
        ) from None


def check_version(document: dict[str, Any], latest: int) -> None:
    """Refuse a document that a later release wrote, or that has no version."""
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"The file is damaged: its format version is {version!r}.")
    if version > latest:
        raise ValueError(
            f"It was saved in format version {version}, and this actkit reads up to version "
            f"{latest}. Upgrade actkit to load a newer file."
        )


def read(path: str | os.PathLike[str]) -> bytes:
    """Return the content of a file, unless it is far too large to be a saved fit."""
    with _as_path(path).open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        name, size = Path(path).name, _MOST_BYTES // 10**6
        raise ValueError(f"{name} is over {size} MB: it is not a saved model or fit.")
    return content


def write(path: str | os.PathLike[str], text: str) -> None:
    """Write a new file beside `path`, and only then put it in the place of any old one."""
    target = _as_path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {target.parent}. Create it first.")
    if target.exists() and not target.is_file():
        raise IsADirectoryError(f"{path} is not a file. Give a file's name, such as 'fit.json'.")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"{path} is read-only. Save under another name.")
    unfinished = target.with_name(f".actkit-{uuid.uuid4().hex}.tmp")
    try:
        with unfinished.open("x", encoding="utf-8") as file:
            if target.exists():
                shutil.copymode(target, unfinished)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file's name, such as 'fit.json', not {path!r}.")
    return Path(path).expanduser()


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def fields_of(record: Any, *but: str) -> dict[str, Any]:
    """A dataclass's fields by name, except those listed."""
    names = [each.name for each in fields(record) if each.init and each.name not in but]
    return {name: getattr(record, name) for name in names}
