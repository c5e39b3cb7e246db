"""Files and settings for the "Your data" section of lesson 05."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"mine.params['xi']": 0, "risks.loc[0.99, 'VaR']": 1, "risks.loc[0.999, 'VaR_upper']": 1}


def book(rng, scale):
    return {"path": pd.DataFrame({"Paid": scale * 1000 * rng.pareto(3, 600)}), "column": "Paid"}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
