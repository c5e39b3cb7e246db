"""The reply to an answer."""

from dataclasses import dataclass

from actkit.ui.text import as_html


@dataclass(frozen=True)
class Feedback:
    """The reply to an answer. It is true when the answer is right."""

    correct: bool | None  # None: nothing to mark yet, or too few digits to tell
    message: str

    def __bool__(self) -> bool:
        return bool(self.correct)

    def __repr__(self) -> str:
        return f"{self._verdict} {self.message}".strip()

    def _repr_html_(self) -> str:
        colour = {True: "#009E73", False: "#D55E00", None: "#8A8A8A"}[self.correct]
        return (
            f'<div class="actkit-feedback" style="border-left:4px solid {colour};padding:4px 10px">'
            f"<b>{self._verdict}</b> {as_html(self.message)}</div>"
        )

    @property
    def _verdict(self) -> str:
        return {True: "Correct.", False: "Not yet.", None: "Waiting."}[self.correct]
