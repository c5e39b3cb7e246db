"""Return levels and residuals of a GEV or a peaks-over-threshold fit."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.evt._numerics import checks
from actkit.evt._numerics.level_tables import NO_MAXIMUM, checked_periods, checked_row, level_table
from actkit.evt.extremes import return_level
from actkit.evt.tail_fit import TailFit
from actkit.fitting import Fit, model_of, observations_of, parameters_at, profile_interval
from actkit.periods import index_times

WILD_SHAPE = 3


def return_levels(
    fit: Fit,
    periods: ArrayLike = (10, 100, 1000),
    *,
    per_period: float = 1,
    confidence: float = 0.95,
    row: Any = None,
) -> pd.DataFrame:
    """Return the level exceeded once in so many periods on average, with profile intervals.

    `fit` is `ak.fit(maxima, ak.GEV)` or the result of `peaks_over_threshold`. A period holds
    `per_period` blocks (or losses): for return periods in years from monthly maxima, pass 12.
    The level is the quantile at 1 - 1 / (periods per_period). Its interval holds every level
    that a likelihood-ratio test would not reject, so it reaches further up than down.
    A fit with a formula has levels for each `row`, such as `{"year": 2030}`.

    >>> import actkit as ak
    >>> sea = ak.fit(ak.datasets.load("port_pirie")["sea_level"], ak.GEV)
    >>> return_levels(sea, [100]).round(2).loc[100].tolist()
    [4.69, 4.49, 5.26]
    """
    if isinstance(fit, TailFit):
        return fit.return_levels(periods, per_period=per_period, confidence=confidence, row=row)
    require_extremes(fit)
    spans, counts = checked_periods(periods, per_period)
    confidence = arguments.probability("confidence", confidence, ends=False)
    row = checked_row(row, needed=bool(model_of(fit).formulas))
    levels = (fit.distribution if row is None else fit.at(row)).isf(1 / counts)
    if not fit.converged:
        warn(NO_MAXIMUM)
    cure = "Use peaks_over_threshold on all the values, with censored=."
    warn(*checks.censoring(fit.censored, "maxima", cure))
    if row is None and observations_of(fit).weights is None:
        cure = "Fit the trend, as in formula={'mu': 'year'}, and pass row=."
        times = index_times(observations_of(fit).index)
        warn(*checks.trend(fit.data[checks.time_order(times, fit.data.size)], -np.inf, cure, times))
    ends = _interval(fit, counts, confidence, row) if fit.converged else (np.nan, np.nan)
    return level_table([levels, *ends], spans, ["return_level", "lower", "upper"], fit.converged)


def _interval(fit: Fit, counts: Floats, confidence: float, row: Any) -> tuple[Floats, Floats]:
    def level(points: Floats, m: Floats) -> Floats:
        gev = parameters_at(fit, points, row)
        return return_level(gev["mu"].ravel(), gev["sigma"].ravel(), gev["xi"].ravel(), m)

    def shapes(points: Floats) -> Floats:
        return parameters_at(fit, points, row)["xi"].ravel()

    [surface] = fit._surfaces()
    # With m of n maxima tied at the least, the likelihood is unbounded from xi = n / m - 1 upwards,
    # and well before that it is a knife's edge. A search that gets so far has found no limit.
    n_over_m = fit.n / observations_of(fit).frequencies[fit.data == fit.data.min()].sum()
    xi = shapes(surface.point[None])[0]
    wild = max(WILD_SHAPE, 2 * xi)
    wild = wild if observations_of(fit).binned else max(min(0.9 * (n_over_m - 1), wild), xi + 0.01)
    if not (model_of(fit).formulas or model_of(fit).fixed):  # xi is then the last coordinate
        surface = surface._replace(upper=np.minimum(surface.upper, [np.inf, np.inf, wild + 0.01]))
    lower, upper, points = profile_interval(surface, level, confidence, at=counts)
    if observations_of(fit).truncated:
        # Ever more maxima may lie unseen. The search above can miss that ridge, so follow it.
        mu = profile_interval(
            surface, lambda p: parameters_at(fit, p, row)["mu"].ravel(), confidence
        )
        on_ridge = level(mu.points[:1], counts) if np.isfinite(mu.lower) else -np.inf
        lower = np.minimum(lower, on_ridge)
    if shapes(points[:, 1]).max() > wild or np.isinf(upper).any():
        sentence = (
            f"These {fit.n} maxima cannot rule out any large xi, so the return levels have no "
            "upper limit. Use more blocks, or peaks over a threshold."
        )
        warn(Doubt("no_upper_limit", sentence))
        upper = np.full_like(upper, np.inf)
    if np.isinf(lower).any():
        sentence = (
            "The return levels have no lower limit: the data cannot tell how many maxima lay below "
            "the truncation point. Use peaks over a threshold, with the number of values a period."
        )
        warn(Doubt("no_lower_limit", sentence))
    return lower, upper


def require_extremes(fit: Fit) -> None:
    if not isinstance(fit, Fit) or not (fit.name == "GEV" or isinstance(fit, TailFit)):
        given = f"a {fit.name} fit" if isinstance(fit, Fit) else f"a {type(fit).__name__}"
        raise ValueError(
            f"fit must come from ak.fit(maxima, ak.GEV) or peaks_over_threshold. It is {given}. "
            "Any other fit has .interval(lambda loss: loss.isf(1 / period))."
        )


def residuals(fit: Fit) -> Floats:
    """Return -log(1 - F(x)) for each fitted value, in the data's order.

    If the model is right they are independent standard exponentials, and a large value has a
    large residual. Other software may use -log F(x) for a GEV, which reverses the order.
    """
    if not isinstance(fit, Fit):
        raise ValueError(f"fit must be the result of a fit, not a {type(fit).__name__}.")
    return -fit.distribution.logsf(fit.data)
