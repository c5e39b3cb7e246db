"""One layer on a compound model, priced by fast Fourier transform instead of simulation."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from actkit import display
from actkit.aggregate import CompoundDistribution, compound
from actkit.aggregate.model import check_count
from actkit.distributions import Distribution
from actkit.distributions.base import require_distribution
from actkit.doubts import collect_doubts, inherited, warn
from actkit.reinsurance.exact import ExactSplit
from actkit.reinsurance.pricing import Loadings
from actkit.reinsurance.terms import label
from actkit.reinsurance.treaties import Layer, StopLoss


@dataclass(frozen=True, repr=False, eq=False)
class ExactLayer(display.Shown):
    """The result of `exact_layer`: `ceded` is the distribution of what the layer pays in a year."""

    layer: Layer
    ceded: Distribution
    notes: tuple[str, ...]
    _figures: dict[str, float]

    @property
    def summary(self) -> pd.Series:
        """The figures of one row of `Cession.layers`, which have no simulation error here."""
        return pd.Series(self._figures, name=label(self.layer))

    def _shown(self) -> tuple[str, display.Parts, tuple[str, ...]]:
        return "Exact, by FFT", self.summary.to_frame(), self.notes


def exact_layer(
    count: Distribution,
    severity: Distribution,
    layer: Layer,
    *,
    loading: float = 0.0,
    sd_loading: float = 0.0,
    step: float | None = None,
) -> ExactLayer:
    """Price one layer on `count` independent events a year, each of size `severity`.

    This is the one row of `cede(compound(count, severity), layer)`, on a grid of `step` if given.

    >>> from actkit import Pareto, Poisson
    >>> from actkit.reinsurance import ExcessOfLoss
    >>> layer = exact_layer(Poisson(2), Pareto(alpha=2, theta=10), ExcessOfLoss(10, limit=20))
    >>> print(layer.summary[["expected_loss", "rate_on_line"]].round(4).to_dict())
    {'expected_loss': 5.0, 'rate_on_line': 0.25}
    """
    if not isinstance(layer, Layer):
        raise ValueError(
            f"layer must be one ExcessOfLoss or StopLoss, not {layer!r}. For anything else, use "
            "cede on ak.compound(count, severity) or on ak.aggregate.simulate(count, severity, n)."
        )
    check_count(count)
    loadings, add_up = Loadings(loading, sd_loading), partial(compound, count, step=step)
    with collect_doubts() as doubts:
        if isinstance(layer, StopLoss):
            gross = add_up(severity)
        else:
            gross = CompoundDistribution(count, require_distribution("severity", severity))
        [recovery] = ExactSplit(gross, (layer,), add_up).recoveries
        figures = recovery.summary(loadings)
    warn(*doubts)
    del figures["stderr"]
    return ExactLayer(
        layer, recovery.paid, tuple(dict.fromkeys([*doubts, *inherited(count, severity)])), figures
    )
