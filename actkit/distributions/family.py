"""A family of your own, from two formulas."""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.continuous import Continuous
from actkit.distributions.coordinates import Coordinates, Sample
from actkit.distributions.inversion import Inverted
from actkit.distributions.parametrisation import IDENTITY, LOG, Parametrisation

# The exp-sinh rule for an integral from 0 to infinity.
_S = np.arange(-4.0, 3.6, 0.05)
_NODES = np.exp(np.pi / 2 * np.sinh(_S))
_WEIGHTS = 0.05 * np.pi / 2 * np.cosh(_S) * _NODES


class _OwnParameters(Parametrisation):
    def __init__(
        self, family: Any, parts: Sequence[Parametrisation], fixed: Mapping[str, float]
    ) -> None:
        super().__init__(family, parts, fixed)
        if not dataclasses.is_dataclass(family):
            raise ValueError(
                f"{family.__name__} has no parameters. Put @dataclass(frozen=True) above it, and "
                "list them as its fields."
            )
        names, reals = (
            [field.name for field in dataclasses.fields(family)],
            self.family.real_parameters,
        )
        self.links = {name: IDENTITY if name in reals else LOG for name in names}
        self.scale = self.family.scale_parameter

    def coordinates(self, sample: Sample) -> Coordinates:
        guess, name = self.family.start(sample.x), self.family.__name__
        if not isinstance(guess, Mapping) or set(guess) != set(self.links):
            raise ValueError(
                f"{name}.start must return a dict of {list(self.links)}, not {guess!r}."
            )
        self.family(**guess)  # refuses a bad value, and formulas that disagree
        try:
            pair = [np.full((2, 1), float(guess[parameter])) for parameter in self.links]
            (
                self.log_density(sample.x[None, :3], *pair),
                self.log_survival(sample.x[None, :3], *pair),
            )
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The formulas of {name} must accept arrays of parameters ({error}). Use np.log "
                "and np.where, not math.log and if."
            ) from None
        return self.starting_at(**guess)

    def mean(self, *params: Floats) -> Floats:
        """Integrate S(x) over ln x for all rows at once, about each row's own quartiles."""
        params = np.broadcast_arrays(*params)
        if params[0].size < 5:
            return super().mean(*params)
        quartiles, width = np.full((2, params[0].size), -128.0), 256.0
        for _ in range(30):
            width /= 2
            above = self.log_survival(np.exp(quartiles + width), *params)
            quartiles += width * (above > np.log([[0.75], [0.25]]))
        centre, spread = quartiles.mean(axis=0), quartiles[1] - quartiles[0]
        total = last = np.zeros(centre.size)
        for s in np.arange(-10.0, 10, 0.05):
            t = centre + spread * np.sinh(s)
            term = np.exp(self.log_survival(np.exp(t), *params) + t) * 0.05 * spread * np.cosh(s)
            last = np.where((np.abs(t) < 300) & np.isfinite(term), term, last)
            total = total + np.where(np.abs(t) < 300, np.nan_to_num(term), 0.0)
        unsettled = last > 1e-9 * total  # the tail is so heavy that the mean may be infinite
        if unsettled.all() and np.isinf(super().mean(*(p[[last.argmin()]] for p in params))):
            return np.full(total.size, np.inf)
        total[unsettled] = super().mean(*(p[unsettled] for p in params))
        return total


class Family(Continuous, Inverted):
    """The base for a family of losses above zero, given by its density and survival function.

    Make a frozen dataclass whose fields are the parameters, and write the three methods below with
    NumPy functions. Quantiles, moments and limited means are then found numerically, and the family
    can be fitted, tested and compounded. Parameters are positive unless named in `real_parameters`.
    A formula moves `scale_parameter`.

    >>> @dataclasses.dataclass(frozen=True)
    ... class Rayleigh(Family):
    ...     theta: float
    ...     def log_density(self, x):
    ...         return np.log(2 * x / self.theta**2) + self.log_survival(x)
    ...     def log_survival(self, x):
    ...         return -((x / self.theta) ** 2)
    ...     @staticmethod
    ...     def start(x):
    ...         return {"theta": x.mean()}
    >>> round(Rayleigh(2).mean() ** 2, 6)
    3.141593
    """

    scale_parameter: ClassVar[str] = ""
    real_parameters: ClassVar[Sequence[str]] = ()
    _parametrisation = _OwnParameters

    @abstractmethod
    def log_density(self, x: Floats) -> Floats:
        """ln f(x), for x above zero."""

    @abstractmethod
    def log_survival(self, x: Floats) -> Floats:
        """ln P(X > x), for x above zero."""

    @staticmethod
    @abstractmethod
    def start(x: Floats) -> Mapping[str, float]:
        """A rough guess at the parameters, from a sample of losses."""

    def __post_init__(self) -> None:
        for name in self.params:
            real = name in self.real_parameters
            self._check(arguments.number if real else arguments.positive, name)
        self._check_formulas()

    def _check_formulas(self) -> None:
        """Refuse a density that is not minus the slope of the survival function."""
        with np.errstate(all="ignore"):
            grid = np.exp(np.arange(-60.0, 60, 0.25))
            x = grid[np.argsort(np.abs(self._sf(grid) - 0.5))[:1]]
            density = np.exp(self._logpdf(x))[0]
            slope = (self._probability_between(x * (1 - 1e-6), x * (1 + 1e-6)) / (2e-6 * x))[0]
        if x[0] * max(density, slope) > 1e-4 and not abs(density - slope) < 1e-3 * density:
            raise ValueError(
                f"The formulas of {self!r} disagree: at {x[0]:.4g} log_density gives a density of "
                f"{density:.6g}, but log_survival implies a density of {slope:.6g}. Check both "
                "formulas, including their constants."
            )

    def _inner_logpdf(self, x: Floats) -> Floats:
        return self.log_density(x)

    def _inner_logsf(self, x: Floats) -> Floats:
        return self.log_survival(x)

    @cached_property
    def _tail_index(self) -> float:
        """The power of the far tail, or infinity if the tail keeps getting steeper."""
        with np.errstate(all="ignore"):
            far, further = np.diff(np.log(self._isf(np.array([1e-20, 1e-40, 1e-60]))))
        if not math.isfinite(further):
            return 0.0
        return 20 * math.log(10) / further if further > 0.98 * far > 0 else math.inf

    @cached_property
    def _mean(self) -> float:
        return self.moment(1)

    def mean(self) -> float:
        return self._mean

    def _moment(self, k: float) -> float:
        return math.inf if k >= self._tail_index * (1 - 1e-9) else super()._moment(k)

    def _mgf(self, t: Floats) -> Floats:
        return self._mgf_only_for_negative(t) if self._tail_index < math.inf else super()._mgf(t)

    def _inner_stop_loss(self, d: Floats) -> Floats:
        result = self.mean() - self._inner_limited_mean(d)
        far = np.flatnonzero(result < 1e-5 * self.mean())  # where the subtraction loses digits
        for rows in np.array_split(far, far.size // 5000 + 1):
            result[rows] = self._sf(d[rows]) * self._far_mean_excess(d[rows])
        return np.nan_to_num(result)

    def _far_mean_excess(self, u: Floats) -> Floats:
        """Integrate S(x) / S(u) over ln x, in steps set by the tail's slope at u."""
        above = self._logsf(u)
        width = np.minimum(np.exp(above - self._logpdf(u)) / u, 1.0)
        growth = width[:, None] * _NODES
        logs = self._logsf((u[:, None] * np.exp(growth)).ravel()).reshape(growth.shape)
        return u * width * (np.nan_to_num(np.exp(logs - above[:, None] + growth)) @ _WEIGHTS)
