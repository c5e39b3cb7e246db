"""What each term of a regression adds: the fit is compared with one that lacks the term."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from actkit.doubts import Doubt, warn
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.search import best_optimum
from actkit.fitting.goodness.nested_tests import ratio_statistic


def drop_one(optimum: Optimum) -> pd.DataFrame:
    """Return the table of `Fit.drop_one`."""
    model, data, rows = optimum.likelihood.model, optimum.likelihood.data, {}
    for formula in model.formulas:
        for term, reduced in formula.without_each_term():
            formulas = tuple(reduced if each is formula else each for each in model.formulas)
            with np.errstate(all="ignore"):
                smaller = best_optimum(replace(model, formulas=formulas), data)
            if not (smaller.comparable and optimum.comparable):
                sentence = f"The fit with or without {term} is not a maximum. Do not rely on it."
                warn(Doubt("not_converged", sentence))
            freedom = optimum.effective_size - smaller.effective_size
            statistic = np.nan if model.penalty else ratio_statistic(optimum, smaller)
            rows[formula.prefix + term] = {
                "statistic": statistic,
                "df": freedom,
                "p_value": special.chdtrc(freedom, statistic),
                "delta_aic": 2 * (optimum.unpenalised - smaller.unpenalised - freedom),
            }
    if not rows:
        raise ValueError("This fit has no term to drop. Give ak.fit a formula= with covariates.")
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("term")
