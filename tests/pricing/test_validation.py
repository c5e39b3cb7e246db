"""Validation against hand-worked cases, and against refits made by hand."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.pricing import cross_validate, validate
from tests.doubting import doubted


@pytest.fixture(scope="module")
def book():
    rng, n = np.random.default_rng(1), 2000
    book = pd.DataFrame({"zone": rng.choice(list("abc"), n), "years": rng.uniform(0.02, 1, n)})
    book["rate"] = book["zone"].map({"a": 0.5, "b": 1, "c": 2})
    book["claims"] = rng.poisson(book["years"] * book["rate"])
    book["cost"] = rng.gamma(2 * book["claims"], 50)
    return book


def test_a_model_that_knows_only_the_length_of_each_policy_has_no_skill(book):
    length, years = 0.137 * book["years"], book["years"]
    checked = validate(book["claims"], length, exposure=years)
    assert checked.summary().loc["model", "gini"] == pytest.approx(0, abs=1e-12)
    assert len(checked.lift()) == 1
    h = ak.hierarchical
    assert h.ordered_lorenz(book["claims"], length, exposure=years).gini == pytest.approx(0)
    assert len(h.calibration(book["claims"], length, exposure=years)) == 1


def test_a_small_case_by_hand():
    checked = validate([1, 1, 4], {"old": [2, 1, 1], "new": [1, 1, 2]}, exposure=[2, 1, 1])
    new = checked.summary().loc["new"]
    assert new["deviance"] == pytest.approx(2 * (4 * np.log(2) - 2))
    assert new["actual_over_expected"] == 1.5
    assert new["gini"] == pytest.approx(1 - (0.5 * 1 + 0.25 * 3 + 0.25 * 8) / 6)
    lift = checked.lift("new", groups=2)
    assert lift[["exposure", "actual", "new"]].to_numpy().tolist() == [[2, 0.5, 0.5], [2, 2.5, 1.5]]
    assert checked.double_lift("old", "new", 4)["actual"].tolist() == [4, 1, 0.5]
    assert checked.by(["y", "x", "y"])["actual / old"].to_dict() == {"x": 1, "y": 5 / 3}
    assert list(checked.by([20, 30, 41], groups=2).index) == ["20", "30 to 41"]


@pytest.mark.parametrize(("column", "family"), [("claims", ak.Poisson), ("cost", ak.Tweedie)])
def test_the_deviance_is_that_of_the_fit(book, column, family):
    fit = ak.fit(column, family, formula="zone", table=book, exposure="years")
    power = fit.params.get("p", 1)
    checked = validate(book[column], fit.predict(book), exposure=book["years"], power=power)
    assert checked.summary()["deviance"].item() == pytest.approx(fit.deviance)


def test_the_order_of_the_rows_and_the_unit_of_exposure_do_not_matter(book):
    def lift(rows, unit):
        price = rows["rate"] * rows["years"]
        checked = validate(rows["claims"], price, exposure=unit * rows["years"])
        return [*checked.summary().iloc[0], *checked.lift()["actual / model"]]

    np.testing.assert_allclose(lift(book, 1), lift(book[::-1], 365))


def test_cross_validation_holds_out_whole_policyholders(book):
    rows = book.assign(holder=np.arange(len(book)) % 4)
    fit = ak.fit("claims", ak.Poisson, formula="zone", table=rows, exposure="years")
    checked = cross_validate(fit, folds=4, clusters=rows["holder"])
    for holder, held in rows.groupby("holder"):
        totals = rows[rows["holder"] != holder].groupby("zone")[["claims", "years"]].sum()
        wanted = held["years"] * held["zone"].map(totals["claims"] / totals["years"])
        np.testing.assert_allclose(checked.expected["model"][held.index], wanted, rtol=1e-5)


def test_a_level_that_only_one_fold_has_is_doubted(book):
    rows = book.assign(zone=book["zone"].mask(book["claims"] == book["claims"].max(), "rare"))
    rows["holder"] = np.where(rows["zone"] == "rare", 0, np.arange(len(rows)))
    fit = ak.fit("claims", ak.Poisson, formula="zone", table=rows, exposure="years")
    with doubted(among_others=True) as doubts:
        checked = cross_validate(fit, clusters=rows["holder"])
    assert doubts and list(checked.notes) == doubts


def test_cross_validation_takes_averages_and_weights(book):
    paid = book[book["claims"] > 0].assign(average=book["cost"] / book["claims"])
    fit = ak.fit("average", ak.Gamma, formula="zone", table=paid, averaged_over="claims")
    checked = cross_validate(fit)
    assert fit.deviance < checked.summary()["deviance"].item() < 1.05 * fit.deviance
    cells = book.assign(any=book["claims"].clip(upper=9)).value_counts(["zone", "any"])
    cells = cells.reset_index()
    fit = ak.fit("any", ak.NegativeBinomial, formula="zone", table=cells, weights="count")
    table = cross_validate(fit).by(cells["zone"])
    assert table["exposure"].to_dict() == book["zone"].value_counts().to_dict()
    np.testing.assert_allclose(table["actual / model"], 1, atol=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: validate([1, 2], {"a": [1, 0]}), "'a'.* is zero in row 1"),
        (lambda: validate([0, 2], [1, 1], power=2), "power below 2"),
        (lambda: validate([0, 2], [1, 1], exposure=[1]), "lengths differ"),
        (lambda: validate([0, 2], {"a": [1, 1], "b": [1, 2]}).lift(), "model"),
        (lambda: validate([0, 2], [1, 1]).by("age"), "column itself"),
        (lambda: validate(pd.Series([0, 2]), [1, 1]).by(pd.Series([1, 2], [1, 0])), "labels"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_plots_draw_the_tables(book):
    prices = {"flat": book["years"], "$new$": book["years"] * book["rate"]}
    checked = validate(book["claims"], prices, exposure=book["years"])
    for ax in (
        checked.plot_by(book["zone"]),
        checked.plot_lift("$new$"),
        checked.plot_double_lift("$new$", "flat"),
    ):
        np.testing.assert_allclose(
            np.array(ax.lines[0].get_ydata(), float), checked.by(book["zone"])["actual"]
        )
    assert len(checked.plot_lorenz().lines) == 3
    assert "gini" in repr(validate([0], [1]))
    plt.close("all")


@pytest.mark.parametrize("as_values", [False, True])
def test_an_offset_that_may_be_the_exposure_is_doubted(book, as_values):
    rows = {"data": "claims", "family": ak.Poisson, "table": book}
    offset = np.log(book["years"].to_numpy()) if as_values else "log(years)"
    with doubted("unit_exposure", among_others=True):
        checked = cross_validate(ak.fit(**rows, offset=offset))
    assert checked.notes
    with doubted():  # each of the two cures
        cross_validate(ak.fit(**rows, formula="zone", exposure="years"))
        cross_validate(ak.fit(**rows, formula="zone", offset=offset, exposure=1))


def test_a_ranking_that_comes_from_the_folds_is_doubted(book):
    flat = ak.fit("claims", ak.Poisson, table=book, exposure="years")
    with doubted("ranked_by_fold") as doubts:
        checked = cross_validate(flat, folds=20).summary().loc["model"]
    assert checked["gini"] < -2 * checked["gini_stderr"]
    assert "0.000" in doubts[0]  # one rate for all ranks nothing


def test_errors_say_what_to_pass_in_place_of_text(book):
    with pytest.raises(ValueError, match=r"table\['years'\]"):
        validate(book["claims"], book["rate"], exposure="years")
    with pytest.raises(ValueError, match="'no', 'yes'"):
        ak.fit([1.5, 2.5, 9], ak.Exponential, censored=["no", "no", "yes"])
