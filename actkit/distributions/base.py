"""The questions that every loss distribution answers."""

import dataclasses
import math
import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.distributions.formulas import Formulas, Function

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def elementwise(function: Function, values: Floats) -> Any:
    """Apply a function of flat arrays, keeping shape and NaN; a scalar gives a float."""
    flat = values.ravel()
    missing = np.isnan(flat)
    with np.errstate(all="ignore"):
        if np.count_nonzero(missing):  # quicker than `any`
            result = np.full(flat.shape, np.nan)
            if not missing.all():
                result[~missing] = function(flat[~missing])
        else:
            result = function(flat) if flat.size else flat
    return float(result[0]) if values.ndim == 0 else result.reshape(values.shape)


class Distribution(Formulas):
    """A loss X, given by a formula, a grid or a simulation.

    Methods take a number or an array and return the same shape. A quantity that diverges is `inf`.

    `1.1 * a`, `a / 1000` and `a + 100` are distributions too. So is `a + b`, the sum of
    independent risks: `a + a` is the total of two such risks, while `2 * a` is one risk doubled.

    >>> from actkit import Pareto
    >>> loss = Pareto(alpha=3, theta=2000)
    >>> round(loss.mean()), round(loss.limited_mean(1000), 2), loss.moment(3)
    (1000, 555.56, inf)
    """

    @property
    def params(self) -> dict[str, Any]:
        """The constructor's arguments, by name."""
        fields: Any = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        return {field.name: getattr(self, field.name) for field in fields}

    def pdf(self, x: ArrayLike) -> Any:
        """The density f(x); for a count, P(N = x)."""
        return elementwise(lambda v: np.exp(self._logpdf(v)), arguments.floats("x", x))

    def logpdf(self, x: ArrayLike) -> Any:
        """ln f(x), accurate where f(x) underflows."""
        return elementwise(self._logpdf, arguments.floats("x", x))

    def cdf(self, x: ArrayLike) -> Any:
        """F(x) = P(X <= x)."""
        return elementwise(self._cdf, arguments.floats("x", x))

    def sf(self, x: ArrayLike) -> Any:
        """The survival function S(x) = P(X > x), accurate where 1 - F(x) rounds to zero."""
        return elementwise(self._sf, arguments.floats("x", x))

    def logcdf(self, x: ArrayLike) -> Any:
        """ln F(x)."""
        return elementwise(self._logcdf, arguments.floats("x", x))

    def logsf(self, x: ArrayLike) -> Any:
        """ln S(x)."""
        return elementwise(self._logsf, arguments.floats("x", x))

    def quantile(self, p: ArrayLike) -> Any:
        """Value at risk, VaR(p): the smallest x with F(x) >= p."""
        return elementwise(self._quantile, arguments.probabilities("p", p))

    def isf(self, q: ArrayLike) -> Any:
        """The loss exceeded with probability q: `quantile(1 - q)`, but accurate for tiny q."""
        return elementwise(self._isf, arguments.probabilities("q", q))

    def tvar(self, p: ArrayLike) -> Any:
        """Tail value at risk, the mean of the worst 1 - p: VaR + E[(X - VaR)+] / (1 - p)."""
        return elementwise(
            lambda level: self._tail_mean(level, lambda var: 1 - level),
            arguments.probabilities("p", p),
        )

    def cte(self, p: ArrayLike) -> Any:
        """Conditional tail expectation, E[X | X > VaR(p)]; VaR itself if nothing exceeds it.

        It equals TVaR unless X has an atom at VaR.
        """
        return elementwise(
            lambda level: self._tail_mean(level, self._sf), arguments.probabilities("p", p)
        )

    def mean(self) -> float:
        """E[X]."""
        return self.moment(1)

    def var(self) -> float:
        """The variance (for value at risk, see `quantile`)."""
        second = self.moment(2)
        if math.isinf(second):
            return math.inf
        mean = self.mean()
        if second - mean**2 < 1e-6 * second:  # the subtraction has lost too many digits
            return self._expect(lambda x: (x - mean) ** 2)
        return second - mean**2

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())

    def skewness(self) -> float:
        """E[(X - mean)^3] / std^3; zero for a constant."""
        third = self.moment(3)
        if math.isinf(third):
            return third
        mean, variance = self.mean(), self.var()
        if not variance:
            return 0.0
        if variance < 1e-6 * mean**2:
            return self._expect(lambda x: (x - mean) ** 3) / variance**1.5
        return (third - 3 * mean * variance - mean**3) / variance**1.5

    def moment(self, k: float) -> float:
        """The raw moment E[X^k]. For a loss that cannot be negative, k may be any number."""
        k = arguments.number("k", k)
        if self.support[0] < 0 and not (k.is_integer() and k >= 0):
            raise ValueError(
                f"k must be a whole number of zero or more, not {k:g}: {self!r} can be negative."
            )
        with np.errstate(all="ignore"):
            return 1.0 if k == 0 else float(self._moment(k))

    def mgf(self, t: ArrayLike) -> Any:
        """The moment-generating function M(t) = E[exp(tX)]; `inf` where it does not exist."""
        return elementwise(lambda v: np.where(v == 0, 1.0, self._mgf(v)), arguments.floats("t", t))

    def limited_mean(self, u: ArrayLike) -> Any:
        """E[min(X, u)]: the expected loss under a limit u."""
        return elementwise(self._limited_mean, arguments.floats("u", u))

    def stop_loss(self, d: ArrayLike) -> Any:
        """E[(X - d)+]: the expected part of a loss above d."""
        return elementwise(self._stop_loss, arguments.floats("d", d))

    def mean_excess(self, u: ArrayLike) -> Any:
        """e(u) = E[X - u | X > u]; zero where nothing exceeds u."""
        return elementwise(self._mean_excess, arguments.floats("u", u))

    def sample(self, n: int, rng: Seed = None) -> Any:
        """Draw n independent values. `rng` is a seed or a NumPy generator."""
        size = arguments.whole_number("n", n, minimum=0)
        with np.errstate(all="ignore"):
            return self._sample(size, arguments.generator(rng)) if size else np.empty(0)

    def plot(
        self, ax: "Axes | None" = None, *, kind: str = "pdf", label: str | None = None
    ) -> "Axes":
        """Draw the density ("pdf"), F(x) ("cdf") or the tail on log-log axes ("sf")."""
        from actkit.ui.plots import plot_distribution

        return plot_distribution(self, ax, kind=kind, label=label)

    def to_scipy(self) -> Any:
        """The same distribution as a frozen `scipy.stats` object."""
        from actkit.distributions.scipy_bridge import wrap

        return wrap(self)

    __array_ufunc__ = None  # so that NumPy's numbers leave `number * loss` to the methods below

    def __add__(self, other: "Distribution | float") -> "Distribution":
        if isinstance(other, Distribution):
            from actkit.moments.sums import add

            return add(self, other)
        if not isinstance(other, numbers.Real):
            return NotImplemented
        amount = arguments.number("The amount added to a distribution", other)
        return self._linear(1.0, amount) if amount else self

    def __radd__(self, other: float) -> "Distribution":
        return self.__add__(other)

    def __sub__(self, other: float) -> "Distribution":
        if isinstance(other, Distribution):
            raise ValueError(
                "One distribution cannot be subtracted from another, because the result depends "
                "on how the two losses are related. For a loss net of reinsurance, use "
                "ak.reinsurance.cede(gross, treaty).retained."
            )
        return self.__add__(-other) if isinstance(other, numbers.Real) else NotImplemented

    def __rsub__(self, other: float) -> "Distribution":
        return self * -1 if isinstance(other, numbers.Real) else NotImplemented

    def __neg__(self) -> "Distribution":
        return self * -1

    def __mul__(self, other: float) -> "Distribution":
        if not isinstance(other, numbers.Real):
            return NotImplemented
        factor = arguments.number("The factor that multiplies a distribution", other)
        if factor < 0:
            raise ValueError(
                f"A distribution cannot be multiplied by a negative number ({factor:g}), because "
                "large values must stand for bad outcomes. In place of the profit, "
                "premium - loss, use the net loss, loss - premium."
            )
        if factor == 0:
            from actkit.distributions.grid import GridDistribution

            return GridDistribution(1.0, [1.0])
        return self if factor == 1 else self._linear(factor, 0.0)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> "Distribution":
        if not isinstance(other, numbers.Real):
            return NotImplemented
        return self * (1 / arguments.positive("The number that divides a distribution", other))

    def _linear(self, factor: float, shift: float) -> "Distribution":
        """The distribution of factor X + shift, for a factor above zero."""
        from actkit.distributions.scaled import Scaled

        return Scaled(self, factor, shift)

    def __repr__(self) -> str:
        shown = (
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in self.params.items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    def _tail_mean(self, p: Floats, tail_probability: Function) -> Floats:
        var = self._quantile(p)
        probability = tail_probability(var)
        result = np.where(probability > 0, var + self._stop_loss(var) / probability, var)
        return np.where(var == -np.inf, self.mean(), result) if (var == -np.inf).any() else result

    def _check(self, check: Callable[[str, Any], Any], *names: str) -> None:
        """Replace each named field of a frozen dataclass by its checked value."""
        for name in names:
            object.__setattr__(self, name, check(name, getattr(self, name)))


_EXAMPLE = "Write, say, ak.Gamma(alpha=2, theta=500), or ak.SimulatedDistribution(values)."


def require_distribution(name: str, value: Any, cure: str = _EXAMPLE) -> Distribution:
    """Return `value` if it is a distribution, and otherwise say how to make one."""
    if isinstance(value, Distribution):
        return value
    advice = getattr(value, "_as_distribution", None)  # a fit knows which of its curves is meant
    if isinstance(advice, str) and advice:
        cure = advice
    elif hasattr(value, "distribution"):
        cure = "From a fit, pass its .distribution."
    given = f"the family {value.__name__}" if isinstance(value, type) else type(value).__name__
    raise ValueError(f"{name} must be a distribution, not {given}. {cure}")
