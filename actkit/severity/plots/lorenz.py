"""The picture of an ordered Lorenz curve."""

from matplotlib.axes import Axes

from actkit.fitting import LorenzCurve
from actkit.ui.style import GREY, axes_or_new, finish, plain


def plot_lorenz(curve: LorenzCurve, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Draw an ordered Lorenz curve. Further curves on the same axes get their own line style."""
    ax = axes_or_new(ax, size=(5.0, 4.0))
    if not ax.lines:
        ax.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
    gini = f"Gini {curve.gini:.3f} (s.e. {curve.stderr:.3f})"
    ax.plot(
        curve.premium_share,
        curve.loss_share,
        linestyle=("-", "-.", ":")[(len(ax.lines) - 1) % 3],
        label=gini if label is None else f"{plain(label)}: {gini}",
    )
    return finish(ax, "Share of premium, best risks first", "Share of losses", legend="upper left")
