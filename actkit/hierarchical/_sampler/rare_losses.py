"""Losses of scenarios whose rarity is given, for variance reduction (see `losses.strata`).

The strata need an independent tail probability for each loss. Within an accident, the first loss
takes its own as its rank, and each later one as its rank given those before it: Rosenblatt's
transform. The claim type most likely to bring a giant goes first.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.copulas.elliptical import EllipticalCopula
from actkit.copulas.scores import score_cdf
from actkit.hierarchical._sampler.losses import Losses
from actkit.hierarchical._sampler.margins import Margin, amounts, from_table

_GIANTS_A_YEAR = 0.01
_LEAST_RATE = 1e-4  # of the greatest, so that every loss can be its scenario's giant
_LOCATIONS = 33


def giant_rates(margins: tuple[Margin, ...], locations: Floats, claims: Floats) -> Floats:
    """Return about how likely each loss is to exceed the book's 1-in-100-year loss.

    The result, `locations` and the expected numbers of `claims` are by claim type and policy.
    Errors here cost precision and cause no bias.
    """
    scores = np.linspace(-8, 8, 129)
    curves = [(from_table(margin, scores), special.log_ndtr(-scores)) for margin in margins]
    bins = [
        np.histogram(row, _LOCATIONS, (row.min() - 0.01, row.max() + 0.01), weights=counts)
        for row, counts in zip(locations, claims, strict=True)
    ]
    sizes = np.unique([z + row.max() for (z, _), row in zip(curves, locations, strict=True)])
    expected = sum(
        np.exp(np.interp(sizes[:, None] - (edges[1:] + edges[:-1]) / 2, *curve)) @ counts
        for curve, (counts, edges) in zip(curves, bins, strict=True)
    )
    giant = np.interp(-min(_GIANTS_A_YEAR, claims.sum() / 4), -expected, sizes)
    rates = np.exp([np.interp(giant - row, *c) for c, row in zip(curves, locations, strict=True)])
    rates *= claims > 0
    return np.maximum(rates / (rates.max() or 1), _LEAST_RATE)


@dataclass(frozen=True)
class Ranked:
    """Losses as they would be if independent, and what is needed to tie them by any copula."""

    losses: Losses
    margins: tuple[Margin, ...]
    # For each combination of several types: the types, and by accident and type, each loss's row,
    # normal score and location.
    groups: list[tuple[np.ndarray, np.ndarray, Floats, Floats]]

    def complete(self, copula: EllipticalCopula) -> Losses:
        """Return the losses with those of each accident tied together."""
        if copula.family == "independence":
            return self.losses
        amount, correlation = self.losses.amount.copy(), copula.matrix(len(self.margins))
        for types, rows, normal, location in self.groups:
            factor = np.linalg.cholesky(correlation[np.ix_(types, types)])
            spherical = _spherical_t(normal, copula.df) if copula.family == "t" else normal
            scores = spherical @ factor.T
            for j in range(1, types.size):
                z = from_table(self.margins[types[j]], scores[:, j], copula.df)
                amount[rows[:, j]] = amounts(location[:, j] + z)
        return self.losses._replace(amount=amount)


def _spherical_t(normal: Floats, df: float) -> Floats:
    """Given j of them, the next t score is t on df + j, times sqrt((df + sum t^2) / (df + j))."""
    t, squares = np.empty(normal.shape), np.full(len(normal), df)
    for j in range(normal.shape[1]):
        ranked = np.sinh(from_table(_AsinhOfT(df + j), normal[:, j]))
        t[:, j] = ranked * np.sqrt(squares / (df + j))
        squares += t[:, j] ** 2
    return t


@dataclass(frozen=True)
class _AsinhOfT:
    df: float

    def __call__(self, scores: Floats, df: float) -> Floats:
        t = special.stdtrit(self.df, score_cdf(-np.abs(scores), df))
        return np.copysign(np.minimum(np.arcsinh(np.abs(t)), 100.0), scores)  # t^2 stays finite
