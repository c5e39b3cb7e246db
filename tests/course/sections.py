"""The parts of a notebook that a learner may start at, in a fresh kernel."""

import re

import nbformat

STARTS = re.compile(r"^## (Sitting \d+|Exercises|Your data)\b", re.MULTILINE)


def sections(path):
    """The code cells of each sitting, of the exercises and of "Your data", by heading."""
    found, cells = {}, []
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            cells.append(cell.source)
        elif start := STARTS.search(cell.source):
            cells = found[start[1]] = []
    return found
