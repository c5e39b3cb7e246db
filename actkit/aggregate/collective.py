"""The collective risk model: S = X_1 + ... + X_N, computed rather than simulated (lesson 03).

Put the claim X on a grid, and store its probabilities as the coefficients of a generating function
P_X(z). The total then has the generating function

    P_S(z) = P_N(P_X(z)),

and the fast Fourier transform goes from coefficients to values and back.

`discretise` and `total_probabilities` are the reference: the method as a textbook gives it.
`compound` runs them only when you give a `size` and that plain grid holds the whole total.
Otherwise it runs `_grid/`, which chooses the points and evaluates the same formula in a way that
stays accurate with a heavy tail, a million claims or a very rare one. The tests check that the two
give the same probabilities on the same grid.
"""

import numpy as np
from scipy import fft

from actkit import arguments
from actkit.aggregate._grid import assembly
from actkit.aggregate._grid.planning import MOST_POINTS, Planner
from actkit.aggregate.model import check_count, check_severity, log_pgf
from actkit.aggregate.total import CompoundDistribution
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.distributions.base import require_distribution
from actkit.doubts import warn
from actkit.losses import Coverage


def discretise(claim: Distribution, step: float, size: int) -> Floats:
    """Return f_k = P(X = k h) for k below `size`, on a grid of step h that keeps the claim's mean.

    With L(u) = E[min(X, u)], the limited expected value,

        P(X > k h) = (L((k + 1) h) - L(k h)) / h.

    Claims beyond the grid are left out, so the probabilities may add up to less than 1.
    """
    cells = int(min(size, np.ceil(claim.support[1] / step) + 1))
    above = np.diff(claim.limited_mean(step * np.arange(cells + 1.0))) / step
    return np.pad(-np.diff(above, prepend=1.0), (0, size - cells))


def total_probabilities(count: Distribution, f: Floats) -> Floats:
    """Return g_k = P(S = k h) from f_k = P(X = k h), by P_S(z) = P_N(P_X(z)).

    A total beyond the end of the grid wraps round to its start.

    >>> from actkit import Poisson
    >>> total_probabilities(Poisson(2), np.pad([0, 0.5, 0.3, 0.2], (0, 60)))[:4].round(4).tolist()
    [0.1353, 0.1353, 0.1489, 0.1579]
    """
    p_x = fft.rfft(f)  # P_X(z), at points z round the unit circle
    log_p_s = log_pgf(count, p_x - 1)  # ln P_N(P_X(z)), as log_pgf(N, w) is ln P_N(1 + w)
    p_s = np.exp(log_p_s, out=np.zeros_like(p_x), where=log_p_s.real > -40)  # most are negligible
    return fft.irfft(p_s, f.size)  # back from values to coefficients


def compound(
    count: Distribution,
    severity: Distribution,
    coverage: Coverage | None = None,
    step: float | None = None,
    *,
    size: int | None = None,
) -> CompoundDistribution:
    """Return the distribution of S = X_1 + ... + X_N, by fast Fourier transform.

    `count` is N, the number of losses. The losses are independent of N and of each other, each
    with distribution `severity`, and `coverage` applies to each one. Claims are moved to a grid in
    a way that keeps their mean. The grid is chosen for you, widens along a heavy tail, and is
    computed only as far as your questions need. `step` sets its finest spacing, and `size` asks
    for exactly that many even points from zero.

    The grid checks itself against the exact moments (see `.audit`). A grid that fails, or an
    infinite mean, raises a `DoubtWarning` and is recorded in `.notes`.

    >>> from actkit import Gamma, Poisson
    >>> year = compound(Poisson(10), Gamma(alpha=2, theta=500), step=5)
    >>> year.mean(), year.quantile(0.99)
    (10000.0, 20405.0)
    """
    check_count(count)
    require_distribution("severity", severity)
    claim = severity if coverage is None else _check_coverage(coverage).per_loss(severity)
    check_severity(claim)
    step = None if step is None else arguments.positive("step", step)
    size = None if size is None else _check_size(size)

    year = CompoundDistribution(count, claim)
    if year._is_zero:
        return CompoundDistribution(count, claim, *assembly.nothing(step))
    warn(*assembly.mean_doubts(year._terms))
    planner = year._planner
    if step is None and size is None and not planner.strained:  # or its audit may have doubts
        return year
    if size is None:
        grid = assembly.banded(planner, step)
    else:
        step = step or planner.even_step(size)
        grid = assembly.even(planner, step, size, _plain_tail(planner, step, size))
    return CompoundDistribution(count, claim, *grid)


def _plain_tail(planner: Planner, step: float, size: int) -> Floats | None:
    """Return P(S > k h) by the plain transform, unless the total wraps round or is too rare."""
    [(count, claim)] = planner.terms
    if planner.some < 0.01 or claim.sf(step * (size - 1)) > 1e-13:
        return None
    g = total_probabilities(count, discretise(claim, step, size))
    tail = np.zeros(size)
    np.cumsum(g[:0:-1], out=tail[-2::-1])
    wrapped = (planner.mean / step - tail.sum()) / size  # each wrap takes `size` steps off the mean
    return tail if abs(wrapped) < 1e-11 else None


def _check_coverage(coverage: object) -> Coverage:
    if not isinstance(coverage, Coverage):
        raise ValueError(
            f"coverage must be an ak.Coverage such as Coverage(deductible=250), not {coverage!r}."
        )
    return coverage


def _check_size(size: int) -> int:
    size = arguments.whole_number("size", size, minimum=4)
    if size > 8 * MOST_POINTS:
        raise ValueError(
            f"size must be at most {8 * MOST_POINTS:,}, not {size:,}. Leave it out, and the grid "
            "will widen along the tail instead."
        )
    return size
