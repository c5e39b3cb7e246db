"""Policy limits in a claims file: which claims reached them, and what they do to next year's."""

from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import Distribution, Mixture
from actkit.doubts import Doubt
from actkit.fitting import pile
from actkit.losses import Coverage

_MOST_LIMITS = 20


def read_limits(limit: Any, amounts: Any) -> Floats:
    """Return each row's limit. A blank is none, and so infinite."""
    arguments.refuse_mismatch(amounts=amounts, limit=limit)
    given = arguments.floats("limit", np.inf if limit is None else limit)
    limits = np.broadcast_to(np.where(np.isnan(given), np.inf, given), np.shape(amounts))
    cure = "Leave it blank where a policy has no limit."
    arguments.refuse_rows("limit", amounts, limits <= 0, "is zero or less", cure)
    return limits


def under_limits(loss: Distribution, limits: Floats) -> Distribution:
    """Return the distribution of min(X, L), where L is one of `limits`, picked independently."""
    bands, finite = limits.copy(), np.isfinite(limits)
    if np.unique(limits).size > _MOST_LIMITS:
        logs = np.log(limits[finite])
        bands[finite] = np.digitize(logs, np.linspace(logs.min(), logs.max(), _MOST_LIMITS)[:-1])
    groups = [limits[bands == band] for band in np.unique(bands)]
    tops = [np.median(group) for group in groups]
    parts = [Coverage(limit=top).per_loss(loss) if top < np.inf else loss for top in tops]
    return Mixture(parts, [g.size / limits.size for g in groups]) if parts[1:] else parts[0]


def limit_doubts(claims: pd.DataFrame, restated: bool) -> list[Doubt]:
    """Doubt limits that were not given, or that cut only part of an event."""
    if partly := (claims["censored"] & (claims["amount"] < 0.999 * claims["limit"])).sum():
        sentence = (
            f"In {partly:,} events only some claims reached their limits. Next year's events are "
            "capped at the sum of their limits, so the largest events are too high. If you leave "
            "out events=, each claim is capped at its own limit."
        )
        return [Doubt("limit_within_event", sentence)]
    # Restating scatters a pile at a limit, so that no later fit could notice it.
    values, ties = np.unique(claims["amount"][~claims["censored"]], return_counts=True)
    cure = (
        "give limit=, a number or a column, and fit a tail with those claims marked as censored. "
        "Otherwise inflation moves the limit too."
    )
    return pile(values, ties.astype(float), cure=cure) if restated and values.size > 1 else []
