"""Eight simulated years of claims with a heavy tail."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"figures['mean']": 1, "figures['net']": 1, "best.retention": 1, "tail.params['xi']": 0}


def book(rng, scale):
    amounts = 4000 * rng.pareto(2.5, 400) * scale
    table = pd.DataFrame({"Year": rng.integers(2016, 2024, 400), "Paid": amounts})
    return {"path": table, "column": "Paid", "when": "Year"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
