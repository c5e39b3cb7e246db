"""Our distributions as `scipy.stats` objects. SciPy's statistics load only when asked for."""

from typing import Any

from actkit.distributions.base import Distribution


def frozen(family: str, *shapes: float, **location_and_scale: float) -> Any:
    """One of SciPy's own families."""
    from scipy import stats

    return getattr(stats, family)(*shapes, **location_and_scale)


def wrap(distribution: Distribution) -> Any:
    """A SciPy object that passes each question on, for what SciPy has no family for."""
    from scipy import stats

    class Wrapped(stats.rv_continuous):
        def _pdf(self, x: Any) -> Any:
            return distribution.pdf(x)

        def _logpdf(self, x: Any) -> Any:
            return distribution.logpdf(x)

        def _cdf(self, x: Any) -> Any:
            return distribution.cdf(x)

        def _sf(self, x: Any) -> Any:
            return distribution.sf(x)

        def _ppf(self, p: Any) -> Any:
            return distribution.quantile(p)

        def _isf(self, q: Any) -> Any:
            return distribution.isf(q)

        def _munp(self, k: Any) -> float:
            return distribution.moment(float(k))

    low, high = distribution.support
    return Wrapped(a=low, b=high, name=type(distribution).__name__)()
