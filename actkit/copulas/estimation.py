"""Fit a copula by maximum likelihood: to ranks, or together with its margins (lesson 17).

With u_j = F_j(x_j), a row's density is c(u_1, ..., u_d) f_1(x_1) ... f_d(x_d). A fit by ranks
replaces each F_j(x_j) by rank / (n + 1) and maximises the sum of ln c alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from actkit.arguments import Flags, Floats
from actkit.copulas.base import Copula
from actkit.copulas.likelihood import FAMILIES, Coordinates, rank_influences, ranks, split
from actkit.copulas.reading import doubts_about_ties, read_censored, read_columns, read_margins
from actkit.distributions import Distribution
from actkit.doubts import Doubt, about, warn
from actkit.fitting import Fit, Result, Surface, fit_quietly, maximise, positive_inverse
from actkit.storage import ROWS


def fit(
    data: Any, family: type[Copula], *, margins: Any = None, censored: Any = None
) -> "CopulaFit":
    """Fit a copula family, such as `ak.copulas.Gumbel`, to the columns of a table.

    Without `margins` only the ranks are used, and the standard errors allow for that. `margins` is
    a family such as `ak.Pareto` for all columns, or one for each in a list or a dict. The margins
    and the copula are then fitted together. `censored` marks the values that are only lower bounds,
    as in `censored={"loss": table["censored"]}`, and needs `margins`.

    >>> from actkit.copulas import Gumbel
    >>> round(fit(Gumbel(2).sample(2000, rng=1), Gumbel).params["theta"], 1)
    2.0
    """
    if not any(family is known for known in FAMILIES.values()):
        raise ValueError(
            f"family must be one of {', '.join(FAMILIES)} from ak.copulas, written without "
            f"brackets, not {family!r}."
        )
    table = read_columns(data)
    rows = _Rows(table.to_numpy().T, read_censored(censored, table), read_margins(margins, table))
    if rows.censored.any() and not rows.families:
        raise ValueError(
            "The rank of a censored value is unknown, so censored needs margins. Give the family "
            "of each column, such as margins=ak.Pareto."
        )
    result = _estimate(Coordinates(family.__name__, tuple(table.columns)), rows)
    warn(*result.notes)
    return result


class _Rows(NamedTuple):
    values: Floats  # a row for each risk
    censored: Flags
    families: tuple[Any, ...]


class _Likelihood:
    """The log-likelihood at a point that holds the copula's coordinates, then each margin's."""

    def __init__(self, coordinates: Coordinates, rows: _Rows, margins: Sequence[Fit]) -> None:
        self.coordinates, self.rows, self.margins = coordinates, rows, margins
        self.surfaces = [margin._surfaces()[0] for margin in margins]
        self.log_ranks = None if margins else np.log(ranks(rows.values))

    @np.errstate(all="ignore")
    def __call__(self, point: Floats) -> float:
        own, *others = split(point, self.coordinates, self.margins)
        total, log_u = 0.0, []
        for margin, surface, at, x in zip(
            self.margins, self.surfaces, others, self.rows.values, strict=False
        ):
            total += surface.loglik(at[None])[0]  # type: ignore[misc]
            if not np.isfinite(total):
                return -np.inf
            log_u.append(np.clip(margin._moved([at]).distribution.logcdf(x), -700, -1e-100))
        at_rows = np.array(log_u) if self.log_ranks is None else self.log_ranks
        # The copula's term is the whole probability of a censored value, so its margin's S(x) goes.
        total -= np.log(-np.expm1(at_rows[self.rows.censored])).sum()
        total += self.coordinates.copula(own)._log_likelihoods(at_rows, self.rows.censored).sum()
        return float(total) if np.isfinite(total) else -np.inf


def _estimate(coordinates: Coordinates, rows: _Rows) -> "CopulaFit":
    margins = tuple(
        fit_quietly(x, family, censored=flags)
        for family, x, flags in zip(rows.families, rows.values, rows.censored, strict=False)
    )
    likelihood = _Likelihood(coordinates, rows, margins)
    start = np.concatenate([coordinates.start(), *(s.point for s in likelihood.surfaces)])
    bounds = np.hstack([coordinates.bounds, *([s.lower, s.upper] for s in likelihood.surfaces)])
    top = maximise(likelihood, start, bounds[0], bounds[1], tolerance=1e-8)
    hessian = top.hessian
    if not margins:  # the sandwich H V^-1 H, where V is the variance of the slope
        with np.errstate(all="ignore"):
            influences = rank_influences(coordinates, top.point, ranks(rows.values))
        hessian = -hessian @ positive_inverse(influences @ influences.T, 1e-15) @ hessian
    notes = doubts_about_ties(rows.values, rows.censored, coordinates.columns)
    notes += _doubts_about_limits(coordinates, top.point)
    for column, margin in zip(coordinates.columns, margins, strict=False):
        notes += about(f"The margin of {column}", margin.notes)
    if not top.converged:
        sentence = "The search did not reach a maximum, so do not rely on the estimates."
        notes.append(Doubt("not_converged", f"{sentence} Try another family."))
    converged, n = top.converged and bool(top.free.all()), rows.values.shape[1]
    found = top.point, hessian, bounds, top.value, n, converged, tuple(notes)
    return CopulaFit(coordinates, margins, *found, rows)


def _doubts_about_limits(coordinates: Coordinates, point: Floats) -> list[Doubt]:
    doubts = []
    for name, at, (low, high) in zip(coordinates.ranges, point, coordinates.bounds.T, strict=False):
        if low < at < high:
            continue
        if name == "df":
            why = "The data shows no tail dependence: fit Normal instead."
            why = why if at == low else "The tails are more dependent than this family allows."
        elif at == 0:
            why = (
                "That is independence, and the fit does not look for negative dependence in this "
                "family. Fit Normal to see whether there is any."
            )
        else:
            why = "One column is almost determined by the others. Check for a repeated column."
        doubts.append(Doubt("at_limit", f"{name} is at the end of its range. {why}"))
    return doubts


@dataclass(frozen=True, eq=False, repr=False)
class CopulaFit(Result):
    """A copula fitted by `ak.copulas.fit`. A margin's parameter has a name such as "loss.alpha".

    The log-likelihood of a fit by ranks leaves out the margins. Compare it only with other fits by
    ranks.
    """

    _coordinates: Coordinates
    _margins: tuple[Fit, ...]
    _point: Floats
    _hessian: Floats
    _bounds: Floats
    loglik: float
    n: int
    converged: bool
    notes: tuple[Doubt, ...]
    _rows: _Rows | None = field(default=None, metadata=ROWS)

    @cached_property
    def copula(self) -> Copula:
        """The fitted copula."""
        return self._coordinates.copula(self._point[: len(self._coordinates.ranges)])

    @property
    def margins(self) -> dict[Any, Distribution]:
        """The fitted distribution of each column. It is empty for a fit by ranks."""
        return {name: fit.distribution for name, fit in self._margins_at(self._point).items()}

    @property
    def params(self) -> dict[str, float]:
        """Every parameter by name."""
        return self._params_at(self._point)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates. A parameter at the end of its range counts as known."""
        free = (self._point > self._bounds[0]) & (self._point < self._bounds[1])
        names = list(self.params)
        slopes = np.zeros((free.sum(), len(names)))
        for row, shift in zip(slopes, 1e-6 * np.eye(free.size)[free], strict=True):
            up, down = (list(self._params_at(self._point + s).values()) for s in (shift, -shift))
            row[:] = np.subtract(up, down) / 2e-6
        inverse = (
            positive_inverse(-self._hessian[np.ix_(free, free)], 1e-15) if free.any() else np.eye(0)
        )
        return pd.DataFrame(slopes.T @ inverse @ slopes, index=names, columns=names)

    def _margins_at(self, point: Floats) -> dict[Any, Fit]:
        points = split(point, self._coordinates, self._margins)[1:]
        each = zip(self._coordinates.columns, self._margins, points, strict=False)
        return {column: margin._moved([at]) for column, margin, at in each}

    def _params_at(self, point: Floats) -> dict[str, float]:
        names = self._coordinates.ranges
        values = self._coordinates.values(point[: len(names)]).tolist()
        params = dict(zip(names, values, strict=True))
        for column, margin in self._margins_at(point).items():
            params |= {f"{column}.{name}": margin.params[name] for name in margin._ranges()}
        return params

    def _ranges(self) -> Mapping[str, tuple[float, float]]:
        ranges = self._coordinates.ranges
        for column, margin in zip(self._coordinates.columns, self._margins, strict=False):
            ranges |= {f"{column}.{name}": ends for name, ends in margin._ranges().items()}
        return ranges

    def _heading(self) -> str:
        names = " and ".join(dict.fromkeys(margin.name for margin in self._margins))
        how = f"with {names} margins, fitted to" if names else "fitted to the ranks of"
        return f"{self._coordinates.family} copula {how} {self.n:,} rows"

    def _surfaces(self) -> Sequence[Surface]:
        surface = Surface(self._point, self._hessian, self._bounds[0], self._bounds[1], None, "")
        words = "flat in the copula's working coordinates, within their bounds"
        if self._rows is None:
            return [surface]
        if not self._margins:

            def parabola(points: Floats) -> Floats:
                apart = points - self._point
                return ((apart @ self._hessian) * apart).sum(axis=1) / 2

            words += ", with a normal likelihood that has the standard errors of a fit by ranks"
            return [surface._replace(loglik=parabola, prior=words)]
        likelihood = _Likelihood(self._coordinates, self._rows, self._margins)

        def loglik(points: Floats) -> Floats:
            inside = ((points >= surface.lower) & (points <= surface.upper)).all(axis=1)
            each = zip(points, np.atleast_1d(inside), strict=True)
            return np.array([likelihood(point) if ok else -np.inf for point, ok in each])

        def log_prior(points: Floats) -> Floats:
            blocks = split(points.T, self._coordinates, self._margins)[1:]
            each = zip(likelihood.surfaces, blocks, strict=True)
            return sum((s.log_prior(b.T) for s, b in each if s.log_prior), np.zeros(len(points)))

        words += ", and for each margin as in ak.fit"
        return [surface._replace(loglik=loglik, prior=words, log_prior=log_prior)]

    def _moved(self, points: Sequence[Floats]) -> Self:
        return replace(self, _point=points[0])

    def _resampled(self, rng: np.random.Generator) -> "CopulaFit":
        assert self._rows is not None
        chosen, (values, censored, families) = rng.integers(self.n, size=self.n), self._rows
        return _estimate(self._coordinates, _Rows(values[:, chosen], censored[:, chosen], families))
