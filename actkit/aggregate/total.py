"""The distribution that `compound` returns, and what it shares with a sum of risks."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments, display
from actkit.aggregate._grid import assembly, window
from actkit.aggregate._grid.audit import Audit
from actkit.aggregate._grid.planning import Planner
from actkit.aggregate._grid.transform import Band, total_tail
from actkit.aggregate.model import Term, exact_moment, exact_moments, log_pgf
from actkit.arguments import Floats
from actkit.distributions import Distribution, GridDistribution
from actkit.distributions.base import elementwise
from actkit.doubts import Doubt, warn

FEW_LEVELS = 3  # more than this are read from the whole grid


class Total(GridDistribution):
    """The sum of some independent `_terms`, with exact moments and a grid computed when needed."""

    def __init__(self) -> None:
        self._built: assembly.Grid | None = None
        self._risks: dict[float, window.Risk | None] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A planner pickled by another release may have other attributes, and is quick to remake.
        vars(self).update({name: value for name, value in state.items() if name != "_planner"})

    @property
    @abstractmethod
    def _terms(self) -> list[Term]:
        """The terms that are not always zero."""

    @property
    def audit(self) -> pd.DataFrame:
        """The exact mean, standard deviation and skewness beside those of the grid."""
        return self._grid.audit.table()

    @property
    def support(self) -> tuple[float, float]:  # type: ignore[override]
        ends = [zip(count.support, claim.support, strict=True) for count, claim in self._terms]
        each = [[n * x if n > 0 and x > 0 else 0.0 for n, x in pairs] for pairs in ends]
        return float(sum(low for low, _ in each)), float(sum(high for _, high in each))

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        return self._moments[1]

    def skewness(self) -> float:
        return self._moments[2]

    def quantile(self, p: ArrayLike) -> Any:
        levels = arguments.probabilities("p", p)
        if risks := self._without_the_grid(levels):
            return elementwise(lambda _: np.array([risk.var for risk in risks]), levels)
        self._doubt_far_out(1 - levels)
        return super().quantile(p)

    def isf(self, q: ArrayLike) -> Any:
        self._doubt_far_out(arguments.probabilities("q", q))
        return super().isf(q)

    def tvar(self, p: ArrayLike) -> Any:
        levels = arguments.probabilities("p", p)
        if risks := self._without_the_grid(levels):
            return elementwise(lambda _: np.array([risk.tvar for risk in risks]), levels)
        self._doubt_far_out(1 - levels)
        return super().tvar(p)

    def cte(self, p: ArrayLike) -> Any:
        self._doubt_far_out(1 - arguments.probabilities("p", p))
        return super().cte(p)

    def mean_excess(self, u: ArrayLike) -> Any:
        self._doubt_far_out(np.maximum(self.sf(u), 1e-300) / 2)
        return super().mean_excess(u)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self._terms)

    @cached_property
    def _mean(self) -> float:
        return float(sum(count.mean() * claim.mean() for count, claim in self._terms))

    @property
    def _is_zero(self) -> bool:
        return not self._terms

    @cached_property
    def _moments(self) -> tuple[float, float, float]:
        return exact_moments(self._terms)

    @property
    def _grid(self) -> assembly.Grid:
        """The whole grid, computed when it is first needed."""
        if self._built is None and self._is_zero:
            return self._keep(assembly.nothing())
        return self._built or self._keep(assembly.banded(self._planner))

    def _keep(self, grid: assembly.Grid) -> assembly.Grid:
        grid.points.flags.writeable = grid.masses.flags.writeable = False
        self._built = grid
        return grid

    # What `GridDistribution` holds as attributes.
    _step: Any = property(lambda self: self._grid.step)
    _nearness: Any = property(lambda self: 1e-8 * self._grid.step)
    _points: Any = property(lambda self: self._grid.points)
    _masses: Any = property(lambda self: self._grid.masses)
    _notes: Any = property(lambda self: self._grid.audit.notes)

    def _without_the_grid(self, levels: Floats) -> list[window.Risk]:
        """Return VaR and TVaR at each level if a short transform finds them all; else nothing."""
        risks: list[window.Risk] = []
        if self._is_zero:
            return risks
        for level in levels.flat if levels.size <= FEW_LEVELS else ():
            # A loop over many levels is quicker on the grid. An answer, once given, stands.
            if level not in self._risks and self._built is None and len(self._risks) < 8:
                self._risks[level] = window.risk_at(self._planner, 1 - level)
            if (risk := self._risks.get(level)) is None:
                return []
            risks.append(risk)
        return risks

    @property
    def _layout(self) -> str:
        """Where the grid's points lie, in words."""
        uneven = self._points.size > 2 and self._points[-2] - self._points[-3] > 1.5 * self.step
        widening = ", widening in the tail" if uneven else ""
        return f"on {self._points.size:,} points of step {self.step:,.6g}{widening}"

    def _doubt_far_out(self, probabilities: Floats) -> None:
        reach = max(self._masses[-1], 1e-13 * self._above[1])
        beyond = (probabilities > 0) & (probabilities < reach)
        if self.support[1] > self._points[-1] and beyond.any():
            sentence = (
                f"The grid resolves tail probabilities down to {reach:.1g}, so a figure for a "
                "rarer event is only a rough guide. Ask for a less extreme level."
            )
            warn(Doubt("beyond_grid", sentence))

    def _quantile(self, p: Floats) -> Floats:
        # A sum from below would lose the digits of a small tail. The slack settles exact ties.
        from_above = self._isf(np.where(p < 1, 1 - p + 1e-15, 0.0))
        return np.where(p > 0.5, from_above, super()._quantile(p))

    def _isf(self, q: Floats) -> Floats:
        return np.where(q == 0, self.support[1], super()._isf(q))

    def _logpdf(self, x: Floats) -> Floats:
        gaps = np.diff(self._points, prepend=self._points[0] - self.step)
        edges = np.append(self._points - gaps / 2, self._points[-1] + gaps[-1] / 2)
        heights = np.concatenate([[0.0], self._masses / np.diff(edges), [0.0]])
        return np.log(heights[np.searchsorted(edges, x)])

    def _moment(self, k: float) -> float:
        if self.mean() > 0 and k.is_integer() and 0 < k <= 20:
            return exact_moment(self._terms, int(k))
        diverges = k > 0 and any(math.isinf(claim.moment(k)) for _, claim in self._terms)
        return math.inf if diverges else super()._moment(k)

    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        if k > 0 and math.isinf(self.moment(k)):
            return math.inf
        end = max(self._points[-2], low)
        within, last = (self._expect(lambda x: (x - shift) ** k, *c) for c in ((low, end), (end,)))
        if k <= 0 or self._is_zero:
            return within + last
        # A heavy tail keeps much of a moment beyond the grid, in years of one huge claim.
        usual = min(self.mean(), end / 2)
        huge = sum(
            n.mean() * x._moment_above(k, end - usual, shift - usual) for n, x in self._terms
        )
        return within + max(last, huge)

    def _mgf(self, t: Floats) -> Floats:
        return np.exp(self._log_mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        if self.mean() == 0:
            return np.zeros_like(t)
        logs = np.sum([log_pgf(n, np.expm1(x._log_mgf(t))) for n, x in self._terms], axis=0)
        return np.where(np.isnan(logs), np.inf, logs)

    def _stop_loss(self, d: Floats) -> Floats:
        if math.isinf(self.mean()):
            return np.where(d == np.inf, 0.0, np.inf)
        return super()._stop_loss(d)

    def _limited_mean(self, u: Floats) -> Floats:
        return np.where(u == np.inf, self.mean(), super()._limited_mean(u))


class CompoundDistribution(display.Shown, Total):
    """The total of a random number of claims, as `compound` returns it.

    Moments and the MGF are exact. Probabilities, quantiles and tail means come from the grid, and
    `audit` shows how well the two agree. `step` is the finest spacing of `points`: in a heavy tail
    they spread out, and the last one stands for everything beyond the grid.
    """

    def __init__(
        self,
        count: Distribution,
        claim: Distribution,
        step: float | None = None,
        points: Floats | None = None,
        masses: Floats | None = None,
        audit: Audit | None = None,
    ) -> None:
        super().__init__()
        self._count, self._claim = count, claim
        if not (step is None or points is None or masses is None or audit is None):
            self._keep(assembly.Grid(step, points, masses, audit))

    @property
    def count(self) -> Distribution:
        """The number of losses."""
        return self._count

    @property
    def severity(self) -> Distribution:
        """The payment on one loss, after any coverage."""
        return self._claim

    @cached_property
    def _terms(self) -> list[Term]:
        pays = self.count.mean() * self.severity.sf(0.0) > 0
        return [Term(self.count, self.severity)] if pays else []

    def _shown(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        headline = f"Total of {self.count!r} claims, {self._layout}"
        return headline, self._grid.audit.text_table(), self.notes

    def _linear(self, factor: float, shift: float) -> Distribution:
        if factor == 1:
            return super()._linear(factor, shift)
        return ScaledCompound(self, factor) + shift


class ScaledCompound(CompoundDistribution):
    """A total whose every claim is `factor` times as large. It stretches the original's grid."""

    def __init__(self, original: CompoundDistribution, factor: float) -> None:
        super().__init__(original.count, factor * original.severity)
        self._original, self._factor = original, factor

    @property
    def _grid(self) -> assembly.Grid:
        if self._built is not None:
            return self._built
        (step, points, masses, audit), factor = self._original._grid, self._factor
        return self._keep(assembly.Grid(factor * step, factor * points, masses, audit.of(factor)))

    def _without_the_grid(self, levels: Floats) -> list[window.Risk]:
        risks = self._original._without_the_grid(levels)
        return [window.Risk(self._factor * var, self._factor * tvar) for var, tvar in risks]


def total_up_to(
    count: Distribution, claim: Distribution, step: float, size: int
) -> CompoundDistribution:
    """Return the total on one short grid from zero, unplanned and unaudited, for an explorer.

    The last point stands for all beyond it, at its mean, so TVaR is right wherever VaR is.
    """
    band, terms = Band(step, 0, size), [Term(count, claim)]
    points, masses = assembly.to_masses(Planner(terms), band.points(), total_tail(terms, band))
    return CompoundDistribution(count, claim, step, points, masses, Audit({}, {}))
