"""Where the bundled `data`, `docs` and `lessons` folders are."""

from importlib import resources
from pathlib import Path


def bundled(folder: str) -> Path:
    """Return the folder from the wheel or, in an editable install, from the checkout."""
    package = Path(str(resources.files("actkit")))
    in_wheel = package / "_bundled" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder
