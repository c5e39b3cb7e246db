"""A program written against a release's public names still runs."""

import inspect
import json
import runpy
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = {
    path.stem.removeprefix("names_"): json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(HERE.glob("names_*.json"))
}
parameters = runpy.run_path(str(HERE / "surface.py"))["parameters"]
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(path, released):
    """Each way in which a released call of `path` would now fail or mean something else."""
    module, names = path.split(":")
    *owners, name = names.split(".")
    owner = reduce(getattr, owners, import_module(module))
    if not hasattr(owner, name):
        bases = owner.__mro__ if inspect.isclass(owner) else ()
        if not any(name in inspect.get_annotations(base) for base in bases):
            yield "is gone"
        return
    if released is None:
        return
    now = parameters(getattr(owner, name))
    kinds, defaults = {p[0]: p[1] for p in now}, {p[0]: p[2] for p in now}
    for position, (argument, kind, default) in enumerate(released):
        if argument not in kinds:
            yield f"lost {argument}"
        elif kind in BY_POSITION and now[position][:2] != [argument, kind]:
            yield f"moved {argument}"
        elif default is not None and defaults[argument] != default:
            yield f"changed the default of {argument} from {default} to {defaults[argument]}"
    old = {p[0] for p in released}
    for argument, kind, default in now:
        if argument not in old and default is None and not kind.startswith("VAR"):
            yield f"now requires {argument}"


@pytest.mark.parametrize("release", RELEASES)
def test_released_names_keep_their_signatures(release):
    names = RELEASES[release]
    assert [f"{path} {why}" for path in names for why in breaks(path, names[path])] == []


def test_a_break_is_noticed():
    assert list(breaks("actkit:Gamma.nothing", None)) == ["is gone"]
    swapped = [["theta", "POSITIONAL_OR_KEYWORD", None], ["alpha", "POSITIONAL_OR_KEYWORD", None]]
    assert list(breaks("actkit:Gamma", swapped)) == ["moved theta", "moved alpha"]
