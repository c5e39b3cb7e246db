"""The fitting engine. Other rooms use the names below and `formulas`, and nothing else of it."""

from actkit.fitting._checks.convergence import doubts_about_answer, doubts_about_optimum
from actkit.fitting._checks.data import with_file_checked
from actkit.fitting._checks.deductibles import on_a_grid
from actkit.fitting._checks.standard_errors import doubts_about_errors
from actkit.fitting._checks.ties import pile, rounding_doubt
from actkit.fitting._redrawing.priors import TAPER_FROM
from actkit.fitting._redrawing.protocol import FEWEST_ROWS, Redrawable, Surface, little_data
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
from actkit.fitting._search.profile import profile_interval
from actkit.fitting._search.quasi_newton import maximise_sparingly
from actkit.fitting._search.search import Optimum, ascend
from actkit.fitting.errors import adjusted_surface, sandwich
from actkit.fitting.fit import (
    Fit,
    brief_doubts,
    fit_checked,
    fit_quietly,
    model_of,
    observations_of,
    optimum_of,
    parameters_at,
)
from actkit.fitting.goodness.held_out import deviances, folds, refit
from actkit.fitting.goodness.nested_tests import about_errors
from actkit.fitting.likelihood import Likelihood
from actkit.fitting.model import Family, Model, specify
from actkit.fitting.observations import Observations, cluster_codes, observe
from actkit.fitting.prediction import hazards, residuals
from actkit.fitting.result import Result
