"""Files and settings for the "Your data" section of the project."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"capital(gross)": 1, "low": 1, "high": 1, "cap": 1, "saved": 1, "ceded": 1}


def book(rng, scale):
    claims = {"Paid": scale * rng.lognormal(7, 1.3, 500), "Year": rng.integers(2015, 2025, 500)}
    return {"path": pd.DataFrame(claims), "column": "Paid", "when": "Year"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
