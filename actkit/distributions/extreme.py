"""The two limit laws of extreme value theory. A positive xi means a heavy tail in both."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.continuous import Continuous, expm1_over, log1p_over, log_complement
from actkit.distributions.coordinates import (
    COLLAPSE,
    Axis,
    Coordinates,
    Limit,
    Sample,
)
from actkit.distributions.incomplete import log_upper_gamma_tail
from actkit.distributions.location_scale import LocationScale, Standard
from actkit.distributions.parametrisation import IDENTITY, LOG, fits
from actkit.distributions.scipy_bridge import frozen


class _ExtremeValue(Continuous):
    """X = location + sigma (exp(xi Y) - 1) / xi, for Y standard Gumbel or exponential."""

    sigma: float
    xi: float

    @property
    @abstractmethod
    def _location(self) -> float: ...

    @abstractmethod
    def _standard_moment(self, k: int) -> float:
        """E[((X - location) / sigma)^k], for k xi < 1."""

    def _reduce(self, x: Floats) -> Floats:
        return log1p_over(self.xi, (x - self._location) / self.sigma)

    def _expand(self, y: Floats) -> Floats:
        return self._location + self.sigma * expm1_over(self.xi, y)

    def _far_mean_excess(self, u: Floats) -> Floats:
        return (self.sigma + self.xi * (u - self._location)) / (1 - self.xi)

    def var(self) -> float:
        if self.xi >= 1 / 2:
            return math.inf
        return self.sigma**2 * (self._standard_moment(2) - self._standard_moment(1) ** 2)

    def skewness(self) -> float:
        if self.xi >= 1 / 3:
            return math.inf
        m1, m2, m3 = (self._standard_moment(k) for k in (1, 2, 3))
        return (m3 - 3 * m1 * m2 + 2 * m1**3) / (m2 - m1**2) ** 1.5

    def _moment(self, k: float) -> float:
        if k * self.xi >= 1 or (k <= -1 and self.support[0] == 0 and self.pdf(0) > 0):
            return math.inf
        if k < 0 or not float(k).is_integer():
            return super()._moment(k)
        return sum(
            math.comb(int(k), j)
            * self._location ** (k - j)
            * self.sigma**j
            * self._standard_moment(j)
            for j in range(int(k) + 1)
        )

    def _mgf(self, t: Floats) -> Floats:
        return self._mgf_only_for_negative(t) if self.xi > 0 else super()._mgf(t)


@dataclass(frozen=True, repr=False)
class GEV(_ExtremeValue):
    """The generalised extreme value law: F(x) = exp(-(1 + xi (x - mu) / sigma)^(-1 / xi)).

    xi = 0 is the Gumbel limit. SciPy's `c` is -xi.

    >>> round(GEV(mu=0, sigma=1, xi=0.3).quantile(0.99), 3)
    9.917
    """

    mu: float
    sigma: float
    xi: float

    def __post_init__(self) -> None:
        self._check(arguments.number, "mu", "xi")
        self._check(arguments.positive, "sigma")

    @property
    def support(self) -> tuple[float, float]:
        if self.xi == 0:
            return -math.inf, math.inf
        end = self.mu - self.sigma / self.xi
        return (end, math.inf) if self.xi > 0 else (-math.inf, end)

    def to_scipy(self) -> Any:
        return frozen("genextreme", -self.xi, loc=self.mu, scale=self.sigma)

    @property
    def _location(self) -> float:
        return self.mu

    def _inner_logpdf(self, x: Floats) -> Floats:
        y = self._reduce(x)
        return -(1 + self.xi) * y - np.exp(-y) - np.log(self.sigma)

    def _inner_logcdf(self, x: Floats) -> Floats:
        return -np.exp(-self._reduce(x))

    def _inner_logsf(self, x: Floats) -> Floats:
        y = self._reduce(x)
        return np.where(y > 40, -y, log_complement(-np.exp(-y)))

    def _quantile(self, p: Floats) -> Floats:
        return self._expand(-np.log(-np.log(p)))

    def _isf(self, q: Floats) -> Floats:
        return self._expand(-np.log(-np.log1p(-q)))

    def _inner_stop_loss(self, d: Floats) -> Floats:
        # With t = -ln F(d) this is sigma times the integral of s^(-xi-1) (1 - exp(-s)) up to t.
        # Its series and its remainder both pass through xi = 0 without cancellation.
        y = self._reduce(d)
        t = np.exp(-y)
        k = np.arange(1, 40)
        coefficients = (-1.0) ** (k + 1) / (special.factorial(k) * (k - self.xi))
        series = np.polynomial.polynomial.polyval(np.minimum(t, 5), coefficients)
        result = self.sigma * np.exp((self.xi - 1) * y) * series
        low = t > 5
        result[low] = self.mean() - d[low] + self._shortfall(t[low])
        return result

    def _shortfall(self, t: Floats) -> Floats:
        """E[(d - X)+] where t = -ln F(d) is above 5."""
        t = np.minimum(t, 1e4)
        if self.xi < -1:
            return self.sigma * special.gamma(-self.xi) * special.gammaincc(-self.xi, t)
        return self.sigma * np.exp(log_upper_gamma_tail(-self.xi, t))

    def _inner_limited_mean(self, u: Floats) -> Floats:
        if self.xi > 0.99:
            return super()._inner_limited_mean(u)
        return self.mean() - self._inner_stop_loss(u)

    def _standard_moment(self, k: int) -> float:
        if k == 0:
            return 1.0
        if k * abs(self.xi) < 0.3:
            # The closed form cancels near xi = 0; this trapezoid rule is exact to rounding.
            y = 0.2 * np.arange(-25, 300 + 50 * k, dtype=np.float64)
            return float(0.2 * expm1_over(self.xi, y) ** k @ np.exp(-y - np.exp(-y)))
        terms = (
            math.comb(k, j) * (-1) ** (k - j) * special.gamma(1 - j * self.xi) for j in range(k + 1)
        )
        return float(sum(terms) / self.xi**k)

    def _mgf(self, t: Floats) -> Floats:
        if self.xi == 0:
            return np.exp(self._log_mgf(t))
        # At xi = -1 the left tail is exponential, and below it heavier.
        floor = -np.inf if self.xi > -1 else -1 / self.sigma if self.xi == -1 else 0.0
        return np.where(t > floor, super()._mgf(np.where(t > floor, t, 0.0)), np.inf)

    def _log_mgf(self, t: Floats) -> Floats:
        if self.xi != 0:
            return super()._log_mgf(t)
        return self.mu * t + special.gammaln(np.maximum(1 - self.sigma * t, 0))


@dataclass(frozen=True, repr=False)
class GPD(_ExtremeValue):
    """The generalised Pareto law: S(x) = (1 + xi (x - threshold) / sigma)^(-1 / xi).

    xi = 0 is the exponential limit, and a negative xi ends at threshold - sigma / xi.
    """

    sigma: float
    xi: float
    threshold: float = 0.0

    def __post_init__(self) -> None:
        self._check(arguments.positive, "sigma")
        self._check(arguments.number, "xi", "threshold")

    @property
    def support(self) -> tuple[float, float]:
        return self.threshold, self.threshold - self.sigma / self.xi if self.xi < 0 else math.inf

    def to_scipy(self) -> Any:
        return frozen("genpareto", self.xi, loc=self.threshold, scale=self.sigma)

    @property
    def _location(self) -> float:
        return self.threshold

    def _inner_logpdf(self, x: Floats) -> Floats:
        uniform = np.where(x <= self.threshold + self.sigma, 0.0, np.inf)
        decay = np.where(self.xi == -1, uniform, (1 + self.xi) * self._reduce(x))
        return -decay - np.log(self.sigma)

    def _inner_logsf(self, x: Floats) -> Floats:
        return -self._reduce(x)

    def _quantile(self, p: Floats) -> Floats:
        return self._expand(-np.log1p(-p))

    def _isf(self, q: Floats) -> Floats:
        return self._expand(-np.log(q))

    def _inner_limited_mean(self, u: Floats) -> Floats:
        return self.threshold + self.sigma * expm1_over(self.xi - 1, self._reduce(u))

    def _inner_stop_loss(self, d: Floats) -> Floats:
        return self.sigma / (1 - self.xi) * np.exp((self.xi - 1) * self._reduce(d))

    def _standard_moment(self, k: int) -> float:
        return math.prod(j / (1 - j * self.xi) for j in range(1, k + 1))

    def _mgf(self, t: Floats) -> Floats:
        return super()._mgf(t) if self.xi != 0 else np.exp(self._log_mgf(t))

    def _log_mgf(self, t: Floats) -> Floats:
        if self.xi != 0:
            return super()._log_mgf(t)
        return self.threshold * t - np.log1p(-np.minimum(self.sigma * t, 1))


# How the GEV and GPD are fitted.
#
# With z = (x - mu) / sigma and y = ln(1 + xi z) / xi, the log density of the standard GPD is
# -(1 + xi) y, and that of the GEV is the same less exp(-y).

# Below xi = -1 the likelihood grows without limit as the endpoint nears the largest value.
IRREGULAR = Limit(
    "xi falls to -1, where the fitted endpoint is simply the largest value", degenerate=True
)
XI = Axis(-1.0, 10.0, IRREGULAR, COLLAPSE)
# If the largest values are censored or grouped, the likelihood stays finite at both ends.
BOUNDED_ENDS = Limit("xi falls to -1, the lowest searched"), Limit("xi rises to 10, the highest")
RESTART_SHAPES = np.array([-0.8, -0.5, -0.2, 0.1, 0.5, 1.0, 2.0, 4.0])


class _ExtremeValueParameters(LocationScale):
    logarithmic = False
    fewest_rows = 5
    maxima: bool

    def coordinates(self, sample: Sample) -> Coordinates:
        x = np.sort(self.prepare(sample.x))
        origin, unit, xi = self._l_moment_estimates(x).tolist()
        first = 0 if self.maxima else 1

        def predictors(*point: Floats) -> list[Floats]:
            return [origin + unit * point[0], math.log(unit) + point[-2], point[-1]][first:]

        def reserve() -> list[list[float]]:
            mu, sigma, shapes = self._quartile_estimates(x)
            return np.array([(mu - origin) / unit, np.log(sigma / unit), shapes])[first:].T.tolist()

        return Coordinates(
            [Axis(), Axis(-40, math.inf, COLLAPSE), XI][first:],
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
        c = 2 / (3 + l3 / l2) - math.log(2) / math.log(3)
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
        value = np.where(inside, value, np.where(xi > 0, 0.0, -math.inf))
        za, aa = (l_yy * y_xi - l_y * zy_z) * y_z, l_yy * y_xi**2 + l_y * y_xixi
        return Standard(value, l_y * y_z, (l_yy - xi * l_y) * y_z**2, [l_y * y_xi], [za], [aa])


@fits(GEV)
class GEVParameters(_ExtremeValueParameters):
    links = {"mu": IDENTITY, "sigma": LOG, "xi": IDENTITY}
    scale, roles = "mu", "LSA"
    maxima, lowest = True, -math.inf

    def prepare(self, x: Floats) -> Floats:
        return x

    def rescaled(self, x: Any, change: Any) -> Any:
        return x + change

    def mean(self, mu: Floats, sigma: Floats, xi: Floats) -> Floats:
        standard = np.where(abs(xi) < 1e-8, np.euler_gamma, (special.gamma(1 - xi) - 1) / xi)
        return np.where(xi < 1, mu + sigma * standard, math.inf)


@fits(GPD)
class GPDParameters(_ExtremeValueParameters):
    links = {"sigma": LOG, "xi": IDENTITY}
    given, start = {"threshold": 0.0}, "threshold"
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
