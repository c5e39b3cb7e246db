import json

import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix

from actkit.doubts import codes
from actkit.fitting.formulas import doubts_about_codes, learn, scaled
from actkit.hierarchical import ClaimTypes, Design, HierarchicalModel, Severity
from tests.doubting import doubted

FORMULAS = [
    "1",
    "x + zone",
    "0 + zone + C(ncd)",
    "zone * C(ncd) + zone:x",
    "zone:C(ncd)",
    "garage + np.log(x) + I(x ** 2) + {x / 3}",
    "(x + zone + garage) ** 2",
    "center(x) + scale(`sum insured`) + `sum insured`:zone",
    "zone * x - zone:x",
    "zone / x",
    "poly(x, 3)",
    "bs(x, df=5, extrapolation='clip'):garage",
    "cr(x, df=4) - 1",
    "cr(x, df=4, constraints='center')",
    "C(ncd, contr.treatment(base=10)) + C(zone, levels=['town', 'farm', 'port'])",
    "I(zone == 'farm') + I((x > 2) & (ncd < 20))",
]


def table(n, seed):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "x": rng.uniform(1, 5, n),
            "sum insured": rng.lognormal(10, 1, n),
            "zone": pd.Series(rng.choice(["town", "farm", "port"], n), dtype=object),
            "ncd": rng.choice([0, 10, 20], n),
            "garage": rng.random(n) < 0.5,
        }
    )


def through_json(design):
    types = ClaimTypes(Design.learn("1", table(3, 0)), [("fire",)], [[0]])
    severity = Severity(design, np.zeros(len(design.names)), 1, 2, 3)
    text = HierarchicalModel(None, types, {"fire": severity}).to_json()
    json.loads(text, parse_constant=pytest.fail)
    return HierarchicalModel.from_json(text).severities["fire"].design


@pytest.mark.parametrize("formula", FORMULAS)
def test_agrees_with_formulaic_on_new_rows_after_saving(formula):
    seen, new = table(200, 1), table(7, 2)
    spec = model_matrix(formula, seen).model_spec
    design = through_json(Design.learn(formula, seen))
    assert design.names == tuple(spec.column_names)
    np.testing.assert_allclose(design.matrix(new), spec.get_model_matrix(new).to_numpy(float))


def test_cut_closes_bands_on_the_right():
    ages = pd.DataFrame({"age": [25, 26, 55, 56]})
    design = Design.learn("cut(age, [25, 55])", ages)
    assert design.names[1:] == ("cut(age, [25, 55])[T.(25, 55]]", "cut(age, [25, 55])[T.>55]")
    assert design.matrix(ages)[:, 1:].tolist() == [[0, 0], [1, 0], [1, 0], [0, 1]]


def test_column_names_may_be_any_text_in_any_case():
    seen = pd.DataFrame({"Cost $ <b>": [1.0, 2], "क्षेत्र": ["a", "b"], "class": [3, 5]})
    design = through_json(Design.learn("log(`cost $ <B>`) + `क्षेत्र` + class", seen))
    np.testing.assert_allclose(design.matrix(seen), [[1, 0, 0, 3], [1, np.log(2), 1, 5]])


def test_levels_match_across_types_of_column():
    design = Design.learn("C(ncd)", pd.DataFrame({"ncd": [0, 10]}))
    for values in ([10.0], ["10"], pd.Categorical([10]), pd.array([10], dtype="Int64")):
        assert design.matrix(pd.DataFrame({"ncd": values})).tolist() == [[1, 1]]


def test_a_categorical_keeps_its_order_and_loses_unused_levels():
    sizes = pd.Categorical(["large", "small"], categories=["small", "medium", "large"])
    assert Design.learn("size", pd.DataFrame({"size": sizes})).names[1:] == ("size[T.large]",)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"zone": "moor"}, r"zone has a category the model has not seen \('moor'\).*'farm'"),
        ({"x": np.nan}, "'x' is missing in 5 rows"),
        ({"x": 0.0}, r"log\(x\)' is not finite"),
        ({"x": "many"}, "x holds text"),
        ({"ncd": "high"}, "ncd holds text"),
        ({"x": pd.Timestamp("2020-01-01")}, "holds dates"),
    ],
)
def test_bad_rows_are_named(change, message):
    design = Design.learn("zone + log(x) + ncd", table(50, 1))
    with pytest.raises(ValueError, match=message):
        design.matrix(table(5, 2).assign(**change))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("zones", "Did you mean 'zone'"),
        ("ncd ~ x", "right-hand side only"),
        ("x + (", "cannot be read"),
        ("x + sum insured", "in backticks"),
        ("C(zone, base='moor')", "base of"),
        ("cut(x, [3, 2])", "rising edges"),
        ("poly(x, 100000)", "at most"),
        ("x + x**2", r"write I\(x\*\*2\)"),
        ("x + x^2", r"write I\(x\*\*2\)"),
        ("zone + log(x) ** 3", r"write I\(log\(x\)\*\*3\)"),
        ("x * x", r"write I\(x\*\*2\)"),
        ("x + x:x", r"write I\(x\*\*2\)"),
        ("x - ncd", r"write I\(x - ncd\)"),
        ("x - 18", r"I\("),
        pytest.param(f"I({'+'.join('x' * 401)})", "as a column of the table", id="401 terms"),
        pytest.param(f"I({'-' * 900}x)", "as a column of the table", id="900 signs"),
        ("print(x)", "not allowed"),
        ("I(x.__class__)", "not allowed"),
        ("I(x[0])", "not allowed"),
        ("I([v for v in x])", "not allowed"),
        ("I((lambda: 1)())", "not allowed"),
        ("np.load(x)", "not allowed"),
        ("center(x, _state=1)", "not allowed"),
        ("I(9 ** 9 ** 9 * x)", "not finite"),
    ],
)
def test_bad_formulas_are_refused(formula, message):
    rows = table(20, 1)
    with pytest.raises(ValueError, match=message):
        Design.learn(formula, rows).matrix(rows)


def test_a_slash_between_numbers_is_doubted():
    with doubted("formula_operator"):
        Design.learn("x / ncd", table(20, 1))


@pytest.mark.parametrize("spline", ["cr(x, df=3)", "bs(x, df=5, include_intercept=True)"])
def test_a_spline_that_holds_a_constant_shares_it_with_the_intercept(spline):
    rows = table(100, 1)
    ours = scaled(learn(spline, rows)[1]).matrix.dense()
    whole = model_matrix(f"0 + {spline}", rows).to_numpy(float)
    assert ours.shape == whole.shape
    np.testing.assert_allclose(ours @ np.linalg.lstsq(ours, whole)[0], whole, atol=1e-10)


def test_a_b_spline_is_held_beyond_its_range_and_the_natural_one_goes_straight_on():
    rows = table(100, 1)
    design, end = through_json(Design.learn("bs(x, df=4)", rows)), rows["x"].max()
    with doubted("extrapolation"):
        matrix = design.matrix(pd.DataFrame({"x": [end, end + 0.1]}))
    np.testing.assert_allclose(matrix[1], matrix[0])
    natural = Design.learn("cr(x, df=4)", rows).matrix(pd.DataFrame({"x": [6, 7, 8]}))
    np.testing.assert_allclose(np.diff(natural, 2, axis=0), 0, atol=1e-10)


def test_float32_ties_with_a_band_edge_as_float64_does():
    rows = pd.DataFrame({"x": np.float32([0.1, 0.2])})
    assert Design.learn("cut(x, [0.1])", rows).matrix(rows)[:, 1].tolist() == [0, 1]


def code_doubts(formula, effects, seed):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"zone": rng.integers(1, 9, 2000)})
    y = np.take(effects, rows["zone"] - 1) + rng.normal(size=2000)
    design, x = learn(formula, rows)
    working = scaled(x)
    residuals = y - working.matrix @ working.project(y)
    return doubts_about_codes(design, x, residuals, np.ones(2000))


def test_codes_entered_as_a_slope_are_doubted_only_where_the_data_show_it():
    uneven = [0, 0.4, -0.3, 0.2, 0, 0.5, -0.2, 0.1]
    (doubt,) = code_doubts("zone", uneven, 0)
    assert codes([doubt]) == {"numeric_codes"}
    assert "on 6 degrees of freedom" in doubt and "write C(zone)" in doubt
    assert code_doubts("C(zone)", uneven, 0) == []
    assert not any(code_doubts("zone", np.arange(8) / 4, seed) for seed in range(20))
