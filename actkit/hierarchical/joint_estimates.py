"""The estimates of all the model's parts together: their covariance, and which are independent."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from actkit.arguments import Floats
from actkit.hierarchical._redrawing import Factor
from actkit.hierarchical.parts import Estimation, Part, known_covariance


def covariance(
    layers: Iterable[Part], estimation: Estimation | None, stderr: pd.Series
) -> pd.DataFrame:
    """Return the covariance matrix of every parameter; NaN where it is unknown."""
    parts = list(layers)
    matrix = with_joint(parts, estimation, block_diag(*(part.covariance for part in parts)))
    if estimation is None:
        # Without a record of the joint fit, nothing is known of how the parts covary.
        owner = np.repeat(np.arange(len(parts)), [len(part.params) for part in parts])
        matrix[owner[:, None] != owner] = np.nan
    return pd.DataFrame(matrix + 0 * np.outer(stderr, stderr), stderr.index, stderr.index)


def with_joint(parts: Sequence[Part], estimation: Estimation | None, matrix: Floats) -> Floats:
    """Write into `matrix` the joint covariance of the parts that were estimated together."""
    together, joint = _together(parts, estimation)
    if together:
        matrix[len(matrix) - len(joint) :, len(matrix) - len(joint) :] = joint
    return matrix


def factors(parts: Sequence[Part], estimation: Estimation | None) -> list[Factor]:
    """Split the likelihood into independent factors. The last of `parts` is the copula."""
    together, joint = _together(parts, estimation)
    if not together:
        # An imposed copula is an assumption, and stays as it is.
        return [p._factor for p in parts if p is not parts[-1] or p.n]
    for part in parts:
        known_covariance(part)
    assert estimation is not None
    data, plain = estimation.data, estimation.model_covariance
    apart = [part._factor for part in parts[:-together]]
    return [*apart, Factor(parts[-together:], joint, data.loglik if data else None, plain)]


def _together(parts: Sequence[Part], estimation: Estimation | None) -> tuple[int, Floats]:
    """How many of the last parts were estimated together, and their joint covariance."""
    joint: Any = estimation.covariance if estimation else None
    for first in range(len(parts)) if joint is not None else ():
        blocks = [part._record.covariance for part in parts[first:]]
        variances = [v for block in blocks if block is not None for v in np.diag(block)]
        # A part that was replaced after the fit no longer matches.
        if len(variances) == len(joint) and np.allclose(variances, np.diag(joint), atol=0):
            return len(parts) - first, joint
    return 0, np.empty((0, 0))
