"""The result of `ak.fit`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Flags, Floats, Seed
from actkit.distributions import Distribution
from actkit.doubts import Doubt, warn
from actkit.fitting import intervals, prediction
from actkit.fitting._checks.convergence import (
    limits_reached,
)
from actkit.fitting._redrawing.protocol import Surface
from actkit.fitting._redrawing.resampling import Bootstrap
from actkit.fitting._saving.stored_fit import StoredFit
from actkit.fitting._search.delta_method import Estimates, values_at
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.estimation import estimate, prepare
from actkit.fitting.goodness.bootstrap import goodness_of_fit
from actkit.fitting.goodness.drop_one import drop_one
from actkit.fitting.goodness.nested_tests import about_errors, nested_test
from actkit.fitting.model import Model
from actkit.fitting.observations import Observations
from actkit.fitting.result import Result
from actkit.storage import kept


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A distribution or a regression fitted by `ak.fit`. `notes` holds every reason to doubt it."""

    _model: Model
    _optimum: Optimum
    _estimates: Estimates
    notes: tuple[Doubt, ...]

    @property
    def name(self) -> str:
        """The name of the family."""
        return self._model.name

    @cached_property
    def distribution(self) -> Distribution:
        """The whole loss, before truncation and censoring; a count, for one unit of exposure."""
        if self._optimum.point.size > self._optimum.likelihood.k:
            raise ValueError(
                f"This {self.name} fit has no one distribution. {self._as_distribution}"
            )
        return self._optimum.distribution

    @cached_property
    def recorded(self) -> Distribution:
        """The distribution of a loss that gets recorded: the one to pair with the recorded count.

        Where rows have different truncation points, it is the average over the rows.
        """
        data: Any = self._data
        return prediction.recorded(self.distribution, data if kept(data) else data.windows)

    @property
    def params(self) -> dict[str, float]:
        """Every parameter by name, estimated or fixed. A formula's coefficients stand for one."""
        family = self._optimum.likelihood.family
        named = dict(zip(self._estimates.links, self._estimates.values.tolist(), strict=True))
        named |= {**self._model.fixed, **family.given}
        plain = not (self._model.components or self._model.formulas)
        return {name: named[name] for name in self.distribution.params} if plain else named

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates. Unless `errors=` chose another kind, it is the inverse
        of the observed information."""
        names = list(self._estimates.links)
        return pd.DataFrame(self._estimates.covariance.copy(), index=names, columns=names)

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates. It does not include any penalty."""
        return self._optimum.unpenalised

    @property
    def penalty(self) -> dict[str, float]:
        """The strength of the ridge on each penalised term, given or chosen by cross-validation."""
        return dict(self._model.penalty)

    @property
    def n_params(self) -> int:
        """The number of parameters estimated."""
        return self._optimum.point.size + self._model.finds_trials + self._model.found_start

    @cached_property
    def converged(self) -> bool:
        """Whether a maximum was found inside the family, rather than at a limit or not at all."""
        return self._optimum.converged and not limits_reached(self._model, self._optimum)

    @property
    def n(self) -> int:
        """The number of rows, censored ones included. With weights, it is their sum."""
        return self._data.n

    @property
    def data(self) -> Floats:
        """The values that were fitted, in their original order."""
        return self._data.values

    @property
    def truncation(self) -> Floats:
        """Each row's truncation point, or minus infinity where there was none."""
        return self._data.truncation

    @property
    def censored(self) -> Flags:
        """Whether each row is only a lower bound."""
        return self._data.censored

    @property
    def deviance(self) -> float:
        """The unscaled deviance of a generalised linear model, as R's `glm` gives it."""
        return float(np.sum(prediction.residuals(self._optimum, "deviance", None) ** 2))

    def predict(self, rows: Any = None, *, exposure: Any = None, offset: Any = None) -> pd.Series:
        """Return the mean of the whole loss for each row of a table; by default, the fitted rows.

        `exposure` is a number, a value for each row, or a column's name. By default it is the
        column that was fitted with, if `rows` has it, and otherwise 1. A fit with an `offset`
        needs one for new rows, unless it was fitted with a column or an expression.
        """
        return prediction.means(self._optimum, rows, exposure, offset)

    def at(self, row: Any, *, exposure: Any = None, offset: Any = None) -> Distribution:
        """Return the distribution of the whole loss for one row: a dict, Series or table."""
        return prediction.distribution_at(self._optimum, row, exposure, offset)

    def residuals(self, kind: str = "quantile", *, rng: Seed = None) -> pd.Series:
        """Return "quantile" residuals or, for a generalised linear model, "deviance" or "pearson".

        A quantile residual is the normal score of the row's F(x), given its truncation, and so is
        standard normal if the model is right. For a count, or a row that is censored, grouped or
        rounded, it is drawn at random from the range that the row allows.
        """
        found = prediction.residuals(self._optimum, kind, arguments.generator(rng))
        return pd.Series(found, index=self._data.index, name=f"{kind} residual")

    def interval(
        self, quantity: str | Callable[[Distribution], float], confidence: float = 0.95
    ) -> tuple[float, float]:
        """Return the profile-likelihood interval of a parameter, or of a function of the
        distribution such as `lambda loss: loss.quantile(0.99)`."""
        if not isinstance(quantity, str):
            _ = self.distribution  # refuses a regression
        *ends, doubts = intervals.interval(self._optimum, quantity, confidence)
        warn(*doubts)
        return ends[0], ends[1]

    def likelihood_ratio_test(self, other: "Fit") -> pd.Series:
        """Test the smaller of two nested fits to the same rows: statistic, df and p_value.

        With `errors="pearson"` the statistic is the fall in deviance over the dispersion. With
        `errors="robust"` it is rescaled to have the mean and variance of chi-square.
        """
        return nested_test(self, other)

    def drop_one(self) -> pd.DataFrame:
        """Refit without each term in turn: statistic, df, p_value and delta_aic.

        The test is `likelihood_ratio_test`, so it follows `errors=`. `delta_aic` is the rise in
        AIC without the term. A term that is part of an interaction is not dropped. A penalised
        fit has no tests, and its `df` is the fall in the effective number of parameters.
        """
        table = drop_one(self._optimum)
        warn(*about_errors(self.notes))
        return table

    def summary(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return estimate, stderr, z, p_value, lower and upper for each estimated parameter.

        z = estimate / stderr tests a true value of zero. The interval is Wald's, taken on the log
        scale for a positive parameter and on the logit scale for a probability. A penalised
        coefficient was shrunk towards zero, so it has no z or p_value.
        """
        table = super().summary(confidence)
        for formula in self._model.formulas:
            if shrunk := formula.shrunk:
                table.loc[np.take(formula.names, shrunk), ["z", "p_value"]] = np.nan
        return table

    def test(
        self, n_boot: int = 999, *, rng: Seed = None, progress: bool | None = None
    ) -> pd.DataFrame:
        """Test the fit by Kolmogorov-Smirnov, Anderson-Darling and chi-square: rows ks, ad, chi2.

        `p_value` is the one to use. It comes from `n_boot` samples drawn from the fit, recorded
        as the data was, and each fitted afresh; it is never below 1 / (n_boot + 1).
        `textbook_p_value` comes from tables. For KS and AD those take the parameters as known,
        so they reject too seldom. Any doubts are kept in the table's `attrs["notes"]`.
        A long test shows a progress bar, unless `progress` is False.
        """
        return goodness_of_fit(self._model, self._optimum, n_boot, rng, progress)

    def plot(self, ax: Any = None) -> Any:
        """Draw density, tail, PP and QQ panels on four axes (new unless given); return them.

        Where rows differ by a formula or by exposure, the panels show quantile residuals.
        """
        from actkit.severity.plots import plot_fit

        return plot_fit(self, ax)

    @property
    def _data(self) -> Observations:
        return self._optimum.likelihood.data

    @property
    def _as_distribution(self) -> str:
        if self._model.formulas:
            return "It is a regression: .at(row) gives the distribution of one row."
        if self._data.truncated:
            return (
                "From a truncated fit, pass .recorded to go with the count of recorded losses, or "
                ".distribution for the whole loss, unrecorded ones included."
            )
        return "From a fit, pass its .distribution."

    def _parameters(self, points: Floats, rows: Any = None) -> dict[str, Floats]:
        """Each parameter by point and by row of a table (None: the fitted rows), or as a column."""
        likelihood = self._optimum.likelihood
        params = prediction.parameters(likelihood, points, rows, None)
        return dict(zip(likelihood.family.links, params, strict=True))

    def _surfaces(self) -> Sequence[Surface]:
        return [intervals.surface(self._optimum)]

    def _moved(self, points: Sequence[Floats]) -> Self:
        [point] = points
        values = values_at(self._optimum.likelihood, point[None])[0]
        moved = replace(self._optimum, point=point)
        return replace(self, _optimum=moved, _estimates=self._estimates._replace(values=values))

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        return Bootstrap.of(self._optimum)

    def _doubts_about_size(self) -> Sequence[Doubt]:
        data: Any = self._data
        if not kept(data):
            return tuple(data.doubts_about_size)
        # Values that are drawn from the fit vary only as much as its family allows.
        return self._bootstrap.doubts() + about_errors(self.notes) * bool(
            self._bootstrap.parametric
        )

    def _stored(self, rows: bool) -> Any:
        return StoredFit.of(self, rows)

    def _resampled(self, rng: np.random.Generator) -> Self:
        if self.penalty:
            raise ValueError(
                "The bootstrap of a penalised fit gives too narrow an interval, because every "
                "resample is shrunk in the same way. Use method='posterior' or method='normal'."
            )
        data = self._bootstrap.sample(rng)
        optimum, estimates, notes = estimate(self._model, data, like=self._optimum)
        return replace(self, _optimum=optimum, _estimates=estimates, notes=notes)

    @property
    def _size(self) -> float:
        return self._optimum.effective_size + self.n_params - self._optimum.point.size

    def _ranges(self) -> Mapping[str, tuple[float, float]]:
        return {name: (link.low, link.high) for name, link in self._estimates.links.items()}

    def _heading(self) -> str:
        kind = f"{self.name} regression" if self._model.formulas else self.name
        return f"{kind} fitted to {self._data.described()}"

    def _scores(self) -> str:
        parts, errors, clusters = [super()._scores()], self._model.errors, self._data.clusters
        if errors != "model":
            kind = "robust standard errors" if errors == "robust" else "Pearson standard errors"
            parts.append(
                kind + ("" if clusters is None else f" by {clusters.max() + 1:,} clusters")
            )
        if self.penalty:
            listed = ", ".join(f"{strength:,.4g} on {t}" for t, strength in self.penalty.items())
            parts.append(f"penalty {listed}, which leaves {self._size:,.1f} effective parameters")
        return "; ".join(parts)

    def _table(self) -> pd.DataFrame:
        table = super()._table()
        if self._model.finds_trials:
            table.loc["n", "standard error"] = "none"
        return table


def fit_quietly(data: Any, family: Any, **options: Any) -> Fit:
    """`ak.fit` without its warnings, or the doubts that need the user's file as it came."""
    return fit_checked(*prepare(data, family, **options))


def fit_checked(model: Model, data: Observations) -> Fit:
    """Fit checked rows, and keep any doubts in the notes."""
    return Fit(model, *estimate(model, data))
