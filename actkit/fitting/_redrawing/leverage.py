"""How much of an estimate rests on each row."""

import numpy as np

from actkit.arguments import Floats
from actkit.fitting._search.optimiser import positive_inverse
from actkit.fitting.formulas import ModelMatrix
from actkit.fitting.observations import Observations


def sizes_of_rows(data: Observations) -> Floats:
    """Each row's weight times its exposure."""
    return data.frequencies * (1.0 if data.exposure is None else data.exposure)


def leverages(z: ModelMatrix | None, sizes: Floats) -> Floats:
    """Return w_i z_i' (Z'WZ)^-1 z_i: with one factor, each row's share of its level.

    `z` is None where there is no formula, so that all rows form one level.
    """
    return sizes * variances(z, sizes)


def variances(z: ModelMatrix | None, sizes: Floats) -> Floats:
    """Return z_i' (Z'WZ)^-1 z_i: with one factor, one over the size of each row's level."""
    if z is None:
        return np.full(sizes.size, 1 / max(sizes.sum(), 1e-300))
    return z.quadratic(positive_inverse(z.cross(sizes), 1e-15))
