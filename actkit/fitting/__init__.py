"""The fitting engine. Other rooms use the names below and `formulas`, and nothing else of it.

The files follow the data: observations and model, then likelihood, estimation, errors, fit (which
is a result), and last prediction and intervals.
"""

from typing import Any

from actkit.arguments import Floats
from actkit.fitting._checks import convergence as _convergence

# isort: split
# Make a fit.
from actkit.fitting._checks.data import with_file_checked
from actkit.fitting.fit import fit_checked, fit_quietly
from actkit.fitting.model import Family, Model, specify
from actkit.fitting.observations import Observations, observe

# isort: split
# Read a fit. The functions at the end of this file give its parts.
from actkit.fitting.fit import Fit
from actkit.fitting.prediction import hazards, residuals
from actkit.fitting.result import Result

# isort: split
# Validate a fit on rows that were held out.
from actkit.fitting.goodness.calibration import calibration, paired, ranked_groups
from actkit.fitting.goodness.held_out import folds, refit
from actkit.fitting.goodness.lorenz import LorenzCurve, ordered_lorenz

# isort: split
# Give another room's own likelihood the same errors, intervals and draws.
from actkit.fitting._redrawing.priors import TAPER_FROM
from actkit.fitting._redrawing.protocol import FEWEST_ROWS, Redrawable, Surface, little_data
from actkit.fitting._search.profile import profile_interval
from actkit.fitting.errors import adjusted_surface
from actkit.fitting.observations import cluster_codes

# isort: split
# Raise the same doubts.
from actkit.fitting._checks.convergence import doubts_about_answer, doubts_about_optimum
from actkit.fitting._checks.deductibles import on_a_grid
from actkit.fitting._checks.standard_errors import FEWEST_CLUSTERS, doubts_about_errors
from actkit.fitting._checks.ties import pile, rounding_doubt
from actkit.fitting.goodness.nested_tests import about_errors

# isort: split
# Maximise that likelihood, or join the engine's to it.
from actkit.fitting._search.delta_method import estimates_at, jacobian_at, values_at
from actkit.fitting._search.differences import (
    Evaluate,
    by_differences,
    central_slopes,
    forward_slopes,
    second_differences,
)
from actkit.fitting._search.optimiser import (
    Derivatives,
    Maximum,
    maximise,
    maximise_many,
    positive_inverse,
)
from actkit.fitting._search.quasi_newton import maximise_sparingly
from actkit.fitting._search.search import Optimum, ascend
from actkit.fitting.likelihood import Likelihood


def model_of(fit: Fit) -> Model:
    """What was asked for: the family, its fixed parameters and its formulas."""
    return fit._model


def observations_of(fit: Fit) -> Observations:
    """The rows that were fitted, with how each was recorded."""
    return fit._data


def optimum_of(fit: Fit) -> Optimum:
    """Where the search ended, in the optimiser's working coordinates."""
    return fit._optimum


def parameters_at(fit: Fit, points: Floats, rows: Any = None) -> dict[str, Floats]:
    """Each parameter by working point and by row of a table (None: the fitted rows)."""
    return fit._parameters(points, rows)


def brief_doubts(fit: Fit) -> str:
    """The fit's doubts in a few words each, for a table or a caption."""
    return _convergence.headlines(fit._optimum, fit._model, fit.notes)
