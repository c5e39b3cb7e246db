"""A layer's premium and its summary, from the distribution of what it pays in a year."""

import math
from dataclasses import dataclass

import numpy as np

from actkit import arguments
from actkit.distributions import Distribution
from actkit.reinsurance.treaties import ExcessOfLoss, Layer, QuotaShare


@dataclass(frozen=True)
class Loadings:
    """The reinsurer expects to receive (1 + loading) E[R] + sd_loading SD[R] for paying R."""

    loading: float = 0.0
    sd_loading: float = 0.0

    def __post_init__(self) -> None:
        arguments.non_negative("loading", self.loading)
        arguments.non_negative("sd_loading", self.sd_loading)

    def price(self, mean: float, std: float) -> float:
        """Return the expected total of the premiums."""
        return (1 + self.loading) * mean + (self.sd_loading * std if self.sd_loading else 0.0)


def premiums(
    layer: Layer | QuotaShare, mean: float, std: float, reinstated: float, loadings: Loadings
) -> dict[str, float]:
    """Return the premium at inception, the expected reinstatement premium and the rate on line.

    `reinstated` is the expected reinstatement premium for each unit of initial premium.
    """
    if isinstance(layer, QuotaShare):
        quoted, limit = None, math.inf
    else:
        quoted, limit = layer.premium, layer.limit
    premium = loadings.price(mean, std) / (1 + reinstated) if quoted is None else quoted
    return {
        "premium": premium,
        "reinstatement_premium": premium * reinstated if reinstated else 0.0,
        "rate_on_line": premium / limit if math.isfinite(limit) else math.nan,
    }


def expected_reinstatements(layer: Layer, paid: Distribution) -> float:
    """Return E[reinstatement premium] / premium: each rate times the limits it restores."""
    if not isinstance(layer, ExcessOfLoss) or not layer.reinstatements:
        return 0.0
    rates = np.atleast_1d(np.asarray(layer.reinstatement_rate, dtype=float))
    edges = np.linspace(0, layer.reinstatements * layer.limit, rates.size + 1)
    return float(rates @ np.diff(paid.limited_mean(edges))) / layer.limit
