"""Several families fitted to the same data, and ranked."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit import distributions as d
from actkit.doubts import Doubt, warn
from actkit.fitting import (
    Family,
    Fit,
    Model,
    brief_doubts,
    fit_checked,
    observe,
    optimum_of,
    specify,
    with_file_checked,
)
from actkit.fitting.formulas import as_table

SIZE_FAMILIES = (d.Exponential, d.Gamma, d.Weibull, d.Lognormal, d.Pareto, d.Burr, d.GB2)
_OF_THE_DATA = (
    "pile_at_maximum",
    "rounded",
    "truncated",
    "trend",
    "weights_not_counts",
    "skipped_counts",
    "empty_cell",
    "formula_operator",
)


def compare(
    data: ArrayLike,
    families: Sequence[Family | tuple[Family, Mapping[str, Any]]] = SIZE_FAMILIES,
    *,
    truncation: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    formula: str | Mapping[str, str] | None = None,
    table: pd.DataFrame | None = None,
    exposure: ArrayLike | None = None,
    averaged_over: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    rounded_to: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    time: Any = None,
) -> pd.DataFrame:
    """Fit each family to the same data, and rank them by AIC with the best first.

    `delta_aic` is the distance behind the best: under 2 is a tie, and over 10 is decisive.
    `note` says in a few words what is doubtful about a fit, and `ak.fit` says it in full. A family
    with no regular maximum, or with too little data, comes last and has no scores. A limit, a
    deductible, rounding or a trend can reverse the ranking, so a sign of one is raised too.

    The other arguments are those of `ak.fit`. To give one family its own `components`, `fixed` or
    `formula`, pair it with them, as in
    `(ak.Mixture, {"components": [ak.Gamma, ak.Lognormal]})`. For counts, pass count families.

    >>> losses = d.Gamma(alpha=4, theta=500).sample(500, rng=1)
    >>> list(compare(losses, [d.Exponential, d.Gamma]).index)
    ['Gamma', 'Exponential']
    """
    if not isinstance(families, list | tuple) or not families:
        raise ValueError(
            f"families must be a list such as [ak.Gamma, ak.Pareto], not {families!r}."
        )
    table = None if table is None else as_table(table, "table")
    labels, models = zip(*(_model(entry, formula, table) for entry in families), strict=True)
    if len({model.counts for model in models}) > 1:
        raise ValueError(
            "families mixes count families with size families, whose likelihoods cannot be "
            "compared. Use one kind."
        )
    observations = observe(
        data,
        truncation,
        censored,
        counts=models[0].counts,
        table=table,
        exposure=exposure,
        averaged_over=averaged_over,
        weights=weights,
        upper=upper,
        rounded_to=rounded_to,
        right_truncation=right_truncation,
    )
    models = tuple(model.with_start(observations) for model in models)
    for model in models:
        model.check_range(observations)
    rows, refusals, fits = [], [], []
    for label, model in zip(labels, models, strict=True):
        row: dict[str, Any] = {"family": label}
        try:
            model.check_enough(observations)
            fitted = fit_checked(model, observations)
        except ValueError as refusal:
            refusals.append(refusal)
            rows.append(row | {"note": f"not fitted: {refusal}"})
            continue
        row |= {"n_params": fitted.n_params, "note": brief_doubts(fitted)}
        if optimum_of(fitted).comparable:
            row |= {"loglik": fitted.loglik, "aic": fitted.aic, "bic": fitted.bic}
        rows.append(row)
        fits.append(fitted)
    if len(refusals) == len(models) or (refusals and np.ptp(observations.values) == 0):
        raise refusals[0]
    warn(*_about_the_data(fits, table, time))
    columns = ["family", "n_params", "loglik", "aic", "delta_aic", "bic", "note"]
    ranks = pd.DataFrame(rows, columns=columns).set_index("family").astype({"n_params": "Int64"})
    ranks["delta_aic"] = ranks["aic"] - ranks["aic"].min()
    return ranks.sort_values("aic", kind="stable")


def _about_the_data(fits: list[Fit], table: pd.DataFrame | None, time: Any) -> list[Doubt]:
    """A badly fitting family can suggest a deductible that is not there, so it is ignored."""
    best = min(fits, key=lambda fitted: (not optimum_of(fitted).comparable, fitted.aic))
    notes = tuple(
        note
        for fitted in fits
        for note in fitted.notes
        if note.code != "truncated" or fitted.aic <= best.aic + 10
    )
    doubts = {
        note.code: note for note in with_file_checked(optimum_of(best), notes, table, time=time)
    }
    return [doubts[code] for code in _OF_THE_DATA if code in doubts]


def _model(entry: Any, formula: Any, table: pd.DataFrame | None) -> tuple[str, Model]:
    paired = isinstance(entry, tuple) and len(entry) == 2 and isinstance(entry[1], Mapping)
    family = entry[0] if paired else entry
    options: Mapping[str, Any] = entry[1] if paired else {}
    for option in options:
        arguments.one_of("An option in families", option, ["components", "fixed", "formula"])
    model = specify(family, options.get("components"), options.get("fixed"))
    if (formula := options.get("formula", formula)) is not None:
        model = model.with_formulas(formula, table)
    held = ", ".join(f"{name}={value:g}" for name, value in model.fixed.items())
    own = f"~ {formula}" if options.get("formula") else ""
    return " ".join(filter(None, [model.name, held, own])), model
