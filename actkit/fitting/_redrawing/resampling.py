"""Bootstrap samples that respect the design of the data.

Resampling the rows assumes no family, but it needs many rows behind every estimate: one year's
count resamples to itself, and a rare level can be missing from a resample. So with few rows, each
row keeps its covariates, exposure and terms, and only its value is drawn again from the fit.
That is not done if `errors=` says not to trust the family. Clusters are resampled whole.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions import Tweedie
from actkit.doubts import Doubt
from actkit.fitting._redrawing.leverage import leverages, sizes_of_rows, variances
from actkit.fitting._redrawing.protocol import FEWEST_ROWS, little_data
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.goodness.samples import sampler
from actkit.fitting.observations import Observations

FEWEST_CLAIMS = 10
# The prediction at the edge of a numeric covariate always rests on few rows, so we ask less of it.
EDGE_ALLOWANCE = 4


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """How to resample one fit. `rows` and `claims` are the fewest that any estimate rests on."""

    optimum: Optimum
    rows: float
    claims: float

    @classmethod
    def of(cls, optimum: Optimum) -> "Bootstrap":
        likelihood, data = optimum.likelihood, optimum.likelihood.data
        formulas, sizes = likelihood.model.formulas, sizes_of_rows(data)
        levels = [np.zeros(len(data), int), *(v for f in formulas for v in f.levels().values())]
        matrices = [f.scaled.matrix for f in formulas if not f.penalised]

        # Each row's share of each estimate: of the total, of its levels, and of its own prediction.
        shares: list[Any] = [
            sizes / np.maximum(np.bincount(each, sizes), 1e-300)[each] for each in levels
        ]
        shares += [leverages(z, sizes) / EDGE_ALLOWANCE for z in matrices]
        if data.clusters is not None:
            for i, level in enumerate(levels):
                cell = np.unique(level * len(data) + data.clusters, return_inverse=True)[1]
                shares[i] = np.bincount(cell, shares[i])
        elif _whole(data.frequencies):  # A whole weight counts that many rows.
            shares = [each / np.maximum(data.frequencies, 1) for each in shares]
        rows = 1 / max(each.max() for each in shares)

        if not (data.counts or likelihood.model.family is Tweedie):
            return cls(optimum, rows, np.inf)
        expected = data.frequencies * optimum.means
        if not data.counts:  # Count the rows that have a claim, not their amounts.
            expected *= data.frequencies @ (data.values > 0) / max(expected.sum(), 1e-300)
        used = data.frequencies > 0
        claims = [np.bincount(each, expected)[each[used]].min() for each in levels]
        claims += [EDGE_ALLOWANCE / variances(z, expected)[used].max() for z in matrices]
        return cls(optimum, rows, min(claims))

    @property
    def parametric(self) -> bool:
        """Whether values are drawn from the fit. That needs a record of how each row was seen."""
        likelihood = self.optimum.likelihood
        plain = likelihood.data.weights is None and likelihood.data.upper is None
        return self._few_rows and plain and likelihood.model.errors == "model"

    @property
    def _few_rows(self) -> bool:
        return bool(self.rows < FEWEST_ROWS - 1e-6)

    def sample(self, rng: np.random.Generator) -> Observations:
        """Return the same rows with new values, or with new weights."""
        likelihood = self.optimum.likelihood
        data, weights = likelihood.data, likelihood.data.frequencies
        if self.parametric:
            drawn = sampler(self.optimum)(1, rng)
            values, censored = drawn.values.ravel(), drawn.censored.ravel()
            return replace(data, values=values, censored=censored)
        if data.clusters is not None:
            count = data.clusters.max() + 1
            weights = weights * rng.multinomial(count, np.full(count, 1 / count))[data.clusters]
        elif _whole(weights):
            weights = rng.multinomial(data.n, weights / data.n).astype(float)
        else:
            weights = weights * rng.multinomial(len(data), np.full(len(data), 1 / len(data)))
        for z in (each.scaled.matrix for each in likelihood.model.formulas if not each.penalised):
            if np.linalg.matrix_rank(z.cross(weights), hermitian=True) < z.shape[1]:
                raise ValueError("A resample has no rows for one of the coefficients.")
        return replace(data, weights=weights)

    def doubts(self) -> list[Doubt]:
        """Doubt an interval from so little data that the estimates are far from normal."""
        likelihood = self.optimum.likelihood
        if self.claims < FEWEST_CLAIMS - 1e-3:
            return [little_data(f"fewer than {FEWEST_CLAIMS} claims")]
        # A Poisson or binomial has no spread to estimate, so its claims count and its rows do not.
        only_a_mean = likelihood.family.counts and len(likelihood.family.links) == 1
        if self._few_rows and not (only_a_mean and self.parametric):
            units = "rows" if likelihood.data.clusters is None else "clusters"
            return [little_data(f"fewer than {FEWEST_ROWS} {units}")]
        return []


def _whole(weights: Floats) -> bool:
    return bool((weights % 1 == 0).all())
