import numpy as np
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
        (pd.Series(pd.to_timedelta([3], "D")), "holds durations"),
        (pd.DataFrame({"a": [1], "b": [2]}), "pick one column"),
        (pd.DataFrame({"a": ["fire"], "b": [2]}), "pick one column"),
        (np.ma.masked_equal([1, 999], 999), "missing .* in row 1"),
        ([1, pd.NA], "missing .* in row 1"),
        (np.array([1j]), "complex"),
        ([], "has 0 values"),
    ],
)
def test_unusable_data_names_its_cause(values, words):
    with pytest.raises(ValueError, match=words):
        arguments.sample("losses", values)


@pytest.mark.parametrize(
    "function",
    [ak.vasicek.basel_capital, lambda p, rho: ak.vasicek.conditional_default_prob(p, rho, -2)],
)
def test_columns_that_do_not_line_up_are_refused(function):
    chances = pd.Series([0.01, 0.02], index=["A", "B"])
    with pytest.raises(ValueError, match="and default_prob have different row labels"):
        function(chances, chances[::-1])
    with pytest.raises(ValueError, match=r"default_prob has shape \(2,\), \w+ has shape \(3,\)"):
        function(chances, [0.1, 0.2, 0.3])


def test_defaults_and_firms_must_be_of_the_same_years():
    firms = pd.Series([400, 300, 200], index=[2001, 2002, 2003])
    with pytest.raises(ValueError, match="firms and defaults have different row labels"):
        ak.vasicek.fit_defaults(firms // 50, firms[::-1])


def test_the_cure_for_other_row_labels_pairs_the_right_rows():
    truncation = pd.Series([0, 500] * 30)
    data = truncation + ak.Exponential(100).sample(60, rng=1)
    mean_excess = (data - truncation).mean()

    in_order = truncation.sort_values()
    with pytest.raises(ValueError, match=r"pass truncation\.loc\[data\.index\]"):
        ak.fit(data, ak.Exponential, truncation=in_order)
    by_label = ak.fit(data, ak.Exponential, truncation=in_order.loc[data.index])
    assert by_label.distribution.mean() == pytest.approx(mean_excess)

    renumbered = truncation.set_axis(range(100, 160))
    with pytest.raises(ValueError, match=r"same order, pass truncation\.to_numpy\(\)"):
        ak.fit(data, ak.Exponential, truncation=renumbered)
    by_position = ak.fit(data, ak.Exponential, truncation=renumbered.to_numpy())
    assert by_position.distribution.mean() == pytest.approx(mean_excess)


def test_policies_of_uneven_length_name_their_columns():
    with pytest.raises(ValueError, match="'age': 2, 'ncd': 3"):
        ak.hierarchical.singapore().price({"year": 2001, "age": [30, 40], "ncd": [0, 10, 20]})
