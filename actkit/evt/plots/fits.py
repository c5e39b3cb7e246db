"""Plots that set a fitted GEV or GPD against its data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.interpolate import PchipInterpolator

from actkit import arguments
from actkit.arguments import Floats
from actkit.evt import levels
from actkit.evt.diagnostics import exponential_order_statistics, spread_out
from actkit.evt.plots.tails import DOTS, MOST_POINTS, band, histogram
from actkit.evt.tail_fit import TailFit
from actkit.fitting import Fit, model_of, observations_of
from actkit.severity.plots import plot_fit
from actkit.ui.style import BLUE, GREY, ORANGE, axes_or_new, finish, panels_or_new, plain


def plot_checks(fit: Fit, ax: Any = None, *, label: str | None = None) -> Sequence[Axes]:
    """Draw four checks of `ak.fit(maxima, ak.GEV)` or of a `peaks_over_threshold` fit.

    The top row has the density and return levels of a GEV, or the excess distribution and tail of
    a GPD. The bottom row has the residuals -log(1 - F(x)) in the data's order, and their QQ plot:
    if the model is right, they are independent standard exponentials.

    A fit with censoring, truncation, weights or a formula gets the panels of `ak.fit` instead.
    """
    levels.require_extremes(fit)
    if _unlike_rows(fit):
        return plot_fit(fit, ax)
    label = _name(fit, label)
    axes = panels_or_new(ax, 2, 2, (9, 5.6))
    if isinstance(fit, TailFit):
        draw_excess_distribution(axes[0], fit, plain(label))
        draw_tail(axes[1], fit, plain(label))
    else:
        draw_density(axes[0], fit, plain(label))
        plot_return_levels(fit, axes[1], label=label)
    draw_residuals(axes[2], fit)
    draw_residual_qq(axes[3], fit)
    return axes


def plot_return_levels(
    fit: Fit,
    ax: Axes | None = None,
    *,
    per_period: float = 1,
    period_name: str | None = None,
    label: str | None = None,
    confidence: float = 0.95,
    row: Any = None,
) -> Axes:
    """Draw `return_levels` with their profile band, out to ten times the length of the record.

    Values that are censored, truncated, weighted or moved by a formula have no one return period,
    so the legend says that the data is not drawn.
    """
    is_tail = isinstance(fit, TailFit)
    levels.require_extremes(fit)
    record = fit.losses.size if isinstance(fit, TailFit) else fit.n
    per_period = arguments.positive("per_period", per_period)
    ranks = spread_out(fit.data.size, MOST_POINTS) + 1
    waits = (record + 1) / ranks / per_period
    # With a formula, a row's share may be small, and a level below the threshold has no interval.
    shortest = waits[-1] if row is None or not is_tail else _shortest_period(fit, row, per_period)
    periods = shortest * (10 * max(waits[0], shortest) / shortest) ** np.linspace(0, 1, 7) ** 1.5
    options = {"per_period": per_period, "confidence": confidence, "row": row}
    table = _smoothed(levels.return_levels(fit, periods, **options))
    periods = table.index.to_numpy()
    table["return_level"] = _levels(fit, periods * per_period, row)
    low = min(fit.data.min(), table["return_level"].min())
    reach = max(fit.data.max(), table["return_level"].max()) - low
    top = low + min(2.5 * reach, 1.05 * max(reach, table["upper"].max() - low))
    bottom, logarithmic = low - 0.05 * reach, 0 < 20 * low < reach
    if logarithmic:  # on a plain axis the far levels would flatten all the data
        bottom, top = low / 1.3, 5 * (low + reach)
    ax = axes_or_new(ax)
    text = f"{100 * confidence:g}% profile interval"
    band(ax, periods, table["lower"], table["upper"].clip(upper=2 * top - low), ORANGE, text)
    ax.plot(periods, table["return_level"], color=ORANGE, label=fit.name)
    if unlike := _unlike_rows(fit):
        ax.plot([], [], " ", label=f"Data not drawn: {unlike}")
    else:
        ax.plot(waits, np.sort(fit.data)[::-1][ranks - 1], color=BLUE, label="Data", **DOTS)
    ax.set(xscale="log", yscale="log" if logarithmic else "linear", ylim=(bottom, top))
    if period_name is None:
        period_name = "periods" if per_period != 1 else "values" if is_tail else "blocks"
    x_name = f"Return period ({plain(period_name)})"
    return finish(ax, x_name, plain(_name(fit, label)), "Return levels", legend="upper left")


def _levels(fit: Fit, counts: Floats, row: Any) -> Floats:
    if isinstance(fit, TailFit):
        return fit._whole(row).isf(np.minimum(1 / counts / fit.extremal_index, 1))
    return (fit.distribution if row is None else fit.at(row)).isf(1 / counts)


def _smoothed(table: pd.DataFrame) -> pd.DataFrame:
    """Fill in between the periods, since each interval costs many passes over the data."""
    x, origin = np.log(table.index), table["return_level"].iloc[0]
    unit, fine = table["return_level"].iloc[2] - origin or 1.0, np.linspace(x[0], x[-1], 60)
    columns = {}
    for name, values in np.arcsinh((table - origin) / unit).items():
        smooth = np.isfinite(values).all()
        curve = PchipInterpolator(x, values)(fine) if smooth else np.interp(fine, x, values)
        columns[name] = origin + unit * np.sinh(curve)
    return pd.DataFrame(columns, index=np.exp(fine))


def _unlike_rows(fit: Fit) -> str:
    """Say why the values cannot be ranked as one sample, or return ""."""
    data = observations_of(fit)
    record = fit._record if isinstance(fit, TailFit) else None
    reasons = {
        "a formula": record.formula if record else model_of(fit).formulas,
        "censored": (record or data).censored.any(),
        "truncated": data.truncated,
        "grouped or weighted": data.upper is not None or data.weights is not None,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


def _shortest_period(fit: Any, row: Any, per_period: float) -> float:
    return 2 / fit.at(row).sf(fit.threshold) / fit.extremal_index / per_period


def _name(fit: Fit, label: str | None) -> str:
    return observations_of(fit).name if label is None else label


def draw_density(ax: Axes, fit: Fit, name: str) -> Axes:
    """Draw the histogram of the maxima under the fitted density."""
    low, median, ninetieth = np.quantile(fit.data, [0, 0.5, 0.9])
    # One giant would squeeze all the rest into a single bar.
    shown = fit.data[(fit.data <= ninetieth + 4 * (ninetieth - median)) | (ninetieth == median)]
    beyond = f" ({fit.n - shown.size:,} off scale)" if shown.size < fit.n else ""
    histogram(ax, shown, density_of=fit.n, label=f"Data{beyond}")
    high = shown.max()
    x = np.linspace(low - 0.08 * (high - low), high + 0.08 * (high - low), 200)
    ax.plot(x, fit.distribution.pdf(x), color=ORANGE, label=fit.name)
    ax.margins(y=0.4)
    return finish(ax, name, "Density", "Maxima and fitted density", legend="upper right")


def draw_excess_distribution(ax: Axes, fit: TailFit, name: str) -> Axes:
    """Draw the empirical and fitted distribution functions of the excess."""
    rows = spread_out(fit.n, MOST_POINTS)
    excesses = np.sort(fit.data)[::-1][rows] - fit.threshold
    ax.plot(excesses, 1 - (rows + 1) / (fit.n + 1), color=BLUE, label="Data", **DOTS)
    x = np.geomspace(excesses[-1], excesses[0], 200)
    ax.plot(x, fit.distribution.cdf(x + fit.threshold), color=ORANGE, label="GPD", zorder=1.9)
    ax.set_xscale("log")
    return finish(
        ax, f"Excess: {name}", "Share at or below", "Excess distribution", legend="upper left"
    )


def draw_tail(ax: Axes, fit: TailFit, name: str, *, smallest: float | None = None) -> Axes:
    """Draw the probability that any one loss exceeds x, down to the probability `smallest`."""
    rows, record = spread_out(fit.n, MOST_POINTS), fit.losses.size
    seen = np.sort(fit.data)[::-1][rows]
    ax.plot(seen, (rows + 1) / (record + 1) / fit.extremal_index, color=BLUE, label="Data", **DOTS)
    probabilities = np.geomspace(fit.share, smallest or 0.2 / record, 200)[1:]
    x = fit.distribution.isf(np.minimum(probabilities / fit.share, 1))
    ax.plot(x, probabilities, color=ORANGE, label="GPD", zorder=1.9)
    ax.set(xscale="log" if fit.threshold > 0 else "linear", yscale="log")
    return finish(
        ax, name, "Probability of exceeding", "Tail of the whole loss", legend="lower left"
    )


def draw_residuals(ax: Axes, fit: Fit) -> Axes:
    """Draw the residuals in order, with a running mean that should stay near 1."""
    values = levels.residuals(fit)
    order = np.arange(1, fit.n + 1)
    shown = np.union1d(order[:: max(1, fit.n // 2000)] - 1, np.argsort(values)[-200:])
    ax.plot(order[shown], values[shown], color=BLUE, **DOTS)
    ax.axhline(1, color=GREY, ls="--", lw=1.2)
    if fit.n >= 30:
        window = fit.n // 4
        totals = np.cumsum(np.append(0, np.minimum(values, 50)))
        means = (totals[window:] - totals[:-window]) / window
        ax.plot(np.arange(means.size) + (window + 1) / 2, means, color=ORANGE, label="Running mean")
    ax.set_ylim(0, 1.3 * values[np.isfinite(values)].max(initial=1))  # room for the legend
    return finish(ax, "Position in the data", "Residual", "Residuals", legend="upper left")


def draw_residual_qq(ax: Axes, fit: Fit) -> Axes:
    """Draw the sorted residuals against the standard exponential, with a pointwise 95% band."""
    rows = spread_out(fit.n, MOST_POINTS)
    quantile, lower, upper = exponential_order_statistics(rows + 1, fit.n, 0.95)
    band(ax, quantile, lower, upper, GREY)
    ax.plot(quantile, quantile, "--", color=GREY, lw=1.2)
    ax.plot(quantile, np.sort(levels.residuals(fit))[::-1][rows], color=BLUE, **DOTS)
    return finish(ax, "Exponential quantile", "Residual", "QQ plot of residuals")
