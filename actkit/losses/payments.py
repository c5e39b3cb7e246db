"""The distribution of what one party pays on a loss, from the distribution of the loss."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from actkit.arguments import Floats
from actkit.distributions.base import Distribution, elementwise
from actkit.distributions.formulas import Function
from actkit.doubts import collect_doubts, warn

if TYPE_CHECKING:
    from actkit.losses.slices import Slices


class FunctionOfLoss(Distribution):
    """The distribution of `slices(loss)`, plus `_jump` wherever that is above zero."""

    loss: Distribution
    slices: "Slices"
    _jump = 0.0

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._pay(np.array(self.loss.support, dtype=float))
        return float(low), float(high)

    def mean(self) -> float:
        if self._factor:
            return self._factor * self.loss.mean()
        return float(self._piece_means.sum() + self._jump * self._jumps)

    # These three ask the loss in public, so that it can take its short cuts and raise its doubts.

    def quantile(self, p: ArrayLike) -> Any:
        return self._pay_on(self.loss.quantile, p)

    def isf(self, q: ArrayLike) -> Any:
        return self._pay_on(self.loss.isf, q)

    def tvar(self, p: ArrayLike) -> Any:
        return self._factor * self.loss.tvar(p) if self._factor else super().tvar(p)

    @property
    def _factor(self) -> float:
        """The c of f(X) = c X, or zero if there is none."""
        return self.slices.shares[0] * (self.slices.proportional and self.loss.support[0] >= 0)

    @cached_property
    def _jumps(self) -> float:
        """The probability that there is a jump."""
        return self.loss.sf(self.slices.pieces[0][0]) if self._jump else 0.0

    @cached_property
    def _piece_means(self) -> Floats:
        low, high, share = np.transpose(self.slices.pieces)
        with np.errstate(all="ignore"):
            return share * np.maximum(self.loss._layer_mean(low, high), 0.0)

    def _pay(self, x: Floats) -> Floats:
        return self.slices(x)

    def _pay_on(self, quantile: Callable[[ArrayLike], Any], levels: ArrayLike) -> Any:
        with collect_doubts() as doubts:
            paid = elementwise(self._pay, np.asarray(quantile(levels)))
        # A loss that is surely larger pays no more, once the limit is reached.
        if doubts and np.max(paid) < self._pay(np.array([np.inf]))[0]:
            warn(*doubts)
        return paid

    def _place(self, y: Floats) -> tuple[Floats, Any]:
        """The largest loss that pays y or less, and its piece. Below the first, that is -1."""
        sliced = y - self._jump
        return self.slices.inverse(np.maximum(sliced, 0.0)), self.slices.piece_of(sliced)

    def _behind(self, y: Floats) -> Floats:
        """That loss, rounded up so that it cannot fall short of an atom that pays y."""
        up = np.where((y > 0) & (y >= self._jump), 1 + 1e-15, 1.0)
        x = self.slices.inverse(np.maximum(y * up - self._jump, 0.0)) * up
        return np.where(y < 0, -np.inf, np.where(y >= self.support[1], np.inf, x))

    def _logpdf(self, x: Floats) -> Floats:
        _, high, share = np.transpose(self.slices.pieces)
        behind, j = self._place(x)
        j = np.minimum(j, share.size - 1)
        inside = self.loss._logpdf(np.minimum(behind, high[-1])) - np.log(share[j])
        return np.where((j >= 0) & (x <= self.support[1]), inside, -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        return self.loss._cdf(self._behind(x))

    def _sf(self, x: Floats) -> Floats:
        return self.loss._sf(self._behind(x))

    def _logcdf(self, x: Floats) -> Floats:
        return self.loss._logcdf(self._behind(x))

    def _logsf(self, x: Floats) -> Floats:
        return self.loss._logsf(self._behind(x))

    def _quantile(self, p: Floats) -> Floats:
        return self._pay(self.loss._quantile(p))

    def _isf(self, q: Floats) -> Floats:
        return self._pay(self.loss._isf(q))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._pay(np.asarray(self.loss._sample(n, rng), dtype=float))

    def _limited_mean(self, u: Floats) -> Floats:
        x, j = self._place(u)
        means = np.append([0.0, 0.0], np.cumsum(self._piece_means))[j + 1]
        for place, (low, _, share) in enumerate(self.slices.pieces):
            if (here := j == place).any():
                means[here] += share * self.loss._layer_mean(low, x[here])
        return np.where(u <= 0, u, means + np.minimum(u, self._jump) * self._jumps)

    def _stop_loss(self, d: Floats) -> Floats:
        x, j = self._place(d)
        means = np.append(np.cumsum(self._piece_means[::-1])[::-1], [0.0, 0.0])[j + 1]
        for place, (_, high, share) in enumerate(self.slices.pieces):
            if (here := j == place).any():
                means[here] += share * np.maximum(self.loss._layer_mean(x[here], high), 0.0)
        return means + np.clip(self._jump - d, 0.0, self._jump) * self._jumps + np.maximum(-d, 0.0)

    def _far_mean_excess(self, u: Floats) -> Floats:
        x, result = self._place(u)[0], np.maximum(self._jump - u, 0.0)
        for low, high, share in self.slices.pieces:
            start = np.clip(x, low, high)
            reached = np.exp(self.loss._logsf(start) - self.loss._logsf(x)) * (x < high)
            excess = share * self.loss._layer_excess(start, high)
            result += np.where(reached > 0, reached * excess, 0.0)
        return result

    def _moment(self, k: float) -> float:
        if self._factor:
            return self._factor**k * self.loss.moment(k)
        return self.mean() if k == 1 else self._moment_above(k, -math.inf)

    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        bottom, top, share = self.slices.pieces[-1]
        if k < 0 or top < math.inf:
            return self._expect(lambda y: (y - shift) ** k, low)
        # The last piece is a straight line with no end, whose moments the loss knows best.
        height = self._jump + self.slices.heights[-2]
        start = self._behind(np.array([low]))[0]
        tail = self.loss._moment_above(k, max(start, bottom), bottom - (height - shift) / share)
        return share**k * tail + self._between(lambda y: (y - shift) ** k, start, bottom)

    def _mgf_at(self, t: float) -> float:
        if t > 0 and math.isinf(self.loss.mgf(t * self.slices.shares[-1])):
            return math.inf
        return super()._mgf_at(t)

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        return self._between(f, *self._behind(np.array([low, high])))

    @np.errstate(all="ignore")
    def _between(self, f: Function, start: float, end: float) -> float:
        """E[f(payment); start < loss <= end], from one kink to the next."""
        cuts = [start, *(edge for edge in self.slices.edges if start < edge < end), end]
        total = 0.0
        for a, b in pairwise(cuts if start < end else ()):
            first, last = self._pay(np.array([np.nextafter(a, b), b]))
            if first < last:
                total += self.loss._expect(lambda x, y=first: f(np.maximum(self._pay(x), y)), a, b)  # type: ignore[misc]
            elif (probability := self.loss._probability_between(a, b)[0]) > 0:
                total += probability * f(np.array([last]))[0]
        return float(total)
