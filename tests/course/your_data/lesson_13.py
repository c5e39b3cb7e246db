"""Files and settings for the "Your data" section of lesson 13."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"d": 1, "basic": 1, "higher": 1, "saving[best]": 0, "factor[best]": 0}


def book(rng, scale):
    claims = pd.DataFrame({"Paid": scale * rng.lognormal(7, 1.3, 500)})
    return {"path": claims, "column": "Paid", "censored_column": None}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME, "censored_column": None, "year_column": "date"}
