"""The drill in JupyterLab: a slip, the hint, the solution, a right answer, and the next day."""

import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import actkit as ak
from actkit.ui.marking import Calculation, Judgement, Parts
from tests.browser.test_reopening import OPTIONS, SERVERS, open_notebook, run

pytestmark = pytest.mark.slow


def test_a_learner_slips_gets_help_and_then_solves_each_kind_of_problem(page, serve, tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    by_kind = {type(template.pose()): template for template in ak.problems("01").values()}
    templates = [by_kind[kind] for kind in (Calculation, Parts, Judgement)]
    cells = [new_code_cell(f'import actkit as ak\nak.practice("{t.label}")') for t in templates]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), tmp_path / "d.ipynb")
    command = [sys.executable, *SERVERS["actkit lab"], *OPTIONS]
    page.set_viewport_size({"width": 1366, "height": 2200})

    def posed(index):
        drill = page.locator(".actkit-drill").nth(index)
        expect(drill).to_contain_text("seed")
        seed = int(re.search(r"seed (\d+)", drill.inner_text())[1])
        return drill, templates[index].pose(seed), seed

    def press(drill, name):
        drill.get_by_role("button", name=name, exact=True).click()

    with serve(command, tmp_path) as server:
        open_notebook(page, server, "d.ipynb")
        run(page, "notebook:run-all-cells")
        drill, problem, seed = posed(0)
        expect(drill.get_by_role("button", name="Solution")).to_be_disabled()
        slip, reply = problem.slips[0]
        drill.locator("input").fill(f"{slip:,.8f}")
        drill.locator("input").press("Enter")
        expect(drill).to_contain_text(reply)
        press(drill, "Hint")
        press(drill, "Solution")
        expect(drill).to_contain_text(f"Solution: {templates[0].title}")
        expect(drill.locator("mjx-container").last).to_be_visible()
        expect(drill).to_contain_text(f"come back with other numbers: {templates[0].label}")

        parts, problem, _ = posed(1)
        for box, answer in zip(parts.locator("input").all(), problem.answer, strict=True):
            box.fill(f"{answer:.5g}")
        press(parts, "Check")
        expect(parts).to_contain_text("You solved 1 of 1")

        choice, problem, _ = posed(2)
        press(choice, f"({problem.answer})")
        press(choice, "Check")
        expect(choice).to_contain_text("You solved 1 of 1")
        if folder := os.environ.get("ACTKIT_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / "drill.png")

        press(drill, "Next problem")
        expect(drill).not_to_contain_text(f"seed {seed}")
        drill.locator("input").fill(f"{posed(0)[1].answer:.5g}")
        press(drill, "Check")
        expect(drill).to_contain_text("You solved 1 of 2")
        expect(page.locator(".actkit-still").first).to_contain_text("You solved 1 of 2")
        run(page, "docmanager:save")
        page.goto("about:blank")

    with serve(command, tmp_path) as server:
        open_notebook(page, server, "d.ipynb")
        expect(page.locator(".actkit-still").first).to_be_visible()
        expect(page.get_by_text("Error displaying widget").locator("visible=true")).to_have_count(0)
