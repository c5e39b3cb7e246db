"""How credibility moves each risk's own average towards the average of all risks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from actkit.credibility.premiums import buhlmann_straub
from actkit.ui.controls import Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, INK, ORANGE, finish

RATE = 0.1  # claims per vehicle and year, over the whole book


def explore() -> Explorer:
    """Price simulated fleets, whose true claim rates are known, by Bühlmann-Straub credibility."""
    controls = {
        "spread": Slider("Spread of true rates", [0.01, *np.arange(0.1, 0.81, 0.1)], 0.3, ".0%"),
        "vehicles": Slider("Vehicles in a fleet", [2, 5, 10, 20, 50, 100, 200, 500], 20),
        "years": Slider("Years of record", range(2, 16), 5),
        "fleets": Slider("Fleets", [5, 10, 20, 40, 100, 200], 40),
        "seed": Slider("Simulated book", range(1, 21), 1),
    }
    return Explorer(Scene(_draw, controls))


def _draw(
    axes: Sequence[Axes], spread: float, vehicles: int, years: int, fleets: int, seed: int
) -> str:
    # Inverting the same uniforms keeps each fleet's rank as the spread moves.
    rng = np.random.default_rng(seed)
    truth = RATE * spread**2 * special.gammaincinv(spread**-2, rng.random(fleets))
    claims = rng.poisson(vehicles * truth, (years, fleets)).T
    record = pd.DataFrame(
        {"fleet": np.repeat(range(fleets), years), "rate": claims.ravel() / vehicles, "m": vehicles}
    )
    result = buhlmann_straub(record, "fleet", "rate", "m")
    own, premium = claims.mean(axis=1) / vehicles, result.premiums.to_numpy()
    z, best = result.factors.iloc[0], years * vehicles / (years * vehicles + 1 / (RATE * spread**2))

    left, right = axes
    left.plot(truth, own, "o", color=ORANGE, ms=4, mfc="none", label="Own record")
    left.plot(truth, premium, ".", color=BLUE, label="Credibility premium")
    left.axline((RATE, RATE), slope=1, color=GREY, lw=1)
    low, high = left.get_ylim()
    left.set_ylim(low, high + 0.25 * (high - low))  # both panels keep the top clear for a legend
    finish(left, "True claims per vehicle", "Estimate", "Simulated fleets", legend="upper left")

    def error(weight: float) -> float:
        return float(np.sqrt(np.mean((weight * own + (1 - weight) * own.mean() - truth) ** 2)))

    weights = np.linspace(0, 1, 41)
    right.plot(weights, [error(weight) for weight in weights], color=INK)
    right.plot(z, error(z), "o", color=BLUE, label="Estimated Z")
    right.set_ylim(0, 1.2 * max(error(0), error(1)))
    title = "The error at each weight"
    finish(
        right, "Weight Z on the own record", "Root-mean-square error", title, legend="upper left"
    )
    return (
        f"The estimate of Z is {z:.2f}, and the true variances give {best:.2f}. With the estimate, "
        f"the error is {error(z):.4f}. It is {error(1):.4f} with Z = 1, and {error(0):.4f} with "
        "Z = 0."
    )
