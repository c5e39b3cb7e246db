"""Files in version 1 of the format still load. They are fits of simulated data.

A saved fit is written by the names of its fields. If this test fails after a field was renamed or
removed, keep the old name readable: do not write these files again.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import collect_doubts

FOLDER = Path(__file__).parent / "version_1"
ANSWERS = json.loads((FOLDER / "answers.json").read_text(encoding="utf-8"))
ROW = {"zone": "town", "age": 40.0, "years": 1.0}


@pytest.mark.parametrize("name", ANSWERS)
def test_it_gives_the_same_figures(name):
    fit, then = ak.load(FOLDER / f"{name}.json"), ANSWERS[name]
    assert fit.summary()["estimate"].tolist() == pytest.approx(then["estimates"])
    assert fit.stderr.tolist() == pytest.approx(then["stderr"])
    if "quantile" in then:
        assert fit.at(ROW).quantile(0.995) == pytest.approx(then["quantile"])
    with collect_doubts():
        sure = ak.propagate(lambda f: pd.Series(f.params), fit, n=40, method="normal", rng=1)
    assert sure.counts["failed"] == 0
