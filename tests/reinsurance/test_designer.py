import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import actkit as ak
from actkit.reinsurance import QuotaShare, StopLoss, cede, explore, frontier
from actkit.reinsurance.designer import history, two_layers, years_of


@pytest.mark.parametrize("reinstatements", [None, 0, 2])
def test_the_designers_short_cut_gives_the_result_of_cede(reinstatements):
    losses = ak.aggregate.simulate(ak.Poisson(40), ak.Pareto(2, 10), 1000, rng=1)
    years = years_of(losses)
    tower = two_layers(years.retentions[0], 20, 100, reinstatements)
    outcome = years.outcome(tower, share=0.2, stop=350, loading=0.3)
    split = cede(losses, [tower, QuotaShare(0.2), StopLoss(350)], loading=0.3)
    assert outcome.net == pytest.approx(split.net.values)
    assert outcome.retained == pytest.approx(split.retained.values)
    assert outcome.rates_on_line == pytest.approx(split.layers["rate_on_line"].tolist()[:2])
    assert outcome.cost == pytest.approx(split.cost)


def test_small_and_large_events_add_up_to_the_whole_model():
    amounts = ak.Lognormal(0, 1).sample(2000, rng=1)
    years = years_of(history(amounts, np.arange(2000) % 10), threshold=4)
    exact = ak.compound(ak.Poisson(200), ak.evt.peaks_over_threshold(amounts, 4).whole_loss)
    assert abs(years.gross.mean() - exact.mean()) < 4 * years.gross.mean_stderr()
    assert years.gross.std() == pytest.approx(exact.std(), rel=0.04)


@pytest.mark.parametrize(
    "amounts",
    [np.append(np.zeros(5), np.arange(1, 21) ** 3 * 1e9), np.full(25, 7.0), np.tile([1, 2e-3], 12)],
    ids=["billions and zeros", "all equal", "two values"],
)
def test_awkward_amounts_draw_at_every_end(amounts):
    explorer = explore(pd.Series(amounts, name="Loss $ <b>दावा</b> $"), np.arange(len(amounts)) % 5)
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
    assert "count as one year" in explorer._text
    panel.pickers["years"].value = "Date"
    assert "missing value: 1" in panel.status.value
    assert "years of 11.8 events" in explorer._text


def test_the_plots_draw_what_they_are_given():
    re = ak.reinsurance
    losses = ak.aggregate.simulate(ak.Poisson(5), ak.Pareto(2, 10), 500, rng=1)
    tower, axes = two_layers(5, 10, 20, None), Figure().subplots(1, 3)
    texts = {text.get_text() for text in re.plot_tower(tower, axes[0]).texts}
    assert texts == {"cedent", "10 xs 5", "20 xs 15"}
    gross, retained, _ = re.plot_parties(cede(losses, tower), axes[1]).lines
    assert (retained.get_ydata() <= gross.get_ydata()).all()
    table = frontier(losses, {"$a$": tower, "none": []}, loading=0.3)
    line = re.plot_frontier(table, axes[2]).lines[0]
    assert list(line.get_xdata()) == sorted(table["cost"])
