"""Intervals for the quantiles and expected shortfall of the whole loss."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from actkit.arguments import Floats
from actkit.evt._numerics.intervals import Interval, averaged, joint_profile
from actkit.evt.extremes import mean_excess_over, tail_quantile
from actkit.fitting import Surface, model_of, parameters_at, profile_interval

if TYPE_CHECKING:
    from actkit.evt.tail_fit import TailFit


class TailIntervals:
    """Profile a fit at each of its plausible thresholds, and average. `q` is P(X > VaR)."""

    def __init__(
        self, fit: "TailFit", confidence: float, fixed_share: bool, row: pd.DataFrame | None
    ) -> None:
        self.confidence, self.fixed_share, self.row = confidence, fixed_share, row
        self.fits = [version for _, version in fit._alternatives()]

    def quantile(self, q: Floats, *, of_clusters: bool = False) -> tuple[Floats, Floats]:
        """With `of_clusters`, q counts a cluster of exceedances once."""
        each = [self._quantile(f, q / f.extremal_index if of_clusters else q) for f in self.fits]
        return averaged(each, self.confidence, self._biases(q))

    def shortfall(self, q: Floats) -> tuple[Floats, Floats]:
        # Unlike ES itself, -1 / (ES - origin) passes smoothly through zero as xi passes 1.
        starts = [np.minimum(fit._whole(self.row).isf(q), fit.threshold) for fit in self.fits]
        origin = np.min(starts, axis=0)
        each = [self._shortfall(f, q, s, origin) for f, s in zip(self.fits, starts, strict=True)]
        ends = np.array(averaged(each, self.confidence, self._biases(q)))
        with np.errstate(divide="ignore"):
            lower, upper = np.where(ends >= 0, np.inf, origin - 1 / ends)
        return lower, upper

    def _biases(self, q: Floats) -> Floats:
        """Maximum likelihood sets a far quantile too low, by about 2 / sqrt(k) standard errors.

        That is the mean signed root at the truth for k exact GPD excesses, by simulation (1.3 to
        3.3 as xi goes from 1 to -0.2). It fades to nothing at a third of the threshold's rarity.
        """
        return np.array([2 * np.maximum(1 - 3 * q / f.share, 0) / np.sqrt(f.n) for f in self.fits])

    def _profile(self, fit: "TailFit", quantity: Callable[..., Floats], count: int) -> Interval:
        """Profile `quantity(sigma, xi, zeta, i)` for i = 0 to count - 1."""
        excess, rate = fit._surfaces()
        rate, probability = _one_coordinate(rate, fit._rate, self.row, self.confidence)

        def at_points(points: list[Floats], i: Any) -> Floats:
            gpd = parameters_at(fit, points[0], self.row if model_of(fit).formulas else None)
            zeta = probability(rate.point[None] if self.fixed_share else points[1])
            zeta = zeta / fit.extremal_index
            return quantity(*map(np.ravel, (gpd["sigma"], gpd["xi"], zeta)), i)

        surfaces = [excess] if self.fixed_share else [excess, rate]
        positions: Any = np.arange(count)
        return joint_profile(surfaces, at_points, self.confidence, positions)

    def _quantile(self, fit: "TailFit", q: Floats) -> Interval:
        u, q = fit.threshold, np.minimum(q, 1 - 1e-12)
        _, lower, upper = self._profile(
            fit, lambda sigma, xi, zeta, i: tail_quantile(u, sigma, xi, zeta, q[i]), q.size
        )
        # The GPD says nothing below the threshold, so an end that falls there comes from the data.
        for i in np.flatnonzero((lower < u) & (fit.share < 1)):
            low, high = np.nan, np.nan
            if not fit._record.formula:
                low, high = fit._record.quantile_interval(q[i], self.confidence)
            lower[i], upper[i] = min(low, u), upper[i] if upper[i] > u else high
        return Interval(fit._whole(self.row).isf(q), lower, upper)

    def _shortfall(self, fit: "TailFit", q: Floats, start: Floats, origin: Floats) -> Interval:
        """ES = v + E[(X - v)+] / q at v = VaR, with the losses below the threshold held as seen."""
        u = fit.threshold
        body = fit._record.body(u).stop_loss(start) if fit.share < 1 else 0 * start

        def minus_reciprocal(sigma: Floats, xi: Floats, zeta: Floats, i: Any) -> Floats:
            var = tail_quantile(u, sigma, xi, np.maximum(zeta, q[i]), q[i])
            in_tail = (zeta > q[i]) & (start[i] == u)
            level, weight = np.where(in_tail, var, u), np.where(in_tail, 1, zeta / q[i])
            rest = start[i] + (zeta * (u - start[i]) + (1 - zeta) * body[i]) / q[i]
            es = np.where(in_tail, var, rest) + weight * mean_excess_over(level, u, sigma, xi)
            beyond = (xi - 1) / (weight * (sigma + level - u))
            return np.where(xi < 1, -1 / (es - origin[i]), beyond)

        return self._profile(fit, minus_reciprocal, q.size)


def _one_coordinate(
    surface: Surface, rate: Any, row: pd.DataFrame | None, confidence: float
) -> tuple[Surface, Callable[[Floats], Floats]]:
    """Return a surface, and the row's probability of a peak at each of its points.

    A regression of the share runs over all the data, but only one row's logit matters. So that is
    profiled once, and its signed root of the deviance stands in for all the coefficients.
    """

    def probability(points: Floats) -> Floats:
        return rate._parameters(points, row)["p"].ravel()

    if surface.point.size <= 1:
        return surface, probability
    roots = -special.ndtri((1 - confidence) / 2) * np.array([0.5, 1])
    ends = profile_interval(
        surface, lambda points: special.logit(probability(points)), 2 * special.ndtr(roots) - 1
    )
    logits = np.r_[ends.lower, ends.upper, special.logit(probability(surface.point[None]))]
    curve = np.polynomial.Polynomial.fit(np.r_[-roots, roots, 0], np.clip(logits, -50, 50), 4)
    reach = 1.2 * roots[1:]
    normal = Surface(np.zeros(1), -np.eye(1), -reach, reach, lambda t: -(t[:, 0] ** 2) / 2, "")
    return normal, lambda t: special.expit(curve(t[:, 0]))
