"""Check a history of defaults, with one row a year."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import gammaln

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.losses.trends import RARITY


def checked_history(defaults: Any, firms: Any) -> tuple[Floats, Floats]:
    """Return the counts of defaults and of firms, as read-only arrays of one length."""
    failed = arguments.sample("defaults", defaults, minimum=2).copy()
    if np.ndim(firms) == 0:
        firms = np.full(failed.size, arguments.whole_number("firms", firms))
    at_risk = arguments.sample("firms", firms).copy()
    if at_risk.size != failed.size:
        raise ValueError(
            f"defaults has {failed.size} years but firms has {at_risk.size}. Give one of each."
        )
    arguments.refuse_mismatch(defaults=defaults, firms=firms)
    for name, given, counts in [("defaults", defaults, failed), ("firms", firms, at_risk)]:
        bad = (counts < 0) | (counts != np.rint(counts))
        arguments.refuse_rows(name, given, bad, "is not a count", "Give whole numbers, not rates.")
        counts.flags.writeable = False
    cure = "Check that the two are not swapped."
    arguments.refuse_rows("defaults", defaults, failed > at_risk, "is more than firms", cure)
    if at_risk.max() < 2:
        raise ValueError(
            "firms is never above 1, so rho cannot be estimated. Give one row for each year."
        )
    if failed.sum() in (0, at_risk.sum()):
        raise ValueError(
            f"defaults totals {failed.sum():g} out of {at_risk.sum():g}, which says nothing about "
            "rho. Pool this grade with a neighbouring one, or use a longer history."
        )
    return failed, at_risk


def running_totals(defaults: Floats, firms: Floats) -> Iterator[Doubt]:
    """Doubt a default rate that never falls, if years in a random order would seldom do that."""
    rates = defaults[firms > 0] / firms[firms > 0]
    ties = np.unique(rates, return_counts=True)[1]
    by_luck = np.exp(gammaln(ties + 1).sum() - gammaln(rates.size + 1))
    if (np.diff(rates) >= 0).all() and by_luck < RARITY:
        yield Doubt(
            "cumulative",
            f"The default rate never falls in these {rates.size} years. If the counts are running "
            "totals, pass numpy.diff(defaults, prepend=0), with the firms alive at the start of "
            "each year. A steady trend, too, would be mistaken for correlation.",
        )
