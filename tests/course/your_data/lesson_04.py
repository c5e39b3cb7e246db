"""Files and settings for the "Your data" section of lesson 04."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"threshold": 1, "xi": 0}


def book(rng, scale):
    claims = {"Paid": scale * 900 * rng.pareto(2, 500), "Year": rng.integers(2015, 2025, 500)}
    return {"path": pd.DataFrame(claims), "column": "Paid", "date_column": "Year"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME, "date_column": "date"}
