"""Files and settings for the "Your data" section of lesson 01."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"everything.mean()": 1, "all_but_one.std()": 1, "needed": 0}


def book(rng, scale):
    return {"path": pd.DataFrame({"Paid": scale * rng.lognormal(7, 1, 500)}), "column": "Paid"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
