"""Per-row arguments that contradict the data, or each other."""

from typing import TYPE_CHECKING, Any

import numpy as np

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt

if TYPE_CHECKING:
    from actkit.fitting.observations import Observations


def check_rows(data: Any, x: Floats, rows: dict[str, Floats], counts: bool) -> None:
    """Check the arrays in `rows` against the values `x`, naming rows as `data` labels them."""

    def refuse(name: str, bad: Any, problem: str, cure: str) -> None:
        arguments.refuse_rows(name, data, bad, problem, cure)

    absent = {
        "truncation": "Give a row that had none a point below every possible value, such as 0.",
        "right_truncation": "Give np.inf to a row that had none.",
        "upper": "Give np.inf for an open band, and the value itself for an exact row.",
        "censored": "Mark the rows that hit a policy limit, as in censored=data >= limit.",
    }
    for name, column in rows.items():
        if name == "censored":
            refuse(name, (column != 0) & (column != 1), "is neither True nor False", absent[name])
        elif name in absent:
            refuse(name, np.isnan(column), "is missing (NaN)", absent[name])
        else:
            cure = "Correct or remove those rows."
            refuse(name, ~np.isfinite(column), "is missing (NaN) or infinite", cure)
            if name in ("weights", "rounded_to"):
                refuse(name, column < 0, "is negative", cure)
            else:
                refuse(name, column <= 0, "is zero or less", cure)
    if "weights" in rows and not rows["weights"].any():
        raise ValueError(
            "weights is zero in every row. Give the number of times each row occurred."
        )
    if "exposure" in rows and "averaged_over" in rows:
        raise ValueError(
            "Give exposure if data holds totals, or averaged_over if averages: not both."
        )
    if counts and "rounded_to" in rows:
        raise ValueError(
            "rounded_to is for amounts. For grouped counts, give their bands by upper=."
        )
    low, high = x, rows.get("upper", x)
    refuse("upper", high < x, "is below data", "data holds the lower end of each band.")
    if "censored" in rows:
        bad = (rows["censored"] == 1) & (high > x) & (high < np.inf)
        refuse(
            "censored", bad, "is True, but upper is finite,", "Give such a row one or the other."
        )
    if "rounded_to" in rows:
        half = np.where(high == x, rows["rounded_to"] / 2, 0.0) * (1 - rows.get("censored", 0))
        low, high = low - half, high + half
    if "truncation" in rows:
        floor = rows["truncation"]
        refuse(
            "data",
            np.where((high > low) & (not counts), high <= floor, high < floor),
            "lies below its truncation point",
            "Truncation means that smaller losses were never recorded. If data holds payments "
            "net of a deductible, add the deductible back.",
        )
    if "right_truncation" in rows:
        ceiling = rows["right_truncation"]
        spread = (high > low) | ((rows.get("censored", 0) == 1) & (not counts))
        refuse(
            "data",
            np.where(spread, low >= ceiling, low > ceiling),
            "lies above its right truncation point",
            "Larger losses were then never recorded. For a policy limit, use censored=.",
        )


def skipped_counts(data: "Observations") -> list[Doubt]:
    """Doubt bands of counts such as 1-2 and 3-5, passed as if they included their lower ends."""
    if not data.counts or data.upper is None:
        return []
    low, high = data.interval
    banded = (data.upper > data.values) & ~data.censored & (data.values > data.window[0])
    skipped = [
        k
        for k in np.unique(data.values[banded & (data.values >= 0)])
        if not (((low < k) | (data.exact & (low == k))) & (k <= high)).any()
        and (k == low.min() or (high == k - 1).any())
    ]
    if not skipped:
        return []
    sentence = (
        f"No row includes the counts {', '.join(f'{k:g}' for k in skipped[:5])}, because a band "
        "holds the counts above its value in data, up to and including upper. For a band such "
        "as 3 to 5, pass 2 in data and 5 in upper."
    )
    return [Doubt("skipped_counts", sentence)]
