"""A quantity that a fit must reproduce is reproduced, however its arguments were passed."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import collect_doubts
from tests.doubting import doubted

MOTOR = ak.datasets.load("uk_motor")


def policies(seed):
    """Simulated rows, shuffled so that their labels are not their positions."""
    rng, n = np.random.default_rng(seed), 150
    days = rng.integers(30, 366, n).astype(float)
    columns = {"zone": rng.choice(list("abc"), n), "days": days, "claims": rng.poisson(days / 150)}
    columns |= {"size": rng.gamma(2, 500, n), "repeats": rng.integers(1, 4, n) * 1.0}
    return pd.DataFrame(columns).sample(frac=1, random_state=seed)


# Each way takes a table and the values wanted, which were computed from one of its columns.
WAYS = {
    "by name": lambda table, values: (table.assign(Wanted=values), "wanted"),
    "as a derived Series": lambda table, values: (table, values),
    "as an unnamed Series": lambda table, values: (table, values.rename(None)),
    "as an array": lambda table, values: (table, values.to_numpy()),
    "as a list": lambda table, values: (table, values.tolist()),
}
CHANGES = [lambda column: column, lambda column: column / 365, lambda column: np.sqrt(column)]
everyway = pytest.mark.parametrize("way", WAYS)


@everyway
@pytest.mark.parametrize("change", range(3))
@pytest.mark.parametrize("formula", ["zone", None])
def test_a_poisson_total(way, change, formula):
    table = policies(change)
    exposure, total = CHANGES[change](table["days"]), table["claims"].sum()
    table, given = WAYS[way](table, exposure)
    with collect_doubts():
        fit = ak.fit("claims", ak.Poisson, formula=formula, table=table, exposure=given)
    assert fit.predict().sum() == pytest.approx(total)
    assert fit.predict(table, exposure=given).sum() == pytest.approx(total)
    if way in ("by name", "as a derived Series"):
        assert fit.predict(table).sum() == pytest.approx(total)
    else:  # with no column to look for, the means are for one unit, and a doubt says so
        with doubted("unit_exposure"):
            assert fit.predict(table) @ exposure == pytest.approx(total)
    if way == "as a derived Series" and change == 2:
        with pytest.raises(ValueError, match="exposure="):
            fit.predict(table[:9])
    elif way in ("by name", "as a derived Series"):
        assert fit.predict(table[:9]).tolist() == pytest.approx(fit.predict()[:9].tolist())


@everyway
def test_a_poisson_total_with_an_offset(way):
    table, given = WAYS[way](policies(3), np.log(policies(3)["days"]))
    fit = ak.fit("claims", ak.Poisson, formula="zone", table=table, offset=given)
    totals = fit.predict().sum(), fit.predict(table).sum(), fit.predict(table, offset=given).sum()
    assert totals == pytest.approx([table["claims"].sum()] * 3)


@everyway
@pytest.mark.parametrize("argument", ["weights", "averaged_over", "exposure"])
@pytest.mark.parametrize("family, fixed", [(ak.Gamma, {}), (ak.Tweedie, {"p": 1.5})])
def test_each_levels_weighted_mean(way, argument, family, fixed):
    table = policies(4)
    sizes = table["repeats"] * 2
    table, given = WAYS[way](table, sizes)
    with collect_doubts():
        fit = ak.fit("size", family, formula="zone", table=table, fixed=fixed, **{argument: given})
    totals = table["size"] * (1 if argument == "exposure" else sizes)
    expected = totals.groupby(table["zone"]).sum() / sizes.groupby(table["zone"]).sum()
    found = fit.predict({"zone": list("abc")}, exposure=1)
    assert found.tolist() == pytest.approx(expected.tolist(), rel=1e-5)


@everyway
def test_an_exponential_mean_under_a_deductible(way):
    table = policies(5).query("size > days / 2")
    floors = table["days"] / 2
    table, given = WAYS[way](table, floors)
    with collect_doubts():
        fit = ak.fit("size", ak.Exponential, table=table, truncation=given)
        ranks = ak.compare("size", [ak.Exponential], table=table, truncation=given)
    assert fit.params["theta"] == pytest.approx((table["size"] - floors).mean())
    assert ranks["loglik"].item() == pytest.approx(fit.loglik)


@everyway
def test_a_count_layers_total(way):
    table = policies(7)
    years = table["days"] / 365
    table, given = WAYS[way](table, years)
    with collect_doubts():
        try:
            layer = ak.hierarchical.fit_counts(
                table, "claims", "zone", exposure=given, family="poisson"
            )
        except ValueError:  # a layer keeps the name of its exposure, so it may insist on a name
            assert way != "by name"
            return
    assert layer.mean(table).sum() == pytest.approx(table["claims"].sum())


@everyway
def test_credibility_premiums_balance(way):
    table = policies(8).assign(size=lambda t: t["size"] * t["zone"].map({"a": 1, "b": 2, "c": 4}))
    weights = table["days"] / 365
    table, given = WAYS[way](table, weights)
    if way != "by name":
        with pytest.raises(ValueError, match="pass its name"):
            ak.credibility.buhlmann_straub(table, "zone", "size", given)
        return
    with collect_doubts():
        premiums = ak.credibility.buhlmann_straub(table, "zone", "size", given).premiums
    assert table["zone"].map(premiums) @ weights == pytest.approx(table["size"] @ weights)


@everyway
def test_a_tails_exceedances(way):
    table, given = WAYS[way](policies(9), policies(9)["size"] / 1000)
    with collect_doubts():
        tail = ak.evt.peaks_over_threshold(table["Wanted"] if way == "by name" else given, 1)
    assert tail.whole_loss.sf(1) == pytest.approx((table["size"] > 1000).mean())


def test_the_total_when_a_derived_series_comes_without_a_table():
    with collect_doubts():
        fit = ak.fit(MOTOR["claims"], ak.Poisson, exposure=MOTOR["holders"] / 1000)
    assert fit.predict(MOTOR).sum() == pytest.approx(3151)


def test_a_polars_table():
    table = pytest.importorskip("polars").DataFrame(policies(6).to_dict("list"))
    for given in ("days", table["days"] / 365):
        fit = ak.fit(table["claims"], ak.Poisson, formula="zone", table=table, exposure=given)
        assert fit.predict(table).sum() == pytest.approx(table["claims"].sum())


def test_bands_of_counts():
    rows = {"upper": [0, 2, 5, np.inf], "weights": [14, 54, 31, 2]}
    with doubted("skipped_counts", among_others=True):
        assert ak.fit([0, 1, 3, 6], ak.Poisson, **rows).params["mu"] == pytest.approx(
            2.55, abs=0.01
        )
    assert ak.fit([0, 0, 2, 5], ak.Poisson, **rows).params["mu"] == pytest.approx(2.01, abs=0.01)
    with doubted("skipped_counts", among_others=True):
        ak.compare([0, 2], [ak.Poisson], upper=[2, np.inf], weights=[60, 30])


@pytest.mark.parametrize("levels, empty", [("aaaaabbb", "b"), ("bbbbbaaa", "a")])
def test_a_tweedie_level_without_claims_is_named(levels, empty):
    with doubted("no_finite_estimate", among_others=True) as doubts:
        ak.fit([0, 500, 0, 900, 120, 0, 0, 0], ak.Tweedie, formula="z", table={"z": list(levels)})
    assert any(f"{empty!r} of z" in doubt for doubt in doubts)


@pytest.mark.parametrize("cell", [0, 1, 5, 15])
@pytest.mark.parametrize("formula", ["engine * age", "engine:age", "0 + engine:age"])
def test_a_combination_that_never_occurs_is_left_out(cell, formula):
    absent = (MOTOR[["engine", "age"]] == MOTOR.loc[cell, ["engine", "age"]]).all(axis=1)
    table = MOTOR[~absent]
    with doubted("empty_cell"):
        fit = ak.fit("claims", ak.Poisson, formula=formula, table=table, exposure="holders")
    assert fit.n_params == 15
    gaps = (fit.predict(table) - table["claims"]).groupby(
        [table["engine"], table["age"]], observed=True
    )
    assert gaps.sum().abs().max() < 1e-4
    with doubted("empty_cell"):
        fit.predict(MOTOR[absent])


@pytest.mark.parametrize("formula", ["(x-x):z", "z*(x-x)", "(x-x)**2"])
def test_an_interaction_with_nothing_is_refused(formula):
    with pytest.raises(ValueError, match=r"I\("):
        ak.fit([1, 2, 3], ak.Poisson, formula=formula, table={"x": [1, 2, 4], "z": [0, 1, 1]})
