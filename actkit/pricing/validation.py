"""Test prices on rows that the models did not see. Every measure allows for exposure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments, display, fitting
from actkit.arguments import Floats, Rows, Seed
from actkit.doubts import Doubt, about, codes, collect_doubts, inherited, warn
from actkit.fitting import Fit, LorenzCurve, model_of, observations_of, ranked_groups

_OWN_COLUMNS = ("exposure", "actual", "stderr")
_SMALL_GINI = 0.02  # a smaller change in a Gini index raises no doubt


@dataclass(frozen=True, eq=False, repr=False)
class Validation(display.Shown):
    """What `validate` and `cross_validate` return. `expected` has a column for each model.

    `by`, `lift` and `double_lift` return a table with a row for each group. It holds the exposure,
    the actual rate per unit of exposure with its standard error, each model's rate, and the
    actual rate over each model's. Standard errors treat the rows as independent.
    """

    observed: Floats
    expected: pd.DataFrame
    exposure: Floats
    power: float
    _labels: pd.Series  # one entry for each of the user's rows
    _rows: Rows  # the user's row behind each row here
    _labelled: bool
    notes: tuple[Doubt, ...] = ()

    @property
    def deviances(self) -> pd.DataFrame:
        """Each row's Tweedie deviance under each model: exposure times the deviance of its rate."""
        size, p = self.exposure[:, None], self.power
        y, mu = self.observed[:, None] / size, self.expected.to_numpy() / size
        if p == 1:
            half = special.kl_div(y, mu)
        elif p == 2:
            half = y / mu - 1 - np.log(y / mu)
        else:
            half = y ** (2 - p) / ((1 - p) * (2 - p)) - y * mu ** (1 - p) / (1 - p)
            half += mu ** (2 - p) / (2 - p)
        return pd.DataFrame(2 * size * half.clip(0), self.expected.index, self.expected.columns)

    def summary(self) -> pd.DataFrame:
        """For each model: deviance (lower is better), actual_over_expected, gini, gini_stderr."""
        curves = [self.lorenz(model) for model in self.expected] if self.observed.any() else []
        columns = {
            "deviance": self.deviances.sum(),
            "actual_over_expected": self.observed.sum() / self.expected.sum(),
            "gini": [curve.gini for curve in curves] or np.nan,
            "gini_stderr": [curve.stderr for curve in curves] or np.nan,
        }
        return pd.DataFrame(columns).rename_axis("model")

    def lorenz(self, model: Any = None, against: Any = None) -> LorenzCurve:
        """A model's ordered Lorenz curve, against one rate for all or against another model."""
        price = self.exposure if against is None else self._column(against)
        return fitting.ordered_lorenz(self.observed, self._column(model), premium=price)

    def by(self, factor: ArrayLike, groups: int = 10) -> pd.DataFrame:
        """Actual against expected at each level of a column, which need not be in any model.

        A column of numbers with more than `groups` values is split into bands of equal exposure.
        """
        if np.shape(factor) != self._labels.shape:
            raise ValueError(
                f"factor must have one value for each of the {len(self._labels):,} rows. Pass the "
                'column itself, as in table["age"], and not its name.'
            )
        if self._labelled:
            arguments.refuse_mismatch(observed=self._labels, factor=factor)
        column = pd.Series(factor)  # type: ignore[arg-type]
        cure = 'Give those rows a level of their own, such as "unknown".'
        arguments.refuse_rows("factor", column, column.isna(), "is missing", cure)
        column = column.iloc[self._rows]
        if column.dtype.kind in "iuf" and column.nunique() > groups:
            group = ranked_groups(column.to_numpy(float), self.exposure, groups)
            ends = column.groupby(group).agg(["min", "max"]).to_numpy(float)
            levels: Any = [" to ".join(dict.fromkeys(map(_written, pair))) for pair in ends]
        else:
            group, levels = pd.factorize(column, sort=True)
        return self._table(group, pd.Index(levels, name=column.name or "level"))

    def lift(self, model: Any = None, groups: int = 10) -> pd.DataFrame:
        """Actual against expected in groups of equal exposure, from a model's lowest rate up."""
        return self._ranked(self._column(model) / self.exposure, groups)

    def double_lift(self, model: Any, against: Any, groups: int = 10) -> pd.DataFrame:
        """The same, with the rows sorted by one model's price over the other's."""
        return self._ranked(self._column(model) / self._column(against), groups)

    def plot_by(self, factor: ArrayLike, groups: int = 10, ax: Any = None) -> Any:
        """Draw the table of `by`."""
        table = self.by(factor, groups)
        return self._plot(table, list(self.expected), str(table.index.name), ax)

    def plot_lift(self, model: Any = None, groups: int = 10, ax: Any = None) -> Any:
        """Draw the table of `lift`."""
        name = self._name(model)
        return self._plot(self.lift(name, groups), [name], f"Group, by the rate of {name}", ax)

    def plot_double_lift(self, model: Any, against: Any, groups: int = 10, ax: Any = None) -> Any:
        """Draw the table of `double_lift`. The better model follows the actual rates."""
        table = self.double_lift(model, against, groups)
        return self._plot(table, [model, against], f"Group, by {model} / {against}", ax)

    def plot_lorenz(self, against: Any = None, ax: Any = None) -> Any:
        """Draw each model's `lorenz` curve."""
        for model in self.expected:
            if model != against:
                ax = self.lorenz(model, against).plot(ax, label=model)
        if against is None:
            ax.set_xlabel("Share of exposure, lowest rates first")
        return ax

    def _name(self, model: Any) -> Any:
        only = model is None and self.expected.shape[1] == 1
        return arguments.one_of("model", self.expected.columns[0] if only else model, self.expected)

    def _column(self, model: Any) -> Floats:
        return self.expected[self._name(model)].to_numpy()

    def _ranked(self, score: Floats, groups: int) -> pd.DataFrame:
        group = ranked_groups(score, self.exposure, groups)
        return self._table(group, pd.RangeIndex(1, group.max() + 2, name="group"))

    def _table(self, group: Rows, index: pd.Index) -> pd.DataFrame:
        size = np.bincount(group, self.exposure)
        actual = np.bincount(group, self.observed) / size
        scatter = np.bincount(group, (self.observed - actual[group] * self.exposure) ** 2)
        # Rows that all have the same rate, such as zero, say nothing about the error.
        stderr = np.where(scatter > 1e-24 * (actual * size) ** 2, np.sqrt(scatter) / size, np.nan)
        rates = {name: np.bincount(group, self._column(name)) / size for name in self.expected}
        ratios = {f"actual / {name}": actual / rate for name, rate in rates.items()}
        own = dict(zip(_OWN_COLUMNS, (size, actual, stderr), strict=True))
        return pd.DataFrame(own | rates | ratios, index)

    def _plot(self, table: pd.DataFrame, models: list[Any], x: str, ax: Any) -> Any:
        from actkit.pricing.plots import plot_groups

        return plot_groups(table, models, x, ax)

    def _shown(self) -> tuple[str, Any, tuple[str, ...]]:
        kind = {1: "Poisson", 2: "gamma"}.get(self.power, f"Tweedie (power {self.power:.3g})")  # type: ignore[call-overload]
        return f"Validation on {len(self._labels):,} rows, by {kind} deviance", self.summary(), ()


def validate(
    observed: ArrayLike, predictions: Any, *, exposure: ArrayLike | None = None, power: float = 1
) -> Validation:
    """Compare models with the claims of rows that were held out from their fitting.

    `observed` is each row's number or cost of claims. `predictions` is a dict of each model's
    expected value of the same thing, for the row's whole exposure, as `fit.predict(rows)` gives it.
    `power` chooses the deviance: 1 is the Poisson's, 2 is the gamma's, and a value between them
    is a Tweedie's, which suits costs.

    >>> years = [0.25, 0.5, 1, 1]
    >>> prices = {"flat": [0.5, 1, 2, 2], "new": [0.1, 0.5, 1, 4]}
    >>> validate([0, 0, 1, 4], prices, exposure=years).summary()["gini"].round(2).tolist()
    [0.0, 0.45]
    """
    named = _by_name(predictions)
    if any(isinstance(each, Fit) for each in named.values()):
        raise ValueError("predictions must hold numbers, not fits. Pass fit.predict(rows).")
    if not 1 <= (power := arguments.number("power", power)) <= 2:
        raise ValueError(f"power must be between 1 (Poisson) and 2 (gamma), not {power:g}.")
    if isinstance(exposure, str):
        raise ValueError(f"exposure must be the column itself, as in table[{exposure!r}].")
    sizes = 1.0 if exposure is None else exposure
    positive = {f"predictions[{name!r}]": each for name, each in named.items()}
    positive["exposure"] = sizes if np.ndim(sizes) else np.full(np.shape(observed), sizes)
    actual, *means, size = fitting.paired({"observed": observed}, positive)
    cure = "The gamma deviance needs amounts above zero. Use a power below 2, such as 1.5."
    arguments.refuse_rows("observed", observed, (actual == 0) & (power == 2), "is zero", cure)
    found = [each.index for each in (observed, *positive.values()) if isinstance(each, pd.Series)]
    labels = pd.Series(0, found[0] if found else range(len(actual)))
    expected = pd.DataFrame(dict(zip(named, means, strict=True)), labels.index)
    return Validation(actual, expected, size, power, labels, np.arange(len(actual)), bool(found))


def cross_validate(
    fits: Any,
    *,
    folds: int = 5,
    clusters: ArrayLike | None = None,
    power: float | None = None,
    rng: Seed = 0,
) -> Validation:
    """Predict each fold of the rows from the other folds, and `validate` those predictions.

    `fits` is a fit or a dict of fits to the same rows. Rows with the same label in `clusters`, such
    as a policy number, stay in one fold. By default these are the fits' own clusters. Levels, knots
    and penalties are kept as they were. `power` defaults to that of the first fit's family.
    """
    named = _by_name(fits)
    if not all(isinstance(fit, Fit) for fit in named.values()):
        raise ValueError("fits must be a result of ak.fit, or a dict of them by name.")
    first, *_ = named.values()
    data = observations_of(first)
    size = np.ones(len(data)) if data.exposure is None else data.exposure
    if isinstance(clusters, str):
        raise ValueError(f"clusters must be the column itself, as in table[{clusters!r}].")
    if isinstance(clusters, pd.Series) and data.index is not None and len(clusters) == len(data):
        arguments.refuse_other_labels("clusters", clusters.index, "table", data.index)
    groups = None if clusters is None else fitting.cluster_codes(clusters, len(data))
    for name, fit in named.items():
        own = observations_of(fit)
        groups = own.clusters if groups is None else groups
        if not own.complete:
            raise ValueError(
                f"{name!r} was fitted to censored, truncated or grouped values, which cannot be "
                "compared with predicted means. Compare such fits by their .aic."
            )
        alike = ("values", "frequencies", "exposure", "averages")
        if not all(np.array_equal(getattr(own, part), getattr(data, part)) for part in alike):
            raise ValueError(f"{name!r} has other rows or exposures than the first fit. Refit it.")
    held = fitting.folds(first, arguments.whole_number("folds", folds, minimum=2), rng, groups)
    # A row with a weight may be shared among several folds.
    rows, fold = np.nonzero(held.T)
    weight = held[fold, rows]
    scale = weight * (size[rows] if data.averages else 1.0)
    expected = {}
    with collect_doubts() as doubts:
        for name, fit in named.items():
            again = [fitting.refit(fit, data.frequencies - each) for each in held]
            expected[name] = scale * np.array([each.predict() for each in again])[fold, rows]
            new = {n.code: n for n in inherited(*again) if n.code not in codes(fit.notes)}
            warn(*about(name, [*inherited(fit), *_offset_as_exposure(fit)]))
            warn(*about(f"{name}, without one fold", new.values()))
    usual = 1 if data.counts else first.params["p"] if first.name == "Tweedie" else 2
    result = validate(
        scale * data.values[rows],
        expected,
        exposure=weight * size[rows],
        power=usual if power is None else power,
    )
    doubts += _ranked_by_fold(result, fold)
    warn(*doubts)
    labels = pd.Series(0, range(len(data)) if data.index is None else data.index)
    return replace(
        result,
        expected=result.expected.set_axis(labels.index[rows]),
        notes=tuple(doubts),
        _labels=labels,
        _rows=rows,
        _labelled=data.index is not None,
    )


def _offset_as_exposure(fit: Fit) -> list[Doubt]:
    """An offset that varies may be the exposure, unless the fit was told what the exposure is."""
    model = model_of(fit)
    offsets = [each.scaled.matrix.offset for each in model.formulas]
    varies = any(each is not None and np.ptp(each) > 0 for each in offsets)
    if not varies or observations_of(fit).exposure is not None or not model.parametrisation.exposed:
        return []
    sentence = (
        "This fit has an offset and no exposure, so every row counts as one unit of exposure. If "
        "the offset is the logarithm of the exposure, the Gini index and the lift are too high, "
        "because they reward the model for knowing each policy's length. Fit again with exposure= "
        "in place of that offset. If every row does have the same exposure, add exposure=1."
    )
    return [Doubt("unit_exposure", sentence)]


def _ranked_by_fold(result: Validation, fold: Rows) -> list[Doubt]:
    """A fold with many claims is priced from folds with fewer, which spoils the pooled ranking."""
    claims, doubts = np.bincount(fold, result.observed), []
    folds = [fold == each for each in np.flatnonzero(claims)]
    for name in result.expected if folds else ():
        pooled, columns = result.lorenz(name), (result.observed, result._column(name))
        ginis = [
            fitting.ordered_lorenz(*(c[own] for c in columns), premium=result.exposure[own]).gini
            for own in folds
        ]
        within = np.average(ginis, weights=claims[claims > 0])
        if within - pooled.gini > max(pooled.stderr, _SMALL_GINI):
            sentence = (
                f"The Gini index of {name!r} is {pooled.gini:.3f}, but it is {within:.3f} when "
                "rows are ranked only within their own fold. A fold with many claims is priced "
                "from the other folds, which have fewer, so the Gini index and the lift are too "
                "low. Use the second figure, or compare the models by their deviance."
            )
            doubts.append(Doubt("ranked_by_fold", sentence))
    return doubts


def _by_name(given: Any) -> dict[Any, Any]:
    named = dict(given.items()) if isinstance(given, Mapping | pd.DataFrame) else {"model": given}
    if not named or not named.keys().isdisjoint(_OWN_COLUMNS):
        raise ValueError(f"Give at least one model, and name none of them {_OWN_COLUMNS}.")
    return named


def _written(number: float) -> str:
    return str(int(number)) if number.is_integer() and abs(number) < 1e4 else display.figure(number)
