"""The second day: run a notebook, move a control, save, restart the server, and open it again."""

import json
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from actkit.course import contents

pytestmark = pytest.mark.slow

OWN = """import actkit as ak
def draw(axes, x):
    axes[0].plot([0, x])
    return f"The line ends at {x}."
ak.ui.Explorer(ak.ui.Scene(draw, {"x": ak.ui.Choice("End", {"one": 1, "seven": 7})}))"""
SERVERS = {
    "actkit lab": ["-c", "from actkit.course.cli import main; main()", "lab", "."],
    "plain JupyterLab": ["-m", "jupyterlab", "--allow-root"],
}
OPTIONS = [
    "--expose-app-in-browser", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly",
]  # fmt: skip
NOTEBOOK = "jupyterapp.shell.currentWidget"


def open_notebook(page, server, name):
    page.goto(f"{server.origin}/lab/tree/{name}?reset&token={server.token}")
    page.wait_for_function(
        f"window.{NOTEBOOK.replace('.', '?.')}?.context?.path == '{name}'"
        f" && {NOTEBOOK}.sessionContext.session?.kernel?.status == 'idle'"
    )


def run(page, command):
    page.evaluate("async name => { await jupyterapp.commands.execute(name) }", command)


def show_the_explorer(page):
    page.evaluate(f"""async () => {{
        const cells = {NOTEBOOK}.content.model.sharedModel.cells;
        const index = cells.findIndex(
            cell => cell.cell_type == 'code' && /\\.explore\\w*\\(|Explorer\\(/.test(cell.source));
        await {NOTEBOOK}.content.scrollToItem(index, "start");
    }}""")


@pytest.mark.parametrize("name", ["own.ipynb", contents.FIRST_LESSON])
@pytest.mark.parametrize("kind", SERVERS)
def test_a_saved_notebook_reopens_with_its_last_picture(page, serve, tmp_path, kind, name):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    own = new_notebook(cells=[new_code_cell(OWN)], metadata={"kernelspec": kernel})
    nbformat.write(own, tmp_path / "own.ipynb")
    (tmp_path / contents.FIRST_LESSON).write_bytes(contents.lessons()[0].read_bytes())
    command = [sys.executable, *SERVERS[kind], *OPTIONS]
    live, still = page.locator(".actkit-explorer").first, page.locator(".actkit-still").first

    with serve(command, tmp_path) as server:
        open_notebook(page, server, name)
        run(page, "notebook:run-all-cells")
        show_the_explorer(page)
        expect(live.locator("img.widget-image")).to_be_visible()
        expect(still).to_be_hidden()
        if name == "own.ipynb":
            live.locator("select").select_option(index=1)
            expect(still).to_contain_text("The line ends at 7.")
            expect(still).to_be_hidden()
        run(page, "docmanager:save")
        page.goto("about:blank")
    saved = json.dumps(json.loads((tmp_path / name).read_bytes())["cells"])
    assert ("widget-view" in saved) == (kind == "plain JupyterLab")

    with serve(command, tmp_path) as server:
        open_notebook(page, server, name)
        show_the_explorer(page)
        error = page.get_by_text("Error displaying widget: model not found", exact=True)
        if (kind, name) == ("plain JupyterLab", "own.ipynb"):
            expect(error).to_be_attached()
        expect(still.locator("img")).to_be_visible()
        expect(error.locator("visible=true")).to_have_count(0)
        if name == "own.ipynb":
            expect(still).to_contain_text("End: seven")
            run(page, "notebook:run-all-cells")
            expect(live).to_contain_text("The line ends at 1.")
            expect(still).to_be_hidden()
        page.goto("about:blank")
