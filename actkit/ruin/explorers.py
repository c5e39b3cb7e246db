"""Watch surplus paths, and the probability of ruin beside Lundberg's bound."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from actkit.display import readable
from actkit.distributions import Distribution, Exponential, Gamma, Lognormal, Pareto
from actkit.doubts import collect_doubts
from actkit.ruin.surplus import adjustment_coefficient, after_reinsurance, paths, probability
from actkit.ui.controls import Choice, Control, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, INK, ORANGE, RED, finish

SIZES = {
    "Exponential": Exponential(1),
    "Gamma, shape 4": Gamma(4, 0.25),
    "Lognormal, sigma 1": Lognormal(-0.5, 1),
    "Pareto, tail index 2": Pareto(2, 1),
}
RATE, YEARS, PATHS, REINSURER_LOADING = 10, 10, 20, 0.4


def explore() -> Explorer:
    """Follow an insurer with ten claims a year, of mean 1. The reinsurer's loading is 40%."""
    retentions = {"No reinsurance": math.inf} | {f"{m:g}": m for m in (20, 10, 5, 2, 1, 0.5)}
    controls: dict[str, Control] = {
        "size": Choice("Claim size", SIZES),
        "loading": Slider("Loading", [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4], 0.2, ".0%"),
        "capital": Slider("Capital", [0, 2, 5, 10, 15, 20, 30, 40, 50], 5),
        "retention": Choice("Retention of a claim", retentions),
    }
    return Explorer(Scene(_draw, controls))


def _draw(
    axes: Sequence[Axes], size: Distribution, loading: float, capital: float, retention: float
) -> str:
    if retention < math.inf:
        size, loading = after_reinsurance(size, loading, REINSURER_LOADING, retention=retention)
    capitals = np.array([0, 2, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50])
    with collect_doubts():  # the sentence below says the same
        psi, r = probability(size, loading, capitals), adjustment_coefficient(size, loading)
    walks = paths(size, loading, capital, horizon=YEARS, rate=RATE, n=PATHS, rng=1)
    points = walks[["time", "surplus"]].to_numpy()
    each = np.split(points, np.flatnonzero(np.diff(walks["path"])) + 1)
    ruined = [walk[: np.argmax(walk[:, 1] < 0) + 1] for walk in each if walk[:, 1].min() < 0]

    left, right = axes
    solvent = [walk for walk in each if walk[:, 1].min() >= 0]
    left.add_collection(LineCollection(solvent, colors=GREY, linewidths=0.5))
    left.add_collection(LineCollection(ruined, colors=RED, linewidths=1))
    left.axhline(0, color=INK, lw=1)
    left.set(xlim=(0, YEARS), ylim=(-8, max(points[:, 1].max(), 10)))
    finish(left, "Years", "Surplus (mean claims)", f"{PATHS} simulated paths, coloured if ruined")
    here = psi[capitals == capital][0]
    right.semilogy(capitals, psi.clip(1e-300), color=BLUE, label="Exact")
    if r:
        right.semilogy(
            capitals, np.exp(-r * capitals), "--", color=ORANGE, label="Lundberg's bound"
        )
    right.plot(capital, here, "o", color=BLUE)
    right.set(ylim=(1e-6, 2), yticks=[1e-6, 1e-4, 1e-2, 1])
    corner = "upper right" if psi[5] < 1e-3 else "lower left"
    finish(right, "Capital (mean claims)", "Probability of ruin", "Ruin at any time", legend=corner)
    seen = f"{len(ruined)} of the {PATHS} paths were ruined within {YEARS} years."
    if loading <= 0:
        return (
            f"Ruin is certain in the end, because the loading that is left is {loading:.0%}. {seen}"
        )
    bound = "The tail is too heavy for Lundberg's bound."
    if r:
        bound = f"Lundberg's bound is {math.exp(-r * capital):.3g}, with R = {readable(r)}."
    return f"The probability of ruin is {here:.3g}, with a loading of {loading:.1%}. {bound} {seen}"
