"""The explorers of claim counts, policy terms and rating factors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from actkit.distributions import (
    Binomial,
    Distribution,
    Exponential,
    Lognormal,
    NegativeBinomial,
    Pareto,
    Poisson,
    ZeroModified,
)
from actkit.distributions.discrete import Count
from actkit.doubts import collect_doubts
from actkit.losses import Coverage
from actkit.pricing.plots import RATIO
from actkit.ui.controls import Choice, Slider, Toggle
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, INK, ORANGE, finish, short
from actkit.ui.upload import Upload, own_losses
from actkit.ui.uploading.kinds import AMOUNT

LOSSES = {  # each has mean 1,000
    "Lognormal (σ = 1.5)": Lognormal(math.log(1000) - 1.5**2 / 2, 1.5),
    "Exponential": Exponential(1000),
    "Pareto (α = 1.5)": Pareto(1.5, 500),
}


def explore_counts() -> Explorer:
    """See a count beside its (a, b, 0) plot, as its spread, its zeros and a deductible change."""
    controls = {
        "mean": Slider("Mean", [0.5, 1, 2, 3, 4, 6], 2),
        "dispersion": Slider("Variance / mean", [0.5, 0.75, 0.9, 1, 1.5, 2, 3, 5], 2),
        "p0": Choice("Probability of zero", {"Unmodified": None, "0": 0, "0.3": 0.3, "0.6": 0.6}),
        "kept": Slider("Share over deductible", np.arange(0.1, 1.01, 0.1), 1.0, ".0%"),
    }
    return Explorer(Scene(_draw_counts, controls))  # type: ignore[arg-type]


def _draw_counts(
    axes: Sequence[Axes], mean: float, dispersion: float, p0: float | None, kept: float
) -> str:
    count: Count = Poisson(mean)
    if dispersion > 1:
        count = NegativeBinomial(mean, mean / (dispersion - 1))
    elif dispersion < 1:
        count = Binomial(round(mean / (1 - dispersion)), 1 - dispersion)
    count = (count if p0 is None else ZeroModified(count, p0)).thinned(kept)
    (a, b), k = count._ab, np.arange(11)
    p = count.pmf(k)

    left, right = axes
    left.bar(k, p, color=BLUE, label="This count")
    left.plot(k, Poisson(count.mean()).pmf(k), "o", color=ORANGE, label="Poisson of equal mean")
    finish(left, "Number of claims k", "Probability", "The count", legend="upper right")
    shown = k[1:][(p[:-1] > 1e-15) & (k[1:] <= count.support[1] + 1)]
    right.plot(k, a * k + b, color=GREY, lw=1, label="a k + b")
    right.plot(shown, shown * p[shown] / p[shown - 1], "o", color=BLUE, clip_on=False)
    right.set_ylim(0, max(1.3 * max(b, 10 * a + b), right.get_ylim()[1]))
    finish(right, "Number of claims k", RATIO, "Its (a, b, 0) plot", legend="upper left")
    return (
        f"{count!r}: a = {a + 0.0:.3g} and b = {b:.3g}. The mean is {count.mean():.3g}, and the "
        f"variance is {count.var() / count.mean():.2f} times the mean."
    )


def explore_terms(losses: Any = None) -> Explorer:
    """See what a deductible and a limit leave to pay, and what inflation then does to the cost.

    `losses` is a column of ground-up amounts, or a distribution.
    """
    upload = Upload(_terms, {"losses": "Ground-up losses"}, _kinds={"losses": AMOUNT})
    return Explorer(_terms(losses), upload)


def _terms(losses: Any) -> Scene:
    curves: dict[str, Distribution] = dict(LOSSES)
    deductibles, limits = [0.0, 100, 250, 500, 1000, 2000, 3000], [4000.0, 6000, 10_000]
    if losses is not None:
        own = own_losses(losses)
        curves = {"Your losses": own}
        shares = own.sf(0.0) * np.array([0.9, 0.7, 0.5, 0.3, 0.15])
        with collect_doubts():  # for a range, not a result
            deductibles = sorted({0.0, *(float(f"{0.9 * x:.2g}") for x in own.isf(shares))})
        limits = [float(f"{times * deductibles[-1]:.2g}") for times in (1.5, 2, 4)]

    def draw(axes: Sequence[Axes], curve: str, **terms: Any) -> str:
        return _draw_terms(axes, curves[curve], Coverage(**terms), deductibles[-1], limits[-1])

    controls: dict[str, Any] = {
        "deductible": Slider("Deductible", deductibles, deductibles[len(deductibles) // 2]),
        "limit": Slider(
            "Maximum covered loss",
            [*limits, math.inf],
            limits[1],
            lambda limit: "none" if math.isinf(limit) else short(limit),
        ),
        "inflation": Slider("Inflation", [0.02, 0.05, 0.1, 0.25, 0.5], 0.1, ".0%"),
        "curve": Choice("Ground-up loss", list(curves)),
        "franchise": Toggle("Franchise deductible"),
    }
    return Scene(draw, controls)


def _draw_terms(
    axes: Sequence[Axes], loss: Distribution, cover: Coverage, last: float, end: float
) -> str:
    def cost(deductible: float, inflation: float) -> float:
        return replace(cover, deductible=deductible, inflation=inflation).per_loss(loss).mean()

    d, rate = cover.deductible, cover.inflation
    if math.isinf(before := cost(d, 0)):
        raise ValueError("The loss has an infinite mean. Choose a maximum covered loss.")
    left, right = axes
    x = np.union1d(np.geomspace(end / 2000, 1.1 * end, 200), [0, d, min(cover.limit, end)])
    paid = (x >= (0 if cover.franchise else d)) & (x <= cover.limit)
    left.fill_between(x, loss.sf(np.maximum(x, d)), where=paid, color=BLUE, alpha=0.3, lw=0)
    left.plot(x, loss.sf(x), color=BLUE, label="Today")
    left.plot(x, loss.sf(x / (1 + rate)), "--", color=ORANGE, label="After inflation")
    left.set(xlim=(0, x[-1]), ylim=(0, 1))
    title = "The shaded area is the mean payment"
    finish(left, "Ground-up loss", "Probability of exceeding", title, legend="upper right")

    grid = np.linspace(0, last, 13)
    growth = cost(d, rate) / before - 1
    right.plot(grid, [cost(at, rate) / cost(at, 0) - 1 for at in grid], color=BLUE)
    right.plot(d, growth, "o", color=BLUE, label="This policy")
    right.axhline(rate, color=ORANGE, ls="--", label="The losses themselves")
    right.set_ylim(0, 1.3 * right.get_ylim()[1])
    finish(right, "Deductible", "Growth in cost", "The effect of inflation", legend="upper left")
    right.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    return (
        f"The mean payment per loss is {short(before)}, and the deductible eliminates "
        f"{1 - before / cost(0, 0):.0%}. Inflation of {rate:.0%} raises the cost by {growth:.1%}."
    )


def explore_relativities() -> Explorer:
    """Price an imaginary book of four cells by one-way tables and by a GLM, against the truth."""
    controls = {
        "overlap": Slider("Young drivers in town", np.arange(0.1, 0.91, 0.1), 0.8, ".0%"),
        "young": Slider("True effect of youth", [1, 1.25, 1.5, 2, 3], 2),
        "town": Slider("True effect of town", [1, 1.25, 1.5, 2, 3], 1.5),
        "both": Slider("Extra effect of both", [0.5, 0.75, 1, 1.5, 2], 1),
    }
    return Explorer(Scene(_draw_relativities, controls))


def _draw_relativities(
    axes: Sequence[Axes], overlap: float, young: float, town: float, both: float
) -> str:
    # Rows are old and young; columns are country and town. Three in ten of the old live in town.
    exposure = np.array([[0.6 * 0.7, 0.6 * 0.3], [0.4 * (1 - overlap), 0.4 * overlap]])
    truth = np.array([[1, town], [young, young * town * both]])
    claims = exposure * truth
    by_age, by_place = (claims.sum(axis) / exposure.sum(axis) for axis in (1, 0))
    one_way = np.outer(by_age, by_place)
    one_way *= claims.sum() / (exposure * one_way).sum()
    for _ in range(100):  # a Poisson GLM matches every row's and column's total
        by_age = claims.sum(axis=1) / (exposure @ by_place)
        by_place = claims.sum(axis=0) / (by_age @ exposure)
    prices = {"One-way tables": one_way, "GLM": np.outer(by_age, by_place)}

    left, right = axes
    for (name, price), shift, colour in zip(
        prices.items(), (-0.2, 0.2), (ORANGE, BLUE), strict=True
    ):
        look: dict[str, Any] = {"width": 0.4, "color": colour, "label": name}
        left.bar(np.arange(2) + shift, np.array([price[1, 0], price[0, 1]]) / price[0, 0], **look)
        right.bar(np.arange(4) + shift, (price / truth).ravel() - 1, **look)
    left.hlines([young, town], [-0.45, 0.55], [0.45, 1.45], color=INK, label="True effect")
    left.set_ylim(0, 1.35 * left.get_ylim()[1])
    right.axhline(0, color=INK, lw=1)
    right.set_ylim(np.array([-1.15, 1.15]) * max(0.2, *np.abs(right.get_ylim())))
    left.set_xticks([0, 1], ["Young / old", "Town / country"])
    right.set_xticks(range(4), ["Old,\ncountry", "Old,\ntown", "Young,\ncountry", "Young,\ntown"])
    finish(left, None, "Relativity", "Each factor", legend="upper right")
    finish(right, None, "Overcharge", "Each cell's price", legend=None)
    right.yaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    worst = [np.abs(price / truth - 1).max() for price in prices.values()]
    return (
        f"30% of the old drivers live in town. The largest error in a cell's price is "
        f"{worst[0]:.0%} with one-way tables, and {worst[1]:.0%} with the GLM."
    )
