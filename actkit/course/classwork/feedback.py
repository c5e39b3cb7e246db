"""A student's feedback as one page that needs no other file. Their own text stays text."""

import re
from collections.abc import Mapping, Sequence
from html import escape

from nbformat import NotebookNode

from actkit.course.classwork.submission import Attempt
from actkit.course.mathml import markdown_as_html

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: auto; padding: 1em; }}
section {{ border-left: 4px solid #D55E00; padding-left: 1em; margin: 2em 0; }}
section.right {{ border-color: #009E73; }}
pre {{ background: #F4F4F4; padding: 0.6em; white-space: pre-wrap; overflow-wrap: anywhere; }}
pre.output {{ background: none; color: #555; }}
img {{ max-width: 100%; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""
_LONGEST_TEXT = 5000


def feedback_page(
    title: str, attempts: Sequence[Attempt], marks: Mapping[str, float], problems: Sequence[str]
) -> bytes:
    """Each question with the student's code, its output and its mark. No solution is shown."""
    parts = [f"<p><b>Score: {sum(marks.values()):g} of {len(marks)}.</b></p>"]
    parts += [f"<p>{escape(problem)}</p>" for problem in problems]
    for attempt in attempts:
        mark = marks[attempt.label]
        verdict = " ".join(
            ["Correct." if mark else "Not right.", *map(_error, attempt.test.outputs)]
        )
        parts += [
            f'<section class="{"right" if mark else "wrong"}">',
            markdown_as_html(attempt.question),
            *map(_code, attempt.code),
            f"<p><b>{mark:g} of 1.</b> {escape(verdict)}</p></section>",
        ]
    return _PAGE.format(title=escape(title), body="\n".join(parts)).encode(errors="replace")


def _code(cell: NotebookNode) -> str:
    return f"<pre>{escape(cell.source)}</pre>" + "".join(map(_output, cell.outputs))


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        picture = escape(str(data["image/png"]))
        return f'<img alt="Your figure" src="data:image/png;base64,{picture}">'
    text = _error(output) if "ename" in output else output.get("text", data.get("text/plain", ""))
    return f'<pre class="output">{escape(str(text)[:_LONGEST_TEXT])}</pre>'


def _error(output: NotebookNode) -> str:
    """The message alone: a traceback would print the hidden test."""
    message = re.sub(r"\x1b\[[\d;]*m", "", output.evalue)[:_LONGEST_TEXT]
    if output.ename in ("AssertionError", "Stopped"):
        return message
    return f"{output.ename}: {message}".removesuffix(": ")
