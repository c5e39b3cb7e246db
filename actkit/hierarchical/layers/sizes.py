"""The size of one type of loss: exp(x'b) times a loss that is the same for every policy."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import psi, zeta

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import GB2, Burr, Distribution, Gamma, Lognormal, Pareto, Weibull
from actkit.fitting import TAPER_FROM
from actkit.fitting.formulas import Design, model_matrix
from actkit.hierarchical._redrawing import Coordinates
from actkit.hierarchical.layers.policies import as_table, refuse_overflow
from actkit.hierarchical.parts import Estimation, Part, frozen_array


class Form(NamedTuple):
    """A family's shapes, and as functions of them its tail index and E[ln Y] at location 0."""

    shapes: tuple[str, ...]
    tail_index: Callable[..., float]
    mean_log: Callable[..., float]


FAMILIES: dict[Any, Form] = {
    Gamma: Form(("alpha",), lambda a: math.inf, lambda a: psi(a) - math.log(a)),
    Lognormal: Form(("sigma",), lambda s: math.inf, lambda s: 0.0),
    Weibull: Form(("tau",), lambda t: math.inf, lambda t: psi(1) / t),
    Pareto: Form(("alpha",), lambda a: a, lambda a: psi(1) - psi(a)),
    Burr: Form(("alpha", "gamma"), lambda a, g: a * g, lambda a, g: (psi(1) - psi(a)) / g),
    GB2: Form(
        ("sigma", "alpha1", "alpha2"), lambda s, a, b: b / s, lambda s, a, b: s * (psi(a) - psi(b))
    ),
}
SHAPE_RANGE = (1e-3, 60_000.0)


def family_named(argument: str, family: Any) -> Any:
    """Return one of `FAMILIES`, given itself or its name."""
    for known in FAMILIES:
        if family is known or (
            isinstance(family, str) and family.lower() == known.__name__.lower()
        ):
            return known
    listed = ", ".join(f"ak.{known.__name__}" for known in FAMILIES)
    shown = getattr(family, "__name__", repr(family))
    raise ValueError(f"{argument} must be one of {listed}, not {shown}.")


class Sizes(Part):
    """A regression on the logarithm of the scale of a `family`, whose `shapes` all rows share."""

    design: Design
    coefficients: Floats
    unit: float
    family: Any

    if TYPE_CHECKING:

        @property
        def shapes(self) -> Mapping[str, float]: ...

    @property
    def title(self) -> str:
        units = "" if self.unit == 1 else f", in units of {self.unit:,g}"
        return f"Severity: {self.family.__name__}{units}"

    @property
    def params(self) -> pd.Series:
        values = [*self.coefficients, *self.shapes.values()]
        return pd.Series(values, [*self.design.names, *self.shapes])

    @property
    def tail_index(self) -> float:
        """Moments of this order and above are infinite. For a GB2 it is alpha2 / sigma."""
        return FAMILIES[self.family].tail_index(*self.shapes.values())

    def location(self, table: pd.DataFrame) -> Floats:
        """Return each row's x'b, the log of its scale, for amounts in whole currency units."""
        return model_matrix(self.design, as_table(table)) @ self.coefficients + math.log(self.unit)

    def mean(self, table: pd.DataFrame) -> Floats:
        """Return each row's expected loss, given that there is one."""
        loss, scale = self._scaled(self.location(table))
        if self.tail_index <= 1:
            return np.full(scale.shape, math.inf)
        with np.errstate(over="ignore"):
            mean = scale * loss.mean()
        refuse_overflow("The expected loss", table, ~np.isfinite(mean))
        return mean

    def distribution(self, policy: Any) -> Distribution:
        """Return the loss distribution of one policy."""
        table = as_table(policy)
        if len(table) != 1:
            raise ValueError(f"policy has {len(table):,} rows. Pick one, as in policies.iloc[0].")
        return self._at(float(self.location(table)[0]))

    def _at(self, location: float) -> Distribution:
        """The loss at one location. Adding c to the location multiplies the loss by exp(c)."""
        if self.family in (Lognormal, GB2):
            return self.family(mu=location, **self.shapes)  # type: ignore[no-any-return]
        divisor = self.shapes["alpha"] if self.family is Gamma else 1.0
        return self.family(theta=math.exp(location) / divisor, **self.shapes)  # type: ignore[no-any-return]

    def _scaled(self, location: Floats) -> tuple[Distribution, Floats]:
        """One loss of typical size 1, and what it is multiplied by in each row."""
        centre = -float(FAMILIES[self.family].mean_log(*self.shapes.values()))
        with np.errstate(over="ignore"):
            return self._at(centre), np.exp(location - centre)

    def _ranges(self) -> Mapping[str, tuple[float, float]]:
        return dict.fromkeys(self.shapes, (0.0, math.inf))

    def _coordinates(self) -> Coordinates:
        return _LogShapes(self.params.to_numpy(), self.family, self.design)


@dataclass(frozen=True, eq=False, repr=False)
class Severity(Sizes):
    """The size of one type of loss: a GB2 whose location is x'b, for amounts in `unit`s.

    The mean is unit * exp(x'b) B(alpha1 + sigma, alpha2 - sigma) / B(alpha1, alpha2), and is
    infinite unless alpha2 > sigma.
    """

    design: Design
    coefficients: Floats
    sigma: float
    alpha1: float
    alpha2: float
    unit: float = 1.0
    estimation: Estimation | None = None

    family = GB2

    def __post_init__(self) -> None:
        shape = (len(self.design.names),)
        vars(self)["coefficients"] = frozen_array("coefficients", self.coefficients, shape)
        for name in ("sigma", "alpha1", "alpha2", "unit"):
            vars(self)[name] = arguments.positive(name, getattr(self, name))
        self._check_stderr()

    @property
    def shapes(self) -> dict[str, float]:
        """The parameters that every row shares."""
        return {"sigma": self.sigma, "alpha1": self.alpha1, "alpha2": self.alpha2}

    def _with(self, values: Floats) -> Self:
        return type(self)(self.design, values[:-3], *values[-3:], unit=self.unit)  # type: ignore[misc]


@dataclass(frozen=True, eq=False, repr=False)
class FamilySeverity(Sizes):
    """The size of one type of loss, in any other family: x'b is as in `ak.fit`.

    That is the log of a gamma's mean, a lognormal's mu, and otherwise ln theta.
    """

    design: Design
    coefficients: Floats
    family: Any
    shapes: Mapping[str, float]
    unit: float = 1.0
    estimation: Estimation | None = None

    def __post_init__(self) -> None:
        family, shape = family_named("family", self.family), (len(self.design.names),)
        names = FAMILIES[family].shapes
        if set(self.shapes) != set(names):
            raise ValueError(f"shapes must give {list(names)}, not {list(self.shapes)}.")
        vars(self).update(
            coefficients=frozen_array("coefficients", self.coefficients, shape),
            family=family,
            shapes={name: arguments.positive(name, self.shapes[name]) for name in names},
            unit=arguments.positive("unit", self.unit),
        )
        self._check_stderr()

    def _with(self, values: Floats) -> Self:
        coefficients, rest = np.split(values, [self.coefficients.size])
        shapes = dict(zip(self.shapes, rest, strict=True))
        return replace(self, coefficients=coefficients, shapes=shapes, estimation=None)


def severity_of(family: Any, design: Design, values: Floats) -> Sizes:
    """Return the layer that has these coefficients and shapes."""
    coefficients, shapes = np.split(values, [len(design.names)])
    if family is GB2:
        return Severity(design, coefficients, *shapes)
    named = dict(zip(FAMILIES[family].shapes, shapes, strict=True))
    return FamilySeverity(design, coefficients, family, named)


class _LogShapes(Coordinates):
    """The intercept becomes the mean of ln Y, and a GB2's sigma its standard deviation.

    A change of shape then leaves the bulk of the losses in place, which straightens the ridge.
    """

    def __init__(self, estimates: Floats, family: Any, design: Design) -> None:
        self.estimates, self.family, self.constant = estimates, family, _constant(design)
        bounded = [name.startswith("alpha") for name in FAMILIES[family].shapes]
        ranges = np.log([SHAPE_RANGE if each else (1e-8, 1e8) for each in bounded])
        self.lower, self.upper = ranges.T
        has_limits = family is not Gamma
        self.tapered = self.constant.size + np.flatnonzero(np.multiply(bounded, has_limits))

    def point(self, values: Floats) -> Floats:
        coefficients, shapes = np.split(values, [self.constant.size])
        shift = FAMILIES[self.family].mean_log(*shapes) * self.constant
        return np.append(coefficients + shift, np.log(shapes * self._stretch(shapes)))

    def values(self, point: Floats) -> Floats:
        coefficients, logs = np.split(point, [self.constant.size])
        shapes = np.exp(logs) / self._stretch(np.exp(logs))
        shift = FAMILIES[self.family].mean_log(*shapes) * self.constant
        return np.append(coefficients - shift, shapes)

    def log_prior(self, points: Floats) -> Floats:
        """The likelihood levels off towards a limit, where a flat prior would put its weight."""
        return -np.logaddexp(0, np.abs(points[:, self.tapered]) - TAPER_FROM).sum(axis=1)

    def _stretch(self, shapes: Floats) -> Any:
        return [math.sqrt(zeta(2, shapes[1:]).sum()), 1, 1] if self.family is GB2 else 1


def _constant(design: Design) -> Floats:
    """The coefficients that make 1 in every row: the intercept's, or those of a whole factor."""
    columns = [tuple(factor for factor, _ in parts) for parts in design.columns.values()]
    whole = [(f,) for f, levels in design.levels.items() if columns.count((f,)) == len(levels)]
    chosen = whole[0] if whole and () not in columns else ()
    return np.array([factors == chosen for factors in columns], dtype=float)
