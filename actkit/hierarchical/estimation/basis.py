"""Covariates turned to an orthogonal basis, so that no fit depends on their units."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from actkit.arguments import Floats

# A coefficient this uncertain, per unit of its column's range, has run off to infinity.
RUNAWAY_STDERR = 100.0


class Basis:
    """Orthogonal columns of mean square one that span a design matrix.

    `columns @ working` equals `matrix @ (to_coefficients @ working)`.
    """

    def __init__(self, matrix: Floats, names: Sequence[str], layer: str) -> None:
        rows, width = matrix.shape
        if width == 0:
            raise ValueError(f"The {layer} formula has no terms. For a constant, write '1'.")
        if rows < width:
            raise ValueError(
                f"The {layer} formula has {width} coefficients but only {rows} rows to fit them. "
                "Use fewer covariates."
            )
        self.names = list(names)
        size = np.sqrt(np.mean(matrix**2, axis=0))
        size[size == 0] = 1.0
        triangle = np.linalg.qr(matrix / size, mode="r") / np.sqrt(rows)
        _refuse_collinear(triangle, self.names, layer)
        self.to_coefficients = solve_triangular(triangle, np.eye(width)) / size[:, None]
        self.columns = matrix @ self.to_coefficients
        self.width = width
        self._range = np.ptp(matrix, axis=0)

    def project(self, values: Floats) -> Floats:
        """Return the working coefficients of the least-squares fit to `values`."""
        return self.columns.T @ values / len(values)

    def runaways(self, stderr: Floats) -> list[str]:
        """Name the covariates whose coefficients the data push to infinity."""
        lost = stderr * self._range > RUNAWAY_STDERR
        return [name for name, is_lost in zip(self.names, lost, strict=True) if is_lost]


def _refuse_collinear(triangle: Floats, names: list[str], layer: str) -> None:
    dependent = np.flatnonzero(np.abs(np.diag(triangle)) < 1e-9)
    if dependent.size == 0:
        return
    first = dependent[0]
    weights = np.linalg.lstsq(triangle[:first, :first], triangle[:first, first], rcond=None)[0]
    partners = [repr(names[j]) for j in np.flatnonzero(np.abs(weights) > 1e-7)]
    if not partners:
        raise ValueError(
            f"In the {layer} formula, {names[first]!r} is zero in every row that this layer is "
            "fitted to, so its effect cannot be estimated. Drop it, or merge that category "
            "with another."
        )
    raise ValueError(
        f"The {layer} formula has collinear covariates: {names[first]!r} is a linear combination "
        f"of {', '.join(partners)}, so their effects cannot be told apart. Drop one of them."
    )
