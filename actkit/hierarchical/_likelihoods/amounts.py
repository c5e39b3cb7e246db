"""The severities and the copula fitted together, with or without truncation of the total."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from actkit.arguments import Flags, Floats
from actkit.copulas import scores as copulas
from actkit.doubts import Doubt, about
from actkit.fitting import Maximum
from actkit.hierarchical._likelihoods.fit_record import not_converged, record
from actkit.hierarchical._likelihoods.joint import JointLikelihood
from actkit.hierarchical._likelihoods.logit import TypeRows
from actkit.hierarchical._likelihoods.margins import Margin, SizeRows
from actkit.hierarchical.layers import Copula, Sizes
from actkit.hierarchical.layers.copula import DF_RANGE

FEW_PAIRS = 10


def log_copula_density(
    sizes: Sequence[SizeRows], types: TypeRows, severities: Sequence[Sizes], copula: Copula
) -> Floats:
    """Return ln c for each accident. It is zero if the accident has one claim type."""
    terms = np.zeros(len(types.present))
    if copula.family == "independence":
        return terms
    scores, linked = np.zeros(types.present.shape), types.present.sum(axis=1) > 1
    for rows, layer, has, column in zip(sizes, severities, types.present.T, scores.T, strict=True):
        loss, scale = layer._scaled(rows.x @ layer.coefficients)
        ratios = (rows.amounts / scale)[linked[has]]
        column[has & linked] = copulas.scores_of(loss, ratios, copula.df)
    for m, each in enumerate(types.members):
        if each.sum() > 1:
            rows = types.outcome == m
            own, matrix = scores[rows][:, each], copula.matrix()[np.ix_(each, each)]
            distance = (own @ np.linalg.inv(matrix) * own).sum(axis=1)
            terms[rows] = (
                copulas.log_kernel(distance, copula.df, len(matrix))
                - np.linalg.slogdet(matrix)[1] / 2
                - copulas.score_logpdf(own, copula.df).sum(axis=1)
            )
    return terms


def fit(
    sizes: Mapping[str, Any], present: Flags, family: str, truncation: float
) -> tuple[dict[str, Sizes], Copula, Floats | None, list[str]]:
    """Return the severities, the copula, their joint covariance if there is one, and notes.

    Each part's log-likelihood is its own term of the joint one, so the parts add up.
    """
    notes: list[str] = []
    if family != "independence" and present.sum(axis=1).max() == 1:
        family = "independence"
        if len(sizes) > 1:
            notes.append("No accident has more than one claim type, so there is no copula to fit.")
    independent = Copula(estimation=record(np.eye(0), 0.0, 0, True, ()))
    if family == "independence" and not truncation:
        severities = {name: rows.fit() for name, rows in sizes.items()}
        blocks = [layer._record.covariance for layer in severities.values()]
        known = None if any(block is None for block in blocks) else block_diag(*blocks)
        return severities, independent, known, notes

    margins = [Margin(rows) for rows in sizes.values()]
    joint = JointLikelihood(margins, present, family, truncation)
    top = joint.maximise(np.concatenate([margin.top.point for margin in margins]))
    if not top.converged:
        notes += about("Severities and copula", [not_converged(_collapse(joint, top))])
    changes = [
        m.reading.jacobian(top.point[block]) for m, block in zip(margins, joint.blocks, strict=True)
    ]
    change = block_diag(*changes, _copula_jacobian(joint, top.point))
    spread = top.covariance()
    covariance = change @ spread @ change.T
    severities = {
        name: margin.within_joint(top.point[b], spread[b, b], top.converged, truncation > 0)
        for name, margin, b in zip(sizes, margins, joint.blocks, strict=True)
    }
    copula, first = independent, joint.first_copula
    if family != "independence":
        correlation, df = joint.dependence(top.point)
        copula = Copula(family, correlation, df)
        doubts = _copula_doubts(copula, list(sizes), present, bool(top.free[-1]))
        figures = joint.copula_term(top.point)[0], len(joint.linked), top.converged
        own = record(covariance[first:, first:], *figures, doubts, n_params=top.point.size - first)
        copula = replace(copula, estimation=own)
    return severities, copula, (covariance + covariance.T) / 2 if top.converged else None, notes


def _copula_jacobian(joint: JointLikelihood, point: Floats) -> Floats:
    """The slopes of every pair's correlation, and of df, in those that were estimated."""
    own = point[joint.first_copula :]
    every = list(combinations(range(len(joint.margins)), 2)) if own.size else []
    has_df = joint.copula == "t"
    jacobian = np.zeros((len(every) + has_df, own.size))
    for j, pair in enumerate(joint.pairs):
        jacobian[every.index(pair), j] = 1 - np.tanh(own[j]) ** 2
    if has_df:
        jacobian[-1, -1] = np.exp(own[-1])
    return jacobian


def _collapse(joint: JointLikelihood, top: Maximum) -> str | None:
    """Name the usual cause of failure in a small file: a likelihood with no upper bound."""
    correlation = joint.dependence(top.point)[0]
    if correlation is None or np.linalg.eigvalsh(correlation)[0] > 0.01:
        return None
    return (
        "The fitted copula makes one claim type an exact function of the others. "
        f"{len(joint.linked):,} accidents with several types are too few for it, or one "
        "amount is computed from another. Merge some types, or use copula='independence'."
    )


def _copula_doubts(copula: Copula, names: list[str], present: Flags, df_free: bool) -> list[Doubt]:
    doubts, never, seldom = [], [], []
    for i, j in combinations(range(len(names)), 2):
        pair = f"{names[i]!r} and {names[j]!r}"
        together = np.count_nonzero(present[:, i] & present[:, j])
        if together == 0:
            never.append(pair)
        elif together < FEW_PAIRS:
            seldom.append(f"{pair} ({together})")
        elif abs(copula.matrix()[i, j]) > 0.998:
            sentence = f"{pair} are almost perfectly dependent. Is one computed from the other?"
            doubts.append(Doubt("lockstep", sentence))
    if never:
        sentence = (
            f"{'; '.join(never)} never occur together, so no correlation is estimated for "
            "them. They are taken as independent given the other types."
        )
        doubts.append(Doubt("few_pairs", sentence))
    if seldom:
        sentence = f"Too few accidents join {'; '.join(seldom)} to estimate their correlation well."
        doubts.append(Doubt("few_pairs", sentence))
    if copula.family == "t" and not df_free:
        verdict = (
            "the normal copula fits as well" if copula.df > 2 else "a lower value would fit better"
        )
        sentence = (
            f"The t copula's df stopped at {copula.df:.0f}, the edge of its range "
            f"({DF_RANGE[0]:g} to {DF_RANGE[1]:g}): {verdict}."
        )
        doubts.append(Doubt("at_limit", sentence))
    return doubts
