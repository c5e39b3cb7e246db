import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.moments import IndependentSum, pooling_error

VALUES = {"homes": [1, 2, 2, 3], "shops": [10, 30], "tower": [200]}
CLASSES = pd.DataFrame(
    [(np.mean(v), pd.Series(v).std(), sum(v)) for v in VALUES.values()],
    index=list(VALUES),
    columns=["Mean", "SD", "Total"],
)


def policy(value):
    return ak.GridDistribution(value, [0.9, 0.1])


def test_the_summary_gives_what_the_single_policies_give():
    table = pooling_error(CLASSES, claim_prob=0.1)
    book = sum(VALUES.values(), [])
    pooled = ak.Mixture([policy(value) for value in book], np.full(7, 1 / 7))
    for name, values in {**VALUES, "Whole book": book}.items():
        true, as_if = IndependentSum(map(policy, values)), IndependentSum([pooled], [len(values)])
        expected = [len(values), true.mean(), true.std(), as_if.mean(), as_if.std()]
        assert list(table.loc[name]) == pytest.approx(expected)


def test_the_published_florida_table_holds_the_whole_file():
    summary = ak.datasets.published("florida_summary").query("year_label == 2020")
    table = pooling_error(summary.set_index("construction"))
    assert table.loc[["Steel Frame", "Whole book"], "policies"].tolist() == [272, 36_634]


@pytest.mark.parametrize(
    ("classes", "chance", "words"),
    [
        (CLASSES, 5, "claim_prob.*For 5%, write 0.05"),
        (CLASSES.drop(columns="SD"), 0.1, "no column 'sd'"),
        (CLASSES.assign(Mean=[2, 0, 200]), 0.1, "mean is not above zero in row shops"),
        (CLASSES.assign(Total=[8, 1, 200]), 0.1, "total is below the mean in row shops"),
        (CLASSES.assign(SD=[-1, 1, 1]), 0.1, "sd is negative in row homes"),
        (CLASSES.assign(SD=np.nan), 0.1, "sd is missing"),
        (CLASSES.iloc[:0], 0.1, "has 0 values"),
    ],
)
def test_bad_arguments(classes, chance, words):
    with pytest.raises(ValueError, match=words):
        pooling_error(classes, claim_prob=chance)
