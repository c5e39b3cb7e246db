"""The advice that a "Your data" section gives can be followed from its settings."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from actkit.course import contents
from tests.course.test_your_data import run


@pytest.fixture(autouse=True)
def unseen_figures(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))


def test_percentages_below_one_are_doubted_until_they_are_declared(tmp_path):
    loans = pd.DataFrame({"ead": [1000, 3000, 2000], "PD (%)": [0.5, 0.2, 0.9]})
    settings = {"path": loans, "inputs": {"default_prob": "PD (%)", "lgd": 0.5, "rho": 0.1}}
    _, printed = run(contents.find_lesson("06"), settings, tmp_path)
    assert "in_percent" in "".join(printed)
    names, printed = run(
        contents.find_lesson("06"), settings | {"in_percent": ["PD (%)"]}, tmp_path
    )
    assert "Doubt" not in "".join(printed)
    assert names["expected"] == pytest.approx(0.5 * (5 + 6 + 18))


def test_a_file_without_its_zeros_is_doubted_until_that_is_declared(tmp_path):
    counts = np.random.default_rng(1).poisson(1.2, 1500)
    settings = {"path": pd.DataFrame({"claims": counts[counts > 0]}), "exposure_column": None}
    _, printed = run(contents.find_lesson("12"), settings, tmp_path)
    assert "zeros_recorded" in "".join(printed)
    settings |= {"zeros_recorded": False, "errors": "robust"}
    names, printed = run(contents.find_lesson("12"), settings, tmp_path)
    assert "Doubt" not in "".join(printed)
    assert names["count"].count.mean() == pytest.approx(1.2, abs=0.12)
