"""The class behind `to_scipy()`. Importing it loads SciPy's statistics."""

from typing import Any

import numpy as np
from scipy import stats

from actkit.distributions.base import Distribution, elementwise


class _PassingOn:
    """Passes each of SciPy's questions on to one of our distributions."""

    def __init__(self, distribution: Distribution, **options: Any):
        self.distribution = distribution
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing makes a new instance from these arguments.
        return {**super()._updated_ctor_param(), "distribution": self.distribution}  # type: ignore[misc]

    def _cdf(self, x: Any) -> Any:
        return self.distribution.cdf(x)

    def _sf(self, x: Any) -> Any:
        return self.distribution.sf(x)

    def _ppf(self, p: Any) -> Any:
        return elementwise(self.distribution._quantile, np.asarray(p, dtype=float))

    def _isf(self, q: Any) -> Any:
        return self.distribution.isf(q)

    def _munp(self, k: Any) -> float:
        return self.distribution.moment(float(k))


class Wrapped(_PassingOn, stats.rv_continuous):
    """An amount."""

    def _pdf(self, x: Any) -> Any:
        return self.distribution.pdf(x)

    def _logpdf(self, x: Any) -> Any:
        return self.distribution.logpdf(x)


class WrappedCount(_PassingOn, stats.rv_discrete):
    """A count."""

    def __new__(cls, distribution: Distribution, **options: Any) -> Any:
        return super().__new__(cls, **options)

    def _pmf(self, k: Any) -> Any:
        return self.distribution.pdf(k)
