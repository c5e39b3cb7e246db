"""How small and how large a total can be, from a few questions to each claim distribution.

A question costs far more than the number of amounts in it. So each claim is asked once for its
quantiles, and once for its tail and limited mean on a ladder of amounts that rise by 5% a rung.
Every bound is then read from that ladder.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from actkit.aggregate.model import Term, log_pgf
from actkit.arguments import Floats
from actkit.distributions.base import elementwise

TAIL = 1e-11  # the share of years with a loss that may lie beyond the grid
RUNG = 0.05  # the logarithm of the ratio between one rung and the next
WIDEST = 1e100  # no claim is taken as more than this many typical ones
_PROBES = np.append(np.linspace(0.999, 0.001, 60), np.geomspace(1e-3, 1e-9, 13))


def geometric(first: float, last: float, n: int) -> Floats:
    """Return `np.geomspace` for positive ends, in a tenth of its time."""
    return first * np.exp(math.log(last / first) / (n - 1) * np.arange(n))


class Claims:
    """The claims of one term that are above zero: how many there are, and some of their sizes."""

    def __init__(self, term: Term) -> None:
        self.count, self.claim = term
        self.rate, self.paid = float(self.count.mean()), float(self.claim.sf(0.0))
        self.expected = self.rate * self.paid
        self.log_none = float(log_pgf(self.count, np.array(-self.paid)))

    @cached_property
    def _sizes(self) -> Floats:
        some = -math.expm1(self.log_none)
        shares = geometric(0.9, min(0.9, 1 / self.expected), 30)
        exceeded = -np.expm1(log_pgf(self.count, -self.paid * shares)) >= 0.9 * some
        wanted = [0.5, shares[exceeded].min(initial=0.9), TAIL * some / self.expected]
        return elementwise(self.claim._isf, self.paid * np.append(wanted, _PROBES))

    @property
    def typical(self) -> float:
        """The median."""
        return float(self._sizes[0])

    @property
    def small_largest(self) -> float:
        """An amount that the largest claim exceeds in nine of ten years with a claim."""
        return float(self._sizes[1])

    @property
    def largest(self) -> float:
        """An amount that a claim exceeds in a share `TAIL` of the years with a claim."""
        return min(float(self._sizes[2]), WIDEST * self.typical)

    @property
    def probes(self) -> Floats:
        """Quantiles from the smallest claims to the largest."""
        return self._sizes[3:]


class Bounds:
    """Chernoff's bounds on the total of some terms, and the variance that a grid adds to it."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms, self.each = terms, [Claims(term) for term in terms]
        self.claims = sum(claims.expected for claims in self.each)
        self.log_none = sum(claims.log_none for claims in self.each)
        self.some = -math.expm1(self.log_none)

    @cached_property
    def mean(self) -> float:
        return float(sum(claims.rate * claims.claim.mean() for claims in self.each))

    @cached_property
    def typical(self) -> float:
        return min(claims.typical for claims in self.each)

    @cached_property
    def ladder(self) -> Floats:
        """Zero, and then the rungs up to the largest claim."""
        top = max(claims.largest for claims in self.each)
        rungs = math.ceil(math.log(1000 * top / self.typical) / RUNG)
        return np.append(0.0, top * np.exp(RUNG * np.arange(-rungs, 1)))

    @cached_property
    def limited_means(self) -> list[Floats]:
        """Each term's E[min(X, u)] on the ladder."""
        return [elementwise(claim._limited_mean, self.ladder) for _, claim in self.terms]

    @cached_property
    def _tails(self) -> list[Floats]:
        return [elementwise(claim._sf, self.ladder) for _, claim in self.terms]

    @cached_property
    def _pooled(self) -> tuple[Floats, Floats]:
        """On the ladder: the expected number of larger claims, and the total of capped claims."""
        rates = np.array([claims.rate for claims in self.each])
        return rates @ self._tails, rates @ self.limited_means

    def upper(self, probability: float) -> float:
        """Return a total that is exceeded with about `probability` at most."""
        cap = self._rung_passed_by(min(probability, self.claims / 2))
        spread = sum(claims.count.std() for claims in self.each)
        rates, each = self._claim_mgfs(cap, 0.01 / (1 + self.claims + spread), 300)
        bounds = (self._log_total(each) - math.log(probability)) / rates
        most = sum(
            count.support[1] * min(self.ladder[cap], claim.support[1])
            for count, claim in self.terms
        )
        return float(min(np.fmin.reduce(bounds, initial=np.inf), most))

    def lower(self, probability: float, *, but_one: bool = False) -> float:
        """Return an amount that the total is below with `probability` at most.

        With `but_one`, the same holds for what is left when any one claim is taken away.
        """
        if self.log_none >= math.log(probability):
            return 0.0
        rates, logs, one_claim = self._laplace
        with np.errstate(all="ignore"):
            bounds = (math.log(probability) - logs + (one_claim if but_one else 0.0)) / -rates
        return float(bounds[np.isfinite(bounds)].max(initial=0.0))

    def small_largest_claim(self) -> float:
        """Return an amount that the largest claim exceeds in most years with a claim."""
        log_none = 0.0
        for claims in sorted(self.each, key=lambda claims: -claims.small_largest):
            log_none += claims.log_none
            if -math.expm1(log_none) >= 0.9 * self.some:
                break
        return claims.small_largest

    def added_variance(self, step: Any, unit: float = 1.0) -> Any:
        """Bound the variance that the total gains on a grid, measured in `unit` squared."""
        small = np.interp(step, self.ladder, self._pooled[1])
        return step / unit * np.minimum(self.claims * step / 4, small) / unit

    @cached_property
    def _laplace(self) -> tuple[Floats, Floats, Floats]:
        """Negative rates t, and at each: ln E[exp(t S)], and the least of the ln E[exp(t X)]."""
        cap = self._rung_passed_by(0.01 * min(self.claims, 1.0))
        fastest = 300 * self.ladder[cap] / self.typical
        rates, each = self._claim_mgfs(cap, -0.01 / (1 + self.claims), -fastest)
        with np.errstate(all="ignore"):
            return rates, self._log_total(each), np.log1p(np.min(each, axis=0))

    def _rung_passed_by(self, claims: float) -> int:
        """Return the first rung that no more than this many claims are expected to exceed."""
        return int(np.count_nonzero(self._pooled[0][1:-1] > claims)) + 1

    def _log_total(self, each: Sequence[Floats]) -> Floats:
        return sum(log_pgf(count, w) for (count, _), w in zip(self.terms, each, strict=True))  # type: ignore[return-value]

    def _claim_mgfs(self, cap: int, first: float, last: float) -> tuple[Floats, list[Floats]]:
        """Return rates t, and for each term a bound from above on E[exp(t min(X, c))] - 1.

        c is the rung `cap`, and t c runs from `first` to `last`. The rates rise by the same ratio
        as the rungs, so all the products of a rate and a rung lie in one short list.
        """
        rungs, size = self.ladder[1 : cap + 1], math.ceil(math.log(last / first) / RUNG) + 1
        products = first * np.exp(RUNG * np.arange(1 - cap, size))
        rates, growth = products[cap - 1 :] / rungs[-1], np.expm1(products)
        each = []
        for tail, limited in zip(self._tails, self.limited_means, strict=True):
            raised = tail[:cap].copy()  # each claim is taken up to the next rung
            raised[:-1] -= tail[1:cap]
            # Among many claims a small error in the mean is a large one, so the mean is kept exact.
            w = np.correlate(growth, raised) + rates * (limited[cap] - rungs @ raised)
            if first < 0:
                lowered = np.append(raised[1:], 0.0)
                lowered[-2:] += [-tail[cap], tail[cap]][-cap:]
                w[rates * limited[cap] < -1] = np.inf
                w = np.minimum(w, np.correlate(growth, lowered))
            each.append(w)
        return rates, each
