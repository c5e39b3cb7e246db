"""The price of a policy's terms, all from the limited expected value L(u) = E[min(X, u)]."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments, display
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.distributions.base import require_distribution
from actkit.distributions.recorded import Recorded
from actkit.distributions.truncated import Truncated
from actkit.doubts import Doubt, warn
from actkit.pricing.exposure_curves import MBBEFD


def loss_elimination_ratios(
    loss: Distribution, deductibles: ArrayLike, *, limit: float = math.inf, franchise: bool = False
) -> pd.Series:
    """The share of the expected cost that each deductible d takes away: L(d) / L(limit).

    `loss` is the ground-up loss and `limit` the maximum covered loss. A `franchise` deductible
    takes away only the losses up to it, so its numerator is L(d) - d S(d).

    >>> from actkit import Pareto
    >>> loss_elimination_ratios(Pareto(3, 2000), [500, 2000]).round(2).tolist()
    [0.36, 0.75]
    """
    limit = arguments.positive("limit", limit, infinite=True)
    d = _amounts("deductibles", deductibles)
    arguments.refuse_rows("deductibles", d, d >= limit, "is not below limit", "Raise the limit.")
    whole = _base(loss, limit, "limit")
    eliminated = loss.limited_mean(d) - (d * loss.sf(d) if franchise else 0.0)
    return pd.Series(eliminated / whole, pd.Index(d, name="deductible"), name="eliminated")


def increased_limit_factors(loss: Distribution, limits: ArrayLike, *, basic: float) -> pd.Series:
    """The expected cost under each limit u, relative to that under the basic one: L(u) / L(basic).

    The factors hold no expenses and no risk load.

    >>> from actkit import Pareto
    >>> increased_limit_factors(Pareto(2, 1000), [1000, 4000], basic=1000).round(2).tolist()
    [1.0, 1.6]
    """
    u = _amounts("limits", limits)
    whole = _base(loss, arguments.positive("basic", basic), "basic")
    _doubt_beyond(loss, u.max(initial=0.0))
    return pd.Series(loss.limited_mean(u) / whole, pd.Index(u, name="limit"), name="factor")


def consistency(factors: Any) -> pd.DataFrame:
    """Test increased limit factors, given as a Series or a dict by limit.

    L(u) starts at 0 and its slope is S(u). So each further unit of cover must cost zero or more,
    and no more than the unit before it. The table gives that cost, and whether it passes.

    >>> consistency({100: 1.0, 200: 1.3, 300: 1.7})["consistent"].tolist()
    [True, True, False]
    """
    if not isinstance(factors, pd.Series | dict):
        raise ValueError(
            f"factors must be a Series or a dict by limit, not a {type(factors).__name__}. "
            "For example, write {100_000: 1.0, 250_000: 1.4}."
        )
    given = pd.Series(factors)
    u, values = _amounts("The limits", given.index), arguments.sample("factors", given)
    bad = pd.Index(u).duplicated() | (u == 0)
    arguments.refuse_rows("The limit", given, bad, "is zero or repeats", "Give each limit once.")
    u, values = np.sort(u), values[np.argsort(u)]
    rise = np.diff(values, prepend=0.0)
    slope = rise / np.diff(u, prepend=0.0)
    passes = (rise >= -1e-12) & (np.diff(slope, prepend=np.inf) <= 1e-9 * slope[0])
    columns = {"factor": values, "per_unit": slope, "consistent": passes}
    return pd.DataFrame(columns, pd.Index(u, name="limit"))


def exposure_rate(
    loss: Distribution,
    policy_limits: ArrayLike,
    expected_losses: ArrayLike,
    *,
    retention: float,
    limit: float,
) -> pd.DataFrame:
    """Share each policy's expected losses with the layer `limit` xs `retention`.

    A policy that pays losses up to u gives the layer the share
    (L(min(u, retention + limit)) - L(min(u, retention))) / L(u). `expected_losses` is usually its
    premium times a loss ratio. The layer's expected cost is the sum of the column `to_layer`.

    For property, `loss` is an exposure curve G from `swiss_re_curve` or `MBBEFD`, and
    `policy_limits` holds the sum insured u of each risk, or the average one of each band. The
    share is then G((retention + limit) / u) - G(retention / u).

    >>> from actkit import Pareto
    >>> book = exposure_rate(Pareto(2, 1000), [1000, 4000], [50, 80], retention=1000, limit=9000)
    >>> book["to_layer"].round(2).tolist()
    [0.0, 30.0]
    """
    _base(loss, 1.0, "policy_limits")
    bottom = arguments.non_negative("retention", retention)
    top = bottom + arguments.positive("limit", limit, infinite=True)
    arguments.refuse_mismatch(policy_limits=policy_limits, expected_losses=expected_losses)
    u, expected = np.broadcast_arrays(
        _amounts("policy_limits", policy_limits), _amounts("expected_losses", expected_losses)
    )
    if not u.size:
        raise ValueError("There are no policies to rate. Give at least one limit and its losses.")
    cure = "Give each policy's premium times a loss ratio."
    arguments.refuse_rows("expected_losses", expected, np.isinf(expected), "is infinite", cure)
    unit = u if isinstance(loss, MBBEFD) else 1.0  # an exposure curve works in shares of u
    with np.errstate(all="ignore"):
        whole = loss.limited_mean(u / unit)
        bad, cure = ~(whole > 0) | np.isinf(whole), "Give each policy a finite limit above zero."
        arguments.refuse_rows("policy_limits", policy_limits, bad, "gives no finite cost", cure)
        ends = np.minimum(u, bottom) / unit, np.minimum(u, top) / unit
        share = np.maximum(loss._layer_mean(*ends), 0) / whole
    _doubt_beyond(loss, ends[1].max())
    labelled = [v.index for v in (policy_limits, expected_losses) if isinstance(v, pd.Series)]
    columns = {
        "policy_limit": u,
        "expected": expected,
        "share": share,
        "to_layer": expected * share,
    }
    return pd.DataFrame(columns, labelled[0] if labelled else None)


def _doubt_beyond(loss: Distribution, top: float) -> None:
    if loss.support[1] < top:
        sentence = (
            f"No loss can exceed {display.figure(loss.support[1])}, so cover above that is "
            "priced at zero. Use a fitted distribution whose tail reaches it."
        )
        warn(Doubt("beyond_data", sentence))


def _amounts(name: str, values: Any) -> Floats:
    amounts = arguments.floats(name, values).ravel()
    cure = "Give amounts of zero or more, and np.inf for no limit."
    arguments.refuse_rows(name, values, ~(amounts >= 0), "is missing or negative", cure)
    return amounts


def _base(loss: Distribution, limit: float, name: str) -> float:
    """L(limit), where it can serve as a denominator."""
    if require_distribution("loss", loss).cdf(-1e-300) > 1e-18 or loss.sf(0) == 0:
        raise ValueError(
            f"loss is {loss!r}, which can be negative or is always zero. Leave out recoveries."
        )
    if math.isinf(whole := loss.limited_mean(limit)):
        raise ValueError(
            f"{loss!r} has an infinite mean, so no share of it can be found. Give a finite {name}."
        )
    if isinstance(loss, Recorded | Truncated) and loss.support[0] > 0:
        sentence = (
            f"loss leaves out the losses below {loss.support[0]:,.6g}, and these shares need the "
            "ground-up loss. From a truncated fit, pass .distribution in place of .recorded."
        )
        warn(Doubt("truncated", sentence))
    return whole
