"""The joint likelihood of an accident's amounts: margins, a copula, and truncation."""

from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import special
from scipy.linalg import block_diag

from actkit.arguments import Flags, Floats
from actkit.copulas import scores as copulas
from actkit.fitting import (
    Derivatives,
    Maximum,
    central_slopes,
    forward_slopes,
    maximise,
    maximise_sparingly,
    second_differences,
)
from actkit.hierarchical._likelihoods.margins import Margin
from actkit.hierarchical._likelihoods.truncated_total import probability_recorded
from actkit.hierarchical.layers.copula import DF_RANGE, LARGEST_CORRELATION

STEP = 1e-4


class JointLikelihood:
    """The log-likelihood of all amounts, given which types each accident has.

    A point holds each margin's working parameters, then atanh of each correlation, then ln df.
    `present` has a row for each accident and a column for each type.
    """

    def __init__(
        self,
        margins: list[Margin],
        present: Flags,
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
        listed = zip(margins, (linked[has_type] for has_type in present.T), strict=True)
        self.linked_claims = [(m.rows.x[rows], m.rows.amounts[rows]) for m, rows in listed]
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
        self._loss = lru_cache(maxsize=256)(lambda k, at: margins[k].distribution(np.array(at)))
        self._recorded = lru_cache(maxsize=2048)(self._find_recorded)

    def dependence(self, point: Floats) -> tuple[Floats | None, float]:
        """Return the correlation matrix (None if invalid) and the degrees of freedom."""
        rho = np.tanh(point[self.first_copula :][: len(self.pairs)])
        df = float(np.exp(point[-1])) if self.copula == "t" else np.inf
        return correlation_matrix(len(self.margins), self.pairs, rho), df

    def _find_scores(self, k: int, values: tuple[float, ...], df: float) -> tuple[Floats, ...]:
        """Return type k's scores and their slopes: in ln scale, in the shapes, and in ln df."""
        margin, (x, y), point = self.margins[k], self.linked_claims[k], np.array(values)
        loss, scale = margin.scaled(point, x)
        tail, low = copulas.nearer_tail(loss, y / scale)
        sign = np.where(low, 1, -1)
        scores = sign * copulas.score_quantile(tail, df)
        log_height = copulas.score_logpdf(scores, df)
        by_scale = -np.exp(loss._logpdf(y / scale) + np.log(y / scale) - log_height)

        def tail_at(moved: Floats) -> Floats:
            loss, scale = margin.scaled(moved, x)
            return copulas.nearer_tail(loss, y / scale, low)[0]

        # Incomplete beta and gamma functions have no closed derivative in their shapes.
        shifts, per_step = (
            STEP * np.eye(point.size)[margin.moves_shapes],
            np.exp(-log_height) / (2 * STEP),
        )
        by_shapes = [sign * (tail_at(point + h) - tail_at(point - h)) * per_step for h in shifts]
        to_coefficients = margin.reading.jacobian(point)[: x.shape[1], ~margin.moves_shapes]
        found = scores, by_scale, to_coefficients, np.array(by_shapes)
        if np.isinf(df):
            return *found, np.zeros_like(scores)
        above, below = (special.stdtr(df * np.exp(h), -np.abs(scores)) for h in (STEP, -STEP))
        return *found, np.sign(scores) * (above - below) * per_step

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
            part, by_score[cells], slope = copulas.log_density(
                scores[cells], correlation[square], df
            )
            value += part
            by_correlation[square] += slope
            if self.copula == "t":
                above, below = (
                    copulas.log_density(scores[cells], correlation[square], df * np.exp(h))[0]
                    for h in (STEP, -STEP)
                )
                gradient[-1] += (above - below) / (2 * STEP)
        for k, (_, by_scale, to_coefficients, by_shapes, by_df) in enumerate(found):
            pull = by_score[self.linked[:, k], k]
            by_coefficients = self.linked_claims[k][0].transposed_times(pull * by_scale)
            margin, own = self.margins[k], gradient[self.blocks[k]]
            own[~margin.moves_shapes] = by_coefficients @ to_coefficients
            own[margin.moves_shapes] = by_shapes @ pull
            gradient[-1] += pull @ by_df
        for position, pair in enumerate(self.pairs, self.first_copula):
            gradient[position] = by_correlation[pair] * (1 - correlation[pair] ** 2)
        return value, gradient

    def _find_recorded(
        self, values: tuple[tuple[int, tuple[float, ...]], ...], rho: tuple[float, ...], df: float
    ) -> float:
        margins = [self._loss(k, point) for k, point in values]
        correlation = np.reshape(rho, (len(values), len(values)))
        return probability_recorded(margins, correlation, df, self.truncation)

    def log_recorded(self, point: Floats) -> Floats:
        """Return, for each pattern of types, the log probability that its total is recorded."""
        correlation, df = self.dependence(point)
        if correlation is None:
            return np.full(len(self.patterns), np.nan)
        shares = []
        for types in map(np.flatnonzero, self.patterns):
            values = tuple((k, tuple(point[self.blocks[k]])) for k in types)
            shares.append(self._recorded(values, tuple(correlation[np.ix_(types, types)].flat), df))
        return np.log(shares)

    def _truncation_term(self, point: Floats) -> float:
        return float(self.accidents @ self.log_recorded(point))

    def value(self, point: Floats) -> float:
        truncated = self._truncation_term(point) if self.truncation else 0.0
        alone = sum(
            m.value(point[block]) for m, block in zip(self.margins, self.blocks, strict=True)
        )
        return alone + self.copula_term(point)[0] - truncated

    def gradient(self, point: Floats, rough: bool = False) -> Floats:
        gradient = self._margins_alone(point)[1] + self.copula_term(point)[1]
        if self.truncation and rough:
            gradient -= forward_slopes(self._truncation_term, point)
        elif self.truncation:
            gradient -= self.accidents @ central_slopes(self.log_recorded, point)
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
            point[: self.first_copula] = 0.0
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


def correlation_matrix(size: int, pairs: list[tuple[int, int]], values: Floats) -> Floats | None:
    """Build a correlation matrix, or return None if there is no valid one.

    A pair that is not listed is made independent given the other types.
    """
    matrix = np.eye(size)
    for (i, j), value in zip(pairs, values, strict=True):
        matrix[i, j] = matrix[j, i] = value
    unseen = [pair for pair in combinations(range(size), 2) if pair not in pairs]
    for i, j in unseen * min(len(unseen), 10):
        rest = [k for k in range(size) if k not in (i, j)]
        through = np.linalg.pinv(matrix[np.ix_(rest, rest)]) @ matrix[rest, j]
        matrix[i, j] = matrix[j, i] = matrix[i, rest] @ through
    return matrix if np.linalg.eigvalsh(matrix)[0] > 1e-8 else None
