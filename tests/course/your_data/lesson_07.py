"""Simulated policies, rated by a model that was fitted to their own simulated costs."""

import atexit
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import actkit as ak
from tests.course.your_data import ODD_NAME

ANSWERS = {"total.sum()": 1, "total.max()": 1}


def book(rng, scale):
    table = pd.DataFrame({"policy": range(600), "zone": rng.choice(["country", "town"], 600)})
    table["exposure"] = rng.uniform(0.5, 1, 600)
    table["accidents"] = rng.poisson(
        table["exposure"] * np.where(table["zone"] == "town", 0.6, 0.3)
    )
    table["paid"] = rng.gamma(2 * table["accidents"], 500) * scale
    model = ak.hierarchical.fit(
        table, count="accidents", total="paid", frequency="zone", counts="poisson"
    )
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    model.save(folder / "model.json")
    table["Excess"] = rng.choice([np.nan, 100, 250], 600) * scale
    table = table.rename(columns={"exposure": "Years"})
    files = {"path": table, "model_path": str(folder / "model.json")}
    return files | {"column": "Years", "deductible": "Excess"}


def awkward(table, rng):
    table[ODD_NAME] = np.minimum(table[ODD_NAME] / 2e9, 1)
    return {"path": table, "column": ODD_NAME}
