"""A party whose mean is known exactly, but whose distribution takes a simulation."""

import math
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from actkit.distributions import Distribution
from actkit.doubts import Doubt

SIMULATE = (
    "To simulate, pass ak.aggregate.simulate(year.count, year.severity, 20_000, "
    "variance_reduction=True) in place of the compound distribution `year`."
)


@dataclass(frozen=True, repr=False)
class Inexact(Distribution):
    """`mean()` is exact. Any other question raises a `ValueError` that names the simulation."""

    party: str
    expected: float
    why: str

    @property
    def doubt(self) -> Doubt:
        sentence = f"Only the mean of the {self.party} is known exactly, because {self.why}."
        return Doubt("inexact", f"{sentence} {SIMULATE}")

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def mean(self) -> float:
        return float(self.expected)

    def plus(self, mean: float) -> "Inexact":
        return replace(self, expected=self.expected + mean)

    def __repr__(self) -> str:
        return f"Mean {self.expected:,.8g}\nNote: {self.doubt}"

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise ValueError(self.doubt)

    _logpdf = _cdf = _sf = _quantile = _limited_mean = _stop_loss = _expect = _refuse
