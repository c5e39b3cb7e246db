"""The class behind `from_scipy`, for a continuous distribution.

Many of SciPy's families compute the tail as 1 - F(x), find quantiles one at a time, or return a
finite number for a moment that diverges. Their densities are dependable. So everything here is
computed from the density, which is integrated once.
"""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions.continuous import Continuous, expm1_over
from actkit.distributions.density_table import DensityTable, Tail, knots_to_end, knots_to_infinity
from actkit.distributions.inversion import Inverted
from actkit.doubts import Doubt, warn


class SciPyDensity(Continuous, Inverted):
    """A frozen continuous SciPy distribution whose `loc` is 0 and whose `scale` is 1."""

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen
        self._ends = tuple(float(end) for end in frozen.support())
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy's, about values far beyond any that matter
            first, middle, third = frozen.ppf([0.25, 0.5, 0.75])
            below, self._left = self._side(middle, first - third, self._ends[0], frozen.cdf)
            above, self._right = self._side(middle, third - first, self._ends[1], frozen.sf)
            self._table = DensityTable(self._inner_logpdf, np.unique([*below, middle, *above]))
        if self._left.alpha <= 1 + 1e-9:
            raise ValueError(
                f"{self!r} cannot be a loss, because the mean of its negative values is infinite. "
                "Choose a family that has a lowest value, such as scipy.stats.halfcauchy."
            )
        total = self._left.mass + self._table.masses.sum() + self._right.mass
        self.notes: tuple[Doubt, ...] = ()
        if not abs(total - 1) < 1e-6:
            sentence = (
                f"The density of {self!r} integrates to {total:.7g} and not to 1, so figures "
                "computed from it are approximate. Check its parameters, or use another family."
            )
            self.notes = (Doubt("lost_digits", sentence),)
            warn(*self.notes)

    @property
    def support(self) -> tuple[float, float]:
        return self._ends[0], self._ends[1]

    def mean(self) -> float:
        return self._mean

    def to_scipy(self) -> Any:
        return self._frozen

    def __repr__(self) -> str:
        shapes = ", ".join(f"{shape:.6g}" for shape in self._frozen.args)
        return f"from_scipy({self._frozen.dist.name}({shapes}))"

    def _side(self, middle: float, spread: float, end: float, beyond: Any) -> tuple[Floats, Tail]:
        if math.isinf(end):
            return knots_to_infinity(self._inner_logpdf, middle, spread)
        knots = np.append(middle, knots_to_end(self._inner_logpdf, middle, end))
        return knots, Tail(abs(knots[-1]), float(np.nan_to_num(beyond(knots[-1]))))

    @cached_property
    def _mean(self) -> float:
        return self.moment(1)

    def _inner_logpdf(self, x: Floats) -> Floats:
        return np.asarray(self._frozen.logpdf(x), dtype=float)

    def _past_the_table(self, x: Floats) -> Floats:
        """ln(x / the last knot), where x lies in a power tail beyond the table; otherwise 0."""
        if math.isinf(self._right.alpha):
            return np.zeros_like(x)
        return np.log(np.maximum(x / self._right.start, 1.0))

    def _inner_logsf(self, x: Floats) -> Floats:
        above = np.clip(self._table.above(x) + self._right.mass, 0.0, 1.0)
        past = self._past_the_table(x)
        logs = np.log(above) - np.where(past > 0, self._right.alpha * past, 0.0)
        if (near := above > 0.999).any():
            logs[near] = np.log1p(-self._below(x[near]))
        return logs

    def _inner_logcdf(self, x: Floats) -> Floats:
        logs = np.log(self._below(x))
        if (near := logs > -1e-3).any():
            logs[near] = super()._inner_logcdf(x[near])
        return logs

    def _below(self, x: Floats) -> Floats:
        return np.clip(self._table.below(x) + self._left.mass, 0.0, 1.0)

    def _inner_limited_mean(self, u: Floats) -> Floats:
        table, (start, mass, index, _) = self._table, self._right
        capped = np.minimum(u, table.knots[-1])
        lowest = self._left.mass * np.minimum(table.knots[0], u)
        means = lowest + table.below(capped, 1) + capped * (table.above(capped) + mass)
        if math.isinf(index):
            return means
        return means + mass * start * expm1_over(1 - index, self._past_the_table(u))

    def _inner_stop_loss(self, d: Floats) -> Floats:
        table, (_, mass, index, _) = self._table, self._right
        within = table.above(d, 1) - d * table.above(d) + mass * np.maximum(table.knots[-1] - d, 0)
        if math.isinf(index):
            return within
        further = np.exp((1 - index) * self._past_the_table(d))
        return within + mass * self._right.start / (index - 1) * further

    def _moment(self, k: float) -> float:
        if k < 0:
            return super()._moment(k)
        points, masses = self._table.points, self._table.masses
        terms = np.sign(points) ** k * np.exp(k * np.log(np.abs(points)) + np.log(masses))
        total, size = float(terms.sum()), float(np.abs(terms).sum())
        for tail, end in (self._left, self._table.knots[0]), (self._right, self._table.knots[-1]):
            beyond = tail.moment(k)
            if not tail.settled and beyond > 1e-9 * size:
                sentence = (
                    f"E[X^{k:g}] of {self!r} depends on losses too large for SciPy's density to "
                    "be computed. It was estimated by continuing the tail as a power of x, so it "
                    "may be far from the true value, which may be finite or infinite."
                )
                warn(Doubt("beyond_reach", sentence))
            if math.isinf(beyond):
                return math.inf
            total += float(np.sign(end) ** k * beyond)
        return total

    def _mgf_at(self, t: float) -> float:
        end = self._ends[int(t > 0)]
        if t != 0 and math.isinf(end) and abs(t) >= self._decay_rate(math.copysign(1, t)):
            return math.inf
        return super()._mgf_at(t)

    def _decay_rate(self, sign: float) -> float:
        """The limit of -ln f(x) / |x| on one side: 0 for a tail heavier than every exponential."""
        x = sign * 2.0 ** np.arange(-20, 330)
        logs = self._inner_logpdf(x)
        last = np.flatnonzero(np.isfinite(logs)).max(initial=2)
        before, rate = -np.diff(logs[last - 2 : last + 1]) / np.abs(np.diff(x[last - 2 : last + 1]))
        precision = 1e-9 + 20 / abs(logs[last])  # a factor such as x^2 changes the rate this much
        if rate > before * (1 + precision):
            return math.inf
        return float(rate) * (1 + 1e-12) if rate >= before * (1 - precision) else 0.0

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        if self._draws_slowly:
            return super()._sample(n, rng)
        return self._frozen.rvs(size=n, random_state=rng)

    @property
    def _draws_slowly(self) -> bool:
        """Whether SciPy would solve an equation for each draw."""
        from scipy.stats import rv_continuous

        own = type(self._frozen.dist)
        return all(getattr(own, name) is getattr(rv_continuous, name) for name in ("_rvs", "_ppf"))
