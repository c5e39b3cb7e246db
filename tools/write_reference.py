"""Write docs/reference.md from the docstrings: `python tools/write_reference.py`"""

import functools
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import actkit
from actkit import display, doubts, periods

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
INTRODUCTION = """# Reference

Every public name, with `import actkit as ak`. What is listed here keeps working in later releases;
what is not may change. `tools/write_reference.py` builds this page from the docstrings.

Lists, arrays and Series go in; floats, arrays and labelled pandas objects come out. `rng` is a seed
or a NumPy generator. Plots take `ax` and return it. A bad argument raises `ValueError`, and a
doubtful result comes with a `DoubtWarning`. Every distribution has the methods of
`ak.Distribution`, which are listed once."""


class _Text(str):
    def __repr__(self) -> str:
        return str(self)


def signature(item: Any) -> str:
    """The arguments and their defaults, without annotations."""
    try:
        parameters = inspect.signature(item).parameters.values()
    except ValueError:  # a subclass of a built-in exception
        return ""
    shown = []
    for parameter in parameters:
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_"):
            default = parameter.default
            if default is not parameter.empty and callable(default):
                default = _Text(default.__name__)
            shown.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(shown)).replace("<factory>", "...")


def as_markdown(item: Any) -> str:
    """A docstring, with its examples fenced and its formulas kept from being read as markup."""
    paragraphs = []
    for paragraph in re.split(r"\n\s*\n", inspect.getdoc(item) or ""):
        if paragraph.lstrip().startswith(">>>"):
            paragraphs.append(f"```python\n{paragraph}\n```")
        elif paragraph.startswith("    "):
            paragraphs.append(paragraph)
        else:
            pieces = re.split(r"(`[^`]*`)", paragraph)
            pieces[::2] = [re.sub(r"([*_\[$]|<(?=\w))", r"\\\1", piece) for piece in pieces[::2]]
            paragraphs.append("".join(pieces))
    return "\n\n".join(paragraphs)


def members(cls: type, listed: set[type]) -> Iterator[str]:
    """A class's public methods and properties, but for those that a listed base describes."""
    bases = [base for base in cls.__mro__[1:] if base in listed]
    seen = set()
    for owner in cls.__mro__:
        if not owner.__module__.startswith("actkit"):
            continue
        for name, member in vars(owner).items():
            if name in getattr(cls, "__dataclass_fields__", ()):
                continue
            if name.startswith("_") or name in seen or any(hasattr(base, name) for base in bases):
                continue
            seen.add(name)
            if isinstance(member, property | functools.cached_property):
                call = ""
            elif inspect.isroutine(member):
                member = getattr(cls, name)
                call = signature(member)
            else:
                continue
            text = as_markdown(member).replace("\n", "\n  ")
            yield re.sub(r" +\n", "\n", f"- **`.{name}{call}`** {text}".rstrip())


def sections(prefix: str, module: ModuleType) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each public module, with its public functions and classes."""
    items = {name: getattr(module, name) for name in module.__all__}
    yield prefix, {name: item for name, item in items.items() if not inspect.ismodule(item)}
    inner = {name: item for name, item in items.items() if inspect.ismodule(item)}
    course = (
        "distributions datasets moments severity aggregate evt vasicek hierarchical reinsurance "
        "uncertainty pricing credibility measures copulas capital ruin course ui"
    )
    for name in sorted(inner, key=course.find):
        yield from sections(f"{prefix}.{name}", inner[name])


def reference() -> str:
    found = list(sections("ak", actkit))
    for module in (display, doubts, periods):  # the lessons import from these by name
        found += sections(module.__name__, module)
    classes = {item for _, items in found for item in items.values() if inspect.isclass(item)}
    parts = [INTRODUCTION, "Modules: " + ", ".join(f"`{prefix}`" for prefix, _ in found) + "."]
    first_names: dict[int, str] = {}
    for prefix, items in found:
        parts.append(f"## {prefix}")
        for name, item in sorted(items.items(), key=lambda pair: pair[0].lower()):
            full_name = f"{prefix}.{name}"
            parts.append(f"### {full_name}")
            if first_names.setdefault(id(item), full_name) != full_name:
                parts.append(f"The same as `{first_names[id(item)]}`.")
                continue
            parts += [f"`{name}{signature(item)}`", as_markdown(item)]
            if inspect.isclass(item):
                parts.append("\n".join(members(item, classes)))
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
