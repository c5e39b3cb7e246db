"""See how a distortion changes the tail, and what it charges for each layer."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from actkit.display import readable
from actkit.distributions import Pareto
from actkit.losses import Coverage
from actkit.measures.principles import distortion
from actkit.ui.controls import Choice, Control, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, ORANGE, finish

MEAN = 10
EDGES = (0, 10, 30, 100, 300, 1000)
KINDS = ("Wang", "Proportional hazard", "TVaR")


def explore() -> Explorer:
    """Price the layers of a Pareto loss with a mean of 10, by three distortions."""
    controls: dict[str, Control] = {
        "kind": Choice("Distortion", KINDS),
        "strength": Slider("Strength", np.arange(20) / 20, 0.5, ".2f"),
        "alpha": Slider("Tail index", [1.2, 1.5, 2, 2.5, 3, 4, 6], 2.5),
    }
    return Explorer(Scene(_draw, controls))


def _draw(axes: Sequence[Axes], kind: str, strength: float, alpha: float) -> str:
    name, g = {
        "Wang": (f"a shift of {strength:g}", lambda s: special.ndtr(special.ndtri(s) + strength)),
        "Proportional hazard": (f"a power of {1 - strength:g}", lambda s: s ** (1 - strength)),
        "TVaR": (f"a level of {strength:.0%}", lambda s: np.minimum(s / (1 - strength), 1)),
    }[kind]
    loss = Pareto(alpha, MEAN * (alpha - 1))
    layers = [Coverage(a, b).per_loss(loss) for a, b in zip(EDGES, EDGES[1:], strict=False)]
    multiples = [distortion(layer, g) / layer.mean() for layer in layers]

    left, right = axes
    x = np.linspace(0, 100, 300)
    left.fill_between(x, loss.sf(x), color=BLUE, alpha=0.7, lw=0, label="Mean: under S(x)")
    left.fill_between(
        x, loss.sf(x), g(loss.sf(x)), color=ORANGE, lw=0, label="Loading: up to g(S(x))"
    )
    left.set(xlim=(0, 100), ylim=(0, 1.3), yticks=[0, 0.5, 1])
    finish(left, "Loss x (millions)", "Probability", "The premium is an area", legend="upper right")
    names = [f"{a}-{b}" for a, b in zip(EDGES, EDGES[1:], strict=False)]
    bars = right.bar(range(len(names)), multiples, color=ORANGE)
    right.set_xticks(range(len(names)), names, fontsize="small")
    right.bar_label(bars, [readable(multiple) for multiple in multiples])
    right.axhline(1, color=GREY, lw=1)
    right.set_ylim(0, 1.15 * max(multiples))
    finish(right, "Layer (millions)", "Premium / expected loss", "What each layer is charged")
    return (
        f"With {name}, the premium for the whole loss is {readable(distortion(loss, g))}, and the "
        f"mean is {MEAN}. The lowest layer costs {readable(multiples[0])} times its expected loss, "
        f"and the highest costs {readable(multiples[-1])} times."
    )
