import subprocess
import sys
from functools import partial
from itertools import pairwise

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import actkit as ak
from actkit.ui.canvas import Canvas
from actkit.ui.controls import Choice, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import finish, plain, short, use_style


def test_a_failing_redraw_is_shown_as_text_and_the_next_one_recovers():
    def draw(axes, slope):
        if slope > 1:
            raise ValueError("<b>too steep</b>")
        axes[0].plot([0, 1], [0, slope])
        return f"slope {slope}"

    explorer = Explorer(Scene(draw, {"slope": Slider("Slope", [0, 1, 2], 1)}, panels=(1, 1)))
    controls, image, readout = explorer.widget.children
    before = bytes(image.value)
    controls.children[0].value = 2
    assert "&lt;b&gt;too steep" in readout.value and bytes(image.value) == before
    controls.children[0].value = 0
    assert "slope 0" in readout.value and bytes(image.value) != before
    with pytest.raises(ValueError, match="too steep"):
        explorer.picture(slope=2)


@pytest.mark.filterwarnings("error")
def test_letters_without_a_font_are_explained_once_and_only_while_they_show():
    def draw(axes, label):
        finish(axes[0], label, label)

    labels = {"latin": "Zürich", "in no font": "\U0010fffc\U0010fffd"}
    explorer = Explorer(Scene(draw, {"label": Choice("Label", labels, "latin")}, panels=(1, 1)))
    controls, _, readout = explorer.widget.children
    for index, notes in [(1, 1), (0, 0), (1, 1)]:
        controls.children[0].index = index
        assert readout.value.count("found no font") == notes


def test_controls_start_where_asked():
    assert Slider("", np.arange(-0.3, 0.31, 0.1), 0).options[3:] == [0.0, 0.1, 0.2, 0.3]
    assert Slider("", [1, 5, 10], 6).start == 5
    assert Choice("", {"one": 1, "two": 2}, "two").start == 2


@pytest.mark.parametrize("name", [r"$\nonsense$ and $", "_hidden", "<b>bold</b>"])
def test_a_users_text_stays_text_in_a_label(name):
    ax = Figure().subplots()
    ax.plot([1, 2], label=plain(name))
    finish(ax, plain(name), "y", plain(name)).figure.draw_without_rendering()
    (entry,) = ax.get_legend().get_texts()
    assert entry.get_text().replace(r"\$", "$").lstrip("\N{ZERO WIDTH SPACE}") == name


def test_a_name_with_a_leading_underscore_stays_in_the_legend_and_unnamed_marks_stay_out():
    ax = Figure().subplots()
    ax.plot([1, 2], label="_hidden")
    ax.bar([1], [1], label="_bars")
    ax.plot([2, 1]), ax.hist([1, 2]), ax.errorbar([1], [1], [1]), ax.axhline(1), ax.stem([1])
    entries = finish(ax).get_legend().get_texts()
    assert [entry.get_text()[1:] for entry in entries] == ["_hidden", "_bars"]


def test_the_style_keeps_mathjax_out_of_any_data_frame():
    with pd.option_context("display.html.use_mathjax", True), matplotlib.rc_context():
        use_style()
        assert "jax_ignore" in pd.DataFrame({"$a_b$": [1]})._repr_html_()


def test_short_amounts():
    assert [short(x) for x in (0.01254, 950, 12_500.4, 1.25e6, -3.4e9)] == [
        "0.0125", "950", "12,500", "1.25M", "-3.4bn",
    ]  # fmt: skip


def test_the_mathematics_loads_no_drawing_code_and_drawing_sets_no_style():
    program = """
import sys, actkit as ak
assert "numpy" not in sys.modules
for name in set(ak.__all__) - {"use_style"}:
    getattr(ak, name)
assert not {"matplotlib", "ipywidgets", "seaborn"} & set(sys.modules)
import matplotlib
matplotlib.use("agg")
before = dict(matplotlib.rcParams)
ak.Gamma(2, 1).plot(), ak.aggregate.explore()
assert dict(matplotlib.rcParams) == before
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_kept_labels_look_as_matplotlib_letters_them():
    def draw(axes, top, colour):
        axes[0].plot([0, 1], [0, top], label="Line")
        axes[0].text(0.5, 0.5, r"$\alpha / 2$", color=colour, alpha=0.6, rotation=30)
        axes[0].text(0.98, 0.5, "Cut off by the panel", clip_on=True)
        axes[0].text(5, 5, "Off the page")
        finish(axes[0], "Across", "Upright", "Title").set(xlim=(0, 1))

    canvas = Canvas((1, 1), 3.0)
    for top, colour in [(1, "red"), (2, "red"), (1, "blue"), (1, "red")]:
        picture, _ = canvas.paint(partial(draw, top=top, colour=colour))
    plain_canvas = Canvas((1, 1), 3.0)
    plain_canvas._agg = FigureCanvasAgg(plain_canvas.figure)
    expected, _ = plain_canvas.paint(partial(draw, top=1, colour="red"))
    assert np.abs(np.asarray(picture, int) - np.asarray(expected, int)).max() <= 3


def test_a_twin_axis_or_a_colour_bar_is_gone_at_the_next_redraw():
    def draw(axes, top):
        axes[0].twinx().plot([0, top])
        axes[1].figure.colorbar(axes[1].imshow([[0, top]]))

    explorer = Explorer(Scene(draw, {"top": Slider("Top", [1, 50], 1)}))
    first = explorer.picture()
    assert explorer.picture(top=50) != first == explorer.picture()
    assert len(explorer._canvas.figure.axes) == 4


@pytest.mark.parametrize("scale", ["log", "linear"])
def test_tick_labels_never_overlap_on_a_narrow_panel(scale):
    canvas, rng = Canvas((1, 3), 3.1), np.random.default_rng(1)
    for low, span in zip(10 ** rng.uniform(-4, 7, 8), np.geomspace(1.5, 1e6, 8), strict=True):
        ax = canvas.axes[0]
        ax.set(xscale=scale, xlim=(low, low * span))
        finish(ax).figure.draw_without_rendering()
        labels = [t for t in ax.get_xticklabels() if low <= t.get_position()[0] <= low * span]
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) >= 2 and all(a.x1 < b.x0 for a, b in pairwise(boxes)), labels


def test_lesson_02s_explorer_reaches_the_cover_from_20_to_100():
    explorer = ak.severity.explore()
    controls = explorer._scene.controls
    assert 20 in controls["deductible"].options and 100 in controls["limit"].options
    assert explorer.picture(deductible=20, limit=15)
