"""Treaties on a distribution, with no simulation (lesson 10).

Per-loss treaties leave the cedent k(X) of each loss X, so its year is a compound distribution too.
Treaties on the whole year then leave it a function h of that sum:

    retained = h(k(X_1) + ... + k(X_N)).

A party that gets one such sum has an exact distribution. One that gets two, from the same losses,
does not: that takes their joint distribution, and so a simulation.
"""

from collections.abc import Callable
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from actkit.aggregate import CompoundDistribution
from actkit.aggregate.largest import Largest
from actkit.distributions import Distribution
from actkit.losses.slices import Slices
from actkit.reinsurance.inexact import SIMULATE, Inexact
from actkit.reinsurance.pricing import Recovery
from actkit.reinsurance.programmes import Tower, Treaty
from actkit.reinsurance.proportional import QuotaShare, Surplus
from actkit.reinsurance.treaties import ExcessOfLoss, Layer, StopLoss, annual_terms

# Just short of a point of the grid, so that the probability of that point counts as reaching it.
_JUST_BELOW = 1 - 1e-7


class ExactSplit:
    """Each party's distribution. `add_up` turns a part of one loss into that of a year's sum."""

    def __init__(
        self,
        gross: Distribution,
        programme: tuple[Treaty, ...],
        add_up: Callable[[Distribution], Distribution] | None = None,
    ) -> None:
        self.gross, self._add_up = gross, add_up
        self.recoveries: list[Recovery] = []
        self._k, self._h, self._sum = Slices(), Slices(), gross
        self._handed_back: list[float] = []
        # Each sliding commission's fall, and the yearly sum of which it is a function.
        self._sliding: list[tuple[Slices, Distribution]] = []
        self._annual: Layer | None = None  # a layer whose annual terms hand losses back
        if any(isinstance(treaty, Surplus) for treaty in programme):
            raise ValueError(
                "A surplus treaty needs the sum insured of the risk on which each loss fell, and a "
                "distribution does not have that. Pass a LossTable with a sum_insured column."
            )
        for treaty in programme:
            if self._annual is not None:
                raise ValueError(
                    f"'{treaty}' cannot be priced exactly: the losses that it sees depend on the "
                    f"yearly terms of '{self._annual}', which comes before it. {SIMULATE}"
                )
            if isinstance(treaty, QuotaShare):
                self._quota_share(treaty)
                continue
            layers: Any = list(treaty.layers) if isinstance(treaty, Tower) else [treaty]
            (self._stop_losses if isinstance(layers[0], StopLoss) else self._per_loss)(layers)

    @cached_property
    def retained(self) -> Distribution:
        if self._annual is None:
            return self._h.of(self._sum)
        mean = self._sum.mean() + sum(self._handed_back)
        why = (
            f"it is the losses outside '{self._annual}' plus the losses that the layer's yearly "
            "terms leave unpaid, and these two sums are dependent"
        )
        return Inexact("retained loss", mean, why)

    @cached_property
    def ceded(self) -> Distribution:
        if len(self.recoveries) == 1:
            return self.recoveries[0].paid
        if self._k == Slices() and self._annual is None:
            return self._h.rest().of(self.gross)
        if self._h.proportional and self._annual is None:
            return self._total(self._k.times(self._h.shares[0]).rest())
        mean = sum(recovery.paid.mean() for recovery in self.recoveries)
        why = "its treaties apply to different yearly sums, and those sums are dependent"
        return Inexact("ceded loss", mean, why)

    def reinstatement_premiums(self, premiums: list[float]) -> Distribution:
        parts = [
            recovery.restoring().times(premium).of(recovery.paid)
            for recovery, premium in zip(self.recoveries, premiums, strict=True)
            if premium and recovery.restoring().pieces
        ]
        if len(parts) < 2:
            return parts[0] if parts else Slices().times(0).of(self.gross)
        why = "the same losses reach several layers, so the layers' premiums are dependent"
        return Inexact("reinstatement premium", sum(part.mean() for part in parts), why)

    def net(self, restoring: Distribution) -> Distribution:
        if not self._sliding and self._annual is None:
            return self.retained
        if self._annual is None and all(total is self._sum for _, total in self._sliding):
            return reduce(Slices.plus, [lost for lost, _ in self._sliding], self._h).of(self._sum)
        extra = restoring.mean() + sum(lost.of(total).mean() for lost, total in self._sliding)
        if isinstance(self.retained, Inexact):
            return self.retained.plus(extra)
        why = (
            "the sliding commission depends on the yearly sum before the later layers, and the "
            "retained loss is the sum after them"
        )
        return Inexact("net loss", self.retained.mean() + extra, why)

    def largest(self) -> tuple[Largest, Largest]:
        """Return the year's largest loss, gross and retained."""
        year = self._compound("An occurrence curve")
        if self._annual is not None or not self._h.proportional:
            raise ValueError(
                "With a stop loss or a layer's yearly terms, the part of one loss that is retained "
                "depends on the other losses of the year. So there is no exact occurrence curve. "
                f"Leave out those terms, or simulate. {SIMULATE}"
            )
        kept = self._k.times(self._h.shares[0]).of(year.severity)
        return Largest(year.count, year.severity), Largest(year.count, kept)

    def _quota_share(self, treaty: QuotaShare) -> None:
        paid = self._h.times(treaty.ceded).of(self._sum)
        if isinstance(self._sum, CompoundDistribution) and self._h.proportional:
            pays = Largest(self._sum.count, self._sum.severity).sf(0.0) * (paid.support[1] > 0)
        else:
            pays = paid.sf(0.0)
        self.recoveries.append(Recovery(treaty, paid, pays, np.nan, np.nan))
        if (lost := treaty._commission_lost()).pieces:
            self._sliding.append((self._h.times(treaty.ceded).then(lost), self._sum))
        self._h = self._h.times(1 - treaty.ceded)

    def _stop_losses(self, layers: list[Layer]) -> None:
        self._h, parts = self._h.split(_terms(layers))
        for layer, part in zip(layers, parts, strict=True):
            paid = part.of(self._sum)
            spent = _reaches(paid, layer.share * layer.limit)
            self.recoveries.append(Recovery(layer, paid, paid.sf(0.0), spent, spent))

    def _per_loss(self, layers: list[Layer]) -> None:
        year = self._compound(f"'{layers[0]}'")
        if isinstance(layers[0], ExcessOfLoss) and layers[0].per == "policy":
            raise ValueError(
                f"'{layers[0]}' needs policies, and a compound model has only events. Use "
                "per='event', or cede a loss table that has a policy column."
            )
        if not self._h.proportional:
            raise ValueError(
                f"'{layers[0]}' cannot be priced exactly after a stop loss, because what is left "
                "of each loss then depends on the other losses of the year. Put the stop loss "
                f"last, or simulate. {SIMULATE}"
            )
        self._k, parts = self._k.times(self._h.shares[0]).split(_terms(layers))
        self._h, self._sum = Slices(), self._total(self._k)
        for layer, part in zip(layers, parts, strict=True):
            deductible, most = (layer.share * term for term in annual_terms(layer))
            largest, in_year = Largest(year.count, part.of(year.severity)), self._total(part)
            paid, pays = in_year, largest.sf(1e-12 * layer.retention)
            if deductible or most < np.inf:
                back, [due] = Slices().split([(deductible, most, 1.0)])
                paid, self._annual = due.of(in_year), layer
                self._handed_back.append(back.of(in_year).mean())
                pays = paid.sf(0.0) if deductible else pays
            spent = _reaches(largest, layer.share * layer.limit), _reaches(paid, most)
            self.recoveries.append(Recovery(layer, paid, pays, *spent))

    def _total(self, part: Slices) -> Distribution:
        """Return the distribution of a year's sum of this part of each loss."""
        year = self._compound("This")
        add_up = self._add_up or partial(CompoundDistribution, year.count)
        return add_up(part.of(year.severity))

    def _compound(self, what: str) -> CompoundDistribution:
        if not isinstance(self.gross, CompoundDistribution):
            raise ValueError(
                f"{what} needs single losses, and a {type(self.gross).__name__} is taken as the "
                "year's total. Use StopLoss for a layer on that total. If the distribution is "
                "the size of one loss, pass ak.compound(count, severity)."
            )
        return self.gross


def _terms(layers: list[Layer]) -> list[tuple[float, float, float]]:
    return [(layer.retention, layer.limit, layer.share) for layer in layers]


def _reaches(loss: Distribution | Largest, amount: float) -> float:
    return float(loss.sf(amount * _JUST_BELOW)) if amount < np.inf else 0.0
