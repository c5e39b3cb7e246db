"""The integral behind an MGF, and what adding risks does to a tail."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from actkit.distributions import Distribution, Exponential, Gamma, Lognormal, Mixture, Pareto
from actkit.moments.sums import IndependentSum
from actkit.ui.controls import Choice, Control, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREEN, GREY, ORANGE, RED, finish, short

LOSSES = {  # in thousands, each with mean 1
    "Gamma (α = 2)": Gamma(2, 0.5),
    "Exponential": Exponential(1),
    "Mix of exponentials": Mixture([Exponential(0.9), Exponential(2.9)], [0.95, 0.05]),
    "Lognormal (σ = 0.7)": Lognormal(-(0.7**2) / 2, 0.7),
    "Pareto (α = 5)": Pareto(5, 4),
}


def explore() -> Explorer:
    """Multiply the density by exp(tx), and see for which t the MGF is finite."""
    controls: dict[str, Control] = {
        "t": Slider("t, per thousand", np.arange(-1, 2.51, 0.05), 0.5, ".2f"),
        "loss": Choice("Loss (mean 1,000)", LOSSES),
    }
    return Explorer(Scene(_draw_integral, controls))


def _draw_integral(axes: Sequence[Axes], t: float, loss: Distribution) -> str:
    integrand, curve = axes
    x = np.geomspace(0.02, 2000, 500)
    log_density = loss.logpdf(x)
    integrand.plot(x, np.exp(np.maximum(log_density, -60)), color=GREY, ls="--", label="f(x)")
    weighted = np.exp(np.clip(t * x + log_density, -60, 60))
    integrand.plot(x, weighted, color=BLUE, label="exp(tx) f(x)")
    integrand.set(xscale="log", yscale="log", xlim=(x[0], x[-1]), ylim=(1e-16, 1e4))
    finish(integrand, "Loss x (thousands)", "Height", "What is integrated", legend="lower left")

    # Left of zero a heavy tail's MGF takes quadrature, and needs few points.
    rates = np.append(np.arange(-10, 0) / 10, np.arange(501) / 200)
    values, value = loss.mgf(rates), loss.mgf(t)
    finite = values < 1e9
    curve.plot(rates[finite], values[finite], color=BLUE, label="M(t)")
    curve.plot(rates, 1 + loss.mean() * rates, color=GREY, ls="--", label="Tangent at 0")
    curve.axvspan(rates[finite][-1], 2.6, color=ORANGE, alpha=0.15, lw=0, label="Infinite")
    curve.axvline(t, ymax=0.68, color=RED, lw=1.2)
    curve.plot([t], [value], "o", color=RED)
    curve.set(xlim=(-1.1, 2.6), ylim=(0, 8))
    finish(curve, "t (per thousand)", "M(t)", "The integral", legend="upper left")
    if math.isinf(value):
        return f"M({t:g}) is infinite. For large x, exp(tx) grows at least as fast as f(x) falls."
    return f"M({t:g}) = {short(value, 4)}. For large x, exp(tx) f(x) falls, and its area is finite."


def explore_sum() -> Explorer:
    """Add up independent gamma risks, and compare the tail with the normal's and the MGF bound."""
    controls: dict[str, Control] = {
        "n": Slider("Number of risks", [1, 2, 4, 10, 25, 50, 100, 400, 1000, 2500, 10_000], 4),
        "alpha": Slider("Shape α of each", [0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5], 2),
    }
    return Explorer(Scene(_draw_sum, controls))


def _draw_sum(axes: Sequence[Axes], n: int, alpha: float) -> str:
    body, tail = axes
    book, total = IndependentSum([Gamma(alpha, 1)], [n]), Gamma(n * alpha, 1)
    z = np.linspace(-4, 8, 481)
    x = book.mean() + z * book.std()
    exact, normal = total.sf(x), special.ndtr(-z)
    middles, width = (z[:-1] + z[1:]) / 2, z[1] - z[0]
    body.plot(middles, -np.diff(exact) / width, color=BLUE, label="Exact")
    body.plot(middles, -np.diff(normal) / width, color=ORANGE, ls="--", label="Normal")
    body.set(xlim=(-4, 6), ylim=(0, 0.8))
    x_label = "Standard deviations from the mean"
    finish(body, x_label, "Density", "The total", legend="upper right")

    # For a gamma of unit scale, the best t in Chernoff's bound is 1 - mean / x.
    above = z > 0
    best = 1 - book.mean() / x[above]
    bound = np.exp(book.log_mgf(best) - best * x[above])
    tail.plot(z, exact, color=BLUE, label="Exact")
    tail.plot(z, normal, color=ORANGE, ls="--", label="Normal")
    tail.plot(z[above], bound, color=GREEN, ls=":", label="Bound from the MGF")
    tail.set(yscale="log", xlim=(0, 8), ylim=(1e-8, 1.5))
    finish(tail, x_label, "Probability of exceeding", "Its tail", legend="lower left")
    probability = total.sf(book.mean() + 3 * book.std())
    return (
        f"The skewness is {book.skewness():.3g}. The total is more than three standard deviations "
        f"above its mean with probability {probability:.2%}. That is "
        f"{probability / special.ndtr(-3):.1f} times the probability that the normal curve gives."
    )
