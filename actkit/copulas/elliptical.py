"""The independence, normal and t copulas: the ranks of a normal or t vector."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.copulas.base import Copula, checked_tau
from actkit.copulas.scores import log_kernel, score_cdf, score_logcdf, score_logpdf, scores_at

FAMILIES = ("independence", "normal", "t")


@dataclass(frozen=True, eq=False)
class EllipticalCopula(Copula):
    """An independence, normal or t copula. `Normal` and `StudentT` are the usual ways to make one.

    >>> pair = EllipticalCopula("t", [[1, 0.5], [0.5, 1]], df=4)
    >>> print(f"{pair.kendall_tau()[0, 1]:.4f} {pair.tail_dependence()[0, 1]:.4f}")
    0.3333 0.2532
    """

    family: str = "independence"
    correlation: Floats | None = None
    df: float = math.inf

    def __post_init__(self) -> None:
        arguments.one_of("family", self.family, FAMILIES)
        vars(self)["df"] = arguments.positive("df", self.df, infinite=True)
        if (self.family == "t") != math.isfinite(self.df):
            raise ValueError(
                f"df must be finite for a t copula and left out for the others, but the "
                f"{self.family} copula was given df = {self.df:g}."
            )
        if self.correlation is not None:
            vars(self)["correlation"] = _correlation_matrix(self.correlation)
            if self.family == "independence" and np.triu(self.matrix(), 1).any():
                raise ValueError("An independence copula takes no correlation. Leave it out.")
        elif self.family != "independence":
            raise ValueError(f"A {self.family} copula needs a correlation matrix.")

    def matrix(self, size: int = 2) -> Floats:
        """Return the correlation matrix, or the identity of order `size` if there is none."""
        return np.eye(size) if self.correlation is None else self.correlation

    def kendall_tau(self) -> Any:
        """Return each pair's rank correlation, (2 / pi) arcsin(rho), whatever the df."""
        return self._by_pair(2 / np.pi * np.arcsin(self.matrix()))

    def tail_dependence(self, tail: str = "upper") -> Any:
        """Return, for each pair, the limit of P(U > u | V > u) as u rises to 1.

        The "lower" tail has the same value, because the copula is symmetric.
        """
        arguments.one_of("tail", tail, ("upper", "lower"))
        rho = self.matrix()
        if self.family != "t":
            return self._by_pair(np.eye(len(rho)))
        distance = np.sqrt((self.df + 1) * (1 - rho) / (1 + rho))
        return self._by_pair(2 * special.stdtr(self.df + 1, -distance))

    def sample(self, n: int, rng: Seed = None, *, dimension: int | None = None) -> Floats:
        """Draw n rows of dependent uniforms, with a column for each risk."""
        count, size = arguments.whole_number("n", n), self._dimension(dimension)
        return score_cdf(draw_scores(self, count, size, arguments.generator(rng)), self.df)

    def _by_pair(self, values: Floats) -> Any:
        return values

    def _dimension(self, wanted: int | None) -> int:
        if wanted is None:
            return len(self.matrix())
        size = len(self.matrix(super()._dimension(wanted)))
        if size != wanted:
            raise ValueError(
                f"The copula's correlation matrix is for {size} risks, but there are {wanted}. "
                "Give a row and a column for each risk, or one correlation for all pairs."
            )
        return size

    def _reordered(self, order: Sequence[int]) -> Copula:
        if self.correlation is None:
            return self
        return EllipticalCopula(self.family, self.matrix(len(order))[np.ix_(order, order)], self.df)

    def _given(self, which: Any, log_u: Floats, noise: Floats) -> Floats:
        size, columns = len(noise) // 2, np.arange(log_u.size)
        rho, given = self.matrix(size), scores_at(log_u, self.df)
        spread: Any = 1.0
        if self.family == "t":  # the shared spread, from its distribution given one score
            chi_square = 2 * special.gammaincinv((self.df + 1) / 2, noise[-1])
            spread = np.sqrt(chi_square / (self.df + given**2))
        # Draw any normal vector, then move it along its regression on the given score.
        normal = np.linalg.cholesky(rho) @ special.ndtri(noise[:size])
        normal += rho[:, which] * (given * spread - normal[which, columns])
        return score_logcdf(normal / spread, self.df)

    def _log_term(self, log_u: Floats, last_censored: bool = False) -> Floats:
        k = len(log_u) - last_censored
        rho, scores = self.matrix(len(log_u)), scores_at(log_u, self.df)
        precision = np.linalg.inv(rho[:k, :k])
        distance = (scores[:k] * (precision @ scores[:k])).sum(axis=0)
        term = log_kernel(distance, self.df, k) - score_logpdf(scores[:k], self.df).sum(axis=0)
        term += np.linalg.slogdet(precision)[1] / 2
        if last_censored:  # given the others, the last score is normal or t again
            slopes = precision @ rho[:k, k]
            variance = (1 - slopes @ rho[:k, k]) * (1 + distance / self.df) / (1 + k / self.df)
            term += score_logcdf((slopes @ scores[:k] - scores[k]) / variance**0.5, self.df + k)
        return term


class _Named(EllipticalCopula):
    """An elliptical copula whose correlation is one number for all pairs, or a labelled table."""

    _common: float | None
    _labels: tuple[Any, ...] | None

    def __init__(self, family: str, correlation: Any, df: float) -> None:
        common = labels = None
        if isinstance(correlation, pd.DataFrame):
            labels = tuple(correlation.columns)
            if set(correlation.index) == set(labels):
                correlation = correlation.loc[list(labels)]
        elif np.ndim(correlation) == 0:
            common = arguments.number("correlation", correlation)
            if abs(common) >= 1:
                raise ValueError(
                    f"correlation must lie strictly between -1 and 1, not {common:g}. For risks "
                    "that always move together, write 0.9999."
                )
            correlation = [[1, common], [common, 1]]
        vars(self).update(_common=common, _labels=labels)
        super().__init__(family, correlation, df)

    @classmethod
    def from_kendall_tau(cls, tau: float, **others: float) -> Self:
        """Return the copula with correlation sin(pi tau / 2). A `StudentT` needs `df` too."""
        return cls(math.sin(math.pi * checked_tau(tau) / 2), **others)  # type: ignore[arg-type,call-arg]

    def matrix(self, size: int = 2) -> Floats:
        """Return the correlation matrix. `size` is used if all pairs have one correlation."""
        if self._common is None:
            return super().matrix()
        if self._common * (size - 1) <= -1:
            raise ValueError(
                f"{size} risks cannot all have the correlation {self._common:g} with each other. "
                f"It must be above {-1 / (size - 1):.4g}."
            )
        return np.where(np.eye(size, dtype=bool), 1.0, self._common)

    def _by_pair(self, values: Floats) -> Any:
        if self._labels is not None:
            return pd.DataFrame(values, index=list(self._labels), columns=list(self._labels))
        return values if self._common is None else float(values[0, 1])

    def _for(self, names: Sequence[Any]) -> Copula:
        super()._for(names)
        if self._labels is None or self._labels == tuple(range(len(names))):
            return self
        if set(self._labels) != set(names):
            raise ValueError(
                f"The copula's correlations are labelled {list(self._labels)}, but the risks are "
                f"{list(names)}. Use the same names. To match them by position instead, make the "
                "copula again from its .matrix()."
            )
        return self._reordered([self._labels.index(name) for name in names])

    def __repr__(self) -> str:
        shown = self.matrix().round(4).tolist() if self._common is None else f"{self._common:.6g}"
        df = f", df={self.df:.6g}" * (self.family == "t")
        return f"{type(self).__name__}(correlation={shown}{df})"


class Normal(_Named):
    """The ranks of a normal vector. It has no tail dependence, however high the correlation.

    `correlation` is one number for all pairs, or a matrix.

    >>> round(Normal(0.5).kendall_tau(), 4), Normal(0.5).tail_dependence()
    (0.3333, 0.0)
    """

    def __init__(self, correlation: ArrayLike | pd.DataFrame) -> None:
        super().__init__("normal", correlation, math.inf)


class StudentT(_Named):
    """The ranks of a normal vector divided by one shared sqrt(chi-square / df).

    A small divisor makes all the risks extreme together, so both tails are dependent.

    >>> round(StudentT(0.5, df=4).tail_dependence(), 4)
    0.2532
    """

    def __init__(self, correlation: ArrayLike | pd.DataFrame, df: float) -> None:
        super().__init__("t", correlation, df)


def draw_scores(
    copula: EllipticalCopula,
    n: int,
    size: int,
    rng: np.random.Generator,
    anchored: np.ndarray | None = None,
) -> Floats:
    """Draw n rows of normal or t scores. Every family starts from the same normal draws.

    In the `anchored` rows, the first score has the same rank whatever the copula. That takes
    most of the noise out of a comparison of copulas when the first type has the longest tail.
    """
    normal, factor = rng.standard_normal((n, size)), np.linalg.cholesky(copula.matrix(size)).T
    if copula.family != "t":
        return normal @ factor
    spread = rng.chisquare(copula.df, n) / copula.df
    if anchored is not None:
        # Fix the first t score, then draw the shared spread from its law given that score.
        first = normal[anchored, 0]
        t = np.copysign(special.stdtrit(copula.df, special.ndtr(-np.abs(first))), first)
        spread[anchored] = rng.chisquare(copula.df + 1, t.size) / (copula.df + t**2)
        normal[anchored, 0] = t * np.sqrt(spread[anchored])
    return normal @ factor / np.sqrt(np.maximum(spread, np.finfo(float).tiny))[:, None]


def _correlation_matrix(values: Floats) -> Floats:
    matrix = np.atleast_2d(arguments.floats("correlation", values))
    if matrix.shape != (square := (len(matrix), len(matrix))):
        raise ValueError(f"correlation must have shape {square}, not {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"correlation must be finite, not {matrix[~np.isfinite(matrix)][0]}.")
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise ValueError("correlation must be a symmetric matrix with ones on its diagonal.")
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest <= 0:
        raise ValueError(
            f"correlation is not positive definite (an eigenvalue is {smallest:.3g}): no losses "
            "can have these correlations together. Move them towards zero."
        )
    # Rounding may leave a diagonal just above 1, where arcsin is undefined.
    exact = np.triu(matrix, 1) + np.triu(matrix, 1).T + np.eye(len(matrix))
    exact.flags.writeable = False
    return exact
