"""From a user's tables and formulas to the rows of each layer, with every check on the way."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.display import first_few
from actkit.doubts import collect_doubts
from actkit.fitting.formulas import Design, ModelMatrix, learn, model_matrix
from actkit.hierarchical._likelihoods.counts import CountRows
from actkit.hierarchical._likelihoods.logit import TypeRows
from actkit.hierarchical._likelihoods.margins import SizeRows
from actkit.hierarchical._likelihoods.totals import TotalRows
from actkit.hierarchical.layers.policies import (
    as_labels,
    named_column,
    read_counts,
    read_exposure,
    read_term,
    values_of,
)

Formula = str | Design
Term = str | float | None


def covariates(
    formula: Formula, rows: pd.DataFrame, policies: pd.DataFrame | None = None, what: str = "row"
) -> tuple[Design, ModelMatrix, tuple[str, ...]]:
    """Return a design, its matrix for `rows`, and any doubts about the formula.

    It is learned on `policies`, if given, so that the fitted layer can price them all.
    """
    with collect_doubts() as doubts:
        if isinstance(formula, Design):
            return formula, model_matrix(formula, rows), tuple(doubts)
        if policies is None:
            return *learn(formula, rows), tuple(doubts)
        design = Design.learn(formula, policies)
        x = model_matrix(design, rows)
    with collect_doubts():
        present = Design.learn(formula, rows).levels if design.levels else {}
    for factor, seen in present.items():
        if absent := [level for level in design.levels[factor] if level not in seen]:
            raise ValueError(
                f"There is no {what} in category {first_few(absent)} of {factor}, "
                "so its effect cannot be estimated. Merge it with another category, or leave "
                f"that covariate out of the formula {formula!r}."
            )
    return design, x, tuple(doubts)


def count_rows(
    policies: pd.DataFrame,
    count: Any,
    formula: Formula,
    exposure: str | None,
    family: str,
    group: str,
) -> CountRows:
    column = values_of(policies, "count", count)
    counts = read_counts(column)
    if not counts.any():
        raise ValueError(
            f"The count ({arguments.name_of(column, 'count')!r}) is zero in every row, so there "
            "is no claim rate to estimate."
        )
    if exposure is not None:
        cure = "Name it with exposure=, or pass exposure=None for 1 each."
        named_column(policies, exposure, cure)
    years, lasting = read_exposure(policies, exposure), family == "random_effects"
    groups = _read_groups(policies, group) if lasting else None
    name = column.name if np.ndim(count) == 0 or isinstance(count, pd.Series) else None
    columns = {"exposure": exposure, "count": name, "group": group if lasting else None}
    names = {key: value if isinstance(value, str) else None for key, value in columns.items()}
    design, x, notes = covariates(formula, policies)
    return CountRows(design, x, counts, years, family, groups, names, notes)


def _read_groups(policies: pd.DataFrame, group: str) -> np.ndarray:
    column = named_column(policies, group, "Name the policyholders' column with group=.")
    groups = pd.factorize(as_labels(f"Column {group!r}", column))[0]
    if np.bincount(groups).max() == 1:
        raise ValueError(
            f"Every value of group={group!r} has one row, so a lasting effect cannot be separated "
            "from one year's random variation. Random effects need several years of the same "
            "policies: "
            "use 'negative_binomial'."
        )
    return groups


def type_rows(
    amounts: pd.DataFrame, accidents: pd.DataFrame, formula: Formula, policies: pd.DataFrame
) -> TypeRows:
    design, x, notes = covariates(formula, accidents, policies, "accident")
    return TypeRows(design, x, amounts.to_numpy() > 0, tuple(amounts.columns), notes)


def size_rows(
    label: str,
    amounts: Floats,
    claims: pd.DataFrame,
    formula: Formula,
    family: Any,
    deductible: Term,
    limit: Term,
    rounded_to: float | None = None,
    policies: pd.DataFrame | None = None,
) -> SizeRows:
    low = read_term(claims, "deductible", 0.0 if deductible is None else deductible)
    high = read_term(claims, "limit", np.inf if limit is None else limit)
    step = None if rounded_to is None else arguments.positive("rounded_to", rounded_to)
    cure = "The limit applies to the whole loss. If yours limits the payment, add the deductible."
    arguments.refuse_rows("The limit", claims, high <= low, "is not above the deductible", cure)
    arguments.refuse_rows(
        f"The {label!r} loss",
        claims,
        amounts + step / 2 <= low if step else amounts < low,
        "is below its deductible",
        "Amounts are whole losses. If yours are payments, add each one's deductible back; if they "
        "are rounded, give rounded_to=. If losses below the deductible were all reported too, "
        "leave deductible= out.",
    )
    design, x, notes = covariates(formula, claims, policies, f"{label!r} claim")
    low = np.maximum(low, (step or 0) / 2)  # Smaller losses round to nothing, and cannot be here.
    censored = amounts >= high * (1 - 1e-12)
    return SizeRows(label, design, x, np.minimum(amounts, high), family, low, censored, step, notes)


def total_rows(policies: pd.DataFrame, counts: Floats, total: Any, formula: Formula) -> TotalRows:
    column = values_of(policies, "total", total)
    name = f"The total ({arguments.name_of(column, 'total')!r})"
    totals, claimed = arguments.floats(name, column), counts > 0
    bad = claimed & ~((totals > 0) & np.isfinite(totals))
    cure = "Count only the claims that cost something: set the count of those rows to zero."
    arguments.refuse_rows(name, column, bad, "is missing, zero or less despite a claim", cure)
    bad, cure = ~claimed & (np.nan_to_num(totals) != 0), "Correct the count or the total."
    arguments.refuse_rows(name, column, bad, "is not zero although the count is", cure)
    design, x, notes = covariates(formula, policies[claimed], policies, "claim")
    return TotalRows(design, x, counts[claimed], totals[claimed], notes)


def by_type(argument: str, given: Any, names: Sequence[str], default: Any) -> dict[str, Any]:
    """Spread one setting over the claim types, or fill in those that a dict leaves out."""
    if not isinstance(given, Mapping):
        return dict.fromkeys(names, default if given is None else given)
    settings = dict.fromkeys(names, default)
    for key, value in given.items():
        name = arguments.find_column(names, key) or key
        settings[arguments.one_of(f"Each claim type in {argument}", name, names)] = value
    return settings


def read_accidents(accidents: pd.DataFrame, amounts: Sequence[str] | pd.DataFrame) -> pd.DataFrame:
    """Return a column of amounts for each claim type, zero where an accident has none."""
    if not isinstance(accidents, pd.DataFrame) or len(accidents) == 0:
        raise ValueError("accidents must be a DataFrame with a row for each accident.")
    if isinstance(amounts, pd.DataFrame):
        arguments.refuse_other_labels("amounts", amounts.index, "accidents", accidents.index)
        columns = [column for _, column in amounts.items()]
    else:
        names = [amounts] if isinstance(amounts, str) else amounts
        columns = [arguments.column(accidents, name) for name in names]
    read = {str(c.name): arguments.floats(f"Column {c.name!r}", c) for c in columns}
    if not columns or len(read) < len(columns):
        listed = [c.name for c in columns]
        raise ValueError(f"amounts must name a different column for each claim type, not {listed}.")
    for name, values in read.items():
        bad, cure = (values < 0) | np.isinf(values), "Write zero where there is no claim."
        arguments.refuse_rows(f"Column {name!r}", accidents, bad, "is negative or infinite", cure)
        if not (values > 0).any():
            raise ValueError(f"Claim type {name!r} has no amount above zero. Leave it out.")
    table = pd.DataFrame(read, accidents.index).fillna(0.0)
    cure = "An accident has at least one claim: remove those rows."
    arguments.refuse_rows("accidents", table, table.sum(axis=1) == 0, "has no amount", cure)
    return table
