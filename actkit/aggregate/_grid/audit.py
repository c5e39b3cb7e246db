"""Check a grid against what is known exactly about the total."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from actkit.aggregate.model import Term, exact_moments, log_pgf
from actkit.arguments import Floats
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

    def of(self, factor: float = 1.0, shift: float = 0.0) -> "Audit":
        """Return the audit of factor x total + shift."""

        def moved(figures: dict[str, float]) -> dict[str, float]:
            if not figures:
                return figures
            mean, std = factor * figures["mean"] + shift, factor * figures["std"]
            return figures | {"mean": mean, "std": std}

        return Audit(moved(self.exact), moved(self.grid), self.notes)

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


def audit(terms: Sequence[Term], points: Floats, masses: Floats) -> Audit:
    """Compare a grid, whose last point stands for all beyond it, with the exact moments.

    A heavy tail keeps part of its higher moments beyond any grid. Such a total is one huge claim
    and little else, so that part is taken from the severity.
    """
    mean, variance, skewness = exact_moments(terms)
    exact = {"mean": mean, "std": math.sqrt(variance), "skewness": skewness}
    grid = dict.fromkeys(exact, math.inf)
    if math.isfinite(mean):
        grid["mean"] = float(points @ masses)
    if math.isfinite(variance):
        unit = math.sqrt(variance) or 1.0
        scores = (points - grid["mean"]) / unit
        squares = scores * scores * masses
        second, third = squares.sum(), squares @ scores
        jump = points[-2] - mean
        lost = sum(n.mean() * x.sf(jump) for n, x in terms) if masses[-1] < 1e-9 else 0.0
        if lost > 0 and lost * (jump / unit) ** 3 > 1e-9 and masses[-1] > lost / 2:
            beyond = [sum(n.mean() * x._moment_above(k, jump) for n, x in terms) for k in (2, 3)]
            second += beyond[0] / unit**2 - squares[-1]
            third += beyond[1] / unit**3 - squares[-1] * scores[-1]
        grid["std"] = unit * math.sqrt(second)
        if math.isfinite(skewness):
            constant = min(exact["std"], grid["std"]) <= 1e-7 * mean
            grid["skewness"] = skewness if constant else float(third / second**1.5)
    else:
        # With moments missing, use an average that always exists. The median is of totals above 0.
        paid = np.cumsum(np.where(points > 0, masses, 0.0))
        median = points[np.searchsorted(paid, paid[-1] / 2)]
        shortfalls = [(n, x._expect(lambda y: np.expm1(-y / median))) for n, x in terms]
        exact[LAPLACE] = math.exp(sum(log_pgf(n, np.array(w)) for n, w in shortfalls))
        grid[LAPLACE] = float(np.exp(-points / median) @ masses)
    return Audit(exact, grid)
