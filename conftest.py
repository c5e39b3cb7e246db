"""Test settings shared by the tests, the doctests and the notebooks."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

import pytest

# Kernels inherit these. No test may download, and one thread each suits parallel workers.
os.environ["ACTKIT_OFFLINE"] = "1"
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# On a slow machine a progress bar would appear, and differ from a notebook's stored output.
os.environ["TQDM_DISABLE"] = "1"

CASES = Path(__file__).parent / "lessons" / "cases"

collect_ignore_glob = ["tests/benchmarks/*", "*/.ipynb_checkpoints/*"]
if (
    find_spec("nbgrader") is None
):  # Looking for doctests imports a module, and these need the extra.
    collect_ignore_glob += [
        "actkit/course/classwork/grading.py",
        "actkit/course/classwork/running.py",
    ]


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips", action="store_true", help="fail any test that would have been skipped"
    )
    parser.addoption(
        "--write-skipped", metavar="FILE", help="list the skipped tests, for `pytest @FILE`"
    )


def pytest_terminal_summary(terminalreporter, config):
    if path := config.getoption("--write-skipped"):
        skipped = (report.nodeid for report in terminalreporter.stats.get("skipped", ()))
        # A notebook's cells cannot run apart.
        names = dict.fromkeys(re.sub(r"(?<=\.ipynb)::.*", "", name) for name in skipped)
        Path(path).write_text("".join(f"{name}\n" for name in names), encoding="utf-8")


def absence(name):
    """Why a data set cannot be used here, or None."""
    from actkit import datasets

    if datasets.is_available(name):
        return None
    return f"{name} is not downloaded; get it with `actkit data {name}`"


@pytest.fixture(scope="session")
def downloaded():
    """Load a downloaded data set, or skip the test."""
    from actkit import datasets

    def load(name, **options):
        if reason := absence(name):
            pytest.skip(reason)
        return datasets.load(name, **options)

    return load


@pytest.fixture(autouse=True)
def figures_off_screen():
    import matplotlib
    import matplotlib.pyplot as plt

    matplotlib.use("agg")
    yield
    plt.close("all")


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        # A table's markup varies with the version of pandas. Its plain text is still compared.
        collector.skip_compare += ("text/html",)


def pytest_collection_modifyitems(items):
    for notebook in CASES.glob("*.ipynb"):
        names = re.findall(r'datasets\.load\(\\"(\w+)', notebook.read_text(encoding="utf-8"))
        cells = [item for item in items if item.path == notebook]
        for reason in filter(None, map(absence, set(names) if cells else ())):
            for cell in cells:
                cell.add_marker(pytest.mark.skip(reason=reason))


def failed_if_skipped(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed: {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return failed_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return failed_if_skipped((yield), collector.config)
