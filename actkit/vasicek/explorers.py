"""Move a portfolio's correlation, default probability and size, and watch its tail."""

from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from actkit import arguments
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.ui.controls import Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, INK, ORANGE, RED, finish, short
from actkit.ui.upload import Upload
from actkit.ui.uploading.kinds import EXPOSURE, Kind
from actkit.vasicek.portfolio import Portfolio

RHO, LGD = 0.09, 0.5
RHOS = (0, 0.01, 0.02, 0.03, 0.05, 0.07, 0.09, 0.12, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.9, 0.99)
PROBABILITIES = (0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.2, 0.3, 0.5)
SIZES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000)
LEVEL = Slider("Confidence level", (0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9999), 0.999, ".2%")
DEFAULTS_PER_PICTURE = 400_000
FEWEST_IN_TAIL = 10
TAIL_PROBABILITIES = np.geomspace(1 - 1e-6, 1e-5, 50)


def explore(book: Portfolio | pd.DataFrame | None = None) -> Explorer:
    """Explore the loss of identical loans, computed exactly, or of your own `book`, simulated.

    `book` is a portfolio, or a table with columns PD, EAD and, if known, LGD and rho. Its sliders
    scale every loan's rho and PD in proportion.
    """
    upload = Upload(
        build=_scene_of_columns,
        columns={"default_prob": "PD", "ead": "EAD"},
        optional={"lgd": "LGD", "rho": "Rho"},
        _kinds={
            "default_prob": Kind("share", "pd probability prob"),
            "ead": EXPOSURE,
            "lgd": Kind("share", "lgd given", 1.0, "100%"),
            "rho": Kind("share", "rho correlation", RHO, f"{RHO}"),
        },
    )
    if book is None:
        return Explorer(_scene_of_identical_loans(), upload)
    if isinstance(book, Portfolio):
        return Explorer(_scene_of_book(book), upload)
    if not isinstance(book, pd.DataFrame):
        raise ValueError(f"book must be a Portfolio or a DataFrame, not {type(book).__name__}.")
    probabilities = arguments.column(
        book, arguments.find_column(book.columns, "default_prob") or "pd"
    )
    lgd, rho = (book.get(arguments.find_column(book.columns, name)) for name in ("lgd", "rho"))
    return Explorer(
        _scene_of_columns(probabilities, arguments.column(book, "ead"), lgd, rho), upload
    )


def _scene_of_identical_loans() -> Scene:
    def draw(axes: list[Axes], rho: float, default_prob: float, size: int, level: float) -> str:
        book = Portfolio(default_prob, LGD, np.full(size, 100 / size), rho)
        frame = Portfolio(default_prob, LGD, 100, 0.2).bad_year_loss(0.999)
        results = _draw(axes, book.exact(), book, level, frame, "Exact")
        return f"LGD is {LGD:.0%}. {results}"

    controls = {
        "rho": Slider("Correlation ρ", RHOS, RHO),
        "default_prob": Slider("Default probability", PROBABILITIES, 0.02, ".2%"),
        "size": Slider("Number of loans", SIZES, 1000),
        "level": LEVEL,
    }
    return Scene(draw, controls)


def _scene_of_columns(
    default_prob: pd.Series, ead: pd.Series, lgd: pd.Series | None, rho: pd.Series | None
) -> Scene:
    book = Portfolio(default_prob, 1.0 if lgd is None else lgd, ead, RHO if rho is None else rho)
    return _scene_of_book(book, "With no LGD column, LGD is 100%. " * (lgd is None))


def _scene_of_book(book: Portfolio, remark: str = "") -> Scene:
    if book.expected_loss() == 0:
        raise ValueError("No loan can lose anything. Check the PD, LGD and EAD columns.")
    probabilities, lgd, ead, rhos = book.loans[["default_prob", "lgd", "ead", "rho"]].to_numpy().T
    exposure, own_rho = ead.sum(), float(f"{rhos.mean():.12g}")
    percent = 100 * ead / exposure
    frame = Portfolio(probabilities, lgd, percent, 0.2).bad_year_loss(0.999)

    @lru_cache(maxsize=2)
    def simulated(rho: float, stress: float) -> tuple[Portfolio, SimulatedDistribution]:
        stressed = np.minimum(stress * probabilities, 1)
        scaled = np.minimum(rhos * rho / own_rho, 0.999) if own_rho else rho
        moved = Portfolio(stressed, lgd, percent, scaled)
        n = int(np.clip(round(DEFAULTS_PER_PICTURE / stressed.sum(), -3), 1000, 20_000))
        # Aiming at bad economies only adds noise when the economy hardly matters.
        aim_at = 0.99 if rho >= 0.02 else None
        return moved, moved.simulate(n, rng=1, aim_at=aim_at, progress=False)

    def draw(axes: list[Axes], rho: float, stress: float, level: float) -> str:
        moved, loss = simulated(rho, stress)
        results = _draw(axes, loss, moved, level, frame, "Simulated")
        accuracy = f"TVaR has a standard error of {loss.tvar_stderr(level):.2g} percentage points."
        if np.sum(loss.values >= loss.quantile(level)) < FEWEST_IN_TAIL:
            accuracy = "Of those, too few reach this VaR to trust it. Choose a lower level."
        return (
            f"The {len(book):,} loans have an exposure of {short(exposure)}. {remark}{results} "
            f"These come from {loss.n:,} simulated years. {accuracy}"
        )

    controls = {
        "rho": Slider("Average correlation ρ", sorted({*RHOS, own_rho}), own_rho),
        "stress": Slider("Multiply each PD by", (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5), 1),
        "level": LEVEL,
    }
    return Scene(draw, controls)


def _draw(
    axes: list[Axes], loss: Distribution, book: Portfolio, level: float, frame: float, name: str
) -> str:
    """Draw a loss in per cent of exposure, over a range that grows from `frame` by doubling."""
    body, tail = axes
    mean, var, tvar = book.expected_loss(), loss.quantile(level), loss.tvar(level)
    limit = book.large_portfolio()
    most = max(limit.support[1], loss.support[1], frame)
    right = min(frame * 2 ** np.ceil(np.log2(max(1.1 * tvar / frame, 1))), 1.06 * most)

    step = getattr(loss, "step", right / 60)
    width = step * np.ceil(right / 70 / step - 1e-9)
    edges = np.arange(-step / 2, right + width, width)
    heights = np.diff(loss.cdf(edges))
    if step > right / 30:  # wide bars would suggest losses between the few possible ones
        body.vlines(edges[:-1] + step / 2, 0, heights, color=BLUE, alpha=0.7, lw=7)
    else:
        body.stairs(heights, edges, fill=True, color=BLUE, alpha=0.7)
    body.axvline(mean, ymax=0.87, color=INK, ls="--", lw=1.2, label="Mean")
    body.axvline(var, ymax=0.87, color=RED, label="VaR")
    body.axvline(tvar, ymax=0.87, color=RED, ls=":", label="TVaR")
    body.set(xlim=(-0.02 * right, right), ylim=(0, 1.18 * heights.max()))
    finish(body, "Loss (% of exposure)", "Probability", "The year's loss", legend=None)

    amounts = np.linspace(0, right, 400)
    tail.step(amounts, np.maximum(loss.sf(amounts), 1e-9), where="post", color=BLUE, label=name)
    tail.plot(
        limit.isf(TAIL_PROBABILITIES),
        TAIL_PROBABILITIES,
        "--",
        color=ORANGE,
        label="Large-portfolio limit",
    )
    tail.axhline(1 - level, color=RED, lw=0.8)
    tail.plot(var, 1 - level, "o", color=RED)
    tail.set(yscale="log", xlim=(-0.02 * right, right), ylim=(1e-5, 7))
    finish(tail, "Loss (% of exposure)", "Probability of a larger loss", "Its tail", legend=None)
    for ax in axes:  # both keep a clear strip at the top for this
        ax.legend(loc="upper center", ncols=3, frameon=False, borderaxespad=0.1)
    return (
        f"Mean loss {mean:.2f}% of exposure; VaR {var:.2f}%; TVaR {tvar:.2f}%. "
        f"The large-portfolio limit gives a VaR of {limit.quantile(level):.2f}%."
    )
