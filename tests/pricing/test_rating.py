"""The rating table, multiplied out by hand, against `predict`."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.pricing import plot_effect, rating_table, relativities
from tests.doubting import doubted


@pytest.fixture(scope="module")
def book():
    rng, n = np.random.default_rng(0), 3000
    book = pd.DataFrame(
        {
            "age": rng.integers(18, 81, n),
            "zone": rng.choice(["farm", "town", "=city"], n),
            "fuel": rng.choice(["diesel", "petrol"], n),
            "code": rng.integers(100, 130, n),
            "bonus": rng.choice([0.6, 0.8, 1.0], n),
            "value": rng.lognormal(9, 1.2, n),
            "years": rng.uniform(0.1, 1, n),
        }
    )
    book["band"] = pd.cut(book["age"], [0, 30, 50, 99])
    book["claims"] = rng.poisson(book["years"] * book["bonus"] * (0.5 + 20 / book["age"]))
    book["average"] = rng.gamma(2 * book["claims"], 500) / book["claims"].clip(lower=1)
    return book


def counts(book, formula, **options):
    return ak.fit("claims", ak.Poisson, formula=formula, table=book, exposure="years", **options)


def sizes(book, formula):
    paid = book[book["claims"] > 0]
    return ak.fit("average", ak.Gamma, formula=formula, table=paid, averaged_over="claims")


def multiplied(table, rows):
    """Price the rows from the CSV file alone."""
    saved = pd.read_csv(io.StringIO(table.to_csv()), dtype={"level": str})
    saved["level"] = saved["level"].str.replace(r"\.0$", "", regex=True)
    price = saved["relativity"][0]
    for factor, entries in saved[1:].groupby("factor"):
        written = rows[factor.split(":")].map(str).apply(":".join, axis=1)
        price = price * written.str.replace(r"\.0$", "", regex=True).map(
            entries.set_index("level")["relativity"]
        )
    return price


@pytest.mark.parametrize(
    ("how_many", "how_large", "options"),
    [
        ("zone + bs(age, df=5)", "fuel + age", {}),
        ("zone * fuel + fuel:age", "zone + I(age**2)", {}),
        ("0 + zone + band", "C(fuel, 'petrol')", {}),
        ("zone + C(code)", "1", {"penalty": {"code": 20}, "offset": "log(bonus)"}),
        ("zone + zone:fuel", "cut(age, [30])", {"penalty": {"zone:fuel": 5}, "offset": "age / 99"}),
        ("I(zone == 'farm') + cr(age, df=4)", "C(code) + code:fuel", {"penalty": {"age": 2}}),
    ],
)
def test_multiplying_the_entries_gives_the_prediction(book, how_many, how_large, options):
    with ak.ignore_doubts("empty_cell"):
        frequency, severity = counts(book, how_many, **options), sizes(book, how_large)
        table = rating_table(frequency, severity)
    wanted = frequency.predict(book, exposure=1) * severity.predict(book)
    np.testing.assert_allclose(multiplied(table, book), wanted, rtol=1e-9)
    np.testing.assert_allclose(table["frequency"] * table["severity"], table["relativity"])
    exposures = table["exposure"].groupby("factor").sum(min_count=1).dropna()
    np.testing.assert_allclose(exposures, book["years"].sum())


def test_factors_and_intervals_agree_with_the_relativities(book):
    frequency, severity = counts(book, "zone + fuel", errors="robust"), sizes(book, "zone")
    wanted = relativities(frequency)
    pd.testing.assert_frame_equal(
        rating_table(frequency)[wanted.columns], wanted, check_index_type=False
    )
    town = rating_table(frequency, severity).loc["zone"].loc["town"]
    stderr = np.hypot(*(fit.stderr["zone[T.town]"] for fit in (frequency, severity)))
    assert np.log(town["upper"] / town["relativity"]) == pytest.approx(1.959964 * stderr)


def test_a_number_is_listed_by_its_values_with_an_interval_from_its_median(book):
    fit = counts(book, "age + log(value)")
    table, middle = rating_table(fit), int(book["age"].median())
    ages = table.loc["age"]
    assert list(ages.index) == list(range(18, 81)) and ages.loc[middle, "relativity"] == 1
    assert np.log(ages.loc[middle + 10, "upper"]) == pytest.approx(
        10 * fit.summary().loc["age", "upper"]
    )
    assert table.loc["value"].index[[0, -1]].tolist() == book["value"].agg(["min", "max"]).tolist()
    chosen = rating_table(fit, values={"Value": [1000, 2000]}).loc["value", "relativity"]
    assert chosen[2000] / chosen[1000] == pytest.approx(2 ** fit.params["log(value)"])


def test_bands_are_listed_as_bands_and_a_known_relativity_as_it_was_given(book):
    frequency = counts(book, "cut(age, [25, 55])", offset="log(bonus)")
    table = rating_table(frequency, sizes(book, "cut(age, [25])"))
    assert list(table.loc["age"].index) == ["<=25", "(25, 55] and >25", ">55 and >25"]
    assert table.loc["age", "exposure"].iloc[0] == pytest.approx(book.years[book.age <= 25].sum())
    np.testing.assert_allclose(table.loc["bonus", "relativity"], [0.6, 0.8, 1])


@pytest.mark.filterwarnings("ignore::actkit.doubts.DoubtWarning")
def test_the_base_of_a_lognormal_is_its_mean(book):
    fit = ak.fit("average", ak.Lognormal, formula="zone", table=book[book["claims"] > 0])
    np.testing.assert_allclose(multiplied(rating_table(fit), book), fit.predict(book))


def test_a_saved_fit_gives_the_same_table(book, tmp_path):
    fit = counts(book, "band + log(age)")
    fit.save(tmp_path / "rows.json", rows=True)
    pd.testing.assert_frame_equal(rating_table(ak.load(tmp_path / "rows.json")), rating_table(fit))
    fit.save(tmp_path / "bare.json")
    with pytest.raises(ValueError, match="values="):
        rating_table(bare := ak.load(tmp_path / "bare.json"))
    table = rating_table(bare, values={"age": range(18, 91)})
    np.testing.assert_allclose(multiplied(table, book), fit.predict(book, exposure=1))


def test_what_the_table_cannot_hold_is_reported(book):
    with doubted("left_out"):
        rating_table(counts(book, "zone", offset=np.log(book["bonus"].to_numpy())))
    frequency, severity = counts(book, "zone"), sizes(book[book["zone"] != "town"], "zone")
    with pytest.raises(ValueError, match="severity fit.*town"):
        rating_table(frequency, severity)
    assert len(rating_table(frequency, severity, values={"zone": ["farm", "=city"]})) == 3


def test_users_text_stays_text(book):
    table = rating_table(counts(book.assign(old=book["age"] > 60), "zone + old"))
    assert list(table.loc["old"].index) == ["False", "True"]
    assert "zone,'=city," in ak.datasets.write_csv(table)


def test_the_plot_shows_the_entries_and_the_exposure(book):
    fit = counts(book, "zone * fuel + bs(age, df=4)")
    ax, entries = plot_effect(fit, "Age"), rating_table(fit).loc["age"]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), entries["relativity"])
    heights = np.array([bar.get_height() for bar in ax.patches])
    np.testing.assert_allclose(heights / heights.sum(), entries["exposure"] / book["years"].sum())
    assert len(plot_effect(fit, "zone").get_legend().get_texts()) == 3
    with pytest.raises(ValueError, match="variable"):
        plot_effect(fit, "colour")
    plt.close("all")


def test_two_fits_must_be_a_count_and_then_a_size():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"zone": rng.choice(list("ab"), 300), "n": rng.poisson(1, 300)})
    rows["size"], rows["cost"] = rng.gamma(2, 5, 300), rng.gamma(2 * rows["n"], 5)
    count = ak.fit("n", ak.Poisson, formula="zone", table=rows)
    size = ak.fit("size", ak.Gamma, formula="1", table=rows)
    cost = ak.fit("cost", ak.Tweedie, formula="zone", table=rows, fixed={"p": 1.33})
    base = ak.pricing.rating_table(count, size)["severity"].iloc[0]
    assert base == pytest.approx(rows["size"].mean())
    for pair in (cost, size), (size, count), (count, count):
        with pytest.raises(ValueError, match="counts"):
            ak.pricing.rating_table(*pair)
