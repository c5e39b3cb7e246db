"""Each "Your data" section, and the project, on other files, with only its settings changed.

Each notebook has a module in `your_data/`, which holds:

- `book(rng, scale)`: the paths and column names for a clean simulated book, whose amounts are
  multiplied by `scale`. A DataFrame stands for the path of a file that holds it.
- `ANSWERS`: expressions in the section's names, each with the power of `scale` that it carries:
  1 for an amount, and 0 for a probability or a shape.
- `awkward(table, rng)`: the settings for `awkward_table()`, whose amounts are in `ODD_NAME`.
"""

import contextlib
import io
import re
from importlib import import_module

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.course import contents
from tests.course.sections import sections
from tests.course.your_data import ODD_NAME

NOTEBOOKS = [*contents.lessons(), contents.project()]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.fixture(autouse=True)
def unseen_figures(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: (plt.gcf().draw_without_rendering(), plt.close()))


def inputs_of(path):
    label = contents.label_of(path)
    return import_module(f"tests.course.your_data.{'lesson_' * label.isdigit()}{label}")


def awkward_table(rng):
    """25 simulated rows with zeros, ties, gaps and amounts in billions."""
    amounts = np.round(rng.pareto(2, 25) + 1, 1) * 1e9
    amounts[[2, 9]], amounts[[5, 17]] = 0, np.nan
    table = ak.hierarchical.simulated_portfolio().head(25).reset_index(drop=True)
    table = table.assign(policy=range(25), date=pd.date_range("2018-01-13", periods=25, freq="61D"))
    table["Default Prob"] = rng.choice([0, 0.01, 0.05], 25)
    table[ODD_NAME] = amounts
    return table


def plainly(table):
    return table.to_csv(index=False).encode()


def as_a_continental_spreadsheet(table):
    text = table.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    return f"Simulated for a test\r\n\r\n{text}".encode("utf-16")


def run(path, changes, folder, saved=plainly):
    """The section's names at its end, and what each of its cells printed."""
    setup, settings, *cells = sections(path)["Your data"]
    names, printed = {"display": lambda *shown: print(*shown)}, []
    with plt.rc_context():
        exec(f"{setup}\n{settings}", names)
        assert set(changes) <= set(names)
        for name, value in changes.items():
            names[name] = value
            if isinstance(value, pd.DataFrame):
                names[name] = str(folder / f"{name}.csv")
                (folder / f"{name}.csv").write_bytes(saved(value))
        for cell in cells:
            with contextlib.redirect_stdout(io.StringIO()) as output, ak.show_doubts():
                exec(cell, names)
            printed.append(output.getvalue())
    return names, printed


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
@each_notebook
def test_it_runs_on_an_awkward_file_and_says_what_it_left_out(path, tmp_path):
    rng = np.random.default_rng(4)
    changes = inputs_of(path).awkward(awkward_table(rng), rng)
    printed = "".join(run(path, changes, tmp_path, as_a_continental_spreadsheet)[1]).lower()
    assert "left out" in printed
    assert ODD_NAME.lower() in printed, "read_table names the column whose commas it read"


@each_notebook
def test_it_gives_the_same_answer_in_any_unit_and_says_it_in_words(path, tmp_path):
    inputs, answers = inputs_of(path), []
    for scale in (1, 1000, 0.001):
        changes = inputs.book(np.random.default_rng(5), scale)
        assert not any(isinstance(value, int | float) for value in changes.values())
        has_amounts = any(inputs.ANSWERS.values())
        names, printed = run(path, changes | ({"unit": "florins"} if has_amounts else {}), tmp_path)
        answers.append([eval(text, names) / scale**power for text, power in inputs.ANSWERS.items()])
        assert not re.search(r"\de[-+]\d|\bnan\b|\d{5}\.\d", printed[-1])
        assert re.search(r"(\w+ ){3}.*\.", printed[-1]), "end with a sentence"
        assert "florins" in printed[-1] or not has_amounts
    assert answers[0], "name at least one answer"
    np.testing.assert_allclose(answers[1:], [answers[0]] * 2, rtol=0.01)


@each_notebook
def test_a_word_among_the_amounts_is_named(path, tmp_path):
    changes = inputs_of(path).book(np.random.default_rng(5), 1)
    name = changes.get("column") or changes["columns"][0]
    for setting, table in changes.items():
        if isinstance(table, pd.DataFrame) and name in table:
            changes[setting] = table.astype({name: object})
            changes[setting].iloc[3, table.columns.get_loc(name)] = "pending"
    with pytest.raises(ValueError, match="pending"):
        run(path, changes, tmp_path)
