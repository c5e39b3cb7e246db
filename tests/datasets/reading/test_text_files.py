"""Each file is written as some program or person would; the expected table is written by hand."""

import csv
import gzip
import io
import random

import numpy as np
import pandas as pd
import pytest

from actkit.datasets import AmbiguousFileError, read_table
from actkit.doubts import collect_doubts
from tests.doubting import doubted

CLEAN = (
    "id,date,city,amount\n007,2020-01-31,Zürich,1234567.89\n"
    "008,2020-02-03,Besançon,-80.5\n009,2021-12-25,Leeds,\n010,2022-03-04,Leeds,12\n"
)
EXPECTED = pd.DataFrame(
    {
        "id": ["007", "008", "009", "010"],
        "date": np.array(["2020-01-31", "2020-02-03", "2021-12-25", "2022-03-04"], "M8[us]"),
        "city": ["Zürich", "Besançon", "Leeds", "Leeds"],
        "amount": [1234567.89, -80.5, np.nan, 12],
    }
)
HEADER, BODY = CLEAN.split("\n", 1)


def read(content, **options):
    content = content if isinstance(content, bytes) else content.encode()
    return read_table(content, quiet=True, **options)


def notes(frame):
    return " ".join(frame.attrs["notes"])


def column_of(*cells, name="x", **options):
    rows = "".join(f'r{at},"{cell}"\n' for at, cell in enumerate(cells))
    return read(f"id,{name}\n{rows}", **options)[name]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", ",\n")),
        *(CLEAN.replace(",", mark).encode() for mark in ("\t", ";", "|", ", ", " ; ")),
        CLEAN.replace("\n", "\r", 2).encode(),
        CLEAN.rstrip().encode(),
        (CLEAN + ",,,\n\n\x1a").encode(),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.replace("ü", "u\u0308").encode(),
        CLEAN.replace("007", '="007"').encode(),
        CLEAN.replace("Leeds,12", '"Leeds" ,12').encode(),
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
)
def test_mere_packaging_reads_silently(content, capsys):
    frame = read_table(content)
    pd.testing.assert_frame_equal(frame, EXPECTED, check_exact=True)
    assert capsys.readouterr().out == ""
    assert frame.attrs["notes"] == []


@pytest.mark.parametrize(
    ("content", "said"),
    [
        *((CLEAN.encode(page), page) for page in ("cp1252", "mac_roman")),
        (CLEAN.encode().replace("ü".encode(), b"\xfc"), "stray bytes"),
        ("Claims, all regions\n\n" + CLEAN, "above the table"),
        ("Claims,,,\nExported:,2024-01-01,,\nRows:,4,,\n,,,\n" + CLEAN, "rows 1, 2, 3 (above"),
        ("# made by a script, on Monday\n" + CLEAN, "above the table"),
        ("Claim,,Place,\n" + CLEAN, "above the table"),
        (f"{HEADER}\n,yyyy-mm-dd,,EUR\n{BODY}", "units"),
        (f"{HEADER}\n---,----,----,-----\n{BODY}\n(4 rows affected)\n", "below the table"),
        (CLEAN.replace("009", "\n,,,\n009"), "rows 4, 5 (empty)"),
        (CLEAN.replace("009", f"{HEADER}\n009"), "header again"),
        (CLEAN + "Total,,,1234499.39\n", "Total"),
        (CLEAN + ",,Grand total:,1234499\n\nSource: the claims system\n", "row 8 (below"),
        (CLEAN + ",,,1234499.39\n", "(total)"),
        (CLEAN + ",,All,1234499.39\n", "(total)"),
        (CLEAN + ",,,1234499\n", "(total)"),
        (CLEAN + ",,All cities,1234499\n", "(total)"),
        (CLEAN.replace("009", ",,First total,1234487.39\n009") + ",,Second total,12\n", "total"),
        (CLEAN + "* provisional,,,\n", "provisional"),
        (CLEAN.replace(",", ";").replace(".", ","), "decimal"),
        (CLEAN.replace("Leeds,\n", "Leeds,n/a\n"), "'n/a'"),
    ],
)
def test_what_is_inferred_or_left_out_is_said(content, said, capsys):
    frame = read_table(content if isinstance(content, bytes) else content.encode())
    pd.testing.assert_frame_equal(frame, EXPECTED, check_exact=True)
    assert said in notes(frame)
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(
    ("word", "page"),
    [
        ("Łódź i Gdańsk", "cp1250"),
        ("Страховая выплата", "cp1251"),
        ("中国人民财产保险股份有限公司", "gbk"),
        ("삼성화재 자동차 보험금 지급", "cp949"),
        ("東京海上の保険金です", "cp932"),
        ("£ sterling", "cp1252"),
    ],
)
def test_code_pages_are_guessed_and_can_be_given(word, page):
    content = f"name,amount\n{word},1\nb,2\n".encode(page)
    with collect_doubts() as doubts:
        assert read(content)["name"][0] == word
    assert bool(doubts) == (page not in ("cp1250", "cp1252"))
    assert read(content, encoding=page).attrs["notes"] == []


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["12,34,567.89", "1,00,000"], [1234567.89, 100000]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1.234.567,5", "1.234"], [1234567.5, 1234]),
        (["1\u202f234,5", "1\xa0000"], [1234.5, 1000]),
        (["CHF 1’234.50", "CHF 7.--"], [1234.5, 7]),
        (["$1,234", "-$5", "$-6", "($7)", "$ (8)", "$ -"], [1234, -5, -6, -7, -8, 0]),
        (["₹ 1,500/-", "20"], [1500, 20]),
        (["12,50 €", "3 €"], [12.5, 3]),
        (["1.1%", "(0.07%)", "100 %", "0"], [0.011, -0.0007, 1, 0]),
        (["5-", "−6", "+7", "１２", "१२"], [-5, -6, 7, 12, 12]),
        (["1,234E+05", "2,5E-1"], [123400, 0.25]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1332 cc", "998 cc"], [1332, 998]),
        (["000123.50", "inf", ".5"], [123.5, np.inf, 0.5]),
        (["1", "-", "NULL", "#N/A", ".", "None"], [1, *[np.nan] * 5]),
    ],
)
def test_written_numbers(cells, values):
    np.testing.assert_array_equal(column_of(*cells).to_numpy(float), values)


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["$5", "€6"], "mixes"),
        (["5%", "0.06"], "mixes"),
        (["5k", "6000"], "mixes"),
        (["1.5", "2,5"], "different decimal marks"),
        (["1", "2", "3", "about 4"], "'about 4' in row 3"),
        (["10", "20", "30²"], "30²"),
        (["1", "2", "(3"], "(3"),
        (["<100", "500", "600", "25000+"], "2 cells"),
        (["2020-01-31", "2020-02-28", "2020-02-30"], "2020-02-30"),
        (["12345678901234567890", "1"], ""),
        (["2010-11", "2011-12"], ""),
        (["0-5", "6-10", "11-20"], ""),
        (["None", "Minor", "-"], ""),
        (["NA", "EU", "APAC"], "missing=['NA']"),
        (["BB", "bb"], "kept apart"),
    ],
)
def test_text_that_is_no_single_kind_of_value_stays_as_written(cells, said):
    column = column_of(*cells)
    assert column.tolist() == cells
    assert said in notes(column)
    assert bool(said) == bool(notes(column))


@pytest.mark.parametrize(
    "written",
    [
        "31/01/2024", "1/31/2024", "31.01.24", "31-01-2024", "2024/1/31", "31 Jan 2024",
        "31-Jan-24", "January 31st, 2024", "31JAN2024", "Wed, 31 Jan 2024", "31. Januar 2024",
        "2024年1月31日", "1/31/2024 12:00:00 AM", "2024-01-31T00:00:00+05:30", "20240131", "45322",
        "31JAN2024:00:00:00",
    ],
)  # fmt: skip
def test_written_dates(written):
    dates = column_of(written, "", name="LossDate")
    assert dates[0] == pd.Timestamp("2024-01-31")
    assert dates.dtype == "datetime64[us]"
    assert pd.isna(dates[1])


def test_to_date_may_end_a_period_or_be_an_amount_so_far():
    content = b"id,To date\na,45322\nb,41000"
    with doubted("doubtful_dates"):
        assert read_table(content)["To date"][0] == pd.Timestamp("2024-01-31")
    assert read_table(content, day_numbers="none")["To date"].tolist() == [45322, 41000]


def test_open_ended_dates_and_amounts_to_date():
    assert column_of("9999-12-31", "2020-01-01")[0].year == 9999
    for name in ("Paid to date", "paid_at_valuation_date", "Reserve (as at date)"):
        assert column_of("45322", "41000", name=name).tolist() == [45322, 41000]
    for name in ("Date of loss", "as_at_date"):
        assert column_of("45322", "41000", name=name)[0].year == 2024


@pytest.mark.parametrize(
    ("text", "argument", "readings"),
    [
        (
            "x,n\n03/04/2020,1\n",
            "day_first",
            [pd.Timestamp("2020-04-03"), pd.Timestamp("2020-03-04")],
        ),
        ('x,n\n"1,234",1\n850,2\n', "decimal", [1234, 1.234]),
        ("x;n\n1.234;1\n850;2\n", "decimal", [1.234, 1234]),
        ("x\n1,234\n850\n", "decimal", [1234, 1.234]),
        ("12,5\n13,75\n", "separator", [12, 12.5]),
    ],
)
def test_ambiguity_names_the_argument_that_settles_it(text, argument, readings):
    with pytest.raises(AmbiguousFileError, match=f"{argument}=") as caught:
        read(text)
    choices = [{caught.value.argument: choice} for choice in caught.value.choices]
    assert [read(text, **choice).iloc[0, 0] for choice in choices] == readings


def test_another_column_settles_an_ambiguous_one():
    frame = read("a;b;c;d\n1.234;0,5;03/04/2020;25/04/2020\n")
    assert (frame["a"][0], frame["c"][0].month) == (1234, 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("loss\n12,5\n1300,75\n", {"loss": [12.5, 1300.75]}),
        ("Large losses, by size\n\nloss\n5\n7\nTotal: see the report\n", {"loss": [5, 7]}),
        ("Claim amount\n1 234\n2 050\n", {"Claim amount": [1234, 2050]}),
        ("1.5\n2.5\n", {"column_1": [1.5, 2.5]}),
        ("a,5\nb,7\n", {"column_1": ["a", "b"], "column_2": [5, 7]}),
        ("year,12,24,36\n2019,5,8,9\n", {"year": [2019], "12": [5], "24": [8], "36": [9]}),
        ("name,2019,2020\na,5,8\n", {"name": ["a"], "2019": [5], "2020": [8]}),
        (",x\n0,5\n1,6\n", {"column_1": [0, 1], "x": [5, 6]}),
        ("x,x\n1,2\n", {"x": [1], "x_2": [2]}),
        ('"x" "y"\n"1" 5 "a b"\n"2" 6 "c"\n', {"column_1": [1, 2], "x": [5, 6], "y": ["a b", "c"]}),
        ("  x    y\n  1  2.5\n 10  3.5\n", {"x": [1, 10], "y": [2.5, 3.5]}),
        ("Report:,Fire\nRows:,2\n\nid,x\na,5\nb,7\n", {"id": ["a", "b"], "x": [5, 7]}),
        ("id,Paid,\n,gross,net\na,5,4\n", {"id": ["a"], "Paid gross": [5], "Paid net": [4]}),
        (
            ",Paid,,Due,\nid,in,out,in,out\na,1,2,3,5\n",
            {"id": ["a"], "Paid in": [1], "Paid out": [2], "Due in": [3], "Due out": [5]},
        ),
        ("name,city\nAsha,Pune\nBo,Lund\n", {"name": ["Asha", "Bo"], "city": ["Pune", "Lund"]}),
        ('x\ty\n"5 inch\t1\npipe\t2\n', {"x": ['"5 inch', "pipe"], "y": [1, 2]}),
        ('"Paid\n($)",<b>राशि\n1,2\n', {"Paid ($)": [1], "<b>राशि": [2]}),
        ("#,x\n1,5\n2,6\n", {"#": [1, 2], "x": [5, 6]}),
    ],
)
def test_layouts(text, expected):
    assert read(text).to_dict("list") == expected


@pytest.mark.parametrize(
    "text",
    [
        "kind,x\nPartial,5\nPartial,6\nTotal loss,70\n",
        "kind,x\nTotal,5\nPartial,6\nTotal,70\n",
        "id,x\na,1\nb,2\nc,3\n",
        "risk,x\nGood,1\nAverage,2\nPoor,9\n",
        "id,x,y\na,1,2\nb,2,4\nc,,\n",
        "id,x\na,pending\nb,2\nc,3\n",
        "id,x\na,1\nb,2\nc,pending\n",
        "id,x\na,n/a\nb,2\nc,3\n",
        "id,x,y\na,1,2\nb,2,4\n\nc,3,\n",
        "name,x\nSum Insurance,1\nNote Ltd,2\nPage and Sons,4\n",
        "name,x,y\nA,1,2\nB,2,3\nPage Insurance,4,\n",
        'x\n1\n""\n3\n',
        "x\n1\n2\npending\n",
        "x\npending\n1\n2\n",
    ],
)
def test_records_that_resemble_headers_totals_or_notes_are_kept(text):
    frame = read(text)
    assert len(frame) == 3
    assert list(frame) == text.split("\n")[0].split(",")


def test_options_override_the_guesses():
    assert len(read(CLEAN + "Total,,,1\n", trim=False)) == 5
    assert list(read("1,2\n5,7\n", header_row=1, separator=",")) == ["1", "2"]
    assert len(read(CLEAN, header_row=0)) == 5
    assert read(CLEAN, text="Amount ")["amount"][3] == "12"
    assert column_of("-999.0", "5", "tbc", missing=[-999, "tbc"]).isna().tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("a,b\n", {}, "no rows"),
        ("id,x\na,5\nb,1,234\nc,6\n", {}, "row 3 has 3 cells"),
        ("id,x\n1,1,234\n2,2,345\n", {}, "row 2 has 3 cells"),
        ('id,x\n"a,5\nb,6\nc,7\n', {}, "row 2 has a quotation mark"),
        ("d,x\n13/01/2020,1\n01/13/2020,2\n", {}, "day first"),
        ("d,x\n13/01/2020,1\n", {"day_first": False}, "does not fit"),
        (CLEAN, {"text": "amont"}, "Did you mean 'amount'"),
        (CLEAN, {"encoding": "ascii"}, "not valid ascii"),
        (CLEAN, {"encoding": "klingon"}, "encoding must"),
        (CLEAN, {"separator": ";;"}, "separator must"),
        (CLEAN, {"decimal": ";"}, "decimal must"),
        (CLEAN, {"missing": {"amount": 0}}, "missing must"),
        (CLEAN, {"missing": [[0]]}, "missing must"),
        (CLEAN, {"trim": "no"}, "trim must"),
        (CLEAN, {"header_row": 40}, "header_row=40"),
    ],
)
def test_refusals_name_the_cause(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_a_file_cut_short_is_doubted():
    with doubted("uneven_rows"):
        frame = read(CLEAN[:-8])
    assert "complete" in notes(frame)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("id,x\na,1\nb,2\n\nid,y\nc,3\nd,4\n", "second_table"),
        ("d,x\n21-01-31,1\n21-02-09,2\n22-03-17,3\n", "doubtful_dates"),
        ("name,x\n第冻狄技第冻,1\n".encode("gbk"), "guessed_encoding"),  # also valid as Korean
    ],
)
def test_a_weak_guess_is_doubted_even_when_quiet(content, code):
    with doubted(code):
        read(content)


def test_habits_of_saving_in_any_combination_give_the_clean_table():
    rng = random.Random(2)
    for _ in range(60):
        amounts = [round(rng.lognormvariate(8, 3), 2) * rng.choice([1, 1, -1]) for _ in range(8)]
        days = pd.to_datetime(["2021-01-25"] * 8) + pd.to_timedelta(np.arange(8) * 47, "D")
        marks = str.maketrans(",.", rng.choice([",.", ".,", " ,", "'."]))
        money = rng.choice(["{}", "${}", "{} €", "INR {}"])
        negative = rng.choice(["-{}", "({})", "{}-"])
        day = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%y", "%B %d, %Y"])

        rows = rng.choice([[], [["Claims, by date"], []]]) + [["id", "when", "città", "paid"]]
        for at, amount in enumerate([*amounts, sum(amounts)]):
            cell = money.format(f"{abs(amount):,.2f}".translate(marks))
            cell = negative.format(cell) if amount < 0 else cell
            start = [f"00{at}", days[at].strftime(day), "Zürich"] if at < 8 else ["Total", "", ""]
            rows += [[*start, cell]] if at < 8 or rng.random() < 0.5 else []
        rows += rng.choice([[], [[], ["Source: simulated"]]])
        stream = io.StringIO()
        ending = rng.choice(["\n", "\r\n", "\r"])
        csv.writer(stream, delimiter=rng.choice(",;\t|"), lineterminator=ending).writerows(rows)

        frame = read(stream.getvalue().encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"])))
        assert frame.to_dict("list") == {
            "id": [f"00{at}" for at in range(8)],
            "when": list(days),
            "città": ["Zürich"] * 8,
            "paid": amounts,
        }, stream.getvalue()


def test_the_advice_for_a_word_among_amounts_works():
    text = "x\n1\n2\n3\npending\n4\n"
    assert "missing=['pending'] to the call of read_table" in notes(read(text))
    assert read(text, missing=["pending"])["x"].sum() == 10
