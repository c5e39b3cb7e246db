"""Draws from a posterior by Metropolis-Hastings, with many chains moved in one batch."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from actkit.arguments import Floats
from actkit.losses.runner import Progress

CHAINS = 40
WARM_UP = 12  # steps of each chain
MOST_ROUNDS = 5  # each twice as long as the one before, which serves as its warm-up
HIGHEST_R_HAT = 1.03
WIDE_SHARE, WIDE_FREEDOM = 0.25, 3  # the part of the proposal that is Student's t
BATCH_SECONDS = 0.02  # about the most work in one call of the density; it changes no draw


class Chains(NamedTuple):
    """Draws, and the worst of the two checks of convergence over the parameters."""

    points: Floats
    r_hat: float
    effective_draws: float
    converged: bool


def sample_posterior(
    log_density: Callable[[Floats], Floats],
    centre: Floats,
    covariance: Floats,
    n: int,
    rng: np.random.Generator,
    progress: bool | None = None,
) -> Chains:
    """Return `n` draws, worth at least half as many independent ones if they have converged.

    A candidate comes from a bell around the posterior, whatever the chain's state, which suits
    the usual case. Where that does not serve, as on a curved ridge, every second candidate is a
    step along the difference of two earlier draws (differential evolution).
    """
    # A chain sticks wherever the bell is too thin, so widen it as far as the dimension allows.
    widening = 1 + 1.5 / centre.size
    proposal = _Proposal(centre, widening * covariance)
    points = proposal.draw(CHAINS, rng)
    points[~np.isfinite(log_density(points))] = centre
    past, acceptance = _run(log_density, points, proposal, None, WARM_UP, rng, progress)
    steps = max(50, math.ceil(2.5 * n / CHAINS))
    for failed_rounds in range(MOST_ROUNDS):
        settled = past[len(past) // 3 :].reshape(-1, centre.size)
        proposal = proposal.refitted(settled, widening)
        walk = settled if acceptance < 0.4 or failed_rounds else None
        past, acceptance = _run(log_density, past[-1], proposal, walk, steps, rng, progress)
        r_hat, effective = convergence(past)
        converged = r_hat < HIGHEST_R_HAT and effective >= n / 2
        if converged:
            break
        steps *= 2
    along_chains = past.swapaxes(0, 1).reshape(-1, centre.size)
    spaced = np.linspace(0, len(along_chains) - 1, n).astype(int)
    return Chains(rng.permutation(along_chains[spaced]), r_hat, min(effective, n), converged)


def convergence(chains: Floats) -> tuple[float, float]:
    """Return the largest split R-hat and the smallest effective sample size.

    `chains` is (step, chain, parameter). Both checks use the ranks of the draws, and of their
    distances from the median, so that a chain stuck in a tail shows (Vehtari et al., 2021).
    """
    half, size = len(chains) // 2, chains.shape[2]
    split = np.concatenate([chains[:half], chains[half : 2 * half]], axis=1)
    flat = split.reshape(-1, size)
    flat = np.hstack([flat, np.abs(flat - np.median(flat, axis=0))])
    ranks = np.column_stack([np.searchsorted(np.sort(x), x) for x in flat.T])
    scores = special.ndtri((ranks + 0.5) / len(flat)).reshape(half, -1, 2 * size)
    within = scores.var(axis=0, ddof=1).mean(axis=0)
    between = scores.mean(axis=0).var(axis=0, ddof=1)
    if not within.all():
        return math.inf, 1.0
    total = within * (half - 1) / half + between
    # The mean of a chain varies as would that of (total / between) independent draws.
    effective = split.shape[1] * total / between
    return float(np.sqrt(total / within).max()), float(effective.min())


class _Proposal:
    """A normal distribution, with a share of Student's t so that no tail goes unvisited."""

    def __init__(self, centre: Floats, covariance: Floats) -> None:
        self.centre, self.covariance = centre, covariance
        self.root = np.linalg.cholesky(covariance)
        self.inverse_root = np.linalg.inv(self.root)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        stretch = np.sqrt(WIDE_FREEDOM / rng.chisquare(WIDE_FREEDOM, n))
        stretch[rng.random(n) > WIDE_SHARE] = 1
        normal = rng.standard_normal((n, self.centre.size))
        return self.centre + stretch[:, None] * (normal @ self.root.T)

    def log_density(self, points: Floats) -> Floats:
        standard = self.inverse_root @ (points - self.centre).T
        squares, k, v = (standard**2).sum(axis=0), self.centre.size, WIDE_FREEDOM
        student = math.lgamma((v + k) / 2) - math.lgamma(v / 2) - k / 2 * math.log(v / 2)
        return np.logaddexp(
            math.log(1 - WIDE_SHARE) - squares / 2,
            math.log(WIDE_SHARE) + student - (v + k) / 2 * np.log1p(squares / v),
        )

    def refitted(self, points: Floats, widening: float) -> "_Proposal":
        """Move towards the draws' own mean and covariance, as far as their number supports."""
        distinct = np.unique(points[:, 0]).size
        trust = distinct / (distinct + 10 * self.centre.size**2)
        centre = trust * points.mean(axis=0) + (1 - trust) * self.centre
        spread = widening * np.atleast_2d(np.cov(points.T))
        return _Proposal(centre, trust * spread + (1 - trust) * self.covariance)


def _run(
    log_density: Callable[[Floats], Floats],
    start: Floats,
    proposal: _Proposal,
    earlier: Floats | None,
    steps: int,
    rng: np.random.Generator,
    progress: bool | None,
) -> tuple[Floats, float]:
    """Return every chain's states, and the share of the bell's candidates that was accepted."""
    walks = (np.arange(steps) % 2 == 1) & (earlier is not None)
    # Each step's row holds its candidates (for a walk, its strides) until it holds its states.
    states, log_uniform = np.empty((steps, *start.shape)), np.empty((steps, CHAINS))
    for step in range(steps):
        states[step] = _strides(earlier, rng) if walks[step] else proposal.draw(CHAINS, rng)
        log_uniform[step] = -rng.exponential(size=CHAINS)

    def weigh(points: Floats) -> Floats:
        """The log densities of the posterior and of the bell, along a new last axis."""
        flat = points.reshape(-1, start.shape[1])
        pairs = np.column_stack([log_density(flat), proposal.log_density(flat)])
        return pairs.reshape(*points.shape[:-1], 2)

    began = time.process_time()
    points, current, accepted = start.copy(), weigh(start), 0
    # The bell's candidates are known in advance, so a cheap density takes many steps' at once.
    batch = math.ceil(BATCH_SECONDS / max(time.process_time() - began, 5e-4))
    weighed: dict[int, Floats] = {}
    with closing(Progress(steps, progress, "steps of the chains")) as bar:
        for step in range(steps):
            if walks[step]:
                states[step] += points
                weighed[step] = weigh(states[step])
            elif step not in weighed:
                ahead = step + np.flatnonzero(~walks[step:])[:batch]
                weighed.update(zip(ahead.tolist(), weigh(states[ahead]), strict=True))
            reached = weighed.pop(step)
            gain, bias = (reached - current).T
            moves = log_uniform[step] < (gain if walks[step] else gain - bias)
            points[moves], current[moves] = states[step, moves], reached[moves]
            states[step] = points
            accepted += 0 if walks[step] else int(moves.sum())
            bar.advance()
    return states, accepted / CHAINS / np.count_nonzero(~walks)


def _strides(earlier: Any, rng: np.random.Generator) -> Floats:
    one, other = earlier[rng.integers(len(earlier), size=(2, CHAINS))]
    return 10 ** rng.uniform(-1.3, 0.3, (CHAINS, 1)) / math.sqrt(one.shape[1]) * (one - other)
