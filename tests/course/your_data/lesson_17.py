"""Simulated events, with a column for each of three dependent lines."""

import pandas as pd

import actkit as ak
from tests.course.your_data import ODD_NAME

ANSWERS = {"together": 1, "apart": 1, "if_independent": 1, "shares['allocated'].max()": 1}
ANSWERS["aic.min()"] = 0


def book(rng, scale):
    ranks = ak.copulas.Gumbel(1.5).sample(300, rng, dimension=3)
    table = pd.DataFrame(ak.Lognormal(7, 0.8).quantile(ranks) * scale, columns=["A", "B", "C"])
    return {"path": table, "columns": ["A", "B", "C"]}


def awkward(table, rng):
    table = table.assign(Expense=rng.gamma(2, 1e6, len(table)).round())
    return {"path": table, "columns": [ODD_NAME, "Expense"]}
