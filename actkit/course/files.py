"""Writing files whole or not at all, whenever the program is stopped."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path


def create(path: Path, content: bytes, mode: int = 0o666) -> bool:
    """Write a new file. Return False, and change nothing, if the name is taken."""
    if os.path.lexists(path):
        return False
    with _draft(path, content, mode) as draft:
        try:
            os.link(draft, path)
        except OSError:  # the name has just been taken, or this is a memory stick with no links
            if os.path.lexists(path):
                return False
            draft.rename(path)
    return True


def replace(path: Path, content: bytes, expected: bytes | None = None) -> bool:
    """Write over a file. Return False, and change nothing, if it no longer holds `expected`."""
    with _draft(path, content, 0o666) as draft:
        if expected is not None and path.read_bytes() != expected:
            return False
        draft.replace(path)
    return True


def replace_all(contents: Mapping[Path, bytes]) -> None:
    """Write over several files, in order. None is touched until there is room for them all."""
    with ExitStack() as stack:
        drafts = [stack.enter_context(_draft(path, new, 0o666)) for path, new in contents.items()]
        for path, draft in zip(contents, drafts, strict=True):
            draft.replace(path)


@contextmanager
def _draft(path: Path, content: bytes, mode: int) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".actkit-{secrets.token_hex(8)}")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)
