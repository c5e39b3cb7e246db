"""Files and settings for the "Your data" section of lesson 18."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"held": 1, "needed": 1, "ever": 0, "soon": 0, "stressed": 0}


def book(rng, scale):
    claims = {"Paid": scale * rng.lognormal(7, 1, 500), "Year": rng.integers(2015, 2025, 500)}
    return {"path": pd.DataFrame(claims), "column": "Paid", "when": "Year"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
