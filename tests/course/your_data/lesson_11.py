"""Files and settings for the "Your data" section of lesson 11."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"answer.estimate": 1, "low": 1, "high": 1, "years": 0}


def book(rng, scale):
    paid, year = scale * 1000 * rng.pareto(3, 600), rng.integers(2015, 2023, 600)
    claims = pd.DataFrame({"Paid": paid, "Year": year})
    return {"path": claims, "column": "Paid", "date_column": "Year"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
