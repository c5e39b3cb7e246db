"""The terms of a policy, and the distribution of what they pay."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, Function, elementwise, require_distribution
from actkit.distributions.truncated import Truncated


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
            layer = _layer(loss, start, self._end / scale)
        return self._slope * scale * layer + (self._jump * loss.sf(start) if self._jump else 0.0)


def _layer(loss: Distribution, start: Any, end: Any) -> Floats:
    if np.all(end == math.inf):
        return loss._stop_loss(start)
    return np.maximum(loss._layer_mean(start, end), 0.0)


@dataclass(frozen=True, repr=False)
class Payment(Distribution):
    """What a coverage pays on a loss. `pdf` leaves out the atoms at zero and at the limit."""

    loss: Distribution
    coverage: Coverage

    @property
    def support(self) -> tuple[float, float]:
        low, high = self._pay(np.array(self.loss.support))
        return float(low), float(high)

    def mean(self) -> float:
        return self.stop_loss(0.0)

    @cached_property
    def _paid(self) -> float:
        """The probability of a payment."""
        return self.loss.sf(self.coverage._start)

    def _pay(self, loss: Floats) -> Floats:
        paid, jump = self.coverage._pay(loss), self.coverage._jump
        always_paid = jump and self.loss.cdf(self.coverage._start) == 0
        return np.maximum(paid, jump) if always_paid else paid

    def _loss_behind(self, y: Floats) -> Floats:
        cover = self.coverage
        return np.clip(cover._start + (y - cover._jump) / cover._slope, cover._start, cover._end)

    def _through_loss(self, ask: Function, y: Floats, below: float, above: float) -> Floats:
        inside = ask(self._loss_behind(y))
        return np.where(y < 0, below, np.where(y >= self.support[1], above, inside))

    def _logpdf(self, x: Floats) -> Floats:
        inside = self.loss._logpdf(self._loss_behind(x)) - math.log(self.coverage._slope)
        return np.where((x >= self.coverage._jump) & (x <= self.support[1]), inside, -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        return self._through_loss(self.loss._cdf, x, 0.0, 1.0)

    def _sf(self, x: Floats) -> Floats:
        return self._through_loss(self.loss._sf, x, 1.0, 0.0)

    def _logcdf(self, x: Floats) -> Floats:
        return self._through_loss(self.loss._logcdf, x, -np.inf, 0.0)

    def _logsf(self, x: Floats) -> Floats:
        return self._through_loss(self.loss._logsf, x, 0.0, -np.inf)

    def _quantile(self, p: Floats) -> Floats:
        return self._pay(self.loss._quantile(p))

    def _isf(self, q: Floats) -> Floats:
        return self._pay(self.loss._isf(q))

    def _limited_mean(self, u: Floats) -> Floats:
        cover = self.coverage
        layer = self.loss._layer_mean(cover._start, self._loss_behind(u))
        return np.where(u <= 0, u, cover._slope * layer + np.minimum(u, cover._jump) * self._paid)

    def _stop_loss(self, d: Floats) -> Floats:
        cover = self.coverage
        layer = _layer(self.loss, self._loss_behind(d), cover._end)
        jump = np.clip(cover._jump - d, 0.0, cover._jump) * self._paid
        return cover._slope * layer + jump + np.maximum(-d, 0.0)

    def _mean_excess(self, u: Floats) -> Floats:
        cover, result = self.coverage, super()._mean_excess(u)
        far = (self._sf(u) < 1e-100) & (u < self.support[1])
        if far.any() and math.isfinite(self.loss.mean()):
            start = self._loss_behind(u[far])
            layer = self.loss._mean_excess(start)
            if cover.limit < math.inf:
                exhausted = np.exp(self.loss.logsf(cover._end) - self.loss._logsf(start))
                layer = layer - exhausted * self.loss.mean_excess(cover._end)
            result[far] = cover._slope * layer + np.maximum(cover._jump - u[far], 0.0)
        return result

    def _moment(self, k: float) -> float:
        cover = self.coverage
        if k == 1:
            return self.mean()
        if k < 0 or cover.limit < math.inf:
            return super()._moment(k)
        shift = 0.0 if cover.franchise else cover._start
        return cover._slope**k * self.loss._moment_above(k, cover._start, shift)

    def _mgf_at(self, t: float) -> float:
        unlimited = t > 0 and self.coverage.limit == math.inf
        if unlimited and math.isinf(self.loss.mgf(t * self.coverage._slope)):
            return math.inf
        return super()._mgf_at(t)

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        cover = self.coverage
        start, end = self._loss_behind(np.array([low, high]))
        total = self.loss._expect(lambda x: f(np.maximum(cover._pay(x), cover._jump)), start, end)
        atoms = [
            (0.0, self.loss.cdf(cover._start)),
            (cover.pay(math.inf), self.loss.sf(cover._end)),
        ]
        for payment, probability in atoms:
            if probability > 0 and low < payment <= high:
                total += probability * f(np.array([payment]))[0]
        return float(total)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._pay(self.loss._sample(n, rng))
