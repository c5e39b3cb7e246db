"""Find the table among the rows of a file: its header, and the notes and totals below it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from actkit.datasets.reading import dates, numbers
from actkit.datasets.reading.cells import MISSING_AMONG_VALUES, as_text, clean, is_text, is_value
from actkit.datasets.reading.context import Reading, counted, listed, quoted

Row = Sequence[Any]
HEAD_ROWS = 200  # the header must be among these
TAIL_ROWS = 50

_TOTAL = (
    r"(?:grand |sub[- ]?)?total[se]?|sum(?:me|ma)?|gesamt(?:summe)?|totaal|合计|合計|总计|итого|कुल"
)
_SUMMARY_LABEL = re.compile(
    rf"(?:{_TOTAL}|average|mean|median|count|(?:max|min)(?:imum)?) ?(?:\(.*\))?:?", re.I
)
TOTAL_LABEL = re.compile(rf"(?:{_TOTAL})\b.*|.*\b(?:{_TOTAL}):?|all(?: \w+s)?|overall", re.I)
_NOTE = re.compile(
    r"(?:sources?|notes?|n\.b\.|quelle|generated|exported|printed|end of|page \d+)\b|[*†©]|# |```|"
    r"\(\d+ rows?|-{3}",
    re.I,
)
_YEAR = re.compile(r"\d{4}")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-:=]+|%|(?:in )?(?:\W{0,2}000s?|years?|yrs|months|days|cc|kg|km|m|mn|bn|"
    r"units?|percent|count|number|text|date|(?:thousand|million|crore|lakh)s?)|[dmy]+([-/.][dmy]+)+",
    re.I,
)


@dataclass(frozen=True)
class Shape:
    """Which columns the first rows fill, and which of those hold numbers or dates."""

    used: frozenset[int]
    values: frozenset[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "Shape":
        rows = [row for row in rows if _filled(row)]
        if len(rows) > 1:
            # Titles fill a cell or two, and would hide the columns' nature in a short table.
            fullest = max(len(_filled(row)) for row in rows)
            rows = [row for row in rows if len(_filled(row)) > min(2, fullest / 2)]
        with_values = [row for row in rows if any(map(is_value, row))]
        votes: Counter[int] = Counter()
        for row in with_values:
            for at in _filled(row):
                votes[at] += is_value(row[at]) - is_text(row[at])
        used = frozenset(at for row in rows for at in _filled(row))
        return cls(used, frozenset(at for at, vote in votes.items() if vote > 0))

    def is_record(self, row: Row) -> bool:
        cells = [row[at] for at in _filled(row) if at in self.values]
        return sum(map(is_value, cells)) > sum(map(is_text, cells))


@dataclass(frozen=True)
class Header:
    names: list[str]  # "" where a column has none
    row: int | None
    first_record: int
    shape: Shape


def cleaned(rows: Sequence[Row]) -> list[Row]:
    return [[clean(cell) for cell in row] for row in rows]


def find_header(rows: Sequence[Row], reading: Reading) -> Header:
    """Return the column names and where the records start, noting what is passed over."""
    given = reading.header_row
    head = cleaned(rows[: (given or 0) + HEAD_ROWS])
    shape = Shape.of(head[given:] if given else head)
    if given is not None:
        if given > len(head) or (given and not _filled(head[given - 1])):
            raise ValueError(f"header_row={given} is empty. Count from 1, as a spreadsheet does.")
        names = [as_text(cell) for cell in head[given - 1]] if given else []
        return Header(names, given - 1 if given else None, given, shape)
    if not shape.used:
        raise ValueError("it is empty." if len(rows) <= HEAD_ROWS else "it starts with no table.")
    at, is_header = _header_place(head, shape)
    names = [as_text(cell) for cell in head[at]] if is_header else []
    above, below = [row for row in head[:at] if _filled(row)], at + is_header
    named = [name for name in names if name]
    if is_header and at and len(_filled(head[at - 1])) > 1 and len(set(named)) < len(shape.used):
        names = _joined(above.pop(), names)
        reading.note(f"Joined rows {at} and {at + 1} into column names.")
    elif is_header and reading.trim and below + 1 < len(head) and shape.values:
        if _is_units(head[below], shape):
            reading.note(f"Left out a row of units: {_shown(head[below])}.")
            below += 1
        elif _completes(names, head[below], shape):
            names, below = _joined(names, head[below]), below + 1
            reading.note(f"Joined rows {at + 1} and {at + 2} into column names.")
    if above:
        reading.note(
            f"Left out {counted(len(above), 'row')} above the table, from {_shown(above[0])}."
        )
    if sum(map(shape.is_record, above)) > 1 and len(_filled(above[0])) >= len(shape.used):
        first = head.index(above[0]) + 1
        reading.doubt(
            f"The rows from row {first} were left out as a title, but may be a table of their own. "
            "If so, give each table its own file or sheet."
        )
    if is_header and _could_be_record(head[at], shape):
        reading.note(f"Took row {at + 1} as column names. If it is a record, pass header_row=0.")
    if not is_header:
        reading.note(
            f"Found no column names. If row {at + 1} holds them, pass header_row={at + 1}."
        )
    return Header(names, at if is_header else None, below, shape)


def count_footer(first: Sequence[Row], last: Sequence[Row], shape: Shape, reading: Reading) -> int:
    """Return how many of the `last` rows are blank, notes or totals; `first` are early records."""
    tail, end = cleaned(last), len(last)
    seen = Counter(clean(cell) for row in first for cell in row)
    dropped: list[Row] = []
    while end:
        row = tail[end - 1]
        if _filled(row):
            if not reading.trim or not any(map(_filled, tail[: end - 1])):
                break
            if not (_is_summary(row, shape, seen) or _is_note(tail[:end], shape)):
                break
            dropped.insert(0, row)
        end -= 1
    if dropped:
        shown = listed([" | ".join(as_text(row[at]) for at in _filled(row)) for row in dropped], 3)
        reading.note(
            f"Left out {counted(len(dropped), 'row')} below the table: {shown}. "
            "To keep every row, pass trim=False."
        )
    return len(last) - end


def _header_place(head: list[Row], shape: Shape) -> tuple[int, bool]:
    """Return the header's row and True, or the first record's and False if there is no header."""
    places = [at for at, row in enumerate(head) if _filled(row)]
    places = [at for at in places if not _is_comment(head[at], shape)] or places
    places = places[_count_details(head, places, shape) :]
    fullest = max(len(_filled(head[at])) for at in places)
    # Over two columns a lone cell on the right is a name: pandas leaves its index unnamed.
    places = [
        at
        for at in places
        if len(_filled(head[at])) >= min(2, fullest)
        or (fullest == 2 and _filled(head[at]) == [max(shape.used)])
    ]
    if not shape.values:
        return next(at for at in places if len(_filled(head[at])) > fullest / 2), True
    best = None
    for at in places:
        row = head[at]
        if shape.is_record(row) and not _has_value_headings(row, head[at + 1 :], shape):
            if best is not None:
                break
            if not any(is_text(row[place]) for place in _filled(row) if place in shape.values):
                return at, False
        if best is None or _is_better_header(head, at, best, shape):
            best = at
        if shape.is_record(row):
            break
    return (places[0] if best is None else best), True


def _could_be_record(row: Row, shape: Shape) -> bool:
    return shape.is_record(row) and not any(
        is_text(row[at]) for at in shape.values if at < len(row)
    )


def _is_better_header(head: list[Row], at: int, best: int, shape: Shape) -> bool:
    row, earlier = head[at], head[best]
    if not any(is_text(row[place]) for place in _filled(row)) or _is_units(row, shape):
        return False
    gain = len({row[p] for p in _filled(row)}) - len({earlier[p] for p in _filled(earlier)})
    is_title = len(_filled(earlier)) == 1 and len(str(earlier[_filled(earlier)[0]]).split()) > 2
    return gain > 0 or (gain == 0 and (is_title or not _filled(head[at - 1])))


def _count_details(head: list[Row], places: list[int], shape: Shape) -> int:
    """Count opening rows such as "Exported, 2024-01-31", which could pass for records."""
    for count, (at, following) in enumerate(zip(places, places[1:], strict=False)):
        row = head[at]
        if len(_filled(row)) > 2:
            return count if len(_filled(row)) > len(shape.used) / 2 and _is_names(row) else 0
        if count and _is_names(row) and len(_filled(row)) >= len(shape.used):
            labels = [head[place][_filled(head[place])[0]] for place in places[:count]]
            set_apart = not _filled(head[at - 1]) and count <= 10 and all(map(is_text, labels))
            marked = all(str(label).endswith(":") for label in labels[-1:])
            if (set_apart or marked) and shape.is_record(head[following]):
                return count
    return 0


def _is_names(row: Row) -> bool:
    return not any(map(is_value, row)) and sum(map(is_text, row)) > len(_filled(row)) / 2


def _is_comment(row: Row, shape: Shape) -> bool:
    first = str(row[_filled(row)[0]])
    return first.startswith(("# ", "##", "```")) and len(_filled(row)) < max(2, len(shape.used))


def _has_value_headings(row: Row, below: list[Row], shape: Shape) -> bool:
    """Whether a row's values are headings: the years, ages or dates of a wide table."""
    places = [at for at in _filled(row) if is_value(row[at])]
    texts = [as_text(row[at]) for at in places]
    if all(text.isdigit() and text.isascii() for text in texts):
        steps = {int(b) - int(a) for a, b in zip(texts, texts[1:], strict=False)}
        years = all(1900 <= int(text) <= 2100 for text in texts)
        if years and len(texts) == 1:
            under = [as_text(r[places[0]]) for r in below if len(r) > places[0]]
            recurs = any(r[at : at + 1] == row[at : at + 1] for r in below for at in _filled(row))
            return len(_filled(row)) > 1 and not (recurs or any(map(_YEAR.fullmatch, under)))
        return len(steps) == 1 and steps != {0} and (years or len(texts) > 2)
    following = next(filter(shape.is_record, below), [])
    return all(map(dates.parse, texts)) and not any(dates.parse(str(c)) for c in following)


def _is_units(row: Row, shape: Shape) -> bool:
    if {row[at] for at in _filled(row)} == {"-"}:
        return True
    cells = [str(row[at]) for at in _filled(row) if at in shape.values]
    cells = [cell for cell in cells if cell not in MISSING_AMONG_VALUES or cell == "---"]
    units = [c for c in cells if _UNIT.fullmatch(c) or any(map(numbers.is_currency, c.split()))]
    return not any(map(is_value, row)) and bool(units) and len(units) >= len(cells) / 2


def _completes(names: list[str], row: Row, shape: Shape) -> bool:
    """Whether a row holds the lower half of a header whose upper cells span several columns."""
    gaps = [at for at in _filled(row) if at >= len(names) or not names[at]]
    return _is_names(row) and any(at in shape.values and is_text(row[at]) for at in gaps)


def _joined(upper: Row, lower: Row) -> list[str]:
    names, group = [], ""
    for at in range(max(len(upper), len(lower))):
        top, bottom = (as_text(row[at]) if at < len(row) else "" for row in (upper, lower))
        group = top or (group if bottom else "")
        names.append(bottom if group == bottom else f"{group} {bottom}".strip())
    return names


def _is_summary(row: Row, shape: Shape, seen: Counter[Any]) -> bool:
    texts = [at for at in _filled(row) if is_text(row[at])]
    if len(texts) != 1 or seen[row[texts[0]]] > 1:
        return False
    label, opens_row = row[texts[0]], texts[0] == _filled(row)[0]
    if texts[0] in shape.values:
        return bool(_SUMMARY_LABEL.fullmatch(label) or (opens_row and TOTAL_LABEL.fullmatch(label)))
    # In a complete row, "Average" is as likely to be a category.
    is_plausible = len(_filled(row)) < len(shape.used) or TOTAL_LABEL.fullmatch(label)
    return bool(opens_row and is_plausible and _SUMMARY_LABEL.fullmatch(label))


def _is_note(rows: list[Row], shape: Shape) -> bool:
    """Whether the last of `rows` is a remark below the table."""
    row, filled = rows[-1], _filled(rows[-1])
    first = row[filled[0]]
    if isinstance(first, str) and first.startswith("---") and len(filled) == 1:
        return True
    if not is_text(first) or len(filled) > max(2, len(shape.used) / 2):
        return False
    if _NOTE.match(first) and not (shape.is_record(row) and len(filled) == len(shape.used)):
        return len(shape.used) > 1 or bool(shape.values)
    is_sentence = len(first.split()) > 2
    if len(shape.used) == 1:
        return is_sentence and bool(shape.values)
    if len(filled) == 1 and (filled[0] in shape.values or (is_sentence and len(row) == 1)):
        return True
    if len(filled) >= len(shape.used):
        return False
    for earlier in reversed(rows[:-1]):
        if not _filled(earlier):
            return not shape.is_record(row) or first.endswith(":")
        if len(_filled(earlier)) > 2 or shape.is_record(earlier):
            return len(filled) == 1 and len(first.split()) > 5
    return False


def _filled(row: Row) -> list[int]:
    return [at for at, cell in enumerate(row) if cell != ""]


def _shown(row: Row) -> str:
    return quoted(" | ".join(as_text(row[at]) for at in _filled(row)))
