"""See how the copula changes what diversification saves, and which line needs the capital."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from actkit.capital.company import combine
from actkit.copulas.likelihood import FAMILIES
from actkit.distributions import Lognormal, Pareto
from actkit.doubts import collect_doubts
from actkit.ui.controls import Choice, Control, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, INK, ORANGE, finish

YEARS = 8000


def explore() -> Explorer:
    """Join three simulated lines of mean 100 by a copula, and share out their TVaR."""
    names = {"Gumbel": "Gumbel", "Normal": "Normal", "t, with 4 degrees of freedom": "StudentT"}
    controls: dict[str, Control] = {
        "family": Choice("Copula", names | {"Clayton": "Clayton", "Frank": "Frank"}),
        "tau": Slider("Kendall's tau", np.arange(10) / 10, 0.3, ".1f"),
        "alpha": Slider("Tail index of fire", [1.5, 2, 2.5, 3, 4, 6], 4),
        "level": Slider("Level", [0.9, 0.95, 0.99, 0.995], 0.99, ".1%"),
    }
    return Explorer(Scene(_draw, controls))


def _draw(axes: Sequence[Axes], family: str, tau: float, alpha: float, level: float) -> str:
    chosen: Any = FAMILIES[family]
    copula = chosen.from_kendall_tau(tau, **({"df": 4} if family == "StudentT" else {}))
    lines = {
        "Motor": Lognormal(np.log(100) - 0.4**2 / 2, 0.4),
        "Liability": Lognormal(np.log(100) - 0.8**2 / 2, 0.8),
        "Fire": Pareto(alpha, 100 * (alpha - 1)),
    }
    with collect_doubts():  # the sentence below gives the error
        company = combine(lines, copula, YEARS, rng=1)
        table = company.allocate(level)

    left, right = axes
    u, v = copula.sample(1000, rng=1).T
    both = (u > 0.9) & (v > 0.9)
    left.plot(u[~both], v[~both], ".", color=BLUE, ms=2.5)
    left.plot(u[both], v[both], ".", color=ORANGE, ms=4)
    left.plot([0.9, 0.9, 1], [1, 0.9, 0.9], color=INK, lw=0.8)
    left.set(xlim=(0, 1), ylim=(0, 1))
    finish(left, "Rank of the motor loss", "Rank of the fire loss", "1,000 simulated years")
    places = np.arange(len(table))
    right.bar(places - 0.2, table["standalone"], 0.4, color=GREY, label="Alone")
    right.bar(places + 0.2, table["allocated"], 0.4, color=BLUE, label="Share of the total")
    right.set_xticks(places, list(lines))
    right.set_ylim(0, 1.3 * table["standalone"].max())
    finish(right, "Line", "TVaR (millions)", "TVaR by line", legend="upper left")
    error = company.total.tvar_stderr(level)
    total, alone = table["allocated"].sum(), table["standalone"].sum()
    return (
        f"The total's TVaR is {total:,.0f} (standard error {error:,.0f}), "
        f"against {alone:,.0f} for the lines alone: a saving of {max(1 - total / alone, 0):.0%}. "
        f"Motor and fire are both in their worst tenth in {both.sum()} of the 1,000 years. "
        "Independence would give about 10."
    )
