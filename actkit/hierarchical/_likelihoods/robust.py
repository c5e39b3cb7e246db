"""Robust standard errors for layers: the sandwich, from each cluster's own log-likelihood.

The parts are fitted in stages, and a later stage may inherit error from an earlier one. Write the
model's covariance as V = A A', where A is triangular in the stages. Each column of A is a direction
that belongs to one stage. With s the slopes of a cluster's log-likelihood along those directions,
the robust covariance is A (sum of s s') A'. If the model is right, that sum is the identity.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from actkit import arguments
from actkit.arguments import Floats, Rows
from actkit.doubts import Doubt, codes
from actkit.fitting import FEWEST_CLUSTERS, cluster_codes
from actkit.hierarchical._likelihoods.unrecorded import responses
from actkit.hierarchical.joint_estimates import with_joint
from actkit.hierarchical.layers.policies import values_of
from actkit.hierarchical.parts import Part

UNMEASURED = 0.01  # a ratio of variances this small means that too few rows back a direction

# Some parts, and a function of them that gives each cluster's term of their log-likelihood.
Stage = tuple[Sequence[Part], Callable[..., Floats]]


def read_clusters(
    errors: Any, clusters: Any, table: pd.DataFrame, groups: Any = None
) -> Rows | None:
    """Return each row's cluster, or None for the model's errors. `groups` share a random effect."""
    if errors == "pearson":
        raise ValueError(
            'errors="pearson" is for a generalised linear model, and is in ak.fit. For a '
            'hierarchical model or its layers, use errors="robust".'
        )
    arguments.one_of("errors", errors, ["model", "robust"])
    if errors == "model":
        if clusters is not None:
            raise ValueError(
                'clusters has no effect with errors="model". Pass errors="robust" too.'
            )
        return None
    if clusters is None:
        return np.arange(len(table)) if groups is None else groups
    found = cluster_codes(values_of(table, "clusters", clusters), len(table))
    if groups is not None and pd.Series(found).groupby(groups).nunique().max() > 1:
        raise ValueError(
            "clusters separates rows that share a random effect. Put all the rows of a "
            "policyholder in one cluster, or leave out clusters."
        )
    return found


def by_cluster(terms: Floats, clusters: Rows, count: int) -> Floats:
    """Add up the terms of each cluster."""
    return np.bincount(clusters, terms, count).astype(float, copy=False)


def robust_covariance(
    stages: Sequence[Stage], covariance: Floats, count: int
) -> tuple[Floats, list[Doubt]]:
    """Return the sandwich of `count` clusters. `stages` follow the order of `covariance`.

    Each stage is fitted given the stages after it in that order.
    """
    sd = np.sqrt(np.diag(covariance))
    unit = np.where(sd > 0, sd, 1.0)
    left, end = covariance / np.outer(unit, unit), len(covariance)
    roots, slopes = [], []
    for parts, terms in stages[::-1]:
        own = slice(end - sum(len(part.params) for part in parts), end)
        block, end = left[own, own], own.start
        if not (sd[own] > 0).any():
            continue
        root, slope = responses(terms, parts, block * np.outer(unit[own], unit[own]))
        root = root / unit[own, None]
        used = np.linalg.norm(root, axis=0) > 1e-7
        columns = left[:, own] @ np.linalg.pinv(root[:, used]).T
        columns[own] = root[:, used]
        left = left - columns @ columns.T
        left[end:], left[:, end:] = 0, 0
        roots.append(unit[:, None] * columns)
        slopes.append(slope[:, used])
    if not roots:
        return covariance, []
    scores = np.hstack(slopes)
    ratios, axes = np.linalg.eigh(scores.T @ scores)
    unmeasured = ratios < UNMEASURED
    spread = np.hstack(roots) @ axes * np.sqrt(np.where(unmeasured, 1.0, ratios))
    return spread @ spread.T, _doubts(count, bool(unmeasured.any()))


def _doubts(count: int, unmeasured: bool) -> list[Doubt]:
    if count < FEWEST_CLUSTERS:
        cause = f"are measured from only {count} independent rows or clusters"
    elif unmeasured:
        cause = "of some parameter rest on very few rows or clusters, as in a rare level"
    else:
        return []
    sentence = (
        f"The robust standard errors {cause}. With so few they are unreliable. Merge small levels "
        "with others, or compare these errors with the ones that you get without errors=."
    )
    return [Doubt("few_for_errors", sentence)]


def with_covariance(part: Any, covariance: Floats, clusters: Rows, /, **others: Any) -> Any:
    """The part with robust errors in place of the model's, and without the doubt about those."""
    record = part._record
    unknown = np.isnan(record.stderr or np.zeros(len(covariance)))
    notes = [note for note in record.notes if "errors_too_small" not in codes([note])]
    return part._recorded(
        stderr=tuple(np.where(unknown, np.nan, np.sqrt(np.diag(covariance)))),
        covariance=covariance,
        errors=described(clusters),
        notes=(*notes, *others.pop("doubts", ())),
        **others,
    )


def described(clusters: Rows) -> str:
    """The kind of standard error, in words."""
    count = clusters.max() + 1
    return "robust standard errors" + f" from {count:,} clusters" * bool(count < len(clusters))


def fit_layer(rows: Any, clusters: Rows | None) -> Any:
    """Fit one layer's rows. With `clusters`, its standard errors are robust."""
    layer = rows.fit()
    plain = layer._record.covariance
    if clusters is None or plain is None:
        return layer
    count = int(clusters.max()) + 1
    stage = [layer], lambda moved: by_cluster(rows.terms(moved), clusters, count)
    covariance, doubts = robust_covariance([stage], plain, count)
    kept = {"doubts": doubts, "clusters": clusters, "model_covariance": plain}
    return with_covariance(layer, covariance, clusters, **kept)


def robust_model(model: Any, records: Any, clusters: Rows | None) -> Any:
    """The whole model with robust errors. `clusters` has one for each policy row, or accident."""
    if clusters is None or not model.converged:
        return model
    parts, count = list(model._parts().values()), int(clusters.max()) + 1
    if any(part._record.covariance is None for part in parts):
        return model
    plain = with_joint(parts, model.estimation, block_diag(*(p._record.covariance for p in parts)))
    covariance, doubts = robust_covariance(records.stages(parts, clusters), plain, count)
    ends = np.cumsum([0, *(len(part.params) for part in parts)])
    # A layer's own rows do not show the clusters, so only the whole model can be resampled.
    robust = [
        with_covariance(part, covariance[first:end, first:end], clusters, data=None)
        for part, first, end in zip(parts, ends, ends[1:], strict=False)
    ]
    kept = {"errors": described(clusters), "clusters": clusters, "model_covariance": plain}
    estimation = replace(model.estimation, covariance=covariance, **kept)
    return model._with_parts(robust, estimation=estimation, notes=(*model.notes.own, *doubts))
