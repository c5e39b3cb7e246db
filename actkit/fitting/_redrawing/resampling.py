"""Bootstrap samples that respect the design of the data.

Resampling the rows assumes no family, but it needs many rows behind every estimate: one year's
count resamples to itself, and a rare level can be missing from a resample. So with few rows, each
row keeps its covariates, exposure and terms, and only its value is drawn again from the fit.
That is not done if `errors=` says not to trust the family. Clusters are resampled whole.
"""

from dataclasses import dataclass, replace

import numpy as np

from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting._redrawing.leverage import leverages, sizes_of_rows, variances
from actkit.fitting._redrawing.protocol import FEWEST_ROWS, little_data
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.goodness.samples import sampler
from actkit.fitting.observations import Observations

FEWEST_CLAIMS = 10


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """How to resample one fit. `rows` and `claims` are the fewest that any estimate rests on."""

    optimum: Optimum
    rows: float
    claims: float

    @classmethod
    def of(cls, optimum: Optimum) -> "Bootstrap":
        likelihood, data = optimum.likelihood, optimum.likelihood.data
        matrices, used = likelihood.matrices or [None], data.frequencies > 0
        # A whole weight counts that many rows. Any other weight belongs to one row.
        repeats = data.frequencies[used] if _whole(data.frequencies) else 1.0
        shares = [leverages(z, sizes_of_rows(data))[used] / repeats for z in matrices]
        if data.clusters is not None:
            shares = [np.bincount(data.clusters[used], each * repeats) for each in shares]
        claims = np.inf
        if likelihood.family.takes_lowest and (data.counts or (data.values == 0).any()):
            seen = data.frequencies * (data.values if data.counts else data.values > 0)
            expected = data.frequencies * optimum.means
            expected *= seen.sum() / max(expected.sum(), 1e-300)
            claims = 1 / max(variances(z, expected)[used].max() for z in matrices)
        return cls(optimum, 1 / np.max(shares), claims)

    @property
    def parametric(self) -> bool:
        """Whether values are drawn from the fit. That needs a record of how each row was seen."""
        likelihood = self.optimum.likelihood
        plain = likelihood.data.weights is None and likelihood.data.upper is None
        return self._few_rows and plain and likelihood.model.errors == "model"

    @property
    def _few_rows(self) -> bool:
        return self.rows < FEWEST_ROWS - 1e-6

    def sample(self, rng: np.random.Generator) -> Observations:
        """Return the same rows with new values, or with new weights."""
        likelihood = self.optimum.likelihood
        data, weights = likelihood.data, likelihood.data.frequencies
        if self.parametric:
            drawn = sampler(self.optimum)(1, rng)
            values, censored = (np.reshape(a, -1) for a in (drawn.values, drawn.censored))
            return replace(data, values=values, censored=censored)
        if data.clusters is not None:
            count = data.clusters.max() + 1
            weights = weights * rng.multinomial(count, np.full(count, 1 / count))[data.clusters]
        elif _whole(weights):
            weights = rng.multinomial(data.n, weights / data.n).astype(float)
        else:
            weights = weights * rng.multinomial(len(data), np.full(len(data), 1 / len(data)))
        for z in likelihood.matrices if self._few_rows else ():
            if np.linalg.matrix_rank(z.cross(weights), hermitian=True) < z.shape[1]:
                raise ValueError("A resample has no rows for one of the coefficients.")
        return replace(data, weights=weights)

    def doubts(self) -> list[Doubt]:
        """Doubt an interval from so little data that the estimates are far from normal."""
        likelihood = self.optimum.likelihood
        if self.claims < FEWEST_CLAIMS - 1e-6:
            return [little_data(f"fewer than {FEWEST_CLAIMS} claims")]
        # A Poisson or binomial has no spread to estimate, so its claims count and its rows do not.
        only_a_mean = likelihood.family.counts and len(likelihood.family.links) == 1
        if self._few_rows and not (only_a_mean and self.parametric):
            units = "rows" if likelihood.data.clusters is None else "clusters"
            return [little_data(f"fewer than {FEWEST_ROWS} {units}")]
        return []


def _whole(weights: Floats) -> bool:
    return bool((weights % 1 == 0).all())
