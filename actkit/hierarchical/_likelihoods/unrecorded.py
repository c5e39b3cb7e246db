"""Layers that are fitted to what was recorded, and so inherit the severities' uncertainty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from actkit.arguments import Flags, Floats, Rows
from actkit.doubts import Doubt
from actkit.fitting.formulas import ModelMatrix
from actkit.hierarchical._likelihoods.deductibles import log_seen, shares_recorded
from actkit.hierarchical._likelihoods.logit import Recording, TypeRows
from actkit.hierarchical.layers import ClaimTypes, Sizes
from actkit.hierarchical.parts import Part


@dataclass(frozen=True, eq=False)
class Deductibles:
    """Every policy row's deductibles, by claim type, and its covariates."""

    amounts: Floats
    sizes_x: tuple[ModelMatrix, ...]
    types_x: ModelMatrix

    def take(self, rows: Rows) -> "Deductibles":
        sizes_x = tuple(x[rows] for x in self.sizes_x)
        return Deductibles(self.amounts[rows], sizes_x, self.types_x[rows])

    def log_below(self, severities: Sequence[Sizes]) -> Floats:
        """ln P(a loss is hidden by the deductible), by row and claim type."""
        logs = []
        for layer, x, deductible in zip(severities, self.sizes_x, self.amounts.T, strict=True):
            loss, scale = layer._scaled(x @ layer.coefficients)
            distinct, where = np.unique(deductible / scale, return_inverse=True)
            logs.append(loss.logcdf(distinct)[where])
        return np.column_stack(logs)

    def share(self, log_below: Floats, types: ClaimTypes, members: Flags) -> Floats:
        """The share of each policy row's accidents that is recorded."""
        scores = self.types_x @ types.coefficients.T
        weights = np.exp(scores - scores.max(axis=1, keepdims=True))
        share = (weights * shares_recorded(log_below, members)).sum(axis=1) / weights.sum(axis=1)
        return np.maximum(share, 1e-300)


def recording_above(log_below: Floats, rows: TypeRows) -> Recording:
    """What deductibles leave of accidents, given each one's row of `log_below`."""
    recorded = np.log(np.maximum(shares_recorded(log_below, rows.members), 1e-300))
    return Recording(log_seen(log_below, rows.members, rows.present), recorded)


def responses(
    function: Callable[..., Floats], parts: Sequence[Part], covariance: Floats
) -> tuple[Floats, Floats]:
    """Return L with L L' = `covariance`, and the slope of `function(*parts)` along each column."""
    sd = np.sqrt(np.diag(covariance))
    unit = np.where(sd > 0, sd, 1.0)
    variances, axes = np.linalg.eigh(covariance / np.outer(unit, unit))
    root = sd[:, None] * axes * np.sqrt(np.maximum(variances, 0))
    coordinates = [part._coordinates() for part in parts]
    values = np.concatenate([each.estimates for each in coordinates])
    ends = np.cumsum([each.estimates.size for each in coordinates])
    listed = zip(coordinates, ends, strict=True)
    shapes = [j for each, end in listed for j in range(end - len(each.lower), end)]

    def at(moved: Floats) -> Floats:
        pieces = zip(parts, np.split(moved, ends[:-1]), strict=True)
        return function(*(part._with(piece) for part, piece in pieces))

    slopes = []
    for axis in root.T:
        step = 1e-4 / np.max(
            np.abs(axis[shapes]) / np.maximum(np.abs(values[shapes]), 1e-3), initial=1.0
        )
        slopes.append((at(values + step * axis) - at(values - step * axis)) / (2 * step))
    return root, np.column_stack(slopes)


def inherit(
    layer: Part, earlier: Sequence[Part], covariance: Floats | None, moves: Callable[..., Floats]
) -> tuple[Part, Floats | None]:
    """Add to a layer's covariance what it inherits from `earlier`, and return the joint one too.

    `moves(*earlier)` is how its estimates respond. Its own error is uncorrelated with theirs,
    because their likelihood is conditional on its data.
    """
    own = layer._record.covariance
    if own is None or covariance is None:
        return layer._recorded(stderr=(), covariance=None, data=None), None
    root, slopes = responses(moves, earlier, covariance)
    both = np.vstack([slopes, root])
    joint = both @ both.T
    joint[: len(own), : len(own)] += own
    total = joint[: len(own), : len(own)]
    stderr = np.sqrt(np.where(np.diag(total) > 0, np.diag(total), np.nan))
    return layer._recorded(stderr=tuple(stderr), covariance=total, data=None), joint


def share_note(
    threshold: float, log_share: Callable[..., Floats], parts: Sequence[Part], covariance: Any
) -> str:
    """Say what share of accidents is recorded. It is a doubt if that share is vague."""
    share, margin, interval = float(np.exp(log_share(*parts)[0])), np.inf, ""
    if covariance is not None:
        stderr = np.linalg.norm(responses(log_share, parts, covariance)[1])
        margin = np.exp(min(1.96 * stderr, 50))
        interval = f" (95% interval {share / margin:.0%} to {min(share * margin, 1):.0%})"
    sentence = (
        f"Fitted to totals of {threshold:,.10g} or more. If the model is right, they are "
        f"{share:.0%} of all accidents{interval}. The rest is extrapolation."
    )
    return Doubt("extrapolation", sentence) if margin > 1.5 else sentence
