"""The joint likelihood of an accident's amounts: GB2 margins, a copula, and truncation."""

from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.linalg import block_diag

from actkit.arguments import Floats
from actkit.hierarchical.estimation import copula_density as density
from actkit.hierarchical.estimation.gb2 import GB2Likelihood
from actkit.hierarchical.estimation.newton import Derivatives, Maximum, maximise
from actkit.hierarchical.estimation.numerical import (
    STEP,
    central_slopes,
    forward_slopes,
    maximise_sparingly,
    second_differences,
)
from actkit.hierarchical.estimation.truncation import chance_recorded

DF_RANGE = (1.0, 200.0)
LARGEST_CORRELATION = 0.999


class JointLikelihood:
    """The log-likelihood of all amounts, given which types each accident has.

    A point holds each margin's working parameters, then atanh of each correlation, then ln df.
    `present` has a row for each accident and a column for each type.
    """

    def __init__(
        self,
        margins: list[GB2Likelihood],
        present: NDArray[np.bool_],
        copula: str,
        truncation: float = 0.0,
    ) -> None:
        self.margins, self.copula, self.truncation = margins, copula, truncation
        ends = np.cumsum([margin.size for margin in margins])
        self.blocks = [slice(end - m.size, end) for m, end in zip(margins, ends, strict=True)]
        self.first_copula = int(ends[-1])
        self.patterns, self.accidents = np.unique(present, axis=0, return_counts=True)

        linked = (present.sum(axis=1) > 1) & (copula != "independence")
        self.linked = present[linked]
        self.linked_claims = [linked[has_type] for has_type in present.T]
        self.groups = [
            (np.flatnonzero((self.linked == pattern).all(axis=1)), np.flatnonzero(pattern))
            for pattern in np.unique(self.linked, axis=0)
        ]
        together = self.linked.T @ self.linked
        self.pairs = [pair for pair in combinations(range(len(margins)), 2) if together[pair]]

        limit = np.full(len(self.pairs), np.arctanh(LARGEST_CORRELATION))
        log_df = np.log([DF_RANGE] if copula == "t" else np.ones((0, 2)))
        self.lower = np.concatenate([*(m.lower for m in margins), -limit, log_df[:, 0]])
        self.upper = np.concatenate([*(m.upper for m in margins), limit, log_df[:, 1]])
        # A numerical derivative moves one margin at a time, and the others' scores stand.
        self._scores = lru_cache(maxsize=4 * len(margins))(self._find_scores)
        self._chance = lru_cache(maxsize=2048)(self._find_chance)

    def dependence(self, point: Floats) -> tuple[Floats | None, float]:
        """Return the correlation matrix (None if invalid) and the degrees of freedom."""
        rho = np.tanh(point[self.first_copula :][: len(self.pairs)])
        df = float(np.exp(point[-1])) if self.copula == "t" else np.inf
        return density.correlation_matrix(len(self.margins), self.pairs, rho), df

    def _find_scores(self, k: int, values: tuple[float, ...], df: float) -> tuple[Floats, ...]:
        """Return type k's scores, their slopes in its parameters, and their slopes in ln df."""
        margin, rows, point = self.margins[k], self.linked_claims[k], np.array(values)
        x, log_y = margin.x[rows], margin.log_y[rows]
        beta, sigma, alpha = margin.unpack(point)
        z = (log_y - x @ beta) / sigma
        upper = density.above_centre(z, alpha)
        sign, tail = np.where(upper, -1, 1), density.nearer_tail(z, alpha, upper)
        scores = sign * density.score_quantile(tail, df)
        log_height = density.score_logpdf(scores, df)

        log_pdf = alpha[0] * z - alpha.sum() * np.logaddexp(0, z) - special.betaln(*alpha)
        by_z = np.exp(log_pdf - log_height)
        by_mean = -by_z / sigma
        slopes = [by_mean[:, None] * x, by_mean * (log_y - x @ point[:-3])]
        # The incomplete beta function has no closed derivative in its shapes.
        for shift in STEP * np.eye(point.size)[-2:]:
            above, below = (
                density.nearer_tail((log_y - x @ moved[0]) / moved[1], moved[2], upper)
                for moved in (margin.unpack(point + shift), margin.unpack(point - shift))
            )
            slopes.append(sign * (above - below) / (2 * STEP) / np.exp(log_height))
        if np.isinf(df):
            return scores, np.column_stack(slopes), np.zeros_like(scores)
        above, below = (special.stdtr(df * np.exp(h), -np.abs(scores)) for h in (STEP, -STEP))
        by_df = np.sign(scores) * (above - below) / (2 * STEP) / np.exp(log_height)
        return scores, np.column_stack(slopes), by_df

    def copula_term(self, point: Floats) -> tuple[float, Floats]:
        """Return the sum of the log copula densities, and its gradient."""
        gradient = np.zeros(point.size)
        correlation, df = self.dependence(point)
        if correlation is None:
            return -np.inf, gradient
        if not self.groups:
            return 0.0, gradient
        found = [self._scores(k, tuple(point[block]), df) for k, block in enumerate(self.blocks)]
        scores, by_score = np.zeros((2, *self.linked.shape))
        scores.T[self.linked.T] = np.concatenate([each[0] for each in found])

        value, by_correlation = 0.0, np.zeros_like(correlation)
        for rows, types in self.groups:
            cells, square = np.ix_(rows, types), np.ix_(types, types)
            part, by_score[cells], slope = density.log_density(
                scores[cells], correlation[square], df
            )
            value += part
            by_correlation[square] += slope
            if self.copula == "t":
                above, below = (
                    density.log_density(scores[cells], correlation[square], df * np.exp(h))[0]
                    for h in (STEP, -STEP)
                )
                gradient[-1] += (above - below) / (2 * STEP)
        for k, (_, slopes, by_df) in enumerate(found):
            pull = by_score[self.linked[:, k], k]
            gradient[self.blocks[k]] = pull @ slopes
            gradient[-1] += pull @ by_df
        for position, pair in enumerate(self.pairs, self.first_copula):
            gradient[position] = by_correlation[pair] * (1 - correlation[pair] ** 2)
        return value, gradient

    def _find_chance(
        self, values: tuple[tuple[int, tuple[float, ...]], ...], rho: tuple[float, ...], df: float
    ) -> float:
        margins = []
        for k, point in values:
            beta, sigma, alpha = self.margins[k].unpack(np.array(point))
            margins.append((self.margins[k].x[0] @ beta, sigma, alpha))
        correlation = np.reshape(rho, (len(values), len(values)))
        return chance_recorded(margins, correlation, df, self.truncation)

    def log_chances(self, point: Floats) -> Floats:
        """Return, for each pattern of types, the log chance that its total is recorded."""
        correlation, df = self.dependence(point)
        if correlation is None:
            return np.full(len(self.patterns), np.nan)
        chances = []
        for types in map(np.flatnonzero, self.patterns):
            values = tuple((k, tuple(point[self.blocks[k]])) for k in types)
            chances.append(self._chance(values, tuple(correlation[np.ix_(types, types)].flat), df))
        return np.log(chances)

    def _truncation_term(self, point: Floats) -> float:
        return float(self.accidents @ self.log_chances(point))

    def value(self, point: Floats) -> float:
        truncated = self._truncation_term(point) if self.truncation else 0.0
        return self._margins_alone(point)[0] + self.copula_term(point)[0] - truncated

    def gradient(self, point: Floats, rough: bool = False) -> Floats:
        gradient = self._margins_alone(point)[1] + self.copula_term(point)[1]
        if self.truncation and rough:
            gradient -= forward_slopes(self._truncation_term, point)
        elif self.truncation:
            gradient -= self.accidents @ central_slopes(self.log_chances, point)
        return gradient

    def hessian(self, point: Floats) -> Floats:
        hessian = central_slopes(lambda moved: self.copula_term(moved)[1], point)
        if self.truncation:
            hessian -= second_differences(self._truncation_term, point)
        return self._margins_alone(point)[2] + (hessian + hessian.T) / 2

    def _margins_alone(self, point: Floats) -> Derivatives:
        parts = [m(point[block]) for m, block in zip(self.margins, self.blocks, strict=True)]
        values, gradients, hessians = zip(*parts, strict=True)
        rest = point.size - self.first_copula
        gradient = np.concatenate([*gradients, np.zeros(rest)])
        return sum(values), gradient, block_diag(*hessians, np.zeros((rest, rest)))

    def maximise(self, margins_start: Floats) -> Maximum:
        """Maximise over everything at once, from the margins' separate fits."""
        rest = [0.0] * len(self.pairs) + [np.log(10.0)] * (self.copula == "t")
        point = np.append(margins_start, rest)
        if self.truncation:
            # Shapes fitted without the truncation mimic its sharp edge, and are a poor start.
            for block in self.blocks:
                point[block][-2:] = 0.0
        if rest:
            point[self.first_copula :] = self._copula_alone(point).point

        return maximise_sparingly(self, point, self.lower, self.upper)

    def _copula_alone(self, point: Floats) -> Maximum:
        own = slice(self.first_copula, None)

        def term(values: Floats) -> tuple[float, Floats]:
            value, gradient = self.copula_term(np.append(point[: self.first_copula], values))
            return value, gradient[own]

        def likelihood(values: Floats) -> Derivatives:
            hessian = central_slopes(lambda moved: term(moved)[1], values)
            return *term(values), (hessian + hessian.T) / 2

        return maximise(likelihood, point[own], self.lower[own], self.upper[own], tolerance=0.5)
