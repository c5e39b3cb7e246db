"""Files and settings for the "Your data" section of lesson 02."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"yours.recorded.quantile(0.99)": 1, "price": 1}


def book(rng, scale):
    claims = pd.DataFrame({"Paid": scale * rng.lognormal(7, 1, 500)})
    return {"path": claims, "column": "Paid", "censored_column": None}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME, "censored_column": None}
