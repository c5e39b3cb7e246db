"""Fetch the files listed in data/manifest.csv into a cache, checking each by its hash."""

import csv
import hashlib
import os
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from actkit.resources import bundled

FIRST_BYTE_SECONDS = 8.0
SILENCE_SECONDS = 30.0
ATTEMPTS = 3
LISTED_FILES = 3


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
        return [
            RemoteFile(dataset, row["file"], int(row["bytes"]), row["sha256"], row["url"])
            for row in csv.DictReader(manifest)
            if row["dataset"] == dataset
        ]


def ensure(dataset: str, *, progress: bool = True) -> list[Path]:
    """Download whichever files of a data set are absent or damaged, and return all its paths."""
    files = remote_files(dataset)
    wanted = [file for file in files if not file.is_intact()]
    if wanted and os.environ.get("ACTKIT_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise _unavailable(wanted, "ACTKIT_OFFLINE forbids downloading")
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
    with tqdm(total=total, desc=label, unit="B", unit_scale=True, disable=not progress) as bar:
        for done, file in enumerate(wanted):
            try:
                file.path.parent.mkdir(parents=True, exist_ok=True)
                content = _download(file, bar)
                with replacing(file.path) as stream:
                    stream.write(content)
            except _TransferError as error:
                raise _unavailable(wanted[done:], str(error)) from None
            except OSError as error:
                reason = (
                    f"the cache cannot be written ({error.strerror}); "
                    "set ACTKIT_DATA to a folder that you can write to"
                )
                raise _unavailable(wanted[done:], reason) from None


class _TransferError(Exception):
    """The server could not be reached, refused, or sent the wrong bytes."""


class _Receiver:
    """Collects one file for pooch, moving the progress bar and stopping at the listed size."""

    def __init__(self, size: int, bar: Any) -> None:
        self.size, self.bar, self.content = size, bar, bytearray()
        self.abandoned = False

    def write(self, chunk: bytes) -> None:
        if self.abandoned:
            raise _TransferError("the download was given up")
        if len(self.content) + len(chunk) > self.size:
            raise _TransferError("the server sent a longer file than the manifest lists")
        self.content += chunk
        self.bar.update(len(chunk))

    def flush(self) -> None:
        """Part of the file interface that pooch expects; the bytes are already in memory."""


def _transfer(url: str, receiver: _Receiver) -> None:
    """Run pooch in a thread: its timeout skips name look-ups and restarts for each address."""
    import pooch

    outcome: Future[None] = Future()

    def run() -> None:
        try:
            pooch.HTTPDownloader(chunk_size=4_096, timeout=SILENCE_SECONDS)(url, receiver, None)
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    thread = threading.Thread(target=run, daemon=True)
    deadline = time.monotonic() + FIRST_BYTE_SECONDS
    try:
        thread.start()
        while thread.is_alive():
            thread.join(0.1)  # in short waits, which Windows can interrupt
            if not (receiver.content or outcome.done()) and time.monotonic() > deadline:
                raise _TransferError(f"nothing arrived in {FIRST_BYTE_SECONDS:g} seconds")
    finally:
        receiver.abandoned = True
    outcome.result()


def _download(file: RemoteFile, bar: Any) -> bytearray:
    for _ in range(ATTEMPTS):
        receiver = _Receiver(file.size, bar)
        try:
            _transfer(file.url, receiver)
        except OSError as error:  # the base of every error that requests raises
            if (response := getattr(error, "response", None)) is not None:
                reason = f"the server answered {response.status_code}"
                if response.status_code < 500:
                    raise _TransferError(reason) from None
            elif receiver.content or type(error).__name__ == "ChunkedEncodingError":
                reason = "the connection kept breaking"
            else:
                # Trying again with no network would only make the learner wait.
                raise _TransferError(f"there is no connection ({type(error).__name__})") from None
        else:
            if hashlib.sha256(receiver.content).hexdigest() == file.sha256:
                return receiver.content
            reason = "what the server sent does not have the SHA-256 hash in the manifest"
        bar.update(-len(receiver.content))
    raise _TransferError(reason)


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
        "folder here, and point ACTKIT_DATA at the copy."
    )
    return DataUnavailableError("\n".join(lines))
