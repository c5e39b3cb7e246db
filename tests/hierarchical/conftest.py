import numpy as np
import pandas as pd
import pytest

from actkit.hierarchical import ClaimTypes, Copula, Counts, Design, HierarchicalModel, Severity
from actkit.hierarchical.parts import Estimation


@pytest.fixture
def farms():
    return pd.DataFrame(
        {"zone": ["hill", "plain", "coast"], "acres": [40.0, 300, 90], "years": [1, 0.5, 2]},
        index=["A-01", "B-02", "C-03"],
    )


@pytest.fixture
def farm_model(farms):
    """A model with nothing of Singapore in it, and tails light enough for sharp checks."""
    plain, size = Design.learn("1", farms), Design.learn("center(log(acres))", farms)
    record = Estimation([0.1, 0.2, np.nan, 0.4], -120.5, 300, 4, notes=["<b>thin</b> data"])
    return HierarchicalModel(
        Counts(Design.learn("zone", farms), [-0.5, 0.4, 1.0], r=1.5, estimation=record),
        ClaimTypes(size, [("hail",), ("flood",), ("hail", "flood")], [[0, 0], [-1, 1], [0.2, 0]]),
        {
            "hail": Severity(size, [7, 0.5], 0.5, 0.7, 4),
            "flood": Severity(plain, [1.0], 0.8, 3, 6, unit=1000),
        },
        Copula("t", [[1, 0.6], [0.6, 1]], df=4),
        exposure="years",
        name="Farms",
    )
