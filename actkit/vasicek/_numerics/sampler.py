"""Draw a portfolio's defaults without drawing a number for every loan.

Given the economy, loans default independently. Identical loans therefore need one binomial draw.
Unlike loans are thinned: they are sorted into buckets of similar risk, candidates are picked at
the bucket's highest default probability, and each is kept with its own probability over that.
Both have exactly the distribution of the plain simulation, which is kept for loans so risky that
thinning would save nothing.
"""

import numpy as np
from scipy.special import ndtr

from actkit.arguments import Floats
from actkit.vasicek._numerics.groups import Groups, Integers, positions_within
from actkit.vasicek.one_factor import draw_defaults

FEW_GROUPS = 16
SMALLEST_POOL = 8  # one binomial draw costs about as much as this many normal ones
RISKY = 0.2  # the default probability from which a normal draw for each loan is quickest
BATCH = 2**15  # candidates handled at once, few enough to stay in the processor's cache
DRAWS_PER_CHUNK = 2_000_000
CROWDED = 0.5  # above this default probability, every loan of a bucket is a candidate
ORDINARY = -1.75  # 96% of economies are better than this
RARE = 0.3  # expected defaults in that economy, below which a pool is thinned


class Sampler:
    """The task that `run_chunks` calls. It returns the rows economy, loss and defaults.

    The economy is standard normal, and in half the scenarios is moved by `shift`. The unmoved
    half keeps every weight below 2, so that the body of the distribution stays usable.
    """

    def __init__(self, groups: Groups, shift: float = 0.0):
        self.shift = shift
        probabilities = ndtr(groups.thresholds())
        expected = groups.count * probabilities
        pooled = (expected >= 0.5) & (groups.count >= SMALLEST_POOL) | (
            probabilities.size <= FEW_GROUPS
        )
        self.pools = groups.take(pooled)
        risky = np.flatnonzero(~pooled & (probabilities >= RISKY))
        self.risky = groups.take(np.repeat(risky, groups.count[risky]))
        unlike = ~pooled & (probabilities > 0) & (probabilities < RISKY)
        self.buckets = Buckets(groups.take(unlike)) if unlike.any() else None
        draws = 1 + pooled.sum() + expected[unlike].sum() + RISKY * self.risky.loss.size
        draws += self.buckets.sizes.size if self.buckets else 0
        self.chunk_size = int(np.clip(DRAWS_PER_CHUNK / draws, 16, 10_000))

    def __call__(self, n: int, generator: np.random.Generator) -> Floats:
        economy = generator.standard_normal(n)
        if self.shift:
            economy += self.shift * (generator.random(n) < 0.5)
        rows = np.zeros((3, n))
        rows[0] = economy
        for intercept, slope, loss, count in zip(*self.pools, strict=True):
            defaults = _pool_defaults(intercept, slope, count, economy, generator)
            rows[1] += loss * defaults
            rows[2] += defaults
        if self.risky.loss.size:
            rows[1:] += _draw_each(self.risky, economy, generator)
        if self.buckets:
            rows[1:] += self.buckets.draw(economy, generator)
        return rows


def _pool_defaults(
    intercept: float, slope: float, count: int, economy: Floats, generator: np.random.Generator
) -> Integers:
    """Return how many of `count` identical loans default in each economy."""
    highest = ndtr(intercept - slope * ORDINARY)
    if count * highest > RARE:
        return generator.binomial(count, ndtr(intercept - slope * economy))
    # Most scenarios have no default at all, so draw the few candidates of all scenarios at once.
    trials = count * economy.size
    hits = generator.choice(trials, generator.binomial(trials, highest), False, shuffle=False)
    scenario = hits // count
    kept = generator.random(hits.size) * highest < ndtr(intercept - slope * economy[scenario])
    defaults = np.bincount(scenario[kept], minlength=economy.size)
    bad = np.flatnonzero(economy < ORDINARY)
    defaults[bad] = generator.binomial(count, ndtr(intercept - slope * economy[bad]))
    return defaults


def _draw_each(loans: Groups, economy: Floats, generator: np.random.Generator) -> Floats:
    """Return the rows loss and defaults, from one normal draw for each loan and scenario."""
    totals = np.zeros((2, economy.size))
    block = max(1, BATCH // loans.loss.size)
    for start in range(0, economy.size, block):
        rows = slice(start, start + block)
        defaulted = draw_defaults(loans.intercept, loans.slope, economy[rows], generator)
        # Not a matrix product, whose last digit would depend on a worker's BLAS threads.
        totals[:, rows] = (defaulted * loans.loss).sum(axis=1), defaulted.sum(axis=1)
    return totals


class Buckets:
    """Unlike loans, ordered so that neighbours have similar default probabilities."""

    def __init__(self, groups: Groups):
        width = _bucket_width(groups)
        row = np.floor((groups.intercept - groups.intercept.min()) / width)
        column = np.floor((groups.slope - groups.slope.min()) * 2 / width)
        label = row * (column.max() + 1) + column
        order = np.argsort(label, kind="stable")
        loans = np.repeat(order, groups.count[order])
        self.intercept, self.slope = groups.intercept[loans], groups.slope[loans]
        self.loss = groups.loss[loans]
        self.starts = np.flatnonzero(np.diff(label[loans], prepend=-1))
        self.sizes = np.diff(self.starts, append=loans.size)
        self.intercept_range, self.slope_range = (
            (np.minimum.reduceat(values, self.starts), np.maximum.reduceat(values, self.starts))
            for values in (self.intercept, self.slope)
        )

    def draw(self, economy: Floats, generator: np.random.Generator) -> Floats:
        """Return the rows loss and defaults, with a column for each economy."""
        pulls = [np.outer(economy, slope) for slope in self.slope_range]
        highest = ndtr(self.intercept_range[1] - np.minimum(*pulls))
        lowest = ndtr(self.intercept_range[0] - np.maximum(*pulls))
        crowded = highest > CROWDED
        # Throw a Poisson number of darts at a bucket: each loan is hit, independently of the
        # others, with probability 1 - exp(-darts expected per loan), which is set to `highest`.
        darts = generator.poisson(-self.sizes * np.log1p(-np.where(crowded, 0, highest)))
        darts = np.where(crowded, self.sizes, darts)
        highest[crowded] = 1

        totals = np.zeros((2, economy.size))
        ends = np.cumsum(darts.sum(axis=1))
        cuts = np.searchsorted(ends, np.arange(BATCH, ends[-1], BATCH))
        edges = np.unique(np.r_[0, cuts, economy.size])
        for rows in map(slice, edges[:-1], edges[1:]):
            totals[:, rows] = self._thin(
                economy[rows], darts[rows], lowest[rows], highest[rows], generator
            )
        return totals

    def _thin(
        self,
        economy: Floats,
        darts: Integers,
        lowest: Floats,
        highest: Floats,
        generator: np.random.Generator,
    ) -> Floats:
        # A cell is one bucket in one scenario. A key is one loan in one scenario.
        n, per_cell, per_scenario = economy.size, darts.ravel(), darts.sum(axis=1)
        cell = np.repeat(np.arange(per_cell.size), per_cell)
        place = generator.random(cell.size) * np.tile(self.sizes.astype(float), n)[cell]
        crowded = highest.ravel() == 1
        if crowded.any():
            place[crowded[cell]] = positions_within(per_cell[crowded])
        key_type: type = np.int32 if n * self.loss.size < 2**31 else np.int64
        origins = np.arange(n) * self.loss.size
        key: Integers = (origins[:, None] + self.starts).astype(key_type).ravel()[cell]
        key += place.astype(key_type)
        key.sort()  # keys stay within their cells, and repeated hits become neighbours
        loan = key - np.repeat(origins, per_scenario)

        # Most candidates fall below the bucket's lowest probability, and need no closer look.
        uniform = generator.random(cell.size) * highest.ravel()[cell]
        defaulted = uniform < lowest.ravel()[cell]
        unsure = np.flatnonzero(~defaulted)
        who, state = loan[unsure], economy[cell[unsure] // self.sizes.size]
        defaulted[unsure] = uniform[unsure] < ndtr(self.intercept[who] - self.slope[who] * state)
        defaulted[1:] &= key[1:] != key[:-1]

        totals = np.zeros((2, n))
        hit = per_scenario > 0
        firsts = (np.cumsum(per_scenario) - per_scenario)[hit]
        totals[0, hit] = np.add.reduceat(self.loss[loan] * defaulted, firsts)
        totals[1, hit] = np.add.reduceat(defaulted, firsts, dtype=np.int64)
        return totals


def _bucket_width(groups: Groups) -> float:
    """Balance the cost of more buckets against that of more rejected candidates."""
    widths = 2.0 ** np.arange(-7, 4, 0.5)
    buckets = (1 + np.ptp(groups.intercept) / widths) * (1 + 2 * np.ptp(groups.slope) / widths)
    density = np.exp(-(groups.thresholds() ** 2) / 2) / np.sqrt(2 * np.pi)
    rejected = widths * np.sum(groups.count * density / np.hypot(1, groups.slope))
    return float(widths[np.argmin(2 * buckets + rejected)])
