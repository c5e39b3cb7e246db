"""What validation needs of a fit: its folds, a refit to some of its rows, and deviances."""

from dataclasses import replace
from typing import Any

import numpy as np

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.fitting.fit import Fit, fit_checked
from actkit.fitting.formulas import as_table
from actkit.fitting.goodness.cross_validation import fold_weights
from actkit.fitting.observations import observe
from actkit.fitting.prediction import linear_rows, parameters


def folds(fit: Fit, count: int, rng: Seed, clusters: Any = None) -> Floats:
    """Return the weight of each fitted row in each fold, a fold to a row.

    `clusters` holds codes from `cluster_codes`; by default, those of the fit.
    """
    data = fit._data if clusters is None else replace(fit._data, clusters=clusters)
    return fold_weights(fit._model, data, count, arguments.generator(rng))


def refit(fit: Fit, weights: Any) -> Fit:
    """Fit the same model with these weights for the rows. A row of weight 0 is held out.

    The levels, knots and penalties stay as they were. `predict()` and `deviances` of the result
    still cover every row. Its doubts are kept in its notes, and are not raised.
    """
    data = replace(fit._data, weights=np.asarray(weights, dtype=float))
    fit._model.check_enough(data)
    return fit_checked(fit._model, data)


def deviances(
    fit: Fit, observed: Any = None, rows: Any = None, offset: Any = None, **sizes: Any
) -> Floats:
    """Return each row's deviance at a weight of 1: of the fitted rows, or of `observed` in `rows`.

    `sizes` is the `exposure` or the `averaged_over` of the new rows, as `ak.fit` takes it.
    """
    optimum, model = fit._optimum, fit._model
    data, per_unit = replace(fit._data, weights=None), optimum.unit_parameters
    if observed is not None:
        table = as_table(rows)
        data = observe(observed, counts=model.counts, table=table, **sizes)
        model.check_range(data)
        unit = None if model.parametrisation.exposed is None else 1.0
        per_unit = parameters(optimum.likelihood, optimum.point[None], table, unit, offset)
    model.check_linear(data, "deviances", "Compare log-likelihoods instead.")
    x, params, weights = linear_rows(model.parametrisation, data, per_unit)
    with np.errstate(all="ignore"):
        return (weights * np.maximum(model.parametrisation.unit_deviance(x, *params), 0))[0]  # type: ignore[misc]
