"""The site that an installed wheel builds, read in Chromium with no network."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

from actkit.course import contents

pytestmark = pytest.mark.slow

SURVEY = """async () => {
    document.querySelectorAll("details").forEach(folded => folded.open = true);
    await document.fonts.ready;
    const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("code, pre, math, .cell_output").forEach(part => part.remove());
    return {
        width: document.documentElement.scrollWidth,
        ids: all("[id]", part => part.id),
        links: all("a[href]", link => link.href),
        downloads: all("article a[download]", link => link.href),
        sidebar: all(".sidebar-tree a", link => link.href),
        contents: all(".toc-tree a", link => link.hash),
        headings: all("article h2 > a.headerlink", link => link.hash),
        figures: all(".cell_output img", image => image.naturalWidth > 0 && image.alt),
        errors: all("merror", part => part.textContent),
        prose: prose.textContent,
    };
}"""


@pytest.fixture(scope="module")
def site(browser, wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = subprocess.run(
        [shutil.which("actkit", path=wheel / "bin"), "site", "."],
        cwd=folder, env={**os.environ, "PYTHONPATH": str(wheel)}, capture_output=True, text=True,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    (folder / "warnings.txt").write_text(done.stderr)
    return folder


@pytest.fixture(scope="module")
def phone(browser):
    context = browser.new_context(offline=True, viewport={"width": 375, "height": 800})
    yield context.new_page()
    context.close()


@pytest.fixture(scope="module")
def pages(site, phone):
    """What each page holds, by its path."""
    found, failed = {}, []
    phone.on("requestfailed", lambda request: failed.append(request.url))
    for path in sorted(set(site.rglob("*.html")) - {site / "search.html"}):
        phone.goto(path.as_uri())
        found[path] = phone.evaluate(SURVEY)
    assert failed == []
    return found


def path_of(address):
    return Path(unquote(urlsplit(address).path))


def test_sphinx_has_no_complaint(site):
    assert (site / "warnings.txt").read_text() == ""


def test_every_link_and_fragment_leads_somewhere(pages):
    broken = set()
    for path, page in pages.items():
        for link in (link for link in page["links"] if link.startswith("file:")):
            target, fragment = path_of(link), unquote(urlsplit(link).fragment)
            if not target.is_file() or (fragment and fragment not in pages[target]["ids"]):
                broken.add((path.name, link))
    assert broken == set()


def test_no_page_scrolls_sideways_on_a_phone(pages):
    assert {path.name: page["width"] for path, page in pages.items() if page["width"] > 375} == {}


def test_every_formula_is_typeset(pages):
    unset = {
        path.name: page["errors"] + re.findall(r".{0,30}\\[a-zA-Z]{2,}.{0,30}", page["prose"])
        for path, page in pages.items()
    }
    assert {name: found for name, found in unset.items() if found} == {}


def test_every_page_has_its_place_its_contents_its_figures_and_its_notebook(site, pages):
    listed = set(map(path_of, pages[site / "index.html"]["sidebar"]))
    for address, source in contents.pages().items():
        path = (site / address).with_suffix(".html")
        page = pages[path]
        assert path in listed and set(page["headings"]) <= set(page["contents"]), address
        if source.suffix == ".ipynb":
            (download,) = page["downloads"]
            cells = nbformat.read(path_of(download), as_version=4).cells
            outputs = [output for cell in cells for output in cell.get("outputs", [])]
            assert len(cells) == len(nbformat.read(source, as_version=4).cells)
            assert len(page["figures"]) == sum("image/png" in o.get("data", {}) for o in outputs)
            assert all(page["figures"]) and page["headings"], address


def test_a_lesson_leads_to_its_module(site, phone):
    phone.goto((site / "lessons" / "01_moment_generating_functions.html").as_uri())
    phone.locator('article a[href*="library/"]').first.click()
    assert phone.locator("article h1").inner_text().startswith("actkit/")
    assert "def " in phone.locator("article pre").inner_text()


def test_search_finds_a_lesson_from_a_phones_menu(site, phone):
    phone.goto((site / "index.html").as_uri())
    phone.locator(".mobile-header .nav-overlay-icon").click()
    phone.locator(".sidebar-search").fill("Panjer")
    phone.keyboard.press("Enter")
    phone.locator('#search-results a[href*="03_aggregate_losses"]').first.click()
    assert "Lesson 03" in phone.title()


def test_a_phone_is_told_what_scrolls_and_paper_gets_the_derivations(site, phone):
    phone.goto((site / "lessons" / "15_credibility.html").as_uri())
    phone.locator(".scroll-note").first.wait_for()
    assert phone.locator(".explorer-result").is_visible()
    phone.evaluate("dispatchEvent(new Event('beforeprint'))")
    phone.emulate_media(media="print")
    printed = phone.locator("article details:visible > summary").all_inner_texts()
    assert printed and all(summary.startswith("Derivation") for summary in printed)
    assert not phone.locator(".skip-to-content").is_visible()
    phone.emulate_media(media="screen")
