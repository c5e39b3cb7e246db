"""Fix one parameter of a GB2, fit the others again, and see how little the fit changes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import GB2
from actkit.fitting import ascend, fit_quietly, optimum_of
from actkit.hierarchical.published import singapore
from actkit.ui.controls import Choice, Control, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, INK, ORANGE, RED, finish, plain, short
from actkit.ui.upload import Upload
from actkit.ui.uploading.kinds import AMOUNT

HELD = (0.3, 0.5, 0.7, 1, 1.4, 2, 3, 5, 7, 10, 20, 50, 100, 400, 2000, 10_000)
SIZES = (100, 200, 500, 1000, 2000, 5000, 10_000)
# Half the 95% point of a chi-square with one degree of freedom.
PLAUSIBLE_DROP = 1.92
LOWEST_SHOWN = -12.0
_ALPHA2 = 1  # where ln alpha2 stands among a GB2's working coordinates
_DRIVER = dict(year=2001, automobile=True, vehicle_age=1, capacity=1332, age=50, ncd=50)


@dataclass(frozen=True)
class _Ridge:
    """A sample, its best GB2, and the best GB2 at each held alpha2 with the likelihood lost."""

    ordered: Floats
    best: GB2
    held: list[GB2]
    drops: Floats


def explore_fit(amounts: ArrayLike | None = None) -> Explorer:
    """Hold a GB2's alpha2, refit the rest, and compare the likelihood and the tail with the best.

    The left panel is the profile log-likelihood of alpha2. Without `amounts`, the claims are
    simulated from the published Singapore model.
    """
    upload = Upload(_scene, {"amounts": "Claim amounts"}, _kinds={"amounts": AMOUNT})
    return Explorer(_scene(amounts), upload)


def _scene(amounts: ArrayLike | None) -> Scene:
    controls: dict[str, Control] = {"alpha2": Slider("Hold α₂ at", HELD, 5, show=",g")}
    if amounts is not None:
        values = arguments.sample("amounts", amounts)
        ridge = _ridge(arguments.sample("The positive part of amounts", values[values > 0]))
        label, unused = plain(arguments.name_of(amounts, "Claim")), int((values <= 0).sum())
        aside = f" Amounts left out because they are zero or less: {unused:,}." * (unused > 0)
        return Scene(lambda axes, alpha2: _draw(axes, ridge, alpha2, label) + aside, controls)

    def draw(axes: Any, alpha2: float, claim_type: str, n: int) -> str:
        return _draw(axes, _simulated(claim_type, n), alpha2, "Simulated claim (dollars)")

    names = {"Injury": "injury", "Own damage": "own_damage", "Property": "property"}
    controls |= {"claim_type": Choice("Claim type", names), "n": Slider("Claims", SIZES, 500)}
    return Scene(draw, controls)


@lru_cache(maxsize=32)
def _simulated(claim_type: str, n: int) -> _Ridge:
    return _ridge(_claims(claim_type)[:n])


@lru_cache(maxsize=3)
def _claims(claim_type: str) -> Floats:
    return singapore().severities[claim_type].distribution(_DRIVER).sample(SIZES[-1], rng=8)


def _ridge(amounts: Floats) -> _Ridge:
    best = optimum_of(fit_quietly(amounts, GB2))
    likelihood, middle = best.likelihood, int(np.searchsorted(np.log(HELD), best.point[_ALPHA2]))
    lower, upper, tops = likelihood.lower.copy(), likelihood.upper.copy(), {}
    for walk in (range(middle, len(HELD)), range(middle - 1, -1, -1)):
        top = best
        for i in walk:
            lower[_ALPHA2] = upper[_ALPHA2] = np.log(HELD[i])
            [top] = ascend(likelihood, top.point[None], (lower, upper), tolerance=1e-3)
            tops[i] = top
    held: Any = [tops[i].distribution for i in range(len(HELD))]
    drops = np.array([max(best.loglik - tops[i].loglik, 0.0) for i in range(len(HELD))])
    return _Ridge(np.sort(amounts), cast(GB2, best.distribution), held, drops)


def _draw(axes: Any, ridge: _Ridge, alpha2: float, label: str) -> str:
    position = HELD.index(alpha2)
    held, drop = ridge.held[position], ridge.drops[position]
    left, right = axes

    left.plot(HELD, -ridge.drops, color=BLUE)
    left.axhline(-PLAUSIBLE_DROP, color=GREY, linestyle="--", linewidth=1, label="95% cut-off")
    marker = "o" if -drop > LOWEST_SHOWN else "v"
    left.plot(alpha2, max(-drop, LOWEST_SHOWN), marker, color=RED, markersize=8)
    left.set(xscale="log", xlim=(0.2, 15_000), ylim=(LOWEST_SHOWN - 0.5, 2.5))
    title = "How well each α₂ can fit"
    finish(
        left, "α₂ (held at the mark)", "Log-likelihood minus the best", title, legend="upper right"
    )

    n = len(ridge.ordered)
    from_top = np.unique(np.geomspace(1, n, 150).round().astype(int))
    x = np.geomspace(np.quantile(ridge.ordered, 0.05), 30 * ridge.ordered[-1], 80)
    right.plot(ridge.ordered[-from_top], (from_top - 0.5) / n, ".", color=BLUE, label="Claims")
    right.plot(x, ridge.best.sf(x), color=INK, linestyle="--", linewidth=1.2, label="Best fit")
    right.plot(x, held.sf(x), color=ORANGE, label="Fit with α₂ held")
    right.set(xscale="log", yscale="log", xlim=x[[0, -1]], ylim=(min(1e-5, 0.1 / n), 1.5))
    finish(
        right,
        label,
        "Probability of a larger claim",
        "What it does to the tail",
        legend="lower left",
    )

    verdict = "cannot rule it out" if drop < PLAUSIBLE_DROP else "rule it out"
    return (
        f"Holding α₂ at {alpha2:,g} lowers the log-likelihood by {drop:.1f}, so these {n:,} claims "
        f"{verdict}. This fit has {_describe(held)}. The best fit has α₂ "
        f"{short(ridge.best.alpha2)}, {_describe(ridge.best)}."
    )


def _describe(loss: GB2) -> str:
    mean = short(loss.mean()) if loss.alpha2 > loss.sigma else "infinite"
    shape = f"μ {short(loss.mu)}, σ {short(loss.sigma)}, α₁ {short(loss.alpha1)}"
    return f"{shape}, median {short(float(loss.quantile(0.5)))}, mean {mean}"
