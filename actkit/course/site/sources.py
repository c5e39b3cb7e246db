"""The kit's notebooks, manual and linked modules, as pages for Sphinx to read."""

import html
import re
import shutil
from pathlib import Path
from string import Template
from urllib.parse import unquote

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify
from nbformat import NotebookNode

from actkit.course import contents
from actkit.course.copying import course_files
from actkit.resources import bundled

_HERE = Path(__file__).parent
_FRAGMENT = re.compile(r"(\]\((?:[\w./-]+\.(?:md|ipynb))?#)([^)\s]+)")
_DOWNLOAD = '<p class="download"><a href="{name}" download>Download this notebook</a></p>'
_MODULE = (
    "---\norphan: true\nnosearch: true\n---\n# `actkit/{name}`\n\n`````python\n{code}\n`````\n"
)


def write_sources(folder: Path) -> None:
    """Lay the pages out as the repository does, so that their links hold."""
    pages = {"index.md": _front_page()}
    for address, path in contents.pages().items():
        text = path.read_text(encoding="utf-8")
        pages[address] = _relinked(text) if path.suffix == ".md" else _for_reading(text, path.name)
    for name, path in contents.linked_modules().items():
        code = path.read_text(encoding="utf-8")
        pages[f"library/{name}.md"] = _MODULE.format(name=name, code=code)
    for name in ("site.css", "site.js"):
        pages[f"_static/{name}"] = (_HERE / name).read_text(encoding="utf-8")
    for address, text in pages.items():
        (folder / address).parent.mkdir(parents=True, exist_ok=True)
        (folder / address).write_text(text, encoding="utf-8")
    for picture in bundled("docs").glob("*.png"):
        shutil.copyfile(picture, folder / "docs" / picture.name)


def write_downloads(site: Path) -> None:
    """Put each notebook beside its page, as `actkit copy` would give it."""
    for name, content in course_files().items():
        if name.endswith(".ipynb"):
            (site / "lessons" / name).write_bytes(content)


def _front_page() -> str:
    sections = {
        "lessons": contents.lessons(),
        "workbooks": contents.workbooks(),
        "cases": [*contents.cases(), contents.project()],
        "manual": contents.manual(),
    }
    lists = {
        name: "\n".join(address for address, path in contents.pages().items() if path in paths)
        for name, paths in sections.items()
    }
    return Template((_HERE / "front.md").read_text(encoding="utf-8")).substitute(lists)


def _relinked(markdown: str) -> str:
    """Point links at modules' pages, and spell a heading's fragment as MyST does."""
    markdown = contents.MODULE_LINK.sub(r"](\g<up>library/\g<module>.md", markdown)
    return _FRAGMENT.sub(lambda link: link[1] + default_slugify(unquote(link[2])), markdown)


def _for_reading(text: str, name: str) -> str:
    """A notebook without what is of no use to a reader who has no kernel."""
    notebook, heading = nbformat.reads(text, as_version=4), ""
    notebook.cells = [c for c in notebook.cells if not c.source.startswith("answer = None")]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            heading = [heading, *re.findall(r"^#+ (.*)", cell.source, re.MULTILINE)][-1]
            cell.source = _relinked(cell.source)
        elif cell.cell_type == "code":
            cell.outputs = [shown for output in cell.outputs for shown in _with_result(output)]
            cell.metadata["mystnb"] = {"image": {"alt": f"A figure in the section: {heading}"}}
            if heading.startswith(("Exercise ", "Problem ")):
                cell.outputs = []
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{_DOWNLOAD.format(name=name)}\n\n{rest}"
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "python"}
    return nbformat.writes(notebook)


def _with_result(output: NotebookNode) -> list[NotebookNode]:
    """An explorer's result is drawn in its picture. On a phone it must be text as well."""
    name, _, result = output.get("data", {}).get("text/plain", "").partition("\n")
    if not (name.startswith("Explorer(") and result):
        return [output]
    text = {"text/html": f'<p class="explorer-result">{html.escape(result)}</p>'}
    return [output, nbformat.v4.new_output("display_data", text)]
