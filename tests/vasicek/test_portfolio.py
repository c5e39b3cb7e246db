from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from actkit.vasicek import Portfolio, paper_portfolio
from tests.doubting import doubted


@pytest.fixture
def loans():
    return pd.DataFrame(
        {
            "P D": [0.01, 0.2, 0.05],
            "LGD": 0.5,
            "Balance $": [100, 200, 400],
            "<b>शाखा": list("xyx"),
        },
        index=["A1", "B2", "C3"],
    )


def test_a_table_gives_the_same_as_arrays(loans):
    book = Portfolio.from_table(loans, ead="balance $", rho=0.1, segment="<b>शाखा")
    same = Portfolio([0.01, 0.2, 0.05], 0.5, [100, 200, 400], 0.1)
    assert np.array_equal(book.exact().probabilities, same.exact().probabilities)
    assert book.contributions().index.name == "<b>शाखा"
    assert book.contributions()["exposure"].to_dict() == {"x": 500, "y": 200}
    assert Portfolio.from_table(book.loans).loans.equals(book.loans.drop(columns="segment"))
    assert len(Portfolio.from_table(loans, default_prob=0.1, lgd=1, ead=1, rho=0)) == 3


def test_repeated_labels_and_mixed_segments_are_kept(loans):
    loans = loans.set_axis([7, 7, 8]).assign(branch=[1, "two", 1])
    book = Portfolio.from_table(loans, ead="balance $", rho=0.1, segment="branch").given(-1)
    assert book.loans.index.tolist() == [7, 7, 8]
    assert book.contributions()["exposure"].to_dict() == {1: 500, "two": 200}


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("P D", [0.5, 20, 5], r"default_prob is above 1 in 2 rows \(B2, C3\).*divide them by 100"),
        ("P D", [0.1, np.nan, 0.1], "default_prob is missing.*row B2"),
        ("LGD", [45, 0.4, 0.4], "lgd is above 1 in row A1"),
        ("Balance $", [1, 2, -3], "ead is negative in row C3"),
        ("Balance $", [1, np.inf, 3], "ead is infinite in row B2"),
        ("Balance $", ["1", "two", "3"], "ead must hold numbers"),
        ("<b>शाखा", ["x", None, "y"], "segment is missing in row B2"),
    ],
)
def test_bad_rows_are_named(loans, name, values, message):
    loans[name] = values
    with pytest.raises(ValueError, match=message):
        Portfolio.from_table(loans, ead="Balance $", rho=0.1, segment="<b>शाखा")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"default_prob": 5}, "For 5%, write 0.05"),
        ({"rho": 1}, "rho must lie from 0 to 0.999"),
        ({"rho": [0.1, 1]}, "rho is above 0.999 in row 1"),
        ({"lgd": [0.1] * 3}, "lgd has 3, ead has 2"),
        ({"ead": []}, "ead has 0 values"),
        ({"segment": ["a"]}, "segment must hold one label"),
        ({"lgd": pd.Series([0.1, 0.2], [1, 0]), "ead": pd.Series([1, 2])}, "different row labels"),
    ],
)
def test_bad_inputs_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        Portfolio(**({"default_prob": 0.1, "lgd": 1, "ead": [1, 2], "rho": 0.1} | changes))


def test_a_missing_column_says_what_to_pass(loans):
    with pytest.raises(ValueError, match="Pass rho= a column's name or a number"):
        Portfolio.from_table(loans, ead="Balance $")


def test_a_portfolio_cannot_be_changed_from_outside():
    ead = np.array([1.0, 2.0])
    book = Portfolio(0.5, 1, ead, 0.1)
    ead[0] = 100
    table = book.loans
    table.loc[1, "ead"] = 100
    assert book.replace(rho=0.3).expected_loss() == book.expected_loss() == 1.5


def test_bad_years_average_out_to_the_expected_loss():
    book = paper_portfolio()
    economy, weights = np.polynomial.hermite_e.hermegauss(40)
    assert np.average(book.expected_loss(economy), weights=weights) == pytest.approx(11_276_250)
    assert book.given(-2).exact().mean() == pytest.approx(book.expected_loss(-2))
    assert book.bad_year_loss(0.999) == pytest.approx(book.large_portfolio().quantile(0.999))


def test_correlation_moves_the_tail_and_leaves_the_mean():
    losses = [paper_portfolio().replace(rho=rho).exact() for rho in (0, 0.09, 0.3, 0.99)]
    assert [loss.mean() for loss in losses] == pytest.approx([11_276_250] * 4, rel=1e-11)
    assert np.all(np.diff([loss.tvar(0.99) for loss in losses]) > 0)


def test_endless_work_is_refused_at_once_and_the_cure_works(monkeypatch):
    with pytest.raises(ValueError, match="n_scenarios"):
        paper_portfolio().simulate(10**9)
    book = Portfolio(np.geomspace(0.001, 0.05, 300), 1, 1, 0.1)
    truth = book.replace().exact().tvar(0.999)
    monkeypatch.setattr("actkit.vasicek._numerics.exact.MOST_TERMS", 10_000)
    with pytest.raises(ValueError, match="300 kinds of loan.*the limit is 10,000"):
        book.exact()
    assert book.simulate(20_000, 1, aim_at=0.999).tvar(0.999) == pytest.approx(truth, rel=0.03)
    graded = book.replace(default_prob=book.loans["default_prob"].round(3))
    assert graded.exact().tvar(0.999) == pytest.approx(truth, rel=0.03)


def test_the_exact_distribution_can_show_its_progress(monkeypatch):
    bars = []
    monkeypatch.setattr("tqdm.tqdm", lambda **options: bars.append(options) or Mock())
    book = Portfolio(np.geomspace(0.001, 0.05, 30), 1, 1, 0.1)
    book.exact(progress=True)
    book.contributions(progress=True)
    book.replace().exact(progress=False)
    assert [bar["unit"].strip() for bar in bars] == ["economies"] * 2


def test_a_column_headed_as_percentages_is_doubted():
    loans = pd.DataFrame({"PD (%)": [0.5, 0.2], "ead": [1, 2]})
    with doubted("percentages"):
        Portfolio.from_table(loans, default_prob="PD (%)", lgd=0.5, rho=0.1)
    book = Portfolio.from_table(loans.assign(pd=loans["PD (%)"] / 100), lgd=0.5, rho=0.1)
    assert book.expected_loss() == pytest.approx(0.0045)
