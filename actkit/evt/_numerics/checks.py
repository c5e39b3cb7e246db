"""Signs that the large values of a series are not independent and alike."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting import pile
from actkit.losses.trends import RARITY, drift, is_rare, sorted_by_size, time_order

RESTATE = (
    "Restate amounts in one year's money, and keep only those above a level at which every year's "
    "were recorded."
)


def in_time_order(data: Any, values: Floats) -> Floats:
    """Return the values by their dates if the index holds dates, and otherwise as they come."""
    return values[time_order(getattr(data, "index", None), values.size)]


def before_plotting(values: Floats) -> Iterator[Doubt]:
    """Doubt what would mislead a reader of the plots of a tail."""
    distinct, ties = np.unique(values[values > np.median(values)], return_counts=True)
    if distinct.size > 1:
        yield from pile(distinct, ties.astype(float))
    yield from trend(values, np.quantile(values, 0.75), RESTATE)


def trend(values: Floats, threshold: float, cure: str) -> Iterator[Doubt]:
    """Doubt a drift in how often the values pass the threshold, or in how far."""
    if sorted_by_size(values):
        return
    above = values > threshold
    score = max(drift(above), drift(values[above]), key=abs)
    if is_rare(score):
        yield Doubt(
            "trend",
            f"The large values {'rise' if score > 0 else 'fall'} from the first rows to the last "
            f"({abs(score):.1f} standard errors). If the rows are in order of time, they are not "
            f"alike, and the tail of them all is not that of any one year. {cure}",
        )


def clustering(values: Floats, threshold: float) -> Iterator[Doubt]:
    """Doubt exceedances that follow one another far more often than independent ones would."""
    above = values > threshold
    count, pairs = int(above.sum()), int(np.sum(above[1:] & above[:-1]))
    expected = count * (count - 1) / values.size
    beyond_luck = pairs > 0 and special.pdtrc(pairs - 1, expected) < RARITY
    if beyond_luck and pairs - expected > 0.1 * count and not sorted_by_size(values):
        yield Doubt(
            "clustered",
            f"{pairs:,} of the {count:,} exceedances directly follow another, where independent "
            f"values would give about {expected:.0f}. The intervals are too narrow. If the rows "
            "are in order of time, pass run=, the number of ordinary values that ends a cluster.",
        )
