"""Simulation of a portfolio, at a cost that grows with its accidents and not with its policies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from actkit.arguments import Floats
from actkit.copulas.elliptical import draw_scores
from actkit.hierarchical._sampler.losses import Losses
from actkit.hierarchical._sampler.margins import Margin, amounts, from_table
from actkit.hierarchical._sampler.rare_losses import Ranked, giant_rates
from actkit.hierarchical.layers import Copula, membership, read_exposure
from actkit.losses.runner import run_chunks
from actkit.losses.strata import tail_probabilities

if TYPE_CHECKING:
    from actkit.hierarchical.model import HierarchicalModel

_ACCIDENTS_PER_CHUNK = 60_000
_CELLS_PER_CHUNK = 1_000_000
MOST_ACCIDENTS_HELD = 100_000_000


def pick(cumulative: Floats, uniform: Floats) -> np.ndarray:
    """Return the index that each uniform number selects, given the running total of the weights.

    This is a binary search, which a table of equal cells makes unnecessary for most numbers.
    """
    edges, total = cumulative[:-1], cumulative[-1]
    cells = 1 << min(16 * edges.size, uniform.size // 8).bit_length()  # a power of 2 is exact
    table = np.searchsorted(edges, np.arange(cells + 1) / cells * total)
    decided = np.where(table[:-1] == table[1:], table[:-1], -1)
    index = decided.take((uniform * cells).astype(np.intp))
    undecided = np.flatnonzero(index < 0)
    index[undecided] = np.searchsorted(edges, uniform[undecided] * total)
    return index


@dataclass(frozen=True)
class Book:
    """A model evaluated on some policies: plain arrays, cheap to send to another process."""

    mean: Floats
    r: float
    effect_sd: float
    thresholds: Floats  # cumulative probabilities, (combinations - 1, policies)
    membership: np.ndarray  # (combinations, claim types)
    locations: Floats  # (claim types, policies)
    margins: tuple[Margin, ...]
    copula: Copula
    # For variance reduction: the rates of `losses.strata`, and the claim types, heaviest first.
    giants: tuple[Floats, np.ndarray] | None = None

    @classmethod
    def of(cls, model: "HierarchicalModel", table: pd.DataFrame) -> "Book":
        """Evaluate the three layers on a policy table."""
        counts, severities = model._counts(), model.severities.values()
        return cls(
            counts.mean(table, read_exposure(table, model.exposure)),
            counts.r,
            counts.effect_sd,
            np.ascontiguousarray(model.types.probabilities(table).cumsum(axis=1).T[:-1]),
            membership(model.types, model.claim_types),
            np.array([severity.location(table) for severity in severities]),
            tuple(Margin(severity._at(0.0)) for severity in severities),
            model.copula,
        )

    def seeking_giants(self, covered: np.ndarray | bool = True) -> "Book":
        """Return the book, ready to draw scenarios by the rarity of their `covered` claim types."""
        combinations = np.diff(self.thresholds, axis=0, prepend=0, append=1)
        claims = np.maximum(self.membership.T @ combinations, 0) * self.mean
        claims *= np.reshape(covered, (-1, 1))
        rates = giant_rates(self.margins, self.locations, claims)
        return replace(self, giants=(rates, np.argsort(-(rates * claims).sum(axis=1))))

    @property
    def batch(self) -> int:
        """How many scenarios to draw at one time."""
        size = _ACCIDENTS_PER_CHUNK / max(self.mean.sum(), 0.1)
        return math.ceil(min(size, _CELLS_PER_CHUNK / self.mean.size) if self.effect_sd else size)

    def run(
        self, task: Callable[..., Any], n_scenarios: int, batches: int = 1, **options: Any
    ) -> list[Any]:
        """Return `task(book, n, generator)` for each chunk of that many batches."""
        if self.mean.sum() > MOST_ACCIDENTS_HELD:
            raise ValueError(
                f"These policies expect {self.mean.sum():.3g} accidents in one scenario, too many "
                "to simulate. Check the units of the exposure and the covariates."
            )
        size = batches * self.batch
        return run_chunks(partial(task, self), n_scenarios, chunk_size=size, **options)

    def draw(self, n: int, rng: np.random.Generator, rarity: Floats | None = None) -> Losses:
        """Simulate n scenarios. The copula comes last, so changing it changes nothing else."""
        if rarity is not None:
            return self.ranked(rarity, rng).complete(self.copula)
        return self.sketch(n, rng).complete(self.copula, rng)

    def sketch(self, n: int, rng: np.random.Generator) -> "Sketch":
        """Simulate all that does not depend on the copula."""
        scenario, policy, combination, event, kind = self._claims(n, rng)
        several = (self.membership.sum(axis=1) > 1)[combination]
        tied, score_row = several[event], np.cumsum(several) - 1
        log_amount, waiting = self.locations[kind, policy[event]], []
        for k, margin in enumerate(self.margins):
            alone = np.flatnonzero((kind == k) & ~tied)
            log_amount[alone] += margin.draw(alone.size, rng)
            rows = np.flatnonzero((kind == k) & tied)
            waiting.append((rows, score_row[event[rows]], log_amount[rows]))
        losses = Losses(scenario, policy, event, kind, amounts(log_amount))
        return Sketch(losses, int(several.sum()), self.margins, waiting)

    def ranked(self, rarity: Floats, rng: np.random.Generator) -> Ranked:
        """Do the same for scenarios of the given rarities, in a book that is `seeking_giants`."""
        assert self.giants is not None
        rates, heaviest_first = self.giants
        scenario, policy, combination, event, kind = self._claims(rarity.size, rng)
        cell = kind * self.mean.size + policy[event]
        q = tail_probabilities(scenario[event], rates.take(cell), rarity, rng)
        normal, location = -special.ndtri(q), self.locations.take(cell)
        log_amount = location.copy()
        for k, margin in enumerate(self.margins):
            rows = np.flatnonzero(kind == k)
            log_amount[rows] += from_table(margin, normal[rows])

        groups, of_loss = [], combination[event]
        for number in np.flatnonzero(self.membership.sum(axis=1) > 1):
            held = self.membership[number]
            types = heaviest_first[held[heaviest_first]]
            tied = np.flatnonzero(of_loss == number).reshape(-1, types.size)
            tied = tied[:, np.cumsum(held)[types] - 1]
            groups.append((types, tied, normal[tied], location[tied]))
        losses = Losses(scenario, policy, event, kind, amounts(log_amount))
        return Ranked(losses, self.margins, groups)

    def _claims(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        """By accident: scenario, policy and combination. By loss: accident and claim type."""
        scenario, policy = self._accidents(n, rng)
        uniform = rng.random(policy.size)
        combination = np.zeros(policy.size, dtype=np.intp)
        for threshold in self.thresholds:
            combination += uniform >= threshold[policy]
        event, kind = np.nonzero(self.membership.take(combination, axis=0))
        return scenario, policy, combination, event, kind

    def _accidents(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        if self.effect_sd:
            return self._accidents_policy_by_policy(n, rng)
        # A negative binomial count is a Poisson number of clusters of logarithmic size. Poisson
        # counts add, so one draw gives a whole scenario's clusters, which then pick their policies.
        poisson = math.isinf(self.r)
        cumulative = np.cumsum(self.mean if poisson else self.r * np.log1p(self.mean / self.r))
        scenario = np.repeat(np.arange(n), rng.poisson(cumulative[-1], n))
        policy = pick(cumulative, rng.random(scenario.size))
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


@dataclass(frozen=True)
class Sketch:
    """Simulated losses in which the accidents with several claim types still await a copula."""

    losses: Losses
    n_waiting: int
    margins: tuple[Margin, ...]
    waiting: list[tuple[np.ndarray, np.ndarray, Floats]]  # by type: loss, accident, location

    def complete(self, copula: Copula, rng: np.random.Generator) -> Losses:
        """Return the losses with those accidents' amounts drawn from the copula."""
        scores = draw_scores(copula, self.n_waiting, len(self.margins), rng, self.waiting[0][1])
        amount = self.losses.amount.copy()
        for k, margin in enumerate(self.margins):
            rows, accident, location = self.waiting[k]
            if rows.size:
                z = from_table(margin, scores[accident, k], copula.df)
                amount[rows] = amounts(location + z)
        return self.losses._replace(amount=amount)
