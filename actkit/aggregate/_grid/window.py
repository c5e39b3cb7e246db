"""VaR and TVaR at one level, without computing the whole grid.

Both depend only on the totals up to VaR, since E[(S - x)+] = E[S] - E[min(S, x)]. A rough survey
finds where VaR lies, and a second transform stops just past it. If the total is smooth, that one
can be much coarser than the grid: it need only tell which of the grid's points is the answer.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from actkit.aggregate._grid.planning import Planner
from actkit.aggregate._grid.transform import Band, Circle, claim_tail, total_tail
from actkit.arguments import Floats

SURVEY_POINTS, WINDOW_POINTS, FINE_CELLS = 2**10, 2**11, 2**10
MERGES = 2 ** np.arange(1, 7)  # how many cells of the grid may make one cell of the window
RAREST = 1e-5  # further out, E[S] - E[min(S, x)] has too few digits


class Risk(NamedTuple):
    var: float
    tvar: float


def risk_at(planner: Planner, q: float) -> Risk | None:
    """Return the grid's VaR and TVaR at the level 1 - q, or None if it takes the whole grid."""
    if not RAREST <= q <= 0.9 * planner.some or planner.strained:
        return None
    start = 0.0
    for band in planner.bands():
        if (end := _survey(planner, band, q)) is not None:
            break
        start = band.end
    else:
        return None
    window = Band(band.step, band.first, math.ceil(min(end, band.end) / band.step) - band.first)
    found = _from_coarse_cells(planner, window, q) or _from_every_cell(planner, window, q)
    # Near its ends, a band gives way to its neighbours.
    inside = found is not None and start < found.var < band.end - 50 * band.step
    return found if inside else None


def _survey(planner: Planner, band: Band, q: float) -> float | None:
    """Return an amount a little above VaR, from the planner's ladder; None if beyond the band."""
    step = (band.end - band.start) / SURVEY_POINTS
    start = max(band.start - 5 * step * math.sqrt(planner.claims), 0.0)  # room for the blur
    step = (band.end - start) / (SURVEY_POINTS - 1)
    circle = Circle(Band(step, math.floor(start / step), SURVEY_POINTS), rough=True)
    edges = step * np.arange(SURVEY_POINTS + 1.0)
    limited = (np.interp(edges, planner.ladder, means) for means in planner.limited_means)
    claims = (circle.less_one((means[1:] - means[:-1]) / step) for means in limited)
    k = int(np.argmax(circle.tail(circle.log_total(planner.terms, claims)) <= q))
    return step * (circle.band.first + 1.05 * k + 4) if k else None


def _from_every_cell(planner: Planner, window: Band, q: float) -> Risk | None:
    tail = total_tail(planner.terms, window)
    k = int(np.argmax(tail <= q))
    if k == 0 or min(tail[k - 1] - q, q - tail[k]) < 1e-11:  # or a tie
        return None
    var = window.step * (window.first + k)
    limited_mean = window.step * (window.first + tail[:k].sum())
    return Risk(float(var), float(var + (planner.mean - limited_mean) / q))


def _from_coarse_cells(planner: Planner, window: Band, q: float) -> Risk | None:
    """Read the window with its cells merged, and again with twice as many merged as a check."""
    if window.size < 2 * WINDOW_POINTS:
        return None
    fine = [_padded_tail(planner, i, window.step, FINE_CELLS) for i in range(len(planner.terms))]
    allowed = MERGES[_are_smooth(planner, fine) & (2 * window.size >= MERGES * WINDOW_POINTS)]
    if allowed.size == 0:
        return None
    merged = int(allowed[-1])
    step = merged * window.step
    # The number of cells is a multiple of 512, so that calls can share their circles.
    first = max(math.floor(window.start / step - 10 * math.sqrt(planner.claims)) // 2 * 2, 0)
    size = 512 * math.ceil((window.end / step - first + 8) / 512)
    tails = [_padded_tail(planner, i, step, size) for i in range(len(fine))]
    near = _read(planner, Band(step, first, size), merged, tails, fine, q)
    halved = [(tail[::2] + tail[1::2]) / 2 for tail in tails]
    rough = _read(planner, Band(2 * step, first // 2, size // 2), 2 * merged, halved, fine, q)
    if near is None or rough is None:
        return None
    place, error = near.var / window.step, abs(near.var - rough.var) / window.step
    if abs(place - round(place)) + error > 0.495:  # too close to call
        return None
    if not math.isclose(near.tvar, rough.tvar, rel_tol=1e-6):
        return None
    return Risk(float(window.step * round(place)), float(near.tvar))


def _padded_tail(planner: Planner, term: int, step: float, size: int) -> Floats:
    tail = claim_tail(planner.terms[term].claim, step, size)
    return tail if tail.size == size else np.append(tail, np.zeros(size - tail.size))


def _are_smooth(planner: Planner, fine: list[Floats]) -> Floats:
    """For each of `MERGES`, whether the total has no detail finer than eight merged cells.

    |P_N(P_X(z))| <= P_N(|P_X(z)|), and the small claims alone are enough to bound |P_X(z)|.
    """
    length, largest = 4 * FINE_CELLS, []
    for tail in fine:
        masses = np.append(1.0, tail[:-1]) - tail
        bound = np.maximum.accumulate(np.abs(fft.rfft(masses, length))[::-1])[::-1] + tail[-1]
        largest.append(np.minimum(bound[length // (8 * MERGES)], 1.0) - 1)
    return planner._log_total(largest) < -15


def _read(
    planner: Planner, band: Band, merged: int, tails: list[Floats], fine: list[Floats], q: float
) -> Risk | None:
    """Return VaR and TVaR from coarse cells, as if the total were smooth and on the fine grid."""
    circle = Circle(band)
    claims = (_sharpened(circle, merged, *pair) for pair in zip(tails, fine, strict=True))
    tail = circle.tail(circle.log_total(planner.terms, claims))
    k = int(np.argmax(tail <= q))
    if not 2 <= k < band.size - 1:
        return None
    # tail[k] is the smooth tail half a cell above point k, less 1/24 of its second difference.
    a, b, c, d = tail[k - 2 : k + 2].tolist()
    fall, bend, coarseness = b - c, (a - b - c + d) / 2, 1 - merged**-2
    along = (b - q) / fall
    along += bend * (coarseness / 24 - along * (1 - along) / 2) / fall
    var = band.first + k - 0.5 + along
    limited_mean = band.first + float(tail[:k].sum())
    excess = fall * (coarseness / 12 - (along - 0.5) ** 2 / 2)
    tvar = band.step * (band.first + k) + (planner.mean - band.step * (limited_mean - excess)) / q
    return Risk(band.step * var, tvar)


def _sharpened(circle: Circle, merged: int, tail: Floats, fine: Floats) -> Floats:
    """Return P_X(z) - 1 on coarse cells, without the variance that merging cells adds to X.

    That variance is known exactly for the small claims, which `fine` covers. Further out, claims
    are taken as evenly spread in their cell. Removing it is a second difference of probabilities.
    """
    added = np.zeros(tail.size + 2)  # by cell, from -1 on, in units of the squared step
    added[2:-2] = (tail[:-2] - tail[2:]) * ((1 - merged**-2) / 12)
    exact = fine.reshape(-1, merged) @ ((merged - 1 - 2 * np.arange(merged)) / merged**2)
    added[1 : exact.size + 1] = exact
    sharp = circle.series(tail + (added[2:] - added[:-2]) / 4)
    return circle.z_less_one * (sharp + added[1] / 4 / (1 + circle.z_less_one))
