import ast
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import actkit as ak
from actkit.doubts import Doubt, codes, collect_doubts, known_codes, warn
from tests.doubting import doubted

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


TREND, SPIKE = Doubt("trend", "Rising."), Doubt("spike", "Tied.")


def test_only_the_named_doubt_is_ignored_and_only_inside_the_block():
    with doubted("spike"), ak.ignore_doubts("trend"):
        warn(TREND, SPIKE)
        with ak.ignore_doubts("spike"):
            warn(TREND, SPIKE)
    with doubted("trend"):
        warn(TREND)


def test_a_result_keeps_and_shows_an_ignored_doubt():
    with ak.ignore_doubts("infinite_mean"):
        fit = ak.fit([1, 2, 5, 40, 900, 70_000], ak.Pareto, fixed={"theta": 2})
        with collect_doubts() as for_notes:
            ak.risk_table(fit.distribution)
    assert codes(fit.notes) == codes(for_notes) == {"infinite_mean"}
    assert fit.notes[0] in repr(fit)


def test_an_ignored_doubt_is_neither_printed_nor_collected(capsys):
    with ak.ignore_doubts("trend"), ak.show_doubts():
        warn(TREND, SPIKE)
    with collect_doubts() as doubts, ak.ignore_doubts("trend"):
        warn(TREND, SPIKE)
    assert (capsys.readouterr().out, doubts) == ("Doubt: Tied.\n", [SPIKE])


def test_a_warning_tells_the_code_that_silences_it():
    assert str(ak.DoubtWarning(TREND)) == "Rising. (code: trend)"


@pytest.mark.parametrize(
    ("given", "cure"), [(["trends"], "'trend'"), ([], "one or more"), ([["trend"]], "its own")]
)
def test_an_unknown_code_is_refused(given, cure):
    with pytest.raises(ValueError, match=cure), ak.ignore_doubts(*given):
        pass


def test_the_list_of_codes_agrees_with_the_source():
    built, words = set(), set()
    for path in Path(ak.__file__).parent.rglob("*.py"):
        if "doubt" not in (source := path.read_text(encoding="utf-8")).lower():
            continue
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Constant):
                words.add(node.value)
            elif isinstance(node, ast.Call) and node.args:
                name = getattr(node.func, "id", getattr(node.func, "attr", ""))
                if name.lower() == "doubt" and isinstance(node.args[0], ast.Constant):
                    built.add(node.args[0].value)
    assert built - set(known_codes()) == set(), "Add these to actkit/doubt_codes.txt."
    assert set(known_codes()) - words == set(), "Remove these from actkit/doubt_codes.txt."
