"""Amounts by return period, and whether there are scenarios enough to tell them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.doubts import collect_doubts, warn


def exceedance_table(
    curves: Mapping[str, Any], gross: Distribution, return_periods: ArrayLike
) -> pd.DataFrame:
    """Return the amount that each curve exceeds once in each period. All are parts of `gross`."""
    periods = arguments.sample("return_periods", np.atleast_1d(return_periods))
    if periods.min() <= 1:
        raise ValueError(
            f"return_periods must be above 1, not {periods.min():g}. For a probability of 0.005, "
            "write 200."
        )
    with one_tail_doubt(gross, 1 - 1 / periods.max()):
        columns = {name: curve.isf(1 / periods) for name, curve in curves.items()}
    return pd.DataFrame(columns, index=pd.Index(periods, name="return_period"))


@contextmanager
def one_tail_doubt(gross: Distribution, level: float) -> Iterator[None]:
    """Pass on the first doubt of each kind: the parts share their scenarios, and their faults."""
    with collect_doubts() as doubts:
        if isinstance(gross, SimulatedDistribution):
            warn(*gross._beyond_the_worst(1 - level))
        yield
    warn(*{doubt.code: doubt for doubt in reversed(doubts)}.values())
