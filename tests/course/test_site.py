import re
from urllib.parse import unquote

import nbformat
import pytest

from actkit.course import contents
from actkit.course.site import build_site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return build_site(tmp_path_factory.mktemp("site")).parent


def test_every_page_is_listed_and_no_link_is_broken_or_needs_a_network(site):
    pages = list(site.glob("lessons/**/*.html")) + list(site.glob("docs/*.html"))
    assert len(pages) == len(contents.lessons() + contents.cases() + contents.manual())
    front = (site / "index.html").read_text(encoding="utf-8")
    for page in pages:
        assert page.relative_to(site).as_posix() in front
        text = page.read_text(encoding="utf-8")
        assert not re.search(r'src="(https?:)?//', text)
        for target in re.findall(r'(?:href|src)="([^":#?]+)["#?]', text):
            assert (page.parent / unquote(target)).exists(), (page.name, target)


def test_every_figure_and_explorer_is_a_picture(site):
    for lesson in contents.lessons():
        cells = nbformat.read(lesson, as_version=4).cells
        stored = sum("image/png" in o.get("data", {}) for c in cells for o in c.get("outputs", []))
        page = (site / "lessons" / f"{lesson.stem}.html").read_text(encoding="utf-8")
        assert page.count('src="data:image/png') == stored > 0
        assert "```" not in page


def test_a_folder_with_other_files_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("my page")
    with pytest.raises(ValueError, match="holds other files"):
        build_site(tmp_path)
    assert (tmp_path / "index.html").read_text() == "my page"
