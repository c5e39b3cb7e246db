"""Deductible, limit and coinsurance, and the distribution of what they pay."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, Function, elementwise, require_distribution
from actkit.distributions.truncated import Truncated


@dataclass(frozen=True)
class Coverage:
    """A policy that pays coinsurance * (min(x, limit) - deductible)+ on a loss x.

    `limit` caps the loss, before the deductible, so the largest payment is
    coinsurance * (limit - deductible). `coinsurance` is the insurer's share.

    >>> Coverage(deductible=250, limit=25_000, coinsurance=0.8).pay([100, 1250, 90_000]).tolist()
    [0.0, 800.0, 19800.0]
    """

    deductible: float = 0.0
    limit: float = math.inf
    coinsurance: float = 1.0

    def __post_init__(self) -> None:
        deductible = arguments.non_negative("deductible", self.deductible)
        limit = math.inf if self.limit is None else self.limit
        limit = arguments.positive("limit", limit, infinite=True)
        share = arguments.positive("coinsurance", self.coinsurance)
        if limit <= deductible:
            raise ValueError(
                f"limit ({limit:g}) must be above deductible ({deductible:g}). The limit caps the "
                f"loss, not the payment: to pay up to {limit:g}, set limit={limit + deductible:g}."
            )
        object.__setattr__(self, "deductible", deductible)
        object.__setattr__(self, "limit", limit)
        object.__setattr__(self, "coinsurance", arguments.probability("coinsurance", share))

    def pay(self, loss: ArrayLike) -> Any:
        """The payment on each loss."""
        return elementwise(self._pay, arguments.floats("loss", loss))

    def per_loss(self, loss: Distribution) -> Distribution:
        """The distribution of the payment on a loss, counting the losses that pay nothing."""
        return Payment(require_distribution("loss", loss), self)

    def per_payment(self, loss: Distribution) -> Distribution:
        """The distribution of the payment, given that the loss exceeds the deductible."""
        if require_distribution("loss", loss).sf(self.deductible) == 0:
            raise ValueError(
                f"No loss from {loss!r} exceeds the deductible of {self.deductible:g}, so there "
                "is no payment. Lower the deductible, or use per_loss."
            )
        return Payment(Truncated(loss, low=self.deductible), self)

    def _pay(self, loss: Floats) -> Floats:
        return self.coinsurance * (np.clip(loss, self.deductible, self.limit) - self.deductible)


@dataclass(frozen=True, repr=False)
class Payment(Distribution):
    """What a coverage pays on a loss. `pdf` leaves out the atoms at zero and at the limit."""

    loss: Distribution
    coverage: Coverage

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.coverage.pay(self.loss.support)
        return float(low), float(high)

    def mean(self) -> float:
        return self.stop_loss(0.0)

    def _loss_behind(self, y: Floats) -> Floats:
        cover = self.coverage
        return np.clip(cover.deductible + y / cover.coinsurance, cover.deductible, cover.limit)

    def _logpdf(self, x: Floats) -> Floats:
        inside = self.loss._logpdf(self._loss_behind(x)) - math.log(self.coverage.coinsurance)
        return np.where((x >= 0) & (x <= self.support[1]), inside, -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        inside = self.loss._cdf(self._loss_behind(x))
        return np.where(x < 0, 0.0, np.where(x >= self.support[1], 1.0, inside))

    def _sf(self, x: Floats) -> Floats:
        inside = self.loss._sf(self._loss_behind(x))
        return np.where(x < 0, 1.0, np.where(x >= self.support[1], 0.0, inside))

    def _quantile(self, p: Floats) -> Floats:
        return self.coverage._pay(self.loss._quantile(p))

    def _isf(self, q: Floats) -> Floats:
        return self.coverage._pay(self.loss._isf(q))

    def _limited_mean(self, u: Floats) -> Floats:
        layer = self.loss._layer_mean(self.coverage.deductible, self._loss_behind(u))
        return np.where(u <= 0, u, self.coverage.coinsurance * layer)

    def _stop_loss(self, d: Floats) -> Floats:
        cover, start = self.coverage, self._loss_behind(d)
        if cover.limit == math.inf:
            layer = self.loss._stop_loss(start)
        else:
            layer = np.maximum(self.loss._layer_mean(start, cover.limit), 0.0)
        return cover.coinsurance * layer + np.maximum(-d, 0.0)

    def _moment(self, k: float) -> float:
        cover = self.coverage
        if k == 1:
            return self.mean()
        if k < 0 or cover.limit < math.inf:
            return super()._moment(k)
        return cover.coinsurance**k * self.loss._moment_above(k, cover.deductible, cover.deductible)

    def _mgf_at(self, t: float) -> float:
        unlimited = t > 0 and self.coverage.limit == math.inf
        if unlimited and math.isinf(self.loss.mgf(t * self.coverage.coinsurance)):
            return math.inf
        return super()._mgf_at(t)

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        cover = self.coverage
        start, end = self._loss_behind(np.array([low, high]))
        total = self.loss._expect(lambda x: f(cover._pay(x)), start, end)
        atoms = [
            (0.0, self.loss.cdf(cover.deductible)),
            (cover.pay(cover.limit), self.loss.sf(cover.limit)),
        ]
        for payment, chance in atoms:
            if chance > 0 and low < payment <= high:
                total += chance * f(np.array([payment]))[0]
        return float(total)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self.coverage._pay(self.loss._sample(n, rng))
