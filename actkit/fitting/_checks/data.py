"""Every check of the data behind a fit starts here. Each doubt names its cause and its cure.

Every fit gets `doubts_about_data`. A fit that the user asked for also gets `with_file_checked`.
"""

from typing import Any

import numpy as np

from actkit.doubts import Doubt
from actkit.fitting._checks.deductibles import deductible_column, hidden_losses, missing_zeros
from actkit.fitting._checks.means import unsupported_mean
from actkit.fitting._checks.ties import tied_values
from actkit.fitting._checks.trend import trend_in_time
from actkit.fitting._checks.weights import shares_as_weights, weights_of_averages
from actkit.fitting._search.derivatives import row_derivatives
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.formulas import as_table, doubts_about_codes


def doubts_about_data(optimum: Optimum) -> list[Doubt]:
    """Return every sign in the values that the rows are not what the model took them for."""
    likelihood = optimum.likelihood
    doubts = shares_as_weights(likelihood.data)
    doubts += missing_zeros(optimum) if likelihood.family.counts else tied_values(optimum)
    if not (likelihood.family.counts or optimum.degenerate):
        doubts += hidden_losses(optimum) + weights_of_averages(optimum) + unsupported_mean(optimum)
    if likelihood.model.formulas and not optimum.degenerate:
        doubts += _codes(optimum)
    return doubts


def with_file_checked(
    optimum: Optimum, notes: tuple[Doubt, ...], table: Any, time: Any = None
) -> tuple[Doubt, ...]:
    """Add what the other columns of the user's file show: deductibles, and a trend in time."""
    table = None if table is None else as_table(table, "table")
    if named := deductible_column(optimum, table):
        notes = (*(note for note in notes if note.code != "truncated"), *named)
    return (*notes, *trend_in_time(optimum, table, time))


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
