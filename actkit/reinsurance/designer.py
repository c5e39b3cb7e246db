"""The treaty designer's arithmetic: a book of losses, held so that a programme is tried quickly."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from actkit import aggregate
from actkit.aggregate.largest import Largest
from actkit.aggregate.total import CompoundDistribution, total_up_to
from actkit.arguments import Floats
from actkit.distributions import Binomial, Distribution, Poisson
from actkit.distributions.truncated import Truncated
from actkit.doubts import collect_doubts
from actkit.losses import Coverage, LossTable
from actkit.losses.slices import Slices
from actkit.losses.units import add_up
from actkit.reinsurance.programmes import Tower
from actkit.reinsurance.treaties import ExcessOfLoss, annual_terms, in_layer

SIMULATED_YEARS = 10_000
_BLUR = 0.005  # the share of a year's variance that the designer's grid may add
_MOST_POINTS = 2**15
_SEED = 10


class Terms(NamedTuple):
    """Layers of widths `first` and `second` (zero for none), a quota share and a stop loss."""

    retention: float
    first: float
    second: float
    reinstatements: int | None
    share: float
    stop: float
    loading: float

    @property
    def layers(self) -> list[ExcessOfLoss]:
        bands = [(self.retention, self.first), (self.retention + self.first, self.second)]
        return [ExcessOfLoss(d, w, reinstatements=self.reinstatements) for d, w in bands if w]

    @property
    def tower(self) -> Tower:
        return Tower(self.layers)


class Outcome(NamedTuple):
    """A programme's result; `net` adds reinstatement premiums to `retained`."""

    retained: Distribution
    net: Distribution
    cost: float


class Years:
    """Each scenario's gross total, and its events above the lowest retention, in rising order.

    A tower's yearly totals do not depend on the order of events, so a layer needs only those at the
    end of the list. That makes `outcome` many times quicker than `cede`, with the same result.
    """

    def __init__(self, events: LossTable, totals: Floats, lowest: float, origin: str) -> None:
        large = events.frame.query("amount > @lowest").sort_values("amount")
        self._scenario, self._amount = large["scenario"].to_numpy(), large["amount"].to_numpy()
        self._distribution, self._weights = events._distribution, events.weights
        self.gross: Any = events._distribution(totals)
        self.lowest, self.largest, self._origin = lowest, events._largest(), origin

    def origin(self, terms: Terms) -> str:
        return self._origin

    def outcome(self, terms: Terms) -> Outcome:
        left, restoring = self.gross.values, np.zeros(self.gross.n)
        for layer in terms.layers:
            paid, premium = self._settle(layer, terms.loading)
            left, restoring = left - paid, restoring + premium * layer.premiums_to_reinstate(paid)
        retained = np.clip((1 - terms.share) * left, 0.0, terms.stop)
        cost = terms.loading * self._mean(self.gross.values - retained)
        return Outcome(self._distribution(retained), self._distribution(retained + restoring), cost)

    def rates_on_line(self, terms: Terms) -> list[float]:
        return [self._settle(layer, terms.loading)[1] / layer.limit for layer in terms.layers]

    def reinsurers(self, terms: Terms, outcome: Any) -> dict[str, Distribution]:
        return {"Reinsurers": self._distribution(self.gross.values - outcome.retained.values)}

    def _settle(self, layer: ExcessOfLoss, loading: float) -> tuple[Floats, float]:
        """Return what a layer pays in each year, and its premium."""
        start = np.searchsorted(self._amount, layer.retention)
        to_layer = in_layer(self._amount[start:], layer.retention, layer.limit)
        in_year = add_up(self._scenario[start:], to_layer, self.gross.n)
        paid = in_layer(in_year, *annual_terms(layer))
        restored = self._mean(layer.premiums_to_reinstate(paid))
        return paid, (1 + loading) * self._mean(paid) / (1 + restored)

    def _mean(self, values: Floats) -> float:
        return float(
            values.mean() if self._weights is None else values @ self._weights / values.size
        )


class Model:
    """A Poisson stream of events. It is exact, unless reinstatements are limited."""

    def __init__(self, rate: float, severity: Distribution, lowest: float, about: str) -> None:
        self._count, self._severity, self.lowest = Poisson(rate), severity, lowest
        self._about = f"{rate:,.4g} events a year on average, {about}."
        self.largest = Largest(self._count, severity)
        # One short grid serves every party, if it can be fine enough for the steadiest of them.
        end = 1.1 * CompoundDistribution(self._count, severity).quantile(0.999)
        least_variance = Coverage(limit=lowest).per_loss(severity).moment(2)
        size = max(end / math.sqrt(6 * _BLUR * least_variance), 2**12)
        self._size = fft.next_fast_len(math.ceil(min(size, 2 * _MOST_POINTS)), real=True)
        self._step = end / self._size
        # Slices are quicker to cut from a claim that is on the grid already. It must reach past
        # the highest tower, which is under three times the end.
        self._claim = severity
        if self._size <= _MOST_POINTS:
            self._claim = total_up_to(Binomial(1, 1.0), severity, self._step, 4 * self._size)
        self._total = lru_cache(maxsize=14)(self._add_up)
        self.gross = self._add_up(Slices())

    def origin(self, terms: Terms) -> str:
        if terms.reinstatements is None:
            return f"The results are exact. The model has {self._about}"
        return f"These are {SIMULATED_YEARS:,} simulated years. The model has {self._about}"

    def outcome(self, terms: Terms) -> Outcome:
        if terms.reinstatements is not None:
            return self._years.outcome(terms)
        retained = _of_the_year(terms)[0].of(self._total(_of_each_event(terms)[0]))
        return Outcome(retained, retained, terms.loading * (self.gross.mean() - retained.mean()))

    def rates_on_line(self, terms: Terms) -> list[float]:
        if terms.reinstatements is not None:
            return self._years.rates_on_line(terms)
        price = (1 + terms.loading) * self._count.mean()
        parts = zip(_of_each_event(terms)[1], terms.layers, strict=True)
        return [price * part.of(self._severity).mean() / layer.limit for part, layer in parts]

    def reinsurers(self, terms: Terms, outcome: Outcome) -> dict[str, Distribution]:
        if terms.reinstatements is not None:
            return self._years.reinsurers(terms, outcome)
        kept = _of_each_event(terms)[0]
        per_event = self._total(kept.times(1 - terms.share).rest())
        if terms.stop == math.inf:
            return {"Reinsurers": per_event}
        [stop_loss] = _of_the_year(terms)[1]
        return {"Layers and share": per_event, "Stop loss": stop_loss.of(self._total(kept))}

    def _add_up(self, part: Slices) -> Distribution:
        claim = part.of(self._claim)
        if self._size > _MOST_POINTS or claim.sf(0.0) == 0:
            return CompoundDistribution(self._count, claim)
        return total_up_to(self._count, claim, self._step, self._size)

    @cached_property
    def _years(self) -> Years:
        # The small and large events of a Poisson stream are independent, so the many small ones
        # can be drawn as one total.
        rate, severity, lowest = self._count.mean(), self._severity, self.lowest
        rng, large = np.random.default_rng(_SEED), float(severity.sf(lowest))
        tail = Truncated(severity, low=lowest) if large else severity
        events = aggregate.simulate(
            Poisson(rate * large), tail, SIMULATED_YEARS, rng=rng, variance_reduction=True
        )
        totals = events.total().values
        if (small := severity.cdf(lowest)) > 0:
            with collect_doubts():  # The grid's blur is far below the simulation's error.
                rest = aggregate.compound(Poisson(rate * small), Truncated(severity, high=lowest))
                totals = totals + rest.sample(SIMULATED_YEARS, rng=rng)
        return Years(events, totals, lowest, "")


def _of_each_event(terms: Terms) -> tuple[Slices, list[Slices]]:
    return Slices().split([(layer.retention, layer.limit, 1.0) for layer in terms.layers])


def _of_the_year(terms: Terms) -> tuple[Slices, list[Slices]]:
    return Slices().times(1 - terms.share).split([(terms.stop, math.inf, 1.0)])
