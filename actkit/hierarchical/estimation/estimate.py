"""What an estimator hands back, before it is dressed as a layer of the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from actkit.arguments import Floats
from actkit.hierarchical.estimation.newton import Maximum


@dataclass(frozen=True, eq=False)
class Estimate:
    """Estimates with their covariance, the inverse of the observed information."""

    values: Floats
    covariance: Floats
    loglik: float
    converged: bool
    notes: tuple[str, ...]

    @property
    def stderr(self) -> Floats:
        """The standard errors; NaN for a parameter that ended at the edge of its range."""
        variance = np.diag(self.covariance)
        return np.sqrt(np.where(variance > 0, variance, np.nan))


def report(
    title: str, top: Maximum, values: Floats, jacobian: Floats, notes: list[str]
) -> Estimate:
    """Carry a maximum from working parameters to reported ones, by the delta method."""
    covariance = jacobian @ top.covariance() @ jacobian.T
    notes = [*convergence_notes(title, top), *notes]
    return Estimate(values, covariance, top.value, top.converged, tuple(notes))


def convergence_notes(title: str, top: Maximum, cause: str | None = None) -> list[str]:
    if top.converged:
        return []
    cause = cause or (
        "The likelihood was still rising when the search stopped, which usually means more "
        "parameters than the data can support, or many tied values. Try a simpler model."
    )
    return [
        f"{title}: the fit did not converge, so these are not maximum-likelihood estimates, and "
        f"they have no standard errors. {cause}"
    ]


def first_few(names: Sequence[object], total: int | None = None) -> str:
    """List up to five names for a message, and count the rest of `total`."""
    rest = (len(names) if total is None else total) - 5
    return ", ".join(map(repr, names[:5])) + (f" and {rest:,} more" if rest > 0 else "")
