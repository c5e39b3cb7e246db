"""Carry the uncertainty of fitted parameters through to any figure.

A figure is a function g of the parameters, and its estimate is g at the fitted ones. To see how
sure that is, draw parameters t_1, ..., t_n that the data finds about as plausible, and read the
interval from the quantiles of g(t_1), ..., g(t_n). The three methods differ only in the draw:

    normal      t ~ N(fitted t, inverse of the observed information)
    bootstrap   t = the estimate from a resample of the rows, or from new values if rows are few
    posterior   t ~ prior(t) x likelihood(t)
"""

from collections.abc import Callable
from typing import Any

from actkit import arguments
from actkit.doubts import inherited, warn
from actkit.uncertainty._draws.evaluation import as_figure, evaluate
from actkit.uncertainty._draws.parameters import redraw
from actkit.uncertainty._draws.usage import doubts_about_usage
from actkit.uncertainty.result import Uncertainty

FEWEST_DRAWS, MOST_DRAWS = 40, 1_000_000


def propagate(
    function: Callable[..., Any],
    *fits: Any,
    n: int = 1000,
    method: str | None = None,
    rng: arguments.Seed = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Uncertainty:
    """Redraw each fit `n` times, and recompute `function(*redrawn fits)`: a number or a Series.

    A fit is what `ak.fit`, `peaks_over_threshold`, the Vasicek calibration or the hierarchical
    model's fitting returns. Separate fits are drawn independently, so fit overlapping data as one
    model. The interval allows for sampling error within the models, not for a wrong model.

    `method` is "posterior", "normal" or "bootstrap". The default is the posterior, whose intervals
    come nearest to their stated level; the result gives its priors and a check of convergence. A
    fit that was saved without its rows has the default "normal". `rng`, `executor` and `progress`
    are as for a simulation. If `function` simulates, give it a fixed seed, or its noise is counted.

    A draw on which `function` fails is kept as NaN, and an infinite one as inf. Both are counted,
    and raise a doubt.

    >>> import actkit as ak
    >>> fitted = ak.fit(ak.Lognormal(7, 1).sample(200, rng=1), ak.Lognormal)
    >>> sure = propagate(lambda fit: fit.distribution.quantile(0.995), fitted, rng=1)
    >>> low, high = sure.interval(0.95)
    >>> low < sure.estimate < high
    True
    """
    if not callable(function) or not fits:
        raise ValueError(
            "propagate takes a function and then the fits that it needs, as in "
            "propagate(lambda fit: fit.distribution.quantile(0.995), fit)."
        )
    n = arguments.whole_number("n", n, minimum=FEWEST_DRAWS)
    if n > MOST_DRAWS:
        raise ValueError(f"n must be at most {MOST_DRAWS:,}, not {n:,}. A few thousand are enough.")
    arguments.one_of("method", method, [None, "posterior", "normal", "bootstrap"])

    draws = redraw(fits, n, method, arguments.generator(rng), progress)
    estimate = as_figure(function(*fits))
    draws.notes += doubts_about_usage(function, fits)
    outcomes = evaluate(function, draws, like=estimate, executor=executor, progress=progress)

    result = Uncertainty(estimate, outcomes, draws)
    warn(*result.notes)
    # The fits raised their own doubts when they were made, so these are only shown.
    result.notes = tuple(dict.fromkeys([*result.notes, *inherited(*fits)]))
    return result
