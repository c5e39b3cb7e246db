import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit import evt
from actkit.arguments import collect_doubts

NAME = r"Loss $ <b>\frac</b> $"
BASE = ak.Pareto(2, 5).sample(300, rng=1)
AWKWARD = {
    "25 rows": BASE[:25],
    "zeros and ties in billions": np.where(np.arange(300) % 3, 0, np.ceil(BASE) * 1e9),
    "negative": BASE - 8,
    "bounded": np.linspace(1, 2, 60),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("kind", AWKWARD)
def test_every_plot_draws_awkward_data_with_labelled_axes(kind):
    data = pd.Series(AWKWARD[kind], name=NAME)
    with collect_doubts():
        maxima = ak.fit(evt.block_maxima(data, size=3), ak.GEV)
        figures = [
            evt.plot_diagnostics(data),
            evt.plot_threshold_choice(data),
            evt.peaks_over_threshold(data).plot(),
            evt.plot_checks(maxima, label=NAME),
        ]
    for axes in figures:
        plt.figure(axes[0].figure).set_layout_engine("none")
        axes[0].figure.canvas.draw()
        assert all(ax.get_xlabel() and ax.get_ylabel() for ax in axes)
        assert r"Loss \$ <b>" in axes[0].get_xlabel()


@pytest.mark.parametrize("explore", ["explore", "explore_blocks", "explore_tails"])
@pytest.mark.parametrize("kind", AWKWARD)
def test_explorers_take_awkward_data(explore, kind):
    explorer = getattr(evt, explore)(pd.Series(AWKWARD[kind], name=NAME))
    name = "size" if explore == "explore_blocks" else "share"
    first, last = explorer._scene.controls[name].ends
    assert explorer.picture(**{name: first}) != explorer.picture(**{name: last})


def test_an_upload_replaces_the_data():
    explorer = evt.explore()
    before = explorer.picture()
    content = pd.DataFrame({"paid": BASE}).to_csv(index=False).encode()
    when = pd.Timestamp("2020-01-01")
    explorer._upload.file.value = [
        {"name": "claims.csv", "type": "", "size": 1, "content": content, "last_modified": when}
    ]
    assert "shows your data" in explorer._upload.status.value
    assert explorer.picture() != before


def test_plots_show_the_computed_numbers():
    line = evt.plot_hill(BASE).lines[0]
    np.testing.assert_allclose(line.get_ydata(), evt.hill(BASE).loc[line.get_xdata(), "xi"])
    tail = evt.peaks_over_threshold(BASE, 5)
    periods, levels = evt.plot_return_levels(tail, per_period=30).lines[0].get_data()
    np.testing.assert_allclose(levels, tail.value_at_risk(1 - 1 / (30 * periods)))
    assert (
        "200 ≤ 0"
        in evt.plot_zipf(AWKWARD["zeros and ties in billions"])
        .get_legend()
        .get_texts()[0]
        .get_text()
    )
