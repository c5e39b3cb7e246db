"""A year's total against its normal approximation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from actkit.aggregate.largest import Largest
from actkit.aggregate.model import Term, check_severity, exact_moments
from actkit.aggregate.total import total_up_to
from actkit.distributions import (
    Distribution,
    Gamma,
    Lognormal,
    NegativeBinomial,
    Pareto,
    Poisson,
)
from actkit.doubts import collect_doubts
from actkit.losses import Coverage
from actkit.ui.controls import Choice, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, ORANGE, RED, finish, short
from actkit.ui.upload import Upload, own_losses
from actkit.ui.uploading.kinds import AMOUNT

WIDEST = 4.0  # the picture ends at this multiple of the mean
POINTS = 32_000  # on one grid of a fixed size, so that no setting takes more memory than another
SEVERITIES = {  # each has mean 1,000
    "Gamma (light tail)": Gamma(2, 500),
    "Lognormal (σ = 1.5)": Lognormal(math.log(1000) - 1.5**2 / 2, 1.5),
    "Pareto (α = 2.2)": Pareto(2.2, 1200),
    "Pareto (α = 1.5)": Pareto(1.5, 500),
}


def explore(losses: Any = None) -> Explorer:
    """See how the number and size of claims shape a year's total, and when it is nearly normal.

    `losses` is a column of claim amounts, or a distribution, to use as the severity.
    """
    upload = Upload(_scene, {"losses": "Claim amounts"}, _kinds={"losses": AMOUNT})
    return Explorer(_scene(losses), upload)


def _scene(losses: Any) -> Scene:
    severities: dict[str, Distribution] = dict(SEVERITIES)
    limits: list[float] = [2000, 5000, 10_000, 25_000, 100_000]
    if losses is not None:
        own = own_losses(losses)
        check_severity(own)
        severities = {"Your losses": own}
        with collect_doubts():  # for a range, not a result
            amounts = own.isf(own.sf(0.0) * np.array([0.3, 0.1, 0.03, 0.01, 0.001]))
        limits = sorted({float(f"{amount:.2g}") for amount in amounts})

    def draw(
        axes: Sequence[Axes],
        claims: float,
        severity: str,
        spread: float,
        limit: float,
        level: float,
    ) -> str:
        count = NegativeBinomial(claims, spread**-2) if spread else Poisson(claims)
        claim = severities[severity]
        if math.isfinite(limit):
            claim = Coverage(limit=limit).per_loss(claim)
        return _draw(axes, count, claim, level)

    controls: dict[str, Any] = {
        "claims": Slider("Expected claims", [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000], 10),
        "severity": Choice("Claim size", list(severities)),
        "spread": Slider("Variation in the rate", np.arange(0, 0.51, 0.05), 0.0, ".0%"),
        "limit": Slider(
            "Limit on each claim",
            [*limits, math.inf],
            math.inf,
            lambda limit: "none" if math.isinf(limit) else short(limit),
        ),
        "level": Slider("Level p", [0.9, 0.95, 0.99, 0.995, 0.999], 0.995, ".1%"),
    }
    return Scene(draw, controls)


def _draw(axes: Sequence[Axes], count: Distribution, claim: Distribution, level: float) -> str:
    body, tail = axes
    mean, variance, _ = exact_moments([Term(count, claim)])
    if math.isinf(mean):
        raise ValueError(
            "losses has an infinite mean, and the picture is drawn in multiples of the mean. "
            "Pass Coverage(limit=...).per_loss(losses)."
        )
    cv = math.sqrt(variance) / mean
    guess = mean * (1 + cv * special.ndtri(level))  # the normal curve's VaR
    end = 1.01 * max(WIDEST * mean, guess if math.isfinite(guess) else 0.0)
    while True:
        year = total_up_to(count, claim, end / POINTS, POINTS)
        if year.sf(0.99 * end) > 1 - level:
            end *= 4
            continue
        var, tvar = year.quantile(level), year.tvar(level)
        widest = WIDEST if var < 0.95 * WIDEST * mean else 5 * math.ceil(var / mean / 4.5)
        if widest * mean < 0.995 * end:
            break
        end = 1.01 * widest * mean
    edges = np.linspace(0, widest, 401)
    points = year.points[:-1]  # each stands for the totals within half a step of it
    probabilities = np.interp(edges * mean, points + year.step / 2, year.sf(points))
    probabilities[0] = Largest(count, claim).sf(0.0)
    middles, heights = (edges[:-1] + edges[1:]) / 2, -np.diff(probabilities) / edges[1]
    body.plot(middles, heights, color=BLUE, label="Exact")
    body.fill_between(middles, heights, color=BLUE, alpha=0.15, lw=0)
    tail.plot(edges, np.maximum(probabilities, 1e-9), color=BLUE, label="Exact")
    verdict = "The variance is infinite, so there is no normal approximation."
    if math.isfinite(cv):
        normal = special.ndtr((1 - edges) / cv)
        look: dict[str, Any] = {"color": ORANGE, "ls": "--", "label": "Normal"}
        body.plot(middles, -np.diff(normal) / edges[1], **look)
        tail.plot(edges, np.maximum(normal, 1e-9), **look)
        verdict = (
            f"The normal curve gives a VaR of {short(guess)}. The total exceeds that with "
            f"probability {year.sf(guess):.2%} instead of {1 - level:.2%}."
        )
    tail.axhline(1 - level, color=GREY, ls=":", lw=1)
    for ax, height in ((body, 0.68), (tail, 1.0)):  # the legend stands above the first
        ax.axvline(var / mean, ymax=height, color=RED, lw=1.2, label="VaR")
        ax.set_xlim(0, widest)
    body.set_ylim(bottom=0)
    tail.set_yscale("log")
    tail.set_ylim(1e-5, 1.3)
    none = f" ({1 - probabilities[0]:.0%} of years cost nothing)" if probabilities[0] < 0.99 else ""
    x_label = "Total, in multiples of its mean"
    finish(body, x_label, "Density", f"The year's total{none}", legend="upper right")
    finish(tail, x_label, "Probability of exceeding", "Its tail", legend=None)
    return f"The mean is {short(mean)}, VaR is {short(var)} and TVaR is {short(tvar)}. {verdict}"
