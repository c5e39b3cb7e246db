"""The likelihood-ratio test, with the checks that two fits are nested and share their rows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from actkit import distributions as d
from actkit.doubts import Doubt, codes, warn
from actkit.fitting.model import Formula
from actkit.fitting.observations import PER_ROW
from actkit.fitting.result import likelihood_ratio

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
    for name in PER_ROW:
        mine, theirs = (getattr(fit._data, name) for fit in (one, other))
        if name != "exposure" and not np.array_equal(mine, theirs):
            raise ValueError(
                f"The two fits differ in {'data' if name == 'values' else name}, so their "
                "likelihoods cannot be compared. Fit both to the same rows."
            )
    on_edge = _on_edge(smaller._model, larger._model)
    if on_edge is None or one.n_params == other.n_params:
        raise ValueError(
            f"The {smaller.name} fit is not a special case of the {larger.name} fit, so the test "
            "does not apply. Compare their .aic instead."
        )
    table = likelihood_ratio(larger, smaller)
    statistic, freedom = table["statistic"], table["df"]
    if on_edge:  # Half of the samples would put the estimate on the edge (Self and Liang, 1987).
        fewer = special.chdtrc(freedom - 1, statistic) if freedom > 1 else float(statistic < 1e-4)
        table["p_value"] = (table["p_value"] + fewer) / 2
    failed = {"no_maximum", "not_converged"} & codes(one.notes + other.notes)
    if failed or larger.loglik < smaller.loglik - 0.01:
        warn(Doubt("not_converged", "One of the fits is no maximum, so the test is unreliable."))
    return table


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
    return edge


def _spans(wide: Formula, narrow: Formula) -> bool:
    """Whether every column of one model matrix is a combination of the other's."""
    z = wide.scaled.matrix
    shared = z.cross(np.ones(len(z)), narrow.scaled.matrix) / len(z)
    explained = (shared * linalg.solve(wide.scaled.gram, shared, assume_a="pos")).sum(axis=0)
    return bool((explained > narrow.scaled.gram.diagonal() * (1 - 1e-7)).all())
