"""A sum of independent risks on one grid, computed in the same way as a compound total.

Each risk becomes one or more terms: a compound total is its count and its claim, and any other
risk is one claim that is certain to occur. The generating function of the sum is the product of
P_N(P_X(z)) over the terms. Whatever a risk is certain to cost is set aside first, as an offset.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.aggregate._grid.audit import Audit
from actkit.aggregate.model import Term
from actkit.aggregate.total import CompoundDistribution, Total
from actkit.distributions import Binomial, Distribution, SimulatedDistribution
from actkit.distributions.base import elementwise
from actkit.distributions.continuous import Continuous
from actkit.distributions.scaled import Scaled
from actkit.doubts import warn
from actkit.losses import Coverage
from actkit.moments.sums import IndependentSum

_NEVER = 1e-15  # a risk is taken never to fall below its quantile at this level


class Part(NamedTuple):
    """One of the risks, as an offset plus some terms that are zero or more."""

    offset: float
    terms: list[Term]


class SumOnGrid(Total):
    """The sum of so many copies of each risk, less its `offset`."""

    def __init__(self, risks: Sequence[tuple[Distribution, int]]) -> None:
        super().__init__()
        self.parts = [_part(risk, copies) for risk, copies in risks]
        self.offset = math.fsum(part.offset for part in self.parts)
        self._given = [given for risk, _ in risks for given in _plain_risks(risk)]

    @cached_property
    def _terms(self) -> list[Term]:
        return [term for part in self.parts for term in part.terms]

    @property
    def shifted_audit(self) -> Audit:
        """The audit of the sum with its offset."""
        return self._grid.audit.of(shift=self.offset)

    @property
    def _notes(self) -> Any:  # type: ignore[override]
        inherited = (note for risk in self._given for note in getattr(risk, "notes", ()))
        return tuple(dict.fromkeys([*self._grid.audit.notes, *inherited]))

    # The grid is exact, but a simulation among the risks is not, so its doubts are passed on.

    @property
    def _simulated(self) -> list[SimulatedDistribution]:
        return [risk for risk in self._given if isinstance(risk, SimulatedDistribution)]

    def quantile(self, p: ArrayLike) -> Any:
        for risk in self._simulated:
            warn(*risk._level_doubts(1 - arguments.probabilities("p", p)))
        return super().quantile(p)

    def isf(self, q: ArrayLike) -> Any:
        for risk in self._simulated:
            warn(*risk._level_doubts(arguments.probabilities("q", q)))
        return super().isf(q)

    def tvar(self, p: ArrayLike) -> Any:
        warn(*(doubt for risk in self._simulated for doubt in risk._tail_doubts(p)))
        return super().tvar(p)

    def cte(self, p: ArrayLike) -> Any:
        warn(*(doubt for risk in self._simulated for doubt in risk._tail_doubts(p)))
        return super().cte(p)


def _plain_risks(risk: Distribution) -> list[Distribution]:
    """Return the risks within this one that go on the grid as they are."""
    if isinstance(risk, Scaled):
        return _plain_risks(risk.loss)
    if isinstance(risk, IndependentSum):
        return [plain for inner in risk.risks for plain in _plain_risks(inner)]
    return [] if isinstance(risk, CompoundDistribution) else [risk]


def _part(risk: Distribution, copies: int) -> Part:
    if isinstance(risk, Scaled):
        offset, terms = _part(risk.loss, copies)
        scaled = [Term(count, risk.factor * claim) for count, claim in terms]
        return Part(risk.factor * offset + copies * risk.shift, scaled)
    if isinstance(risk, IndependentSum):
        parts = [_part(inner, copies * n) for inner, n in risk._parts()]
        terms = [term for part in parts for term in part.terms]
        return Part(math.fsum(part.offset for part in parts), terms)
    if isinstance(risk, CompoundDistribution):
        count = risk.count if copies == 1 else IndependentSum([risk.count], [copies])
        return Part(0.0, [Term(count, claim) for _, claim in risk._terms])
    start = _start(risk)
    rest = risk - start if start == risk.support[0] else Coverage().per_loss(risk - start)
    return Part(copies * start, [Term(Binomial(copies, 1.0), rest)] if rest.sf(0.0) > 0 else [])


def _start(risk: Distribution) -> float:
    """Return where the grid of this risk begins: at its lowest value, or where it has any mass."""
    lowest = risk.support[0]
    low, middle = elementwise(risk._quantile, np.array([_NEVER, 0.5])).tolist()
    if lowest > -math.inf and low - lowest <= 0.1 * (middle - lowest):
        return lowest
    if isinstance(risk, Continuous):  # a round start keeps the points of the grid round
        unit = 10.0 ** math.floor(math.log10(middle - low) - 1)
        return max(unit * math.floor(low / unit), lowest)
    return low
