"""Simulated losses, with one row for each."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"shift": 0, "target": 1, "prices['premium'].iloc[-1]": 1}


def book(rng, scale):
    return {"path": pd.DataFrame({"Paid": rng.lognormal(8, 1.2, 400) * scale}), "column": "Paid"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
