"""The page for a paper that a teacher has edited, and the slips that editing can bring."""

import base64
import html
import mimetypes
import re
from pathlib import Path
from urllib.parse import unquote

from actkit.course.exams import papers


def rebuild(source: Path) -> tuple[bytes, list[str]]:
    """The page with its pictures inside it, and a sentence for each thing to correct."""
    try:
        markdown = source.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError(f"{source} is not UTF-8 text. Save it again as UTF-8.") from None
    page = papers.page(markdown).decode()
    unknown = (re.sub("<.*?>", "", text) for text in re.findall("(?s)<merror>(.*?)</merror>", page))
    warnings = [
        f"The LaTeX {html.unescape(text)} could not be typeset. Write it in another way."
        for text in dict.fromkeys(unknown)
    ]

    def embedded(found: re.Match[str]) -> str:
        name = unquote(html.unescape(found[1]))
        kind = mimetypes.guess_type(name)[0] or ""
        if not (kind.startswith("image/") and (source.parent / name).is_file()):
            warnings.append(f"There is no picture {name} beside {source.name}. Save it there.")
            return found[0]
        content = base64.b64encode((source.parent / name).read_bytes()).decode()
        return f'<img src="data:{kind};base64,{content}"'

    page = re.sub(r'<img src="(?!data:)([^"]*)"', embedded, page)
    return page.encode(), warnings + _wrong_totals(markdown)


def _wrong_totals(markdown: str) -> list[str]:
    warnings, total = [], 0
    for section in re.split(r"(?m)^## ", markdown)[1:]:
        heading, _, body = section.partition("\n")
        marks, parts = sum(_marks(heading)), _marks(body)
        total += marks
        if marks and parts and sum(parts) != marks:
            warnings.append(f'The parts of "{heading}" add up to {sum(parts)} marks.')
    stated = re.search(r"(\d+) marks", markdown.split("\n## ")[0])
    if stated and total and int(stated[1]) != total:
        warnings.append(f"The top of the page says {stated[1]} marks. The questions have {total}.")
    return warnings


def _marks(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\[(\d+) marks?\]", text)]
