import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import actkit as ak
from actkit.reinsurance import QuotaShare, StopLoss, cede, explore, frontier
from actkit.reinsurance.books import book_of, history
from actkit.reinsurance.designer import Terms
from actkit.reinsurance.pricing import capital
from tests.doubting import doubted


def programme(terms):
    return [terms.tower, QuotaShare(terms.share), StopLoss(terms.stop)]


@pytest.mark.parametrize("reinstatements", [None, 0, 2])
def test_the_designers_short_cut_gives_the_result_of_cede(reinstatements):
    model = ak.Poisson(40), ak.Pareto(2, 10)
    losses = ak.aggregate.simulate(*model, 1000, rng=1, variance_reduction=reinstatements == 2)
    years = book_of(losses)
    terms = Terms(years.lowest, 20, 100, reinstatements, share=0.2, stop=350, loading=0.3)
    outcome, split = years.outcome(terms), cede(losses, programme(terms), loading=0.3)
    assert outcome.net.values == pytest.approx(split.net.values)
    assert outcome.retained.mean() == pytest.approx(split.retained.mean())
    assert years.rates_on_line(terms) == pytest.approx(split.layers["rate_on_line"].tolist()[:2])
    assert outcome.cost == pytest.approx(split.cost)


@pytest.mark.parametrize("years", [400, 10, 1])
def test_the_designers_model_is_exact_and_its_simulation_agrees(years):
    amounts = ak.Lognormal(0, 1).sample(2000, rng=1)
    book = book_of(history(amounts, np.arange(2000) % years), threshold=4)
    severity = ak.evt.peaks_over_threshold(amounts, 4).whole_loss
    year = ak.compound(ak.Poisson(2000 / years), severity)
    terms = Terms(book.lowest, 3, 10, None, share=0.2, stop=year.quantile(0.9), loading=0.3)
    outcome, split = book.outcome(terms), cede(year, programme(terms), loading=0.3)
    assert capital(outcome.net, 0.99) == pytest.approx(capital(split.net, 0.99), rel=0.005)
    assert outcome.cost == pytest.approx(split.cost, rel=1e-3)
    assert book.rates_on_line(terms) == pytest.approx(split.layers["rate_on_line"].tolist()[:2])
    simulated = book.outcome(terms._replace(reinstatements=1000)).retained
    assert abs(simulated.mean() - split.retained.mean()) < 4 * simulated.mean_stderr()


@pytest.mark.parametrize(
    "amounts",
    [np.append(np.zeros(5), np.arange(1, 21) ** 3 * 1e9), np.full(25, 7.0), np.tile([1, 2e-3], 12)],
    ids=["billions and zeros", "all equal", "two values"],
)
def test_awkward_amounts_draw_at_every_end(amounts):
    years = 3 * np.arange(len(amounts)) % 5
    explorer = explore(pd.Series(amounts, name="Loss $ <b>दावा</b> $"), years)
    start = explorer.picture()
    for end in (0, -1):
        ends = {name: control.ends[end] for name, control in explorer._scene.controls.items()}
        assert explorer.picture(**ends) != start


def test_an_upload_with_dates_and_a_missing_amount():
    dates = pd.date_range("2018-01-10", "2022-12-20", periods=60).date
    claims = pd.DataFrame({"Date": dates, "Amount": ak.Pareto(2, 900).sample(60, rng=1).round(2)})
    claims.loc[3, "Amount"] = np.nan
    explorer, file = explore(), io.BytesIO()
    claims.to_csv(file, index=False)
    panel = explorer._upload
    about = {"name": "c.csv", "type": "", "size": 1, "last_modified": pd.Timestamp("2023")}
    panel.file.value = [about | {"content": file.getbuffer()}]
    assert panel.pickers["years"].value == "Date"
    assert "missing value: 1" in panel.status.value
    assert "11.8 events a year" in explorer._text
    panel.pickers["years"].index = 0
    assert "count as one year" in explorer._text


def test_the_plots_draw_what_they_are_given():
    re = ak.reinsurance
    losses = ak.aggregate.simulate(ak.Poisson(5), ak.Pareto(4, 30), 5000, rng=1)
    tower, axes = Terms(5, 10, 20, None, 0, 0, 0).tower, Figure().subplots(1, 3)
    texts = {text.get_text() for text in re.plot_tower(tower, axes[0]).texts}
    assert texts == {"cedent", "10 xs 5", "20 xs 15"}
    gross, retained, _ = re.plot_parties(cede(losses, tower), axes[1]).lines
    assert (retained.get_ydata() <= gross.get_ydata()).all()
    table = frontier(losses, {"$a$": tower, "none": []}, level=0.5, loading=0.3)
    line = re.plot_frontier(table, axes[2]).lines[0]
    assert list(line.get_xdata()) == sorted(table["cost"])


def test_a_name_that_matplotlib_would_hide_is_shown():
    year = ak.compound(ak.Poisson(5), ak.Pareto(3, 10))
    table = frontier(year, {"_hidden": QuotaShare(0.5)}, loading=0.3)
    ax = ak.reinsurance.plot_frontier(table, Figure().subplots(), label="_hidden")
    shown = [text.get_text().lstrip("\u200b") for text in [*ax.texts, *ax.get_legend().texts]]
    assert shown == ["_hidden"] * 2


def test_exact_parties_and_occurrence_curves_are_drawn():
    year, layer = ak.compound(ak.Poisson(5), ak.Pareto(3, 10)), ak.reinsurance.ExcessOfLoss(20)
    left, right = Figure().subplots(1, 2)
    gross, kept = ak.reinsurance.plot_parties(cede(year, layer), left, occurrence=True).lines
    x = gross.get_xdata()
    assert gross.get_ydata() == pytest.approx(1 - np.exp(-5 * year.severity.sf(x)))
    assert (kept.get_ydata()[x > 20] < left.get_ylim()[0]).all()
    with doubted("inexact"):
        assert len(ak.reinsurance.plot_parties(cede(year, [layer, StopLoss(40)]), right).lines) == 2
