"""One published figure, and the rule that gives it a verdict."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    SIMULATION = "within simulation error"
    CALIBRATION = "used to calibrate"
    DIFFERS = "differs"
    CANNOT = "cannot be recomputed"


class Slip(NamedTuple):
    """An apparent error in a source, and what we get when we repeat it on purpose."""

    value: float
    reason: str


@dataclass(frozen=True)
class Figure:
    """A published number beside ours. `tolerance` is in the figure's own units.

    `obstacle` says why no comparison is possible; `ours` is then absent, or only an illustration.
    `calibrates` names what was set from this figure. `simulated` marks a published figure that
    came from a simulation, so that its tolerance is that simulation's error.
    """

    table: str
    name: str
    published: float
    ours: float = math.nan
    tolerance: float = math.nan
    obstacle: str = ""
    calibrates: str = ""
    simulated: bool = False
    slip: Slip | None = None
    method: str = ""

    @property
    def verdict(self) -> Verdict:
        if not self.obstacle and not self._agrees(self.ours):
            return Verdict.DIFFERS
        if self.calibrates:
            return Verdict.CALIBRATION
        if self.obstacle:
            return Verdict.CANNOT
        return Verdict.SIMULATION if self.simulated else Verdict.REPRODUCED

    @property
    def failed(self) -> bool:
        """Whether it differs, and no known slip accounts for the printed value."""
        explained = self.slip is not None and self._agrees(self.slip.value)
        return self.verdict is Verdict.DIFFERS and not explained

    @property
    def reason(self) -> str:
        if self.failed:
            return "This should reproduce, and does not."
        if self.slip is not None and self.verdict is Verdict.DIFFERS:
            return f"{self.slip.reason} Repeating that gives {self.slip.value:.5g}."
        return self.obstacle or self.method

    def _agrees(self, value: float) -> bool:
        return abs(value - self.published) <= self.tolerance  # False for a NaN
