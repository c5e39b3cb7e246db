"""Simulated policies for two years, and their claims."""

import numpy as np
import pandas as pd

import actkit as ak
from tests.course.your_data import ODD_NAME

ANSWERS = {"rate": 0, "limited_cost": 1, "full_cost": 1}
ONE_KIND = {"event": None, "claim_type": None}


def book(rng, scale):
    table = pd.DataFrame({"Holder": np.repeat(range(600), 2), "Period": np.tile([2023, 2024], 600)})
    table["Zone"] = rng.choice(["country", "town"], 1200)
    table["Years"] = rng.uniform(0.5, 1, 1200)
    counts = rng.poisson(table["Years"] * rng.gamma(2, 0.25, 1200))
    claims = table.loc[table.index.repeat(counts), ["Holder", "Period"]]
    claims["Paid"] = ak.Pareto(4, 3000).sample(len(claims), rng) * scale
    names = {"on": ["Holder", "Period"], "rating_factors": ["Zone"], "exposure": "Years"}
    return {"path": table, "claims_path": claims, "column": "Paid"} | names | ONE_KIND


def awkward(table, rng):
    files = {"path": table.drop(columns=ODD_NAME), "claims_path": table[["policy", ODD_NAME]]}
    return files | {"on": ["policy"], "rating_factors": ["ncd"], "column": ODD_NAME} | ONE_KIND
