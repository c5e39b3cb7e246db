"""Pictures of a portfolio's tail, and of what a default history says about rho."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from actkit.distributions import Distribution
from actkit.distributions.base import elementwise, require_distribution
from actkit.ui.style import BLUE, GREY, RED, axes_or_new, finish, plain
from actkit.vasicek.estimation import MOST_RHO, DefaultFit

RAREST = 1e-5
_DASHES = ("-", "--", "-.", ":")


def plot_tails(
    losses: Mapping[str, Distribution],
    ax: Axes | None = None,
    *,
    label: str = "Loss (currency units)",
) -> Axes:
    """Draw the probability of exceeding each amount, on a log scale, for several named losses.

    Each curve runs down to one in 100,000. `label` goes under the horizontal axis.
    """
    if not isinstance(losses, Mapping):
        raise ValueError(
            f'losses must map labels to distributions, as in {{"Exact": book.exact()}}, '
            f"not be a {type(losses).__name__}."
        )
    ax = axes_or_new(ax)
    probabilities = np.geomspace(1, RAREST, 300)
    for position, (name, loss) in enumerate(losses.items()):
        amounts = elementwise(require_distribution(f"losses[{name!r}]", loss)._isf, probabilities)
        ax.plot(amounts, probabilities, _DASHES[position % 4], label=plain(name))
    ax.set(yscale="log", ylim=(RAREST, 1.3))
    return finish(ax, plain(label), "Probability of a larger loss", legend="upper right")


def plot_profile(fit: DefaultFit, ax: Axes | None = None) -> Axes:
    """Draw the profile log-likelihood of rho, with its 95% interval."""
    ax = axes_or_new(ax)
    _, lower, upper = fit._usual_intervals.loc["rho"]
    rhos = np.linspace(0, np.sqrt(min(1.5 * upper, MOST_RHO)), 40) ** 2
    drops = fit._profile_of_rho(rhos) - fit.loglik
    ax.plot(rhos, drops, color=BLUE)
    ax.axvspan(lower, upper, color=BLUE, alpha=0.1, label=f"95%: {lower:.3f} to {upper:.3f}")
    ax.axhline(-(1.96**2) / 2, color=GREY, ls="--", lw=1)
    ax.plot(fit.rho, 0, "o", color=RED, clip_on=False, label=f"Estimate {fit.rho:.3f}")
    ax.set(xlim=(0, rhos[-1]), ylim=(-5, 1))
    return finish(ax, "Correlation ρ", "Log-likelihood, less its maximum", legend="upper right")
