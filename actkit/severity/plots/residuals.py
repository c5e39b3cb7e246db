"""Pictures of quantile residuals, which are standard normal whatever the rows and the family."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from actkit.arguments import Floats
from actkit.fitting import observations_of, optimum_of, residuals
from actkit.ui.style import BLUE, GREY, ORANGE, finish

if TYPE_CHECKING:
    from actkit.fitting import Fit

MOST_POINTS = 1500
MOST_REPEATS = 100_000
GROUPS = 10
SEED = 590_271  # unlike any that simulated data is likely to have


def draw_residuals(axes: Sequence[Axes], fit: "Fit") -> Sequence[Axes]:
    """Draw the residuals' histogram and QQ plot, then their level and spread by fitted value."""
    optimum, data, rng = optimum_of(fit), observations_of(fit), np.random.default_rng(SEED)
    rows = np.arange(len(data))
    if data.weights is not None:  # Each repeat of a row draws its own residual.
        size = int(np.clip(data.n, len(data), max(MOST_REPEATS, len(data))))
        rows = np.searchsorted(np.cumsum(data.weights), (np.arange(size) + 0.5) * data.n / size)
    z = residuals(optimum.for_rows(rows), "quantile", rng)
    z = np.clip(z, -8, 8)
    fitted, label = fit.predict().to_numpy()[rows], "Fitted mean"
    if not (np.isfinite(fitted).all() and np.ptp(fitted) > 0):
        fitted, label = rows + 1.0, "Row"

    x = np.linspace(-4, 4, 200)
    axes[0].hist(z, 32, range=(-4, 4), density=True, color=BLUE, alpha=0.45, label="Residuals")
    axes[0].plot(x, np.exp(-x * x / 2) / np.sqrt(2 * np.pi), color=ORANGE, label="Standard normal")
    axes[0].set_ylim(0, 1.3 * axes[0].get_ylim()[1])
    finish(axes[0], "Quantile residual", "Density", "Shape", legend="upper right")

    ranks = np.unique(
        (z.size * (1 - np.cos(np.linspace(0, np.pi, 400))) / 2).astype(int).clip(0, z.size - 1)
    )
    normal = ndtri((ranks + 0.5) / z.size)
    axes[1].plot(normal[[0, -1]], normal[[0, -1]], color=GREY, ls="--", lw=1, label="Perfect fit")
    axes[1].plot(normal, np.sort(z)[ranks], "o", ms=3, color=BLUE)
    finish(axes[1], "Normal quantile", "Quantile residual", "QQ plot", legend="upper left")

    for ax in axes[2:]:
        ax.set_xscale(
            "log" if label != "Row" and 0 < 20 * fitted.min() < fitted.max() else "linear"
        )
    shown = rng.permutation(z.size)[:MOST_POINTS]
    axes[2].plot(fitted[shown], z[shown], "o", ms=2, color=BLUE, alpha=0.3)
    _draw_groups(axes[2], fitted, z, 0.0, 1.0)
    finish(axes[2], label, "Quantile residual", "Level", legend="upper left")
    _draw_groups(axes[3], fitted, z * z, 1.0, 2.0)
    finish(axes[3], label, "Mean squared residual", "Spread", legend="upper left")
    return axes


def _draw_groups(ax: Axes, fitted: Floats, values: Floats, mean: float, variance: float) -> None:
    """Average the values in groups of like fitted value, with the noise that the model expects."""
    groups = np.array_split(
        np.argsort(fitted, kind="stable"), min(GROUPS, max(fitted.size // 10, 1))
    )
    x, y, size = np.array([(np.median(fitted[g]), values[g].mean(), g.size) for g in groups]).T
    ax.axhline(mean, color=GREY, ls="--", lw=1)
    noise = 1.96 * np.sqrt(variance / size)
    ax.errorbar(x, y, noise, fmt="o", ms=4, color=ORANGE, label="Mean of a group (95%)")
    ax.margins(y=0.25)
