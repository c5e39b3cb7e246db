"""A simulated book of loans."""

import pandas as pd

from tests.course.your_data import ODD_NAME

ANSWERS = {"mine.expected_loss()": 1, "loss.quantile(0.999)": 1, "loss.tvar(0.999)": 1}


def book(rng, scale):
    table = pd.DataFrame({"Balance": rng.integers(1, 20, 60) * 5000 * scale})
    table["PD"] = rng.choice([0.005, 0.02, 0.06], 60)
    inputs = {"default_prob": "PD", "lgd": 0.5, "rho": 0.09}
    return {"path": table, "column": "Balance", "inputs": inputs}


def awkward(table, rng):
    return {"path": table, "column": ODD_NAME}
