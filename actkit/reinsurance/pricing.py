"""A layer's premium and its summary, from the distribution of what it pays in a year."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from actkit import arguments
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.losses.slices import Slices
from actkit.reinsurance.proportional import Proportional
from actkit.reinsurance.treaties import Cover, ExcessOfLoss


@dataclass(frozen=True)
class Loadings:
    """The reinsurer expects to receive (1 + loading) E[R] + sd_loading SD[R] for paying R."""

    loading: float = 0.0
    sd_loading: float = 0.0

    def __post_init__(self) -> None:
        arguments.non_negative("loading", self.loading)
        arguments.non_negative("sd_loading", self.sd_loading)

    def margin(self, paid: Distribution, own: float | None) -> float:
        """Return the expected premiums less E[R]. A treaty's `own` loading replaces `loading`."""
        loading = self.loading if own is None else own
        on_mean = loading * paid.mean() if loading else 0.0
        return on_mean + (self.sd_loading * paid.std() if self.sd_loading else 0.0)


class Recovery(NamedTuple):
    """What one layer or proportional treaty pays in a year, and how often it is reached."""

    layer: Cover
    paid: Distribution
    p_attach: float
    p_exhaust: float
    p_exhaust_annual: float

    def restoring(self) -> Slices:
        """Return the reinstatement premium, in initial premiums, as a function of what is paid."""
        layer = self.layer
        if not isinstance(layer, ExcessOfLoss) or not layer.reinstatements:
            return Slices(shares=(0.0,))
        rates = np.atleast_1d(np.asarray(layer.reinstatement_rate, dtype=float))
        edges = np.linspace(0, layer.reinstatements * self._line, rates.size + 1)
        return Slices(tuple(edges.tolist()), (*(rates / self._line).tolist(), 0.0))

    def reinstated(self) -> float:
        """Return E[reinstatement premium] / premium."""
        return self.restoring().of(self.paid).mean() if self.restoring().pieces else 0.0

    def commission_lost(self) -> Slices:
        """Return what a sliding commission falls by, as a function of what is paid."""
        if isinstance(self.layer, Proportional):
            return self.layer._commission_lost()
        return Slices(shares=(0.0,))

    def commission(self) -> float:
        """Return the expected ceding commission."""
        if not isinstance(self.layer, Proportional) or not self.layer.ceded_premium:
            return 0.0
        highest = self.layer.ceded_premium * self.layer._scale[1].max()
        return float(highest - self.commission_lost().of(self.paid).mean())

    def premium(self, loadings: Loadings) -> float:
        """Return the quoted premium, or P such that P (1 + reinstated) = E[R] + the margin."""
        if self._quote is not None:
            return self._quote
        margin = loadings.margin(self.paid, self.layer.loading)
        return (self.paid.mean() + margin) / (1 + self.reinstated())

    def cost(self, loadings: Loadings) -> float:
        """Return the expected premiums, reinstatements included, less commission and E[R]."""
        if self._quote is None:
            return loadings.margin(self.paid, self.layer.loading)
        return self._quote * (1 + self.reinstated()) - self.commission() - self.paid.mean()

    def summary(self, loadings: Loadings) -> dict[str, float]:
        """Return a row of `Cession.layers`."""
        paid, premium, reinstated = self.paid, self.premium(loadings), self.reinstated()
        return {
            "expected_loss": paid.mean(),
            "stderr": paid.mean_stderr() if isinstance(paid, SimulatedDistribution) else 0.0,
            "std": paid.std(),
            "p_attach": self.p_attach,
            "p_exhaust": self.p_exhaust,
            "p_exhaust_annual": self.p_exhaust_annual,
            "premium": premium,
            "reinstatement_premium": premium * reinstated if reinstated else 0.0,
            "rate_on_line": premium / self._line if math.isfinite(self._line) else math.nan,
        }

    @property
    def _quote(self) -> float | None:
        layer = self.layer
        return layer.ceded_premium if isinstance(layer, Proportional) else layer.premium

    @property
    def _line(self) -> float:
        """The placed part of the limit."""
        layer = self.layer
        return math.inf if isinstance(layer, Proportional) else layer.share * layer.limit


def capital(year: Distribution, level: float) -> float:
    """Return TVaR less the mean. Premiums pay for the mean, and capital pays for the rest."""
    return float(year.tvar(level) - year.mean())
