"""The manual agrees with the code."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes, collect_doubts

ROOT = Path(__file__).parents[1]


def test_the_reference_is_current_and_describes_every_name():
    text = runpy.run_path(str(ROOT / "tools" / "write_reference.py"))["reference"]()
    stored = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert text == stored, "run python tools/write_reference.py"
    assert re.findall(r"^- \*\*`(.*)`\*\*$", text, re.MULTILINE) == []
    assert re.findall(r"^`(\w+)\(.*\)`\n\n#", text, re.MULTILINE) == []


CONVERSIONS = re.findall(
    r"^\| `([^`]*)` \|[^|\n]*\| `([^`]*)` \|",
    (ROOT / "docs" / "distributions.md").read_text(encoding="utf-8"),
    re.MULTILINE,
)


@pytest.mark.parametrize(("ours", "theirs"), CONVERSIONS)
def test_the_table_of_conversions_to_scipy(ours, theirs):
    names = {
        "alpha": 2.5, "alpha1": 1.5, "alpha2": 3.0, "gamma": 1.7, "mu": 1.2, "n": 9, "p": 0.3,
        "r": 2.2, "sigma": 0.6, "tau": 0.8, "theta": 4.0, "threshold": 0.5, "xi": 0.3,
    }  # fmt: skip
    x = [1, 2, 5]
    expected = eval(f"stats.{theirs}", {"stats": stats, "exp": np.exp, **names}).cdf(x)
    assert eval(f"ak.{ours}", {"ak": ak, **names}).cdf(x) == pytest.approx(expected, rel=1e-12)


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [p.name for p in (ROOT / "docs").glob("*.md") if f"docs/{p.name}" not in readme] == []
    assert len(CONVERSIONS) >= 11


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Learners keep their copies of released lessons, which link here.
RELEASED_LINKS = [
    "hierarchical.md#how-far-to-trust-a-simulation",
    "hierarchical.md#the-simulated-portfolio",
    "replication.md#singapore",
    "uncertainty.md#how-often-the-intervals-hold",
]


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_to_a_section_find_its_heading():
    links = [(ROOT / "docs" / link.partition("#")[0], link) for link in RELEASED_LINKS]
    for source in [
        *PAGES,
        *(ROOT / "lessons").glob("*.ipynb"),
        *ROOT.glob("lessons/*/*.ipynb"),
    ]:
        found = re.findall(r"\]\((([\w./-]+\.md)#[\w-]+)\)", source.read_text(encoding="utf-8"))
        links += [(source.parent / page, link) for link, page in found]
    assert [link for page, link in links if link.partition("#")[2] not in anchors(page)] == []


def test_every_released_page_keeps_its_name():
    record = (ROOT / "tests" / "release" / "course_record_0.2.0.json").read_text(encoding="utf-8")
    released = re.findall(r"docs/[\w-]+\.md", record)
    assert released
    assert [page for page in released if not (ROOT / page).exists()] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.stem != "reference"], ids=lambda page: page.stem
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    with collect_doubts() as doubts:
        for block in re.findall(
            r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL
        ):
            if "LocalCluster" not in block:  # It needs the `cluster` extra.
                exec(block, names)
    assert codes(doubts) == ({"rounded"} if page.stem == "fitting" else set())
