"""Explorers of tail weight, of the threshold and of the block size."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from actkit import arguments, datasets
from actkit.distributions import GEV, Exponential, Lognormal, Pareto
from actkit.doubts import Doubt, warn
from actkit.evt import diagnostics, thresholds
from actkit.evt.blocks import block_maxima
from actkit.evt.india import india_reconstruction
from actkit.evt.levels import return_levels
from actkit.evt.peaks import peaks_over_threshold
from actkit.evt.plots import fits, tails
from actkit.severity import Fit, fit
from actkit.ui.controls import Choice, Control, Slider, Toggle
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, ORANGE, RED, finish, plain, short
from actkit.ui.upload import Upload
from actkit.ui.uploading.kinds import VALUE

FEWEST_VALUES, FEWEST_BLOCKS = 20, 8
MOST_FITTED = 3000  # values in one fit, so that a control answers at once on a large file
LEVELS = [0.99, 0.995, 0.999, 0.9995, 0.9999]
SHARES = [0.9, 0.75, 0.6] + [m * 10.0**e for e in range(-1, -7, -1) for m in (5, 4, 3, 2, 1.5, 1)]
SIZES = sorted({round(m * 10**e) for e in range(7) for m in (1, 1.2, 1.7, 2, 3, 4, 5, 6, 8)})


def explore(data: Any = None) -> Explorer:
    """Drag the threshold, and watch the GPD fit, its residuals and a far quantile move.

    `data` is one column of values, or a table whose numeric columns are offered in a list. By
    default the list has the Danish fires and simulated samples whose tails are known. Missing
    values and unusable columns are left out, with a doubt.
    """
    return _explorer(_threshold_scene, data)


def explore_blocks(data: Any = None) -> Explorer:
    """Drag the block size, and watch the GEV fit, its residuals and a far quantile move.

    `data` is as for `explore`.
    """
    return _explorer(_block_scene, data)


def explore_tails(data: Any = None) -> Explorer:
    """See the Zipf, mean-excess and Hill plots change with the data, its size and the threshold.

    `data` is as for `explore`.
    """
    return _explorer(_tail_scene, data)


def _explorer(scene: Callable[[dict[str, pd.Series]], Scene], data: Any) -> Explorer:
    upload = Upload(
        lambda losses: scene(_samples(losses)), {"losses": "Values"}, _kinds={"losses": VALUE}
    )
    return Explorer(scene(_samples(data)), upload)


def _samples(data: Any) -> dict[str, pd.Series]:
    """Return each sample by its name in the list. A Series' own name labels the axes."""
    if data is None:
        known = {
            "Exponential": Exponential(1), "Lognormal, σ = 1.5": Lognormal(0, 1.5),
            "Pareto, ξ = 0.5": Pareto(2, 1),
        }  # fmt: skip
        samples = {"Danish fires": datasets.load("danish_fire")["total"].rename("Million DKK")}
        for name, truth in known.items():
            samples[f"{name} (simulated)"] = pd.Series(
                truth.sample(2000, rng=4), name="Simulated value"
            )
        for insurer, premiums in india_reconstruction().items():
            samples[f"{insurer} (simulated)"] = premiums.rename("Simulated Rs crore")
        return samples
    if not isinstance(data, pd.DataFrame):
        name = arguments.name_of(data, "Value")
        return {name: _usable("data", data, name)}
    samples, refusals = {}, []
    for label, column in data.select_dtypes("number").items():
        try:
            samples[str(label)] = _usable(f"Column {label!r}", column, str(label))
        except ValueError as refusal:
            refusals.append(str(refusal))
    if not samples:
        cause = " ".join(refusals[:3]) or "ak.read_table converts amounts held as text."
        raise ValueError(f"data has no numeric column to explore. {cause}")
    for reason in refusals:
        warn(Doubt("left_out", f"One column is not offered. {reason}"))
    return samples


def _usable(argument: str, data: Any, name: str) -> pd.Series:
    values = diagnostics.without_missing(argument, data, FEWEST_VALUES)
    if missing := len(data) - values.size:
        warn(Doubt("left_out", f"{argument} has {missing:,} missing values, which are left out."))
    return pd.Series(values, name=name)


def _choice(samples: dict[str, pd.Series]) -> dict[str, Control]:
    return {"sample": Choice("Data", list(samples))} if len(samples) > 1 else {}


def _share_slider(samples: dict[str, pd.Series], most: float = 1) -> Slider:
    n = max(map(len, samples.values()))
    shares = [
        s for s in SHARES if thresholds.FEWEST_EXCEEDANCES <= s * n <= min(most * n, MOST_FITTED)
    ]
    return Slider("Threshold", shares, max(0.15, 40 / n), lambda share: f"top {100 * share:.3g}%")


def _level_slider() -> Slider:
    return Slider("Far quantile", LEVELS, 0.999, lambda level: f"{100 * level:g}%")


def _estimate(found: Fit, level: float, quantile: Any) -> str:
    if not found.converged:
        return ""
    value, lower, upper = (short(figure) for figure in quantile)
    return (
        f" ξ = {found.params['xi']:.2f} (standard error {found.stderr['xi']:.2f}). The "
        f"{100 * level:g}% quantile of one value is {value}, with 95% interval {lower} to {upper}."
    )


def _tail_scene(samples: dict[str, pd.Series]) -> Scene:
    def draw(axes: list[Axes], used: float, share: float, sample: str = next(iter(samples))) -> str:
        whole = samples[sample]
        values, name = whole.to_numpy(), plain(whole.name)
        part = values[: max(FEWEST_VALUES, round(used * len(whole)))]
        if np.unique(part[part > 0]).size >= diagnostics.FEWEST_VALUES:
            values = part
        for panel, kind in zip(axes, ("zipf", "mean_excess", "hill"), strict=True):
            tails.KINDS[kind](panel, values, name)
        top = np.sort(values[values > 0])[::-1]
        k = int(np.clip(round(share * len(values)), 2, top.size - 1))
        xi = float(np.log(top[:k] / top[k]).mean())
        for ax, position in zip(axes, (top[k], top[k], k), strict=True):
            ax.axvline(position, color=RED, lw=1.2)
        if xi > 0:
            x = np.array([top[k], top[0]])
            axes[0].plot(x, k / len(values) * (x / top[k]) ** (-1 / xi), color=ORANGE)
        return (
            f"Of {len(values):,} values, the largest {k:,} are above {short(top[k])}. Hill's "
            f"estimate from them is ξ = {xi:.2f}. The orange line is the power law with this ξ."
        )

    controls = {
        **_choice(samples),
        "used": Slider("Part of the data used", [0.05, 0.1, 0.25, 0.5, 0.75, 1.0], 1.0, ".0%"),
        "share": _share_slider(samples, most=0.6),
    }
    return Scene(draw, controls, panels=(1, 3), height=3.1)


def _threshold_scene(samples: dict[str, pd.Series]) -> Scene:
    @lru_cache(maxsize=32)
    def stability(sample: str) -> pd.DataFrame:
        values = samples[sample].to_numpy()
        most = min(round(0.9 * values.size), MOST_FITTED)
        return thresholds.stability(values, thresholds.thresholds_leaving(values, most, 12, 12))

    def draw(
        axes: list[Axes], share: float, level: float, sample: str = next(iter(samples))
    ) -> str:
        values, name = samples[sample].to_numpy(), plain(samples[sample].name)
        count = max(1, round(share * values.size))
        cut = float(thresholds.thresholds_leaving(values, count, count, 1)[0])
        tail = peaks_over_threshold(values, cut)
        quantile = tail.return_levels(1 / (1 - level)).iloc[0].to_numpy()
        fits.draw_tail(axes[0], tail, name, smallest=min(1 - LEVELS[-1], 0.2 / values.size))
        if tail.converged:
            axes[0].plot(quantile[1:], [1 - level] * 2, "|-", color=RED, lw=1.2)
            axes[0].plot(quantile[0], 1 - level, "D", color=RED, markersize=4)
        if (lowest := min(cut, stability(sample).index[0])) > 0:
            axes[0].set(xlim=(lowest, 8 * values.max()), ylim=(axes[0].get_ylim()[0], 1.3))
        fits.draw_residual_qq(axes[1], tail)
        tails.draw_stability(axes[2], stability(sample), "xi")
        axes[2].axvline(cut, color=RED, lw=1.2)
        finish(axes[2], f"Threshold: {name}", "ξ", "Stability of the shape")
        floor = " (the highest possible)" if count < thresholds.FEWEST_EXCEEDANCES else ""
        heading = f"{tail.n:,} values exceed the threshold {short(cut)}{floor}."
        return heading + _estimate(tail, level, quantile)

    controls = {**_choice(samples), "share": _share_slider(samples), "level": _level_slider()}
    return Scene(draw, controls, panels=(1, 3), height=3.1)


def _block_scene(samples: dict[str, pd.Series]) -> Scene:
    def draw(
        axes: list[Axes], size: int, level: float, shuffle: bool, sample: str = next(iter(samples))
    ) -> str:
        values, name = samples[sample].to_numpy(), plain(samples[sample].name)
        n_blocks = max(values.size // size, FEWEST_BLOCKS)
        maxima = block_maxima(
            values, n_blocks=n_blocks, shuffle=shuffle, rng=1 if shuffle else None
        )
        found, per_block = fit(maxima, GEV), values.size / n_blocks
        # One value stays below its quantile with probability `level`; a block, level ** size.
        period = -1 / np.expm1(max(per_block * np.log(level), -30))
        quantile = return_levels(found, period).iloc[0].to_numpy()
        fits.draw_density(axes[0], found, name)
        fits.draw_residual_qq(axes[1], found)
        rows = diagnostics.spread_out(n_blocks, tails.MOST_POINTS)
        waits = (n_blocks + 1) / (rows + 1)
        periods = np.geomspace(waits[-1], max(period, 2 * waits[0]), 100)
        axes[2].plot(periods, found.distribution.isf(1 / periods), color=ORANGE)
        axes[2].plot(waits, np.sort(maxima)[::-1][rows], color=BLUE, **tails.DOTS)
        if found.converged:
            reach = min(quantile[2], quantile[0] + 100 * (quantile[0] - quantile[1]))
            axes[2].plot([period] * 2, [quantile[1], reach], "_-", color=RED, lw=1.2)
            if reach < quantile[2]:
                axes[2].plot(period, reach, "^", color=RED)  # the interval runs on upwards
            axes[2].plot(period, quantile[0], "D", color=RED, markersize=4)
        axes[2].set(xscale="log", yscale="log" if maxima.min() > 0 else "linear")
        finish(axes[2], "Return period (blocks)", name, "Return levels")
        floor = " (the largest possible)" if values.size // size < FEWEST_BLOCKS else ""
        heading = f"There are {n_blocks:,} blocks of about {per_block:,.0f} values{floor}."
        return heading + _estimate(found, level, quantile)

    n = max(map(len, samples.values()))
    sizes = [size for size in SIZES if FEWEST_BLOCKS <= n // size <= MOST_FITTED]
    controls = {
        **_choice(samples),
        "size": Slider("Block size", sizes, round(n**0.5 / 2.5)),
        "level": _level_slider(),
        "shuffle": Toggle("Blocks at random"),
    }
    return Scene(draw, controls, panels=(1, 3), height=3.1)
