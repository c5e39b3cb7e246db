import pandas as pd
import pytest
from pytest import approx

import actkit as ak
from tests.doubting import doubted

FRAME = pd.DataFrame(
    {
        "Scenario": [0, 0, 0, 2],
        "Policy": ["a", "a", "b", "a"],
        "event": [0, 1, 1, 0],
        "Claim type": ["own", "own", "injury", "own"],
        " AMOUNT": [100, 200, 400, 50],
    }
)


@pytest.mark.parametrize(("per", "first"), [("loss", 300), ("event", 450), ("policy", 400)])
def test_coverage_applies_to_the_chosen_unit(per, first):
    total = ak.LossTable(FRAME, 4).total(ak.Coverage(150), per=per)
    assert total.values.tolist() == [first, 0, 0, 0]


def test_total_of_one_type_and_of_an_empty_table():
    assert ak.LossTable(FRAME, 3).total(claim_type="own").values.tolist() == [300, 0, 50]
    assert ak.LossTable(FRAME[:0], 2).total().values.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ak.LossTable(FRAME, 2), "scenario is not a whole number from 0 to 1 in row 3"),
        (lambda: ak.LossTable(FRAME.assign(amount=-1), 3), "amount is negative in 4 rows"),
        (lambda: ak.LossTable(FRAME.rename(columns={" AMOUNT": "amounts"}), 3), "mean 'amounts'"),
        (lambda: ak.LossTable(FRAME, 3).total(claim_type="theft"), "one of 'own', 'injury'"),
    ],
)
def test_bad_tables(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_risk_table_of_a_simulation_brackets_the_truth():
    truth = ak.Gamma(2, 500)
    table = ak.risk_table(ak.SimulatedDistribution(truth.sample(50_000, rng=1)), [0.99])
    row = table.loc[0.99]
    assert row["VaR_lower"] < truth.quantile(0.99) < row["VaR_upper"]
    assert row["TVaR"] == approx(truth.tvar(0.99), abs=3 * row["TVaR_stderr"])


def test_risk_table_says_when_it_is_doubtful():
    with doubted("few_scenarios"):
        ak.risk_table(ak.LossTable(FRAME, 20), 0.99)
    with doubted("infinite_mean"):
        ak.risk_table(ak.Pareto(0.9, 1))
