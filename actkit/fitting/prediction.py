"""What a fit says of each row: its parameters, its mean, its distribution and its residual."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import Distribution, Mixture, ZeroModified
from actkit.distributions.continuous import Continuous, log_complement
from actkit.distributions.discrete import Count
from actkit.distributions.parametrisation import Parametrisation
from actkit.distributions.recorded import Recorded
from actkit.distributions.truncated import Truncated
from actkit.doubts import Doubt, collect_doubts, warn
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.formulas import Formula, ModelMatrix, as_table, model_matrix
from actkit.fitting.formulas.formula import read_offset
from actkit.fitting.likelihood import Likelihood
from actkit.fitting.observations import Observations
from actkit.storage import kept


def parameters(
    likelihood: Likelihood, points: Floats, rows: Any, exposure: Any, offset: Any = None
) -> list[Floats]:
    """Each parameter, by point and by row. With no `rows`, they are the fitted ones."""
    data, family, formulas = likelihood.data, likelihood.family, likelihood.model.formulas
    table = None if rows is None else as_table(rows, "rows")
    if offset is not None and all(formula.offset is None for formula in formulas):
        raise ValueError("This fit has no offset. Leave out offset=, or fit again with one.")
    if table is None:
        matrices = list(likelihood.matrices)
        for number, formula in enumerate(formulas):
            if offset is not None and formula.offset is not None:
                own = read_offset(offset, None, len(data), data.index)[0]
                matrices[number] = replace(matrices[number], offset=own)
        eta = likelihood.predictors(points, matrices, None)
    else:
        eta = likelihood.baselines(points)
        for number, (formula, j) in enumerate(zip(formulas, likelihood.moved, strict=True)):
            g = likelihood.coefficients(points, number) + formula.constant[:, None] * eta[j].T
            matrix = model_matrix(formula.design, table)  # type: ignore[arg-type]
            _doubt_far_rows(formula, matrix)
            eta[j] = (matrix @ (formula.scaled.to_coefficients @ g)).T
            if formula.offset is not None:
                eta[j] = eta[j] + _offset(likelihood, formula, table, offset)
    if exposure is not None:
        likelihood.model.check_exposure(averages=False)
    elif not data.averages:
        exposure = data.exposure if table is None else _usual_exposure(likelihood, table)
    if exposure is not None:
        eta = family.exposed(eta, _exposure(exposure, table, len(data)))  # type: ignore[misc]
    return family.natural(eta)


def _offset(likelihood: Likelihood, formula: Formula, table: pd.DataFrame, given: Any) -> Any:
    if given is not None or formula.offset:
        given = formula.offset if given is None else given
        return read_offset(given, table, len(table), table.index)[0]
    if _are_the_fitted_rows(likelihood, table):
        return formula.scaled.matrix.offset
    raise ValueError(
        "This fit has an offset, which these rows do not give. Pass offset=, with a value for "
        'each row. A fit with a column or an expression, as in offset="log(value)", '
        "computes it from the rows."
    )


def _usual_exposure(likelihood: Likelihood, table: pd.DataFrame) -> Any:
    """The exposure of a table's rows, when the user gives none. None is one unit."""
    data = likelihood.data
    name, factor = data.exposure_name, data.exposure_factor
    if not name:
        if data.exposure is not None and _are_the_fitted_rows(likelihood, table):
            sentence = (
                "These means are for one unit of exposure, because the fit's exposure was not a "
                "named column. Pass exposure= to choose: the values that were fitted, or 1."
            )
            warn(Doubt("unit_exposure", sentence))
        return None
    if arguments.find_column(table.columns, name) is None:
        return None
    if factor is not None and not np.isnan(factor):
        return _exposure(name, table, 0) * factor
    if _are_the_fitted_rows(likelihood, table):
        return data.exposure
    if factor is None:
        return name
    raise ValueError(
        f"The fit's exposure was computed from {name!r}, and differs from that column. Pass "
        "exposure=, computed in the same way for these rows; or exposure=1 for one unit."
    )


def _are_the_fitted_rows(likelihood: Likelihood, table: pd.DataFrame) -> bool:
    data = likelihood.data
    if not kept(data) or data.index is None or not table.index.equals(data.index):
        return False
    for formula in likelihood.model.formulas:
        mixing = np.random.default_rng(0).random(formula.constant.size)
        with collect_doubts():
            matrix = model_matrix(formula.design, table)  # type: ignore[arg-type]
        if not np.allclose(matrix @ mixing, formula.scaled.original @ mixing, rtol=1e-12, atol=0):
            return False
    return True


def _doubt_far_rows(formula: Formula, matrix: ModelMatrix) -> None:
    """Doubt a covariate twenty times its range from the data, as a year of 24 for 2024 is."""
    for j, values, low, high in zip(
        matrix.numeric_columns, matrix.numbers, *formula.ranges, strict=True
    ):
        far = values[abs(values - values.clip(low, high)) > 20 * (high - low)]
        if far.size and low < high:
            sentence = (
                f"{matrix.names[j]} was fitted from {low:g} to {high:g}, and a row has "
                f"{far[0]:g}. The fit is not reliable so far from its data. Check the unit "
                "of that column."
            )
            warn(Doubt("extrapolation", sentence))


def _exposure(given: Any, table: pd.DataFrame | None, fitted_rows: int) -> Floats:
    if isinstance(given, str):
        given = arguments.column(table, given)  # type: ignore[arg-type]
    rows = np.empty(fitted_rows) if table is None else pd.Series(0, index=table.index)
    arguments.refuse_mismatch(rows=rows, exposure=given)
    exposure = arguments.sample("exposure", np.atleast_1d(arguments.floats("exposure", given)))
    if exposure.size not in (1, len(rows)):
        raise ValueError(
            f"exposure has {exposure.size} values for {len(rows)} rows. Give one each."
        )
    arguments.refuse_rows("exposure", given, exposure <= 0, "is zero or less", "Correct it.")
    return exposure


def means(optimum: Optimum, rows: Any, exposure: Any, offset: Any = None) -> pd.Series:
    likelihood, table = optimum.likelihood, None if rows is None else as_table(rows, "rows")
    with np.errstate(all="ignore"):
        params = parameters(likelihood, optimum.point[None], table, exposure, offset)
        found = likelihood.family.mean(*(p[0] for p in params))
    index, size = (
        (likelihood.data.index, len(likelihood.data))
        if table is None
        else (table.index, len(table))
    )
    return pd.Series(np.broadcast_to(found, size).copy(), index=index, name="mean")


def distribution_at(optimum: Optimum, row: Any, exposure: Any, offset: Any = None) -> Distribution:
    table = as_table(row, "row")
    if len(table) != 1:
        raise ValueError(f"row must be one row, not {len(table):,}. For many means, use .predict.")
    with np.errstate(all="ignore"):
        params = parameters(optimum.likelihood, optimum.point[None], table, exposure, offset)
    return optimum.likelihood.family.build(*(value.item() for value in params))


def recorded(whole: Distribution, data: Observations) -> Distribution:
    """The average over the rows of X, given that it fell in the row's window."""
    if not data.truncated:
        return whole
    used = data.frequencies > 0
    windows, which = np.unique(np.array(data.window)[:, used], axis=1, return_inverse=True)
    shares = np.bincount(which.ravel(), data.frequencies[used]) / data.frequencies.sum()
    floors, single = windows[0], shares.size == 1
    if data.right_truncation is None:
        if isinstance(whole, Count) and single and floors[0] <= 0:
            return whole if floors[0] < 0 else ZeroModified(whole, 0.0)
        smooth = not data.counts and (isinstance(whole, Continuous) or whole.cdf(0) == 0)
        if smooth and (not single or whole.sf(floors[0]) < 1e-200):
            return Recorded(whole, floors, shares)
    parts = [Truncated(whole, *window) for window in windows.T.tolist()]
    return parts[0] if single else Mixture(parts, shares.tolist())


def hazards(likelihood: Likelihood, params: list[Floats], x: Floats) -> Floats:
    """-ln P(X > x | X is recorded): at a row's own value, standard exponential under the model."""
    family, data = likelihood.family, likelihood.data
    above = family.log_above(np.atleast_2d(x), *params)
    if not data.truncated:
        return -above
    floor, ceiling = data.window
    if np.ptp(floor) == 0 and not likelihood.by_row:
        floor = floor[:1]
    start = family.log_above(floor[None], *params)
    if data.right_truncation is not None:
        beyond = family.log_above(ceiling[None], *params)
        above, start = (s + log_complement(np.fmin(beyond - s, 0)) for s in (above, start))
    return np.maximum(start - above, 0)


def residuals(optimum: Optimum, kind: str, rng: Any) -> Floats:
    arguments.one_of("kind", kind, ["quantile", "deviance", "pearson"])
    likelihood, params = optimum.likelihood, optimum.parameters
    data, family = likelihood.data, likelihood.family
    with np.errstate(all="ignore"):
        if kind == "quantile":
            low, high = data.interval
            atom = data.exact & (family.counts | (family.takes_lowest & (low == family.lowest)))
            start = hazards(likelihood, params, np.where(atom, low - 1, low))[0]
            end = (
                start
                if data.exact.all() and not atom.any()
                else hazards(likelihood, params, high)[0]
            )
            drawn = start - np.log1p(rng.random(len(data)) * np.expm1(start - end))
            # A value on its truncation point would otherwise be infinitely far out.
            return -special.ndtri_exp(-np.where(drawn > 0, drawn, 0.5 / len(data)))
        likelihood.model.check_linear(data, f"{kind} residuals", "Use .loglik and .residuals().")
        x, params, weights = linear_rows(family, data, optimum.unit_parameters)
        gap = x - family.mean(*params)
        if kind == "pearson":
            return (gap * np.sqrt(weights / family.unit_variance(*params)))[0]  # type: ignore[misc]
        deviances = np.maximum(family.unit_deviance(x, *params), 0)  # type: ignore[misc]
        return (np.sign(gap) * np.sqrt(weights * deviances))[0]


def linear_rows(
    family: Parametrisation, data: Observations, per_unit: list[Floats]
) -> tuple[Floats, list[Floats], Floats]:
    """The values, parameters and weights of the rows, as a generalised linear model sees them."""
    x, weights, exposure = data.values, data.frequencies, data.exposure
    if exposure is None:
        return x, per_unit, weights
    if family.counts:
        eta = [link.forward(p) for link, p in zip(family.links.values(), per_unit, strict=True)]
        return x, family.natural(family.exposed(eta, exposure)), weights  # type: ignore[misc]
    # A total is measured as the average that it gives, as in a weighted regression.
    return x if data.averages else x / exposure, per_unit, weights * exposure
