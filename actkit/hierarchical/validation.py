"""Rank fitted layers and models by AIC."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from actkit.doubts import Doubt, codes, warn
from actkit.fitting import Fit, model_of
from actkit.hierarchical.layers import Sizes
from actkit.hierarchical.model import HierarchicalModel


def compare_fits(fits: Mapping[str, Any]) -> pd.DataFrame:
    """Rank named fits to the same data by AIC, best first. They are layers, models or `ak.fit`'s.

    `delta_aic` is the distance from the best. Under about 2 the data cannot choose.

    >>> from actkit.hierarchical import fit_counts
    >>> book = pd.DataFrame({"claims": [0, 0, 0, 1, 0, 9], "exposure": 1})
    >>> fits = {f: fit_counts(book, "claims", family=f) for f in ["poisson", "negative_binomial"]}
    >>> list(compare_fits(fits).index)
    ['negative_binomial', 'poisson']
    """
    if not isinstance(fits, Mapping) or not fits:
        raise ValueError("fits must be a dict of fitted layers or models, by name.")
    rows = {}
    for name, fitted in fits.items():
        if not hasattr(fitted, "n_params"):
            raise ValueError(
                f"{name!r} is a {type(fitted).__name__}, not a fit. Pass what a fitting function "
                "returned, not its distribution."
            )
        if np.isnan(fitted.loglik):
            raise ValueError(f"{name!r} was not fitted to data, so it has no likelihood.")
        # The likelihood at a limit of a family still ranks it.
        if not fitted.converged and (
            isinstance(fitted, HierarchicalModel) or "at_limit" not in codes(fitted.notes)
        ):
            warn(Doubt("not_converged", f"{name!r} did not converge, so its AIC may be too high."))
        rows[name] = {"parameters": fitted.n_params, "loglik": fitted.loglik, "aic": fitted.aic}
    sizes = {name: (_kind(each), each.n) for name, each in fits.items()}
    if len(set(sizes.values())) > 1:
        raise ValueError(f"AIC compares fits of one kind to the same rows, not {sizes}.")
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("aic")
    return table.assign(delta_aic=table["aic"] - table["aic"].min())


def _kind(fitted: Any) -> str:
    if isinstance(fitted, Fit):
        return "Counts" if model_of(fitted).counts else "Severity"
    if isinstance(fitted, Sizes):
        return "Severity"
    if isinstance(fitted, HierarchicalModel):
        return f"model of {sum(layer.n for layer in fitted.severities.values()):,} amounts"
    return type(fitted).__name__
