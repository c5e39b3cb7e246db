"""Check a grid against what is known exactly about the total."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from actkit.aggregate.model import exact_moments, log_pgf
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.doubts import Doubt

LAPLACE = "E[exp(-S / median)]"
TOLERANCE = {"mean": 1e-4, "std": 1e-3, "skewness": 1e-2, LAPLACE: 1e-4}


@dataclass(frozen=True)
class Audit:
    """Exact figures, the grid's figures, and what there is to say about them."""

    exact: dict[str, float]
    grid: dict[str, float]
    notes: tuple[Doubt, ...] = ()

    def error(self, name: str) -> float:
        """Return the relative error; for a skewness under 1, the plain difference."""
        exact, grid = self.exact[name], self.grid[name]
        if exact == grid:
            return 0.0 if math.isfinite(exact) else math.nan
        floor = {"skewness": 1.0, "std": 1e-4 * self.exact["mean"]}.get(name, 0.0)
        return (grid - exact) / max(abs(exact), floor, 1e-300)

    def failures(self) -> list[str]:
        """Return a phrase for each figure that the grid misses."""
        return [
            f"its {name} is {self.grid[name]:,.6g} against the exact {self.exact[name]:,.6g}"
            for name in self.exact
            if abs(self.error(name)) > TOLERANCE[name]
        ]

    def table(self) -> pd.DataFrame:
        errors = {name: self.error(name) for name in self.exact}
        return pd.DataFrame({"exact": self.exact, "grid": self.grid, "error": errors})

    def text_table(self) -> pd.DataFrame:
        table = self.table()
        text = table[["exact", "grid"]].map(lambda v: f"{v:,.0f}" if v >= 1e6 else f"{v:,.7g}")
        return text.assign(error=table["error"].map(_error_text))


def _error_text(error: float) -> str:
    if math.isnan(error):
        return ""
    return "under 1e-7" if abs(error) < 1e-7 else f"{error:.1e}"


def audit(count: Distribution, claim: Distribution, points: Floats, masses: Floats) -> Audit:
    """Compare a grid, whose last point stands for all beyond it, with the exact moments.

    A heavy tail keeps part of its higher moments beyond any grid. Such a total is one huge claim
    and little else, so that part is taken from the severity.
    """
    mean, variance, skewness = exact_moments(count, claim)
    exact = {"mean": mean, "std": math.sqrt(variance), "skewness": skewness}
    grid = dict.fromkeys(exact, math.inf)
    if math.isfinite(mean):
        grid["mean"] = float(points @ masses)
    if math.isfinite(variance):
        unit = math.sqrt(variance) or 1.0
        scores = (points - grid["mean"]) / unit
        terms = scores * scores * masses
        second, third = terms.sum(), terms @ scores
        jump = points[-2] - mean
        lost = count.mean() * claim.sf(jump) if masses[-1] < 1e-9 else 0.0
        if lost > 0 and lost * (jump / unit) ** 3 > 1e-9 and masses[-1] > lost / 2:
            second += count.mean() * claim._moment_above(2, jump) / unit**2 - terms[-1]
            third += count.mean() * claim._moment_above(3, jump) / unit**3 - terms[-1] * scores[-1]
        grid["std"] = unit * math.sqrt(second)
        if math.isfinite(skewness):
            constant = min(exact["std"], grid["std"]) <= 1e-7 * mean
            grid["skewness"] = skewness if constant else float(third / second**1.5)
    else:
        # With moments missing, use an average that always exists. The median is of totals above 0.
        paid = np.cumsum(np.where(points > 0, masses, 0.0))
        median = points[np.searchsorted(paid, paid[-1] / 2)]
        shortfall = claim._expect(lambda x: np.expm1(-x / median))
        exact[LAPLACE] = math.exp(log_pgf(count, np.array(shortfall)))
        grid[LAPLACE] = float(np.exp(-points / median) @ masses)
    return Audit(exact, grid)
