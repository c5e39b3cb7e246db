"""Simulate years of claims, one row per claim."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actkit import arguments
from actkit.aggregate.model import check_count, check_severity
from actkit.arguments import Floats, Seed
from actkit.distributions import Distribution
from actkit.distributions.base import elementwise
from actkit.doubts import Doubt, inherited
from actkit.losses import LossTable
from actkit.losses.runner import run_chunks, scenario_count
from actkit.losses.strata import stratify, tail_probabilities

CLAIMS_PER_CHUNK = 250_000
MOST_CLAIMS = 200_000_000  # about 5 GB as a table
_LARGE_PER_YEAR = 2
_INFINITE_MEAN = Doubt(
    "infinite_mean",
    "The claims have an infinite mean. Simulated quantiles are valid, but without a limit the "
    "simulated mean and TVaR keep growing with the number of scenarios.",
)


def simulate(
    count: Distribution,
    severity: Distribution,
    n_scenarios: int,
    *,
    rng: Seed = None,
    executor: Any = None,
    progress: bool | None = None,
    variance_reduction: bool = False,
) -> LossTable:
    """Simulate `n_scenarios` years, each of `count` independent claims drawn from `severity`.

    The table has one row per claim, in order of occurrence: `scenario`, `event` (a different number
    for every claim) and `amount`. Its `.total()` is the simulated counterpart of `compound`.
    The same `rng` gives the same table with or without an `executor`.

    `variance_reduction=True` stratifies the years by their largest claim, and gives a fifth of them
    a giant. The table's `weights` make up for that, and the kit's own figures all apply them.

    >>> from actkit.distributions import Binomial, Gamma
    >>> losses = simulate(Binomial(3, 1.0), Gamma(2, 500), 2, rng=1)
    >>> losses.frame["scenario"].tolist()
    [0, 0, 0, 1, 1, 1]
    """
    check_count(count)
    check_severity(severity)
    n_scenarios = scenario_count(n_scenarios)
    arguments.one_of("variance_reduction", variance_reduction, [True, False])
    per_year = float(count.mean())
    if per_year * n_scenarios > MOST_CLAIMS:
        raise ValueError(
            f"n_scenarios={n_scenarios:,} years of {per_year:,.6g} claims each would make a table "
            f"of over {MOST_CLAIMS:,} rows. Simulate fewer years, or use compound."
        )
    task, rarity, sampling = partial(_draw, count, severity), None, None
    if variance_reduction:
        rng = arguments.generator(rng)
        rarity, sampling = stratify(n_scenarios, rng)
        rare = _LARGE_PER_YEAR / max(per_year, 4 * _LARGE_PER_YEAR)
        large = elementwise(severity._isf, np.array(rare))
        task = partial(_draw_given_rarity, count, severity, large)
    chunks = run_chunks(
        task,
        n_scenarios,
        chunk_size=max(1, int(CLAIMS_PER_CHUNK / max(per_year, 1))),
        rng=rng,
        executor=executor,
        progress=progress,
        inputs=rarity,
    )
    counts, amounts = (np.concatenate(parts) for parts in zip(*chunks, strict=True))
    columns = {
        "scenario": np.repeat(np.arange(n_scenarios), counts),
        "event": np.arange(amounts.size),
        "amount": amounts,
    }
    doubts = inherited(count, severity)
    if per_year and np.isinf(severity.mean()):
        doubts += (_INFINITE_MEAN,)
    return LossTable(pd.DataFrame(columns, copy=False), n_scenarios, sampling)._doubting(doubts)


def _draw(
    count: Distribution, severity: Distribution, n: int, generator: np.random.Generator
) -> tuple[NDArray[np.int64], Floats]:
    counts = np.rint(count.sample(n, rng=generator)).astype(np.int64)
    claims = int(counts.sum())
    return counts, severity.sample(claims, rng=generator) if claims else np.empty(0)


def _draw_given_rarity(
    count: Distribution,
    severity: Distribution,
    large: float,
    n: int,
    generator: np.random.Generator,
    rarity: Floats,
) -> tuple[NDArray[np.int64], Floats]:
    counts = np.rint(count.sample(n, rng=generator)).astype(np.int64)
    q = tail_probabilities(np.repeat(np.arange(n), counts), 1.0, rarity, generator)
    # Inverting S can be slow, and only a large claim needs it. The rest are drawn until small.
    amounts, is_large = np.empty(q.size), q < severity.sf(large)
    amounts[is_large] = elementwise(severity._isf, q[is_large])
    waiting = np.flatnonzero(~is_large)
    while waiting.size:
        amounts[waiting] = drawn = severity.sample(waiting.size, rng=generator)
        waiting = waiting[drawn > large]
    return counts, amounts
