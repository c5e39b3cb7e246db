"""Expected losses and exact pure premiums, for terms that apply to each loss."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.doubts import Doubt, warn
from actkit.fitting import formulas
from actkit.hierarchical._likelihoods.deductibles import shares_recorded
from actkit.hierarchical.layers import Sizes, membership, read_exposure
from actkit.hierarchical.layers.policies import read_term, refuse_overflow
from actkit.losses import Coverage

if TYPE_CHECKING:
    from actkit.hierarchical.model import HierarchicalModel


class Risk(NamedTuple):
    """One policy's expected accidents and, by claim type, its expected losses and their sizes."""

    accidents: float
    claims: pd.Series
    losses: dict[str, Distribution]

    @classmethod
    def of(cls, model: "HierarchicalModel", policy: pd.DataFrame) -> "Risk":
        """Evaluate the three layers on a table of one row."""
        losses = {name: layer.distribution(policy) for name, layer in model.severities.items()}
        doubt_infinite_means(model.severities)
        accidents = model.expected_accidents(policy).iloc[0]
        return cls(accidents, accidents * model.type_probabilities(policy).iloc[0], losses)


def expected_accidents(
    model: "HierarchicalModel", table: pd.DataFrame, history: Any, recorded: bool
) -> pd.Series:
    """E[N] = exposure exp(x'b), times the share recorded and the holder's effect if asked for."""
    counts = model._counts()
    mean = counts.mean(table, read_exposure(table, model.exposure))
    if recorded and model.deductibles:
        mean *= _share_recorded(model, table)
    if history is not None:
        past = formulas.as_table(history, "history", "past policy and period")
        mean *= counts._effects(
            table, past, model.expected_accidents(past, recorded=True).to_numpy()
        )
    return pd.Series(mean, table.index, name="expected_accidents")


def _share_recorded(model: "HierarchicalModel", table: pd.DataFrame) -> Floats:
    below = []
    for name, severity in model.severities.items():
        loss, scale = severity._scaled(severity.location(table))
        deductible = read_term(table, "deductible", model.deductibles.get(name, 0.0))
        below.append(loss.logcdf(deductible / scale))
    shares = shares_recorded(np.column_stack(below), membership(model.types, model.claim_types))
    return (model.types.probabilities(table) * shares).sum(axis=1)


def doubt_infinite_means(severities: Mapping[str, Sizes]) -> None:
    """Say which of these claim types have no finite mean."""
    for name, severity in severities.items():
        if severity.tail_index <= 1:
            sentence = (
                f"{name} losses have an infinite mean, because their tail index, "
                f"{severity.tail_index:.3g}, is not above 1. Only a cover with a limit has a price."
            )
            warn(Doubt("infinite_mean", sentence))


def predictive_means(
    model: "HierarchicalModel", table: pd.DataFrame, claim_type: str | None
) -> pd.DataFrame:
    """Return the four predictive means, or the last two if no claim type is named."""
    accidents = model.expected_accidents(table)
    exactly_one = model._counts().pmf(1, accidents)
    per_accident = model.type_probabilities(table) * model.severity_means(table).to_numpy()
    return four_means(
        per_accident,
        exactly_one,
        accidents.to_numpy(),
        None if claim_type is None else claim_type_named(model, claim_type),
    )


def four_means(
    per_accident: pd.DataFrame, exactly_one: Floats, accidents: Floats, claim_type: str | None
) -> pd.DataFrame:
    """Weight the expected cost of an accident, by type, by P(N = 1) and by E[N]."""
    means = {}
    if claim_type is not None:
        cost = per_accident[claim_type].to_numpy()
        means = {"individual_loss": exactly_one * cost, "type_total": accidents * cost}
    cost = per_accident.to_numpy().sum(axis=1)
    means |= {"event_total": exactly_one * cost, "policy_total": accidents * cost}
    return pd.DataFrame(means, per_accident.index)


def covers_by_type(model: "HierarchicalModel", coverage: Any) -> dict[str, Coverage]:
    """Return the terms of each covered claim type."""
    if isinstance(coverage, Mapping):
        if any(terms is None for terms in coverage.values()):
            raise ValueError(
                f"coverage holds a None: {coverage}. Give ak.Coverage() for full cover of a claim "
                "type, and leave out a type that is not covered."
            )
        return {claim_type_named(model, k): checked_coverage(v) for k, v in coverage.items()}
    return dict.fromkeys(model.claim_types, checked_coverage(coverage))


def exact_price(
    model: "HierarchicalModel", table: pd.DataFrame, coverage: Any, history: Any = None
) -> pd.DataFrame:
    """Return E[N] p_k E[payment on a loss of type k] for each covered type, and their sum."""
    covers = covers_by_type(model, coverage)
    doubt_infinite_means({k: model.severities[k] for k, v in covers.items() if v.limit == math.inf})
    accidents = model.expected_accidents(table, history=history).to_numpy()
    probabilities = model.type_probabilities(table)
    premiums = pd.DataFrame(0.0, table.index, list(model.claim_types))
    for name, cover in covers.items():
        payment = expected_payment(model.severities[name], table, cover)
        premiums[name] = accidents * probabilities[name].to_numpy() * payment
    total = premiums.to_numpy().sum(axis=1)
    premiums.insert(premiums.shape[1], "total", total, allow_duplicates=True)
    return premiums


def expected_payment(severity: Sizes, table: pd.DataFrame, cover: Coverage) -> Floats:
    """Return what the cover expects to pay on each row's loss."""
    # The location only rescales a loss, so one distribution serves every row.
    loss, scale = severity._scaled(severity.location(table))
    refuse_overflow("The size of a loss", table, ~np.isfinite(scale))
    return cover._expected(loss, scale)


def checked_coverage(coverage: Any) -> Coverage:
    """Return the coverage, or full cover for None."""
    if coverage is not None and not isinstance(coverage, Coverage):
        raise ValueError(f"coverage must be an ak.Coverage or None, not {coverage!r}.")
    return Coverage() if coverage is None else coverage


def claim_type_named(model: "HierarchicalModel", name: Any) -> str:
    """Return the model's claim type that `name` means, whatever its case and spacing."""
    found = arguments.find_column(model.claim_types, name)
    return arguments.one_of("claim_type", name if found is None else found, model.claim_types)


def covered_types(model: "HierarchicalModel", claim_type: Any) -> list[str]:
    """Return the claim types that one name, a list of names or None (all of them) means."""
    if claim_type is None:
        return list(model.claim_types)
    wanted = claim_type if isinstance(claim_type, list | tuple | set) else [claim_type]
    if not wanted:
        raise ValueError(f"claim_type is empty. Name one or more of {list(model.claim_types)}.")
    return [claim_type_named(model, name) for name in wanted]
