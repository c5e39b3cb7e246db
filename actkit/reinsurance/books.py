"""From a user's claims to the book that the treaty designer works on, and its round amounts."""

import math
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments, evt
from actkit.arguments import Floats
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.doubts import codes, collect_doubts
from actkit.losses import LossTable
from actkit.reinsurance.designer import Model, Years

ENOUGH_YEARS = 1000  # a table of this many scenarios is used as it stands
_LARGE_PER_YEAR = 15  # the lowest retention on offer is passed about this often


def book_of(losses: LossTable, threshold: float | None = None) -> Years | Model:
    """Use a long or weighted table as it is. To a short one, fit a model."""
    units = losses._units("event" if "event" in losses.frame else "loss")
    events = units.sums(losses.frame["amount"].to_numpy())
    n = losses.n_scenarios
    paid = events[events > 0]
    if paid.size < 2:
        raise ValueError(f"losses has {paid.size} amounts above zero, and at least 2 are needed.")
    lowest = round_amounts(np.quantile(paid, max(0.5, 1 - _LARGE_PER_YEAR * n / paid.size)))[0]
    if n >= ENOUGH_YEARS or losses.weights is not None:
        rows = pd.DataFrame({"scenario": units.scenario, "amount": events})
        table = LossTable(rows, n, losses._sampling)
        return Years(table, losses.total().values, lowest, f"Your {n:,} years, as given.")
    severity, about = _severity(paid, threshold)
    return Model(paid.size / n, severity, lowest, about)


def round_amounts(low: float, high: float | None = None, most: int = 12) -> list[float]:
    """Return up to `most` round amounts, from the one at or below `low` to about `high`."""
    high = low if high is None else max(high, low)
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    ladder = [float(f"{m}e{power}") for power in powers for m in (1, 1.5, 2, 3, 5, 7)]
    start = max(amount for amount in ladder if amount <= low)
    amounts = [amount for amount in ladder if start <= amount <= high]
    return amounts[:: math.ceil(len(amounts) / most)]


def history(amounts: Any, years: Any = None, events: Any = None) -> LossTable:
    """Make a loss table of columns of amounts, of years or dates (or one year), and of events."""
    table = pd.DataFrame({"amount": arguments.sample("losses", amounts)})
    for name, values in (("year", years), ("event", events)):
        if values is not None:
            if np.ndim(values) != 1 or len(values) != len(table):
                raise ValueError(f"{name}s must be a column as long as losses ({len(table):,}).")
            table[name] = pd.Series(values).array
    return LossTable.from_years(table if years is not None else table.assign(year=0))


def _severity(paid: Floats, threshold: float | None) -> tuple[Distribution, str]:
    resampled = "with sizes drawn from the data, so that none exceeds the largest seen"
    try:
        with collect_doubts() as doubts:
            tail = evt.peaks_over_threshold(paid, threshold)
    except ValueError:
        return SimulatedDistribution(paid), f"{resampled} (too few to fit a tail)"
    if codes(doubts) - {"uncertain_end_point"} or not tail.converged or tail.params["xi"] >= 1:
        return SimulatedDistribution(paid), f"{resampled} (the fitted tail was not reliable)"
    return tail.whole_loss, f"with a GPD tail above {tail.threshold:,.6g}"
