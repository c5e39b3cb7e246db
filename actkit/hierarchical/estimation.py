"""The whole hierarchy fitted to an insurer's tables. The mathematics is in `likelihood`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.copulas import elliptical
from actkit.distributions import GB2, Gamma
from actkit.fitting import calibration, ordered_lorenz
from actkit.fitting.formulas import model_matrix
from actkit.hierarchical._likelihoods import layer_rows
from actkit.hierarchical._likelihoods.counts import FAMILIES
from actkit.hierarchical._likelihoods.layer_rows import Formula, Term, by_type
from actkit.hierarchical._likelihoods.robust import read_clusters, robust_model
from actkit.hierarchical._likelihoods.trends import doubt_trends
from actkit.hierarchical._likelihoods.unrecorded import Deductibles
from actkit.hierarchical.claim_linking import key_columns, link_claims
from actkit.hierarchical.layer_fits import fit_claim_types, fit_counts, fit_severity, raise_doubts
from actkit.hierarchical.layers.policies import as_table, read_term
from actkit.hierarchical.layers.sizes import family_named
from actkit.hierarchical.likelihood import Records
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.parts import own_notes
from actkit.hierarchical.validation import compare_fits

__all__ = [
    "calibration",
    "compare_fits",
    "fit",
    "fit_accidents",
    "fit_claim_types",
    "fit_counts",
    "fit_severity",
    "link_claims",
    "ordered_lorenz",
]


def fit(
    policies: pd.DataFrame,
    claims: pd.DataFrame | None = None,
    *,
    frequency: Formula = "1",
    types: Formula = "1",
    severity: Formula | Mapping[str, Formula] = "1",
    counts: str = "negative_binomial",
    copula: str = "t",
    severity_family: Any = None,
    deductible: Term | Mapping[str, Term] = None,
    limit: Term | Mapping[str, Term] = None,
    rounded_to: float | None = None,
    on: str | Sequence[str] | None = None,
    exposure: str | None = "exposure",
    event: str | None = "event",
    claim_type: str | None = "claim_type",
    amount: str = "amount",
    count: str | None = None,
    total: str | None = None,
    errors: str = "model",
    clusters: Any = None,
) -> HierarchicalModel:
    """Fit counts, claim types, severities and copula by maximum likelihood.

    `policies` has a row for each policy and period, with its covariates. `claims` has a row for
    each claim. `frequency`, `types` and `severity` are formulas in the policies' columns, such as
    "C(ncd) + log(capacity)". `counts` is "poisson", "negative_binomial" or "random_effects" (one
    effect for each value of the first column of `on`), and `copula` is "independence", "normal" or
    "t". `severity_family` is `ak.GB2` (the default), `ak.Gamma`, `ak.Lognormal`, `ak.Weibull`,
    `ak.Pareto` or `ak.Burr`.

    `deductible` and `limit` are numbers or columns of `policies`, and apply to each loss. Amounts
    are whole losses: none below the deductible was recorded, and one at the limit is known only to
    have reached it. The model is then of all losses. With `rounded_to`, those that would round to
    nothing are taken to be unrecorded.

    `severity`, `severity_family`, `deductible` and `limit` may be dicts by claim type, in which a
    type left out gets the default. Without `claims`, `count` and `total` name the columns that hold
    each row's number of claims and their sum, and the severity is a gamma. The other arguments name
    columns, as in `link_claims` and `fit_counts`.

    `errors="robust"` gives standard errors that do not assume the families are right. They take
    each policy row, with all its claims, as independent of the others. `clusters` names a column of
    `policies`, such as "policy", within which rows may be dependent.

    `summary()` of the result has the estimates and standard errors, and `notes` the doubts.
    """
    arguments.one_of("counts", counts, FAMILIES)
    arguments.one_of("copula", copula, elliptical.FAMILIES)
    policies = as_table(policies)
    keys = key_columns(policies, on)
    if (claims is None) == (count is None) or (claims is None) == (total is None):
        raise ValueError(
            "Give either claims, a table with a row for each claim; or both count= and total=, "
            "the columns of policies that hold each row's number of claims and their sum."
        )
    raised: tuple[str, ...] = ()
    if claims is None:
        _refuse_with_totals(severity_family, types, severity, deductible, limit, rounded_to)
        rows = layer_rows.count_rows(policies, count, frequency, exposure, counts, keys[0])
        totals = layer_rows.total_rows(policies, rows.counts, total, severity)  # type: ignore[arg-type]
        owner = np.flatnonzero(rows.counts)
        one_type = pd.DataFrame({"claim": totals.totals})
        kinds = layer_rows.type_rows(one_type, one_type, "1", one_type)
        records = Records(rows, kinds, {"claim": totals}, owner, copula)
    else:
        columns: Any = {"event": event, "claim_type": claim_type, "amount": amount}
        data = link_claims(policies, claims, on=on, **columns)
        rows = layer_rows.count_rows(policies, data.counts, frequency, exposure, counts, keys[0])
        lower = data.amounts, data.accidents, policies, types, severity, severity_family
        records, raised = (
            _accident_records(*lower, copula, deductible, limit, rounded_to),
            data.notes,
        )
        records = replace(records, counts=rows, owner=data._owner)
    records = replace(records, settings={**records.settings, "exposure": exposure, "notes": raised})
    groups = read_clusters(errors, clusters, policies, rows.groups)
    model = robust_model(records.fit(), records, groups)
    model = replace(
        model, notes=(*own_notes(model.notes), *doubt_trends(model, records, policies, keys))
    )
    raise_doubts([note for note in model.notes if note not in raised])
    return model


def fit_accidents(
    accidents: pd.DataFrame,
    amounts: Sequence[str] | pd.DataFrame,
    *,
    types: Formula = "1",
    severity: Formula | Mapping[str, Formula] = "1",
    copula: str = "t",
    truncation: float | None = None,
    severity_family: Any = None,
    deductible: Term | Mapping[str, Term] = None,
    limit: Term | Mapping[str, Term] = None,
    rounded_to: float | None = None,
    errors: str = "model",
    clusters: Any = None,
) -> HierarchicalModel:
    """Fit claim types, severities and copula to accidents alone. The model has no count layer.

    `amounts` names one column of `accidents` for each claim type (or is a table of them), zero or
    empty where there is no such claim. If only accidents whose total reached `truncation` were
    recorded, each one's likelihood is divided by the probability of that, and the model describes
    all accidents, recorded or not. A truncated fit takes no covariates. The rest is as in `fit`.
    """
    arguments.one_of("copula", copula, elliptical.FAMILIES)
    table = layer_rows.read_accidents(accidents, amounts)
    threshold = 0.0 if truncation is None else arguments.non_negative("truncation", truncation)
    arguments.refuse_rows(
        "The total of the amounts",
        table,
        table.sum(axis=1) < threshold * (1 - 1e-4),  # Parts are often rounded one by one.
        f"is below truncation={threshold:g}",
        "Such an accident could not have been recorded: lower truncation, or remove those rows.",
    )
    if threshold and (deductible, limit, rounded_to) != (None, None, None):
        raise ValueError(
            "truncation= is a threshold on an accident's total, and cannot be combined with "
            "deductible=, limit= or rounded_to=. For a threshold on each loss, use deductible=."
        )
    lower = table, accidents, accidents, types, severity, severity_family
    records = _accident_records(*lower, copula, deductible, limit, rounded_to)
    for rows in [records.types, *records.sizes.values()] if threshold else []:
        if rows.design.names != ("Intercept",):
            raise ValueError(
                f"A truncated fit takes no covariates, but was given {rows.design.formula!r}. "
                "Fit each group of accidents on its own, with the formula '1'."
            )
    groups = read_clusters(errors, clusters, accidents)
    records = replace(records, truncation=threshold)
    model = robust_model(records.fit(), records, groups)
    raise_doubts(model.notes)
    return model


def _accident_records(
    amounts: pd.DataFrame,
    accidents: pd.DataFrame,
    policies: pd.DataFrame,
    types: Formula,
    severity: Any,
    family: Any,
    copula: str,
    deductible: Any,
    limit: Any,
    rounded_to: float | None,
) -> Records:
    kinds, names = layer_rows.type_rows(amounts, accidents, types, policies), list(amounts.columns)
    formulas = by_type("severity", severity, names, "1")
    families = by_type("severity_family", family, names, GB2)
    low, high = by_type("deductible", deductible, names, 0.0), by_type("limit", limit, names, None)
    sizes = {}
    for name, has in zip(names, kinds.present.T, strict=True):
        terms = (
            formulas[name],
            family_named("severity_family", families[name]),
            low[name],
            high[name],
        )
        losses = amounts[name].to_numpy()[has]
        sizes[name] = layer_rows.size_rows(
            name, losses, accidents[has], *terms, rounded_to, policies
        )
    least = (rounded_to or 0) / 2  # A loss that rounds to nothing is hidden, as by a deductible.
    low = {
        name: term if isinstance(term, str) else max(term or 0, least) for name, term in low.items()
    }
    each = np.column_stack([read_term(policies, "deductible", low[name]) for name in names])
    each = np.maximum(each, least)
    cut = rounded_to or each.any() or any(rows.censored.any() for rows in sizes.values())
    if cut and copula != "independence" and kinds.present.sum(axis=1).max() > 1:
        raise ValueError(
            f"A {copula} copula cannot be fitted to losses that are rounded, or have a deductible "
            "or a limit. "
            "Pass copula='independence'; with_copula can then give the result another copula."
        )
    records = Records(None, kinds, sizes, np.arange(len(amounts)), copula)
    if not each.any():
        return records
    sizes_x = tuple(model_matrix(rows.design, policies) for rows in sizes.values())
    hidden = Deductibles(each, sizes_x, model_matrix(kinds.design, policies))
    settings = {"deductibles": {name: term for name, term in low.items() if term}}
    return replace(records, deductibles=hidden, settings=settings)


def _refuse_with_totals(family: Any, types: Any, severity: Any, *terms: Any) -> None:
    if family is not None and family_named("severity_family", family) is not Gamma:
        raise ValueError(
            "severity_family must be ak.Gamma with count= and total=: only for a gamma is a sum "
            "of losses in the same family. For another, give a table with a row for each claim."
        )
    if types != "1" or isinstance(severity, Mapping) or any(term is not None for term in terms):
        raise ValueError(
            "Totals do not show single losses, so count= and total= allow one claim type, and no "
            "deductible=, limit= or rounded_to=. Leave those out, to model payments as they stand."
        )
