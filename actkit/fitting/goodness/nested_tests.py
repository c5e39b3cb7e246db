"""The likelihood-ratio test, with the checks that two fits are nested and share their rows."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from actkit import distributions as d
from actkit.arguments import Floats
from actkit.doubts import Doubt, codes, warn
from actkit.fitting._search.derivatives import chart
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.errors import dispersion
from actkit.fitting.formulas import Formula
from actkit.fitting.model import Model
from actkit.fitting.observations import PER_ROW
from actkit.fitting.prediction import linear_rows

# The families inside each, and whether they lie on its edge.
INSIDE: dict[type, dict[type, bool]] = {
    d.Gamma: {d.Exponential: False},
    d.Weibull: {d.Exponential: False},
    d.GPD: {d.Exponential: False},
    d.Pareto: {d.Exponential: True},
    d.Burr: {d.Pareto: False, d.Weibull: True, d.Exponential: True},
    d.GB2: {d.Burr: False, d.Pareto: False}
    | dict.fromkeys([d.Gamma, d.Weibull, d.Lognormal, d.Exponential], True),
    d.NegativeBinomial: {d.Poisson: True},
    d.ZeroModified: {d.Poisson: False, d.NegativeBinomial: False},
}


def nested_test(one: Any, other: Any) -> pd.Series:
    """Return the table of `Fit.likelihood_ratio_test`."""
    if not hasattr(other, "_optimum"):
        raise ValueError(f"other must be a result of ak.fit, not a {type(other).__name__}.")
    smaller, larger = sorted([one, other], key=lambda fit: fit.n_params)
    _check_alike(one._optimum, other._optimum)
    on_edge = _on_edge(smaller._model, larger._model)
    if on_edge is None or one.n_params == other.n_params:
        raise ValueError(
            f"The {smaller.name} fit is not a special case of the {larger.name} fit, so the test "
            "does not apply. Compare their .aic instead."
        )
    freedom = larger.n_params - smaller.n_params
    statistic = ratio_statistic(larger._optimum, smaller._optimum)
    p_value = special.chdtrc(freedom, statistic)
    if on_edge:  # Half of the samples would put the estimate on the edge (Self and Liang, 1987).
        fewer = special.chdtrc(freedom - 1, statistic) if freedom > 1 else float(statistic < 1e-4)
        p_value = (p_value + fewer) / 2
    failed = {"no_maximum", "not_converged"} & codes(one.notes + other.notes)
    if failed or larger.loglik < smaller.loglik - 0.01:
        warn(Doubt("not_converged", "One of the fits is not a maximum, so the test is unreliable."))
    warn(*about_errors(larger.notes))
    figures = {"statistic": statistic, "df": freedom, "p_value": p_value}
    return pd.Series(figures, name="likelihood ratio")


def about_errors(notes: Iterable[Any]) -> list[Doubt]:
    """The doubts about a fit's standard errors, which apply to its tests and intervals too."""
    return [note for note in notes if codes([note]) & {"errors_too_small", "few_for_errors"}]


def _check_alike(one: Optimum, other: Optimum) -> None:
    first, second = one.likelihood, other.likelihood
    if first.model.penalty or second.model.penalty:
        raise ValueError(
            "The likelihood-ratio test does not hold for a penalised fit. Compare the fits by "
            "their .aic, which allows for the penalty, or on held-out rows."
        )
    for name in (*PER_ROW, "averages", "clusters"):
        mine, theirs = (getattr(each.data, name) for each in (first, second))
        if name == "exposure":  # an absent exposure is 1, and an intercept absorbs its unit
            ratio = np.divide(1.0 if mine is None else mine, 1.0 if theirs is None else theirs)
            same = np.ptp(ratio) <= 1e-12 * np.max(ratio) and (
                np.allclose(ratio, 1) or all(map(_has_free_scale, (first.model, second.model)))
            )
        else:
            same = np.array_equal(mine, theirs)
        if not same:
            shown = {"values": "data", "averages": "averaged_over"}.get(name, name)
            raise ValueError(
                f"The two fits differ in {shown}, so one is not a special case of the other. "
                f"Fit both to the same rows, with the same {shown}."
            )
    if first.model.errors != second.model.errors:
        raise ValueError(
            f'One fit has errors="{first.model.errors}" and the other errors='
            f'"{second.model.errors}". Fit both with the kind that the test should use.'
        )


def _has_free_scale(model: Model) -> bool:
    return model.counts and not model.fixed and all(f.constant.any() for f in model.formulas)


def ratio_statistic(larger: Optimum, smaller: Optimum) -> float:
    """Twice the gain in log-likelihood, corrected so that it is chi-square under `errors=`."""
    statistic = max(2 * (larger.loglik - smaller.loglik), 0.0)
    errors = larger.likelihood.model.errors
    if errors == "model":
        return statistic
    large, small = larger.likelihood.model, smaller.likelihood.model
    if large.name != small.name or (errors == "pearson" and large.fixed != small.fixed):
        raise ValueError(
            f'With errors="{errors}" the test compares two formulas for one family. To test one '
            "family or shape against another, fit both without errors=."
        )
    if errors == "pearson":
        return max(_deviance_saved(larger, smaller), 0.0) / dispersion(larger)
    # The statistic is a sum of chi-squares, weighted by the eigenvalues of this ratio.
    tested = _constraints(larger, small)
    ratio = linalg.solve(
        tested @ larger.covariance @ tested.T, tested @ larger.reported_covariance @ tested.T
    )
    freedom, stretch = len(ratio), np.sqrt(len(ratio) / np.vdot(ratio, ratio.T))
    return float(max(freedom + stretch * (statistic - ratio.trace()), 0.0))


def _deviance_saved(larger: Optimum, smaller: Optimum) -> float:
    """The fall in deviance, with both measured at the shapes of the larger fit."""
    family, data = larger.likelihood.family, larger.likelihood.data
    x, params, weights = linear_rows(family, data, larger.unit_parameters)
    theirs = linear_rows(smaller.likelihood.family, data, smaller.unit_parameters)[1]
    j, moved = list(family.links).index(family.scale), list(params)
    moved[j] = params[j] * smaller.likelihood.family.mean(*theirs) / family.mean(*params)
    deviance: Any = family.unit_deviance
    return float(np.sum(weights * (deviance(x, *moved) - deviance(x, *params))))


def _constraints(larger: Optimum, small: Model) -> Floats:
    """The directions in the larger fit's coordinates that the smaller model holds still."""
    likelihood, rows = larger.likelihood, []
    family, k = likelihood.family, likelihood.k
    slopes = chart(likelihood, larger.point[None])[1].reshape(len(family.links), k)
    for j, name in enumerate(family.links):
        baseline = np.append(slopes[j], np.zeros(larger.point.size - k))
        if j not in likelihood.moved:
            rows += [baseline[None]] * (name in small.fixed and name not in likelihood.model.fixed)
            continue
        number = likelihood.moved.index(j)
        wide = likelihood.model.formulas[number]
        to_g = likelihood.coefficients(np.eye(larger.point.size), number)
        to_g += np.outer(wide.constant, baseline)
        own = small.parametrisation.scale if name == family.scale else name
        narrow = [formula for formula in small.formulas if formula.parameter == own]
        if own in small.fixed:
            rows.append(to_g)
        else:
            kept = _expressed(wide, narrow[0])[1] if narrow else wide.constant[:, None]
            rows.append(linalg.null_space(kept.T).T @ to_g)
    return np.vstack(rows)


def _on_edge(small: Any, large: Any) -> bool | None:
    """Whether the smaller model is a limit of the larger; None if it is not inside it at all."""
    same = small.family is large.family and small.components == large.components
    edge = False if same else INSIDE.get(large.family, {}).get(small.family)
    if large.family is d.ZeroModified and not same:
        inner = (small.components or (small.family,))[0], large.components[0]
        edge = False if inner[0] is inner[1] else INSIDE.get(inner[1], {}).get(inner[0])
    held = large.fixed.items() - {("threshold", 0.0)}
    if held and not (same and held <= small.fixed.items()):
        return None
    for formula in small.formulas:
        name = formula.parameter
        name = large.parametrisation.scale if name == small.parametrisation.scale else name
        wider = [each for each in large.formulas if each.parameter == name]
        if formula.columns.size and not (wider and _spans(wider[0], formula)):
            return None
    return edge if _offsets_agree(small, large) else None


def _offsets_agree(small: Model, large: Model) -> bool:
    """Whether the larger model's coefficients can make up the difference between the offsets."""
    given: list[list[Any]] = [
        [f.scaled.matrix.offset for f in m.formulas if f.offset is not None] for m in (small, large)
    ]
    gap = sum(given[0]) - sum(given[1])
    wide = [f.scaled for f in large.formulas if f.parameter == large.parametrisation.scale]
    if not np.any(gap) or not wide:
        return not np.any(gap)
    left = gap - wide[0].matrix @ wide[0].project(gap)
    return bool(np.abs(left).max() < 1e-7 * np.abs(gap).max())


def _spans(wide: Formula, narrow: Formula) -> bool:
    """Whether every column of one model matrix is a combination of the other's."""
    explained = np.multiply(*_expressed(wide, narrow)).sum(axis=0)
    return bool((explained > narrow.scaled.gram.diagonal() * (1 - 1e-7)).all())


def _expressed(wide: Formula, narrow: Formula) -> tuple[Floats, Floats]:
    """The cross products of two model matrices, and the narrow one regressed on the wide."""
    z = wide.scaled.matrix
    shared = z.cross(np.ones(len(z)), narrow.scaled.matrix) / len(z)
    return shared, linalg.solve(wide.scaled.gram, shared, assume_a="pos")
