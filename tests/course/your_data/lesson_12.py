"""Simulated policies. Counts have no unit, so the scale applies to their exposure."""

import numpy as np
import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"count.mean()": 0, "count.var()": 0}


def book(rng, scale):
    years = rng.uniform(0.2, 1, 400)
    table = pd.DataFrame({"Time insured": years * scale})
    table["Accidents"] = rng.poisson(years * rng.gamma(1.5, 1, 400))
    table["Year"] = rng.choice(["2019/20", "2020/21", "2021/22"], 400)
    columns = {"exposure_column": "Time insured", "time_column": "Year"}
    return {"path": table, "column": "Accidents", **columns}


def awkward(table, rng):
    table[ODD_NAME] = np.where(table[ODD_NAME].isna(), np.nan, rng.poisson(2, len(table)))
    return {"path": table, "column": ODD_NAME, "exposure_column": None}
