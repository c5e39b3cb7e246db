import warnings

import pandas as pd
import pytest

import actkit as ak
from actkit import arguments


def test_an_exact_column_name_wins_and_a_tie_is_refused():
    table = pd.DataFrame({"Loss": [1], "loss": [2]})
    assert ak.column(table, "loss").item() == 2
    with pytest.raises(ValueError, match="could mean any of"):
        ak.column(table, "LOSS")


def test_a_missed_column_lists_near_matches():
    with pytest.raises(ValueError, match=r"Did you mean 'Paid amount \(USD\)'"):
        ak.column(pd.DataFrame({"Date": [], "Paid amount (USD)": []}), "amount")


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (pd.Series([1, None], index=["x", "y"], dtype="Int64"), "missing .* in row y"),
        (pd.Series(["1,200", "3"]), "must hold numbers"),
        (pd.Series(pd.to_datetime(["2020-01-01"])), "holds dates"),
        (pd.DataFrame({"a": [1], "b": [2]}), "pick one column"),
        ([], "has 0 values"),
    ],
)
def test_unusable_data_names_its_cause(values, words):
    with pytest.raises(ValueError, match=words):
        arguments.sample("losses", values)


def test_show_doubts_prints_doubts_and_lets_other_warnings_pass(capsys):
    with pytest.warns(FutureWarning), ak.show_doubts():
        ak.risk_table(ak.Pareto(0.9, 1))
        warnings.warn("unrelated", FutureWarning, stacklevel=1)
    assert capsys.readouterr().out.startswith("Doubt: Pareto(alpha=0.9, theta=1) has an infinite")


def test_a_doubt_points_at_the_callers_line():
    with pytest.warns(ak.DoubtWarning) as caught:
        ak.risk_table(ak.Pareto(0.9, 1))
    assert caught[0].filename == __file__
