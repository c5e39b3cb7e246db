"""Move the length of the record and the threshold, and watch the uncertainty of a tail figure."""

from functools import cache
from typing import Any

import numpy as np
from scipy import special

from actkit import datasets
from actkit.arguments import Floats
from actkit.doubts import collect_doubts
from actkit.evt import peaks_over_threshold
from actkit.ui.controls import Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, INK, finish

RETURN_PERIOD = 200
POINTS = 64  # along each parameter


def explore() -> Explorer:
    """Show the posterior of the Danish fires' tail, and that of the one-in-200-year fire.

    The prior is flat in log sigma and xi, and the number of large fires a year is taken as known.
    A record longer than the real eleven years is imagined: the same years, seen again.
    """
    fires = datasets.load("danish_fire")
    losses, age = fires["total"].to_numpy(), fires["date"].dt.year.to_numpy() - 1980
    on_record = int(age.max()) + 1

    @cache
    def record(years: int, threshold: float) -> tuple[Floats, float, float]:
        seen = losses[age < years]
        with collect_doubts():  # Few excesses are the point of the picture.
            params = peaks_over_threshold(seen, threshold).params
        return seen[seen > threshold] - threshold, params["sigma"], params["xi"]

    def draw(axes: Any, years: int, threshold: float) -> str:
        real = min(years, on_record)
        excesses, sigma, xi = record(real, threshold)
        sigmas, xis, weights = _posterior(excesses, years / real, sigma, xi)

        def fire(sigma: Any, xi: Any) -> Any:
            return threshold + sigma * special.boxcox(RETURN_PERIOD * excesses.size / real, xi)

        order = np.argsort(fire(sigmas, xis), axis=None)
        sizes, below = fire(sigmas, xis).ravel()[order], np.cumsum(weights.ravel()[order])
        low, high = np.interp([0.025, 0.975], below, sizes)

        heights = np.sort(weights, axis=None)
        levels = np.interp([0.05, 0.5], np.cumsum(heights), heights)
        axes[0].contourf(sigmas, xis, weights, [*levels, 1], colors=["#B9D9EB", BLUE])
        axes[0].plot(sigma, xi, "o", color=INK, ms=4)
        axes[0].set(xscale="log", xlim=(0.7, 60), ylim=(-0.4, 2))
        finish(axes[0], "Scale (million DKK)", "Shape", "Posterior: 50% and 95% regions")

        edges = np.geomspace(50, 60_000, 48)
        axes[1].stairs(np.diff(np.interp(edges, sizes, below)), edges, fill=True, color=BLUE)
        axes[1].axvspan(low, high, color=BLUE, alpha=0.1, lw=0, label="95% interval")
        axes[1].axvline(fire(sigma, xi), color=INK, label="Fitted")
        axes[1].set(xscale="log", xlim=edges[[0, -1]])
        labels = "Loss (million DKK)", "Posterior probability", "The 1-in-200-year fire"
        finish(axes[1], *labels, legend="upper right")

        imagined = " (the real years are repeated to make this record)" if years > real else ""
        return (
            f"There are {excesses.size * years / real:,.0f} fires above {threshold:g} million in "
            f"{years} years{imagined}. The shape is {xi:.2f}. The 1-in-200-year fire is "
            f"{_rough(fire(sigma, xi))} million, with a 95% interval from {_rough(low)} to "
            f"{_rough(high)} million."
        )

    controls = {
        "years": Slider("Years of data", [3, 4, 6, 8, 11, 22, 44, 110, 330], on_record),
        "threshold": Slider("Threshold", [1.5, 2, 3, 5, 7, 10, 15, 20], 10),
    }
    return Explorer(Scene(draw, controls))


def _posterior(excesses: Floats, repeats: float, sigma: float, xi: float) -> tuple[Any, Any, Any]:
    """Return a grid around the estimate, and each point's posterior probability."""
    reach = np.linspace(-5, 7, POINTS) * (1 + max(xi, 0)) / np.sqrt(repeats * excesses.size)
    sigmas, xis = np.meshgrid(sigma * np.exp(-1.2 * reach[::-1]), xi + reach)
    # Stagger the columns, or the grid's few shapes would show as a comb in the histogram.
    xis = np.maximum(xis + np.arange(POINTS) * 0.618 % 1 * (reach[1] - reach[0]), -0.99)
    values, times = np.unique(excesses, return_counts=True)
    with np.errstate(all="ignore"):
        logs = np.array([np.log1p(np.outer(row, values)) @ times for row in xis / sigmas])
    loglik = np.nan_to_num(-excesses.size * np.log(sigmas) - (1 + 1 / xis) * logs, nan=-np.inf)
    return sigmas, xis, special.softmax(repeats * np.maximum(loglik, -1e30))


def _rough(amount: float) -> str:
    """Write an amount that is already in millions, so that it gets no second unit."""
    return f"{float(f'{amount:.2g}'):,.0f}" if amount < 1e6 else "more than 1,000,000"
