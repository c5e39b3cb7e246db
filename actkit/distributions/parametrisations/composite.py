"""How mixtures and splices are fitted, from the parametrisations of their parts."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import permutations
from math import inf, log
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.continuous import log_complement
from actkit.distributions.extreme import GPD
from actkit.distributions.light import Lognormal
from actkit.distributions.parametrisations.base import LOGIT, Parametrisation
from actkit.distributions.parametrisations.coordinates import FAR, Axis, Coordinates, Limit, Sample

VANISHES = Limit("a weight runs to 0, so one part of the model is not needed")


class _Joined(Parametrisation):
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


class MixtureParameters(_Joined):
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
        if any(inf in part.given.values() for part in parts):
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
                odds = [log(hand.size / hands[-1].size) for hand in hands[:-1]]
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
        if floor > -inf:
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
            np.log(weight) + np.fmax(part.log_density(x, *own), -inf)
            for weight, part, own in self._weighted(params)
        ]
        return reduce(np.logaddexp, terms)

    def log_survival(self, x: Floats, *params: Floats) -> Floats:
        pairs = [(w, part.log_above(x, *own)) for w, part, own in self._weighted(params)]
        whole = reduce(np.logaddexp, [np.log(w) + above for w, above in pairs])
        return np.where(whole < -0.1, whole, np.log1p(sum(w * np.expm1(s) for w, s in pairs)))


class SplicedParameters(_Joined):
    usual_components = (Lognormal, GPD)
    given: Mapping[str, float] = {"threshold": inf}

    def __init__(
        self, family: Any, parts: Sequence[Parametrisation], fixed: Mapping[str, float]
    ) -> None:
        if "threshold" not in fixed:
            raise ValueError(
                'Spliced needs its threshold, as in fixed={"threshold": 10}, because its '
                "likelihood jumps whenever the threshold passes a loss. ak.LognormalPareto and "
                "ak.WeibullPareto estimate theirs."
            )
        if len(parts) != 2 or any(part.counts for part in parts):
            raise ValueError("components must list 2 size families, such as [ak.Gamma, ak.GPD].")
        tail = type(parts[1])(parts[1].family, (), {"threshold": fixed["threshold"]})
        super().__init__(family, [parts[0], tail], fixed)
        self.lowest = parts[0].lowest
        self._join(["body_{}", "tail_{}"], ["the body", "the tail"], ["weight"])

    def coordinates(self, sample: Sample) -> Coordinates:
        x, threshold, (body, tail) = sample.x, self.given["threshold"], self.parts
        below, above = x[x <= threshold], x[x > threshold]
        if min(np.unique(below).size, np.unique(above).size) < 4:
            raise ValueError(
                f"threshold is {threshold:g}, with {below.size} values at or below it and "
                f"{above.size} above. Move it so that each side has at least 4 different values."
            )
        own = [
            body.coordinates(Sample(below, sample.floor)),
            tail.coordinates(Sample(above, threshold, sample.spread_bound)),
        ]
        return self._beside(own, [log(below.size / above.size)], sample.floor)

    def _weights(self, odds: Sequence[Any], eta: Sequence[Sequence[Any]], floor: float) -> Any:
        return odds

    def build(self, *params: float) -> Distribution:
        (body, tail, [weight]), parts = self._split(params), self.parts
        return self.family(
            parts[0].build(*body), parts[1].build(*tail), *self.given.values(), weight
        )

    def log_density(self, x: Floats, *params: Floats) -> Floats:
        return self._splice(params).log_density(x)

    def log_survival(self, x: Floats, *params: Floats) -> Floats:
        return self._splice(params).log_survival(x)

    def _splice(self, params: Sequence[Floats]) -> "Splice":
        (body, tail, [weight]), (first, second) = self._split(params), self.parts
        return Splice(
            np.array([self.given["threshold"]]),
            special.logit(weight),
            (lambda x: first.log_density(x, *body), lambda x: first.log_above(x, *body)),
            (lambda x: second.log_density(x, *tail), lambda x: second.log_above(x, *tail)),
        )


class Splice:
    """The formulas of a splice, from the log density and log survival function of each part."""

    def __init__(
        self,
        threshold: Floats,
        log_odds: Floats,
        body: Sequence[Callable[[Floats], Floats]],
        tail: Sequence[Callable[[Floats], Floats]],
    ) -> None:
        self.threshold, self.body, self.tail = threshold, body, tail
        self.body_beyond, self.log_tail_weight = body[1](threshold), special.log_expit(-log_odds)
        self.body_factor = special.log_expit(log_odds) - log_complement(self.body_beyond)
        self.tail_factor = self.log_tail_weight - tail[1](threshold)

    def log_density(self, x: Floats) -> Floats:
        body, tail = self.body_factor + self.body[0](x), self.tail_factor + self.tail[0](x)
        return np.where(x <= self.threshold, body, tail)

    def log_survival(self, x: Floats) -> Floats:
        above = self.body[1](x)
        below = self.body_factor + log_complement(above)
        rest = self.body_factor + above + log_complement(self.body_beyond - above)
        body = np.where(below < -1, log_complement(below), np.logaddexp(rest, self.log_tail_weight))
        return np.where(x < self.threshold, body, self.tail_factor + self.tail[1](x))
