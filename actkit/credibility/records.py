"""Checks of a table of experience: its gaps, and what the credibility model cannot allow for."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, left_out
from actkit.losses.trends import RARITY, trend_doubt
from actkit.periods import periods_ago


class Records(NamedTuple):
    """The rows that count. `risk` holds each one's position in `names`."""

    names: pd.Index
    risk: np.ndarray
    ratio: Floats
    weight: Floats
    notes: list[str]


def read_records(
    table: pd.DataFrame, risk: Any, ratio: Any, weight: Any, period: Any, growth: float
) -> Records:
    """Pick the columns, set the gaps aside, restate the ratios, and say what was done."""
    if not -0.5 < (growth := arguments.number("growth", growth)) < 1:
        raise ValueError(f"growth is a rate for one period, not {growth:g}. For 5%, write 0.05.")
    if growth and period is None:
        raise ValueError("growth needs period, the column that says when each row was.")
    labels = arguments.column(table, risk)
    x = arguments.floats(str(ratio), arguments.column(table, ratio))
    m = np.ones(len(table))
    if weight is not None:
        m = arguments.floats(str(weight), arguments.column(table, weight))
    for name, bad, problem, cure in [
        (risk, labels.isna(), "is missing", "Name the risk, or leave the row out."),
        (weight, (m < 0) | np.isinf(m), "is negative or infinite", "A weight is an exposure."),
        (weight, np.isnan(m) & ~np.isnan(x), "is missing", "Fill it in, or leave the row out."),
        (ratio, np.isinf(x), "is infinite", "If its weight is zero, make it blank."),
    ]:
        arguments.refuse_rows(str(name), table, bad, problem, cure)

    codes, names = pd.factorize(labels, sort=True)
    kept = (m > 0) & ~np.isnan(x)
    records = Records(pd.Index(names, name=labels.name), codes[kept], x[kept], m[kept], [])
    _refuse_too_few(records, risk)
    if gaps := np.count_nonzero(~kept):
        records.notes.append(f"Rows left out because they have no ratio or no weight: {gaps:,}.")
    if weight is not None:
        blank = (m > 0) & np.isnan(x)
        why = f"{ratio} is missing, although {weight} is above zero"
        cure = "If a blank means that there were no losses, fill it with 0."
        records.notes.extend(left_out(int(blank.sum()), x.size, "rows", why, cure))
        records.notes.extend(_totals(records, ratio, weight))
    if period is not None:
        periods = arguments.column(table, period)[kept]
        ago = periods_ago(periods)
        repeated = pd.DataFrame({"risk": records.risk, "period": ago}).duplicated()
        cure = "Combine them into one row, with their total weight and weighted mean ratio."
        arguments.refuse_rows(str(period), periods, repeated, "repeats within a risk", cure)
        records = records._replace(ratio=records.ratio * (1 + growth) ** ago)
        records.notes.extend(_trend(records, -ago, ratio, growth))
    return records


def _refuse_too_few(records: Records, risk: Any) -> None:
    risks = np.unique(records.risk).size
    if risks < 2:
        raise ValueError(
            f"{risk} has {risks} risks with any experience, and the variance between risks needs "
            "at least 2. Name the column that tells the risks apart."
        )
    if records.risk.size == risks:
        raise ValueError(
            f"Each {risk} has only one row, so the variance within a risk cannot be estimated. "
            "Give one row for each risk and period."
        )


def _significant(slope: float, variance: float, spare: int) -> bool:
    return spare > 0 and abs(slope) > special.stdtrit(spare, 1 - RARITY / 2) * np.sqrt(variance)


def _totals(records: Records, ratio: Any, weight: Any) -> list[Doubt]:
    """Doubt ratios that are nearly proportional to the size of the risk."""
    risks = pd.DataFrame({"x": records.ratio, "m": records.weight}).groupby(records.risk).mean()
    if len(risks) < 4 or risks["x"].mean() <= 0:
        return []
    x, m = (risks / risks.mean() - 1).to_numpy().T
    if m.std() < 0.2 or (slope := m @ x / (m @ m)) < 0.7:
        return []
    spare, residual = len(risks) - 2, x - slope * m
    plain, robust = residual @ residual / spare / (m @ m), np.sum((m * residual / (m @ m)) ** 2)
    if not _significant(slope, max(plain, robust), spare):
        return []
    sentence = (
        f"{ratio} is nearly proportional to {weight}, as a total would be. It is taken as the "
        f"experience of one unit of weight. If it holds totals, divide it by {weight}."
    )
    return [Doubt("totals", sentence)]


def _trend(records: Records, time: Floats, ratio: Any, growth: float) -> list[Doubt]:
    """Test for a slope that all risks share, each about its own mean."""
    _, i, x, m, _ = records
    weights = np.bincount(i, m)[i]
    t, deviation = (v - np.bincount(i, m * v)[i] / weights for v in (time, x))
    spare = x.size - np.unique(i).size - 1
    if not m @ t**2 or np.abs(deviation).max() <= 1e-12 * np.abs(x).max():
        return []
    slope = (m * t) @ deviation / (m @ t**2)
    residual = deviation - slope * t
    # Large risks often vary more than the model says, so take the larger of two standard errors.
    plain = m @ residual**2 / max(spare, 1) / (m @ t**2)
    robust = np.sum((m * t * residual) ** 2) / (m @ t**2) ** 2
    if not _significant(slope, max(plain, robust), spare):
        return []
    advice = (
        "The premiums are at the level of the middle period, and the trend is counted as random "
        "variation. Restate every ratio at the level of the period to be priced."
    )
    if x.min() >= 0:  # Otherwise a percentage means nothing.
        rate = (1 + growth) * np.exp(slope / np.average(x, weights=m)) - 1
        advice += f" For the next period, growth={rate:.3f} does that."
    how = f"by about {abs(slope):.3g} a period, over all the risks"
    return [trend_doubt(f"The values of {ratio}", slope, how, advice)]
