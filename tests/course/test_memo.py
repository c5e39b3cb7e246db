"""The largest possible claim in the memo of lesson 10 is never applied or ignored in silence."""

import numpy as np
import pandas as pd
import pytest

from actkit.course import contents
from tests.course.test_your_data import run


def memo(folder, largest):
    rng = np.random.default_rng(1)  # simulated claims that never exceed 9,000
    table = pd.DataFrame({"Year": rng.integers(2016, 2024, 400)})
    table["Paid"] = 9000 * rng.beta(1.2, 2.5, 400)
    settings = {"path": table, "column": "Paid", "when": "Year", "largest": largest, "draws": 50}
    names, printed = run(contents.find_lesson("10"), settings, folder)
    return names, " ".join(printed[-1].split())


def test_a_largest_claim_below_one_on_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match="Raise largest"):
        memo(tmp_path, 500)


def test_the_memo_says_when_the_fitted_tail_ends_below_the_largest_claim(tmp_path):
    names, text = memo(tmp_path, 50_000)
    assert names["reach"] < 10_000
    assert "The fitted tail ends at" in text and "If a claim of 50,000" in text
