"""What was asked to be fitted: a family, its components, its fixed parameters and formulas."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit import distributions as families
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.distributions.parametrisation import Parametrisation
from actkit.fitting.formulas import Formula, scaled
from actkit.fitting.formulas.formula import read_covariates, read_formula
from actkit.fitting.observations import Observations

Family = type[Distribution]


@dataclass(frozen=True, eq=False)
class Model:
    """A family to fit, with its `components` if it has any, and the parameters held `fixed`.

    `errors` is the kind of standard error that the fit reports. `penalty` is the strength of the
    ridge on each penalised term.
    """

    family: Family
    components: tuple[Family, ...]
    fixed: Mapping[str, float]
    parametrisation: Parametrisation
    formulas: tuple[Formula, ...] = ()
    errors: str = "model"
    penalty: Mapping[str, float] = field(default_factory=dict)
    found_start: bool = False  # whether the family's lowest value was estimated

    @property
    def name(self) -> str:
        parts = ", ".join(part.__name__ for part in self.components)
        return self.family.__name__ + (f"({parts})" if parts else "")

    @property
    def counts(self) -> bool:
        return self.parametrisation.counts

    @property
    def finds_trials(self) -> bool:
        """Whether a binomial's n is to be estimated."""
        return self.family is families.Binomial and "n" not in self.fixed

    def with_formulas(
        self,
        formula: Any,
        table: Any,
        penalty: Any = None,
        offset: tuple[Floats, str] | None = None,
    ) -> "Model":
        """Add a formula for the scale, or a dict of them. Each may be a (design, matrix) pair.

        `offset` holds the values that are added to the scale's predictor, and their source.
        """
        bare, strengths = not isinstance(formula, Mapping), _strengths(penalty)
        given = {"": formula} if bare else dict(formula)
        family = self.parametrisation.for_formulas(list(given), self.fixed)
        if self.finds_trials:
            raise ValueError('A Binomial regression needs its n, as in fixed={"n": 1}.')
        if bare and not family.scale:
            raise ValueError(
                f"{self.name} has no scale for formula to move. Name the parameter, as in "
                f"formula={{{next(iter(family.links))!r}: {formula!r}}}."
            )
        formulas = []
        for name, text in given.items():
            parameter = family.scale if bare else name
            arguments.one_of(f"A name in formula, for {self.name},", parameter, family.links)
            if parameter in self.fixed:
                raise ValueError(f"{parameter} is both fixed and given a formula. Drop one.")
            design, matrix, notes = read_formula(text, table, strengths)
            clash = set(matrix.names) & {*family.links, *family.given}
            prefix = "" if bare and not clash else f"{parameter}: "
            what, source = "formula" if bare else f"formula for {parameter}", None
            if offset is not None and parameter == family.scale:
                matrix, source = replace(matrix, offset=offset[0]), offset[1]
            working = scaled(matrix, what, design._shrunk() if design else [])
            read = read_covariates(design, source, table) if isinstance(text, str) else None  # type: ignore[arg-type]
            formulas.append(Formula(parameter, design, working, prefix, source, notes, read))
        if offset is not None and all(each.offset is None for each in formulas):
            raise ValueError(
                f"offset moves the scale of {self.name}, which has no formula. Add one to the "
                f'dict, as in {family.scale!r}: "1".'
            )
        if missing := strengths.keys() - {term for each in formulas for term in each.penalised}:
            raise ValueError(
                f"penalty names {missing.pop()!r}, which is not a term of the formula {formula!r}. "
                "Write the term as the formula has it."
            )
        formulas.sort(key=lambda each: list(family.links).index(each.parameter))
        return replace(self, parametrisation=family, formulas=tuple(formulas), penalty=strengths)

    def with_start(self, data: Observations) -> "Model":
        """If the lowest value is unknown, take the truncation point, or else the smallest loss."""
        name, floor = self.parametrisation.start, float(data.truncation.min())
        if self.parametrisation.lowest < np.inf:
            return self
        start = floor if floor > 0 else float(data.interval[0].min())
        if start <= 0:
            raise ValueError(
                f"{self.name} describes only losses above its {name}, and data goes down to "
                f'{start:g}. Pass the large losses alone, with fixed={{"{name}": ...}}.'
            )
        known = specify(self.family, None, {**self.fixed, name: start})
        return replace(known, formulas=self.formulas, found_start=not floor > 0)

    def check_range(self, data: Observations) -> None:
        """Refuse data that the family cannot describe, naming the rows by their labels."""
        family, x = self.parametrisation, data.values

        def refuse(bad: Any, problem: str, cure: str) -> None:
            if bad.any():
                labels = pd.Series(0, index=range(len(data)) if data.index is None else data.index)
                arguments.refuse_rows("data", labels, bad, problem, cure)

        if data.exposure is not None:
            self.check_exposure(data.averages)
        if self.counts:
            cure = f"{self.name} describes counts. For amounts, choose a size family."
            bad = (x < 0) | (x != np.floor(x))
            if data.upper is not None:
                bad = np.where(data.exact, bad, (x != np.floor(x)) | (data.upper < 0))
                bad |= data.upper != np.floor(data.upper)
            refuse(bad, "is not a whole number of 0 or more", cure)
            trials = self.fixed.get("n", np.inf)
            refuse(x > trials, f"is above n = {trials:g}", "Raise n.")
            return
        lowest = max(
            each.lowest for each in (family.parts[:1] if family.given else family.parts) or [family]
        )
        if lowest == -np.inf:
            return
        top = np.where(data.exact | data.censored, x, data.interval[1]) if data.binned else x
        if family.start:
            if top.max() <= lowest:
                raise ValueError(
                    f"{family.start} is {lowest:g}, and the largest value is only {x.max():g}. "
                    "Lower it."
                )
            cure = f"A {self.name} describes only values above it: pass data[data > {lowest:g}]."
            bad = np.where(data.exact | data.censored, top < lowest, top <= lowest)
            refuse(bad, f"lies below the threshold {lowest:g}", cure)
            return
        cure = (
            f"{self.name} describes losses above zero. Fit data[data > 0], and treat the share of "
            "nil claims as part of the frequency. If small losses were rounded to 0, use "
            "rounded_to=."
        )
        if family.takes_lowest and top.max() > 0:
            refuse(top < 0, "is negative", cure)
        else:
            refuse(top <= 0, "is zero or negative", cure)

    def check_exposure(self, averages: bool) -> None:
        if averages and self.parametrisation.averaged is None:
            raise ValueError(
                f"averaged_over cannot be used with {self.name}, since an average of its losses "
                "has another family. Use ak.Gamma."
            )
        if not averages and self.parametrisation.exposed is None:
            raise ValueError(
                f"exposure cannot be used with {self.name}. It is for totals that keep their "
                "family, as counts, ak.Gamma and ak.Tweedie do. Put it in the formula instead."
            )

    def with_errors(self, errors: Any, data: Observations) -> "Model":
        """Choose the kind of standard error, if these rows allow it."""
        arguments.one_of("errors", errors, ["model", "pearson", "robust"])
        folds = np.isnan(list(self.penalty.values())).any()
        if data.clusters is not None and errors != "robust" and not folds:
            raise ValueError(
                f'clusters has no effect with errors="{errors}", which takes the rows as '
                'independent. Pass errors="robust" too.'
            )
        if errors == "pearson":
            self.check_linear(data, "Pearson standard errors", 'Use errors="robust".')
            if self.penalty or any(
                f.parameter != self.parametrisation.scale for f in self.formulas
            ):
                raise ValueError(
                    'errors="pearson" needs a formula for the mean alone, with no penalty. Use '
                    'errors="robust".'
                )
        return replace(self, errors=errors)

    def is_linear(self, data: Observations) -> bool:
        """Whether this is a generalised linear model of complete rows, and so has a deviance."""
        return self.parametrisation.unit_deviance is not None and data.complete

    def check_linear(self, data: Observations, wanted: str, cure: str) -> None:
        if not self.is_linear(data):
            raise ValueError(
                f"A {self.name} fit to {data.described()} has no {wanted}. They need a generalised "
                f"linear model, such as a Poisson, gamma or Tweedie, of complete rows. {cure}"
            )

    def check_enough(self, data: Observations) -> None:
        """Refuse data that has too few values, or too little spread, to fix the parameters."""
        family, used = self.parametrisation, ~data.censored
        known = int(np.count_nonzero(used))
        if data.weights is not None:
            known = int(np.ceil(data.weights[used]).sum())
        unknown = len(family.links.keys() - self.fixed.keys()) + self.finds_trials
        least = max(unknown + 1, family.fewest_rows)
        if self.formulas:
            shrunk = sum(len(f.shrunk) for f in self.formulas)
            least = max(least, unknown + sum(f.constant.size - 1 for f in self.formulas) - shrunk)
        if known < least:
            kind = "uncensored values" if data.censored.any() else "values"
            cure = "Lower the threshold" if family.start else "Choose a simpler family"
            raise ValueError(
                f"data has too few {kind} for {self.name}: {known}, where at least {least} "
                f"are needed. {cure}, or bring more data."
            )
        x = data.values if data.weights is None else data.values[data.weights > 0]
        varied = self.counts or (data.upper is not None and np.ptp(data.upper) > 0)
        if unknown > 1 and not varied and x.max() - x.min() <= 1e-12 * abs(x.max()):
            raise ValueError(
                f"data is constant (every value is {x[0]:g}), so it has no spread for "
                f"{self.name} to fit. Check that this is the right column."
            )


def _strengths(penalty: Any) -> dict[str, float]:
    """Check `penalty`. NaN stands for a strength that cross-validation will choose."""
    if penalty is None:
        return {}
    if not isinstance(penalty, Mapping):
        raise ValueError(
            f'penalty must be a dict such as {{"postcode": "cv"}} or {{"postcode": 20}}, not '
            f"{penalty!r}."
        )
    strengths = {}
    for term, given in penalty.items():
        chosen = isinstance(given, str) and given == "cv"
        if not chosen and not (isinstance(given, Real) and 0 <= float(given) < np.inf):
            raise ValueError(
                f'penalty[{term!r}] must be "cv" or a finite number of 0 or more, not {given!r}.'
            )
        if chosen or given:
            strengths[term] = np.nan if chosen else float(given)
    return strengths


def specify(family: Any, components: Any = None, fixed: Any = None) -> Model:
    """Check a user's choice of model."""
    if not _can_be_fitted(family):
        raise ValueError(
            f"family must be a family itself, such as ak.Lognormal with no quotes or brackets, "
            f"not {family!r}. The choices are {_choices()}, or a subclass of "
            "ak.distributions.Family. For a mixture, write "
            "ak.Mixture, components=[ak.Gamma, ak.Lognormal]."
        )
    if inspect.isabstract(family):
        missing = ", ".join(sorted(family.__abstractmethods__))
        raise ValueError(f"{family.__name__} cannot be fitted until it has the methods {missing}.")
    if fixed is not None and not isinstance(fixed, Mapping):
        raise ValueError(f'fixed must be a dict such as {{"threshold": 10}}, not {fixed!r}.')
    held = {name: arguments.number(f"fixed[{name!r}]", v) for name, v in (fixed or {}).items()}
    if family is families.Binomial and "n" in held:
        held["n"] = arguments.whole_number("fixed['n']", held["n"])
    parts = _components(family, components)
    own = family._parametrisation(family, [specify(part).parametrisation for part in parts], held)
    model = Model(family, parts, held, own)
    for name in held:
        arguments.one_of(f"A name in fixed, for {model.name},", name, [*own.links, *own.given])
    return model


def _can_be_fitted(family: Any) -> bool:
    return isinstance(family, type) and hasattr(family, "_parametrisation")


def _is_part(family: Any) -> bool:
    return _can_be_fitted(family) and not family._parametrisation.usual_components


def _choices(allowed: Any = _can_be_fitted) -> str:
    named = [name for name in families.__all__ if name != "Family"]
    return ", ".join(name for name in named if allowed(getattr(families, name)))


def _components(family: Any, components: Any) -> tuple[Family, ...]:
    usual = family._parametrisation.usual_components
    if components is None:
        return usual
    if not usual:
        raise ValueError(
            f"components is for Mixture, Spliced and ZeroModified, not {family.__name__}. Omit it."
        )
    if not isinstance(components, list | tuple) or not all(map(_is_part, components)):
        raise ValueError(
            f"components must list families, such as [ak.Gamma, ak.Lognormal], not {components!r}. "
            f"The choices are {_choices(_is_part)}."
        )
    return tuple(components)
