"""Each layer of the model, fitted on its own."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from actkit import arguments
from actkit.distributions import GB2
from actkit.doubts import Doubt, warn
from actkit.hierarchical._likelihoods import layer_rows
from actkit.hierarchical._likelihoods.counts import FAMILIES
from actkit.hierarchical._likelihoods.layer_rows import Formula, Term
from actkit.hierarchical._likelihoods.robust import fit_layer, read_clusters
from actkit.hierarchical.claim_linking import read_amounts
from actkit.hierarchical.layers import ClaimTypes, Counts, Sizes, as_table
from actkit.hierarchical.layers.sizes import family_named


def fit_counts(
    policies: pd.DataFrame,
    count: Any,
    formula: Formula = "1",
    *,
    exposure: str | None = "exposure",
    family: str = "negative_binomial",
    group: str | None = None,
    errors: str = "model",
    clusters: Any = None,
) -> Counts:
    """Fit accident counts with mean exposure * exp(x'b) by maximum likelihood.

    `count` is a column name, or one value for each row. `family` is "poisson",
    "negative_binomial" or "random_effects". The last multiplies the mean of all rows that share
    a `group` (by default the column "policy") by one lognormal effect. With `exposure=None`
    every row counts as one year. `errors` and `clusters` are as in `fit`.

    >>> book = pd.DataFrame({"claims": [0, 1, 0, 3], "exposure": [0.5, 1, 0.5, 2]})
    >>> fit_counts(book, "claims", family="poisson").mean(book).round(3)
    array([0.5, 1. , 0.5, 2. ])
    """
    arguments.one_of("family", family, FAMILIES)
    table = as_table(policies)
    rows = layer_rows.count_rows(table, count, formula, exposure, family, group or "policy")
    layer: Counts = fit_layer(rows, read_clusters(errors, clusters, table, rows.groups))
    raise_doubts(layer.notes)
    return layer


def fit_claim_types(
    accidents: pd.DataFrame,
    amounts: Sequence[str] | pd.DataFrame,
    formula: Formula = "1",
    *,
    errors: str = "model",
    clusters: Any = None,
) -> ClaimTypes:
    """Fit the multinomial logit for which combination of claim types an accident brings.

    `accidents` has a row for each accident. `amounts` names one column for each claim type (or is
    a table of them), zero or empty where the accident has no such claim. The commonest
    combination is the baseline, and one that is never observed gets probability zero. `errors`
    and `clusters` are as in `fit`.
    """
    table = layer_rows.read_accidents(accidents, amounts)
    rows = layer_rows.type_rows(table, accidents, formula, accidents)
    layer: ClaimTypes = fit_layer(rows, read_clusters(errors, clusters, accidents))
    raise_doubts(layer.notes)
    return layer


def fit_severity(
    claims: pd.DataFrame,
    amount: Any = "amount",
    formula: Formula = "1",
    *,
    family: Any = GB2,
    deductible: Term = None,
    limit: Term = None,
    rounded_to: float | None = None,
    errors: str = "model",
    clusters: Any = None,
) -> Sizes:
    """Fit a regression on the log of the scale to the claims of one type, as `ak.fit` does.

    `amount` is a column name, or one value for each row. `family` is `ak.Gamma`, `ak.Lognormal`,
    `ak.Weibull`, `ak.Pareto`, `ak.Burr` or `ak.GB2`. The rest is as in `fit`.
    """
    amounts, family = read_amounts(claims, amount), family_named("family", family)
    label = amount if isinstance(amount, str) else arguments.name_of(amount, "amount")
    terms = deductible, limit, rounded_to
    rows = layer_rows.size_rows(label, amounts, claims, formula, family, *terms)
    layer: Sizes = fit_layer(rows, read_clusters(errors, clusters, claims))
    raise_doubts(layer.notes)
    return layer


def raise_doubts(notes: Sequence[str]) -> None:
    """Warn of those notes that are doubts."""
    warn(*(note for note in notes if isinstance(note, Doubt)))
