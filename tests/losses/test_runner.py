import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import tqdm

from actkit.losses import runner
from actkit.losses.runner import run_chunks


def normals(n, generator):
    return generator.standard_normal(n)


def draw(task=normals, rng=1, **options):
    return np.concatenate(run_chunks(task, 1050, chunk_size=100, rng=rng, **options))


def test_chunks_are_independent_and_seeded():
    chunks = run_chunks(normals, 50_000, chunk_size=5000, rng=3)
    assert np.abs(np.corrcoef(chunks) - np.eye(10)).max() < 4 / np.sqrt(5000)
    assert np.array_equal(draw(), draw())
    assert not np.isin(draw(rng=1), draw(rng=2)).any()


def test_a_generator_moves_on_but_a_seed_sequence_does_not():
    generator, sequence = np.random.default_rng(1), np.random.SeedSequence(1)
    assert np.array_equal(draw(rng=generator), draw(rng=1))
    assert not np.array_equal(draw(rng=generator), draw(rng=1))
    assert np.array_equal(draw(rng=sequence), draw(rng=sequence))


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("in_flight", [2, 1024])
def test_threads_give_the_same_numbers(workers, in_flight, monkeypatch):
    monkeypatch.setattr(runner, "MOST_IN_FLIGHT", in_flight)
    with ThreadPoolExecutor(workers) as pool:
        assert np.array_equal(draw(executor=pool), draw())


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_interrupt_or_error_cancels_waiting_chunks(error):
    started, release = [], threading.Event()

    def task(n, generator):
        started.append(n)
        if len(started) == 1:
            raise error
        release.wait(300)

    with ThreadPoolExecutor(1) as pool:
        try:
            with pytest.raises(error):
                run_chunks(task, 100, chunk_size=1, rng=1, executor=pool)
        finally:
            release.set()
    assert len(started) <= 2


def test_ctrl_c_stops_a_run_between_chunks():
    started = []

    def task(n, generator):
        started.append(n)
        if len(started) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_chunks(task, 100, chunk_size=1, rng=1)
    assert len(started) == 3


@pytest.mark.slow
@pytest.mark.parametrize("disabled", [False, True])
def test_the_environment_can_turn_the_bar_off(disabled):
    code = (
        "from actkit.losses.runner import run_chunks;"
        "run_chunks(lambda n, generator: n, 77, chunk_size=10, rng=1, progress=True)"
    )
    env = {name: value for name, value in os.environ.items() if not name.startswith("TQDM_")}
    env |= {"TQDM_DISABLE": "1"} if disabled else {}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True)
    assert (b"/77" in done.stderr) != disabled


def test_a_short_run_prints_nothing(capsys, monkeypatch):
    monkeypatch.setattr(runner, "PATIENCE", 3600)
    draw()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("notebook", [False, True])
def test_a_long_run_shows_a_bar_off_stderr_in_a_notebook(notebook, capsys, monkeypatch):
    shell = SimpleNamespace(kernel=None) if notebook else None
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr(runner, "PATIENCE", 0)
    # tqdm read TQDM_DISABLE when it was imported, and only an argument overrides that.
    monkeypatch.setattr(tqdm, "tqdm", partial(tqdm.tqdm, disable=False))
    draw(progress=False)
    assert capsys.readouterr() == ("", "")
    draw()
    out, err = capsys.readouterr()
    shown, silent = (out, err) if notebook else (err, out)
    assert "/1050" in shown
    assert silent == ""


@pytest.mark.parametrize(
    "options",
    [{"executor": 4}, {"executor": ThreadPoolExecutor}, {"rng": -1}, {"progress": "yes"}],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        draw(**options)
