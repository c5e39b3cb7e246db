"""Signs that some rows were never recorded: small losses, or counts of zero."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting import prediction
from actkit.fitting._checks.density_jumps import Steps, find_steps
from actkit.fitting._search.optimum import Optimum
from actkit.losses.trends import RARITY

_FEWEST_ROWS, _MOST_ROWS, _GROUPS = 30, 20_000, 12
_GAUSS_NODES = 1 + np.array([[-1], [1]]) / np.sqrt(3)


def hidden_losses(optimum: Optimum) -> list[Doubt]:
    """Doubt values that begin at an edge, or become suddenly commoner at a level."""
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    if not _single_losses(optimum):
        return []
    floor = max(likelihood.family.lowest, data.truncation.min(), 0.0)
    grid = 0.0 if data.rounded_to is None else float(data.rounded_to.max())
    least = float(data.values.min())
    # The lowest cell is empty where amounts that rounded to nothing were left out.
    lost_cell = floor + grid / 2 <= least <= grid
    levels, plain = Steps([least - grid / 2]) if lost_cell else _steps(optimum, floor, grid)
    or_else = "" if plain else " If none is missing, this family does not suit the small values."
    if levels and floor < levels[0] <= least * (1 + 1e-6):
        edge = np.full(len(data), levels[0])
        unseen = np.mean(-np.expm1(-prediction.hazards(likelihood, optimum.parameters, edge)))
        if unseen > max(0.005, 7 / len(data) * lost_cell):
            sentence = (
                f"The values begin abruptly at {least:,.6g}, yet the fit expects {unseen:.1%} of "
                "them to be smaller. If a deductible or a recording threshold hid small losses, "
                f"the fit is biased: give each row's own as truncation=, or {levels[0]:.6g} if "
                f"all had the same.{or_else}"
            )
            return [Doubt("truncated", sentence)]
    if not levels or np.mean(data.values < levels[-1]) < 0.01:
        return []
    sentence = (
        f"The values become suddenly commoner at {' and '.join(f'{x:,.6g}' for x in levels)}. If "
        "some rows had a deductible or a recording threshold there, small losses are missing and "
        "the fit is biased: give each row's own as truncation=, with 0 for a row that had none."
    )
    return [Doubt("truncated", sentence + or_else)]


def deductible_column(optimum: Optimum, table: pd.DataFrame | None) -> list[Doubt]:
    """Doubt values that always reach a column of the table, where chance would put some below."""
    data = optimum.likelihood.data
    if table is None or not _single_losses(optimum):
        return []
    rows = slice(None, None, len(data) // _MOST_ROWS + 1)
    x = data.values[rows] + (0 if data.rounded_to is None else data.rounded_to[rows] / 2)
    x, smallest = x * (1 + 1e-6), x.min()
    for name, column in table.items():
        if column.dtype.kind not in "iuf":
            continue
        floors = np.nan_to_num(column.array[rows].to_numpy(dtype=float, na_value=np.nan))
        if floors.max() > smallest and (floors <= x).all() and _are_deductibles(floors, x):
            sentence = (
                f"No value is below its row's {name!r}, which chance cannot explain. If that is "
                "a deductible or a recording threshold, small losses are missing and the fit is "
                f"biased: pass truncation={name!r}{', with 0 for blanks' * column.hasnans}."
            )
            return [Doubt("truncated", sentence)]
    return []


def _are_deductibles(floors: Floats, x: Floats) -> bool:
    levels, which = np.unique(floors, return_inverse=True)
    # A part of the loss, such as what is paid so far, seldom repeats. A band of size never
    # overlaps the next, and losses do not come right down to a fee.
    repeats = 3 * np.count_nonzero(levels) <= np.count_nonzero(floors)
    overlaps = np.mean(x > 1.001 * np.append(levels[1:], np.inf)[which]) > 0.02
    if not (repeats and overlaps and (x < 1.5 * floors)[floors > x.min()].any()):
        return False
    # The chance that values dealt out at random all reach their floors, the highest floor first.
    taken, able = np.arange(x.size), x.size - np.searchsorted(np.sort(x), np.sort(floors)[::-1])
    return bool(np.log((able - taken) / (x.size - taken)).sum() < np.log(RARITY))


def missing_zeros(optimum: Optimum) -> list[Doubt]:
    """Doubt counts with no zero, as when they were tallied from a file of claims."""
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    if data.truncation.max() > 0 or data.binned or data.values[data.frequencies > 0].min() == 0:
        return []
    some = prediction.hazards(likelihood, optimum.parameters, np.zeros(len(data)))[0]
    zeros = -np.expm1(-some)
    if not data.frequencies @ np.log1p(-zeros) < np.log(RARITY):
        return []
    sentence = (
        f"No count is 0, yet the fit expects {data.frequencies @ zeros / data.n:.0%} to be. If "
        "they were tallied from a file of claims, the rows with none are missing and the fit is "
        "too high: add them, as with .reindex(all_rows, fill_value=0), or pass truncation=1."
    )
    return [Doubt("truncated", sentence)]


def _single_losses(optimum: Optimum) -> bool:
    """Whether each row is one loss, and the rows have not been given their own truncation."""
    data, family = optimum.likelihood.data, optimum.likelihood.family
    single = data.weights is None and data.upper is None and data.exposure is None
    amounts = not family.counts and family.lowest > -np.inf
    return single and amounts and data.truncation.max() <= max(data.truncation.min(), 0)


def _steps(optimum: Optimum, floor: float, grid: float) -> Steps:
    data = optimum.likelihood.data
    rows = slice(None, None, len(data) // _MOST_ROWS + 1)
    x, censored = data.values[rows], data.censored[rows]
    limit = x[censored].min(initial=np.inf)
    values, counts = np.unique(x[(x >= floor) & (x > 0)], return_counts=True)
    if counts.sum() < _FEWEST_ROWS or values.size < 10:
        return Steps([])
    ties, heaped = counts.astype(float), False
    if counts.max() > 2:
        grid = grid or on_a_grid(values[values < limit])
        # A heap, as on a standard estimate, is no step. Among many heaps only an edge can be told.
        nearby = np.median(sliding_window_view(np.pad(ties, 3, mode="reflect"), 7), axis=1)
        # On a grid, such as whole dollars, chance makes ties wherever its points are well filled.
        filled = grid / np.gradient(values)
        heap = (ties > 1.5 * nearby + 3 * np.sqrt(nearby - 1 + np.sqrt(filled))) & (values < limit)
        excess = (ties - nearby) * heap
        ties, heaped = ties - excess, np.sort(excess[excess > 2])[:-3].sum() > 0.03 * x.size
        if not grid:  # Repeated rows, as in a resample, are less evidence than they seem.
            ties *= ties[values < limit].sum() / max((ties[values < limit] ** 2).sum(), 1) or 1
    if data.right_truncation is not None:
        limit = min(limit, data.right_truncation.min())
    shares = partial(_shares, optimum, rows)
    return find_steps(values, ties, (floor, limit), grid, shares, edge_only=heaped)


def _shares(optimum: Optimum, rows: slice, edges: Floats) -> Floats | None:
    """The probability between edges, at the fit and after a small move of each parameter."""
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    moves = 1e-3 * np.eye(optimum.point.size)[: likelihood.k][optimum.free[: likelihood.k]]
    points = np.concatenate([optimum.point[None], optimum.point + moves])
    sizes, matrices = np.array([1]), []
    if likelihood.by_row:  # A few rows stand for those of about their scale.
        scale = likelihood.predictors(points[:1], likelihood.matrices, None)[likelihood.moved[0]]
        scale = scale[0, rows] - scale.min()
        groups = np.rint(_GROUPS * scale / (scale.max() or 1))
        _, first, sizes = np.unique(groups, return_index=True, return_counts=True)
        matrices = [z[first * rows.step] for z in likelihood.matrices]
    params = likelihood.family.natural(likelihood.predictors(points, matrices, None))
    columns = [(p + np.zeros((len(points), sizes.size))).reshape(-1, 1) for p in params]
    # Gauss's two-point rule in ln x serves for the narrow bins, and is far quicker than the cdf.
    family, logs = likelihood.family, np.log(edges[1:-1])
    half = (logs[1:] - logs[:-1]) / 2
    nodes = (logs[:-1] + half * _GAUSS_NODES).reshape(1, -1)
    ceiling = np.inf if data.right_truncation is None else data.right_truncation.max()
    ends = family.log_above(np.minimum(edges[None, [0, 1, -2, -1]], ceiling), *columns)
    outer = np.exp(ends[:, ::2] - ends[:, :1]) * -np.expm1(ends[:, 1::2] - ends[:, ::2])
    heights = np.exp(family.log_density(np.exp(nodes), *columns) + nodes - ends[:, :1])
    inner = half * heights.reshape(len(ends), 2, -1).sum(axis=1)
    if likelihood.by_row and inner.max() > 0.15:  # Such narrow classes have edges of their own.
        return None
    between = np.concatenate([outer[:, :1], inner, outer[:, 1:]], axis=1)
    if not np.isfinite(between).all():
        between = np.nan_to_num(between)
    return sizes @ between.reshape(len(points), sizes.size, -1)


def on_a_grid(values: Floats) -> float:
    """The step of which all values are multiples, if that is a round number near their gaps."""
    if values.size < 2:
        return 0.0
    gap = np.diff(values).min()
    steps = np.outer(
        10.0 ** (np.floor(np.log10(gap * 1.001)) - np.arange(2)), [5, 2.5, 2, 1]
    ).ravel()
    fits = (np.abs(values / step - np.rint(values / step)).max() < 1e-6 for step in steps)
    return next((float(step) for step, fit in zip(steps, fits, strict=True) if fit), 0.0)
