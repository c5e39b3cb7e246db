"""The lessons, cases and manual as linked static pages that need no network."""

import html
import re
import shutil
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter
from nbformat.v4 import new_markdown_cell, new_notebook
from pygments.formatters import HtmlFormatter

from actkit.course import contents

_MARK = ".actkit-site"
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="{root}site.css">
<script type="text/x-mathjax-config">
MathJax.Hub.Config({{
  tex2jax: {{inlineMath: [["$", "$"]], displayMath: [["$$", "$$"]], processEscapes: true,
            ignoreClass: "tex2jax_ignore|output_wrapper"}},
  "HTML-CSS": {{availableFonts: [], preferredFont: null, imageFont: null, webFont: "STIX-Web"}},
  showMathMenu: false, messageStyle: "none"
}});
</script>
<script defer src="{root}mathjax/MathJax.js?config=TeX-AMS-MML_HTMLorMML-full"></script>
</head>
<body>
<nav>{navigation}</nav>
<main>{body}</main>
<nav>{navigation}</nav>
</body>
</html>
"""


@dataclass(frozen=True)
class _Page:
    address: str
    notebook: nbformat.NotebookNode

    @property
    def title(self) -> str:
        return html.escape(self.notebook.cells[0].source.splitlines()[0].lstrip("# "))

    def link(self, root: str = "") -> str:
        return f'<a href="{root}{self.address}">{self.title}</a>'


def build_site(folder: Path) -> Path:
    """Write the site from the notebooks' stored outputs, and return its front page.

    The folder must be new, empty or an earlier site, so that nobody's pages are replaced.
    """
    folder = folder.expanduser()
    if folder.is_dir() and any(folder.iterdir()) and not (folder / _MARK).exists():
        raise ValueError(f"{folder} holds other files. Name a new or empty folder for the site.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).write_text("`actkit site` may rewrite the pages in this folder.\n")
    sections = {
        "Lessons": [_read(path, "lessons") for path in contents.lessons()],
        "Cases": [_read(path, "lessons/cases") for path in contents.cases()],
        "Manual": [_read(path, "docs") for path in contents.manual()],
    }
    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True
    )
    for pages in sections.values():
        for position, page in enumerate(pages):
            root = "../" * page.address.count("/")
            links = [f'<a href="{root}index.html">Contents</a>']
            links += [f"<span>&larr; {p.link(root)}</span>" for p in pages[:position][-1:]]
            links += [f"<span>{p.link(root)} &rarr;</span>" for p in pages[position + 1 :][:1]]
            body = _point_links_at_pages(exporter.from_notebook_node(page.notebook)[0])
            _write(folder / page.address, page.title, body, "".join(links), root)
    _write(folder / "index.html", "actkit", _front_page(sections), "", "")
    style = (resources.files("actkit.course") / "site.css").read_text(encoding="utf-8")
    (folder / "site.css").write_text(HtmlFormatter().get_style_defs(".highlight") + "\n" + style)
    mathjax = str(resources.files("jupyter_server_mathjax") / "static")
    shutil.copytree(mathjax, folder / "mathjax", dirs_exist_ok=True, copy_function=shutil.copyfile)
    return folder / "index.html"


def _read(path: Path, section: str) -> _Page:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        notebook = new_notebook(cells=[new_markdown_cell(text)])
    else:
        notebook = nbformat.reads(text, as_version=4)
        # An answer box is of no use without a kernel.
        notebook.cells = [c for c in notebook.cells if not c.source.startswith("answer = None")]
        _describe_figures(notebook)
    return _Page(f"{section}/{path.stem}.html", notebook)


def _describe_figures(notebook: nbformat.NotebookNode) -> None:
    """Give each figure its section's heading as alternative text."""
    heading = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            heading = [heading, *re.findall(r"^#+ (.*)", cell.source, re.MULTILINE)][-1]
        else:
            cell.metadata["alt"] = f"A figure in the section: {heading}"


def _point_links_at_pages(body: str) -> str:
    return re.sub(r'(href="[^":#]+)\.(?:ipynb|md)(["#])', r"\1.html\2", body)


def _front_page(sections: dict[str, list[_Page]]) -> str:
    parts = [
        "<h1>actkit: a course in insurance risk</h1>",
        "<p>From moment-generating functions to reinsurance. Here each explorer is a still picture;"
        " to move its controls and check your answers, install the kit and run"
        " <code>actkit lab</code>.</p>",
    ]
    for heading, pages in sections.items():
        items = "".join(f"<li>{page.link()}</li>" for page in pages)
        parts.append(f"<h2>{heading}</h2><ul>{items}</ul>")
    return "\n".join(parts)


def _write(path: Path, title: str, body: str, navigation: str, root: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    page = _PAGE.format(title=title, body=body, navigation=navigation, root=root)
    path.write_text(page, encoding="utf-8")
