"""Fitted means that the data does not support."""

import numpy as np

from actkit.display import figure
from actkit.doubts import Doubt
from actkit.fitting._search.optimum import Optimum


def unsupported_mean(optimum: Optimum) -> list[Doubt]:
    """Doubt a regression with an infinite variance, and any fitted mean far from the data's."""
    likelihood = optimum.likelihood
    data, family, name = likelihood.data, likelihood.family, likelihood.model.name
    if family.lowest == -np.inf or np.isinf(optimum.means).any():
        return []
    doubts, means = [], np.broadcast_to(optimum.means, len(data))
    if likelihood.model.formulas:
        row = [np.broadcast_to(p, (1, len(data)))[0, means.argmax()] for p in optimum.parameters]
        if np.isinf(family.build(*map(float, row)).var()):
            sentence = (
                f"The fitted {name} has an infinite variance, so its means depend on losses far "
                "beyond the data. Check them against the observed means, or price with a limit."
            )
            doubts.append(Doubt("infinite_variance", sentence))
    if not data.complete:
        return doubts
    weights, n = data.frequencies, data.n
    gap, observed = (means - data.values) @ weights / n, data.values @ weights / n
    if abs(gap) < 0.1 * (observed - family.lowest):
        return doubts
    error = np.sqrt((means - data.values - gap) ** 2 @ weights) / n
    if abs(gap) > 4 * error and (gap < 0 or doubts or _beyond_luck(optimum)):
        sentence = (
            f"The fitted {name} has a mean of {figure(observed + gap)}, which is "
            f"{abs(gap / observed):.0%} ({abs(gap) / error:.0f} standard errors) "
            f"{'above' if gap > 0 else 'below'} the data's. Its tail does not match: compare "
            "other families before pricing with it."
        )
        doubts.append(Doubt("mean_mismatch", sentence))
    return doubts


def _beyond_luck(optimum: Optimum) -> bool:
    """Whether the model would seldom give so low a mean. Most heavy-tailed samples fall short.

    The mean of the data is at least that of the data under any cap, which is all but normal.
    """
    likelihood = optimum.likelihood
    data, family, x = likelihood.data, likelihood.family, likelihood.data.values
    if likelihood.by_row:
        moved = [formula.parameter for formula in likelihood.model.formulas]
        if moved != [family.scale] or family.rescaled is None or data.exposure is not None:
            return False
        x = family.rescaled(x, -likelihood.shift(optimum.point[None], 0)[0])
    edges = np.geomspace(1, 0.1 / data.n, 300)
    quantiles, shares = optimum.distribution.isf(np.sqrt(edges[1:] * edges[:-1])), -np.diff(edges)
    first, second = (np.cumsum(quantiles**k * shares) + quantiles**k * edges[1:] for k in (1, 2))
    shortfall = first - x @ data.frequencies / data.n
    return bool((shortfall > 3.5 * np.sqrt((second - first**2) / data.n)).any())
