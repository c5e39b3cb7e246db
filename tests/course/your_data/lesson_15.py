"""Simulated fleets, with a row for each fleet and year."""

import numpy as np
import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"result.collective": 1, "result.premiums.max()": 1, "result.k": 0}


def book(rng, scale):
    fleet, vans = np.repeat(np.arange(12), 5), rng.integers(5, 60, 60)
    cost = rng.gamma(vans, rng.gamma(9, 50, 12)[fleet] / vans) * scale
    years = np.tile(np.arange(2020, 2025), 12)
    table = pd.DataFrame({"Fleet": fleet, "Year": years, "Vans": vans, "Cost per van": cost})
    columns = {"risk_column": "Fleet", "weight_column": "Vans", "period_column": "Year"}
    return {"path": table, "column": "Cost per van", **columns}


def awkward(table, rng):
    columns = {"risk_column": "NCD", "weight_column": None, "period_column": None}
    return {"path": table, "column": ODD_NAME, **columns}
