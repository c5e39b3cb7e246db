"""The years of a company: each line's loss in each, and the weight of each.

Plain simulation cannot find the TVaR of a tail with no variance. So each year starts from one line,
whose tail probability q is drawn from a density g that is high near zero. The copula then gives the
other lines. If line j is the start with probability a_j, the year's weight is

    1 / (a_1 g(q_1) + ... + a_d g(q_d)),

whatever the copula (Arbenz, Cambou and Hofert, 2014). The random numbers are evenly spread points,
shifted at random in each of 32 batches, and the differences between batches give the error.
"""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from actkit.arguments import Floats
from actkit.capital.inversion import loss_at, scenario_at
from actkit.capital.total import Batched, SimulatedTotal
from actkit.copulas import Copula
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.distributions.atoms import read_only
from actkit.doubts import Doubt, inherited
from actkit.losses import LossTable
from actkit.losses.runner import run_chunks

YEARS, _BATCHES = 100_000, 32
_MOST_ROWS = 5_000_000  # by default, in the joined loss table
_ENOUGH_TO_REORDER = 1000
# g is a mixture, in which q = top * uniform^power with each of these probabilities.
_CHANCES, _TOPS, _POWERS = np.array(
    [[0.3, 0.3, 0.35, 0.05], [1, 0.15, 0.02, 0.02], [1, 1.5, 3, 20]]
)
_SMALLEST = 1e-90


class Years(NamedTuple):
    """`amounts` has a row for each line. `sources` has the scenarios of each sample."""

    amounts: Floats
    sources: dict[int, Any]
    total: SimulatedDistribution

    def without(self, line: int) -> SimulatedDistribution:
        """The total of all the lines but one."""
        rest = self.amounts[:line].sum(axis=0) + self.amounts[line + 1 :].sum(axis=0)
        return SimulatedDistribution(rest, self.total._sampling)


def as_observed(risks: dict[Any, Any]) -> Years:
    """Keep the first scenario of every line together, and the second, and so on."""
    first = next(iter(risks.values()))
    for name, risk in risks.items():
        sample = isinstance(risk, SimulatedDistribution)
        if not (sample and risk.n == first.n and np.array_equal(risk.weights, first.weights)):
            raise ValueError(
                f"copula='observed' needs loss tables or samples with the same scenarios and "
                f"weights, but the line {name!r} does not match. For tables made with from_years, "
                "give all of them the same first_year and last_year."
            )
    return _in_order(list(risks.values()), [np.arange(first.n)] * len(risks), first._sampling)


def simulate(
    named: dict[Any, Distribution],
    tables: Sequence[LossTable],
    copula: Copula | None,
    n: int | None,
    rng: np.random.Generator,
) -> Years:
    """Simulate the years. No copula means independence."""
    risks, sizes = list(named.values()), {table.n_scenarios for table in tables}
    if len(tables) == len(risks):
        size = max(sizes)
        plain = len(sizes) == 1 and all(table.weights is None for table in tables)
        if plain and (n == size or (n is None and size >= _ENOUGH_TO_REORDER)):
            return _reordered(risks, copula, size, rng)
        rows = sum(len(table) / table.n_scenarios for table in tables)
        n = n or max(size, _ENOUGH_TO_REORDER, min(YEARS, int(_MOST_ROWS / max(rows, 1))))
    return _drawn(named, copula, n or max([YEARS, *sizes]), rng)


def _reordered(risks: list[Any], copula: Copula | None, n: int, rng: np.random.Generator) -> Years:
    """Use each scenario once, in an order that gives the totals the ranks of the copula."""
    if copula is None:
        return _in_order(risks, [rng.permutation(n) for _ in risks], None)
    orders = np.empty((len(risks), n), dtype=np.intp)
    for order, risk, u in zip(
        orders, risks, copula.sample(n, rng, dimension=len(risks)).T, strict=True
    ):
        order[np.argsort(u)] = np.argsort(risk.values)
    return _in_order(risks, list(orders), None)


def _in_order(risks: list[Any], orders: list[Any], sampling: Any) -> Years:
    amounts = np.array([risk.values[order] for risk, order in zip(risks, orders, strict=True)])
    total = SimulatedDistribution(amounts.sum(axis=0), sampling, notes=inherited(*risks))
    return Years(amounts, dict(enumerate(orders)), total)


@np.errstate(all="ignore")
def _drawn(named: dict[Any, Distribution], copula: Copula | None, n: int, rng: Any) -> Years:
    risks: list[Any] = list(named.values())
    # A line with a longer tail starts more of the years.
    var = np.array([risk._isf(np.array([0.01]))[0] for risk in risks])
    excess = np.array(
        [risk._stop_loss(np.array([v]))[0] for risk, v in zip(risks, var, strict=True)]
    )
    reach = np.nan_to_num(excess / excess.sum(), nan=1 / len(risks))
    starts = 1 / len(risks) + reach
    size = math.ceil(n / _BATCHES)
    batches = run_chunks(
        partial(_batch, copula, starts / starts.sum()), n, chunk_size=size, rng=rng
    )
    amounts, weights = (np.concatenate(parts, axis=-1) for parts in zip(*batches, strict=True))
    sources: dict[int, Any] = {}
    for i, (risk, q) in enumerate(zip(risks, amounts, strict=True)):  # each q becomes its loss
        if isinstance(risk, SimulatedDistribution):
            sources[i] = scenario_at(risk, q)
            amounts[i] = risk.values[sources[i]]
        else:
            amounts[i] = loss_at(risk, q)
    sampling = Batched(read_only(weights / weights.mean()), rescaled=True)
    sampling.size, sampling.samples = size, [(risks[i], rows) for i, rows in sources.items()]
    notes = list(inherited(*(risks[i] for i in sources)))
    for name, x, v, exact in zip(named, amounts, var, excess, strict=True):
        above = np.maximum(x - v, 0)
        missed = exact - sampling.weights @ above / n
        if (
            math.inf
            > missed
            > max(0.01 * (exact + 0.01 * abs(v)), 5 * sampling.between_batches(above))
        ):
            sentence = (
                f"The tail of the line {name!r} is too heavy to simulate: {missed / exact:.0%} of "
                "its mean excess over the 99% VaR is missing. The TVaR and the line's share are "
                "too low. Put a limit on its losses."
            )
            notes.append(Doubt("few_scenarios", sentence))
    return Years(amounts, sources, SimulatedTotal(amounts.sum(axis=0), sampling, risks, notes))


@np.errstate(all="ignore")
def _batch(copula: Copula | None, starts: Floats, n: int, rng: np.random.Generator) -> Any:
    """Return the tail probability of each line in n years, and the years' weights."""
    lines, cases = starts.size, np.arange(n)
    spread = np.outer(_strides(2 * lines), cases) + rng.random((2 * lines, 1))
    noise = np.abs(2 * (spread - np.floor(spread)) - 1).clip(2.0**-53, 1 - 2.0**-53)
    which, place = _choose(starts, (cases + rng.random()) / n)
    part, place = _choose(_CHANCES, place)
    first = (_TOPS[part] * place ** _POWERS[part]).clip(_SMALLEST, 1 - 2.0**-53)
    q = (
        noise[:lines]
        if copula is None
        else -np.expm1(copula._given(which, np.log1p(-first), noise))
    )
    q[which, cases] = first
    q = q.clip(_SMALLEST, 1 - 2.0**-53)
    density = np.full(q.shape, _CHANCES[0])
    for chance, top, power in zip(_CHANCES[1:], _TOPS[1:], _POWERS[1:], strict=True):
        inside = q < top
        density[inside] += chance / (top * power) * (q[inside] / top) ** (1 / power - 1)
    return q, 1 / (starts @ density)


def _choose(chances: Floats, uniform: Floats) -> tuple[Any, Floats]:
    """Return the choice that each uniform makes, and its place within that choice."""
    ends = np.cumsum(chances)
    choice = np.searchsorted(ends[:-1], uniform)
    return choice, ((ends[choice] - uniform) / chances[choice]).clip(0, 1)


@cache
def _strides(count: int) -> Floats:
    """Square roots of primes: their multiples, less whole numbers, fill a cube evenly."""
    is_prime = np.arange(20 * count + 20) > 1
    for k in range(2, math.isqrt(is_prime.size) + 1):
        is_prime[k * k :: k] = False
    return np.sqrt(np.flatnonzero(is_prime)[:count]) % 1
