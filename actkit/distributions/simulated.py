"""The distribution of a sample, with the error that sampling leaves in its figures."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.atoms import Atoms, read_only
from actkit.distributions.base import elementwise
from actkit.distributions.counts import Binomial
from actkit.distributions.sampling import Sampling, doubt_tail, ratios_or_relative
from actkit.doubts import Doubt, warn

_PRECISE = 0.02  # a TVaR whose standard error is within this share of it raises no doubt
_HANDMADE = 30  # so few values are a worked example, and no simulation
_REMOTE = 0.011  # but no worked example asks a few equally likely values about a tail this rare


class SimulatedDistribution(Atoms):
    """Each of n independent `values` has probability 1 / n. Observed data serve as well.

    `weights` are probabilities (they add up to 1), frequencies, or the likelihood ratios of
    importance sampling (they average about 1). Ratios are not rescaled: S(x) is the sum of weights
    above x, over n, and the smallest values take up the rest. `pmf` gives the probability of x,
    and `pdf` the height of a histogram. `tvar` and `cte` raise a doubt if they depend on a few
    scenarios, and `quantile` if the level lies beyond them all.

    >>> SimulatedDistribution([0, 0, 10, 30]).quantile([0.5, 0.75]).tolist()
    [0.0, 10.0]
    >>> round(SimulatedDistribution([100, 200, 500], weights=[70, 20, 10]).mean())
    160
    """

    _cure = "Use more scenarios, or simulate with variance_reduction=True."

    def __init__(
        self,
        values: ArrayLike,
        weights: ArrayLike | Sampling | None = None,
        *,
        notes: Iterable[str] = (),
    ) -> None:
        self._values = read_only(arguments.sample("values", values))
        self._sampling = None
        self._notes = tuple(notes)
        if weights is not None:
            self._sampling, doubts = ratios_or_relative(weights, self.n)
            self._notes += tuple(doubts)
            warn(*doubts)

    @property
    def values(self) -> Floats:
        """One value for each scenario, in scenario order."""
        return self._values

    @property
    def weights(self) -> Floats | None:
        """Each scenario counts with probability weight / n. None for plain simulation."""
        return None if self._sampling is None else self._sampling.weights

    @property
    def n(self) -> int:
        """The number of scenarios."""
        return self._values.size

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the result; empty when there are none."""
        return self._notes

    def quantile(self, p: ArrayLike) -> Any:
        warn(*self._level_doubts(1 - arguments.probabilities("p", p)))
        return super().quantile(p)

    def isf(self, q: ArrayLike) -> Any:
        warn(*self._level_doubts(arguments.probabilities("q", q)))
        return super().isf(q)

    def tvar(self, p: ArrayLike) -> Any:
        warn(*self._tail_doubts(p))
        return super().tvar(p)

    def cte(self, p: ArrayLike) -> Any:
        warn(*self._tail_doubts(p))
        return super().cte(p)

    def mean_stderr(self) -> float:
        """The standard error of `mean()`."""
        return self._stderr(self._values - self.support[0])

    def quantile_interval(self, p: float, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for VaR(p), between two order statistics.

        The ranks come from the binomial distribution, so nothing is assumed about the loss. An end
        is infinite when there are too few scenarios to bound it. With weights, the interval comes
        from the normal approximation to the estimated tail probability.
        """
        p = arguments.probability("p", p, ends=False)
        outside = (1 - arguments.probability("confidence", confidence, ends=False)) / 2
        if self.weights is not None:
            margin = -special.ndtri(outside) * self._stderr(self._values >= super().quantile(p))
            low, high = super().quantile(np.clip([p - margin, p + margin], 0, 1))
            return (low if p > margin else -math.inf), (high if p + margin < 1 else math.inf)
        first, last = Binomial(self.n, p).quantile([outside, 1 - outside]).astype(int)
        ordered = np.concatenate([[-np.inf], np.sort(self._values), [np.inf]])
        return float(ordered[first]), float(ordered[last + 1])

    def tvar_stderr(self, p: ArrayLike) -> Any:
        """The standard error of TVaR(p): that of the mean of (X - VaR)+, over 1 - p.

        This includes the error in VaR. It understates the error if the variance is infinite.
        """

        def at_each(levels: Floats) -> Floats:
            excesses = (np.maximum(self._values - var, 0.0) for var in self._quantile(levels))
            return np.array([self._stderr(excess) for excess in excesses]) / (1 - levels)

        return elementwise(at_each, arguments.probabilities("p", p, ends=False))

    def tvar_interval(self, p: float, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for TVaR(p), by the normal approximation: simulation error only."""
        p = arguments.probability("p", p, ends=False)
        outside = (1 - arguments.probability("confidence", confidence, ends=False)) / 2
        tvar, margin = self.tvar(p), float(-special.ndtri(outside)) * self.tvar_stderr(p)
        return tvar - margin, tvar + margin

    def cte_stderr(self, p: ArrayLike) -> Any:
        """The standard error of CTE(p): TVaR's, taken at the level F(VaR) where the two agree."""

        def at_each(levels: Floats) -> Floats:
            probability = self._sf(self._quantile(levels))
            return np.where(
                probability > 0, self.tvar_stderr(levels) * (1 - levels) / probability, 0.0
            )

        return elementwise(at_each, arguments.probabilities("p", p, ends=False))

    def __repr__(self) -> str:
        kind = "values" if self.weights is None else "weighted values"
        summary = (
            f"{type(self).__name__}({self.n:,} {kind}; "
            f"mean {self.mean():,.8g}, std {self.std():,.8g})"
        )
        return "\n".join([summary, *(f"Note: {note}" for note in self.notes)])

    def _linear(self, factor: float, shift: float) -> "SimulatedDistribution":
        scaled = SimulatedDistribution(factor * self._values + shift, notes=self._notes)
        scaled._sampling, scaled._cure = self._sampling, self._cure
        return scaled

    def _stderr(self, terms: Any) -> float:
        if self.n == 1:
            return math.inf
        if self._sampling is None:
            return float(np.std(terms, ddof=1) / math.sqrt(self.n))
        return self._sampling.stderr(terms)

    def _level_doubts(self, q: Floats) -> list[Doubt]:
        """Doubt the rarest of the tail probabilities q, unless this is a worked example."""
        rarest = float(q[q > 0].min(initial=1))
        by_hand = self.n < _HANDMADE and (self.weights is not None or rarest > _REMOTE)
        return [] if by_hand else self._beyond_the_worst(rarest)

    def _beyond_the_worst(self, q: float) -> list[Doubt]:
        """Doubt a tail probability below that of the worst scenario, unless that is a limit."""
        worst = self._values.argmax()
        weight = 1.0 if self.weights is None else self.weights[worst]
        if self.n * q > weight * (1 - 1e-9) or (self._values == self._values[worst]).sum() > 1:
            return []
        sentence = (
            f"{self.n:,} scenarios are too few for the level {1 - q:.10g}, so the figure is "
            f"just the largest value. Fit a model and simulate at least {10 / q:,.0f} scenarios."
        )
        return [Doubt("few_scenarios", sentence)]

    def _tail_doubts(self, p: ArrayLike) -> list[Doubt]:
        """Doubt the TVaR of the highest level, if a few scenarios carry it."""
        levels = arguments.probabilities("p", p)
        level = float(levels[levels < 1].max(initial=0))
        if self.n < _HANDMADE or level == 0:
            return self._level_doubts(1 - levels)
        var = super().quantile(level)
        excess = np.maximum(self._values - var, 0.0)
        if not excess.any() and np.count_nonzero(self._values == var) > 1:
            return []  # a limit, reached again and again
        tvar = var + self.stop_loss(var) / (1 - level)
        precise = bool(excess.any()) and self._stderr(excess) / (1 - level) <= _PRECISE * abs(tvar)
        return doubt_tail(level, self._values, excess, self._sampling, precise, self._cure)

    @cached_property
    def _tally(self) -> tuple[Floats, Floats]:
        """The distinct values, and the number (or weight) of scenarios from each one on."""
        if self.weights is None:
            points, counts = np.unique(self._values, return_counts=True)
        else:
            points, which = np.unique(self._values, return_inverse=True)
            counts = np.bincount(which, self.weights)
        from_here = np.minimum(np.append(np.cumsum(counts[::-1])[::-1], 0.0), self.n)
        from_here[0] = self.n
        if self._sampling is not None and self._sampling.rescaled:  # leave none to rounding
            from_here[: np.argmax(counts > 0) + 1] = self.n
        return points, from_here

    @property
    def _points(self) -> Floats:  # type: ignore[override]
        return self._tally[0]

    @cached_property
    def _masses(self) -> Floats:  # type: ignore[override]
        return -np.diff(self._tally[1]) / self.n

    @cached_property
    def _above(self) -> Floats:
        return self._tally[1] / self.n

    @cached_property
    def _below(self) -> Floats:
        return (self.n - self._tally[1]) / self.n

    def _logpdf(self, x: Floats) -> Floats:
        low, quartile, upper_quartile, high = self._quantile(np.array([0, 0.25, 0.75, 1]))
        # The Freedman-Diaconis width.
        width = 2 * (upper_quartile - quartile or high - low or 1.0) / self.n ** (1 / 3)
        right = low + width * np.maximum(np.ceil((x - low) / width), 1)
        left = np.where(right <= low + width, -np.inf, right - width)
        return np.where(x < low, -np.inf, np.log(self._probability_between(left, right) / width))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self._values, n) if self.weights is None else super()._sample(n, rng)
