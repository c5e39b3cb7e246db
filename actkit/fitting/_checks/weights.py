"""Weights that are not counts of identical rows."""

import numpy as np

from actkit.doubts import Doubt
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.observations import Observations


def shares_as_weights(data: Observations) -> list[Doubt]:
    if data.weights is None or not (data.weights % 1).any():
        return []
    # Bands may hold estimated counts. Single rows whose weights average 1 are what the cure gives.
    rows = np.count_nonzero(data.weights)
    if data.n > 1.5 if data.upper is not None else abs(data.n / rows - 1) < 0.1:
        return []
    sentence = (
        f"weights= is for counts of identical rows, so standard errors, tests, AIC and BIC treat "
        f"these {rows:,} rows as a sample of {data.n:,.6g}. If the weights are shares or survey "
        "weights, scale them to add up to the number of values that were observed."
    )
    return [Doubt("weights_not_counts", sentence)]


def weights_of_averages(optimum: Optimum) -> list[Doubt]:
    """Doubt weights under which the rows vary as averages do: the less, the greater the weight."""
    likelihood = optimum.likelihood
    data, family = likelihood.data, likelihood.family
    if data.weights is None or family.averaged is None or not likelihood.model.formulas:
        return []
    used = data.exact & (data.weights > 0)
    if data.exposure is not None or np.unique(data.values[used]).size < max(0.8 * used.sum(), 20):
        return []
    deviance = family.unit_deviance(data.values, *optimum.parameters)[0, used]  # type: ignore[misc]
    logs = np.log(data.weights[used]), np.log(np.maximum(deviance, 1e-12))
    if not np.corrcoef(*logs)[0, 1] * np.sqrt(used.sum()) < -3.5:
        return []
    sentence = (
        "Rows of greater weight vary less, as averages do. But weights= is for counts of identical "
        "rows, so the shape and the standard errors are wrong. Pass averaged_over= instead."
    )
    return [Doubt("weights_of_averages", sentence)]
