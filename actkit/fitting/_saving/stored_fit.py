"""What the file of an `ak.fit` holds, and how the fit is rebuilt from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.fitting._saving import without_rows
from actkit.fitting._saving.coordinates import StoredCoordinates
from actkit.fitting._search.delta_method import Estimates, links_of, values_at
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.starts import starts_for
from actkit.fitting.likelihood import Likelihood
from actkit.fitting.model import Model, specify
from actkit.storage import UnknownClass, fields_of, kept, require_rows


@dataclass(frozen=True, eq=False)
class StoredModel:
    """A `Model`, without its parametrisation. `learned` has an entry for each formula."""

    settings: Mapping[str, Any]
    learned: tuple[Mapping[str, Any], ...]

    @classmethod
    def of(cls, model: Model, rows: bool) -> "StoredModel":
        names, formulas = without_rows.LEARNED, model.formulas
        learned = tuple({name: getattr(each, name) for name in names} for each in formulas)
        formulas = formulas if rows else tuple(map(without_rows.formula_without_rows, formulas))
        return cls(fields_of(model, "parametrisation") | {"formulas": formulas}, learned)

    def _restored(self) -> Model:
        given = self.settings
        family = specify(
            given["family"], given["components"] or None, given["fixed"]
        ).parametrisation
        if formulas := given["formulas"]:
            family = family.for_formulas([each.parameter for each in formulas], given["fixed"])
        for formula, learned in zip(formulas, self.learned, strict=True):
            vars(formula).update({name: learned[name] for name in without_rows.LEARNED})
        return Model(**given, parametrisation=family)


@dataclass(frozen=True, eq=False)
class StoredFit:
    """A fit of the class `kind`. `others` holds its notes, and the fields of any subclass.

    `searched` is the model at the maximum, where that differs: a binomial with its n found.
    `rows` is the data, the data that the coordinates were measured against if that is other, and
    the number of the start. Without it, `facts` and `coordinates` take its place.
    """

    kind: Any
    estimates: Mapping[str, float]
    covariance: Floats
    others: Mapping[str, Any]
    model: Any
    searched: Any
    optimum: Mapping[str, Any]
    converged: bool
    densities: Floats | None
    rows: tuple[Any, Any, int] | None = None
    facts: Mapping[str, Any] | None = None
    coordinates: StoredCoordinates | None = None

    @classmethod
    def of(cls, fit: Any, rows: bool) -> "StoredFit":
        top, (links, values, covariance) = fit._optimum, fit._estimates
        likelihood, start = top.likelihood, top.likelihood.start
        stored = cls(
            type(fit),
            dict(zip(links, values.tolist(), strict=True)),
            covariance,
            fields_of(fit, "_model", "_optimum", "_estimates"),
            StoredModel.of(fit._model, rows),
            StoredModel.of(likelihood.model, rows) if fit._model.finds_trials else None,
            fields_of(top, "likelihood"),
            fit.converged,
            _densities(top),
        )
        if rows:
            require_rows(likelihood.data)
            measured = None if start.data is likelihood.data else start.data
            return replace(stored, rows=(likelihood.data, measured, start.number))
        with np.errstate(all="ignore"):
            own = StoredCoordinates.of(top) if kept(likelihood.data) else likelihood.stored
        optimum = {**stored.optimum, "limits": top.limits}
        return replace(
            stored, optimum=optimum, facts=without_rows.facts_about(top), coordinates=own
        )

    def _restored(self) -> Any:
        model, values = self.searched or self.model, np.array(list(self.estimates.values()), float)
        with np.errstate(all="ignore"):
            top = self._optimum(model)
            links, found = links_of(top.likelihood), values_at(top.likelihood, top.point[None])[0]
            if self.densities is not None and not (
                list(links) == list(self.estimates) and _agree(_densities(top), self.densities)
            ):
                raise UnknownClass(
                    f"The family {model.name} is not defined as it was when the fit was saved. "
                    "Run its original definition, and then load the file again."
                )
        if list(links) != list(self.estimates) or not _agree(found, values):
            raise ValueError("its estimates do not agree with its model")
        estimates = Estimates(links, values, self.covariance)
        fit = self.kind(self.model, top, estimates, **self.others)
        vars(fit)["converged"] = self.converged
        return fit

    def _optimum(self, model: Model) -> Optimum:
        if self.rows is not None:
            data, measured, number = self.rows
            start = starts_for(model, measured or data)[number]
            return Optimum(Likelihood(model, data, start), **self.optimum)
        assert self.facts is not None and self.coordinates is not None
        left_out = without_rows.NoObservations(**self.facts)
        likelihood = without_rows.LikelihoodWithoutRows(model, left_out, self.coordinates)
        return without_rows.OptimumWithoutRows(likelihood, **self.optimum)


def _densities(top: Optimum) -> Floats | None:
    """A few values of the user's own family, by which a change to its formulas shows."""
    model = top.likelihood.model
    if all(each.__module__.startswith("actkit.") for each in (model.family, *model.components)):
        return None
    x = top.distribution.quantile([0.1, 0.5, 0.9])
    return np.array([np.log(x), top.distribution.logpdf(x)])


def _agree(found: Any, saved: Floats) -> bool:
    tolerance = 1e-9 * np.nan_to_num(np.abs(saved), posinf=0).max(initial=0)
    return bool(np.allclose(found, saved, rtol=1e-6, atol=tolerance, equal_nan=True))
