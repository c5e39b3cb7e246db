import numpy as np
import pandas as pd
import pytest
from scipy import stats

from actkit.datasets import florida


def test_the_summary_uses_the_stated_conventions():
    values = np.random.default_rng(1).lognormal(size=12)
    policies = pd.DataFrame({"Construction": "Wood", "TIV 2011": values, "TIV 2012": 2 * values})
    expected = [values.mean(), values.std(ddof=1), stats.skew(values), values.sum()]
    assert florida.summary(policies).iloc[0, 2:].tolist() == pytest.approx(expected)


def test_all_forty_published_figures_reproduce(downloaded):
    policies = downloaded("florida_portfolio")
    assert florida.comparison(policies)["agrees"].sum() == 40
    assert florida.comparison(policies.iloc[1:])["agrees"].sum() == 32  # one class loses a policy
