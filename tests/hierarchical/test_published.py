import numpy as np
import pandas as pd
import pytest

from actkit import datasets
from actkit.hierarchical import simulated_policies, simulated_portfolio, singapore, tables
from actkit.losses import Coverage
from tests.doubting import doubted

MEANS = ["individual_loss", "type_total", "event_total", "policy_total"]


def printed(varies):
    table = datasets.published("singapore_predictive_means")
    return table[table["varies"] == varies].drop(columns="varies").set_index("level")


def test_case_study_matches_direct_quadrature():
    model, driver = singapore(), tables.case_study()
    np.testing.assert_allclose(model.severity_means(driver), [[10669.2, 2313.13, 2758.85]], 5e-6)
    means = model.predictive_means(driver, claim_type="own_damage")
    assert list(means) == MEANS
    np.testing.assert_allclose(means, [[220.76, 266.32, 341.36, 411.81]], atol=0.005)


@pytest.mark.parametrize("varies", ["ncd", "age"])
def test_tables_3_4_a5_a6_come_out_with_the_slips_repeated(varies):
    ours, theirs = tables.rating(varies, as_printed=True), printed(varies).dropna(axis=1)
    assert list(ours.index) == list(theirs.index)
    np.testing.assert_allclose(ours[MEANS], theirs[MEANS], rtol=0.006)
    np.testing.assert_allclose(ours[theirs.columns], theirs, rtol=0.006, atol=0.0006)


def test_the_correct_tables_differ_only_where_the_slips_act():
    right, slipped = tables.rating("age"), tables.rating("age", as_printed=True)
    ratio = right["type_total"] / slipped["type_total"]
    np.testing.assert_allclose(ratio, [1.22] * 4 + [1] * 3, atol=0.005)
    assert right.loc["46-55", "no_accident"] == pytest.approx(0.879, abs=5e-4)


def test_each_copula_column_has_its_own_margins():
    driver = tables.case_study()
    means = [singapore(c).severity_means(driver)["injury"][0] for c in ("independence", "normal")]
    np.testing.assert_allclose(means, [23_900, 15_500], rtol=0.005)
    assert singapore("normal").summary().loc[("copula", "rho(injury, property)"), "stderr"] == 0.063


def test_bands_leave_no_gaps():
    model = singapore()
    rates = model.expected_accidents(pd.DataFrame(tables.CASE_STUDY | {"age": [25, 25.9, 26]}))
    assert rates[0] == rates[1] != rates[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ncd": 0.5}, r"ncd has a category the model has not seen \(0.5\)"),
        ({"gender": "female"}, r"gender has a category .*'F', 'M'"),
        ({"automobile": 2}, "automobile has a category"),
        ({"exposure": 0}, "Exposure .* is zero or less in row 0"),
        ({"exposure": -1}, "Exposure .* is zero or less"),
        ({"exposure": np.nan}, "Exposure .* is missing"),
    ],
)
def test_bad_policies_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        singapore().price(tables.CASE_STUDY | change)


@pytest.mark.parametrize("change", [{"year": 2026}, {"capacity": 1.3}])
def test_extrapolation_is_doubted(change):
    with doubted("extrapolation"):
        singapore().expected_accidents(tables.CASE_STUDY | change)


def test_the_stated_portfolio_is_fixed_and_tuned_in_one_number():
    book = simulated_portfolio()
    pd.testing.assert_frame_equal(book, simulated_portfolio())
    assert len(book) == 1000
    assert singapore().expected_accidents(book).sum() == pytest.approx(55)
    assert book["exposure"].between(0, 1).all()


def test_simulated_policies_age_with_the_years():
    book = simulated_policies(50, rng=1)
    assert sorted(set(book["year"])) == list(range(1993, 2002))
    assert (book.groupby("policy")["age"].diff().dropna() == 1).all()
    assert (singapore().expected_accidents(book) > 0).all()


def test_portfolio_tables_have_the_published_layout_and_the_orderings_theory_demands():
    book = simulated_portfolio()
    losses = singapore().simulate(book, 4000, rng=1, variance_reduction=True)
    covers, theirs = tables.coverage_risk(losses), datasets.published("singapore_portfolio_risk")
    assert list(covers.index) == list(
        theirs[["deductible", "limit"]].fillna(np.inf).itertuples(False)
    )
    assert set(theirs.columns[2:]) <= set(covers.columns)
    assert covers["var95"].iloc[:4].is_monotonic_decreasing
    assert covers["var95"].between(covers["var95_lower"], covers["var95_upper"]).all()

    kinds = [Coverage(500), Coverage(500, franchise=True), Coverage(500, inflation=0.1)]
    assert tables.coverage_risk(losses, kinds).index.is_unique

    parts = tables.unbundled_risk(losses)
    assert list(parts.index) == list(datasets.published("singapore_unbundled")["coverage"])
    assert (parts.loc["injury"] < parts.loc["bundled"]).all()
    assert parts.loc["bundled", "cte95"] < parts.loc["sum_unbundled", "cte95"]

    copulas = tables.copula_risk(book, 2000, rng=1, variance_reduction=True)["var90"]
    assert copulas["refitted", "t"] == copulas["dependence_only", "t"]
    assert np.ptp(copulas["refitted"]) > 3 * np.ptp(copulas["dependence_only"])
