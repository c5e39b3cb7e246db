"""Fetch the files listed in data/manifest.csv into a cache, checking each by its hash."""

import csv
import hashlib
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote, urlsplit

from actkit.datasets import transfer
from actkit.resources import bundled

LISTED_FILES = 3
_FORBIDDEN = "ACTKIT_OFFLINE forbids downloading"
_MIRROR, _PUBLISHER = "at ACTKIT_MIRROR, ", "at the publisher's address, "


class DataUnavailableError(OSError):
    """A data set is not in the cache and could not be downloaded."""


@dataclass(frozen=True)
class RemoteFile:
    """One row of the manifest."""

    dataset: str
    name: str
    size: int
    sha256: str
    url: str
    publisher_url: str = ""

    @property
    def path(self) -> Path:
        return cache_folder() / self.dataset / self.name

    def is_intact(self) -> bool:
        try:
            if self.path.stat().st_size != self.size:
                return False
            return hashlib.sha256(self.path.read_bytes()).hexdigest() == self.sha256
        except OSError:
            return False


def cache_folder() -> Path:
    """Return the folder that holds downloads: `ACTKIT_DATA` if set, else the user's cache."""
    if chosen := os.environ.get("ACTKIT_DATA"):
        return Path(chosen).expanduser().absolute()
    import pooch

    return Path(pooch.os_cache("actkit"))


def manifest_path() -> Path:
    return bundled("data") / "manifest.csv"


def remote_files(dataset: str) -> list[RemoteFile]:
    """Return the files of a data set; none if it is bundled."""
    with manifest_path().open(encoding="utf-8", newline="") as manifest:
        rows = [row for row in csv.DictReader(manifest) if row["dataset"] == dataset]
    return [
        RemoteFile(
            dataset, r["file"], int(r["bytes"]), r["sha256"], r["url"], r.get("publisher_url", "")
        )
        for r in rows
    ]


def ensure(dataset: str, *, progress: bool = True) -> list[Path]:
    """Download whichever files of a data set are absent or damaged, and return all its paths."""
    files = remote_files(dataset)
    wanted = [file for file in files if not file.is_intact()]
    if wanted and _is_offline() and not os.environ.get("ACTKIT_MIRROR"):
        raise _unavailable(wanted, _FORBIDDEN)
    if wanted:
        _download_all(wanted, progress)
    return [file.path for file in files]


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path` and move into place on success, so no reader sees half a file."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with partial.open("xb") as stream:
            yield stream
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def _download_all(wanted: list[RemoteFile], progress: bool) -> None:
    from tqdm import tqdm

    total = sum(file.size for file in wanted)
    label = f"Downloading {wanted[0].dataset}"
    given_up: dict[str, str] = {}
    passed_over: list[str] = []
    with tqdm(total=total, desc=label, unit="B", unit_scale=True, disable=not progress) as bar:
        for done, file in enumerate(wanted):
            try:
                file.path.parent.mkdir(parents=True, exist_ok=True)
                content, reasons = _obtain(file, bar, given_up)
                passed_over += reasons[:1] if os.environ.get("ACTKIT_MIRROR") else []
                with replacing(file.path) as stream:
                    stream.write(content)
            except transfer.Failure as error:
                raise _unavailable(wanted[done:], str(error)) from None
            except OSError as error:
                reason = (
                    f"the cache cannot be written ({error.strerror}); "
                    "set ACTKIT_DATA to a folder that you can write to"
                )
                raise _unavailable(wanted[done:], reason) from None
    if passed_over:
        print(f"Used the public address: {passed_over[0]}.", file=sys.stderr)


def _is_offline() -> bool:
    return os.environ.get("ACTKIT_OFFLINE", "").lower() not in ("", "0", "false", "no")


def _obtain(file: RemoteFile, bar: Any, given_up: dict[str, str]) -> tuple[bytes, list[str]]:
    """Try the class's mirror, the pinned copy and the publisher; return also why any failed.

    `given_up` holds the sources that are out of reach, so that 97 files do not wait for each.
    """
    from urllib.request import url2pathname

    mirror = os.environ.get("ACTKIT_MIRROR", "").strip()
    if mirror.lower().startswith("file:"):
        address = urlsplit(mirror)
        host = "" if address.netloc in ("", "localhost") else f"//{address.netloc}"
        mirror = url2pathname(host + address.path)
    if "://" in mirror:
        mirror = f"{mirror.rstrip('/')}/{quote(file.dataset)}/{quote(file.name)}"
    elif mirror:
        mirror = str(Path(mirror).expanduser() / file.dataset / file.name)
    reasons: list[str] = []
    for source, place in {_MIRROR: mirror, "": file.url, _PUBLISHER: file.publisher_url}.items():
        if "://" in place and _is_offline():
            reasons.append(_FORBIDDEN)
            break
        try:
            if source in given_up:
                raise transfer.Failure(given_up[source])
            if place:
                return transfer.get(place, file.size, file.sha256, bar), reasons
        except transfer.Failure as error:
            reasons.append(f"{source}{error}")
            if error.is_general:
                given_up[source] = str(error)
    raise transfer.Failure("; ".join(reasons))


def _unavailable(files: list[RemoteFile], reason: str) -> DataUnavailableError:
    dataset = files[0].dataset
    lines = [f"The data set {dataset!r} is not in the cache, and {reason}. To supply it yourself:"]
    for file in files[:LISTED_FILES]:
        damaged = " (the file now there is damaged or altered)" if os.path.exists(file.path) else ""
        lines += [f"  save {file.url}", f"    as {file.path}{damaged}"]
    if len(files) > LISTED_FILES:
        lines.append(f"  and likewise {len(files) - LISTED_FILES} more from {manifest_path()}")
    lines.append(
        f"Or run ak.datasets.fetch({dataset!r}) on a machine with a network, copy its cache "
        "folder here, and point ACTKIT_DATA or ACTKIT_MIRROR at the copy."
    )
    return DataUnavailableError("\n".join(lines))
