"""From a maximum to the record that a layer keeps of it."""

from collections.abc import Iterable

import numpy as np

from actkit.arguments import Flags, Floats
from actkit.doubts import Doubt
from actkit.hierarchical.parts import Data, Estimation


def record(
    covariance: Floats,
    loglik: float,
    n: int,
    converged: bool,
    notes: Iterable[str],
    data: Data | None = None,
    n_params: int | None = None,
    unknown: Flags | bool = False,
) -> Estimation:
    """Parameters that ran to a limit have no variance, or are marked `unknown`."""
    # Away from a maximum the curvature measures nothing, and can look very precise.
    usable = converged and bool(np.isfinite(covariance).all())
    variance = np.diag(covariance)
    stderr = np.sqrt(np.where(usable & (variance > 0) & np.logical_not(unknown), variance, np.nan))
    count = len(variance) if n_params is None else n_params
    known = (covariance + covariance.T) / 2 if usable else None
    return Estimation(tuple(stderr), loglik, n, count, converged, tuple(notes), known, data)


def not_converged(cause: str | None = None) -> Doubt:
    cause = cause or (
        "The likelihood was still rising when the search stopped, which usually means more "
        "parameters than the data can support, or many tied values. Try a simpler model."
    )
    return Doubt(
        "not_converged",
        "The fit did not converge, so these are not maximum-likelihood estimates, and they have "
        f"no standard errors. {cause}",
    )
