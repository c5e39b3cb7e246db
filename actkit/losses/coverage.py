"""The terms of a policy, and the distribution of what they pay."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, elementwise, require_distribution
from actkit.distributions.truncated import Truncated
from actkit.doubts import Doubt, warn
from actkit.losses.payments import FunctionOfLoss
from actkit.losses.slices import Slices


@dataclass(frozen=True, repr=False)
class Coverage:
    """A policy that pays coinsurance * (min(x, limit) - deductible)+ on a loss x.

    `limit` is the maximum covered loss: it caps the loss, before the deductible, so the largest
    payment is coinsurance * (limit - deductible). `coinsurance` is the insurer's share.
    A `franchise` deductible pays nothing on a loss up to it, and is not taken off a larger one.
    `inflation` grows each loss to (1 + inflation) x first; the deductible and the limit stay.

    >>> Coverage(deductible=250, limit=25_000, coinsurance=0.8).pay([100, 1250, 90_000]).tolist()
    [0.0, 800.0, 19800.0]
    >>> Coverage(500, 10_000, franchise=True, inflation=0.25).pay([400, 480, 9000]).tolist()
    [0.0, 600.0, 10000.0]
    """

    deductible: float = 0.0
    limit: float = math.inf
    coinsurance: float = 1.0
    franchise: bool = False
    inflation: float = 0.0

    def __post_init__(self) -> None:
        deductible = arguments.non_negative("deductible", self.deductible)
        limit = math.inf if self.limit is None else self.limit
        limit = arguments.positive("limit", limit, infinite=True)
        share = arguments.positive("coinsurance", self.coinsurance)
        inflation = arguments.number("inflation", self.inflation)
        if limit <= deductible:
            raise ValueError(
                f"limit ({limit:g}) must be above deductible ({deductible:g}). The limit caps the "
                f"loss, not the payment: to pay up to {limit:g}, set limit={limit + deductible:g}."
            )
        if not isinstance(self.franchise, bool | np.bool_):
            raise ValueError(
                f"franchise must be True or False, not {self.franchise!r}. "
                "Give its amount as the deductible."
            )
        if inflation <= -1:
            raise ValueError(
                f"inflation must be above -1, not {inflation:g}. For a fall of 5%, write -0.05."
            )
        if inflation >= 2:
            sentence = (
                f"inflation={inflation:g} makes every loss {1 + inflation:g} times as large. "
                f"For {inflation:g}%, write {inflation / 100:g}."
            )
            warn(Doubt("inflation", sentence))
        object.__setattr__(self, "deductible", deductible)
        object.__setattr__(self, "limit", limit)
        object.__setattr__(self, "coinsurance", arguments.probability("coinsurance", share))
        object.__setattr__(self, "franchise", bool(self.franchise))
        object.__setattr__(self, "inflation", inflation)

    def pay(self, loss: ArrayLike) -> Any:
        """The payment on each loss, which is given before inflation."""
        return elementwise(self._pay, arguments.floats("loss", loss))

    def per_loss(self, loss: Distribution) -> Distribution:
        """The distribution of the payment on a loss, counting the losses that pay nothing."""
        return Payment(require_distribution("loss", loss), self)

    def per_payment(self, loss: Distribution) -> Distribution:
        """The distribution of the payment, given that the loss exceeds the deductible."""
        if require_distribution("loss", loss).sf(self._start) == 0:
            raise ValueError(
                f"No loss from {loss!r} exceeds the deductible of {self.deductible:g}, so there "
                "is no payment. Lower the deductible, or use per_loss."
            )
        return Payment(Truncated(loss, low=self._start), self)

    def __repr__(self) -> str:
        names = ["deductible", "limit", "coinsurance"]
        names += [name for name in ("franchise", "inflation") if getattr(self, name)]
        return f"Coverage({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    # In terms of the loss x before inflation, the payment is 0 up to `_start`, and beyond it
    # _jump + _slope * (min(x, _end) - _start).

    @property
    def _start(self) -> float:
        # A loss that inflation takes exactly to the deductible must not pass it by rounding.
        return self.deductible / (1 + self.inflation) * (1 + 5e-16 * bool(self.inflation))

    @property
    def _end(self) -> float:
        return self.limit / (1 + self.inflation)

    @property
    def _jump(self) -> float:
        return self.coinsurance * self.deductible * self.franchise

    @property
    def _slope(self) -> float:
        return self.coinsurance * (1 + self.inflation)

    def _pay(self, loss: Floats) -> Floats:
        grown = loss * (1 + self.inflation) if self.inflation else loss
        covered = np.clip(grown, self.deductible, self.limit)
        if self.franchise:
            return np.where(loss > self._start, self.coinsurance * covered, 0.0)
        return self.coinsurance * (covered - self.deductible)

    def _expected(self, loss: Distribution, scale: Floats) -> Floats:
        """The mean payment on the loss scale * X, for each of many scales."""
        start = self._start / scale
        with np.errstate(all="ignore"):
            if self.limit == math.inf:
                layer = loss._stop_loss(start)
            else:
                layer = np.maximum(loss._layer_mean(start, self._end / scale), 0.0)
        return self._slope * scale * layer + (self._jump * loss.sf(start) if self._jump else 0.0)


@dataclass(frozen=True, repr=False)
class Payment(FunctionOfLoss):
    """What a coverage pays on a loss. `pdf` leaves out the atoms at zero and at the limit."""

    loss: Distribution
    coverage: Coverage

    def __post_init__(self) -> None:
        cover = self.coverage
        size = 1 + (cover.limit < math.inf)
        slices = Slices((cover._start, cover._end)[:size], (cover._slope, 0.0)[:size])
        vars(self).update(slices=slices, _jump=cover._jump)

    def _pay(self, x: Floats) -> Floats:
        paid = self.coverage._pay(x)
        always_paid = self._jump and self.loss.cdf(self.coverage._start) == 0
        return np.maximum(paid, self._jump) if always_paid else paid
