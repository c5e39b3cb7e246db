"""Every explorer treats an untidy file in the same way. The claims are simulated."""

import datetime
import html
import inspect
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.periods import read_times
from actkit.ui import Explorer, Scene, Upload
from actkit.ui import explorer as scaffold
from actkit.ui.upload import UploadPanel

EXPLORERS = [
    (topic, name)
    for topic in ak.__all__
    if inspect.ismodule(getattr(ak, topic))
    for name in getattr(ak, topic).__all__
    if name.startswith("explore")
]
AMOUNTS = np.random.default_rng(3).lognormal(7, 1, 200).round(2) + 100
DATES = pd.date_range("2016-01-15", "2023-12-15", periods=200).strftime("%d.%m.%Y")


class Screen:
    """An upload panel as its user sees it, and the columns that it last gave its explorer."""

    def __init__(self, upload):
        self.given = None
        self.panel = UploadPanel(replace(upload, build=self.keep), lambda scene: None)
        self.amount = next((r for r in upload.columns if r in ("ead", "amounts")), "losses")

    def keep(self, **columns):
        self.given = columns

    def send(self, *lines):
        send(self.panel, *lines)
        return self

    @property
    def text(self):
        return text_of(self.panel.status)

    @property
    def amounts(self):
        return self.given[self.amount].tolist()

    def set(self, label, value):
        (control,) = [c for c in self.panel.widget.children[1].children if c.description == label]
        control.value = value


def text_of(widget):
    return html.unescape(re.sub("<[^>]*>", "", widget.value))


def send(panel, *lines):
    content = "\n".join(lines).encode()
    when = datetime.datetime.now(datetime.UTC)
    about = {"name": "mine.csv", "type": "", "size": len(content), "last_modified": when}
    panel.file.value = [about | {"content": memoryview(content)}]


def upload_of(topic, name):
    """What an explorer asks of a file, without the time that it takes to draw."""
    found = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scaffold.Explorer, "__init__", lambda _, s, upload=None: found.append(upload))
        getattr(getattr(ak, topic), name)()
    return found[0]


@pytest.fixture(scope="module")
def uploads():
    every = {pair: upload_of(*pair) for pair in EXPLORERS}
    return {pair: upload for pair, upload in every.items() if upload}


@pytest.fixture
def screens(uploads):
    """Those that need one amount, and perhaps a probability of default."""
    served = {"losses", "amounts", "ead", "default_prob"}
    return [Screen(upload) for upload in uploads.values() if set(upload.columns) <= served]


def book(changes=None, more=()):
    """Line n of the file holds claim n - 2."""
    written = [f"{amount:.2f}".replace(".", ",") for amount in AMOUNTS]
    for line, cell in (changes or {}).items():
        written[line - 2] = cell
    rows = [f"{70001 + i};{DATES[i]};{cell};0,02" for i, cell in enumerate(written)]
    return ["Claim no;Date;Amount;PD", *rows, *more]


def without(*lines):
    return np.delete(AMOUNTS, np.array(lines, int) - 2).round(2).tolist()


def test_every_explorer_says_what_its_columns_hold(uploads, screens):
    assert len(screens) >= 9
    for pair, upload in uploads.items():
        assert set(upload._kinds) == {*upload.columns, *upload.optional}, pair


def test_a_bad_cell_is_named_and_waits_for_the_user(screens):
    for screen in screens:
        screen.send(*book({17: "pending"}))
        assert screen.given is None and screen.panel.pickers[screen.amount].value == "Amount"
        assert "'pending' on line 17" in screen.text and "earlier data" in screen.text
        assert "=" not in screen.text
        screen.set("Leave out bad rows", True)
        assert screen.amounts == without(17) and "shows your data" in screen.text


@pytest.mark.parametrize("label", ["Total", ""])
def test_a_total_that_is_out_of_date_is_left_out_unless_the_user_keeps_it(screens, label):
    total = round(0.99 * AMOUNTS.sum())
    for screen in screens:
        screen.send(*book(more=[f"{label};;{total};0,02"]))
        assert screen.amounts == without() and "line 202" in screen.text
        screen.set("Leave out totals", False)
        assert screen.amounts == [*without(), total]


def test_negative_and_blank_amounts_are_left_out_and_named_by_their_line(screens):
    for screen in screens:
        screen.send("Claims of the year", "", *book({5: "-80", 9: "(12,50)", 30: ""}))
        assert screen.amounts == without(5, 9, 30)
        assert "2 (lines 7, 11)" in screen.text and "1 (line 32)" in screen.text
        screen.set("Negative numbers", "Reverse every sign")
        assert screen.amounts == [80, 12.5]


@pytest.mark.parametrize(
    ("heading", "first", "step"),
    [("Claim no", 5, 977), ("ClaimID", 3, 41), ("Claim", 1, 1), ("Policy", 40_000_017, 9973),
     ("AY", 1900, 1), ("Loss year", 1900, 1)],
)  # fmt: skip
def test_an_identifier_is_never_picked_as_an_amount(screens, heading, first, step):
    for screen in screens:
        screen.send(f"{heading},Status", *(f"{first + step * i},open" for i in range(99)))
        assert screen.given is None and not screen.panel.pickers[screen.amount].index
        assert "earlier data" in screen.text


@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("1", ""), ("y", ""), ("TRUE", "FALSE")])
def test_blank_optional_cells_and_words_for_yes_cost_no_row(uploads, yes, no):
    capped, has_deductible = AMOUNTS > 4000, np.arange(200) % 3 == 0
    rows = [
        f"{x:.2f},{yes if c else no},{100 if d else ''}"
        for x, c, d in zip(AMOUNTS, capped, has_deductible, strict=True)
    ]
    screen = Screen(uploads["severity", "explore"]).send("Loss,Censored,Deductible", *rows)
    assert screen.amounts == without()
    assert screen.given["censored"].tolist() == capped.tolist()
    assert screen.given["truncation"].tolist() == (100 * has_deductible).tolist()


def test_a_blank_date_or_event_costs_no_row_and_a_bad_date_is_named(uploads):
    rows = [f"{'storm' * (i < 5)};{DATES[i] if i != 7 else ''};{i + 1}00" for i in range(200)]
    rows[50] = ";soon;5100"
    screen = Screen(uploads["reinsurance", "explore"]).send("Event;Loss date;Paid", *rows)
    assert "'soon' on line 52" in screen.text
    screen.set("Leave out bad rows", True)
    assert len(screen.amounts) == 199 and screen.given["events"].nunique() == 195
    assert screen.given["years"].dt.year.nunique() == 8 and screen.given["years"].notna().all()


@pytest.mark.parametrize(
    ("heading", "cell"), [("PD (%)", "0.5"), ("PD (%)", "0.5%"), ("PD", "0.005"), ("PD", "0.5%")]
)
def test_a_probability_is_read_in_the_unit_that_the_file_states(uploads, heading, cell):
    rows = [f"{cell},{x:.2f},{'45' if i % 2 else ''}" for i, x in enumerate(AMOUNTS)]
    screen = Screen(uploads["vasicek", "explore"]).send(f"{heading},EAD,LGD", *rows)
    assert set(screen.given["default_prob"]) == {0.005} and set(screen.given["lgd"]) == {0.45, 1}


def test_an_unclear_decimal_mark_behind_a_bad_cell_is_asked(uploads):
    screen = Screen(uploads["aggregate", "explore"])
    screen.send("Name;Paid", "a;open", *(f"a;{n},250" for n in range(1, 9)))
    assert screen.given is None and "earlier data" in screen.text
    screen.set("decimal", "A comma: 1,250 is 1.25")
    screen.set("Leave out bad rows", True)
    assert screen.amounts == [n + 0.25 for n in range(1, 9)]


def test_a_users_own_upload_gets_its_columns_as_they_were_read():
    screen = Screen(Upload(dict, {"losses": "Losses"}, {"kind": "Kind"}))
    screen.send("x,kind", "-1.5,a", "2.5,", "7.25,b")
    assert screen.amounts == [-1.5, 7.25] and screen.given["kind"].tolist() == ["a", "b"]


def test_advice_in_python_is_not_shown_for_an_upload():
    def build(x):
        return Scene(lambda axes: "Many are equal. Pass censored=x >= 5. Check the file.", {})

    assert "censored=" in Explorer(build(None))._text
    explorer = Explorer(build(None), Upload(build, {"x": "x"}))
    assert explorer._text == "Many are equal. Check the file."
    send(explorer._upload, "x", "1.5", "2.5")
    assert explorer._text == "Many are equal. Check the file."


@pytest.mark.slow
def test_every_explorer_draws_an_untidy_book_and_advises_no_python(uploads):
    capped = dict.fromkeys(range(40, 70), "9000")
    lines = book({17: "pending", 5: "-80", 30: "", 31: "0"} | capped, ["Total;;600000;"])
    for (topic, name), upload in uploads.items():
        if not set(upload.columns) <= {"losses", "amounts", "ead", "default_prob"}:
            continue
        explorer = getattr(getattr(ak, topic), name)()
        send(explorer._upload, *lines)
        explorer._upload._decisions["Leave out bad rows"].value = True
        said = f"{text_of(explorer._upload.status)} {explorer._text}"
        assert "shows your data (197 rows)" in said
        assert not re.search(r"\w=\S|\bak\.|\(\)", said), said
        assert "count as one year" not in said


@pytest.mark.parametrize("written", ["{}Q2", "{}", "{}0131", "{}-01-31", "{0}/{1}"])
def test_every_way_to_write_a_period_is_picked_and_a_bad_one_is_named(uploads, written):
    years = 2016 + np.arange(200) // 25
    rows = [f"{written.format(y, y - 1999)},{x:.2f}" for y, x in zip(years, AMOUNTS, strict=True)]
    rows[8] = "soon,500"
    screen = Screen(uploads["reinsurance", "explore"]).send("date,amount", *rows)
    assert "'soon' on line 10" in screen.text
    screen.set("Leave out bad rows", True)
    assert set(read_times("", screen.given["years"]).year) == set(years)
