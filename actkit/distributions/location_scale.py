"""Exact derivatives for any family in which z = (y - location) / spread has a standard law.

For a size family y is ln x. A family differentiates its standard log density or log survival
function l(z) in z and in its shapes, and the chain rule here does the rest:

    dl/d location = -l_z / spread,    dl/d ln(spread) = -z l_z.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from actkit.arguments import Floats
from actkit.distributions.parametrisation import Parametrisation, Total


class Standard(NamedTuple):
    """l and its derivatives in z and in each shape's eta, a. `aa` runs 00, 10, 11."""

    l: Any  # noqa: E741
    z: Any
    zz: Any
    a: Sequence[Any] = ()
    za: Sequence[Any] = ()
    aa: Sequence[Any] = ()


class LocationScale(Parametrisation):
    """`roles` has a letter for each parameter's eta: Location, ln Spread, -ln spread (Power), or
    A shape."""

    roles: ClassVar[str]
    logarithmic = True
    standard_density: Callable[..., Standard]
    standard_survival: Callable[..., Standard] | None = None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.standard_survival is None:
            self.survival_derivatives = None  # type: ignore[assignment]

    def prepare(self, x: Floats) -> Floats:
        return np.log(x)

    def rescaled(self, x: Any, change: Any) -> Any:
        return x * np.exp(change)

    def density_derivatives(self, y: Floats, eta: Sequence[Floats], total: Total) -> list[Any]:
        parts = self._chain(self.standard_density, y, eta, total)
        if self.logarithmic:
            parts[0] = parts[0] - total(y)
        for i, role in enumerate(self.roles):
            if role in "SP":
                count = total.count if role == "P" else -total.count
                parts[0], parts[1 + i] = parts[0] + count * eta[i], parts[1 + i] + count
        return parts

    def survival_derivatives(self, y: Floats, eta: Sequence[Floats], total: Total) -> list[Any]:
        return self._chain(self.standard_survival, y, eta, total)

    def _chain(self, standard: Any, y: Floats, eta: Sequence[Floats], total: Total) -> list[Any]:
        roles = self.roles
        m, s = roles.find("L"), max(roles.find("S"), roles.find("P"))
        shapes = [i for i, role in enumerate(roles) if role == "A"]
        rate: Any
        z, rate, sign = (y if m < 0 else y - eta[m]), 1.0, (-1.0 if "S" in roles else 1.0)
        if s >= 0:
            rate = np.exp(sign * eta[s])
            z = z * rate
        d = standard(z, *[eta[i] for i in shapes])

        size = len(roles)
        parts: list[Any] = [total(d.l)] + [None] * (size * (size + 3) // 2)

        def second(i: int, j: int, value: Any) -> None:
            high = max(i, j)
            parts[1 + size + high * (high + 1) // 2 + min(i, j)] = value

        if m >= 0:
            parts[1 + m] = -rate * total(d.z)
            second(m, m, rate * rate * total(d.zz))
        if s >= 0:
            pull = d.z + z * d.zz
            parts[1 + s] = sign * total(d.z, z)
            second(s, s, total(pull, z))
            if m >= 0:
                second(m, s, -sign * rate * total(pull))
        among_shapes = iter(d.aa)
        for position, i in enumerate(shapes):
            parts[1 + i] = total(d.a[position])
            if m >= 0:
                second(m, i, -rate * total(d.za[position]))
            if s >= 0:
                second(s, i, sign * total(d.za[position], z))
            for j in shapes[: position + 1]:
                second(i, j, total(next(among_shapes)))
        return parts
