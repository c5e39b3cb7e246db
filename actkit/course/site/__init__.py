"""The lessons, cases and manual as a static site that needs no network, built by Sphinx."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.console import nocolor
from sphinx.util.docutils import docutils_namespace, patch_docutils

from actkit import __version__
from actkit.course.mathml import math_font
from actkit.course.site import sources

_MARK = ".actkit-site"
_SETTINGS = {
    "project": "actkit",
    "release": __version__,
    "extensions": ["myst_nb", "sphinx.ext.githubpages", "actkit.course.site.mathematics"],
    "nb_execution_mode": "off",
    "nb_merge_streams": True,
    "myst_enable_extensions": ["dollarmath", "amsmath"],
    "myst_dmath_double_inline": True,
    "myst_dmath_allow_labels": False,
    "myst_heading_anchors": 4,
    "myst_update_mathjax": False,
    "smartquotes": False,  # it would turn --update into a dash and a word
    "highlight_language": "none",
    "suppress_warnings": ["myst.header", "misc.highlighting_failure"],
    "html_theme": "furo",
    "html_title": "actkit",
    "html_math_renderer": "mathml",
    "html_static_path": ["_static"],
    "html_css_files": ["site.css"],
    "html_js_files": ["site.js"],
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_use_index": False,
    "html_theme_options": {
        "top_of_page_buttons": [],
        "light_css_variables": {
            f"color-brand-{part}": "#0066A1" for part in ("primary", "content", "visited")
        },
        "dark_css_variables": {
            f"color-brand-{part}": "#56B4E9" for part in ("primary", "content", "visited")
        },
    },
}


def build_site(folder: Path) -> Path:
    """Write the site from the notebooks' stored outputs, and return its front page.

    The folder must be new, empty or an earlier site, so that nobody's pages are replaced.
    """
    folder = folder.expanduser()
    if folder.is_dir() and any(folder.iterdir()) and not (folder / _MARK).exists():
        raise ValueError(f"{folder} holds other files. Name a new or empty folder for the site.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).write_text("`actkit site` may rewrite the pages in this folder.\n")
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "html")
        sources.write_sources(source)
        shutil.copyfile(math_font(), source / "_static/math.ttf")
        nocolor()
        with patch_docutils(), docutils_namespace():
            Sphinx(
                source, None, built, Path(scratch, "trees"), "html", dict(_SETTINGS),
                status=None, warning=sys.stderr,
            ).build()  # fmt: skip
        sources.write_downloads(built)
        shutil.copytree(built, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return folder / "index.html"
