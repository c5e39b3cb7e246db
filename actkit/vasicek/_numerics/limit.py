"""The loss of a portfolio so finely divided that only the economy matters."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, owens_t

from actkit.arguments import Floats
from actkit.distributions import Distribution, GridDistribution
from actkit.distributions.continuous import Continuous
from actkit.distributions.formulas import Function
from actkit.vasicek._numerics.groups import Groups, gather

REACH = 38.0  # the normal tail underflows here


def large_portfolio(intercept: Floats, slope: Floats, loss: Floats) -> Distribution:
    """Return the distribution of E[L | Z]: a single point if nothing depends on Z."""
    moves = (slope > 0) & np.isfinite(intercept) & (loss > 0)
    fixed = float(loss[~moves] @ ndtr(intercept[~moves]))
    if not moves.any():
        return GridDistribution(1.0, [1.0], start=fixed)
    classes, member = gather(intercept[moves], slope[moves], np.zeros(moves.sum()))
    totals = np.bincount(member, loss[moves]).astype(float)
    return LargePortfolioLoss(classes._replace(loss=totals), fixed)


def conditional_mean(groups: Groups, economy: Floats) -> Floats:
    """Return the sum of loss times p(z), for each economy z. `loss` is the whole group's."""
    return _by_blocks(lambda z: groups.default_probs(z) @ groups.loss, economy, groups.loss.size)


class LargePortfolioLoss(Continuous):
    """L = the sum of LGD EAD p(Z). It falls as Z rises, so its quantiles follow from Z's."""

    def __init__(self, classes: Groups, fixed: float):
        self._classes, self._fixed = classes, fixed

    @property
    def support(self) -> tuple[float, float]:
        return self._fixed, self._fixed + float(self._classes.loss.sum())

    def __repr__(self) -> str:
        return f"LargePortfolioLoss(mean {self.mean():,.8g}, 99.9% VaR {self.quantile(0.999):,.8g})"

    def _moment(self, k: float) -> float:
        if k == 1:
            return self._fixed + float(self._classes.loss @ ndtr(self._classes.thresholds()))
        return super()._moment(k)

    def _quantile(self, p: Floats) -> Floats:
        return self._fixed + conditional_mean(self._classes, -ndtri(p))

    def _isf(self, q: Floats) -> Floats:
        return self._fixed + conditional_mean(self._classes, ndtri(q))

    def _inner_logsf(self, x: Floats) -> Floats:
        return log_ndtr(self._economy_at(x))

    def _inner_logcdf(self, x: Floats) -> Floats:
        return log_ndtr(-self._economy_at(x))

    def _inner_logpdf(self, x: Floats) -> Floats:
        economy = self._economy_at(x)
        inside = np.abs(economy) < REACH - 1e-6
        return np.where(inside, -(economy**2) / 2 - np.log(self._steepness(economy)), -np.inf)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        classes, economy = self._classes, self._economy_at(d)
        thresholds, loading = classes.thresholds(), classes.slope / np.hypot(1, classes.slope)
        in_tail = _by_blocks(
            lambda z: both_below(thresholds, z[:, None], loading) @ classes.loss,
            economy,
            thresholds.size,
        )
        return in_tail - (d - self._fixed) * ndtr(economy)

    def _inner_limited_mean(self, u: Floats) -> Floats:
        return self.mean() - self._inner_stop_loss(u)

    def _steepness(self, economy: Floats) -> Floats:
        """Return -sqrt(2 pi) dL/dz."""
        a, b, loss, _ = self._classes
        return _by_blocks(
            lambda z: np.exp(-((a - np.outer(z, b)) ** 2) / 2) @ (b * loss), economy, a.size
        )

    def _economy_at(self, x: Floats) -> Floats:
        """Solve L(z) = x by Newton's method on the probit scale, bisecting when it strays."""
        total = self._classes.loss.sum()
        target = ndtri(np.clip((x - self._fixed) / total, 0, 1))
        low, high, economy = np.full(x.size, -REACH), np.full(x.size, REACH), np.zeros(x.size)
        for _ in range(100):
            probit = ndtri(np.minimum(conditional_mean(self._classes, economy) / total, 1))
            low = np.where(probit >= target, economy, low)
            high = np.where(probit <= target, economy, high)
            rate = self._steepness(economy) / total * np.exp(probit**2 / 2)
            newton = economy + (probit - target) / rate
            trusted = (newton >= low) & (newton <= high) & np.isfinite(rate)
            economy, before = np.where(trusted, newton, (low + high) / 2), economy
            if np.abs(economy - before).max() < 1e-11:
                break
        return economy


def both_below(h: ArrayLike, k: ArrayLike, correlation: ArrayLike) -> Floats:
    """Return P(X < h, Y < k) for correlated standard normals and finite h, k, by Owen's T."""
    h, k = (np.where(np.equal(x, 0), 1e-100, x) for x in (h, k))
    r = np.asarray(correlation)
    spread = np.sqrt(1 - r**2)
    wedges = owens_t(h, (k / h - r) / spread) + owens_t(k, (h / k - r) / spread)
    return np.maximum((ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - wedges, 0)


def _by_blocks(function: Function, values: Floats, width: int) -> Floats:
    blocks = np.array_split(values, 1 + values.size * width // 2**18)
    return np.concatenate([function(block) for block in blocks])
