"""The drill on the screen: a problem, a box for each part, and four buttons."""

import html
import warnings
from typing import Any

import ipywidgets as widgets

from actkit.course.drill.record import Record
from actkit.course.drill.typed import typed_number
from actkit.course.mathml import markdown_as_html
from actkit.display import readable
from actkit.ui.exercise import DIFFICULTIES, with_options
from actkit.ui.live import Live
from actkit.ui.marking import Feedback, Judgement, Parts

_STYLE = """<style>
.actkit-drill .widget-htmlmath-content, .actkit-drill .widget-html-content { line-height: 1.5; }
.actkit-drill p { margin: 0.5em 0; }
.actkit-drill :is(th, td) { padding: 0.1em 0.8em; }
.actkit-drill li:has(> strong:first-child) { list-style: none; }
</style>"""


class Drill(Live):
    """Leave it as the last line of a cell to show it."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._question, self._help = widgets.HTMLMath(), widgets.HTMLMath()
        self._reply, self._score = widgets.HTML(), widgets.HTML()
        self._boxes = widgets.VBox()
        actions = {
            "Check": self._check, "Hint": self._hint, "Solution": self._solution,
            "Next problem": self._next,
        }  # fmt: skip
        self._buttons = {name: widgets.Button(description=name) for name in actions}
        for name, action in actions.items():
            self._buttons[name].on_click(action)
        self._buttons["Check"].button_style = "primary"
        buttons = widgets.Box(list(self._buttons.values()), layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox(
            [self._question, self._boxes, buttons, self._reply, self._help, self._score],
            layout={"max_width": "820px"},
        )
        self.widget.add_class("actkit-drill")
        self._next()

    def _next(self, _: Any = None) -> None:
        self._template, self._seed = self._record.next()
        self._problem = self._template.pose(self._seed)
        self._counted = False
        retired, self._boxes.children = self._boxes.children, self._new_boxes()
        for box in retired:
            box.close()
        self._question.value = _typeset(self._heading())
        self._reply.value = self._help.value = ""
        self._buttons["Solution"].disabled = True
        self._buttons["Solution"].tooltip = "Open the hint first"
        self._show_score()

    def _new_boxes(self) -> list[Any]:
        if isinstance(self._problem, Judgement):
            options = [(f"({letter})", letter) for letter in self._problem.options]
            return [
                widgets.ToggleButtons(options=options, value=None, style={"button_width": "5em"})
            ]
        names = ["Answer"]
        if isinstance(self._problem, Parts):
            names = [f"({letter})" for letter in self._problem.lettered]
        boxes = [
            widgets.Text(description=name, placeholder="A number or a calculation")
            for name in names
        ]
        with warnings.catch_warnings():
            # Its replacement also fires when the box loses the focus, which would mark too soon.
            warnings.simplefilter("ignore", DeprecationWarning)
            for box in boxes:
                box.on_submit(self._check)
        return boxes

    def _check(self, _: Any) -> None:
        feedback = self._marked([(box.value or "").strip() for box in self._boxes.children])
        self._reply.value = feedback._repr_html_()
        if feedback.correct is not None:
            self._count(solved=feedback.correct)
        if feedback:
            self._offer_solution()

    def _marked(self, texts: list[str]) -> Feedback:
        if not any(texts):
            return Feedback(None, "Give your answer first.")
        if isinstance(self._problem, Judgement):
            return self._problem.mark(texts[0])
        try:
            values = [typed_number(text) if text else None for text in texts]
        except ValueError as error:
            return Feedback(None, str(error))
        feedback = self._problem.mark(values if isinstance(self._problem, Parts) else values[0])
        read = [
            f"{text} was read as {readable(value, 6).replace(',', '')}."
            for text, value in zip(texts, values, strict=True)
            if value is not None and not text.lstrip("-").replace(".", "", 1).isdigit()
        ]
        return Feedback(feedback.correct, " ".join([feedback.message, *read]).strip())

    def _hint(self, _: Any) -> None:
        self._help.value = _typeset(f"**Hint**\n\n{self._problem.hint}")
        self._count(solved=False)
        self._offer_solution()

    def _offer_solution(self) -> None:
        self._buttons["Solution"].disabled, self._buttons["Solution"].tooltip = False, ""

    def _solution(self, _: Any) -> None:
        text = f"**Solution: {self._template.title}**\n\n{self._problem.working}"
        if isinstance(self._problem, Judgement):
            text += f"\n\nThe answer is **({self._problem.answer})**."
        self._help.value = _typeset(text)

    def _count(self, *, solved: bool) -> None:
        """Only the first attempt at a problem counts."""
        if not self._counted:
            self._counted = True
            self._record.enter(self._template.label, solved=solved)
            self._show_score()

    def _show_score(self) -> None:
        self._score.value = f"{_STYLE}<p><i>{self._standing()}</i></p>"
        self._update_still()

    def _standing(self) -> str:
        record = self._record
        if not record.tried:
            return "Solve the problem on paper. Give three significant figures or more."
        text = f"You solved {record.solved} of {record.tried} at the first attempt, without help."
        if record.to_revisit:
            text += f" These will come back with other numbers: {', '.join(record.to_revisit)}."
        return text

    def _heading(self) -> str:
        name = f"**Problem {self._template.label}** ({DIFFICULTIES[self._template.difficulty]})"
        return f"{name}, seed {self._seed}\n\n{with_options(self._problem)}"

    def _stored_still(self) -> dict[str, Any]:
        closing = "Run this cell to start a new drill."
        if self._record.tried:
            closing = f"{self._standing()} {closing}"
        return {
            "text/html": markdown_as_html(f"{self._heading()}\n\n*{closing}*"),
            "text/plain": "A drill. Run this cell in JupyterLab to use it.",
        }


def _typeset(markdown: str) -> str:
    """HTML in which the notebook's own MathJax sets the formulas."""

    def formula(latex: str, *, block: bool) -> str:
        return rf"\[{html.escape(latex)}\]" if block else rf"\({html.escape(latex)}\)"

    return markdown_as_html(markdown, formula)
