"""Maximum likelihood for losses under a deductible and a limit.

A loss is recorded only if it reaches its truncation point t. It is then either seen exactly, or
censored: known only to be at least x. So the likelihood is

    L = product over exact rows of f(x) / S(t)  *  product over censored rows of S(x) / S(t).

`log_likelihood` is the reference: that formula, written to be read. `fit` maximises the same
quantity with the faster code of `actkit/fitting/likelihood.py`, which also gives its derivatives
and handles other kinds of row. A test checks that the two agree for every family of claim sizes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit.distributions import Distribution
from actkit.distributions.base import require_distribution
from actkit.doubts import warn
from actkit.fitting import (
    Family,
    Fit,
    doubts_about_errors,
    fit_quietly,
    model_of,
    observe,
    optimum_of,
    with_file_checked,
)


def log_likelihood(
    loss: Distribution,
    data: ArrayLike,
    *,
    truncation: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> float:
    """Return ln L for a distribution of claim sizes.

    >>> from actkit.distributions import Exponential
    >>> rows = {"truncation": 100, "censored": [0, 0, 1]}
    >>> round(log_likelihood(Exponential(575), [150, 300, 1000], **rows), 3)
    -14.709
    """
    loss, rows = require_distribution("loss", loss), observe(data, truncation, censored)
    x, t = rows.values, rows.truncation
    # P(X >= x) is the survival function just below x, which matters where there is an atom.
    log_S_x, log_S_t = (loss.logsf(np.nextafter(v, -np.inf)) for v in (x, t))

    #   ln L = sum of ( ln f(x) if exact, ln S(x) if censored ) - ln S(t)
    return float(np.sum(np.where(rows.censored, log_S_x, loss.logpdf(x)) - log_S_t))


def fit(
    data: ArrayLike,
    family: Family,
    *,
    truncation: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    fixed: Mapping[str, float] | None = None,
    components: Sequence[Family] | None = None,
    formula: str | Mapping[str, str] | None = None,
    table: pd.DataFrame | None = None,
    exposure: ArrayLike | None = None,
    averaged_over: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    rounded_to: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    time: Any = None,
    errors: str = "model",
    clusters: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    penalty: Mapping[str, float | str] | None = None,
) -> Fit:
    """Fit a family of distributions, or a regression, to losses or counts by maximum likelihood.

    The fitted distribution is that of the whole loss, including the part below the truncation
    point that was never seen. The answer is the same in any currency unit. A fit that runs to a
    limit of its family, or is barely identified, says so. An argument that describes rows takes one
    number, one for each row, or the name of a column of `table`.

    Parameters
    ----------
    data : whole losses, not payments net of a deductible.
    family : a family such as `ak.Lognormal`, `ak.GEV`, `ak.Mixture` or `ak.Poisson`, or your own.
    truncation : the level a value had to reach to be recorded. For counts with no zeros, it is 1.
    censored : True for each row known only to be at least its value, as at a policy limit.
    fixed : parameters to hold, such as `{"threshold": 10}` for `ak.GPD` or `ak.Spliced`.
    components : the families in an `ak.Mixture` (two lognormals unless given), the body and tail
        of an `ak.Spliced` (lognormal and GPD), or the count in an `ak.ZeroModified` (Poisson).
    formula : covariates such as `"zone + log(value)"`, which move the log of the scale (of the
        mean, for counts and the gamma; the location, for a GEV). A dict names the parameters.
    table : the DataFrame that holds the formula's columns, with a row for each value.
    exposure : what each value is a total over: years for a count, or claims for a gamma.
    averaged_over : how many claims each value is the average of; `glm`'s weights in R.
    weights : how many times each row occurred.
    upper : makes a row the band (data, upper]. So the counts 3 to 5 have data 2 and upper 5.
        A row with upper equal to data stays exact.
    rounded_to : the values were rounded to the nearest multiple of this.
    right_truncation : the level above which a value was not recorded at all.
    time : the date or year of each row, used only to check for a trend. By default the check uses
        a column of `table`, or an index, that holds dates or years. False turns the check off.
    errors : the kind of standard error. "model" assumes that the family is right. "pearson"
        assumes only that the variance is proportional to the family's, as R's quasi families do.
        "robust" (the sandwich) assumes neither. Intervals and tests follow the choice.
    clusters : with `errors="robust"`, a label such as the policy number. Rows that share a label
        may depend on each other. Cross-validation keeps them in one fold.
    offset : a known part of what the formula moves, such as the log of a relativity that is held
        fixed. It may be an expression in the table's columns, such as `"log(discount)"`.
    penalty : a ridge on some terms, such as `{"postcode": 20}`. It subtracts 20 / 2 times the sum
        of their squared coefficients from the log-likelihood, and so shrinks each level towards
        the average. `"cv"` chooses the strength by five-fold cross-validation.

    >>> from actkit.distributions import Exponential
    >>> fitted = fit([150, 300, 1000], Exponential, truncation=100, censored=[0, 0, 1])
    >>> round(fitted.params["theta"])  # 1,150 of loss above 100, over two exact claims
    575
    """
    fitted = fit_quietly(
        data,
        family,
        fixed=fixed,
        components=components,
        formula=formula,
        table=table,
        truncation=truncation,
        censored=censored,
        exposure=exposure,
        averaged_over=averaged_over,
        weights=weights,
        upper=upper,
        rounded_to=rounded_to,
        right_truncation=right_truncation,
        errors=errors,
        clusters=clusters,
        offset=offset,
        penalty=penalty,
    )
    fitted = replace(
        fitted, notes=with_file_checked(optimum_of(fitted), fitted.notes, table, time=time)
    )
    # In a plain fit, another doubt already names the reason why the family does not fit.
    if errors == "model" and (model_of(fitted).formulas or not fitted.notes):
        fitted = replace(fitted, notes=(*fitted.notes, *doubts_about_errors(optimum_of(fitted))))
    warn(*fitted.notes)
    return fitted
