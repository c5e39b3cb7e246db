"""Read a table as people really save it."""

import io
from pathlib import Path
from typing import Any

import pandas as pd


def read_table(source: Any, *, name: str | None = None, quiet: bool = False) -> pd.DataFrame:
    """Read a CSV file or a workbook from a path, a file object or uploaded bytes."""
    if isinstance(source, str | Path):
        source = Path(source).read_bytes()
    content = source.read() if hasattr(source, "read") else bytes(source)
    content = content.encode() if isinstance(content, str) else content
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf")):
        frame = pd.read_excel(io.BytesIO(content), engine="calamine")
    else:
        frame = pd.read_csv(io.BytesIO(content))
    frame.attrs["notes"] = []
    return frame
