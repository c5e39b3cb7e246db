"""Every sitting and every "Your data" runs in a fresh kernel, from its own first cell."""

import ast
import builtins
import symtable

import nbformat
import pytest
from nbclient import NotebookClient

from actkit.course import contents
from tests.course.sections import sections


def undefined(cells):
    """The names that a cell uses, and that neither it nor an earlier cell sets."""
    known, missing = {*dir(builtins), "display"}, set()

    def used(scope):
        names = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        return names.union(*map(used, scope.get_children()))

    def assigned(scope):
        return {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}

    for source in cells:
        scope = symtable.symtable(source, "cell", "exec")
        for statement in ast.parse(source).body:
            one = symtable.symtable(ast.unparse(statement), "cell", "exec")
            if isinstance(statement, ast.Assign):  # as in `x = x + 1`
                value = symtable.symtable(ast.unparse(statement.value), "cell", "exec")
                missing |= used(value) - assigned(value) - known  # a comprehension sets its own
            known |= assigned(one)
        missing |= used(scope) - known
    return missing


def test_a_name_from_an_earlier_sitting_is_noticed():
    assert undefined(["import numpy as np", "x = np.log(x)\ndef f(a): return a + y"]) == {"x", "y"}


@pytest.mark.parametrize("path", contents.lessons() + contents.cases(), ids=lambda path: path.stem)
def test_each_section_sets_every_name_that_it_uses(path):
    parts = sections(path)
    if path in contents.lessons():
        assert {"Exercises", "Your data"} <= set(parts)
        assert "Sitting 2" in parts or path.stem.startswith("00")
    assert {name: undefined(cells) for name, cells in parts.items() if undefined(cells)} == {}


@pytest.mark.slow
@pytest.mark.parametrize("path", contents.lessons(), ids=lambda path: path.stem)
def test_each_section_runs_in_a_kernel_of_its_own(path):
    for name, cells in sections(path).items():
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        NotebookClient(notebook, resources={"metadata": {"path": str(path.parent)}}).execute()
        outputs = [output for cell in notebook.cells for output in cell.outputs]
        assert [o for o in outputs if o.get("name") == "stderr"] == [], name
