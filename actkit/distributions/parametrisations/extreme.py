"""How the GEV and GPD are fitted.

With z = (x - mu) / sigma and y = ln(1 + xi z) / xi, the log density of the standard GPD is
-(1 + xi) y, and that of the GEV is the same less exp(-y).
"""

from math import inf, log
from typing import Any

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.distributions.continuous import log_complement
from actkit.distributions.parametrisations.base import IDENTITY, LOG
from actkit.distributions.parametrisations.coordinates import (
    COLLAPSE,
    Axis,
    Coordinates,
    Limit,
    Sample,
)
from actkit.distributions.parametrisations.location_scale import LocationScale, Standard

# Below xi = -1 the likelihood grows without limit as the endpoint nears the largest value.
IRREGULAR = Limit(
    "xi falls to -1, where the fitted endpoint is simply the largest value", degenerate=True
)
XI = Axis(-1.0, 10.0, IRREGULAR, COLLAPSE)
# If the largest values are censored or grouped, the likelihood stays finite at both ends.
BOUNDED_ENDS = Limit("xi falls to -1, the lowest searched"), Limit("xi rises to 10, the highest")
RESTART_SHAPES = np.array([-0.8, -0.5, -0.2, 0.1, 0.5, 1.0, 2.0, 4.0])


class _ExtremeValue(LocationScale):
    logarithmic = False
    fewest_rows = 5
    maxima: bool

    def coordinates(self, sample: Sample) -> Coordinates:
        x = np.sort(self.prepare(sample.x))
        origin, unit, xi = self._l_moment_estimates(x).tolist()
        first = 0 if self.maxima else 1

        def predictors(*point: Floats) -> list[Floats]:
            return [origin + unit * point[0], log(unit) + point[-2], point[-1]][first:]

        def reserve() -> list[list[float]]:
            mu, sigma, shapes = self._quartile_estimates(x)
            return np.array([(mu - origin) / unit, np.log(sigma / unit), shapes])[first:].T.tolist()

        return Coordinates(
            [Axis(), Axis(-40, inf, COLLAPSE), XI][first:],
            [[0, 0, xi][first:]],
            predictors,
            {"mu": unit},
            np.diag([unit, 1.0, 1.0][first:]),
            reserve,
            (f"flat in {'mu, ' * self.maxima}log sigma and xi, for xi from -1 to 10", None),
        )

    def axis(self, name: str, origin: float) -> Axis:
        if name == "xi":
            return XI._replace(low=XI.low - origin, high=XI.high - origin)
        return super().axis(name, origin)

    def _l_moment_estimates(self, x: Floats) -> Floats:
        """Hosking's mu, sigma and xi, for sorted values."""
        n, below = x.size, np.arange(float(x.size))
        rank, mean = below / (n - 1), x.sum() / n
        centred = x - mean
        l2 = centred @ rank * (2 / n)
        if not self.maxima:
            xi = min(np.fmax(2 - mean / l2, -0.7), 0.9)
            return _covering(x, 0.0, mean * (1 - xi), xi)
        l3 = centred @ (rank * (below - 1)) * (6 / (n * (n - 2))) - 3 * l2
        c = 2 / (3 + l3 / l2) - log(2) / log(3)
        xi = min(max(-7.859 * c - 2.9554 * c * c, -0.7), 0.9)
        xi = 1e-6 if abs(xi) < 1e-6 else xi
        growth = special.gamma(1 - xi)
        sigma = l2 * xi / ((2**xi - 1) * growth)
        return _covering(x, mean - sigma * (growth - 1) / xi, sigma, xi)

    def _quartile_estimates(self, x: Floats) -> Floats:
        """The mu, sigma and xi that match the quartiles of sorted values, at a ladder of shapes."""
        levels = np.array([0.25, 0.75])
        y = -np.log(-np.log(levels)) if self.maxima else -np.log1p(-levels)
        low, high = (y * special.exprel(RESTART_SHAPES[:, None] * y)).T
        first, third = x[x.size // 4], x[3 * x.size // 4]
        sigma = (third - first if third > first else x.std()) / (high - low)
        return _covering(x, (first - sigma * low) * self.maxima, sigma, RESTART_SHAPES)

    def standard_density(self, z: Floats, xi: Floats) -> Standard:
        y, y_z, zy_z, y_xi, y_xixi = _reduced(z, xi)
        minus = -1 - xi
        if not self.maxima:
            l_z = minus * y_z
            za, aa = -y_z - l_z * zy_z, minus * y_xixi - 2 * y_xi
            return Standard(minus * y, l_z, -xi * l_z * y_z, [minus * y_xi - y], [za], [aa])
        e = np.exp(-y)
        l_y, twist = e + minus, -1 - e * y_xi
        l_z = l_y * y_z
        zz = (-xi * l_z - e * y_z) * y_z
        za, aa = twist * y_z - l_z * zy_z, l_y * y_xixi + (twist - 1) * y_xi
        return Standard(minus * y - e, l_z, zz, [l_y * y_xi - y], [za], [aa])

    def standard_survival(self, z: Floats, xi: Floats) -> Standard:
        inside = xi * z > -1
        y, y_z, zy_z, y_xi, y_xixi = _reduced(np.where(inside, z, 0.0), xi)
        value, l_y, l_yy = -y, -1.0 * inside, np.zeros(1)
        if self.maxima:
            e = np.minimum(np.exp(-y), 700)
            value, l_y = np.where(y > 40, -y, log_complement(-e)), l_y / special.exprel(e)
            l_yy = -l_y * (1 + l_y - e)
        value = np.where(inside, value, np.where(xi > 0, 0.0, -inf))
        za, aa = (l_yy * y_xi - l_y * zy_z) * y_z, l_yy * y_xi**2 + l_y * y_xixi
        return Standard(value, l_y * y_z, (l_yy - xi * l_y) * y_z**2, [l_y * y_xi], [za], [aa])


class GEVParameters(_ExtremeValue):
    links = {"mu": IDENTITY, "sigma": LOG, "xi": IDENTITY}
    scale, roles = "mu", "LSA"
    maxima, lowest = True, -inf

    def prepare(self, x: Floats) -> Floats:
        return x

    def rescaled(self, x: Any, change: Any) -> Any:
        return x + change

    def mean(self, mu: Floats, sigma: Floats, xi: Floats) -> Floats:
        standard = np.where(abs(xi) < 1e-8, np.euler_gamma, (special.gamma(1 - xi) - 1) / xi)
        return np.where(xi < 1, mu + sigma * standard, inf)


class GPDParameters(_ExtremeValue):
    links = {"sigma": LOG, "xi": IDENTITY}
    given = {"threshold": 0.0}
    scale, roles = "sigma", "SA"
    maxima, takes_lowest = False, True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.lowest = self.given["threshold"]

    def prepare(self, x: Floats) -> Floats:
        return x - self.lowest

    def rescaled(self, x: Any, change: Any) -> Any:
        return self.lowest + (x - self.lowest) * np.exp(change)

    def mean(self, sigma: Floats, xi: Floats) -> Floats:
        return self.lowest + sigma / np.maximum(1 - xi, 0)


def _reduced(z: Floats, xi: Floats) -> tuple[Floats, ...]:
    """Return y, dy/dz, z dy/dz, and two derivatives of y in xi."""
    near_zero = (abs(xi) if isinstance(xi, float) else np.abs(xi).min()) < 1e-3
    if near_zero:
        xi = np.where(xi == 0, 1e-30, xi)
    a, over_xi = xi * z, 1 / xi
    y, y_z = np.log1p(a) * over_xi, 1 / (1 + a)
    zy_z = z * y_z
    y_xi = (zy_z - y) * over_xi
    y_xixi = (zy_z * zy_z + 2 * y_xi) * -over_xi
    if near_zero:  # The two quotients above cancel, so use their series.
        small = np.abs(a) < 1e-3
        a, z = a[small], np.broadcast_to(z, a.shape)[small]
        y_xi[small] = z * z * (-1 / 2 + a * (2 / 3 + a * (-3 / 4 + a * 4 / 5)))
        y_xixi[small] = z * z * z * (2 / 3 + a * (-3 / 2 + a * 12 / 5))
    return y, y_z, zy_z, y_xi, y_xixi


def _covering(x: Floats, mu: Any, sigma: Any, xi: Any) -> Floats:
    """Widen sigma where needed to bring every sorted value well inside the support."""
    reach = np.maximum(xi * (mu - x[0]), xi * (mu - x[-1]))
    return np.array([mu, np.maximum(sigma, 1.05 * reach), xi])
