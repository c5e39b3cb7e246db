"""The picture of any one distribution."""

import numpy as np
from matplotlib.axes import Axes

from actkit import arguments
from actkit.distributions import Distribution
from actkit.distributions.atoms import Atoms
from actkit.distributions.counts import Count
from actkit.doubts import collect_doubts
from actkit.ui.style import axes_or_new, finish, plain, short

_FEW_POINTS = 120


def plot_distribution(
    loss: Distribution, ax: Axes | None = None, *, kind: str = "pdf", label: str | None = None
) -> Axes:
    """Draw the density ("pdf"), the distribution function ("cdf") or the log-log tail ("sf")."""
    arguments.one_of("kind", kind, ("pdf", "cdf", "sf"))
    ax = axes_or_new(ax)
    label = None if label is None else plain(label)
    x_label = "Number of claims" if isinstance(loss, Count) else "Loss (currency units)"
    if kind == "sf":
        _draw_tail(loss, ax, label)
        return finish(ax, x_label, "Probability of exceeding")
    low, high = _body_range(loss)
    if kind == "cdf":
        x = np.linspace(low, high, 600)
        ax.plot(x, loss.cdf(x), label=label)
        return finish(ax, x_label, "Probability of at most")
    return finish(ax, x_label, _draw_density(loss, ax, low, high, label))


def _body_range(loss: Distribution) -> tuple[float, float]:
    """A range that shows the body, even when the tail runs on for orders of magnitude."""
    start, end = loss.support
    at_start = loss.cdf(start)
    with collect_doubts():  # for a range, not a result
        low, median, upper, high = loss.quantile(
            at_start + (1 - at_start) * np.array([0.0005, 0.5, 0.9, 0.998])
        )
    if upper > median:
        high = min(high, upper + 6 * (upper - median))
    if low - start < 0.3 * (high - low) or at_start > 0.002:
        low = start
    return (low, min(high, end)) if high > low else (low - 1, high + 1)


def _draw_tail(loss: Distribution, ax: Axes, label: str | None) -> None:
    positive = loss.sf(0.0)
    if positive == 0:
        raise ValueError('kind="sf" uses a log axis, and this loss is never above zero.')
    with collect_doubts():  # for a range, not a result
        x = np.geomspace(loss.isf(0.99 * positive), loss.isf(1e-5 * positive), 400)
    probability = loss.sf(x)
    ax.loglog(x[probability > 0], probability[probability > 0], label=label)


def _draw_density(loss: Distribution, ax: Axes, low: float, high: float, label: str | None) -> str:
    step = getattr(loss, "step", float(isinstance(loss, Count)))
    if step and (high - low) / step <= _FEW_POINTS:
        x = np.arange(low, high + step / 2, step)
        ax.bar(x, loss.pmf(x), width=0.8 * step, alpha=0.75, label=label)  # type: ignore[attr-defined]
        return "Probability"
    # Each strip's probability over its width: finite where a density is not, and right on a grid.
    strips = 60 if isinstance(loss, Atoms) and not step else 300
    width = step * np.ceil((high - low) / strips / step) if step else (high - low) / strips
    edges = low + width * np.arange(round((high - low) / width) + 1)
    end = loss.support[1]
    at_end = loss.sf(end - 1e-6 * width) if end > low else 0.0
    heights = np.diff(np.minimum(loss.cdf(edges), 1 - at_end)) / width
    x = (edges[:-1] + edges[1:]) / 2
    (line,) = ax.plot(x, heights, label=label, drawstyle="steps-mid" if strips == 60 else "default")
    ax.fill_between(
        x, heights, color=line.get_color(), alpha=0.15, lw=0, step="mid" if strips == 60 else None
    )
    ax.update_datalim([(low, 0.0)])
    line.sticky_edges.y[:] = [0.0]
    atoms = {low: loss.cdf(low), end: at_end if end <= edges[-1] + width else 0.0}
    for amount, probability in atoms.items():
        if probability > 0.002:
            ax.annotate(
                f"Not drawn: {probability:.1%} at exactly {short(amount)}",
                (0.98, 0.6 - 0.08 * len(ax.texts)),
                xycoords="axes fraction",
                ha="right",
                color=line.get_color(),
                fontsize=9,
            )
    return "Density"
