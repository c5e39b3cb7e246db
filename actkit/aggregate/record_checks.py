"""Signs that the years of a claims record are not alike, even after restating."""

import math

import numpy as np
import pandas as pd
from scipy import special

from actkit.arguments import Floats
from actkit.display import readable
from actkit.doubts import Doubt
from actkit.losses.trends import (
    RARITY,
    YEARLY_RARITY,
    by_a_year,
    drift,
    is_rare,
    slope_of,
    thin_year,
    trend_doubt,
)

_REPORTED = "give reported=, the share of each recent year's claims that is known so far"


def count_doubts(counts: pd.Series, sizes: Floats, trend: bool) -> list[Doubt]:
    """Doubt yearly counts that fall away at the end, drift, or have a gap."""
    if late := _late_reporting(counts, sizes):
        return late
    rates = (counts.to_numpy() + 0.5) / sizes
    slope, p_value = slope_of(counts.index.to_numpy(dtype=float), np.log(rates))
    # Three years cannot prove a trend against their own scatter, but a steep one is plain.
    steady = counts.size > 1 and abs(np.sign(np.diff(rates)).sum()) == counts.size - 1
    steep = abs(np.log(rates[-1] / rates[0])) > max(0.4, 5 * np.sqrt(2 / (counts.min() + 0.5)))
    # The change from the middle of the record to next year.
    matters = abs(slope) * (counts.size + 1) / 2 > 0.05
    if not trend and ((p_value < YEARLY_RARITY and matters) or (steady and steep)):
        advice = (
            f"The fit ignores that, so next year's count is too {'low' if slope > 0 else 'high'} "
            "and too variable. If the book changed size, give exposure. If small claims were not "
            "always recorded, raise above. "
            + f"If claims are reported late, {_REPORTED}. " * (slope < 0)
            + "Otherwise set trend=True."
        )
        return [trend_doubt("The yearly counts", slope, by_a_year(slope), advice)]
    if trend and (bent := _bent_trend(np.log(rates))):
        return bent
    return thin_year(counts, sizes, f"give each year's exposure, or {_REPORTED}")


def _late_reporting(counts: pd.Series, sizes: Floats) -> list[Doubt]:
    """Doubt a last year that is far below what the years before the last few would predict."""
    seen, time = counts.to_numpy(dtype=float), np.arange(counts.size, dtype=float)
    for known in range(max(counts.size - 4, (counts.size + 1) // 2, 3), counts.size):
        past = time[:known]
        slope, p_value = slope_of(past, np.log((seen[:known] + 0.5) / sizes[:known]))
        sloped = p_value < 0.1
        due = sizes * np.exp(slope * sloped * (time - time[-1]))
        due *= seen[:known].sum() / due[:known].sum()
        # Growth that has only slowed is no sign.
        due[-1] = min(due[-1], sizes[-1] * np.max(seen[:known] / sizes[:known]))
        # On this scale a Poisson count has a variance of 1.
        misses = 2 * (np.sqrt(seen + 0.375) - np.sqrt(due + 0.375))
        reach = 1 / known + sloped * (time[-1] - past.mean()) ** 2 / past.var() / known
        z, freedom = misses[-1] / math.sqrt(1 + reach), known - 1 - sloped
        scatter = math.sqrt(misses[:known] @ misses[:known] / freedom)
        beyond_scatter = z < special.stdtrit(freedom, YEARLY_RARITY / 4) * scatter
        if special.ndtr(z) < RARITY and beyond_scatter and seen[-1] < 0.9 * due[-1]:
            sentence = (
                f"The number of claims in {counts.index[-1]} is {seen[-1]:,.0f}, but the earlier "
                f"years suggest about {due[-1]:,.0f}. If claims are reported late, the last years "
                f"are incomplete and next year's count is too low: {_REPORTED}. If the book became "
                "smaller, give exposure."
            )
            return [Doubt("late_reporting", sentence)]
    return []


def _bent_trend(logs: Floats) -> list[Doubt]:
    """Doubt a steady percentage where growth is plainly slowing or quickening."""
    time: Floats = np.arange(logs.size, dtype=np.float64) - (logs.size - 1) / 2
    slope, bend = slope_of(time, logs)[0], time**2 - np.mean(time**2)
    curvature, p_value = slope_of(bend, logs - slope * time)
    miss = curvature * ((time[-1] + 1) ** 2 - np.mean(time**2))
    if logs.size < 5 or p_value > YEARLY_RARITY or abs(miss) < 0.1:
        return []
    advice = (
        f"So trend=True makes next year's count too {'high' if miss < 0 else 'low'}. Give exposure "
        "in place of trend, or keep only the latest years."
    )
    return [
        trend_doubt("The yearly counts", slope, "overall, but not by a steady percentage", advice)
    ]


def restated_threshold(claims: pd.DataFrame, factors: Floats, above: float) -> list[Doubt]:
    """Doubt claims that begin at one amount in every year's own money.

    `claims` are as recorded, and `factors` restates each. The restated threshold differs by year.
    """
    paid = claims["amount"].to_numpy()
    if not np.ptp(factors[paid > 0]):
        return []
    least, restated = paid[paid > 0].min(), paid * factors
    floors, restated = least * factors[restated > above], restated[restated > above]
    if np.mean(restated < floors.max()) < 0.02:
        return []
    # The chance that amounts dealt out at random would all reach their years' thresholds.
    taken = np.arange(floors.size)
    able = floors.size - np.searchsorted(np.sort(restated), np.sort(floors)[::-1])
    if np.log((able - taken) / (floors.size - taken)).sum() > np.log(RARITY):
        return []
    unit = 10.0 ** (math.floor(math.log10(floors.max())) - 3)
    level = f"{math.ceil(floors.max() / unit) * unit:.10g}"
    sentence = (
        f"Raise above to the highest restated threshold: pass above={level}. Each year's claims "
        f"begin at about {readable(least)} in that year's money, as if smaller ones were not "
        "recorded. After restating, the cheaper years lack their small claims, so the count is too "
        "low and the amounts are too high."
    )
    return [Doubt("truncated", sentence)]


def amount_doubts(claims: pd.DataFrame, inflation: float | None) -> list[Doubt]:
    """Doubt restated amounts that still drift. `inflation` is None if a price index was used."""
    year, amounts = claims["year"].to_numpy(dtype=float), claims["amount"].to_numpy()
    slope = slope_of(year, np.log(amounts))[0]
    if abs(slope) < 0.01 or not is_rare(drift(amounts, year)):
        return []
    smallest = claims.groupby("year")["amount"].min()
    prices = "check price_index"
    if inflation is not None:
        prices = f"set inflation={(1 + inflation) * np.exp(slope) - 1:.3f}"
    causes = [
        f"If prices moved, {prices}.",
        f"The smallest claim of a year runs from {readable(smallest.min())} to "
        f"{readable(smallest.max())}. If that is a recording threshold, raise above.",
    ]
    sentence = (
        f"Claims get {'larger' if slope > 0 else 'smaller'} by about {abs(np.expm1(slope)):.1%} a "
        "year, so old ones are not like next year's. "
    )
    return [Doubt("inflation", sentence + " ".join(causes if inflation == 0 else causes[::-1]))]
