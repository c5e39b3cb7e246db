"""Tests for change over time, which a model of like years would pass off as randomness.

Single claims are tested by `drift`, and one figure a year by `slope_of`.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from actkit.arguments import Floats
from actkit.doubts import Doubt

# The chance of a false alarm in a test on single rows.
RARITY = 5e-4
# And in one on yearly figures: a few years, judged by their own scatter, could never prove more.
YEARLY_RARITY = 0.02


def is_rare(score: float) -> bool:
    """Whether so many standard errors, of either sign, are beyond chance."""
    return bool(2 * special.ndtr(-abs(score)) < RARITY)


def drift(values: Any, when: Any = None) -> float:
    """Return the rank correlation of values with times (or positions), in standard errors."""
    ranks = _centred_ranks(values)
    times = np.arange(ranks.size) - (ranks.size - 1) / 2 if when is None else _centred_ranks(when)
    spread = (ranks @ ranks) * (times @ times)
    return float(ranks @ times) * math.sqrt((ranks.size - 1) / spread) if spread else 0.0


def _centred_ranks(values: Any) -> Floats:
    _, which, ties = np.unique(np.asarray(values), return_inverse=True, return_counts=True)
    return (np.cumsum(ties) - (ties + which.size) / 2)[which]


def trend_doubt(subject: str, sign: float, how: str, advice: str) -> Doubt:
    """The one `trend` doubt: what changes, which way, and what to do. `subject` is a plural."""
    return Doubt("trend", f"{subject} {'rise' if sign > 0 else 'fall'} {how}. {advice}")


def doubt_drift(subject: str, score: float, along: str, advice: str) -> list[Doubt]:
    """Doubt a drift of `score` standard errors, if that is beyond chance."""
    how = f"{along} ({abs(score):.1f} standard errors)"
    return [trend_doubt(subject, score, how, advice)] if is_rare(score) else []


def by_a_year(log_slope: float) -> str:
    """Such as "by about 8% a year"."""
    return f"by about {abs(math.expm1(log_slope)):.0%} a year"


def slope_of(x: Floats, y: Floats) -> tuple[float, float]:
    """Return the least-squares slope and its two-sided p-value."""
    x, y, freedom = x - x.mean(), y - y.mean(), x.size - 2
    slope = float(x @ y / (x @ x)) if x.any() else 0.0
    if freedom < 1 or abs(slope) < 1e-12:
        return slope, 1.0
    error = np.sqrt(np.sum((y - slope * x) ** 2) / freedom / (x @ x))
    return slope, float(2 * special.stdtr(freedom, -abs(slope) / max(error, 1e-300)))


def trend_in_totals(year: Floats, amounts: Floats) -> list[Doubt]:
    """Doubt a record of some years whose totals rise or fall steadily."""
    years, which = np.unique(year, return_inverse=True)
    totals = np.bincount(which, amounts)
    if years.size < 5 or year.size < 5 * years.size or not (totals > 0).all():
        return []
    slope, p_value = slope_of(years, np.log(totals))
    if not (p_value < YEARLY_RARITY and abs(slope) * np.ptp(years) > 0.25):
        return []
    advice = (
        "So the table describes the past, and not next year. Restate the amounts for inflation. "
        "If the book grew or shrank, use ak.aggregate.experience."
    )
    return [trend_doubt("The yearly totals", slope, by_a_year(slope), advice)]


def thin_year(counts: pd.Series, sizes: Floats | float, cure: str) -> list[Doubt]:
    """Doubt a year with far fewer claims than chance, growth or the others' scatter explains."""
    logs = np.log((counts.to_numpy() + 0.5) / sizes)
    if 5 <= logs.size <= 200:  # The median of slopes, which the thin year cannot tilt.
        early, late = np.triu_indices(logs.size, 1)
        logs -= np.median((logs[late] - logs[early]) / (late - early)) * np.arange(logs.size)
    logs -= np.median(logs)
    short, worst = math.exp(logs.min()), int(logs.argmin())
    beyond_chance = (1 - short) ** 2 * (counts.iloc[worst] + 0.5) / short > 25
    scatter = np.median(abs(logs)) if logs.size > 2 else 0.0
    if not (short < 0.4 and beyond_chance and 1 - short > 4 * scatter):
        return []
    seen = counts.iloc[worst]
    found = f"only {seen:,} claims, {short:.0%} of the usual number" if seen else "no claims"
    sentence = f"{counts.index[worst]} has {found}. If its record is incomplete, {cure}."
    return [Doubt("thin_year", sentence)]
