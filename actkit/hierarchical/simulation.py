"""Monte Carlo for a portfolio: loss tables, totals and claims files.

In each scenario, policy i has N_i accidents, accident j brings the claim types M_ij, and those
losses are X_ijk = exp(x_i'b_k) F_k^-1(U_ijk), with ranks U_ij drawn from the copula. The total is

    S = sum over i, j <= N_i and k in M_ij of pay(X_ijk).

`Book.draw` makes a chunk of scenarios. With variance reduction it is told how rare each is to be,
and the scenarios are weighted: see `losses.strata`.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.distributions import SimulatedDistribution
from actkit.distributions.sampling import Sampling
from actkit.doubts import Doubt, warn
from actkit.hierarchical._sampler.book import MOST_ACCIDENTS_HELD, Book
from actkit.hierarchical.layers import Sizes
from actkit.hierarchical.pricing import checked_coverage, covered_types
from actkit.losses import Coverage, LossTable
from actkit.losses.runner import scenario_count
from actkit.losses.strata import stratify

if TYPE_CHECKING:
    from actkit.hierarchical.model import HierarchicalModel

UNITS = ("loss", "event", "policy")


def loss_table(
    model: "HierarchicalModel", table: pd.DataFrame, n_scenarios: int, **options: Any
) -> LossTable:
    """Simulate and keep every loss."""
    n_scenarios = scenario_count(n_scenarios)
    book = Book.of(model, table)
    _doubts(model.severities)
    accidents = book.mean.sum() * n_scenarios
    if accidents > MOST_ACCIDENTS_HELD:
        raise ValueError(
            f"n_scenarios = {n_scenarios:,} would make about {accidents:.2g} accidents, too many "
            "to hold. Use fewer scenarios, or simulate_totals, which keeps one number for each."
        )
    chunks, sampling = _run(book, _columns, n_scenarios, **options)
    columns = _joined(chunks)
    if table.index.is_unique and table.index.nlevels == 1 and not table.index.hasnans:
        columns["policy"] = _labelled(columns["policy"], table.index)
    columns["claim_type"] = pd.Categorical.from_codes(columns["claim_type"], model.claim_types)
    return LossTable(pd.DataFrame(columns, copy=False), n_scenarios, sampling)


def totals(
    model: "HierarchicalModel",
    table: pd.DataFrame,
    n_scenarios: int,
    coverage: Coverage | None,
    per: str,
    claim_type: Any,
    **options: Any,
) -> SimulatedDistribution:
    """Simulate and keep only each scenario's total payment."""
    arguments.one_of("per", per, UNITS)
    cover, names = checked_coverage(coverage), covered_types(model, claim_type)
    covered = type_mask(model, names)
    task = partial(_totals, cover, per, covered)
    uncapped = {name: model.severities[name] for name in names if math.isinf(cover.limit)}
    notes, book = _doubts(uncapped), Book.of(model, table)
    chunks, sampling = _run(book, task, scenario_count(n_scenarios), covered, **options)
    if sampling is None:
        notes += _infinite_variances(uncapped)
    return SimulatedDistribution(np.concatenate(chunks), sampling, notes=notes)


def claims_table(model: "HierarchicalModel", table: pd.DataFrame, rng: Seed) -> pd.DataFrame:
    """Simulate one scenario, and set each loss beside its policy's columns."""
    for name in ("event", "claim_type", "amount"):
        if arguments.find_column(table.columns, name) is not None:
            raise ValueError(f"policies has a column {name!r}, as the claims will. Rename it.")
    (losses,) = Book.of(model, table).run(Book.draw, 1, rng=rng)
    rows = losses.policy[losses.event]
    order = np.argsort(rows, kind="stable")
    return table.iloc[rows[order]].assign(
        event=pd.factorize(losses.event[order])[0],
        claim_type=np.array(model.claim_types, dtype=object)[losses.claim_type[order]],
        amount=losses.amount[order],
    )


def type_mask(model: "HierarchicalModel", names: list[str]) -> np.ndarray:
    """Return whether each of the model's claim types is among `names`."""
    return np.array([name in names for name in model.claim_types])


def _run(
    book: Book,
    task: Callable[..., Any],
    n_scenarios: int,
    covered: np.ndarray | bool = True,
    *,
    rng: Seed,
    variance_reduction: bool = False,
    **options: Any,
) -> tuple[list[Any], Sampling | None]:
    """Return each chunk's result, and the scenarios' weights if they have any."""
    if not arguments.one_of("variance_reduction", variance_reduction, [True, False]):
        return book.run(task, n_scenarios, rng=rng, **options), None
    rng = arguments.generator(rng)
    rarity, sampling = stratify(n_scenarios, rng)
    book = book.seeking_giants(covered)
    return book.run(task, n_scenarios, rng=rng, inputs=rarity, **options), sampling


def _infinite_variances(severities: Mapping[str, Sizes]) -> list[Doubt]:
    return [
        Doubt(
            "infinite_variance",
            f"{name} losses have an infinite variance (tail index {severity.tail_index:.3g}), so "
            "without a limit the standard errors of the mean and CTE are too small. Simulate with "
            "variance_reduction=True.",
        )
        for name, severity in severities.items()
        if 1 < severity.tail_index <= 2
    ]


def _doubts(severities: Mapping[str, Sizes]) -> list[Doubt]:
    notes = [
        Doubt(
            "infinite_mean",
            f"{name} losses have an infinite mean (tail index {severity.tail_index:.3g}). "
            "Simulated quantiles are still valid, but without a limit the simulated mean and CTE "
            "keep growing as you add scenarios.",
        )
        for name, severity in severities.items()
        if severity.tail_index <= 1
    ]
    warn(*notes)
    return notes


def _totals(
    coverage: Coverage, per: str, covered: np.ndarray, book: Book, n: int, *randomness: Any
) -> Floats:
    scenario, _, amount = book.draw(n, *randomness).of_types(covered).by_unit(per, book.mean.size)
    return np.bincount(scenario, coverage.pay(amount), n).astype(float)


def _columns(book: Book, n: int, *randomness: Any) -> tuple[int, int, dict[str, Any]]:
    losses = book.draw(n, *randomness)
    scenario, policy, amount = losses.by_unit("loss", book.mean.size)
    columns = {
        "scenario": scenario,
        "policy": policy,
        "event": losses.event,
        "claim_type": losses.claim_type.astype(np.int16),
        "amount": amount,
    }
    return n, losses.policy.size, columns


def _joined(chunks: list[tuple[int, int, dict[str, Any]]]) -> dict[str, Any]:
    scenarios = events = 0
    for n, accidents, columns in chunks:
        columns["scenario"] = columns["scenario"] + scenarios
        columns["event"] = columns["event"] + events
        scenarios, events = scenarios + n, events + accidents
    names = list(chunks[0][2])
    return {name: np.concatenate([chunk[2].pop(name) for chunk in chunks]) for name in names}


def _labelled(positions: np.ndarray, labels: pd.Index) -> Any:
    if labels.dtype.kind in "iu":
        return labels.to_numpy()[positions]
    return pd.Categorical.from_codes(positions, pd.Index(labels.to_numpy()))
