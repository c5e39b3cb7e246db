"""Estimate a default probability and a correlation from yearly default counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.fitting import (
    FEWEST_ROWS,
    Evaluate,
    Maximum,
    Result,
    Surface,
    by_differences,
    maximise_many,
    profile_interval,
)
from actkit.storage import ROWS, kept, require_rows
from actkit.vasicek._numerics.likelihood import history_loglik
from actkit.vasicek.histories import checked_history, running_totals
from actkit.vasicek.one_factor import bad_economy

MOST_RHO = 0.99
# The search is over the threshold Phi^-1(PD) and the loading sqrt(rho).
LOWER, UPPER = np.array([-8.0, 0.0]), np.array([8.0, np.sqrt(MOST_RHO)])


@dataclass(frozen=True, eq=False, repr=False)
class DefaultFit(Result):
    """What `fit_defaults` returns. Its `intervals` come from the profile likelihood.

    An interval holds every value whose best log-likelihood is within half a chi-squared quantile
    of the maximum. So it is lopsided when the evidence is, and may start at rho = 0.
    """

    default_prob: float
    rho: float
    loglik: float
    defaults: Floats = field(metadata=ROWS)
    firms: Floats = field(metadata=ROWS)
    notes: tuple[Doubt, ...] = ()
    converged: bool = field(default=True, kw_only=True)
    _hessian: Floats | None = field(default=None, kw_only=True)  # kept for a saved fit

    @property
    def params(self) -> dict[str, float]:
        """The estimates, named as `Portfolio` takes them."""
        return {"default_prob": self.default_prob, "rho": self.rho}

    @property
    def n(self) -> int:
        """The number of years."""
        return self.firms.size

    @property
    def covariance(self) -> pd.DataFrame:
        """The inverse of the observed information: NaN for a rho at the end of its range."""
        point, hessian = self._surface[:2]
        free = (point > LOWER) & (point < UPPER)
        working = Maximum(point, self.loglik, hessian, free, self.converged).covariance()
        slopes = np.array([np.exp(-(point[0] ** 2) / 2) / np.sqrt(2 * np.pi), 2 * point[1]])
        slopes[~free] = np.nan
        names = list(self.params)
        return pd.DataFrame(working * np.outer(slopes, slopes), index=names, columns=names)

    def loglik_at(self, default_prob: float, rho: float) -> float:
        """Return the log-likelihood of the same history at other parameter values."""
        threshold = ndtri(arguments.probability("default_prob", default_prob, ends=False))
        if arguments.probability("rho", rho) > MOST_RHO:
            raise ValueError(f"rho must lie from 0 to {MOST_RHO}, not {rho:g}.")
        return float(self._loglik(np.array([[threshold, np.sqrt(rho)]]))[0])

    def intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return the rows default_prob and rho, with columns estimate, lower and upper."""

        def coordinate(points: Floats, which: Floats) -> Floats:
            return np.where(which == 0, points[:, 0], points[:, 1])

        confidence = arguments.probability("confidence", confidence, ends=False)
        require_rows(self.firms)
        ends = profile_interval(self._surface, coordinate, confidence, at=[0, 1])
        lower, upper = (_params(np.clip(end, LOWER, UPPER)) for end in ends[:2])
        return pd.DataFrame({"estimate": self.params, "lower": lower, "upper": upper})

    def capital(
        self, lgd: float = 1.0, *, level: float = 0.999, confidence: float = 0.95
    ) -> pd.Series:
        """Return capital per unit of exposure, LGD (p(z) - PD), as estimate, lower and upper.

        This is `basel_capital` at the fitted rho. The interval allows for the error in both
        parameters, and none in LGD or in the model.
        """
        lgd, economy = arguments.probability("lgd", lgd), bad_economy(level)

        def capital(points: Floats) -> Floats:
            threshold, loading = points.T
            stressed = ndtr((threshold - loading * economy) / np.sqrt(1 - loading**2))
            return stressed - ndtr(threshold)

        confidence = arguments.probability("confidence", confidence, ends=False)
        require_rows(self.firms)
        lower, upper, points = profile_interval(self._surface, capital, confidence)
        lower, upper = np.where(points[:, 1] < 1e-9, 0.0, [lower, upper])  # none at rho = 0
        estimate = capital(self._surface.point[None])[0]
        figures = {"estimate": estimate, "lower": lower, "upper": upper}
        return lgd * pd.Series(figures, name="capital")

    def plot(self, ax: Any = None) -> Any:
        """Draw the profile likelihood of rho, with its 95% interval."""
        from actkit.vasicek.plots import plot_profile

        return plot_profile(self, ax=ax)

    def _heading(self) -> str:
        if not kept(self.firms):
            return f"One-factor fit to the defaults of {self.n} years"
        return (
            f"One-factor fit to {self.defaults.sum():,.0f} defaults in {self.n} years, "
            "with 95% profile intervals"
        )

    def _table(self) -> pd.DataFrame:
        if not kept(self.firms):
            return super()._table()
        return super()._table().join(self._usual_intervals[["lower", "upper"]].map("{:.4g}".format))

    def _ranges(self) -> Mapping[str, tuple[float, float]]:
        return dict.fromkeys(self.params, (0, 1))

    @cached_property
    def _usual_intervals(self) -> pd.DataFrame:
        return self.intervals()

    @property
    def _loglik(self) -> partial[Floats]:
        return partial(history_loglik, self.defaults, self.firms)

    @cached_property
    def _surface(self) -> Surface:
        point = np.array([ndtri(self.default_prob), np.sqrt(self.rho)])
        prior = "flat in the threshold Phi^-1(PD) and in the loading sqrt(rho)"
        if self._hessian is not None and not kept(self.firms):
            return Surface(point, self._hessian, LOWER, UPPER, None, prior)
        evaluate = _differenced(self.defaults, self.firms)
        hessian = evaluate(point[None], np.zeros(1, int), np.full(1, -np.inf))[2][0]
        return Surface(point, hessian, LOWER, UPPER, self._loglik, prior)

    def _profile_of_rho(self, rhos: Floats) -> Floats:
        """Return the best log-likelihood at each rho."""
        loadings = np.sqrt(rhos)[:, None]
        evaluate = by_differences(
            lambda points, rows: self._loglik(np.hstack([points, loadings[rows]])),
            LOWER[:1],
            UPPER[:1],
        )
        starts = np.full_like(loadings, ndtri(self.default_prob))
        return maximise_many(evaluate, starts, LOWER[:1], UPPER[:1], tolerance=1e-5).values

    def _stored(self, rows: bool) -> "DefaultFit":
        if rows:
            require_rows(self.firms)
        return replace(self, _hessian=self._surface.hessian)

    def _surfaces(self) -> Sequence[Surface]:
        return [self._surface]

    def _moved(self, points: Sequence[Floats]) -> "DefaultFit":
        return replace(self, **_params(points[0]))  # type: ignore[arg-type]

    def _resampled(self, rng: np.random.Generator) -> "DefaultFit":
        if self.n < FEWEST_ROWS:  # Too few years to resample, so new ones are drawn from the fit.
            economy = np.sqrt(self.rho) * rng.standard_normal(self.n)
            rates = ndtr((ndtri(self.default_prob) - economy) / np.sqrt(1 - self.rho))
            defaults = rng.binomial(self.firms.astype(int), rates)
            return _fitted(*checked_history(defaults, self.firms))
        years = rng.integers(self.n, size=self.n)
        return _fitted(*checked_history(self.defaults[years], self.firms[years]))


def fit_defaults(defaults: ArrayLike, firms: ArrayLike) -> DefaultFit:
    """Estimate PD and rho by maximum likelihood from a history with one row a year.

    `firms` is how many were at risk at the start of each year (or one number for all years), and
    `defaults` is how many of them failed. Given that year's economy the count is binomial, and the
    economies of different years are independent. The log-likelihood includes the binomial
    coefficients.

    >>> fit = fit_defaults([2, 9, 1, 0, 14, 3, 5, 1], firms=400)
    >>> round(fit.default_prob, 3), round(fit.rho, 2)
    (0.011, 0.12)
    """
    history = checked_history(defaults, firms)
    fitted = _fitted(*history)
    fitted = replace(fitted, notes=(*fitted.notes, *running_totals(*history)))
    warn(*fitted.notes)
    return fitted


def _fitted(defaults: Floats, firms: Floats) -> DefaultFit:
    start = np.array([[ndtri(np.mean(defaults[firms > 0] / firms[firms > 0])), 0.3]])
    found = maximise_many(_differenced(defaults, firms), start, LOWER, UPPER)
    params, loglik = _params(found.points[0]), float(found.values[0])
    # The likelihood is level at rho = 0, so a search only creeps towards it. It wins a tie.
    pooled = float(defaults.sum() / firms.sum())
    independent = float(history_loglik(defaults, firms, np.array([[ndtri(pooled), 0]]))[0])
    if independent >= loglik - 1e-8:
        params, loglik = {"default_prob": pooled, "rho": 0.0}, independent
    notes = _doubts(params["rho"], bool(found.converged[0]))
    default_prob, rho = params.values()
    return DefaultFit(default_prob, rho, loglik, defaults, firms, notes, converged=not notes)


def _doubts(rho: float, converged: bool) -> tuple[Doubt, ...]:
    if rho == 0:
        sentence = (
            "rho is estimated at zero: these counts vary no more than independent defaults would. "
            "That does not show independence. See the upper end of .intervals()."
        )
    elif rho == MOST_RHO:
        sentence = (
            f"rho reached the search limit of {MOST_RHO}: in nearly every year, all firms or none "
            "defaulted. Check that the columns are counts of defaults and of firms."
        )
    else:
        sentence = "The search for PD and rho did not converge. Do not rely on them."
        return () if converged else (Doubt("not_converged", sentence),)
    return (Doubt("at_limit", sentence),)


def _params(point: Floats) -> dict[str, float]:
    rho = MOST_RHO if point[1] >= UPPER[1] else round(float(point[1] ** 2), 15)
    return {"default_prob": float(ndtr(point[0])), "rho": rho}


def _differenced(defaults: Floats, firms: Floats) -> Evaluate:
    return by_differences(lambda points, _: history_loglik(defaults, firms, points), LOWER, UPPER)
