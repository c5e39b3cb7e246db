"""Exposure curves for property: how a risk's expected loss is spread over its sum insured."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.distributions.base import elementwise
from actkit.distributions.formulas import Function


@dataclass(frozen=True, repr=False)
class MBBEFD(Distribution):
    """Bernegger's (1997) distribution of a loss as a share X of the sum insured.

    A claim is a total loss with probability 1 / g, and `pdf` leaves out that atom. Calling the
    distribution gives its exposure curve, the share of the expected loss that lies below x:

        G(x) = E[min(X, x)] / E[X] = ln(1 + (g b - 1) w) / ln(g b),  w = (1 - b^x) / (1 - b).

    Where b = 1 or g b = 1, the limit of the formula is used. Above x = 1 the curve is 1.

    >>> curve = MBBEFD(b=0.25, g=4)
    >>> round(curve(0.5), 4), round(curve.mean(), 4)
    (0.6667, 0.541)
    """

    b: float
    g: float

    def __post_init__(self) -> None:
        self._check(arguments.positive, "b", "g")
        if self.g < 1:
            raise ValueError(
                f"g must be at least 1, not {self.g:g}. It is one divided by the probability that "
                "a claim is a total loss."
            )

    def __call__(self, x: ArrayLike) -> Any:
        """G(x), for a deductible or a retention x given as a share of the sum insured."""
        shares = arguments.floats("x", x)
        cure = "Give a retention divided by the sum insured."
        arguments.refuse_rows("x", x, shares < 0, "is negative", cure)
        return elementwise(lambda v: _curve(v, 1 - v, *self._logs), shares)

    @property
    def support(self) -> tuple[float, float]:
        return float(self.g == 1), 1.0

    @property
    def _logs(self) -> tuple[float, float]:
        return math.log(self.b), math.log(self.b) + math.log(self.g)

    def _odds(self, x: Floats) -> Floats:
        """F(x) / S(x) = (g - 1) b (b^-x - 1) / (1 - b), for x below 1."""
        x, log_b = np.clip(x, 0, 1), math.log(self.b)
        return (self.g - 1) * x * special.exprel(-log_b * x) / special.exprel(-log_b)

    def _cdf(self, x: Floats) -> Floats:
        return np.where(x < 1, self._odds(x) / (1 + self._odds(x)), 1.0)

    def _sf(self, x: Floats) -> Floats:
        return np.where(x < 1, 1 / (1 + self._odds(x)), 0.0)

    def _logpdf(self, x: Floats) -> Floats:
        log_b = math.log(self.b)
        log_slope = np.log((self.g - 1) / special.exprel(-log_b)) - log_b * x
        return np.where((x >= 0) & (x < 1), log_slope - 2 * np.log1p(self._odds(x)), -np.inf)

    def _quantile(self, p: Floats) -> Floats:
        log_b = math.log(self.b)
        part = p / (1 - p) / (self.g - 1)
        x = -np.log1p(part * math.expm1(-log_b)) / log_b if log_b else part
        return np.where(part < 1, x, 1.0)

    def _limited_mean(self, u: Floats) -> Floats:
        return np.minimum(u, 0) + self.mean() * _curve(u, 1 - u, *self._logs)

    def _stop_loss(self, d: Floats) -> Floats:
        log_b, log_gb = self._logs  # 1 - G(x) is the curve of 1 / b and 1 / g at 1 - x
        return self.mean() * _curve(1 - d, d, -log_b, -log_gb) - np.minimum(d, 0)

    def _moment(self, k: float) -> float:
        if k == 1:
            log_b, log_gb = self._logs
            return float(special.exprel(log_b) / special.exprel(log_gb))
        return math.inf if k <= -1 and self.g > 1 else super()._moment(k)

    def _expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> float:
        from scipy import integrate

        def weighted(log_x: float) -> float:  # the mass may lie in a tiny range of x
            x = np.array([math.exp(log_x)])
            return float((f(x) * x * self.pdf(x))[0])

        total = float(f(np.ones(1))[0]) / self.g if low < 1 <= high else 0.0
        start, end = math.log(max(low, 1e-300)), math.log(min(max(high, 1e-300), 1))
        if start < end:
            cuts = [cut for cut in -(2.0 ** np.arange(9)) if start < cut < end]
            total += integrate.quad(weighted, start, end, points=cuts, epsabs=0, limit=200)[0]
        return total


def swiss_re_curve(c: float) -> MBBEFD:
    """The exposure curve with b = exp(3.1 - 0.15 c (1 + c)) and g = exp(c (0.78 + 0.12 c)).

    c = 1.5, 2, 3 and 4 are close to Swiss Re's curves Y1 to Y4, and c = 5 to Lloyd's curve for
    industrial risks. A larger c means that more of the cost comes from small partial losses. With
    c = 0, every claim is a total loss.

    >>> curve = swiss_re_curve(3)
    >>> round(curve(0.1), 6), round(1 / curve.g, 6)
    (0.40556, 0.032712)
    """
    c = arguments.non_negative("c", c)
    if c > 50:
        raise ValueError(f"c must be at most 50, not {c:g}. The usual curves have c from 1.5 to 5.")
    return MBBEFD(b=math.exp(3.1 - 0.15 * c * (1 + c)), g=math.exp(c * (0.78 + 0.12 * c)))


def _curve(x: Floats, above: Floats, log_b: float, log_gb: float) -> Floats:
    """G(x), in a form that keeps its digits near b = 1 and g b = 1. `above` is 1 - x."""
    x, above = np.clip(x, 0, 1), np.clip(above, 0, 1)
    w = x * special.exprel(log_b * x) / special.exprel(log_b)
    if log_gb == 0:
        return w
    rest = above * special.exprel(-log_b * above) / special.exprel(-log_b)  # 1 - w
    step = w * math.expm1(log_gb)
    return np.where(step > -0.5, np.log1p(step), np.log(rest + w * math.exp(log_gb))) / log_gb
