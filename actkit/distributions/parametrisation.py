"""What a family must say to be fitted.

A likelihood is a sum of terms, one for each row, in that row's own parameters. Each parameter is
the inverse link of a predictor eta: a constant in a plain fit, and x'beta in a regression. So every
formula here takes arrays of parameters that broadcast against the values.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.base import Distribution
from actkit.distributions.coordinates import FAR, Axis, Coordinates, Limit, Sample


class Link(NamedTuple):
    """How a parameter in the range (low, high) becomes a predictor that may be any number."""

    forward: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    low: float = -inf
    high: float = inf

    def slope(self, value: float) -> float:
        """d parameter / d eta."""
        if self.low == -inf:
            return 1.0
        return (value - self.low) * (1 - (value - self.low) / (self.high - self.low))


IDENTITY = Link(np.asarray, np.asarray)
LOG = Link(np.log, np.exp, 0.0)
LOGIT = Link(special.logit, special.expit, 0.0, 1.0)


class Total:
    """Weights a term, or a product of two, and adds it over the rows unless `by_row`."""

    def __init__(self, weights: Any, size: int, by_row: bool, single: bool = False) -> None:
        self.weights, self.by_row, self.single = weights, by_row, single
        self.count: Any = 1.0 if by_row else float(size)
        if weights is not None:
            self.count = weights if by_row else weights.sum(axis=-1, keepdims=True)

    def __call__(self, a: Any, b: Any = None) -> Any:
        if isinstance(a, float) or a.shape[-1] == 1:
            return a * (self.count if b is None else self(b))
        if self.weights is not None:
            a, b = (a if b is None else a * b), self.weights
        if self.by_row:
            return a if b is None else a * b
        if self.single:  # one sample at one point, so the total is a plain number
            return np.add.reduce(a, None) if b is None else np.vdot(a, b)
        return a.sum(axis=-1, keepdims=True) if b is None else np.vecdot(a, b)[..., None]


# (prepared values, eta, total) -> the value, each first derivative in eta, then the second
# derivatives 00, 10, 11, 20, ...; all passed through `total`.
ExactDerivatives = Callable[[Any, Sequence[Floats], Total], list[Any]]


class Parametrisation(ABC):
    """A family's `_parametrisation`. Only `links`, `scale` and `coordinates` are required."""

    links: Mapping[str, Link]
    scale = ""  # the parameter that a bare formula moves
    given: Mapping[str, float] = {}  # parameters never estimated, with their defaults
    start = ""  # which of those is the lowest value; if it is infinite, the data must supply it
    counts = False
    lowest = 0.0  # P(X > lowest) = 1, unless `takes_lowest`
    takes_lowest = False
    fewest_rows = 1
    draws_by_row = False  # whether the family's `_sample` takes a parameter for each draw
    usual_components: ClassVar[tuple[type[Distribution], ...]] = ()
    density_derivatives: ExactDerivatives | None = None
    survival_derivatives: ExactDerivatives | None = None
    # (eta, amounts) -> eta, for a total over that much exposure or an average of that many.
    exposed: Callable[[Sequence[Any], Any], list[Any]] | None = None
    averaged: Callable[[Sequence[Any], Any], list[Any]] | None = None
    # (x, change) -> what x becomes when the scale's eta rises by `change`.
    rescaled: Callable[[Any, Any], Any] | None = None
    # A generalised linear model has (x, *params) -> unit deviance, and (*params) -> V(mean).
    unit_deviance: Callable[..., Floats] | None = None
    unit_variance: Callable[..., Floats] | None = None

    def __init__(
        self, family: Any, parts: Sequence["Parametrisation"], fixed: Mapping[str, float]
    ) -> None:
        self.family, self.parts = family, parts
        self.given = {name: fixed.get(name, value) for name, value in self.given.items()}

    @abstractmethod
    def coordinates(self, sample: Sample) -> Coordinates: ...

    def alternatives(self, sample: Sample) -> list[Coordinates]:
        """Every system of coordinates to search in."""
        return [self.coordinates(sample)]

    def for_formulas(self, names: Sequence[str], fixed: Mapping[str, float]) -> "Parametrisation":
        """The parametrisation for formulas on these parameters, where "" is a bare formula."""
        return self

    def build(self, *params: Any, **_: Any) -> Distribution:
        return self.family(**dict(zip(self.links, params, strict=True)), **self.given)

    def log_density(self, x: Floats, /, *params: Any, **_: Any) -> Floats:
        """ln f(x), for x in the family's range. NaN means impossible."""
        return self.with_arrays(params)._inner_logpdf(x)

    def log_survival(self, x: Floats, /, *params: Any, **_: Any) -> Floats:
        """ln P(X > x), for finite x above `lowest`, with all its digits even when near zero."""
        return self.with_arrays(params)._inner_logsf(x)

    def mean(self, *params: Any, **_: Any) -> Floats:
        """Each row's mean."""
        rows = np.column_stack(np.broadcast_arrays(*params))
        distinct, which = np.unique(rows, axis=0, return_inverse=True)
        return np.array([self.build(*row).mean() for row in distinct.tolist()])[which.ravel()]

    def prepare(self, x: Floats) -> Any:
        """Whatever the exact derivatives need of the values, computed once."""
        return x

    def natural(self, eta: Sequence[Any]) -> list[Any]:
        """The parameters that these predictors stand for."""
        return [link.inverse(e) for link, e in zip(self.links.values(), eta, strict=True)]

    def log_above(self, x: Floats, *params: Floats) -> Floats:
        """ln P(X > x) for any x."""
        certain = x < self.lowest if self.takes_lowest else x <= self.lowest
        ends = certain | (x == inf)
        if not ends.any():
            return self.log_survival(x, *params)
        inner = self.log_survival(np.where(ends, max(self.lowest, 0.0) + 1, x), *params)
        return np.where(certain, 0.0, np.where(ends, -inf, inner))

    def axis(self, name: str, origin: float) -> Axis:
        """The range of one parameter's eta, less `origin`, when it is searched for directly."""
        link = self.links[name]
        if link.low == -inf:
            return Axis()
        top = "infinity" if link.high == inf else f"{link.high:g}"
        ends = Limit(f"{name} runs to {link.low:g}"), Limit(f"{name} runs to {top}")
        return Axis(-2 * FAR, 2 * FAR, *ends)

    def directly(
        self,
        origin: Sequence[float],
        sizes: Mapping[str, float] | None = None,
        held: Sequence[str] = (),
    ) -> Coordinates:
        """One coordinate for each eta that is not `held`, measured from the etas in `origin`."""
        names, sizes = list(self.links), sizes or {}
        free = {i: sizes.get(name, 1.0) for i, name in enumerate(names) if name not in held}

        def predictors(*point: Any) -> list[Any]:
            eta = list(origin)
            for (i, size), w in zip(free.items(), point, strict=True):
                eta[i] = eta[i] + size * w
            return eta

        axes = [self.axis(names[i], origin[i]) for i in free]
        slopes = np.eye(len(names))[:, list(free)] * list(free.values())
        return Coordinates(axes, [[0.0] * len(free)], predictors, sizes, slopes)

    def starting_at(self, **params: float) -> Coordinates:
        """The plainest coordinates: each parameter's eta, measured from a first guess."""
        origin = [float(link.forward(params[name])) for name, link in self.links.items()]
        return self.directly(origin)

    def with_arrays(self, params: Sequence[Floats]) -> Any:
        """The family itself at these arrays of parameters."""
        return unchecked(self.family, **dict(zip(self.links, params, strict=True)), **self.given)


_Fitting = TypeVar("_Fitting", bound=type[Parametrisation])


def fits(family: Any) -> Callable[[_Fitting], _Fitting]:
    """A class decorator that makes a parametrisation the one with which `family` is fitted."""

    def attach(parametrisation: _Fitting) -> _Fitting:
        family._parametrisation = parametrisation
        return parametrisation

    return attach


def unchecked(family: type, **params: Any) -> Any:
    """A member of the family whose parameters may be arrays, for use of its formulas alone."""
    member: Any = object.__new__(family)
    vars(member).update(params)
    return member
