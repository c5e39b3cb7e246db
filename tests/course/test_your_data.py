"""Each lesson's "Your data" section on an awkward file, with only its settings changed."""

import ast

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.course import contents

ODD_NAME = "Loss $ <b>दावा</b> $"
OTHER_SETTINGS = {
    "02": {"censored_column": None},
    "12": {"exposure_column": None},
    "13": {"censored_column": None},
    "14": {"factors": ["NCD"], "exposure_column": None},
    "15": {"risk_column": "NCD", "weight_column": None, "period_column": None, "growth": 0},
}


def save(table, path):
    """As a continental spreadsheet would, with a title above the header."""
    text = table.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    path.write_bytes(f"Simulated for a test\r\n\r\n{text}".encode("utf-16"))
    return str(path)


def settings(lesson, folder):
    """25 simulated rows with zeros, ties, gaps and amounts in billions."""
    rng = np.random.default_rng(4)
    amounts = np.round(rng.pareto(2, 25) + 1, 1) * 1e9
    amounts[[2, 9]], amounts[[5, 17]] = 0, np.nan
    table = ak.hierarchical.simulated_portfolio().head(25).reset_index(drop=True)
    table = table.assign(policy=range(25), date=pd.date_range("2018-01-13", periods=25, freq="61D"))
    table["Default Prob"] = rng.choice([0, 0.01, 0.05], 25)
    table[ODD_NAME] = np.minimum(amounts / 2e9, 1) if lesson in ("07", "09") else amounts
    if lesson in ("12", "14"):
        table[ODD_NAME] = np.where(np.isnan(amounts), np.nan, rng.poisson(2, 25))
    chosen = {"path": save(table, folder / "mine.csv"), "column": ODD_NAME}
    if lesson == "08":
        claims = table.assign(policy=rng.integers(25, size=25))[["policy", ODD_NAME]]
        chosen |= {"claims_path": save(claims, folder / "claims.csv"), "on": ["policy"]}
        chosen |= {"rating_factors": ["NCD"], "event": None, "claim_type": None}
    return chosen | OTHER_SETTINGS.get(lesson, {})


def split(lesson):
    """The lesson's imports and functions, and the code cells of "Your data"."""
    cells = nbformat.read(lesson, as_version=4).cells
    start, end = (
        next(i for i, cell in enumerate(cells) if cell.source.startswith(heading))
        for heading in ("## Your data", "## Takeaways")
    )
    first, *rest = (ast.parse(cell.source) for cell in cells[:start] if cell.cell_type == "code")
    functions = [node for cell in rest for node in cell.body if isinstance(node, ast.FunctionDef)]
    # A function whose defaults come from earlier cells belongs to the lesson's own example.
    functions = [f for f in functions if not any(isinstance(d, ast.Name) for d in f.args.defaults)]
    setup = compile(ast.Module(first.body + functions, []), lesson.name, "exec")
    return setup, [cell.source for cell in cells[start:end] if cell.cell_type == "code"]


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
@pytest.mark.parametrize("lesson", contents.lessons(), ids=lambda path: path.stem)
def test_it_runs_and_says_what_it_set_aside(lesson, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.gcf().draw_without_rendering())
    setup, (own_settings, *cells) = split(lesson)
    names = {"model": ak.hierarchical.singapore()}
    with plt.rc_context(), ak.show_doubts():
        exec(setup, names)
        exec(own_settings, names)
        changes = settings(lesson.stem[:2], tmp_path)
        assert set(changes) <= set(names)
        names |= changes
        for cell in cells:
            exec(cell, names)
    printed = capsys.readouterr().out.lower()
    assert "aside" in printed
    assert ODD_NAME.lower() in printed, "read_table names the column whose commas it read"
