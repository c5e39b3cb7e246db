import numpy as np
import pytest
from pytest import approx
from scipy import stats

import actkit as ak
from actkit.pricing.counts import ab0_ratios


def test_a_negative_binomial_lies_on_its_line():
    risks = np.round(1e10 * ak.NegativeBinomial(2, 3).pmf(range(6)))
    assert ab0_ratios(range(6), risks)["ratio"].tolist() == approx(0.4 * np.arange(1, 6) + 0.8)


def test_rows_or_a_table_with_a_gap():
    table = ab0_ratios([0] * 30 + [1] * 12 + [2] * 3 + [5])
    assert table.equals(ab0_ratios([5, 2, 1, 0, 3], [1, 3, 12, 30, 0]))
    assert table["ratio"].to_dict() == {1: 0.4, 2: 0.5, 3: 0}
    shares = np.array(stats.binomtest(3, 15).proportion_ci())
    assert table.loc[2, ["lower", "upper"]].tolist() == approx(2 * shares / (1 - shares))


@pytest.mark.parametrize(("counts", "words"), [([0, 0.5], "not rates"), ([2, 2], "is 2")])
def test_bad_counts(counts, words):
    with pytest.raises(ValueError, match=words):
        ab0_ratios(counts)
