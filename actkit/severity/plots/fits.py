"""Pictures of a fit against its data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.fitting import Observations, hazards, observations_of, optimum_of
from actkit.severity.plots.residuals import draw_residuals
from actkit.ui import style
from actkit.ui.style import BLUE, GREY, ORANGE, finish, plain

if TYPE_CHECKING:
    from actkit.fitting import Fit

MOST_POINTS = 500


def plot_fit(fit: "Fit", ax: Any = None) -> Sequence[Axes]:
    """Draw the four diagnostics. Under truncation each shows the recorded losses only.

    Rows that share no one curve, or have no Kaplan-Meier estimate, are shown by their residuals.
    """
    axes = style.panels_or_new(ax, 2, 2)
    if not _has_one_curve(fit):
        return draw_residuals(axes, fit)
    data, law = observations_of(fit), fit.distribution
    with np.errstate(all="ignore"):
        draw_shape(axes[0], data, law, fit.name)
        draw_tail(axes[1], data, law, fit.name)
        draw_gaps(axes[2], fit)
        draw_quantiles(axes[3], data, law)
    return axes


def recorded_sf(data: Observations, law: Distribution, x: Floats) -> Floats:
    """The model's probability that a loss exceeds x, given that it lies in the widest window."""
    floor, ceiling = data.window[0].min(), data.window[1].max()
    with np.errstate(all="ignore"):
        above = law._log_probability_between(np.clip(x, floor, ceiling), ceiling)
        return np.exp(np.minimum(above - law._log_probability_between(floor, ceiling), 0))


def draw_shape(ax: Axes, data: Observations, law: Distribution, name: str) -> None:
    """A histogram, corrected for truncation and censoring, under the model's own."""
    points, survival = data.product_limit()
    low, high, wide = points[0], points[-1], _wide(data, law)
    bins = int(np.clip(1.5 * np.sqrt(data.n), 6, 40))
    if data.counts:
        width = np.ceil((high - low + 1) / 40)
        edges = np.arange(low - 0.5, high + width, width)
        heights = -np.diff(recorded_sf(data, law, edges))
        ax.plot(edges[:-1] + width / 2, heights, "o-", ms=4, lw=1, color=ORANGE, label=name)
    elif data.binned:
        edges = np.unique(np.append(points[:: points.size // 40 + 1], [points[-1], _start(data)]))
        middles = np.sqrt(edges[:-1] * edges[1:]) if wide else (edges[:-1] + edges[1:]) / 2
        heights = -np.diff(recorded_sf(data, law, np.append(-np.inf, edges[1:])))
        ax.plot(middles, heights, "o-", ms=4, lw=1, color=ORANGE, label=name)
        points = np.nextafter(points, -np.inf)  # a band holds its upper end
    else:
        space = np.geomspace if wide else np.linspace
        high = high if high > low else 2 * low
        edges, x = space(low, high, bins + 1), space(low, high, 10 * bins + 1)
        heights = -10 * np.diff(recorded_sf(data, law, x))
        ax.plot((x[:-1] + x[1:]) / 2, heights, color=ORANGE, label=name)
    shares, _ = np.histogram(points, edges, weights=-np.diff(survival, prepend=1))
    ax.stairs(shares, edges, fill=True, color=BLUE, alpha=0.45, label="Data")
    ax.set_xscale("log" if wide else "linear")
    ax.set_ylim(0, 1.3 * max(shares.max(), min(heights.max(), 1.5 * shares.max())))
    finish(ax, _label(data, law), "Share in each bar", "Shape", legend="upper right")


def draw_tail(
    ax: Axes, data: Observations, law: Distribution, name: str, reach: float | None = None
) -> None:
    """The probability of exceeding each amount, out to `reach` or the largest value."""
    counts = data.counts
    points, survival = data.product_limit()
    above = survival if counts or data.binned else _mid_steps(survival)
    shown = _thinned(int(np.count_nonzero(above)))
    ax.plot(points[shown], above[shown], "o", ms=3, color=BLUE, label="Data")
    space = np.geomspace if _wide(data, law) else np.linspace
    x = space(points[0], reach or max(data.values.max(), points[-1]), 150)
    x = np.unique(np.floor(x)) if counts else x
    ax.plot(x, np.maximum(recorded_sf(data, law, x), 1e-300), color=ORANGE, label=name)
    ax.set_ylim(0.1 * above[shown].min(initial=1 / data.n), 1.5)
    ax.set(yscale="log", xscale="log" if _wide(data, law) else "linear")
    finish(ax, _label(data, law), "Probability of exceeding", "Tail", legend="lower left")


def draw_gaps(ax: Axes, fit: "Fit") -> None:
    """A PP plot laid flat, with the band that holds 95% of gaps under a known distribution."""
    data, law, optimum = observations_of(fit), fit.distribution, optimum_of(fit)
    if data.counts or data.binned:
        points, survival = data.product_limit()
        model, observed = 1 - recorded_sf(data, law, points), 1 - survival
    else:
        levels = -np.expm1(-hazards(optimum.likelihood, optimum.parameters, data.values)[0])
        uniform = Observations(levels, 0 * levels, data.censored, weights=data.weights)
        model, survival = uniform.product_limit()
        observed = 1 - _mid_steps(survival)
    u = np.linspace(0, 1, 200)
    noise = 1.96 * np.sqrt(u * (1 - u) / data.n)
    ax.fill_between(u, -noise, noise, color=GREY, alpha=0.2, lw=0, label="Sampling noise (95%)")
    ax.axhline(0, color=GREY, ls="--", lw=1)
    shown = _thinned(model.size)
    ax.plot(
        model[shown], (observed - model)[shown], "o", ms=2.5 if model.size > 40 else 4, color=BLUE
    )
    height = 1.5 * max(noise.max(), abs(observed - model).max())
    ax.set_ylim(-height, height)
    y_label = "Data's F(x) minus model's"
    finish(
        ax,
        "Model's F(x), the probability of at most x",
        y_label,
        "PP plot, laid flat",
        legend="upper right",
    )


def draw_quantiles(ax: Axes, data: Observations, law: Distribution) -> None:
    """Each exact value against the model's quantile at the same level."""
    points, survival = data.product_limit()
    above = survival[survival > 0] if data.binned else _mid_steps(survival)
    shown, (reached, beyond) = (
        _thinned(above.size),
        law.sf([data.window[0].min(), data.window[1].max()]),
    )
    model = law.isf(beyond + above[shown] * (reached - beyond))
    ax.plot(points[[0, -1]], points[[0, -1]], color=GREY, ls="--", lw=1, label="Perfect fit")
    ax.plot(model, points[shown], "o", ms=3, color=BLUE)
    if _wide(data, law) and model.min() > 0:
        ax.set(xscale="log", yscale="log")
    finish(ax, "Model's quantile (same units)", _label(data, law), "QQ plot", legend="upper left")


def _wide(data: Observations, law: Distribution) -> bool:
    """Whether the values span enough to need a log axis."""
    return not data.counts and 0 < 20 * _start(data) < data.values.max()


def _start(data: Observations) -> float:
    """Where the picture begins: for bands from zero, a little below the first band's end."""
    if not data.binned:
        return float(data.values.min())
    low, high = data.interval[0].min(), data.interval[1].min()
    return float(
        high / 2 if low <= 0 < high else max(low, 2 * high - np.unique(data.interval[1])[1])
    )


def _has_one_curve(fit: "Fit") -> bool:
    data, family = observations_of(fit), optimum_of(fit).likelihood.family
    if optimum_of(fit).likelihood.by_row or data.window[1].min() < data.window[1].max():
        return False
    if not data.counts and fit.distribution.cdf(family.lowest) > 0:  # an atom has no density
        return False
    if data.upper is None:
        return True
    low, high = (end[~data.censored] for end in data.interval)
    ends = np.unique(np.concatenate([low, high]))
    apart = (np.searchsorted(ends, high) - np.searchsorted(ends, low) == 1).all()
    return bool(apart) and not data.counts


def _label(data: Observations, law: Distribution) -> str:
    return plain(data.name or ("Count" if data.counts else "Loss (currency units)"))


def _mid_steps(survival: Floats) -> Floats:
    return (survival + np.append(1, survival[:-1])) / 2


def _thinned(size: int) -> Any:
    """Pick evenly through the body, and every point towards each end."""
    if size <= MOST_POINTS:
        return np.arange(size)
    from_end = np.geomspace(1, size, MOST_POINTS // 3).astype(int)
    body = np.linspace(0, size - 1, MOST_POINTS // 2).astype(int)
    return np.unique(np.concatenate([body, from_end - 1, size - from_end]))
