"""Every check of the data behind a fit. Each doubt names its cause and its cure."""

from typing import Any

import numpy as np
import pandas as pd

from actkit.doubts import Doubt
from actkit.fitting._checks.deductibles import deductible_column, hidden_losses, missing_zeros
from actkit.fitting._checks.means import unsupported_mean
from actkit.fitting._checks.ties import tied_values
from actkit.fitting._checks.trend import trend_in_time
from actkit.fitting._checks.weights import shares_as_weights, weights_of_averages
from actkit.fitting._search.derivatives import row_derivatives
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.formulas import doubts_about_codes


def doubts_about_data(
    optimum: Optimum, table: pd.DataFrame | None = None, time: Any = False
) -> list[Doubt]:
    """Return every sign that the rows are not what the model took them for.

    `table` and `time` are the arguments of `ak.fit`. Fits within the kit have neither.
    """
    likelihood = optimum.likelihood
    doubts = shares_as_weights(likelihood.data)
    doubts += missing_zeros(optimum) if likelihood.family.counts else tied_values(optimum)
    if not (likelihood.family.counts or optimum.degenerate):
        doubts += deductible_column(optimum, table) or hidden_losses(optimum)
        doubts += weights_of_averages(optimum) + unsupported_mean(optimum)
    if likelihood.model.formulas and not optimum.degenerate:
        doubts += _codes(optimum)
    return doubts + trend_in_time(optimum, table, time)


def _codes(optimum: Optimum) -> list[Doubt]:
    """Doubt numbers that were fitted as a slope, but behave as labels."""
    likelihood, doubts = optimum.likelihood, []
    for number, formula in enumerate(likelihood.model.formulas):
        matrix: Any = formula.scaled.original
        whole = (matrix.numbers[:, :200] % 1 == 0).all(axis=1) & (
            np.ptp(matrix.numbers, axis=1) > 1
        )
        if formula.design is not None and whole.any():
            score, curvature = row_derivatives(likelihood, optimum.point, number)
            doubts += doubts_about_codes(formula.design, formula.scaled, score, -curvature)
    return doubts
