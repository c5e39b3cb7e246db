"""The course as a learner meets it: every lesson run, and every explorer moved, in JupyterLab."""

import os
import re
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from actkit.course import contents

CELLS = "jupyterapp.shell.currentWidget.content.model.sharedModel.cells"


def expect(locator):
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    return expect(locator)


def command(page, name, **arguments):
    page.evaluate(
        "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }",
        [name, arguments],
    )


def wait_for_kernel(page):
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )


@pytest.fixture(scope="module")
def course(lab, page):
    """The page at the address that `actkit lab` prints."""
    page.goto(lab.address)
    wait_for_kernel(page)
    page.get_by_role("button", name="No", exact=True).click()  # to Jupyter's offer of news
    return page


def run_lesson(page, name):
    """Open a lesson in place of the last one, choose Run All Cells, and return the outputs."""
    if page.evaluate("jupyterapp.shell.currentWidget.context.path") != name:
        page.evaluate("""async () => {
            const last = jupyterapp.shell.currentWidget;
            await last.sessionContext.shutdown();
            last.dispose();
        }""")
        command(page, "docmanager:open", path=name)
        wait_for_kernel(page)
    command(page, "notebook:clear-all-cell-outputs")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('.lm-Menu-item[data-command="runmenu:run-all"]').click()
    code = f"{CELLS}.filter(cell => cell.cell_type == 'code')"
    failed = "cell.getOutputs().some(output => output.output_type == 'error')"
    page.wait_for_function(
        f"{code}.every(cell => cell.execution_count) || {code}.some(cell => {failed})",
        timeout=300_000,
        polling=250,
    )
    return page.evaluate(f"{code}.flatMap(cell => cell.getOutputs())")


def show_cells(page, pattern):
    """Scroll to each code cell whose source matches, and yield it."""
    sources = page.evaluate(f"{CELLS}.map(cell => cell.cell_type == 'code' ? cell.source : '')")
    for index, source in enumerate(sources):
        if re.search(pattern, source):
            page.evaluate(
                """async index => {
                    const notebook = jupyterapp.shell.currentWidget.content;
                    notebook.activeCellIndex = index;
                    await notebook.scrollToItem(index, "start");
                }""",
                index,
            )
            yield page.locator(f'.jp-Cell[data-windowed-list-index="{index}"]')


def picture_of(explorer):
    """The pixels on the screen, as text."""
    image = explorer.locator("img.widget-image")
    return image.evaluate("""async image => {
        while (!image.complete || !image.naturalWidth) await new Promise(r => setTimeout(r, 20));
        const canvas = document.createElement("canvas");
        [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
        canvas.getContext("2d").drawImage(image, 0, 0);
        return canvas.toDataURL();
    }""")


def assert_picture_changes(explorer, action):
    image = explorer.locator("img.widget-image")
    before, address = picture_of(explorer), image.get_attribute("src")
    action()
    expect(image).not_to_have_attribute("src", address)
    assert picture_of(explorer) != before
    expect(explorer.locator(".actkit-error")).to_have_count(0)


def move_a_control(explorer):
    """Click the first slider away from its handle; with no slider, pick another option."""
    slider = explorer.locator(".noUi-target").first
    if not slider.count():
        choice = explorer.locator("select").first
        choice.select_option(index=0 if choice.evaluate("box => box.selectedIndex") else 1)
        return
    track, handle = slider.bounding_box(), slider.locator(".noUi-handle").bounding_box()
    share = 0.9 if handle["x"] < track["x"] + track["width"] / 2 else 0.1
    slider.click(position={"x": share * track["width"], "y": track["height"] / 2})


def keep_screenshots(page, explorer, name):
    if folder := os.environ.get("ACTKIT_SCREENSHOTS"):
        for theme in ("Dark", "Light"):
            command(page, "apputils:change-theme", theme=f"JupyterLab {theme}")
            page.wait_for_selector(
                f'body[data-jp-theme-name="JupyterLab {theme}"]', state="attached"
            )
            page.wait_for_selector("#jupyterlab-splash", state="detached")
            explorer.scroll_into_view_if_needed()
            page.screenshot(path=Path(folder) / f"{name}-{theme.lower()}.png")


def test_the_course_opens_at_lesson_00_and_only_with_the_token(lab, course, browser):
    assert course.evaluate("jupyterapp.shell.currentWidget.context.path") == contents.FIRST_LESSON
    stranger = browser.new_context()
    assert stranger.request.get(f"{lab.origin}/api/contents").status == 403
    stranger.close()
    assert ("Running as root, on 127.0.0.1 only" in lab.log.read_text()) == (os.geteuid() == 0)


# nbval runs every lesson, so by default one stands for all in the browser.
LATER_LESSONS = [pytest.param(path, marks=pytest.mark.slow) for path in contents.lessons()[1:]]


@pytest.mark.parametrize("lesson", [contents.lessons()[0], *LATER_LESSONS], ids=lambda p: p.stem)
def test_a_lesson_runs_and_its_explorers_move(course, lesson):
    run_and_move(course, lesson.name)


@pytest.mark.slow
def test_the_florida_case_runs_and_its_explorer_moves(course, downloaded):
    downloaded("florida_portfolio")
    run_and_move(course, "cases/florida_portfolio.ipynb")


def run_and_move(course, name):
    outputs = run_lesson(course, name)
    assert [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"] == []
    moved = 0
    for cell in show_cells(course, r"\.explore\w*\(|Explorer\("):
        explorer = cell.locator(".actkit-explorer")
        expect(explorer.locator("img.widget-image")).to_be_visible()
        picture_of(explorer)
        height = explorer.bounding_box()["height"]
        assert_picture_changes(explorer, lambda explorer=explorer: move_a_control(explorer))
        assert explorer.bounding_box()["height"] == pytest.approx(height, abs=1), "the page jumped"
        clipped = explorer.locator(".widget-label, .widget-readout").evaluate_all(
            "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.textContent)"
        )
        assert clipped == []
        moved += 1
        keep_screenshots(course, explorer, f"{name[:2]}-{moved}")
    assert moved >= 1
    expect(course.locator("mjx-merror")).to_have_count(0)


# The tests from here on edit lesson 00, so they follow the one that runs it as shipped.


def type_and_run(page, cell, source):
    cell.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(source)
    page.keyboard.press("Shift+Enter")


def test_an_exercise_is_checked_by_the_installed_wheel(lab, course):
    run_lesson(course, contents.FIRST_LESSON)
    cell = next(show_cells(course, r'ak\.check\("00\.1"'))
    feedback = cell.locator(".actkit-feedback")
    expect(feedback).to_contain_text("Waiting")
    for answer, reply in [("120 * 2500", "Share it out"), ("150", "Correct")]:
        type_and_run(course, cell, f'print(ak.__file__)\nak.check("00.1", {answer})')
        expect(feedback).to_contain_text(reply)
    expect(cell).to_contain_text(str(lab.site))


def test_a_users_own_explorer_keeps_its_label_as_text(course):
    run_lesson(course, contents.FIRST_LESSON)
    cell = next(show_cells(course, r'ak\.check\("00\.2"'))
    controls = '{"x": ak.ui.Slider("$ in, <b>$ out", [1, 2], 1)}'
    type_and_run(course, cell, f"ak.ui.Explorer(ak.ui.Scene(lambda axes, x: None, {controls}))")
    expect(cell.locator(".widget-label").first).to_have_text("$ in, <b>$ out")
    if version("pandas").startswith("2."):  # It lacks the class that MathJax 3 heeds.
        return
    type_and_run(course, cell, 'import pandas\npandas.DataFrame({"$a_b$": [1]})')
    expect(cell.locator("thead")).to_have_text("$a_b$")
    course.wait_for_timeout(500)
    expect(cell.locator("mjx-container")).to_have_count(0)


def test_an_uploaded_file_is_drawn_and_its_column_name_stays_text(course, tmp_path):
    name = "Loss $ <b>दावा</b> $"
    simulated = np.random.default_rng(1).lognormal(8, 1, 2000).round()
    remark = "fire " * 600  # takes the file past Jupyter's usual limit of 10 MB
    rows = [f"{row};{amount:.0f},50;{remark}" for row, amount in enumerate(simulated)]
    file = tmp_path / "my claims.csv"
    file.write_text("\n".join([f"Number;{name};Remark", *rows]), encoding="utf-16")

    cell = next(show_cells(course, r'ak\.check\("00\.3"'))
    type_and_run(course, cell, "import actkit as ak\nak.severity.explore()")
    explorer = cell.locator(".actkit-explorer")
    with course.expect_file_chooser() as chooser:
        explorer.get_by_role("button", name="Use your own file").click()
    assert_picture_changes(explorer, lambda: chooser.value.set_files(file))
    expect(explorer).to_contain_text("my claims.csv: 2,000 rows")
    picker = explorer.locator("select", has=course.locator("option", has_text="(none)")).first
    assert picker.evaluate("box => box.selectedIndex") == 2
    expect(explorer).to_contain_text("The picture shows your data")
    expect(explorer.locator("b, mjx-container")).to_have_count(0)
    keep_screenshots(course, explorer, "upload")
