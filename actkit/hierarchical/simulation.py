"""Simulation of a portfolio, at a cost that grows with its accidents and not with its policies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.distributions import SimulatedDistribution
from actkit.hierarchical import margins
from actkit.hierarchical.copula import Copula
from actkit.losses import Coverage, LossTable
from actkit.losses.runner import run_chunks

if TYPE_CHECKING:
    from actkit.hierarchical.model import HierarchicalModel

UNITS = ("loss", "event", "policy")
_ACCIDENTS_PER_CHUNK = 60_000
_CELLS_PER_CHUNK = 1_000_000
_MOST_ACCIDENTS_HELD = 100_000_000
_LARGEST_LOG_LOSS = 690.0


class Losses(NamedTuple):
    """One chunk. The first two arrays have an entry per accident, the rest one per loss."""

    scenario: np.ndarray
    policy: np.ndarray
    event: np.ndarray
    claim_type: np.ndarray
    amount: Floats

    def by_unit(self, per: str, n_policies: int) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Return the scenario, policy and amount of each loss, event or policy-year."""
        if per == "loss":
            return self.scenario[self.event], self.policy[self.event], self.amount
        amount = np.bincount(self.event, self.amount, len(self.policy)).astype(float)
        if per == "event":
            return self.scenario, self.policy, amount
        return sum_by_policy_year(self.scenario, self.policy, amount, n_policies)


def sum_by_policy_year(
    scenario: np.ndarray, policy: np.ndarray, amount: Floats, n_policies: int
) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Add up the amounts that share a scenario and a policy."""
    keys, group = np.unique(scenario.astype(np.int64) * n_policies + policy, return_inverse=True)
    return keys // n_policies, keys % n_policies, np.bincount(group, amount).astype(float)


@dataclass(frozen=True)
class Book:
    """A model evaluated on some policies: plain arrays, cheap to send to another process."""

    mean: Floats
    r: float
    effect_sd: float
    thresholds: Floats  # cumulative chances, (combinations - 1, policies)
    membership: np.ndarray  # (combinations, claim types)
    locations: Floats  # (claim types, policies)
    shapes: tuple[tuple[float, float, float], ...]  # sigma, alpha1, alpha2
    copula: Copula

    @classmethod
    def of(cls, model: "HierarchicalModel", table: pd.DataFrame) -> "Book":
        """Evaluate the three layers on a policy table."""
        counts, severities = model._counts(), model.severities.values()
        return cls(
            counts.mean(table, model.exposures(table)),
            counts.r,
            counts.effect_sd,
            np.ascontiguousarray(model.types.probabilities(table).cumsum(axis=1).T[:-1]),
            model.types.membership(model.claim_types),
            np.array([severity.location(table) for severity in severities]),
            tuple((s.sigma, s.alpha1, s.alpha2) for s in severities),
            model.copula,
        )

    def run(self, task: Callable[..., Any], n_scenarios: int, **options: Any) -> list[Any]:
        """Return `task(book, n, generator)` for each chunk of scenarios."""
        if self.mean.sum() > _MOST_ACCIDENTS_HELD:
            raise ValueError(
                f"These policies expect {self.mean.sum():.3g} accidents in one scenario, too many "
                "to simulate. Check the units of the exposure and the covariates."
            )
        size = _ACCIDENTS_PER_CHUNK / max(self.mean.sum(), 0.1)
        if self.effect_sd:
            size = min(size, _CELLS_PER_CHUNK / self.mean.size)
        return run_chunks(partial(task, self), n_scenarios, chunk_size=math.ceil(size), **options)

    def draw(self, n: int, rng: np.random.Generator) -> Losses:
        """Simulate n scenarios. The copula draws last, so changing it changes nothing else."""
        scenario, policy = self._accidents(n, rng)
        chance = rng.random(policy.size)
        combination = np.zeros(policy.size, dtype=np.intp)
        for threshold in self.thresholds:
            combination += chance >= threshold[policy]

        event, kind = np.nonzero(self.membership.take(combination, axis=0))
        several = (self.membership.sum(axis=1) > 1)[combination]
        tied = several[event]
        z = np.empty(event.size)
        for k, (sigma, alpha1, alpha2) in enumerate(self.shapes):
            rows = np.flatnonzero((kind == k) & ~tied)
            z[rows] = sigma * margins.draw(alpha1, alpha2, rows.size, rng)

        scores = self.copula.scores(int(several.sum()), len(self.shapes), rng)
        score_row = np.cumsum(several) - 1
        for k, (sigma, alpha1, alpha2) in enumerate(self.shapes):
            rows = np.flatnonzero((kind == k) & tied)
            if rows.size:
                own = scores[score_row[event[rows]], k]
                z[rows] = sigma * margins.from_scores(alpha1, alpha2, own, self.copula.df)

        z += self.locations[kind, policy[event]]
        amount = np.exp(np.minimum(z, _LARGEST_LOG_LOSS))
        return Losses(scenario, policy, event, kind, amount)

    def _accidents(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        if self.effect_sd:
            return self._accidents_policy_by_policy(n, rng)
        # A negative binomial count is a Poisson number of clusters of logarithmic size. Poisson
        # counts add, so one draw gives a whole scenario's clusters, which then pick their policies.
        poisson = math.isinf(self.r)
        cumulative = np.cumsum(self.mean if poisson else self.r * np.log1p(self.mean / self.r))
        scenario = np.repeat(np.arange(n), rng.poisson(cumulative[-1], n))
        policy = np.searchsorted(cumulative[:-1], rng.random(scenario.size) * cumulative[-1])
        if poisson:
            return scenario, policy
        size = rng.logseries(np.minimum(self.mean / (self.mean + self.r), 1 - 1e-16)[policy])
        return np.repeat(scenario, size), np.repeat(policy, size)

    def _accidents_policy_by_policy(
        self, n: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        shape = (n, self.mean.size)
        rate = self.mean * rng.lognormal(-(self.effect_sd**2) / 2, self.effect_sd, shape)
        if math.isfinite(self.r):
            rate *= rng.standard_gamma(self.r, shape) / self.r
        counts = rng.poisson(rate)
        scenario, policy = np.nonzero(counts)
        size = counts[scenario, policy]
        return np.repeat(scenario, size), np.repeat(policy, size)


def loss_table(
    model: "HierarchicalModel", table: pd.DataFrame, n_scenarios: int, **options: Any
) -> LossTable:
    """Simulate and keep every loss."""
    n_scenarios = arguments.whole_number("n_scenarios", n_scenarios)
    book = _book(model, table)
    accidents = book.mean.sum() * n_scenarios
    if accidents > _MOST_ACCIDENTS_HELD:
        raise ValueError(
            f"n_scenarios = {n_scenarios:,} would make about {accidents:.2g} accidents, too many "
            "to hold. Use fewer scenarios, or simulate_totals, which keeps one number for each."
        )
    columns = _joined(book.run(_columns, n_scenarios, **options))
    if table.index.is_unique and table.index.nlevels == 1 and not table.index.hasnans:
        columns["policy"] = _labelled(columns["policy"], table.index)
    columns["claim_type"] = pd.Categorical.from_codes(columns["claim_type"], model.claim_types)
    return LossTable(pd.DataFrame(columns, copy=False), n_scenarios=n_scenarios)


def totals(
    model: "HierarchicalModel",
    table: pd.DataFrame,
    n_scenarios: int,
    coverage: Coverage | None,
    per: str,
    **options: Any,
) -> SimulatedDistribution:
    """Simulate and keep only each scenario's total payment."""
    arguments.one_of("per", per, UNITS)
    task = partial(_totals, checked_coverage(coverage), per)
    chunks = _book(model, table).run(task, n_scenarios, **options)
    return SimulatedDistribution(np.concatenate(chunks))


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


def checked_coverage(coverage: Any) -> Coverage:
    """Return the coverage, or full cover for None."""
    if coverage is not None and not isinstance(coverage, Coverage):
        raise ValueError(f"coverage must be an ak.Coverage or None, not {coverage!r}.")
    return Coverage() if coverage is None else coverage


def _book(model: "HierarchicalModel", table: pd.DataFrame) -> Book:
    for name, severity in model.severities.items():
        if severity.tail_index <= 1:
            arguments.doubt(
                f"{name} losses have an infinite mean (alpha2 <= sigma). Simulated quantiles "
                "hold, but without a limit the simulated mean and CTE never settle."
            )
    return Book.of(model, table)


def _totals(coverage: Coverage, per: str, book: Book, n: int, rng: np.random.Generator) -> Floats:
    scenario, _, amount = book.draw(n, rng).by_unit(per, book.mean.size)
    return np.bincount(scenario, coverage.pay(amount), n).astype(float)


def _columns(book: Book, n: int, rng: np.random.Generator) -> tuple[int, int, dict[str, Any]]:
    losses = book.draw(n, rng)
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
