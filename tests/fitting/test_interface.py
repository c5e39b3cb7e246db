"""import-linter holds the engine's modules. This holds the private parts of a fit."""

import re
from pathlib import Path

import actkit

PRIVATE = re.compile(r"\b(?!self\b)\w+\._(optimum|model|data|estimates)\b")


def test_other_rooms_do_not_read_the_private_parts_of_a_fit():
    root = Path(actkit.__file__).parent
    others = [path for path in root.rglob("*.py") if root / "fitting" not in path.parents]
    assert [path.name for path in others if PRIVATE.search(path.read_text("utf-8"))] == []
