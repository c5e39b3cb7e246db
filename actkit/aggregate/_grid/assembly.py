"""Put a total's grid together from its bands, audit it, and say what is doubtful about it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from actkit.aggregate._grid.audit import Audit, audit
from actkit.aggregate._grid.planning import Planner
from actkit.aggregate._grid.transform import Band, total_tail
from actkit.aggregate.model import Term
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn


class Grid(NamedTuple):
    step: float
    points: Floats
    masses: Floats
    audit: Audit


def nothing(step: float | None = None) -> Grid:
    """Return the grid of a total that is always zero."""
    points, masses = np.array([0.0, step or 1.0]), np.array([1.0, 0.0])
    return Grid(points[1], points, masses, audit([], points, masses))


def banded(planner: Planner, step: float | None = None) -> Grid:
    """Return the grid that the planner chooses, from its own finest step or from `step`."""
    bands = list(planner.bands(step))
    points, tail = _join(bands, [total_tail(planner.terms, band) for band in bands])
    if step is None and points[0] == 0:
        tail[0] = planner.some  # only a year with nothing to pay belongs at zero
    return _audited(planner, bands[0].step, points, tail, chosen_by_user=step is not None)


def even(planner: Planner, step: float, size: int, tail: Floats | None) -> Grid:
    """Return `size` even points from zero. Without its `tail`, the transform is padded."""
    band = Band(step, 0, size)
    tail = total_tail(planner.terms, band) if tail is None else tail
    if tail[-2] > 0.01 * planner.some:
        raise ValueError(
            f"size={size:,} points of step {step:g} end at {band.end - step:,.6g}, and the total "
            f"lies beyond that with probability {min(tail[-2], 1):.2g}. Raise size or step, or "
            "leave both out to have the grid chosen for you."
        )
    return _audited(planner, step, band.points(), tail, chosen_by_user=True)


def mean_doubts(terms: Sequence[Term]) -> list[Doubt]:
    """Return the doubt that an infinite mean raises, on any grid."""
    claim = next((claim for _, claim in terms if math.isinf(claim.mean())), None)
    if claim is None:
        return []
    sentence = (
        f"{claim!r} has an infinite mean, so the total's mean, CTE and TVaR are infinite too. "
        "Its quantiles are finite. A coverage with a limit makes them all finite."
    )
    return [Doubt("infinite_mean", sentence)]


def _audited(
    planner: Planner, step: float, points: Floats, tail: Floats, *, chosen_by_user: bool
) -> Grid:
    points, masses = to_masses(planner, points, tail)
    grid = Grid(step, points, masses, audit(planner.terms, points, masses))
    cure = "No grid of a practical size is more accurate, so treat the quantiles as approximate."
    if chosen_by_user:
        cure = "Leave out step and size to have the grid chosen for you."
    doubts = _doubts(planner, grid, cure)
    warn(*doubts)
    return grid._replace(audit=replace(grid.audit, notes=(*mean_doubts(planner.terms), *doubts)))


def _join(bands: list[Band], tails: list[Floats]) -> tuple[Floats, Floats]:
    """Take each total from the finest band that reaches it."""
    points, kept = [bands[0].points()], [tails[0]]
    for inner, band, tail in zip(bands, bands[1:], tails[1:], strict=False):
        # Start on a point of both grids, so that no cell is cut in two.
        start = math.floor(inner.end / band.step + 1e-6) - band.first
        outer = band.points()[start:]
        inside = np.searchsorted(points[-1], outer[0] - inner.step / 2)
        points[-1], kept[-1] = points[-1][:inside], kept[-1][:inside]
        points.append(outer)
        kept.append(tail[start:])
    return np.concatenate(points), np.concatenate(kept)


def to_masses(planner: Planner, points: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """Turn a tail into probabilities. The last point moves out to the mean of all it stands for."""
    tail = np.minimum.accumulate(np.clip(tail, 0.0, planner.some))
    tail[-1] = 0.0
    masses = -np.diff(tail, prepend=1.0) + 0.0
    beyond, mean = masses[-1], planner.mean
    if beyond > 0 and math.isfinite(mean):
        if beyond > 1e-9 * planner.some:
            excess = (mean - points @ masses) / beyond
        else:  # so rare a total is one huge claim, if the severity has any such
            jump = points[-1] - mean
            huge = [(n.mean() * x.sf(jump), x) for n, x in planner.terms]
            excess = sum(rate * x.mean_excess(jump) for rate, x in huge if rate > 0)
            excess /= max(beyond, sum(rate for rate, _ in huge))
            if jump < mean:  # the mean itself comes from beyond the grid
                excess = max(excess, (mean - points @ masses - 1e-6 * mean) / beyond)
        points[-1] += max(excess, 0.0)
    return points, masses


def _doubts(planner: Planner, grid: Grid, cure: str) -> list[Doubt]:
    step, points, masses, checked = grid
    if masses[-1] > 1e-6 * planner.some:
        sentence = (
            f"The grid is too short: the total exceeds {points[-2]:,.6g} with probability "
            f"{masses[-1]:.2g}, and all that probability was put on the last point. {cure}"
        )
        return [Doubt("short_grid", sentence)]
    coarse = f"The grid of step {step:,.6g} is too coarse"
    if failures := checked.failures():
        return [Doubt("coarse_grid", f"{coarse}: {failures[0]}. {cure}")]
    if math.isinf(checked.exact["std"]):
        # No variance can reveal the blur, so compare it with the spread of the paid totals.
        paid = np.cumsum(masses[1:])
        low, high = points[1:][np.searchsorted(paid, paid[-1] * np.array([0.25, 0.75]))]
        if math.sqrt(planner.added_variance(step) / planner.some) > 0.05 * (high - low):
            return [Doubt("coarse_grid", f"{coarse} for the usual totals. {cure}")]
    return []
