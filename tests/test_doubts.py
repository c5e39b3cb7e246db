import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import actkit as ak
from actkit.doubts import Doubt, collect_doubts, warn

ONE, TWO = Doubt("one", "One."), Doubt("two", "Two.")


def test_show_doubts_prints_doubts_and_lets_other_warnings_pass(capsys):
    with pytest.warns(FutureWarning), ak.show_doubts():
        ak.risk_table(ak.Pareto(0.9, 1))
        warnings.warn("unrelated", FutureWarning, stacklevel=1)
        warnings.warn("My own.", ak.DoubtWarning, stacklevel=1)
    first, *_, last = capsys.readouterr().out.splitlines()
    assert first.startswith("Doubt: Pareto(alpha=0.9, theta=1) has an infinite")
    assert last == "Doubt: My own."


def test_a_doubt_points_at_the_callers_line():
    with pytest.warns(ak.DoubtWarning) as caught:
        ak.risk_table(ak.Pareto(0.9, 1))
    assert caught[0].filename == __file__


def test_the_innermost_block_gets_each_doubt_once(capsys):
    with collect_doubts() as outer:
        with collect_doubts() as inner:
            warn(ONE, ONE)
            warn(ONE)
        with ak.show_doubts():
            warn(ONE)
        warn(TWO)
    assert (inner, capsys.readouterr().out, outer) == ([ONE], "Doubt: One.\n", [TWO])


def test_threads_keep_their_own_doubts():
    together = threading.Barrier(2)

    def collected(doubt):
        with collect_doubts() as doubts:
            together.wait()
            warn(doubt)
            together.wait()
        return doubts

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(collected, [ONE, TWO])) == [[ONE], [TWO]]
