"""The manual agrees with the code."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import actkit as ak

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
