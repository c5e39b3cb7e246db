"""What validation needs of a fit: its folds, and a refit to some of its rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.fitting.fit import Fit, fit_checked
from actkit.fitting.goodness.cross_validation import fold_weights


def folds(fit: Fit, count: int, rng: Seed, clusters: Any = None) -> Floats:
    """Return the weight of each fitted row in each fold, a fold to a row.

    `clusters` holds codes from `cluster_codes`; by default, those of the fit.
    """
    data = fit._data if clusters is None else replace(fit._data, clusters=clusters)
    return fold_weights(fit._model, data, count, arguments.generator(rng))


def refit(fit: Fit, weights: Any) -> Fit:
    """Fit the same model with these weights for the rows. A row of weight 0 is held out.

    The levels, knots and penalties stay as they were. `predict()` of the result still covers every
    row. Its doubts are kept in its notes, and are not raised.
    """
    data = replace(fit._data, weights=np.asarray(weights, dtype=float))
    fit._model.check_enough(data)
    return fit_checked(fit._model, data)
