"""Mixtures: a loss that comes from one of several distributions, picked at random."""

import math
import operator
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import permutations
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import Distribution, require_distribution
from actkit.distributions.coordinates import FAR, Axis, Coordinates, Limit, Sample
from actkit.distributions.formulas import Function, mend_near_one
from actkit.distributions.inversion import complement, invert
from actkit.distributions.light import Lognormal
from actkit.distributions.parametrisation import LOGIT, Parametrisation, fits


class Weighted(Distribution):
    """Whatever is a weighted average of distributions: a mixture or a splice."""

    @property
    @abstractmethod
    def _parts(self) -> list[tuple[float, Distribution]]:
        """Each distribution that has some weight, with that weight."""

    @cached_property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support for _, part in self._parts), strict=True)
        return min(lows), max(highs)

    def mean(self) -> float:
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return self._average(lambda part: part.mean())

    def var(self) -> float:
        mean = self.mean()
        if math.isinf(mean):
            return math.inf
        return self._average(lambda part: part.var() + (part.mean() - mean) ** 2)

    def _average(self, quantity: Callable[[Distribution], Any]) -> Any:
        return reduce(operator.add, [weight * quantity(part) for weight, part in self._parts])

    def _log_average(self, log_quantity: Callable[[Distribution], Floats]) -> Floats:
        terms = [math.log(weight) + log_quantity(part) for weight, part in self._parts]
        return special.logsumexp(terms, axis=0)

    def _logpdf(self, x: Floats) -> Floats:
        return self._log_average(lambda part: part._logpdf(x))

    def _logcdf(self, x: Floats) -> Floats:
        return mend_near_one(self._log_average(lambda part: part._logcdf(x)), self._sf, x)

    def _logsf(self, x: Floats) -> Floats:
        return mend_near_one(self._log_average(lambda part: part._logsf(x)), self._cdf, x)

    def _cdf(self, x: Floats) -> Floats:
        return np.minimum(self._average(lambda part: part._cdf(x)), 1.0)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._average(lambda part: part._sf(x)), 1.0)

    def _limited_mean(self, u: Floats) -> Floats:
        return self._average(lambda part: part._limited_mean(u))

    def _stop_loss(self, d: Floats) -> Floats:
        return self._average(lambda part: part._stop_loss(d))

    def _mean_excess(self, u: Floats) -> Floats:
        logs = np.array([math.log(weight) + part._logsf(u) for weight, part in self._parts])
        excess = np.array([part._mean_excess(u) for _, part in self._parts])
        terms = np.where(np.isinf(excess), excess, special.softmax(logs, axis=0) * excess)
        return np.where(logs > -np.inf, terms, 0.0).sum(axis=0)

    def _moment(self, k: float) -> float:
        return self._average(lambda part: part._moment(k))

    def _moment_above(self, k: float, low: float, shift: float = 0.0) -> float:
        return self._average(lambda part: part._moment_above(k, low, shift))

    def _mgf(self, t: Floats) -> Floats:
        return self._average(lambda part: part._mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        return self._log_average(lambda part: part._log_mgf(t))

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        return self._average(lambda part: part._expect(f, low, high))


@dataclass(frozen=True, repr=False)
class Mixture(Weighted):
    """F(x) = sum of weights[i] F_i(x): each loss comes from one component, picked at random.

    This is not the sum of the components; for their sum, write `a + b`.

    >>> from actkit import Exponential
    >>> Mixture([Exponential(100), Exponential(5000)], weights=[0.9, 0.1]).mean()
    590.0
    """

    components: Sequence[Distribution]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        components = tuple(require_distribution("Each of components", c) for c in self.components)
        weights = arguments.probabilities("weights", self.weights)
        if weights.shape != (len(components),):
            raise ValueError(
                f"weights must hold one number for each of the {len(components)} components, "
                f"not {weights.size}."
            )
        if abs(weights.sum() - 1) > 1e-9:
            raise ValueError(
                f"weights must add up to 1, not {weights.sum():.10g}. Divide them by their sum."
            )
        object.__setattr__(self, "components", components)
        object.__setattr__(self, "weights", tuple((weights / weights.sum()).tolist()))

    def __repr__(self) -> str:
        weights = ", ".join(f"{weight:.6g}" for weight in self.weights)
        return f"Mixture({list(self.components)!r}, weights=[{weights}])"

    @property
    def _parts(self) -> list[tuple[float, Distribution]]:
        return [(w, part) for w, part in zip(self.weights, self.components, strict=True) if w > 0]

    def _quantile(self, p: Floats) -> Floats:
        quantiles = np.array([part._quantile(p) for _, part in self._parts])
        return self._between(quantiles, p, complement(p))

    def _isf(self, q: Floats) -> Floats:
        return self._between(np.array([part._isf(q) for _, part in self._parts]), 1 - q, q)

    def _between(self, quantiles: Floats, p: Floats, q: Floats) -> Floats:
        """A mixture's quantile lies among those of its components."""
        low, high = quantiles.min(axis=0), quantiles.max(axis=0)
        return np.where(q == 0, high, invert(self, p, q, low, high))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        picked = rng.choice(len(self.components), size=n, p=self.weights)
        draws = np.empty(n)
        for index, component in enumerate(self.components):
            draws[picked == index] = component.sample(int((picked == index).sum()), rng)
        return draws


# How a mixture is fitted, from the parametrisations of its parts.

VANISHES = Limit("a weight runs to 0, so one part of the model is not needed")


class JoinedParameters(Parametrisation):
    """Parts side by side, each with its names put through a pattern; then the weights."""

    def _join(self, patterns: Sequence[str], titles: Sequence[str], weights: Sequence[str]) -> None:
        self.patterns, self.titles = patterns, titles
        pairs = zip(patterns, self.parts, strict=True)
        own = {name.format(n): link for name, part in pairs for n, link in part.links.items()}
        self.links = own | dict.fromkeys(weights, LOGIT)

    @abstractmethod
    def _weights(self, odds: Sequence[Any], eta: Sequence[Sequence[Any]], floor: float) -> Any:
        """The weights' predictors."""

    def _split(self, values: Sequence[Any]) -> list[Sequence[Any]]:
        """Each part's share of the parameters or coordinates, and lastly the weights'."""
        ends = np.cumsum([0, *(len(part.links) for part in self.parts)]).tolist()
        return [values[start:end] for start, end in zip(ends, [*ends[1:], None], strict=True)]

    def _beside(self, own: list[Coordinates], odds: list[float], floor: float) -> Coordinates:
        def predictors(*point: Floats) -> list[Any]:
            *points, shares = self._split(point)
            eta = [part.predictors(*at) for part, at in zip(own, points, strict=True)]
            return [*(e for part in eta for e in part), *self._weights(shares, eta, floor)]

        def within(title: str, limit: Limit | None) -> Limit | None:
            return limit and limit._replace(sentence=f"in {title}, {limit.sentence}", name="")

        axes: list[Axis] = []
        sizes: dict[str, float] = {}
        for title, pattern, part in zip(self.titles, self.patterns, own, strict=True):
            axes += [Axis(a.low, a.high, *(within(title, end) for end in a[2:])) for a in part.axes]
            sizes |= {pattern.format(name): size for name, size in part.sizes.items()}
        axes += [Axis(-FAR, FAR, VANISHES, VANISHES)] * len(odds)
        return Coordinates(
            axes, [[w for part in own for w in part.starts[0]] + odds], predictors, sizes
        )


@fits(Mixture)
class MixtureParameters(JoinedParameters):
    usual_components = (Lognormal, Lognormal)

    def __init__(
        self, family: Any, parts: Sequence[Parametrisation], fixed: Mapping[str, float]
    ) -> None:
        super().__init__(family, parts, fixed)
        if not 2 <= len(parts) <= 6:
            raise ValueError(
                "components must list 2 to 6 families, such as [ak.Gamma, ak.Lognormal], "
                f"not {len(parts)}."
            )
        if len({part.counts for part in parts}) > 1:
            raise ValueError("components mixes count families with size families. Use one kind.")
        if any(part.lowest == math.inf for part in parts):
            raise ValueError(
                "components cannot hold a SinglePareto, whose theta is unknown. Use ak.Pareto."
            )
        if any(math.inf in part.given.values() for part in parts):
            raise ValueError("components cannot hold a Binomial, whose n is unknown. Use Poisson.")
        self.counts = self.takes_lowest = parts[0].counts
        self.lowest = min(part.lowest for part in parts)
        numbers = range(1, len(parts) + 1)
        self._join(
            [f"{{}}_{i}" for i in numbers],
            [f"component {i}" for i in numbers],
            [f"weight_{i}" for i in numbers[:-1]],
        )

    def coordinates(self, sample: Sample) -> Coordinates:
        return self.alternatives(sample)[0]

    def alternatives(self, sample: Sample) -> list[Coordinates]:
        """One for each of several ways to deal the sorted data to the components."""
        x, k = np.sort(sample.x), len(self.parts)
        rank = (np.arange(x.size) + 0.5) / x.size
        deals = [(k * level).astype(int) for level in (rank, rank**3, rank**8, rank**0.3)]
        deals.append((k * abs(2 * rank - 1)).astype(int))  # A narrow component inside a wide one.
        orders = {
            tuple(self.parts[i].family for i in order): order
            for order in reversed(list(permutations(range(k))))
        }
        found = []
        for order in list(orders.values())[-6:]:
            for deal in deals:
                hands = [x[deal == order.index(i)] for i in range(k)]
                if min(hand.size for hand in hands) < 2:
                    continue
                odds = [math.log(hand.size / hands[-1].size) for hand in hands[:-1]]
                # A hand of few different values gives no scale, so borrow two from the whole.
                hands = [
                    h if np.ptp(h) and h.size > 2 else np.append(h, [x.mean(), x[-1]])
                    for h in hands
                ]
                own = [
                    part.coordinates(Sample(hand, sample.floor))
                    for part, hand in zip(self.parts, hands, strict=True)
                ]
                found.append(self._beside(own, odds, sample.floor))
        return found

    def _weights(self, odds: Sequence[Any], eta: Sequence[Sequence[Any]], floor: float) -> Any:
        # The data fixes each component's share of the recorded rows, so search in those.
        edge, logs = np.array([floor]), [*odds, 0.0]
        if floor > -math.inf:
            logs = [
                share - part.log_above(edge, *part.natural(own)).reshape(np.shape(odds[0]))
                for share, part, own in zip(logs, self.parts, eta, strict=True)
            ]
        return [logs[i] - reduce(np.logaddexp, logs[:i] + logs[i + 1 :]) for i in range(len(odds))]

    def _weighted(self, params: Sequence[Any]) -> Any:
        *own, weights = self._split(params)
        return zip([*weights, 1 - sum(weights)], self.parts, own, strict=True)

    def build(self, *params: float) -> Distribution:
        pairs = [(part.build(*own), weight) for weight, part, own in self._weighted(params)]
        return self.family(*zip(*pairs, strict=True))

    def log_density(self, x: Floats, *params: Floats) -> Floats:
        terms = [
            np.log(weight) + np.fmax(part.log_density(x, *own), -math.inf)
            for weight, part, own in self._weighted(params)
        ]
        return reduce(np.logaddexp, terms)

    def log_survival(self, x: Floats, *params: Floats) -> Floats:
        pairs = [(w, part.log_above(x, *own)) for w, part, own in self._weighted(params)]
        whole = reduce(np.logaddexp, [np.log(w) + above for w, above in pairs])
        return np.where(whole < -0.1, whole, np.log1p(sum(w * np.expm1(s) for w, s in pairs)))
