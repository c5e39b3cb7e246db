import json

import pytest

import actkit as ak
from actkit.course import contents
from actkit.course.cli import main
from actkit.course.copying import copy_course
from actkit.course.exercises import exercises_of


def save(path, *cells):
    """Each cell is its source and the text of its result."""
    path.parent.mkdir(exist_ok=True)
    result = lambda text: {"output_type": "execute_result", "data": {"text/plain": [text]}}  # noqa: E731
    cells = [{"cell_type": "code", "source": s, "outputs": [result(text)]} for s, text in cells]
    path.write_text(json.dumps({"cells": cells}))


def answered(label, answer):
    return f'answer = {answer!r}\nak.check("{label}", answer)', repr(ak.check(label, answer))


def test_a_new_copy_has_nothing_solved_and_shows_no_path(tmp_path, monkeypatch):
    copy_course(tmp_path)
    monkeypatch.chdir(tmp_path / "cases")
    found = ak.course.progress()
    assert not found.solved and not found.tried and not found.notes
    assert "00.1" in found.next_step and contents.FIRST_LESSON in found.next_step
    assert found.table["Exercises"].iloc[2] == f"0 of {len(exercises_of('02'))}"
    assert str(tmp_path) not in repr(found) + found._repr_html_()


def test_right_wrong_and_waiting_answers_are_told_apart(tmp_path, capsys):
    cells = answered("00.1", 150), answered("02.3", 5), answered("02.1", None)
    save(tmp_path / "renamed.ipynb", *cells)
    save(tmp_path / "second copy.ipynb", answered("00.1", 3))
    save(tmp_path / ".ipynb_checkpoints" / "old.ipynb", answered("02.3", 1600))
    (tmp_path / "broken.ipynb").write_text("{")
    found = ak.course.progress(tmp_path)
    assert (found.solved, found.tried) == ({"00.1"}, {"02.3"})
    assert "02.1" in found.next_step and "broken.ipynb" in found.notes[0]
    assert main(["progress", str(tmp_path)]) == 0
    assert capsys.readouterr().out == f"{found!r}\n"


def test_the_replies_of_earlier_releases_count(tmp_path):
    save(
        tmp_path / "old.ipynb",
        ('ak.check("00.1", answer)', "Correct."),
        ("ak.check('2.3', 2000)", "Waiting. Right as far as it goes."),
        ('# ak.check("01.1", 1)\nak.check("01.2", 1)\nak.check("florida.1", 2)', "Correct."),
    )
    assert ak.course.progress(tmp_path).solved == {"00.1", "florida.1"}


def test_a_finished_lesson_leads_to_the_next(tmp_path):
    cells = [(f'ak.check("{label}", answer)', "Correct.") for label in exercises_of("02")]
    save(tmp_path / "mine.ipynb", *cells)
    assert "03.1" in ak.course.progress(tmp_path).next_step


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match="not a folder"):
        ak.course.progress(tmp_path / "nowhere")
