"""A simulated file of policies, with their numbers and costs of claims."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"average": 1, "price.max()": 1, "tariff['relativity'].iloc[2]": 0}


def book(rng, scale):
    table = pd.DataFrame({"Zone": rng.choice(list("ABC"), 600), "Years": rng.uniform(0.2, 1, 600)})
    table["Claims"] = rng.poisson(table["Years"] * table["Zone"].map({"A": 0.4, "B": 0.6, "C": 1}))
    table["Paid"] = rng.gamma(2 * table["Claims"], 700) * scale
    columns = {"exposure_column": "Years", "cost_column": "Paid", "factors": ["Zone"]}
    return {"path": table, "column": "Claims", **columns}


def awkward(table, rng):
    columns = {"exposure_column": None, "cost_column": ODD_NAME, "factors": ["NCD"]}
    return {"path": table.assign(count=rng.poisson(1.5, len(table))), "column": "count", **columns}
