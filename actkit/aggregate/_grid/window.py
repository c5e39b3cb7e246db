"""VaR and TVaR at one level, without computing the whole grid.

Both depend only on the totals up to VaR, since E[(S - x)+] = E[S] - E[min(S, x)]. A rough survey
finds where VaR lies, and a second transform stops just past it. If the total is smooth, that one
can be much coarser than the grid: it need only tell which of the grid's points is the answer.
"""

import math
from typing import NamedTuple

import numpy as np

from actkit.aggregate._grid.merging import Merged, merged_bands
from actkit.aggregate._grid.planning import Planner
from actkit.aggregate._grid.transform import Band, Circle, total_tail

SURVEY_POINTS = 2**10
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
    found = _from_merged_cells(planner, window, q) or _from_every_cell(planner, window, q)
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


def _from_merged_cells(planner: Planner, window: Band, q: float) -> Risk | None:
    """Read the window with its cells merged. Cells twice as wide show how large the error is."""
    rough = None
    for merged in merged_bands(planner, window):
        rough = rough or _read(planner, merged.halved(), q)
        near = _read(planner, merged, q)
        if near is None or rough is None:
            return None
        place, error = near.var / window.step, abs(near.var - rough.var) / window.step
        certain = abs(place - round(place)) + error < 0.495  # of which point is the nearest
        if certain and math.isclose(near.tvar, rough.tvar, rel_tol=5e-6):
            return Risk(float(window.step * round(place)), float(near.tvar))
        rough = near
    return None


def _read(planner: Planner, merged: Merged, q: float) -> Risk | None:
    """Return VaR and TVaR from wide cells. VaR may fall between the points of the grid."""
    band, circle = merged.band, Circle(merged.band)
    claims = (claim.less_one(circle) for claim in merged.claims())
    tail = circle.tail(circle.log_total(planner.terms, claims))
    k = int(np.argmax(tail <= q))
    if not 2 <= k < band.size - 1:
        return None
    # tail[k] is the smooth tail half a cell above point k, less 1/24 of its second difference.
    a, b, c, d = tail[k - 2 : k + 2].tolist()
    fall, bend, coarseness = b - c, (a - b - c + d) / 2, 1 - merged.merges**-2
    along = (b - q) / fall
    along += bend * (coarseness / 24 - along * (1 - along) / 2) / fall
    var = band.first + k - 0.5 + along
    limited_mean = band.first + float(tail[:k].sum())
    excess = fall * (coarseness / 12 - (along - 0.5) ** 2 / 2)
    tvar = band.step * (band.first + k) + (planner.mean - band.step * (limited_mean - excess)) / q
    return Risk(band.step * var, tvar)
