"""The classical surplus process, and the probability of its ruin (lesson 18).

Claims of mean mu arrive as a Poisson process of rate lambda, and premiums flow in at the rate
c = (1 + loading) lambda mu. From a capital u, the surplus at time t is

    U(t) = u + c t - (X_1 + ... + X_N(t)),

and ruin is U(t) < 0. The surplus falls below its lowest level so far with probability
1 / (1 + loading), and then by an amount Y with P(Y > y) = E[(X - y)+] / mu. So its deepest fall is
a geometric number of Y's, and the probability of ruin is that this compound total exceeds u.
`ladders.py` computes that on a grid, and `horizon.py` adds the time at which ruin happens.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.aggregate.model import check_severity
from actkit.arguments import Seed
from actkit.distributions import Distribution
from actkit.distributions.base import require_distribution
from actkit.doubts import Doubt, collect_doubts, inherited, warn
from actkit.losses import Coverage
from actkit.ruin import ladders
from actkit.ruin.horizon import within

_MOST_CLAIMS = 20_000_000


def probability(
    size: Distribution,
    loading: float,
    capital: ArrayLike,
    *,
    horizon: ArrayLike | None = None,
    rate: float | None = None,
) -> Any:
    """The probability of ruin from each `capital`: for ever, or within the time `horizon`.

    `size` is the distribution of one claim, and premiums are 1 + `loading` times expected claims.
    A horizon needs `rate`, the mean number of claims in a unit of time. Probabilities down to 1e-6
    are right to 0.1%, or raise a doubt.

    >>> from actkit import Gamma
    >>> probability(Gamma(2, 0.5), loading=0.2, capital=[0, 1, 10]).round(4).tolist()
    [0.8333, 0.678, 0.0882]
    """
    mean, loading = _mean_of(size), arguments.number("loading", loading)
    capitals = _zero_or_more("capital", capital)
    horizons = _zero_or_more("horizon", math.inf if horizon is None else horizon)
    arguments.refuse_mismatch(capital=capital, horizon=horizon)
    capitals, horizons = np.broadcast_arrays(capitals, horizons)
    rate = None if rate is None else arguments.non_negative("rate", rate)
    if rate is None and np.isfinite(horizons).any():
        raise ValueError(
            "horizon needs rate, the mean number of claims in a unit of time. For 200 claims a "
            "year over five years, pass rate=200 and horizon=5."
        )
    result = np.zeros(capitals.shape)
    with collect_doubts() as doubts, np.errstate(all="ignore"):
        for time in np.unique(horizons[horizons > 0]) if mean and rate != 0 else ():
            asked = (horizons == time) & np.isfinite(capitals)
            if time < math.inf:
                _refuse_infinite(mean)
                if loading <= -1:
                    raise ValueError(
                        f"loading must be above -1, not {loading:g}, or the premium would be zero "
                        "or negative."
                    )
                result[asked] = within(size, loading, rate * time, capitals[asked])
            elif certain := _certain_ruin(size, loading):
                warn(certain)
                result[asked] = 1.0
            else:
                result[asked] = ladders.for_ever(
                    size, loading, _root(size, loading)[0], capitals[asked]
                )
    warn(*{doubt.code: doubt for doubt in reversed(doubts)}.values())
    return result if result.ndim else float(result)


def adjustment_coefficient(size: Distribution, loading: float) -> float:
    """The R above zero that solves M(R) = 1 + (1 + loading) mu R, where M is the claim's MGF.

    Lundberg's bound on the probability of ruin is exp(-R u). If no such R exists, a doubt says why,
    and the result is the largest value for which the bound is true: zero, for a heavy tail.

    >>> from actkit import Gamma
    >>> round(adjustment_coefficient(Gamma(2, 0.5), loading=0.2), 6)
    0.226765
    """
    mean, loading = _mean_of(size), arguments.number("loading", loading)
    if mean == 0:
        return math.inf
    if certain := _certain_ruin(size, loading):
        warn(certain)
        return 0.0
    root, solves = _root(size, loading)
    if not solves:
        why = (
            f"its moment-generating function becomes infinite at {root:.6g}, before it meets the "
            "premium line. Lundberg's bound still holds with that value, which is the result."
            if root
            else "its tail is too heavy to have a moment-generating function. The result is zero, "
            "because no exponential bound holds. Use ak.ruin.probability, or limit each claim."
        )
        sentence = f"The claim size has no adjustment coefficient: {why}"
        warn(Doubt("no_adjustment_coefficient", sentence))
    return root


def after_reinsurance(
    size: Distribution,
    loading: float,
    reinsurer_loading: float,
    *,
    retention: float = math.inf,
    share: float = 1.0,
) -> tuple[Distribution, float]:
    """The claim that the insurer keeps, share * min(X, retention), and the loading left on it.

    The reinsurer charges 1 + `reinsurer_loading` times the mean of the rest, out of the premium.

    >>> from actkit import Exponential
    >>> kept, left = after_reinsurance(Exponential(10), 0.2, 0.3, share=0.5)
    >>> kept.mean(), round(left, 6)
    (5.0, 0.1)
    """
    mean, loading = _mean_of(size), arguments.number("loading", loading)
    _refuse_infinite(mean)
    dearer = arguments.number("reinsurer_loading", reinsurer_loading) - loading
    retention = arguments.positive("retention", retention, infinite=True)
    share = arguments.probability("share", arguments.positive("share", share))
    kept = Coverage(limit=retention, coinsurance=share).per_loss(size)
    cost = dearer * (mean / kept.mean() - 1) if mean else 0.0
    # Rounding must not decide whether ruin is certain.
    return kept, 0.0 if math.isclose(loading, cost, rel_tol=1e-12) else loading - cost


def paths(
    size: Distribution,
    loading: float,
    capital: float,
    *,
    horizon: float,
    rate: float,
    n: int = 1,
    rng: Seed = None,
) -> pd.DataFrame:
    """Simulate n paths of the surplus, with columns `path`, `time`, `surplus` and `ruined`.

    A path has a row at its start, one just before and one just after each claim, and one at the
    horizon, so a line through its rows draws it exactly. It continues after ruin, and `ruined`
    says whether it has been below zero so far.
    """
    mean, loading = _mean_of(size), arguments.number("loading", loading)
    _refuse_infinite(mean)
    capital = arguments.non_negative("capital", capital)
    horizon, rate = arguments.positive("horizon", horizon), arguments.non_negative("rate", rate)
    n, rng = arguments.whole_number("n", n), arguments.generator(rng)
    if n * (rate * horizon + 1) > _MOST_CLAIMS:
        raise ValueError(
            f"n={n:,} paths of {rate * horizon:,.0f} claims each are too many to hold. Simulate "
            "fewer paths, or use ak.ruin.probability."
        )
    counts = rng.poisson(rate * horizon, n)
    # Each path has a claim of zero at the horizon, and another at the start.
    path = np.concatenate([np.repeat(np.arange(n), counts), np.arange(n), np.arange(n)])
    time = np.concatenate([rng.uniform(0, horizon, counts.sum()), np.zeros(n), np.full(n, horizon)])
    order = np.lexsort((time, path))
    claim = np.append(size.sample(counts.sum(), rng), np.zeros(2 * n))[order]
    path, time, is_claim = path[order], time[order], order < counts.sum()
    paid = pd.Series(claim).groupby(path).cumsum().to_numpy()
    after = capital + (1 + loading) * rate * mean * time - paid
    rows = np.repeat(np.arange(path.size), 1 + is_claim)
    surplus = after[rows] + claim[rows] * (np.diff(rows, append=-1) == 0)
    ruined = pd.Series(surplus < 0).groupby(path[rows]).cummax()
    return pd.DataFrame(
        {"path": path[rows], "time": time[rows], "surplus": surplus, "ruined": ruined}
    )


@np.errstate(all="ignore")
def _root(size: Distribution, loading: float) -> tuple[float, bool]:
    """Return the largest r with M(r) <= 1 + (1 + loading) mu r, and whether the two are equal."""
    premium = (1 + loading) * size.mean()

    def gap(r: float) -> float:
        return float(size._log_mgf(np.array([r]))[0]) - math.log1p(premium * r)

    # The root lies below `high`, because M(r) > 1 + mu r + E[X^2] r^2 / 2.
    low, high = 0.0, 2 * loading * size.mean() / size.moment(2)
    if high == 0 or not math.isfinite(gap(1e-12 * high)):
        return 0.0, False
    if loading < 1e-5 and abs(gap(high)) < 1e-13:
        return high, True  # The gap is lost in rounding, and the root tends to this upper limit.
    while high - low > 1e-11 * high:
        if low and 0 < gap(high) < math.inf:
            from scipy.optimize import brentq

            return brentq(gap, low, high, xtol=1e-12 * low), True
        middle = (low + high) / 2
        low, high = (middle, high) if gap(middle) <= 0 else (low, middle)
    return low, math.isfinite(gap(high))


def _certain_ruin(size: Distribution, loading: float) -> Doubt | None:
    if math.isinf(size.mean()):
        why = "The mean claim is infinite, so no premium can cover it. Put a limit on each claim."
    elif loading <= 0:
        why = (
            f"With a loading of {loading:.4g}, premiums do not exceed expected claims, so any "
            "capital is used up in the end. Raise the loading, or ask about a finite horizon."
        )
    else:
        return None
    return Doubt("certain_ruin", f"Ruin is certain. {why}")


def _refuse_infinite(mean: float) -> None:
    if math.isinf(mean):
        raise ValueError(
            "size has an infinite mean, so a loading on that mean gives no finite premium, and "
            "ruin is certain in the end. Limit each claim: ak.Coverage(limit=...).per_loss(size)."
        )


def _mean_of(size: Distribution) -> float:
    check_severity(require_distribution("size", size))
    warn(*inherited(size))  # a plain number cannot show them
    return size.mean()


def _zero_or_more(name: str, values: ArrayLike) -> Any:
    array = arguments.floats(name, values)
    if not (array >= 0).all():
        raise ValueError(f"{name} must be zero or more, not {array[~(array >= 0)].flat[0]:g}.")
    return array
