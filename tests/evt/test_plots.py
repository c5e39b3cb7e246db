import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit import evt
from actkit.doubts import collect_doubts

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


def test_an_explorer_takes_a_whole_table_and_says_what_it_left_out():
    table = pd.DataFrame({"paid": BASE, "limit": 5.0, "who": "x", "fee": BASE[::-1]})
    table.loc[:2, "paid"] = np.nan
    with collect_doubts() as doubts:
        explorer = evt.explore_tails(table)
    assert explorer._scene.controls["sample"].ends == ["paid", "fee"]
    assert [doubt.code for doubt in doubts] == ["left_out"] * 2
    with pytest.raises(ValueError, match=r"no numeric column.*'limit' is constant"):
        evt.explore(table[["limit", "who"]])


def test_a_refusal_leaves_no_empty_figure():
    for plot, data, options, cause in [
        (evt.plot_diagnostics, -BASE, {}, "above zero"),
        (evt.plot_tail, BASE, {"kind": "hil"}, "kind must be one of"),
        (evt.plot_tail, BASE, {"confidence": 95}, "write 0.95"),
        (evt.plot_threshold_choice, BASE, {"threshold": 1e9}, "above the maximum"),
    ]:
        with pytest.raises(ValueError, match=cause):
            plot(data, **options)
    assert plt.get_fignums() == []


def test_a_threshold_can_be_chosen_for_data_below_zero():
    axes = evt.plot_threshold_choice(BASE - 1000, threshold=-995)
    assert "above zero" in axes[1].texts[0].get_text()
    assert axes[2].lines[-1].get_xdata()[0] == -995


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
    line = evt.plot_tail(BASE, kind="hill").lines[0]
    np.testing.assert_allclose(line.get_ydata(), evt.hill(BASE).loc[line.get_xdata(), "xi"])
    tail = evt.peaks_over_threshold(BASE, 5)
    periods, levels = evt.plot_return_levels(tail, per_period=30).lines[0].get_data()
    np.testing.assert_allclose(levels, tail.value_at_risk(1 - 1 / (30 * periods)))
    assert (
        "200 ≤ 0"
        in evt.plot_tail(AWKWARD["zeros and ties in billions"])
        .get_legend()
        .get_texts()[0]
        .get_text()
    )
