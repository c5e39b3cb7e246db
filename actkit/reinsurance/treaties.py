"""Excess-of-loss and stop-loss treaties: their terms, and what each pays on a given loss."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.reinsurance.proportional import QuotaShare, Surplus
from actkit.reinsurance.terms import amount_text, loss_ratio, settle, settle_name_and_price

# Amounts closer than this, in proportion, differ only by rounding.
ROUNDING = 1e-12


def in_layer(loss: ArrayLike, retention: float, limit: float) -> Floats:
    """Return the part of each loss that lies between `retention` and `retention + limit`."""
    return np.clip(np.subtract(loss, retention), 0.0, limit)


def outside_layer(loss: Floats, retention: float, limit: float) -> Floats:
    """Return the rest of each loss. Subtracting `in_layer` would blur the tie at the retention."""
    below = np.minimum(loss, retention)
    return below if math.isinf(limit) else below + np.maximum(loss - (retention + limit), 0.0)


@dataclass(frozen=True)
class ExcessOfLoss:
    """The layer "`limit` xs `retention`": it takes min(max(x - retention, 0), limit) of each x.

    `limit` is the width of the layer, not its top. `per` says what x is: the total of an
    "event" (each row, in a table without events), a "policy"'s total for the year, or one
    "loss" (a row).

    The year's layer losses first use up the `aggregate_deductible`. With `reinstatements=k`
    the layer then pays at most (k + 1) limits in the year; with None it is restored any
    number of times, free. Restoring a whole limit costs `reinstatement_rate` times the premium, and
    part of a limit costs in proportion. Give one rate for all, or one for each reinstatement;
    the default is 1, that is 100%. `premium` is the quoted premium at inception, if there is one.

    `share` is the part of the layer that is placed; the cedent keeps the rest. The terms are those
    of the whole layer, and `premium` is that of the placed part. A layer's own `loading` replaces
    the one given to `cede`, and `name` is its label in tables and plots.

    >>> print(ExcessOfLoss(retention=5, limit=10, reinstatements=1, share=0.8))
    80% of 10 xs 5 per event, 1 reinstatement
    """

    retention: float
    limit: float = math.inf
    _: KW_ONLY
    per: str = "event"
    aggregate_deductible: float = 0.0
    reinstatements: int | None = None
    reinstatement_rate: float | Sequence[float] | None = None
    premium: float | None = None
    share: float = 1.0
    loading: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        _settle_layer(self)
        arguments.one_of("per", self.per, ["event", "policy", "loss"])
        deductible = arguments.non_negative("aggregate_deductible", self.aggregate_deductible)
        settle(self, aggregate_deductible=deductible)
        if self.reinstatements is None:
            if self.reinstatement_rate is not None:
                raise ValueError(
                    f"reinstatement_rate={self.reinstatement_rate!r} needs a number of "
                    "reinstatements. Give one, such as reinstatements=1."
                )
            return
        count = arguments.whole_number("reinstatements", self.reinstatements, minimum=0)
        if math.isinf(self.limit):
            raise ValueError(
                f"reinstatements={count} needs a limit to reinstate, but the layer is unlimited. "
                "Give a limit, or leave reinstatements out."
            )
        settle(self, reinstatements=count, reinstatement_rate=self._checked_rate(count))

    def _checked_rate(self, count: int) -> float | tuple[float, ...]:
        rate = 1.0 if self.reinstatement_rate is None else self.reinstatement_rate
        if np.ndim(rate) == 0:
            return arguments.non_negative("reinstatement_rate", rate)
        rates = tuple(arguments.non_negative("reinstatement_rate", r) for r in np.ravel(rate))
        if len(rates) != count:
            raise ValueError(
                f"reinstatement_rate has {len(rates)} rates, but reinstatements={count}. "
                "Give one rate for each, or a single number for all."
            )
        return rates

    @property
    def annual_limit(self) -> float:
        """The most the layer can pay in one year."""
        return self.share * annual_terms(self)[1]

    def premiums_to_reinstate(self, recovered: ArrayLike) -> Floats:
        """Return the reinstatement premium of a year's recoveries, in initial premiums.

        >>> ExcessOfLoss(5, 10, reinstatements=1).premiums_to_reinstate([4, 20]).tolist()
        [0.4, 1.0]
        """
        limits_used = arguments.floats("recovered", recovered) / (self.share * self.limit)
        if not self.reinstatements:
            return np.zeros_like(limits_used)
        rates = np.asarray(self.reinstatement_rate)
        if rates.ndim == 0:
            return rates * np.minimum(limits_used, self.reinstatements)
        return np.interp(limits_used, np.arange(rates.size + 1), np.append(0.0, rates.cumsum()))

    def __str__(self) -> str:
        terms = [f"{_layer_text(self)} per {self.per}"]
        if self.aggregate_deductible:
            terms.append(f"aggregate deductible {amount_text(self.aggregate_deductible)}")
        if self.reinstatements is not None:
            plural = "s" if self.reinstatements > 1 else ""
            terms.append(f"{self.reinstatements or 'no'} reinstatement{plural}")
        return ", ".join(terms)


@dataclass(frozen=True)
class StopLoss:
    """The reinsurer pays the year's total above `retention`, up to `limit` more.

    `share` is the part of the layer that is placed, and `premium` that part's quote, if any.
    `loading` and `name` are as in `ExcessOfLoss`.

    >>> print(StopLoss(retention=200_000))
    unlimited xs 200,000 stop loss
    """

    retention: float
    limit: float = math.inf
    _: KW_ONLY
    premium: float | None = None
    share: float = 1.0
    loading: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        _settle_layer(self)

    @classmethod
    def from_loss_ratios(
        cls, retention: float, limit: float = math.inf, *, subject_premium: float, **terms: Any
    ) -> "StopLoss":
        """The stop loss whose `retention` and `limit` are shares of the cedent's premium.

        `subject_premium` is the cedent's premium for the business that this treaty sees, so it
        leaves out what an earlier quota share takes. As always, `limit` is the width: cover from
        a loss ratio of 80% to one of 110% is 0.3 xs 0.8.

        >>> print(StopLoss.from_loss_ratios(0.8, limit=0.3, subject_premium=500))
        150 xs 400 stop loss
        """
        base = arguments.positive("subject_premium", subject_premium)
        width = loss_ratio("limit", limit, infinite=True)
        return cls(base * loss_ratio("retention", retention), base * width, **terms)

    def __str__(self) -> str:
        return f"{_layer_text(self)} stop loss"


Layer = ExcessOfLoss | StopLoss
Cover = Layer | QuotaShare | Surplus  # whatever has one row in a table of prices


def basis(layer: Layer) -> str:
    """Return what a layer's retention applies to: "loss", "event", "policy" or "scenario"."""
    return layer.per if isinstance(layer, ExcessOfLoss) else "scenario"


def annual_terms(layer: Layer) -> tuple[float, float]:
    """Return the deductible and the limit on the year's sum of the whole layer's losses."""
    if isinstance(layer, ExcessOfLoss):
        limits = math.inf if layer.reinstatements is None else layer.reinstatements + 1
        return layer.aggregate_deductible, limits * layer.limit
    return 0.0, layer.limit


def _layer_text(layer: Layer) -> str:
    placed = "" if layer.share == 1 else f"{100 * layer.share:.4g}% of "
    return f"{placed}{amount_text(layer.limit)} xs {amount_text(layer.retention)}"


def _settle_layer(layer: Layer) -> None:
    settle_name_and_price(layer, "premium")
    settle(
        layer,
        retention=arguments.non_negative("retention", layer.retention),
        limit=arguments.positive("limit", layer.limit, infinite=True),
        share=arguments.probability("share", arguments.positive("share", layer.share)),
    )
