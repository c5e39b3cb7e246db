"""Files and settings for the "Your data" section of lesson 00."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"average": 1, "bad": 1}


def book(rng, scale):
    claims = pd.DataFrame({"Paid": scale * rng.lognormal(7, 1, 500)})
    return {"path": claims, "column": "Paid", "claims_a_year": None}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME, "claims_a_year": None}
