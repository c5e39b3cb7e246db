"""The risk table: VaR, CTE and TVaR side by side."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.distributions.base import require_distribution
from actkit.doubts import Doubt, collect_doubts, inherited, warn
from actkit.losses.table import LossTable


def risk_table(
    loss: Distribution | LossTable,
    levels: ArrayLike = (0.9, 0.95, 0.99),
    *,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """VaR, CTE and TVaR of a loss, one row for each level.

    A simulated loss also gets `VaR_lower` and `VaR_upper`, an interval at `confidence`, and the
    standard errors `CTE_stderr` and `TVaR_stderr`. A loss table stands for its total.

    >>> from actkit import Pareto
    >>> risk_table(Pareto(alpha=3, theta=2000), [0.999]).round()
               VaR      CTE     TVaR
    level
    0.999  18000.0  28000.0  28000.0
    """
    loss = require_distribution("loss", loss.total() if isinstance(loss, LossTable) else loss)
    p = np.atleast_1d(arguments.probabilities("levels", levels, ends=False))
    with collect_doubts() as doubts:
        cte, tvar, var = loss.cte(p), loss.tvar(p), loss.quantile(p)
    doubts = list({doubt.code: doubt for doubt in reversed(doubts)}.values())  # one of each kind
    table = pd.DataFrame({"VaR": var, "CTE": cte, "TVaR": tvar}, index=pd.Index(p, name="level"))
    if isinstance(loss, SimulatedDistribution):
        intervals = [loss.quantile_interval(level, confidence) for level in p]
        table["VaR_lower"], table["VaR_upper"] = np.transpose(intervals)
        table["CTE_stderr"], table["TVaR_stderr"] = loss.cte_stderr(p), loss.tvar_stderr(p)
        unbounded = p[table["VaR_upper"] == math.inf]
        if unbounded.size:
            sentence = (
                f"{loss.n:,} scenarios are too few to give VaR at the level {unbounded[0]:g} an "
                f"upper bound. Simulate at least {round(10 / (1 - unbounded.max())):,}."
            )
            doubts = [Doubt("few_scenarios", sentence)]
        doubts += [note for note in inherited(loss) if note.code == "infinite_mean"]
    elif math.isinf(loss.mean()):
        sentence = f"{loss!r} has an infinite mean, so CTE and TVaR are infinite. Set a limit."
        doubts.append(Doubt("infinite_mean", sentence))
    warn(*doubts)
    return table
