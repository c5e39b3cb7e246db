"""Multinomial logit regression."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from actkit.arguments import Floats
from actkit.hierarchical.estimation.basis import Basis
from actkit.hierarchical.estimation.estimate import Estimate, first_few, report
from actkit.hierarchical.estimation.newton import Derivatives, maximise

TITLE = "Claim types"


def logit_regression(
    outcomes: NDArray[np.intp], labels: Sequence[str], matrix: Floats, names: Sequence[str]
) -> Estimate:
    """Fit P(outcome m) proportional to exp(x'beta_m), with beta zero for the last label."""
    basis = Basis(matrix, names, "types")
    x, others = basis.columns, len(labels) - 1
    chosen = outcomes[:, None] == np.arange(len(labels))

    def likelihood(point: Floats) -> Derivatives:
        scores = np.column_stack([x @ point.reshape(others, basis.width).T, np.zeros(len(x))])
        log_chances = special.log_softmax(scores, axis=1)
        chances = np.exp(log_chances[:, :-1])
        weighted = (chances[:, :, None] * x[:, None, :]).reshape(len(x), -1)
        hessian = weighted.T @ weighted
        for m in range(others):
            block = slice(m * basis.width, (m + 1) * basis.width)
            hessian[block, block] -= weighted[:, block].T @ x
        return log_chances[chosen].sum(), ((chosen[:, :-1] - chances).T @ x).ravel(), hessian

    seen = chosen.sum(axis=0)
    start = np.outer(np.log(seen[:-1] / seen[-1]), basis.project(np.ones(len(x))))
    top = maximise(likelihood, start.ravel())
    jacobian = np.kron(np.eye(others), basis.to_coefficients)
    estimate = report(TITLE, top, jacobian @ top.point, jacobian, [])

    stderr = estimate.stderr.reshape(others, basis.width)
    lost = [
        f"{first_few(terms)} in {label!r} ({count:,} accidents)"
        for label, count, row in zip(labels, seen, stderr, strict=False)
        if (terms := basis.runaways(row))
    ]
    if not lost:
        return estimate
    note = (
        f"{TITLE}: no finite estimate exists for {'; '.join(lost)}. Some combination of types "
        "never occurs in some group of policies, so its fitted chance there is zero. "
        "Use fewer covariates."
    )
    return replace(estimate, notes=(*estimate.notes, note))
